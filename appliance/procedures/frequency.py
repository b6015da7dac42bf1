"""Frequency error: of the bare carrier, or of the middle of the 0.5 % edges if modulation cannot be stopped."""

import math
from dataclasses import replace

from appliance.analysis.formulas import counter_reading_hz, line_hz
from appliance.analysis.spectrum import occupied_edges_hz
from appliance.core.results import Bracket, Finding, Guide, Result
from appliance.core.text import Text
from appliance.core.trace import Trace
from appliance.files.declaration import Mode
from appliance.methods.items import FrequencyItem, Item
from appliance.procedures import findings, ranging
from appliance.procedures.bandwidth import dwell_s, require_on_channel, settled_edges, sweep_estimate_s
from appliance.procedures.base import Job, Procedure, UnmeasurableError, Visit
from appliance.procedures.carrier import Carrier, look_time_s, transmitting
from appliance.procedures.session import Request, Session
from appliance.procedures.verdicts import reconsider

_ASSUMED_REFERENCE_PPM = 2.0  # of a calibrated instrument whose reference_accuracy is not stated
_ACCURACY_SHARE = 0.1  # of the tolerance
_LINE_WIDTH_RBWS = 8  # a bare carrier's 99 % width is two or three RBWs
_SPAN_RBWS = 200
_ZOOM_RBWS = 12
_ZOOM_POINTS = 101
_READABLE_SHARE = 0.02  # of an RBW: how well a zoomed line's frequency is read
_EDGE_SPACING_PPM = 0.5  # an edge is only found to the nearest point
_COUNTER_AGREES_PPM = 10.0


def _tolerance_ppm(job: Job) -> float | None:
    limit = job.limits.get("frequency_error")
    return None if limit is None or limit.low is None or limit.high is None else (limit.high - limit.low) / 2


def _line_span_hz(job: Job) -> float:
    """Twice the allowed bandwidth, or more, so that a carrier well out of tolerance is still in sight."""
    return max(2 * job.allowed_bandwidth_hz, 6e-6 * (_tolerance_ppm(job) or 0.0) * job.frequency_hz)


def line_estimate_s(item: Item, job: Job, period_s: float | None) -> float:
    rbw_hz = _line_span_hz(job) / _SPAN_RBWS
    return job.fewest_points(item) * dwell_s(rbw_hz, period_s) + _ZOOM_POINTS * (period_s or 2 / rbw_hz)


def bare_carrier_hz(session: Session, carrier: Carrier, within_hz: float = math.inf) -> tuple[float, Trace] | None:
    """The line's frequency and the sweep that found it. None if it is modulated: its peak is then not its centre."""
    steps_hz, span_hz = session.analyzer.rbw_steps_hz, _line_span_hz(session.job)
    period_s = carrier.bursts.period_s if carrier.bursts else None
    rbw_hz = ranging.nearest_step(steps_hz, span_hz / _SPAN_RBWS)
    label = Text("Spectrum of the carrier", "搬送波のスペクトル")
    request = Request(
        label=label,
        center_hz=session.job.frequency_hz,
        span_hz=span_hz,
        rbw_hz=rbw_hz,
        dwell_s=dwell_s(rbw_hz, period_s),
    )
    overview = trace = session.sweep(request)
    require_on_channel(trace, carrier)
    lower_hz, upper_hz = occupied_edges_hz(trace.axis, trace.levels_dbm)
    if upper_hz - lower_hz > _LINE_WIDTH_RBWS * rbw_hz:
        return None
    # An analyzer's frequency readout errs by a share of its span and its RBW, so read the line in narrow ones.
    while True:
        request = replace(
            request,
            label=Text("Carrier, zoomed", "搬送波（拡大）"),
            center_hz=line_hz(trace),
            span_hz=_ZOOM_RBWS * rbw_hz,
            rbw_hz=rbw_hz,
            points=_ZOOM_POINTS,
            prescribed=False,
            dwell_s=period_s or 2 / rbw_hz,
        )
        trace = session.sweep(request)
        require_on_channel(trace, carrier)
        if _READABLE_SHARE * rbw_hz <= within_hz or rbw_hz == steps_hz[0]:
            return line_hz(trace), overview
        rbw_hz = ranging.nearest_step(steps_hz, rbw_hz / 10)


