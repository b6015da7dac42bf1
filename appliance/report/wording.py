"""A result's value, limit and margin in words, the same in the terminal, the panel and the report."""

from appliance.core.results import Basis, Result
from appliance.core.runs import Room, Run
from appliance.core.text import Text
from appliance.core.trace import Trace
from appliance.core.units import show, show_hz, watts

BASES: dict[Basis, Text] = {
    "confirmed": Text("confirmed", "確認済み"),
    "unconfirmed": Text("unconfirmed", "未確認"),
    "user": Text("user's", "利用者指定"),
}
_DETECTORS = {
    "peak": Text("positive peak", "ポジティブピーク"),
    "sample": Text("sample", "サンプル"),
    "rms": Text.same("RMS"),
    "trough": Text("negative peak", "ネガティブピーク"),
}


def value_text(result: Result) -> str:
    if result.value is None:
        return ""
    if result.unit == "W" and "deviation_percent" in result.details:
        return f"{show(result.value, 'W')} ({result.details['deviation_percent']:+.1f} %)"
    if result.in_watts:
        return show(watts(result.value), "W", 3)
    relative = f" ({result.details['relative_dbc']:.1f} dBc)" if "relative_dbc" in result.details else ""
    return show(result.value, result.unit, 7 if result.unit == "bit/s" else 4) + _per_bandwidth(result) + relative


def at_text(result: Result) -> str:
    """A frequency error is read to the hertz; an emission is only located."""
    if result.at_hz is None:
        return ""
    return f"{result.at_hz / 1e6:.{6 if result.unit == 'ppm' else 3}f} MHz"


def limit_text(result: Result) -> str:
    limit = result.limit
    if limit is None:
        return ""

    def bound(value: float) -> str:
        if result.in_watts:
            return show(watts(value), "W", 3)
        return (
            f"{round(value, 2):g} {result.unit}" if result.unit in ("dBm", "dBc", "ppm") else show(value, result.unit)
        )

    if limit.low is not None and limit.high is not None:
        return f"±{bound(limit.high)}" if limit.low == -limit.high else f"{bound(limit.low)} … {bound(limit.high)}"
    if limit.high is not None:
        return f"≤ {bound(limit.high)}"
    return "" if limit.low is None else f"≥ {bound(limit.low)}"


def margin_text(result: Result) -> str:
    margin = result.margin
    if margin is None:
        return ""
    if result.margin_unit in ("dB", "ppm"):
        return show(margin, "ppm") if result.margin_unit == "ppm" else f"{margin:+.2f} dB"
    return ("+" if margin >= 0 else "") + show(margin, result.margin_unit, 3)


def room_text(room: Room) -> Text:
    readings = [
        f"{value:g} {unit}"
        for value, unit in ((room.temperature_c, "°C"), (room.humidity_percent, "% RH"))
        if value is not None
    ]
    return Text.same(", ".join(readings)) if readings else Text("not recorded", "記録なし")


def caveats(run: Run) -> list[Text]:
    """What must be said wherever the run's verdict is shown."""
    results, said = run.results, []
    if run.simulated:
        said.append(
            Text("Simulated: no real radio was measured.", "シミュレーション: 実際の無線機は測定していません。")
        )
    if run.plan.omitted_items:
        omitted = ", ".join(run.plan.omitted_items)
        said.append(
            Text(f"Part of the method only. Left out: {omitted}.", f"一部の項目のみの試験です。未選択: {omitted}")
        )
    bases = [result.limit.basis for result in results if result.limit]
    if count := bases.count("unconfirmed"):
        said.append(
            Text(f"Unconfirmed limits decide {count} of the results.", f"{count} 件の判定は未確認の許容値によります。")
        )
    if count := bases.count("user"):
        said.append(
            Text(
                f"The user's own limits decide {count} of the results.",
                f"{count} 件の判定は利用者指定の許容値によります。",
            )
        )
    if count := sum(len(run.attempts_at(step)) > 1 for step in run.plan.steps):
        said.append(
            Text(
                f"Steps redone: {count}. The latest attempt counts.",
                f"再測定した手順が {count} 件あります。最新の結果で判定しています。",
            )
        )
    return said


def settings_rows(trace: Trace) -> list[tuple[Text, Text]]:
    """The analyzer's settings as read back, and the correction that was added."""
    settings, same = trace.settings, Text.same
    low_db, high_db = trace.correction_db.min(), trace.correction_db.max()
    rows = [
        (Text("Centre", "中心周波数"), same(show_hz(settings.center_hz))),
        (Text("Span", "掃引周波数幅"), same(show_hz(settings.span_hz))),
        (same("RBW"), same(show_hz(settings.rbw_hz))),
        (same("VBW"), same(show_hz(settings.vbw_hz))),
        (Text("Points", "データ点数"), same(str(settings.points))),
        (Text("Sweep time", "掃引時間"), same(show(settings.sweep_time_s, "s"))),
        (Text("Detector", "検波モード"), _DETECTORS[settings.detector]),
        (Text("Attenuation", "入力減衰量"), same(f"{settings.attenuation_db:g} dB")),
        (Text("Reference", "基準レベル"), same(f"{settings.reference_dbm:g} dBm")),
        (
            Text("Path loss", "経路損失"),
            same(f"{low_db:g} dB" if low_db == high_db else f"{low_db:.2f}–{high_db:.2f} dB"),
        ),
        (same("k"), same(f"{trace.noise_bandwidth_ratio:g}")),
    ]
    if trace.lo_hz:
        rows.append((Text("Mixer's oscillator", "外部ミキサの局発"), same(show_hz(trace.lo_hz))))
    if trace.sweeps_held > 1:
        rows.append(
            (Text("Max hold", "マックスホールド"), Text(f"{trace.sweeps_held} sweeps", f"{trace.sweeps_held} 回"))
        )
    if trigger := settings.trigger:
        slope = Text("rising", "立ち上がり") if trigger.slope == "rising" else Text("falling", "立ち下がり")
        rows.append((Text("Trigger", "トリガ"), Text.join(", ", (slope, same(f"{trigger.level_dbm:g} dBm")))))
    if gate := settings.gate:
        rows.append((Text("Gate", "ゲート"), same(f"{show(gate.delay_s, 's')} + {show(gate.length_s, 's')}")))
    return rows


def _per_bandwidth(result: Result) -> str:
    bandwidth_hz = result.reference_bandwidth_hz
    if bandwidth_hz is None:
        return ""
    return "/MHz" if bandwidth_hz == 1e6 else f"/{show_hz(bandwidth_hz)}"
