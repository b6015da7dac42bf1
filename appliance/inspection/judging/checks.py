"""What a saved trace's settings and levels must be. Each check yields the reasons that they are not, with the cure."""

import math
from collections.abc import Iterator

from appliance.core.results import Finding
from appliance.core.text import Text
from appliance.core.units import show, show_hz
from appliance.files.declaration import Mode
from appliance.inspection.judging.case import Case
from appliance.inspection.specimen import Specimen
from appliance.methods.items import Item

RBW_TOLERANCE = 1.06  # half the finest steps that analyzers offer
_LEAST_VBW_SHARE = 0.7
_UNDER_RATED_DB = 10.0  # more than any method's tolerance on power
_DETECTOR = Text("detector", "検波モード")
_TRACE_MODE = Text("trace mode", "表示モード")


def finding(cause: str, reason: tuple[str, str], cure: tuple[str, str]) -> Finding:
    return Finding(cause=cause, reason=Text(*reason), cure=Text(*cure))


def unknown(cause: str, setting: Text) -> Finding:
    return finding(
        cause,
        (f"The file does not state the {setting.en}.", f"ファイルに{setting.ja}の記録がありません。"),
        (f"Give it with --{cause}.", f"--{cause} で指定してください。"),
    )


def unsuitable(cause: str, setting: Text, found: str, wanted: Text) -> Finding:
    return finding(
        cause,
        (
            f"The {setting.en} was {found}, where the method needs {wanted.en}.",
            f"{setting.ja}が {found} です。試験方法では {wanted.ja} です。",
        ),
        ("Set the analyzer so, and save the trace again.", "そのように設定して、トレースを保存し直してください。"),
    )


def between(low_hz: float, high_hz: float) -> Text:
    low, high = show(low_hz, "Hz", 3), show(high_hz, "Hz", 3)
    return Text.same(low) if low == high else Text(f"{low} to {high}", f"{low}〜{high}")


def rbw(specimen: Specimen, low_hz: float, high_hz: float, vbw_ratio: float = 1) -> Iterator[Finding]:
    rbw_hz, vbw_hz = specimen.settings.rbw_hz, specimen.settings.vbw_hz
    name = Text("RBW", "分解能帯域幅")
    if rbw_hz is None:
        yield unknown("rbw", name)
    elif not low_hz / RBW_TOLERANCE <= rbw_hz <= high_hz * RBW_TOLERANCE:
        yield unsuitable("rbw", name, show(rbw_hz, "Hz"), between(low_hz, high_hz))
    elif vbw_hz is not None and vbw_hz < _LEAST_VBW_SHARE * vbw_ratio * rbw_hz:
        wanted = between(vbw_ratio * rbw_hz, vbw_ratio * rbw_hz)
        yield unsuitable("vbw", Text("VBW", "ビデオ帯域幅"), show(vbw_hz, "Hz"), wanted)


def detector(specimen: Specimen, *wanted: str) -> Iterator[Finding]:
    return _one_of("detector", _DETECTOR, specimen.settings.detector, wanted)


def trace_mode(specimen: Specimen, *wanted: str) -> Iterator[Finding]:
    return _one_of("trace-mode", _TRACE_MODE, specimen.settings.trace_mode, wanted)


def _one_of(cause: str, name: Text, found: str | None, wanted: tuple[str, ...]) -> Iterator[Finding]:
    if found is None:
        yield unknown(cause, name)
    elif found not in wanted:
        yield unsuitable(cause, name, found, Text(" or ".join(wanted), " または ".join(wanted)))


def points(specimen: Specimen, item: Item, widest_spacing_hz: float = math.inf) -> Iterator[Finding]:
    trace = specimen.trace
    needed = max(item.fewest_points, math.ceil(trace.extent / widest_spacing_hz / RBW_TOLERANCE))
    if len(trace.axis) < needed:
        wanted = Text(f"{needed} or more", f"{needed} 以上")
        yield unsuitable("points", Text("number of points", "データ点数"), str(len(trace.axis)), wanted)
    elif not trace.is_even:
        yield finding(
            "points",
            (
                "The points are not evenly spaced, so some may be missing.",
                "データ点が等間隔でなく、欠けている可能性があります。",
            ),
            ("Use one linear sweep, as the analyzer saved it.", "リニア掃引 1 回分を、保存したまま使ってください。"),
        )


def every_point_saw_a_burst(case: Case, mode: Mode, sweeps_needed: float) -> Iterator[Finding]:
    """A single sweep of a radio that bursts must last `sweeps_needed` periods. One that holds its maximum need not."""
    settings = case.specimen.settings
    cycle = case.job.declaration.receive_cycle if mode is Mode.RECEIVE else case.job.declaration.burst
    if settings.trace_mode != "write":
        return
    reason = (
        "The sweep may have passed between the radio's bursts.",
        "掃引がバーストの休止中に通過した可能性があります。",
    )
    if cycle is None and not case.declared_in_full:
        yield finding(
            "sweep-time",
            reason,
            ("Use max-hold, or give --device.", "マックスホールドにするか、--device を指定してください。"),
        )
    elif cycle and mode is not Mode.CONTINUOUS and (settings.sweep_time_s or 0.0) < 0.98 * sweeps_needed * cycle.period:
        time = show(sweeps_needed * cycle.period, "s", 3)
        cure = (
            f"Use max-hold, or sweep for {time} or more.",
            f"マックスホールドにするか、掃引時間を {time} 以上にしてください。",
        )
        yield finding("sweep-time", reason, cure)


