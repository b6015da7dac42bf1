"""Occupied bandwidth: the width that leaves 0.5 % of the power outside on each side."""

from appliance.core.results import Bracket, Finding, Guide, Result
from appliance.core.trace import Trace
from appliance.core.units import decibels
from appliance.methods.items import ObwItem
from appliance.procedures import findings
from appliance.procedures.bandwidth import settled_edges, sweep_estimate_s
from appliance.procedures.base import Procedure, Visit
from appliance.procedures.carrier import Carrier, look_time_s, transmitting
from appliance.procedures.session import Session

_WHOLE_WITHIN = 0.75  # of the span: a wider signal may go on beyond the sweep


class OccupiedBandwidth(Procedure[ObwItem]):
    quantities = (("obw", "Hz"),)

    def visits(self) -> list[Visit]:
        return [Visit("analyzer", self.job.burst_mode)]

    def estimate_s(self) -> float:
        period_s = self.job.declared_period_s(self.job.burst_mode)
        return 2 * look_time_s(self.job) + 2 * sweep_estimate_s(self.item, self.job, period_s)

    def measure(self, session: Session) -> list[Result]:
        with transmitting(session, self.job.burst_mode, level_matters=False) as carrier:
            edges = settled_edges(session, self.item, carrier)
        limit, width_hz = self.job.limits.get("obw"), edges.upper_hz - edges.lower_hz
        middle_hz, allowed_hz = (edges.lower_hz + edges.upper_hz) / 2, self.job.allowed_bandwidth_hz
        guides = [Guide(kind="measured", x_from=edge_hz) for edge_hz in (edges.lower_hz, edges.upper_hz)]
        if limit:
            guides += [Guide(kind="limit", x_from=middle_hz + side * allowed_hz / 2) for side in (-1, 1)]
        return [
            session.result(
                "obw",
                self.item.title,
                value=width_hz,
                unit="Hz",
                limit=limit,
                clause=self.item.clause_of("edges"),
                doubts=edges.noise or self._too_near_the_noise(carrier, edges.trace),
                bracket=Bracket(
                    at_least=width_hz,
                    at_most=width_hz if width_hz < _WHOLE_WITHIN * edges.trace.settings.span_hz else None,
                ),
                details={"lower_edge_hz": edges.lower_hz, "upper_edge_hz": edges.upper_hz},
                plots=[session.plot(edges.trace, *guides)],
            )
        ]

    def _too_near_the_noise(self, carrier: Carrier, trace: Trace) -> list[Finding]:
        rbw_hz, needed_db = trace.settings.rbw_hz, self.item.over_noise
        displayed_dbm = carrier.mean_dbm + decibels(rbw_hz / self.job.channel_width_hz)
        noise_dbm = carrier.noise_dbm(rbw_hz)
        return [findings.noise_floor(noise_dbm)] if needed_db and displayed_dbm - noise_dbm < needed_db else []
