"""The max-hold sweep and 0.5 % edges that occupied bandwidth and a modulated carrier's frequency share."""

import math
from dataclasses import dataclass, replace

from appliance.analysis.formulas import lower_edge_hz, power_dbm, upper_edge_hz
from appliance.core.results import Finding
from appliance.core.text import Text
from appliance.core.trace import Trace
from appliance.methods.items import BandwidthSweep
from appliance.procedures import findings, ranging
from appliance.procedures.base import Job, UnmeasurableError
from appliance.procedures.carrier import Carrier
from appliance.procedures.session import Request, Session

_SAMPLES_A_POINT = 20  # independent ones, so that the peak of a noise-like signal is repeatable
_MOST_SWEEPS = 6
_NOISE_SHARE_DB = -33.0  # noise this far under the carrier, once peak-detected, is a fifth of an edge's 0.5 %
_MISSING_POWER_DB = 6.0


def dwell_s(rbw_hz: float, period_s: float | None) -> float:
    """Whole burst periods, so that every point sees the same amount of burst."""
    if period_s is None:
        return _SAMPLES_A_POINT / rbw_hz
    return period_s * max(round(_SAMPLES_A_POINT / rbw_hz / period_s), 1)


def sweep_estimate_s(item: BandwidthSweep, job: Job, period_s: float | None) -> float:
    return job.fewest_points(item) * dwell_s(item.rbw_ratio * job.allowed_bandwidth_hz, period_s)


def bandwidth_request(session: Session, item: BandwidthSweep, carrier: Carrier) -> Request:
    allowed_hz = session.job.allowed_bandwidth_hz
    choose = ranging.step_up_to if item.rbw_is_ceiling else ranging.nearest_step
    rbw_hz = choose(session.analyzer.rbw_steps_hz, item.rbw_ratio * allowed_hz)
    return Request(
        label=Text("Spectrum of the carrier", "搬送波のスペクトル"),
        center_hz=session.job.frequency_hz,
        span_hz=item.span_ratio * allowed_hz,
        rbw_hz=rbw_hz,
        vbw_ratio=item.vbw_ratio,
        dwell_s=dwell_s(rbw_hz, carrier.bursts.period_s if carrier.bursts else None),
    )


def require_on_channel(trace: Trace, carrier: Carrier) -> None:
    """The wide filter that found the carrier also hears the neighbouring channels."""
    # A burst shorter than the filter's response reads low, by the square of the shortfall.
    brief = carrier.bursts is not None and carrier.bursts.length_s * trace.settings.rbw_hz < 2
    if power_dbm(trace) < carrier.mean_dbm - (30.0 if brief else _MISSING_POWER_DB):
        raise UnmeasurableError(findings.OFF_CHANNEL)


@dataclass(frozen=True)
class Edges:
    lower_hz: float
    upper_hz: float
    trace: Trace
    noise: list[Finding]  # set if noise may have moved the edges outwards


def settled_edges(session: Session, item: BandwidthSweep, carrier: Carrier, spacing_hz: float = math.inf) -> Edges:
    """Hold the maximum until another sweep moves neither edge by more than a point."""
    request = bandwidth_request(session, item, carrier)
    request = replace(request, points=request.span_hz / spacing_hz + 1)
    trace = session.sweep(request)
    require_on_channel(trace, carrier)
    edges_hz = lower_edge_hz(trace), upper_edge_hz(trace)
    while trace.sweeps_held < _MOST_SWEEPS:
        trace, earlier_hz = session.hold(request), edges_hz
        edges_hz = lower_edge_hz(trace), upper_edge_hz(trace)
        if all(abs(now - then) < 1.5 * trace.spacing for now, then in zip(edges_hz, earlier_hz, strict=True)):
            break
    noise_dbm = carrier.noise_dbm(request.span_hz)
    noisy = noise_dbm > carrier.mean_dbm + _NOISE_SHARE_DB
    return Edges(*edges_hz, trace, [findings.noise_floor(noise_dbm)] if noisy else [])