def levels(case: Case) -> Iterator[Finding]:
    """Whether they are the power at the antenna port. Even a bandwidth needs it, to show that the signal is the radio's."""
    specimen, trace = case.specimen, case.specimen.trace
    if trace.unit is None:
        yield unknown("level-unit", Text("unit of its levels", "レベルの単位"))
    elif not specimen.in_dbm:
        yield finding(
            "level-unit",
            (
                f"Levels in {trace.unit} are not a power at a connector.",
                f"{trace.unit} のレベルは端子の電力ではありません。",
            ),
            (
                "Measure by cable on a calibrated analyzer, in dBm.",
                "校正されたアナライザに有線で接続し、dBm で測定してください。",
            ),
        )
    if specimen.loss_db is None:
        yield finding(
            "loss",
            (
                "The loss from the antenna port to the analyzer is not known.",
                "空中線端子からアナライザまでの損失が不明です。",
            ),
            (
                'Give it with --loss, or "0 dB" if the levels allow for it.',
                '--loss で指定してください。補正済みなら "0 dB" とします。',
            ),
        )
    if case.job.radiated:
        yield needs_the_bench(
            ("A radio with no connector is measured by substitution.", "一体型の機器は置換法で測定します。")
        )


def overload(specimen: Specimen) -> Iterator[Finding]:
    trace, reference_dbm = specimen.trace, specimen.settings.reference_dbm
    if (
        reference_dbm is not None
        and specimen.in_dbm
        and trace.levels_db.max() + (trace.to_dbm_db or 0) > reference_dbm + 1
    ):
        yield finding(
            "overload",
            (
                "The trace is over the reference level, and may be compressed.",
                "トレースが基準レベルを超えており、飽和している可能性があります。",
            ),
            ("Raise the reference level, and save it again.", "基準レベルを上げて、保存し直してください。"),
        )


def one_port(case: Case) -> Iterator[Finding]:
    if case.job.declaration.ports_at_once > 1:
        yield needs_the_bench(("The method adds up all antenna ports.", "試験方法では全端子の値を合算します。"))


def needs_the_bench(reason: tuple[str, str]) -> Finding:
    return finding("not-from-a-trace", reason, ("Measure it with `giteki run`.", "`giteki run` で測定してください。"))


def carrier(case: Case, level_dbm: float | None) -> Iterator[Finding]:
    """`level_dbm` is the most that the trace shows in the channel. Where it is unknown, another check has said why."""
    known = case.specimen.in_dbm and case.specimen.loss_db is not None
    if known and level_dbm is not None and level_dbm < case.job.rated_dbm - _UNDER_RATED_DB:
        at, found, rated = show_hz(case.job.frequency_hz), show(level_dbm, "dBm"), show(case.job.rated_dbm, "dBm")
        yield finding(
            "carrier-low",
            (
                f"The carrier at {at} reads {found}, where the radio is rated {rated}.",
                f"{at} の搬送波が {found} しかありません（定格 {rated}）。",
            ),
            (
                "Check that the radio was sending on that channel, and the path's loss.",
                "機器がその周波数で送信していたか、および経路損失を確認してください。",
            ),
        )


def alive_by_power(case: Case) -> Iterator[Finding]:
    """For a trace that cannot show the carrier, and so looks the same with the radio unplugged."""
    if case.power_dbm is not None:
        yield from carrier(case, case.power_dbm)
    elif case.job.method.signal.kind != "none":
        yield finding(
            "radio-silent",
            (
                "Nothing in the trace shows that the radio was connected and working.",
                "機器が接続され動作していたことをトレースから確認できません。",
            ),
            (
                "Measure its antenna power through the same path, and give it with --power.",
                "同じ経路で空中線電力を測定し、--power で指定してください。",
            ),
        )


def noise(floor: str) -> Finding:
    return finding(
        "noise-floor",
        (
            f"The trace's floor, at {floor}, is too high to judge by.",
            f"トレースのフロア（{floor}）が高く、判定できません。",
        ),
        ("Use less attenuation or a path with less loss.", "減衰量を減らすか、損失の小さい経路を使ってください。"),
    )


def not_covered(low_hz: float, high_hz: float) -> Finding:
    low, high = show_hz(low_hz), show_hz(high_hz)
    return finding(
        "not-covered",
        (f"The trace does not cover all of {low} to {high}.", f"トレースが {low}〜{high} の全体を含んでいません。"),
        ("Sweep all of it, and save the trace again.", "全体を掃引して、トレースを保存し直してください。"),
    )
