"""From a peak in a search to the emission's power: zoom, then read it in zero span."""

from dataclasses import replace

import numpy as np

from appliance.analysis.formulas import highest_mean_dbm, mean_dbm, peak_dbm
from appliance.analysis.levels import to_dbm
from appliance.analysis.spectrum import Region, regions_above, smoothed_peak_hz
from appliance.core.errors import NoTriggerError
from appliance.core.results import Guide
from appliance.core.text import Text
from appliance.core.trace import Trace, Trigger
from appliance.core.units import decibels, show_hz
from appliance.procedures import findings, ranging
from appliance.procedures.carrier import SAMPLES_A_BURST
from appliance.procedures.emissions.scan import ATTENUATOR_STEP_DB, Reading, Scan, noise_share_dbm
from appliance.procedures.session import MOST_POINTS, Request

_ZOOM_SLACK_DB = 1.0  # a noise-like peak is not the same in every sweep
_VANISHED_DB = 6.0
_TRIGGER_UNDER_PEAK_DB = 10.0
_CLEAR_OF_FLOOR_DB = 8.0
_SCATTER_DB = 0.2
# Not round numbers, so that the samples cannot keep step with a pulsed emission and always miss it.
_RBW_TIMES_A_SAMPLE = 2.37
_OVER_A_CYCLE = 1.037
_RMS_POINTS_A_BURST = 20
_MOST_RMS_PERIODS = 20


def zoom(scan: Scan, region: Region, span_hz: float, threshold_dbm: float) -> list[Region]:
    """Narrow the span step by step. What looked like one peak may come apart into several."""
    narrower_hz = max((span for span in scan.item.zoom_spans if region.width_hz <= span < span_hz), default=None)
    if narrower_hz is None:
        return [region]
    trace = scan.zoom(
        *inside(scan, region.centre_hz - narrower_hz / 2, region.centre_hz + narrower_hz / 2),
        scan.reference_hz,
    )
    in_region = (trace.axis >= region.low_hz - trace.spacing) & (trace.axis <= region.high_hz + trace.spacing)
    levels_dbm = np.where(in_region, scan.flattened_dbm(trace), -np.inf)
    parts = regions_above(trace.axis, levels_dbm, threshold_dbm - _ZOOM_SLACK_DB, scan.reference_hz)
    return [finer for part in parts for finer in zoom(scan, part, narrower_hz, threshold_dbm)] or [region]


def strongest_hz(scan: Scan, region: Region) -> float:
    """The highest peak need not have the highest mean, so for a mean the spot is chosen on an RMS sweep."""
    rbw_hz = scan.reference_hz
    edges_hz = inside(scan, region.low_hz - rbw_hz / 2, region.high_hz + rbw_hz / 2)
    if scan.item.reading == "peak":
        trace = scan.zoom(*edges_hz, rbw_hz)
    else:
        trace = scan.mean_spectrum(*edges_hz, rbw_hz, points_an_rbw=8)
    return smoothed_peak_hz(trace.axis, scan.flattened_dbm(trace), rbw_hz / 2)


def read_amplitude(scan: Scan, at_hz: float, region: Region, floor_dbm: float) -> Reading:
    """In zero span: the mean of the samples, inside a burst if there are bursts; or the peak, if the limit is one."""
    request, limit_dbm = _zero_span(scan, at_hz, region), scan.laid.limit.at(at_hz)
    reading = Reading(region.peak_dbm, at_hz, "mean", again=lambda: read_amplitude(scan, at_hz, region, floor_dbm))
    try:
        reading, trace = _read(scan, request, reading)
        if scan.is_amplified and limit_dbm < reading.level_dbm < floor_dbm + _CLEAR_OF_FLOOR_DB:
            return replace(reading, doubts=[findings.noise_floor(floor_dbm)])
        if reading.level_dbm > scan.port_limit_at(at_hz) or _at_a_harmonic(scan, at_hz):
            return _attenuator_test(scan, request, reading, trace)
    except NoTriggerError:
        return replace(reading, doubts=[findings.NO_TRIGGER])
    real = region.peak_dbm > max(floor_dbm + _CLEAR_OF_FLOOR_DB, scan.port_limit_dbm)
    # An RMS point hides the crests that a noise-like emission showed in the search.
    vanished_db = _VANISHED_DB + (ranging.PEAK_OVER_MEAN_NOISE_DB if request.detector == "rms" else 0.0)
    if real and max(trace.levels_dbm.max(), reading.level_dbm) < min(region.peak_dbm - vanished_db, limit_dbm):
        return replace(reading, doubts=[findings.intermittent(at_hz)])
    return reading


