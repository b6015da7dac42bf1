"""Chooses an analyzer's attenuation, reference level and filters from what it will be given."""

import math

from appliance.bench.interfaces import AnalyzerCapabilities
from appliance.core.units import decibels

LINEAR_MIXER_DBM = -10.0  # the top of the range that the methods give for a mixer's linear region
HOTTEST_MIXER_DBM = -5.0  # accepted only where the noise floor would otherwise hide the limit
NOISE_CREST_DB = 6.0  # with the headroom, what the peaks of a noise-like signal need
_REFERENCE_HEADROOM_DB = 5.0
_LOG_AVERAGE_BIAS_DB = 2.5  # data sheets quote noise as a log average, which reads this much low
PEAK_OVER_MEAN_NOISE_DB = 8.0


def typical_noise_dbm(analyzer: AnalyzerCapabilities, bandwidth_hz: float, attenuation_db: float) -> float:
    """Mean noise power, referred to the analyzer's input."""
    return analyzer.noise_dbm_per_hz + _LOG_AVERAGE_BIAS_DB + decibels(bandwidth_hz) + attenuation_db


def attenuation_db(
    analyzer: AnalyzerCapabilities, input_dbm: float, rbw_hz: float, quiet_below_dbm: float | None = None
) -> float:
    """Enough to keep the mixer linear; less, within reason, if the noise peaks must stay under `quiet_below_dbm`."""
    step_db = analyzer.attenuation_step_db
    chosen_db = _steps_up(input_dbm - LINEAR_MIXER_DBM, step_db)
    if quiet_below_dbm is not None:
        room_db = quiet_below_dbm - PEAK_OVER_MEAN_NOISE_DB - typical_noise_dbm(analyzer, rbw_hz, 0)
        least_db = _steps_up(input_dbm - HOTTEST_MIXER_DBM, step_db)
        chosen_db = min(chosen_db, max(least_db, math.floor(room_db / step_db) * step_db))
    return min(chosen_db, analyzer.largest_attenuation_db)


def reference_dbm(input_dbm: float, attenuation_db: float) -> float:
    return math.ceil(max(input_dbm + _REFERENCE_HEADROOM_DB, attenuation_db + LINEAR_MIXER_DBM))


def _steps_up(needed_db: float, step_db: float) -> float:
    # A fifth of a decibel is within a reading's scatter, and not worth a whole step of noise.
    return max(math.ceil((needed_db - 0.2) / step_db), 0) * step_db


def nearest_step(steps_hz: tuple[float, ...], wanted_hz: float) -> float:
    return min(steps_hz, key=lambda step_hz: abs(math.log(step_hz / wanted_hz)))


def step_up_to(steps_hz: tuple[float, ...], most_hz: float) -> float:
    return max((step_hz for step_hz in steps_hz if step_hz <= most_hz * 1.001), default=steps_hz[0])


def step_from(steps_hz: tuple[float, ...], least_hz: float) -> float:
    """The first step that is at least this wide, or else the widest."""
    return next((step_hz for step_hz in steps_hz if step_hz >= least_hz * 0.999), steps_hz[-1])
