"""Frequency error: of the bare carrier, or of the middle of the 0.5 % edges if modulation cannot be stopped."""

from dataclasses import replace

from appliance.analysis.spectrum import line_frequency_hz, occupied_edges_hz
from appliance.core.results import Bounds, Finding, Guide, Result
from appliance.core.text import Text
from appliance.core.trace import Trace
from appliance.files.declaration import Mode
from appliance.methods.items import FrequencyItem
from appliance.procedures import findings
from appliance.procedures.bandwidth import bandwidth_request, require_on_channel, settled_edges, sweep_estimate_s
from appliance.procedures.base import Procedure, Visit
from appliance.procedures.carrier import Carrier, look_time_s, transmitting
from appliance.procedures.session import Session

_ASSUMED_REFERENCE_PPM = 2.0  # of a calibrated analyzer whose reference_accuracy is not stated
_ACCURACY_SHARE = 0.1  # of the tolerance
_LINE_WIDTH_RBWS = 8  # a bare carrier's 99 % width is two or three RBWs
_ZOOM_RBWS = 12
_EDGE_SPACING_PPM = 0.5  # an edge is only found to the nearest point


class FrequencyError(Procedure[FrequencyItem]):
    quantities = (("frequency_error", "ppm"),)

    @property
    def _mode(self) -> Mode:
        return Mode.CARRIER if self.job.declaration.has_mode(Mode.CARRIER) else self.job.quickest_mode

    def visits(self) -> list[Visit]:
        return [Visit("analyzer", self._mode)]

    def estimate_s(self) -> float:
        period_s = self.job.declared_period_s(self._mode)
        return 2 * look_time_s(self.job) + 2 * sweep_estimate_s(self.item, self.job, period_s)

    def measure(self, session: Session) -> list[Result]:
        with transmitting(session, self._mode, level_matters=False) as carrier:
            line = self._line(session, carrier) if self._mode is Mode.CARRIER else None
            if line:
                (measured_hz, trace), branch, doubts = line, "unmodulated", []
            else:
                edges = settled_edges(session, self.item, carrier, self.job.frequency_hz * _EDGE_SPACING_PPM / 1e6)
                measured_hz, trace, branch, doubts = (
                    (edges.lower_hz + edges.upper_hz) / 2,
                    edges.trace,
                    "edges",
                    edges.noise,
                )
        assigned_hz, limit = self.job.frequency_hz, self.job.limits.get("frequency_error")
        guides = [Guide(kind="measured", x_from=measured_hz)]
        if limit:
            bounds_ppm = [ppm for ppm in (limit.low, limit.high) if ppm is not None]
            guides += [Guide(kind="limit", x_from=assigned_hz * (1 + ppm / 1e6)) for ppm in bounds_ppm]
        return [
            session.result(
                "frequency_error",
                self.item.title,
                value=(measured_hz / assigned_hz - 1) * 1e6,
                unit="ppm",
                limit=limit,
                at_hz=round(measured_hz),
                clause=self.item.clause_of(branch),
                doubts=[*doubts, *self._reference_doubts(limit)],
                plots=[session.plot(trace, *guides)],
            )
        ]

    def _line(self, session: Session, carrier: Carrier) -> tuple[float, Trace] | None:
        """None if the radio, though asked for a bare carrier, is modulated: its highest peak is not its centre."""
        request = bandwidth_request(session, self.item, carrier)
        trace = session.sweep(request)
        require_on_channel(trace, carrier)
        lower_hz, upper_hz = occupied_edges_hz(trace.axis, trace.levels_dbm)
        if upper_hz - lower_hz > _LINE_WIDTH_RBWS * request.rbw_hz:
            return None
        # An analyzer's frequency readout errs by a share of its span, so read the line in a narrow one.
        label = Text("Carrier, zoomed", "搬送波（拡大）")
        centre_hz = line_frequency_hz(trace.axis, trace.levels_dbm)
        zoomed = session.sweep(replace(request, label=label, center_hz=centre_hz, span_hz=_ZOOM_RBWS * request.rbw_hz))
        require_on_channel(zoomed, carrier)
        return line_frequency_hz(zoomed.axis, zoomed.levels_dbm), trace

    def _reference_doubts(self, limit: Bounds | None) -> list[Finding]:
        if limit is None or limit.low is None or limit.high is None:
            return []
        needed_ppm = _ACCURACY_SHARE * (limit.high - limit.low) / 2
        stated_ppm = self.job.bench_file.analyzer.reference_accuracy or _ASSUMED_REFERENCE_PPM
        return [findings.reference_too_poor(stated_ppm, needed_ppm)] if stated_ppm > needed_ppm * 1.001 else []
