"""From a peak in a search to the emission's mean power: zoom, then read it in zero span."""

from dataclasses import replace

import numpy as np

from appliance.analysis.levels import highest_mean_dbm, mean_dbm, to_dbm
from appliance.analysis.spectrum import Region, regions_above, smoothed_peak_hz
from appliance.core.results import Guide
from appliance.core.text import Text
from appliance.core.trace import Trace, Trigger
from appliance.core.units import show_hz
from appliance.procedures import findings
from appliance.procedures.carrier import SAMPLES_A_BURST
from appliance.procedures.emissions.scan import Reading, Scan
from appliance.procedures.session import MOST_POINTS, Request

_ZOOM_SLACK_DB = 1.0  # a noise-like peak is not the same in every sweep
_VANISHED_DB = 6.0
_CLEAR_OF_FLOOR_DB = 8.0
_ATTENUATOR_STEP_DB = 10.0
_SCATTER_DB = 0.2
# Not round numbers, so that the samples cannot keep step with a pulsed emission and always miss it.
_RBW_TIMES_A_SAMPLE = 2.37
_OVER_A_CYCLE = 1.037


def zoom(scan: Scan, region: Region, span_hz: float) -> list[Region]:
    """Narrow the span step by step. What looked like one peak may come apart into several."""
    band = scan.band
    narrower_hz = max((span for span in scan.item.zoom_spans if region.width_hz <= span < span_hz), default=None)
    if narrower_hz is None:
        return [region]
    low_hz = max(region.centre_hz - narrower_hz / 2, band.low)
    trace = scan.search(low_hz, min(region.centre_hz + narrower_hz / 2, band.high), band.reference, zoom=True)
    inside = (trace.axis >= region.low_hz - trace.spacing) & (trace.axis <= region.high_hz + trace.spacing)
    levels_dbm = np.where(inside, trace.levels_dbm, -np.inf)
    parts = regions_above(trace.axis, levels_dbm, scan.limit_dbm - _ZOOM_SLACK_DB, band.reference)
    return [finer for part in parts for finer in zoom(scan, part, narrower_hz)] or [region]


def strongest_mean_hz(scan: Scan, region: Region) -> float:
    """The highest peak need not have the highest mean, so the spot is chosen on an RMS sweep."""
    band, rbw_hz = scan.band, scan.band.reference
    low_hz, high_hz = max(region.low_hz - rbw_hz / 2, band.low), min(region.high_hz + rbw_hz / 2, band.high)
    trace = scan.mean_spectrum(low_hz, high_hz, rbw_hz, points_an_rbw=8)
    return smoothed_peak_hz(trace.axis, trace.levels_dbm, rbw_hz / 2)


def read_mean(scan: Scan, at_hz: float, region: Region, floor_dbm: float) -> Reading:
    """Zero span with the sample detector; for bursts, the mean inside one."""
    at = show_hz(round(at_hz, -3))
    request = scan.request(Text(f"Mean at {at}", f"{at} の平均電力"), at_hz, at_hz, scan.band.reference)
    request = replace(
        request, points=MOST_POINTS, detector="sample", time_s=_RBW_TIMES_A_SAMPLE * MOST_POINTS / request.rbw_hz
    )
    if bursts := scan.source.bursts:
        request = replace(request, time_s=_OVER_A_CYCLE * (bursts.period_s + bursts.length_s))
        if bursts.length_s / request.time_s * MOST_POINTS < SAMPLES_A_BURST:
            trigger = Trigger(region.peak_dbm - _VANISHED_DB, within_s=5 + 2 * bursts.period_s)
            request = replace(request, time_s=bursts.length_s, trigger=trigger)
    level_dbm, trace = _mean(scan, request)
    reading = Reading(level_dbm, at_hz, "mean", scan.plot(trace, Guide.across(trace, "measured", level_dbm)))
    if level_dbm > scan.limit_dbm or _at_a_harmonic(scan, at_hz):
        return _attenuator_test(scan, request, reading, trace)
    real = region.peak_dbm > floor_dbm + _CLEAR_OF_FLOOR_DB
    if real and trace.levels_dbm.max() < min(region.peak_dbm - _VANISHED_DB, scan.limit_dbm):
        return replace(reading, doubts=[findings.intermittent(at_hz)])
    return reading


def _at_a_harmonic(scan: Scan, at_hz: float) -> bool:
    """Where the analyzer's own mixer adds to what the radio emits."""
    carrier_hz = scan.session.job.frequency_hz
    order = round(at_hz / carrier_hz)
    return scan.source.carrier is not None and order > 1 and abs(at_hz - order * carrier_hz) < 2 * scan.band.reference


def _mean(scan: Scan, request: Request) -> tuple[float, Trace]:
    trace, bursts = scan.session.sweep(request), scan.source.bursts
    if bursts is None:
        return mean_dbm(trace.levels_dbm), trace
    return highest_mean_dbm(trace.levels_dbm, int(bursts.length_s / trace.spacing)), trace


def _attenuator_test(scan: Scan, request: Request, reading: Reading, first: Trace) -> Reading:
    """With more attenuation the radio's emission stays, the analyzer's noise rises and its distortion falls."""
    label = Text("The same with more attenuation", "減衰量を増やした再測定")
    level_dbm, second = _mean(scan, replace(request, label=label, extra_attenuation_db=_ATTENUATOR_STEP_DB))
    drop_db = reading.level_dbm - level_dbm
    if drop_db > _SCATTER_DB:
        # Ten times the attenuation leaves a tenth of the distortion, which must not be what tips it over.
        left_mw = (10 ** (reading.level_dbm / 10) - 10 ** (level_dbm / 10)) / 9
        tipped = to_dbm(10 ** (level_dbm / 10) - 2 * left_mw) <= scan.limit_dbm < level_dbm
        doubts = [findings.distortion(reading.at_hz)] if tipped else []
        plot = scan.plot(second, Guide.across(second, "measured", level_dbm))
        return replace(reading, level_dbm=level_dbm, plot=plot, doubts=doubts)
    noise_gain = 10 ** ((second.settings.attenuation_db - first.settings.attenuation_db) / 10)
    first_mw, second_mw = 10 ** (reading.level_dbm / 10), 10 ** (level_dbm / 10)
    noise_mw = (second_mw - first_mw) / (noise_gain - 1) if noise_gain > 1 else first_mw
    # Twice the noise, because the estimate has its own scatter, which a floor far over the limit would magnify.
    if to_dbm(first_mw - 2 * noise_mw) <= scan.limit_dbm < reading.level_dbm:
        return replace(reading, doubts=[findings.noise_floor(to_dbm(noise_mw))])
    return reading
