"""The analyzer's settings as a header states them, and what among them casts doubt on the levels."""

import re
from collections.abc import Iterator

from appliance.core.results import Finding
from appliance.core.text import Text
from appliance.files.curve import HIGHEST_HZ
from appliance.files.traces.axis import Axis
from appliance.files.traces.columns import Series
from appliance.files.traces.header import Figure, Header
from appliance.files.traces.saved import StatedSettings
from appliance.files.traces.unit_names import HERTZ, SECONDS, to_dbm_db

_DETECTORS = {
    "peak": r"(?:max|pos(?:itive)?|auto|\+)?(?:peak|pk)|pos(?:itive)?|ポジティブピーク",
    "sample": "sampl?e?|サンプル",
    "rms": "rms(?:av(?:g|erage))?",
}
_TRACE_MODES = {
    "max-hold": "maxh(?:old)?|マックスホールド",
    "write": "(?:cl(?:ea)?r)?write?|normal",
    "average": "(?:trace|video|power)?av(?:g|er(?:age)?)",
}
_BANDWIDTHS_HZ = (1.0, 1e8)  # what a bandwidth without a unit can be
_ON = ("on", "true", "yes", "1")
_OFF = ("off", "false", "no", "none", "0", "- - -")


def stated_settings(header: Header, series: Series, axis: Axis, labelled: bool) -> StatedSettings:
    centre, sweep_time, reference = map(header.figure, ("centre", "sweep_time", "reference"))
    if centre is None and (start := header.figure("start")) and start.unit not in SECONDS and axis.is_time:
        centre = start
    # Anritsu's handhelds, which label their rows, give every frequency in megahertz.
    scale = axis.header_scale or (HERTZ["MHz"] if labelled else None)
    centre_hz = centre and centre.value * HERTZ.get(centre.unit or "", scale or (centre.value >= 1e5))
    detector = _choice(header.words("detector", series.column, series.columns), _DETECTORS)
    if series.column and any("auto" in word for word in header.words("detector", series.column, series.columns)[:1]):
        detector = "negative peak"  # the second column of an auto-peak trace
    # A sweep time without a unit is in seconds on some analyzers and in microseconds on others.
    time_s = sweep_time and sweep_time.value * SECONDS.get(sweep_time.unit or "", sweep_time.value < 1000)
    to_dbm = to_dbm_db(reference.unit if reference else None, impedance_ohms(header))
    return StatedSettings(
        center_hz=centre_hz if centre_hz and 0 < centre_hz <= HIGHEST_HZ else None,
        rbw_hz=_bandwidth_hz(header.figure("rbw"), scale, axis),
        vbw_hz=None if "false" in header.words("vbw_on") else _bandwidth_hz(header.figure("vbw"), scale, axis),
        sweep_time_s=time_s if time_s and time_s > 0 else None,
        detector=detector,
        trace_mode=_choice(header.words("trace_mode", series.column, series.columns), _TRACE_MODES),
        reference_dbm=None if reference is None or to_dbm is None else reference.value + to_dbm,
    )


def impedance_ohms(header: Header) -> float:
    stated = header.figure("impedance")
    return 75.0 if stated and stated.value == 75 else 50.0


def is_density(header: Header) -> bool:
    return any(word in _ON for word in header.words("density")[:1])


def offset_db(header: Header) -> float:
    """What the analyzer has already added to its levels."""
    offset, gain = header.figure("offset"), header.figure("external_gain")
    return (offset.value if offset else 0.0) - (gain.value if gain else 0.0)


def stated_flaws(header: Header, series: Series) -> Iterator[Finding]:
    again = Text("Put that right, and save the trace again.", "設定を直して、トレースを保存し直してください。")
    if any(word in _ON for word in header.words("overload")):
        reason = Text(
            "The file marks the sweep as overloaded or uncalibrated.", "ファイルに過入力または UNCAL の記録があります。"
        )
        yield Finding(cause="overload", reason=reason, cure=again)
    if any(word not in _OFF for word in header.words("arithmetic", series.column, series.columns)):
        reason = Text("Trace math or normalising was on.", "トレース演算またはノーマライズが有効でした。")
        yield Finding(cause="trace-math", reason=reason, cure=again)
    if offset_db(header) < 0:
        reason = Text(
            "An offset in the analyzer lowered the levels.", "アナライザのオフセットでレベルが下げられています。"
        )
        yield Finding(cause="level-offset", reason=reason, cure=again)


def _choice(words: list[str], known: dict[str, str]) -> str | None:
    """A maker's numeric code is as good as nothing."""
    if not words or not (letters := re.sub(r"[^\w+]|[\d_]", "", words[0])):
        return None
    return next((name for name, spellings in known.items() if re.fullmatch(spellings, letters)), words[0][:30])


def _bandwidth_hz(figure: Figure | None, header_scale: float | None, axis: Axis) -> float | None:
    if figure is None or figure.value <= 0:
        return None
    if figure.unit:
        width_hz = figure.value * HERTZ.get(figure.unit, 0)
        return round(width_hz, 6) if 1e-3 <= width_hz <= 1e10 else None
    fitting = [
        scale
        for scale in dict.fromkeys((header_scale or HERTZ.get(axis.unit, 1.0), 1.0))
        if _BANDWIDTHS_HZ[0] <= round(figure.value * scale, 6) <= _BANDWIDTHS_HZ[1]
    ]
    return round(figure.value * fitting[0], 6) if len(fitting) == 1 or (fitting and header_scale) else None
