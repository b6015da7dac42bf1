"""Sweeps for the checks: fitted to what the analyzer offers, and refused unless they read back as asked."""

from dataclasses import replace

import numpy as np

from appliance.bench.interfaces import Analyzer, AnalyzerCapabilities
from appliance.core.errors import BenchError
from appliance.core.text import Text
from appliance.core.trace import Detector, Sweep, SweepSettings
from appliance.procedures import findings, ranging
from appliance.procedures.read_back import deviations

CLEAR_OF_NOISE_DB = 20.0  # the noise then adds under 0.05 dB
_POINTS = 601


def settings_for(
    analyzer: AnalyzerCapabilities,
    center_hz: float,
    span_hz: float,
    rbw_hz: float,
    *,
    input_dbm: float,
    detector: Detector = "rms",
    time_s: float = 0.05,
) -> SweepSettings:
    """`input_dbm` is the most that is expected. The span is cut to the analyzer's range."""
    low_hz = max(center_hz - span_hz / 2, analyzer.lowest_hz)
    high_hz = min(center_hz + span_hz / 2, analyzer.highest_hz)
    rbw_hz = ranging.nearest_step(analyzer.rbw_steps_hz, rbw_hz)
    attenuation_db = ranging.attenuation_db(analyzer, input_dbm, rbw_hz)
    return SweepSettings(
        center_hz=round((low_hz + high_hz) / 2),
        span_hz=round(high_hz - low_hz),
        rbw_hz=rbw_hz,
        vbw_hz=ranging.step_from(analyzer.vbw_steps_hz, 3 * rbw_hz),
        points=analyzer.points_from(_POINTS),
        sweep_time_s=time_s,
        detector=detector,
        attenuation_db=attenuation_db,
        reference_dbm=min(ranging.reference_dbm(input_dbm, attenuation_db), analyzer.damage_dbm),
    )


def trusted_sweep(analyzer: Analyzer, settings: SweepSettings) -> Sweep:
    sweep = analyzer.sweep(settings)
    doubts = list(deviations(settings, sweep.settings, least_attenuation_db=settings.attenuation_db))
    doubts += [findings.OVERLOAD] if sweep.overload else []
    doubts += [findings.UNCALIBRATED] if sweep.uncalibrated else []
    if doubts:
        raise BenchError(Text.join(" ", (doubt.explanation for doubt in doubts)))
    return sweep


def carrier_dbm(analyzer: Analyzer, frequency_hz: float, input_dbm: float) -> float | None:
    """The level of a steady carrier, or None if it does not stand clear of the noise."""
    span_hz = min(max(200e3, 2e-5 * frequency_hz), frequency_hz / 2)  # room for 10 ppm between two references
    settings = settings_for(analyzer.capabilities, frequency_hz, span_hz, span_hz / 20, input_dbm=input_dbm)
    levels_dbm = trusted_sweep(analyzer, replace(settings, sweep_time_s=0.1)).levels_dbm
    top_dbm = float(levels_dbm.max())
    return top_dbm if top_dbm - float(np.median(levels_dbm)) >= CLEAR_OF_NOISE_DB else None
