"""A trace's measures as JSON for scripts, and as rows of words for people."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from appliance.analysis import timing
from appliance.analysis.thinning import extreme_points
from appliance.core.results import Guide, Result
from appliance.core.text import Language, Text
from appliance.core.units import show, show_hz
from appliance.inspection.measures import SpectrumMeasures, TimeMeasures
from appliance.inspection.specimen import Specimen

Document = dict[str, Any]
Row = tuple[Text, str]

MOST_BURSTS_LISTED = 1000
_PLOT_COLUMNS = 999  # with the two ends, at most 2000 points


def trace_fields(specimen: Specimen) -> Document:
    trace, settings, top = specimen.trace, specimen.settings, int(specimen.levels_db.argmax())
    in_hertz, peak = trace.kind == "spectrum", round(float(specimen.levels_db[top]), 6)
    return {
        "points": len(trace.axis),
        "start_hz": float(trace.axis[0]) if in_hertz else None,
        "stop_hz": float(trace.axis[-1]) if in_hertz else None,
        "rbw_hz": settings.rbw_hz,
        "peak_hz": float(trace.axis[top]) if in_hertz else None,
        "peak_dbm": peak if specimen.in_dbm else None,
        "obw_hz": None,
        "file": trace.name,
        "kind": trace.kind,
        "trace": trace.number,
        "traces": trace.count,
        "unit": trace.unit,
        "peak": round(peak - (trace.to_dbm_db or 0.0), 6),
        "center_hz": float(trace.axis[0] + trace.axis[-1]) / 2 if in_hertz else settings.center_hz,
        "vbw_hz": settings.vbw_hz,
        "detector": settings.detector,
        "trace_mode": settings.trace_mode,
        "loss_db": None if specimen.loss_db is None else round(float(specimen.loss_db[top]), 6),
    }


def spectrum_fields(specimen: Specimen, measures: SpectrumMeasures) -> Document:
    lower_hz, upper_hz = measures.edges_hz
    fields: Document = {
        "obw_hz": upper_hz - lower_hz,
        "lower_hz": lower_hz,
        "upper_hz": upper_hz,
        "channel_hz": list(measures.channel_hz),
        "channel_power_dbm": measures.channel_power_dbm,
        "peaks": [{"at_hz": float(specimen.axis[at]), "level": float(specimen.levels_db[at])} for at in measures.peaks],
    }
    for side, leakage in (("upper", measures.upper), ("lower", measures.lower)):
        fields |= {f"acp_{side}_db": leakage and leakage.ratio_db, f"acp_{side}_dbm": leakage and leakage.level_dbm}
    return fields


def time_fields(specimen: Specimen, measures: TimeMeasures) -> Document:
    start_s, periods_s = float(specimen.axis[0]), timing.periods_s(measures.bursts)
    return {
        "start_s": start_s,
        "stop_s": float(specimen.axis[-1]),
        "burst_count": len(measures.bursts),
        "longest_burst_s": max((burst.length_s for burst in measures.bursts), default=None),
        "shortest_pause_s": min((pause.length_s for pause in measures.pauses), default=None),
        "period_s": float(np.median(periods_s)) if periods_s else None,
        "duty": measures.duty,
        "mean_dbm": measures.on_mean_db if specimen.in_dbm else None,
        "bursts": [
            {"start_s": start_s + burst.start_s, "length_s": burst.length_s, "cut": burst.cut}
            for burst in measures.bursts[:MOST_BURSTS_LISTED]
        ],
    }


def summary(specimen: Specimen, fields: Document, language: Language) -> list[list[str]]:
    unknown = Text("not stated", "記録なし").in_language(language)
    rows = [
        (Text("Points", "データ点数"), f"{fields['points']:,}"),
        (Text("RBW", "分解能帯域幅"), show(fields["rbw_hz"], "Hz") if fields["rbw_hz"] else unknown),
        (Text("Detector", "検波モード"), fields["detector"] or unknown),
        (Text("Trace mode", "表示モード"), fields["trace_mode"] or unknown),
        (Text("Level unit", "レベルの単位"), fields["unit"] or unknown),
        (Text("Path loss", "経路損失"), unknown if fields["loss_db"] is None else show(fields["loss_db"], "dB")),
        *(_spectrum_rows(fields, specimen.unit) if fields["kind"] == "spectrum" else _time_rows(specimen, fields)),
    ]
    return [[label.in_language(language), value] for label, value in rows]


def _spectrum_rows(fields: Document, unit: str) -> Iterator[Row]:
    def band(low_hz: float, high_hz: float) -> str:
        return f"{show_hz(low_hz)} – {show_hz(high_hz)}"

    yield Text("Range", "周波数範囲"), band(fields["start_hz"], fields["stop_hz"])
    edges = band(fields["lower_hz"], fields["upper_hz"])
    yield Text("Occupied bandwidth", "占有周波数帯幅"), f"{show(fields['obw_hz'], 'Hz', 5)} ({edges})"
    if (power_dbm := fields["channel_power_dbm"]) is not None:
        yield Text("Channel power", "チャネル電力"), f"{show(power_dbm, 'dBm')} ({band(*fields['channel_hz'])})"
    for side, label in (
        ("upper", Text("Upper channel", "上側隣接チャネル")),
        ("lower", Text("Lower channel", "下側隣接チャネル")),
    ):
        ratio_db, level_dbm = fields[f"acp_{side}_db"], fields[f"acp_{side}_dbm"]
        if ratio_db is not None:
            yield label, show(ratio_db, "dBc") + ("" if level_dbm is None else f" ({show(level_dbm, 'dBm')})")
    for number, peak in enumerate(fields["peaks"], 1):
        yield Text(f"Peak {number}", f"ピーク {number}"), f"{show(peak['level'], unit)} ({show_hz(peak['at_hz'])})"


def _time_rows(specimen: Specimen, fields: Document) -> Iterator[Row]:
    if fields["center_hz"]:
        yield Text("Centre frequency", "中心周波数"), show_hz(fields["center_hz"])
    yield Text("Sweep time", "掃引時間"), show(specimen.trace.extent, "s")
    yield Text("Peak", "ピーク"), show(float(specimen.levels_db.max()), specimen.unit)
    if fields["mean_dbm"] is not None:
        label = Text("Mean in the bursts", "バースト内平均") if fields["burst_count"] else Text("Mean", "平均")
        yield label, show(fields["mean_dbm"], "dBm")
    yield Text("Bursts", "バースト数"), str(fields["burst_count"])
    for key, label in (
        ("longest_burst_s", Text("Longest burst", "最長の送信時間")),
        ("shortest_pause_s", Text("Shortest pause", "最短の休止時間")),
        ("period_s", Text("Period", "周期")),
    ):
        if fields[key] is not None:
            yield label, show(fields[key], "s")
    if fields["duty"] is not None:
        yield Text("Duty", "デューティ"), f"{100 * fields['duty']:.1f} %"


def plot(specimen: Specimen, guides: list[Guide]) -> Document:
    levels_db = specimen.levels_db
    kept = np.union1d([0, len(levels_db) - 1], extreme_points(levels_db, _PLOT_COLUMNS))
    return {
        "x": specimen.axis[kept].tolist(),
        "levels": np.round(levels_db[kept], 2).tolist(),
        "x_unit": "Hz" if specimen.trace.kind == "spectrum" else "s",
        "level_unit": specimen.unit,
        "guides": [guide.model_dump(mode="json") for guide in guides],
    }


def result_fields(result: Result, language: Language) -> Document:
    from appliance.report import wording  # only a judged trace pays for it

    return {
        **result.model_dump(mode="json", include={"item", "frequency_hz", "quantity", "value", "unit", "at_hz"}),
        **result.model_dump(mode="json", include={"verdict", "clause", "band_hz", "limit", "details"}),
        "limit_basis": result.limit and result.limit.basis,
        "margin": result.margin,
        "label": result.label.in_language(language),
        "reason": wording.reason_text(result).in_language(language) or None,
        "cure": wording.cure_text(result).in_language(language) or None,
        "causes": [finding.cause for finding in result.findings],
        "explanations": [finding.explanation.in_language(language) for finding in result.findings],
        "value_text": wording.value_text(result),
        "at_text": wording.at_text(result),
        "limit_text": wording.limit_text(result),
        "margin_text": wording.margin_text(result),
    }