class FrequencyError(Procedure[FrequencyItem]):
    quantities = (("frequency_error", "ppm"),)

    @property
    def _mode(self) -> Mode:
        if self.job.method.signal.kind == "unmodulated":
            return self.job.burst_mode
        return Mode.CARRIER if self.job.declaration.has_mode(Mode.CARRIER) else self.job.quickest_mode

    @property
    def _expects_a_line(self) -> bool:
        return self._mode is Mode.CARRIER or self.job.method.signal.kind == "unmodulated"

    @property
    def _counts(self) -> bool:
        """A counter needs a signal that does not pause."""
        return self.job.bench_file.counter is not None and self._expects_a_line and self._mode is not Mode.BURST

    def visits(self) -> list[Visit]:
        return [Visit("analyzer", self._mode), *([Visit("counter", self._mode)] if self._counts else [])]

    def obstacle(self) -> Finding | None:
        return None if self._expects_a_line or self.item.from_edges else findings.NEEDS_BARE_CARRIER

    def estimate_s(self) -> float:
        period_s = self.job.declared_period_s(self._mode)
        if self._expects_a_line:
            return 2 * look_time_s(self.job) + line_estimate_s(self.item, self.job, period_s)
        return 2 * look_time_s(self.job) + 4 * sweep_estimate_s(self.item, self.job, period_s)

    def measure(self, session: Session) -> list[Result]:
        assigned_hz, limit = self.job.frequency_hz, self.job.limits.get("frequency_error")
        needed_ppm = _ACCURACY_SHARE * (_tolerance_ppm(self.job) or math.inf)
        with transmitting(session, self._mode, level_matters=False) as carrier:
            counts = self._counts and carrier.bursts is None
            within_hz = math.inf if counts else needed_ppm * assigned_hz / 1e6
            line = bare_carrier_hz(session, carrier, within_hz) if self._expects_a_line else None
            if line:
                (measured_hz, trace), branch, doubts = line, "unmodulated", []
            elif self.item.from_edges:
                edges = settled_edges(session, self.item, carrier, assigned_hz * _EDGE_SPACING_PPM / 1e6)
                measured_hz, trace, branch, doubts = (
                    (edges.lower_hz + edges.upper_hz) / 2,
                    edges.trace,
                    "edges",
                    edges.noise,
                )
            else:
                raise UnmeasurableError(findings.NEEDS_BARE_CARRIER)
        reference_ppm = self.job.bench_file.analyzer.reference_accuracy
        if line and counts and (counter := self.job.bench_file.counter):
            measured_hz, reference_ppm = self._count(session, measured_hz, needed_ppm), counter.reference_accuracy
        if (reference_ppm := reference_ppm or _ASSUMED_REFERENCE_PPM) > needed_ppm * 1.001:
            doubts.append(findings.reference_too_poor(reference_ppm, needed_ppm))
        bounds_ppm = [ppm for ppm in ((limit.low, limit.high) if limit else ()) if ppm is not None]
        guides = [
            Guide(kind="measured", x_from=measured_hz),
            *(Guide(kind="limit", x_from=assigned_hz * (1 + ppm / 1e6)) for ppm in bounds_ppm),
        ]
        error_ppm = (measured_hz / assigned_hz - 1) * 1e6
        return [
            session.result(
                "frequency_error",
                Text("Frequency error", "周波数の偏差"),
                value=error_ppm,
                bracket=Bracket.around(error_ppm, reference_ppm),
                unit="ppm",
                limit=limit,
                at_hz=round(measured_hz),
                clause=self.item.clause_of(branch),
                doubts=doubts,
                notes=(Text("Read on the counter.", "周波数カウンタによる測定値です。"),) if line and counts else (),
                plots=[session.plot(trace, *guides)],
            )
        ]

    def judged_again(self, result: Result, earlier: Procedure[FrequencyItem]) -> Result:
        again, needed_ppm = (
            super().judged_again(result, earlier),
            _ACCURACY_SHARE * (_tolerance_ppm(self.job) or math.inf),
        )
        if result.value is None or _tolerance_ppm(self.job) == _tolerance_ppm(earlier.job) or not result.bracket:
            return again
        reference_ppm = (result.bracket.at_most or 0.0) - result.value
        is_too_poor = reference_ppm > needed_ppm * 1.001
        return reconsider(again, [findings.reference_too_poor(reference_ppm, needed_ppm)] if is_too_poor else [], [])

    def _count(self, session: Session, seen_hz: float, needed_ppm: float) -> float:
        counter = session.bench.counter
        assert counter is not None, "the plan opens the counter for this visit"
        session.enter(Visit("counter", self._mode))
        counted_hz = counter.frequency_hz(seen_hz, min(needed_ppm, 1.0) / 10 * seen_hz / 1e6)
        if counted_hz is None or abs(counted_hz / seen_hz - 1) * 1e6 > _COUNTER_AGREES_PPM:
            raise UnmeasurableError(findings.COUNTER_DISAGREES)
        return counter_reading_hz(counted_hz)
