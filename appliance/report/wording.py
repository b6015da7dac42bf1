"""A result's value, limit and margin in words, the same in the terminal, the panel and the report."""

from collections.abc import Callable, Iterator

from appliance.core.results import Basis, Bounds, Result
from appliance.core.runs import ClockState, Room, Run, RunKind
from appliance.core.text import Text
from appliance.core.trace import Trace
from appliance.core.units import show, show_hz, watts
from appliance.methods.method import find_method
from appliance.methods.sources import cited
from appliance.report.rounding import rounded_up, telling_digits

BASES: dict[Basis, Text] = {
    "confirmed": Text("confirmed", "確認済み"),
    "unconfirmed": Text("unconfirmed", "未確認"),
    "user": Text("user's", "利用者指定"),
}
BASIS_MARKS: dict[Basis | None, str] = {"unconfirmed": " *", "user": " †"}  # after a verdict in a terminal
BASIS_LEGEND = Text("* unconfirmed limit, † your own limit", "* 未確認の許容値、† 利用者指定の許容値")
KINDS: dict[RunKind, Text] = {
    "test": Text("Characteristic test", "特性試験"),
    "survey": Text("Field survey", "現地調査"),
    "watch": Text("Long watch", "長時間監視"),
}
DISCLAIMER = Text("This is a test record, not a certificate.", "本書は試験の記録であり、証明書ではありません。")
MARGINAL = Text("marginal", "僅差")
SIMULATED = Text("Simulated: no real radio was measured.", "シミュレーション: 実際の無線機は測定していません。")
NO_BUDGET = Text("No uncertainty budget was given.", "測定の不確かさのバジェットは指定されていません。")
_CLOCK_SOURCES = {
    "network": Text("set from the network", "ネットワークで同期"),
    "rtc": Text("kept by the real-time clock", "リアルタイムクロックで保持"),
    "operator": Text("confirmed by the operator", "操作者が確認"),
    "none": Text("never set", "未設定"),
    "unknown": Text("its source is unknown", "時刻源が不明"),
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
    extra = _extra_digits(result)
    number = _number_text(result.value, result, extra)
    if result.unit == "W" and "deviation_percent" in result.details:
        return f"{number} ({result.details['deviation_percent']:+.{1 + extra}f} %)"
    if result.in_watts:
        return number
    relative = f" ({result.details['relative_dbc']:.1f} dBc)" if "relative_dbc" in result.details else ""
    return number + per_bandwidth(result) + relative


def at_text(result: Result) -> str:
    """A frequency error is read to the hertz; an emission is only located."""
    if result.at_hz is None:
        return ""
    return f"{result.at_hz / 1e6:.{6 if result.unit == 'ppm' else 3}f} MHz"


def limit_text(result: Result) -> str:
    if result.limit is None:
        return ""
    extra = _extra_digits(result)

    def bound(value: float) -> str:
        if result.unit in ("dBm", "dBc", "ppm") and not result.in_watts:
            return f"{_rounded(value, result, extra):.15g} {result.unit}"
        return _number_text(value, result, extra)

    return range_text(result.limit.low, result.limit.high, bound)


def range_text(low: float | None, high: float | None, written: Callable[[float], str]) -> str:
    if low is not None and high is not None:
        return f"±{written(high)}" if low == -high else f"{written(low)} … {written(high)}"
    if high is not None:
        return f"≤ {written(high)}"
    return "" if low is None else f"≥ {written(low)}"


def margin_text(result: Result) -> str:
    """A margin below zero never reads as zero."""
    margin = result.margin
    if margin is None:
        return ""
    if result.margin_unit in ("dB", "ppm"):
        decimals = _decimals(margin, result.margin_unit)
        extra = telling_digits(min(margin, 0.0), 0.0, None, lambda number, extra: round(number, decimals + extra))
        return f"{margin:+.{decimals + extra}f} {result.margin_unit}"
    return ("+" if margin >= 0 else "") + show(margin, result.margin_unit, 3)


def uncertainty_text(result: Result) -> str:
    """The expanded uncertainty (k = 2), rounded up to two significant digits."""
    if result.uncertainty is None:
        return ""
    expanded, unit = rounded_up(result.uncertainty.expanded), result.margin_unit
    return f"±{expanded:f} {unit}" if unit in ("dB", "ppm", "%") else f"±{show(float(expanded), unit, 2)}"


def reason_text(result: Result) -> Text:
    return Text.join(" ", (finding.reason for finding in result.findings))


def cure_text(result: Result) -> Text:
    return Text.join(" ", dict.fromkeys(finding.cure for finding in result.findings if finding.cure))


def source_text(limit: Bounds) -> Text:
    """The user's own citation is left as written."""
    return Text.same(limit.source) if limit.basis == "user" else cited(limit.source)


def room_text(room: Room) -> Text:
    readings = [
        f"{value:g} {unit}"
        for value, unit in ((room.temperature_c, "°C"), (room.humidity_percent, "% RH"))
        if value is not None
    ]
    if not readings:
        return Text("not recorded", "記録なし")
    said = ", ".join(readings)
    return (
        Text(f"{said} (sensor: {room.sensor})", f"{said}（センサ: {room.sensor}）") if room.sensor else Text.same(said)
    )


def clock_text(clock: ClockState | None) -> Text:
    if clock is None:
        return Text("not recorded", "記録なし")
    trust = Text("trusted", "信頼できる") if clock.trusted else Text("not trusted", "信頼できない")
    source = _CLOCK_SOURCES[clock.source]
    return Text(f"{trust.en} ({source.en})", f"{trust.ja}（{source.ja}）")


def caveats(run: Run) -> list[Text]:
    """What must be said wherever the run's verdict is shown."""
    return [*_of_the_run(run), *_of_the_results(run), *_of_the_record(run)]


def _of_the_run(run: Run) -> Iterator[Text]:
    if run.simulated:
        yield SIMULATED
    if run.kind != "test":
        kind = KINDS[run.kind]
        yield Text(
            f"{kind.en}: an audit of a radio in service, not a test by the method.",
            f"{kind.ja}: 運用中の無線機の調査であり、試験方法に基づく特性試験ではありません。",
        )
    if run.plan.omitted_items:
        ids, method = run.plan.omitted_items, find_method(run.plan.method)
        titles = {item.id: item.title.ja for item in method.item} if method else {}
        yield Text(
            f"Part of the method only. Left out: {', '.join(ids)}.",
            f"一部の項目のみの試験です。未選択: {'、'.join(titles.get(item, item) for item in ids)}",
        )


def _of_the_results(run: Run) -> Iterator[Text]:
    results = run.results
    bases = [result.limit.basis for result in results if result.limit]
    if count := bases.count("unconfirmed"):
        yield Text(
            f"Unconfirmed limits decide {count} of the results.", f"{count} 件の判定は未確認の許容値によります。"
        )
    if count := bases.count("user"):
        yield Text(
            f"The user's own limits decide {count} of the results.", f"{count} 件の判定は利用者指定の許容値によります。"
        )
    if count := sum(len(run.attempts_at(step)) > 1 for step in run.plan.steps):
        yield Text(
            f"Steps redone: {count}. The latest attempt counts.",
            f"再測定した手順が {count} 件あります。最新の結果で判定しています。",
        )
    if count := sum(result.marginal for result in results):
        yield Text(
            f"Marginal results, nearer the limit than their uncertainty: {count}.",
            f"許容値との差が測定の不確かさより小さい（僅差の）結果が {count} 件あります。",
        )
    if run.budget is None and run.kind == "test" and any(result.value is not None for result in results):
        yield NO_BUDGET


def _of_the_record(run: Run) -> Iterator[Text]:
    if run.judged_from:
        yield Text(
            f"Judged again from the measurements of run {run.judged_from}. Nothing was measured anew.",
            f"試験 {run.judged_from} の測定値を再判定した記録です。再測定はしていません。",
        )
    if run.origin:
        yield Text(
            f"Imported from a bundle signed by {run.origin.signer}.",
            f"署名者 {run.origin.signer} のバンドルから取り込んだ記録です。",
        )
    if run.origin and (earlier := ", ".join(run.origin.earlier_signers)):
        yield Text(f"Its signer says that it came from {earlier}.", f"署名者の申告によれば、{earlier} を経た記録です。")
    if run.clock and not run.clock.trusted:
        yield Text(
            "The box's clock could not be trusted, so the dates may be wrong.",
            "本体の時計が信頼できない状態だったため、日時が正しくない可能性があります。",
        )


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


def per_bandwidth(result: Result) -> str:
    bandwidth_hz = result.reference_bandwidth_hz
    if bandwidth_hz is None:
        return ""
    return "/MHz" if bandwidth_hz == 1e6 else f"/{show_hz(bandwidth_hz)}"


def _decimals(number: float, unit: str) -> int:
    return 4 if unit in ("ppm", "%") and abs(number) < 0.1 else 2


def _digits(result: Result) -> int:
    return 3 if result.in_watts else 7 if result.unit == "bit/s" else 4


def _has_fixed_point(result: Result) -> bool:
    return not result.in_watts and (result.unit in ("ppm", "%") or result.unit.startswith("dB"))


def _rounded(number: float, result: Result, extra: int) -> float:
    if _has_fixed_point(result):
        return round(number, _decimals(number, result.unit) + extra)
    return float(f"{watts(number) if result.in_watts else number:.{_digits(result) + extra}g}")


def _extra_digits(result: Result) -> int:
    if result.value is None or result.limit is None:
        return 0
    return telling_digits(
        result.value, result.limit.low, result.limit.high, lambda number, extra: _rounded(number, result, extra)
    )


def _number_text(number: float, result: Result, extra: int) -> str:
    if _has_fixed_point(result):
        sign = "" if result.unit.startswith("dB") else "+"
        return f"{number:{sign}.{_decimals(number, result.unit) + extra}f} {result.unit}"
    return show(_rounded(number, result, extra), "W" if result.in_watts else result.unit, _digits(result) + extra)
