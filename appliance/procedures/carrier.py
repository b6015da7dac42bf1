"""A zero-span look at the carrier: is the radio there, how strong is it, and how does it really burst?

Every later sweep is timed and ranged from what is seen here, not from the declaration.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from appliance.analysis import formulas, timing
from appliance.core.errors import NoTriggerError
from appliance.core.text import Text
from appliance.core.trace import TimeGate, Trace, Trigger
from appliance.core.units import decibels
from appliance.files.declaration import Cycle, Mode
from appliance.procedures import findings, ranging, substitution
from appliance.procedures.base import Job, UnmeasurableError, Visit
from appliance.procedures.session import MOST_POINTS, Request, Session

SILENT_BELOW_RATED_DB = 25.0
SAMPLES_A_BURST = 100
_HOT_ABOVE_RATED_DB = 15.0
_LOW_BELOW_RATED_DB = 8.0  # just outside the widest power tolerance, -80 %
_LARGEST_DRIFT_DB = 1.5
_AGREEMENT_DB = 0.5  # between the carrier as the analyzer reads it and the antenna power
_PERIODS_WATCHED = 2.2  # always holds two rising edges and one whole burst
_SHORTEST_LOOK_S = 0.05
_RBW_OVER_CHANNEL = 5  # a Gaussian filter this wide takes under 0.05 dB from a full channel
_LEAST_RBW_OVER_CHANNEL = 3  # and this wide, 0.1 dB
_CRESTS_WITHIN_DB = 10.0
_MOST_LOOKS = 4
_MOST_ZOOMS = 10
_GATE_GUARD_SHARE = 0.1  # of the pause, left out at each end
_GATE_EDGE_SHARE = 0.02  # of the burst
_GATE_LEAK_DB = 30.0
_GATE_DIP_DB = 3.0
_PROOF_STEP_DB = 10.0
_LEAST_PROOF_STEP_DB = 3.0
_LINEAR_WITHIN_DB = 0.3
_SURELY_LINEAR_MIXER_DBM = -30.0
_LABEL = Text("Carrier in zero span", "搬送波（ゼロスパン）")


@dataclass(frozen=True)
class Bursts:
    length_s: float
    period_s: float
    steady: bool = True

    @classmethod
    def declared(cls, cycle: Cycle | None) -> "Bursts | None":
        return cls(cycle.length, cycle.period) if cycle else None

    @property
    def duty(self) -> float:
        return self.length_s / self.period_s

    def gate_in_burst(self) -> TimeGate:
        edge_s = _GATE_EDGE_SHARE * self.length_s
        return TimeGate(round(edge_s, 6), round(self.length_s - 2 * edge_s, 6), self.period_s)

    def gate_in_pause(self) -> TimeGate:
        pause_s = self.period_s - self.length_s
        guard_s = _GATE_GUARD_SHARE * pause_s
        return TimeGate(round(self.length_s + guard_s, 6), round(pause_s - 2 * guard_s, 6), self.period_s)


@dataclass(frozen=True)
class Carrier:
    mode: Mode
    mean_dbm: float  # inside the burst
    bursts: Bursts | None
    noise_dbm_per_hz: float
    trace: Trace

    def noise_dbm(self, bandwidth_hz: float) -> float:
        return self.noise_dbm_per_hz + decibels(bandwidth_hz)


def look_time_s(job: Job) -> float:
    return max(_PERIODS_WATCHED * (job.declared_period_s(Mode.BURST) or 0.0), _SHORTEST_LOOK_S)


def steadiness_proof_s(job: Job) -> float:
    """A short look can fall inside one long burst. Steady means longer than any legal transmission."""
    return 1.2 * job.longest_cycle_s


def carrier_rbw_hz(session: Session) -> float:
    return ranging.step_from(session.analyzer.rbw_steps_hz, max(1e6, _RBW_OVER_CHANNEL * session.job.channel_width_hz))


@contextmanager
def transmitting(session: Session, mode: Mode, *, level_matters: bool = True) -> Iterator[Carrier]:
    """Have the radio transmit, and see that it does so alike before and after."""
    before = start_transmitting(session, mode)
    if level_matters:
        require_rated_level(session, before)
    yield before
    confirm_carrier(session, before)


def start_transmitting(session: Session, mode: Mode) -> Carrier:
    substitution.face_antennas(session, Visit("analyzer", mode), live_carrier(session))
    session.enter(Visit("analyzer", mode))
    carrier = examine_carrier(session, mode)
    if not session.analyzer.reports_overload:
        carrier = _proven_linear(session, carrier)
    if mode is session.job.burst_mode:
        session.memory.carriers[session.job.frequency_hz] = carrier
    return carrier


def _proven_linear(session: Session, carrier: Carrier) -> Carrier:
    """A compressed carrier reads higher with more attenuation. If it does, the step keeps that and tries once more."""
    for last_try in (False, True):
        attenuation_db = carrier.trace.settings.attenuation_db
        if carrier.mean_dbm - session.loss_db(session.job.frequency_hz) - attenuation_db < _SURELY_LINEAR_MIXER_DBM:
            break
        if session.analyzer.largest_attenuation_db - attenuation_db < _LEAST_PROOF_STEP_DB:
            session.doubts.append(findings.LINEARITY_UNPROVEN)
            break
        attenuated = examine_carrier(session, carrier.mode, _PROOF_STEP_DB)
        if attenuated.mean_dbm - carrier.mean_dbm <= _LINEAR_WITHIN_DB:
            break
        if last_try or not session.add_headroom():
            raise UnmeasurableError(findings.OVERLOAD)
        carrier = examine_carrier(session, carrier.mode)
    return carrier


def require_rated_level(session: Session, carrier: Carrier) -> None:
    """A loose connector makes every emission read low. The carrier gives it away."""
    if carrier.mean_dbm < session.job.rated_dbm - _LOW_BELOW_RATED_DB:
        session.gaps.append(findings.carrier_low(carrier.mean_dbm))
    job, measured_dbm = session.job, session.memory.antenna_power_dbm.get(session.job.frequency_hz, -math.inf)
    if measured_dbm - carrier.mean_dbm > _AGREEMENT_DB and not job.radiated and job.declaration.power_kind == "mean":
        session.shortfall_db = measured_dbm - carrier.mean_dbm


def confirm_carrier(session: Session, before: Carrier) -> None:
    try:
        session.enter(Visit("analyzer", before.mode))
        after = examine_carrier(session, before.mode)
    except UnmeasurableError as error:
        session.doubts.append(findings.RADIO_STOPPED if error.finding.cause == "radio-silent" else error.finding)
        return
    if abs(change_db := after.mean_dbm - before.mean_dbm) > _LARGEST_DRIFT_DB and not session.job.radiated:
        session.doubts.append(findings.carrier_changed(change_db))  # over the air, the table has turned since
    if (after.bursts is None) != (before.bursts is None):
        session.doubts.append(findings.UNSTEADY_BURSTS)


def live_carrier(session: Session) -> Request:
    """A quick sweep whose highest point follows the carrier."""
    job, label = session.job, Text("Live level", "現在のレベル")
    return Request(
        label=label,
        center_hz=job.frequency_hz,
        rbw_hz=carrier_rbw_hz(session),
        time_s=2 * look_time_s(job),
        prescribed=False,
    )


def proven_gate(session: Session, carrier: Carrier) -> TimeGate:
    """A gate on the pauses between bursts, seen to keep the transmitter out."""
    if carrier.bursts is None or not carrier.bursts.steady:
        raise UnmeasurableError(findings.UNSTEADY_BURSTS)
    gate, mark = carrier.bursts.gate_in_pause(), session.mark()
    if _gated_channel(session, gate).levels_dbm.max() > carrier.mean_dbm - _GATE_LEAK_DB:
        raise UnmeasurableError(findings.GATE_LEAKS)
    session.doubts += session.doubts_since(mark)
    return gate


def gate_follows_bursts(session: Session, carrier: Carrier) -> bool:
    """Whether a gate on the bursts is seen to hold the carrier throughout. If not, the search does without."""
    if carrier.bursts is None or not carrier.bursts.steady or not session.analyzer.gates:
        return False
    mark = session.mark()
    try:
        lowest_dbm = _gated_channel(session, carrier.bursts.gate_in_burst()).levels_dbm.min()
    except NoTriggerError:
        return False
    return bool(lowest_dbm > carrier.mean_dbm - _GATE_DIP_DB) and not session.doubts_since(mark)


def _gated_channel(session: Session, gate: TimeGate) -> Trace:
    request = Request(
        label=Text("The channel, gated", "ゲート内のチャネル"),
        center_hz=session.job.frequency_hz,
        span_hz=session.job.channel_width_hz,
        rbw_hz=carrier_rbw_hz(session),
        time_s=3 * gate.length_s,
        detector="rms",
        gate=gate,
    )
    return session.sweep(request)


def examine_carrier(session: Session, mode: Mode, extra_attenuation_db: float = 0.0) -> Carrier:
    job, mark = session.job, session.mark()
    request = Request(
        label=_LABEL,
        center_hz=job.frequency_hz,
        rbw_hz=carrier_rbw_hz(session),
        vbw_ratio=3,
        points=MOST_POINTS,
        extra_attenuation_db=extra_attenuation_db,
    )
    session.input_dbm = max(session.input_dbm, job.rated_dbm)
    trace, threshold_dbm, seen = _find_bursts(session, request, mode)
    off = trace.levels_dbm < threshold_dbm
    detector = trace.settings.detector
    measured_noise = detector != "peak" and len(seen) > 1
    noise_dbm_per_hz = (
        # The median shuns the bursts' ramps; for samples of noise it lies 1.6 dB under the mean.
        float(np.median(trace.levels_dbm[off]))
        + (1.6 if detector == "sample" else 0.0)
        - decibels(trace.settings.rbw_hz)
        if measured_noise
        else ranging.typical_noise_dbm(session.analyzer, 1, trace.settings.attenuation_db)
        + session.loss_db(job.frequency_hz)
    )
    bursts, whole = _bursts_of(seen, trace.spacing), [burst for burst in seen if not burst.cut] or seen
    if detector == "peak" or min(burst.length_s for burst in whole) < SAMPLES_A_BURST * trace.spacing:
        trace, whole, bursts = _zoom_on_burst(session, request, threshold_dbm, whole, bursts)
    level_dbm = max(_mean_inside_dbm(trace, burst) for burst in whole)
    if request.rbw_hz < _LEAST_RBW_OVER_CHANNEL * job.channel_width_hz:
        level_dbm = _channel_power_dbm(session, bursts, extra_attenuation_db)
    session.doubts += session.doubts_since(mark)
    session.input_dbm = level_dbm
    return Carrier(mode, level_dbm, bursts, noise_dbm_per_hz, trace)


def _find_bursts(session: Session, request: Request, mode: Mode) -> tuple[Trace, float, list[timing.Interval]]:
    """Watch until the carrier proves steady or shows a whole period, looking longer if the declaration is off."""
    job, declared = session.job, session.job.declaration.burst
    time_s = look_time_s(job)
    sampled = declared is None or declared.length / time_s * session.most_points >= SAMPLES_A_BURST
    for _ in range(_MOST_LOOKS):
        trace = _ranged_look(
            session, replace(request, time_s=time_s, detector=session.mean_detector if sampled else "peak")
        )
        threshold_dbm = timing.on_threshold_dbm(trace.levels_dbm, job.rated_dbm - SILENT_BELOW_RATED_DB)
        if job.method.signal.kind == "noise-like" and np.ptp(trace.levels_dbm) < _CRESTS_WITHIN_DB:
            threshold_dbm = job.rated_dbm - SILENT_BELOW_RATED_DB  # its highest crests are not bursts
        seen = _transmissions(session, trace, threshold_dbm)
        steady = len(seen) == 1 and seen[0].length_s > 0.99 * trace.settings.sweep_time_s
        proof_s = max(steadiness_proof_s(job), 16 * look_time_s(job) if mode is Mode.BURST else 0.0)
        if steady and time_s >= proof_s:
            session.memory.steady_modes.add(mode)
        if (steady and mode in session.memory.steady_modes) or timing.periods_s(seen):
            return trace, threshold_dbm, seen
        time_s, sampled = proof_s if steady else 4 * time_s, False
    raise UnmeasurableError(findings.UNSTEADY_BURSTS if seen else findings.radio_silent(job.frequency_hz))


def _ranged_look(session: Session, request: Request) -> Trace:
    """Look again with more attenuation if the radio is stronger than it was expected to be."""
    mark = session.mark()
    trace = session.sweep(request)
    top_dbm = float(np.quantile(trace.levels_dbm, 0.999))
    if session.job.method.signal.kind == "noise-like":
        top_dbm -= ranging.PEAK_OVER_MEAN_NOISE_DB
    if findings.OVERLOAD in session.doubts_since(mark) or top_dbm > session.job.rated_dbm + _HOT_ABOVE_RATED_DB:
        raise UnmeasurableError(findings.OVERLOAD)
    if top_dbm - session.loss_db(request.center_hz) - trace.settings.attenuation_db <= ranging.LINEAR_MIXER_DBM + 2:
        return trace
    session.input_dbm = top_dbm
    return session.sweep(request)


def _transmissions(session: Session, trace: Trace, threshold_dbm: float) -> list[timing.Interval]:
    # A noise-like carrier fades for a sample or two at a time.
    return formulas.bursts(trace, threshold_dbm, max(session.job.bridged_gap_s, 4.5 * trace.spacing))


def _bursts_of(seen: list[timing.Interval], spacing_s: float) -> Bursts | None:
    """The shortest length and the longest period: with those, no sweep can miss a burst."""
    periods_s = timing.periods_s(seen)
    if not periods_s:
        return None
    lengths_s = [burst.length_s for burst in seen if not burst.cut]
    steady = all(
        max(times_s) - min(times_s) <= 0.02 * min(times_s) + 2 * spacing_s for times_s in (lengths_s, periods_s)
    )
    return Bursts(min(lengths_s), max(periods_s), steady)


def _zoom_on_burst(
    session: Session, request: Request, threshold_dbm: float, whole: list[timing.Interval], bursts: Bursts | None
) -> tuple[Trace, list[timing.Interval], Bursts | None]:
    """One burst across the screen, so that it has its hundred samples."""
    spacing_s = session.traces[-1].spacing
    time_s = 1.25 * max(burst.length_s for burst in whole) + 2 * spacing_s if bursts else _SHORTEST_LOOK_S
    trigger = Trigger(threshold_dbm, within_s=5 + 2 * bursts.period_s) if bursts else None
    for _ in range(_MOST_ZOOMS):
        trace = session.sweep(replace(request, time_s=time_s, detector=session.mean_detector, trigger=trigger))
        first = _transmissions(session, trace, threshold_dbm)[:1]
        if not first:
            raise UnmeasurableError(findings.UNSTEADY_BURSTS)
        if not (bursts and bursts.steady):
            break
        if first[0].length_s > 0.98 * bursts.length_s - 2 * spacing_s:
            return trace, first, replace(bursts, length_s=first[0].length_s)
        session.dither(bursts.period_s)  # a guard time inside the burst set the trigger off
    return trace, first, bursts


def _channel_power_dbm(session: Session, bursts: Bursts | None, extra_attenuation_db: float) -> float:
    """For a channel wider than any RBW: an RMS sweep across it, over whole burst periods."""
    width_hz = session.job.channel_width_hz
    request = Request(
        label=Text("Power in the channel (RMS)", "チャネル内の電力（RMS）"),
        center_hz=session.job.frequency_hz,
        span_hz=1.5 * width_hz,
        rbw_hz=ranging.nearest_step(session.analyzer.rbw_steps_hz, width_hz / 10),
        vbw_ratio=3,
        prescribed=False,
        dwell_s=bursts.period_s if bursts else 1e-3,
        detector="rms",
        extra_attenuation_db=extra_attenuation_db,
    )
    return formulas.power_dbm(session.sweep(request)) - formulas.decibels(bursts.duty if bursts else 1.0)


def antenna_power_dbm(session: Session, carrier: Carrier) -> float:
    """The power item's value, unless it has not run or the radio has grown stronger since."""
    measured_dbm = session.memory.antenna_power_dbm.get(session.job.frequency_hz)
    peak_rated = session.job.declaration.power_kind == "peak"
    present_dbm = formulas.peak_dbm(carrier.trace) if peak_rated else carrier.mean_dbm
    return present_dbm if measured_dbm is None or present_dbm > measured_dbm + 1 else measured_dbm


def _mean_inside_dbm(trace: Trace, burst: timing.Interval) -> float:
    (inside,) = np.nonzero((trace.axis >= burst.start_s) & (trace.axis <= burst.start_s + burst.length_s))
    return formulas.mean_dbm(trace, inside[0], inside[-1] + 1)