def inside(scan: Scan, low_hz: float, high_hz: float) -> tuple[float, float]:
    return max(low_hz, scan.stretch.low_hz), min(high_hz, scan.stretch.high_hz)


def _zero_span(scan: Scan, at_hz: float, region: Region) -> Request:
    at, bursts = show_hz(round(at_hz, -3)), scan.source.bursts
    request = replace(
        scan.request(Text(f"Zero span at {at}", f"{at} の振幅測定"), at_hz, at_hz, scan.reference_hz),
        points=MOST_POINTS,
        vbw_ratio=scan.item.reading_vbw_ratio,
        detector="peak" if scan.item.reading == "peak" else scan.session.mean_detector,
        time_s=_OVER_A_CYCLE * (bursts.period_s + bursts.length_s)
        if bursts
        else _RBW_TIMES_A_SAMPLE * MOST_POINTS / scan.reference_hz,
    )
    if bursts and request.detector == "rms":  # whole periods, as many as leave each burst its points
        periods = int(bursts.duty * scan.session.most_points / (2 * _RMS_POINTS_A_BURST))
        return replace(request, time_s=min(max(periods, 2), _MOST_RMS_PERIODS) * bursts.period_s)
    if bursts and request.detector == "sample" and bursts.length_s / request.time_s * MOST_POINTS < SAMPLES_A_BURST:
        trigger = Trigger(region.peak_dbm - _TRIGGER_UNDER_PEAK_DB, within_s=5 + 2 * bursts.period_s)
        return replace(request, time_s=bursts.length_s, trigger=trigger)
    if bursts:  # whole periods more, until the bursts hold enough independent samples
        return replace(request, time_s=max(request.time_s, min(MOST_POINTS / scan.reference_hz, 20 * bursts.length_s)))
    return request


def _read(scan: Scan, request: Request, reading: Reading) -> tuple[Reading, Trace]:
    trace, bursts = scan.session.sweep(request), scan.source.bursts
    if request.detector == "peak":
        level_dbm = peak_dbm(trace)
    elif bursts and request.detector == "rms" and bursts.length_s < _RMS_POINTS_A_BURST * trace.spacing:
        # Too brief to resolve. The energy of the points around the strongest holds all of it, and a little noise.
        points = int(bursts.length_s / trace.spacing) + 3
        level_dbm = highest_mean_dbm(trace, points) + decibels(points * trace.spacing / bursts.length_s)
    elif bursts:
        level_dbm = highest_mean_dbm(trace, int(bursts.length_s / trace.spacing))
    else:
        level_dbm = mean_dbm(trace)
    return replace(
        reading, level_dbm=level_dbm, plot=scan.plot(trace, Guide.across(trace, "measured", level_dbm))
    ), trace


def _at_a_harmonic(scan: Scan, at_hz: float) -> bool:
    """Where the analyzer's own mixer adds to what the radio emits."""
    carrier_hz = scan.laid.limit.carrier_hz
    order = round(at_hz / carrier_hz)
    return (
        scan.source.carrier is not None
        and order > 1
        and abs(at_hz - order * carrier_hz) < 2 * scan.reference_hz + scan.session.job.channel_width_hz
    )


def _attenuator_test(scan: Scan, request: Request, first: Reading, first_trace: Trace) -> Reading:
    """With more attenuation the radio's emission stays, the analyzer's noise rises and its distortion falls."""
    label, limit_dbm = Text("The same with more attenuation", "減衰量を増やした再測定"), scan.laid.limit.at(first.at_hz)
    second, trace = _read(scan, replace(request, label=label, extra_attenuation_db=ATTENUATOR_STEP_DB), first)
    first_mw, second_mw = 10 ** (first.level_dbm / 10), 10 ** (second.level_dbm / 10)
    if _at_a_harmonic(scan, first.at_hz) and first.level_dbm - second.level_dbm > _SCATTER_DB:
        # Ten times the attenuation leaves a tenth of the distortion, which must not be what tips it over.
        tipped = to_dbm(second_mw - 2 * (first_mw - second_mw) / 9) <= limit_dbm < second.level_dbm
        return replace(second, doubts=[findings.distortion(first.at_hz)] if tipped else [])
    noise_dbm = noise_share_dbm((first.level_dbm, first_trace), (second.level_dbm, trace))
    # Twice the noise, because the estimate has its own scatter, which a floor far over the limit would magnify.
    least_dbm = to_dbm(first_mw - 2 * 10 ** (noise_dbm / 10))
    # Noise adds up over the ports too, so it must not be what puts one over its share.
    if any(least_dbm <= bound_dbm < first.level_dbm for bound_dbm in (limit_dbm, scan.port_limit_at(first.at_hz))):
        return replace(first, doubts=[findings.noise_floor(noise_dbm)])
    return first
