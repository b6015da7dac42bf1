"""Holds the settings that an analyzer reports against those that it was given."""

import math
from collections.abc import Iterator

from appliance.core.results import Finding
from appliance.core.trace import SweepSettings
from appliance.core.units import show
from appliance.procedures import findings

_RBW_TOLERANCE = 0.06  # half the finest steps that analyzers offer: 0.25 dB on noise


def deviations(asked: SweepSettings, read: SweepSettings, *, least_attenuation_db: float) -> Iterator[Finding]:
    """Only changes that could alter a verdict count: more points, or a slower frequency sweep, cannot."""
    slowest = 1.5 if asked.span_hz == 0 else math.inf
    tuning_hz = max(asked.span_hz / asked.points, asked.rbw_hz / 20)
    checks = [
        ("centre", "Hz", asked.center_hz, read.center_hz, abs(read.center_hz - asked.center_hz) <= tuning_hz),
        ("span", "Hz", asked.span_hz, read.span_hz, abs(read.span_hz - asked.span_hz) <= 2 * asked.span_hz / asked.points),
        ("RBW", "Hz", asked.rbw_hz, read.rbw_hz, abs(read.rbw_hz / asked.rbw_hz - 1) <= _RBW_TOLERANCE),
        ("VBW", "Hz", asked.vbw_hz, read.vbw_hz, read.vbw_hz >= 0.7 * asked.vbw_hz),
        ("points", "", asked.points, read.points, read.points >= asked.points),
        ("sweep time", "s", asked.sweep_time_s, read.sweep_time_s, 0.98 <= read.sweep_time_s / asked.sweep_time_s <= slowest),
        ("attenuation", "dB", asked.attenuation_db, read.attenuation_db, read.attenuation_db >= least_attenuation_db),
    ]  # fmt: skip
    if asked.gate and read.gate:
        for name, wanted_s, got_s in (
            ("gate delay", asked.gate.delay_s, read.gate.delay_s),
            ("gate length", asked.gate.length_s, read.gate.length_s),
        ):
            checks.append((name, "s", wanted_s, got_s, math.isclose(wanted_s, got_s, rel_tol=0.01)))
    for name, unit, wanted, got, acceptable in checks:
        if not acceptable:
            yield findings.read_back("analyzer", name, show(wanted, unit, 10), show(got, unit, 10))
    for name, wanted_choice, got_choice in zip(
        ("detector", "trigger", "gate"), _choices(asked), _choices(read), strict=True
    ):
        if wanted_choice != got_choice:
            yield findings.read_back("analyzer", name, wanted_choice, got_choice)


def _choices(settings: SweepSettings) -> tuple[str, str, str]:
    return settings.detector, settings.trigger.slope if settings.trigger else "off", "on" if settings.gate else "off"
