"""Leakage into the unit channel on each side: its ratio to the channel's power, plus the antenna power."""

from appliance.analysis.formulas import power_dbm
from appliance.core.results import Bracket, Guide, Result
from appliance.core.text import Text
from appliance.core.units import decibels
from appliance.methods.items import AcpItem
from appliance.procedures import findings
from appliance.procedures.bandwidth import dwell_s
from appliance.procedures.base import Procedure, Visit
from appliance.procedures.carrier import antenna_power_dbm, look_time_s, transmitting
from appliance.procedures.leakage import RATIO_POINTS, RMS_NOTE, CarrierRatio
from appliance.procedures.session import Session

_SIDES = (
    ("acp_upper", Text("Upper channel", "上側隣接チャネル"), 1),
    ("acp_lower", Text("Lower channel", "下側隣接チャネル"), -1),
)
_NOISE_MARGIN_DB = 10.0
_SCATTER_DB = 1.0  # well over the scatter of a side that is swept with the fewest points


class AdjacentLeakage(Procedure[AcpItem]):
    quantities = (("acp_upper", "dBm"), ("acp_lower", "dBm"))

    def visits(self) -> list[Visit]:
        return [Visit("analyzer", self.job.burst_mode)]

    def estimate_s(self) -> float:
        fewest = self.job.fewest_points(self.item)
        points = max(self.job.channel_width_hz / self.item.rbw, fewest, RATIO_POINTS) + 2 * fewest
        return 2 * look_time_s(self.job) + points * dwell_s(
            self.item.rbw, self.job.declared_period_s(self.job.burst_mode)
        )

    def measure(self, session: Session) -> list[Result]:
        with transmitting(session, self.job.burst_mode) as carrier:
            ratio = CarrierRatio.measure(session, carrier, self.item.rbw, self.item.vbw_ratio, hold=False)
            session.doubts += session.doubts_since(0)
            antenna_dbm, fewest, results = antenna_power_dbm(session, carrier), self.job.fewest_points(self.item), []
            for side in _SIDES:
                result = self._side(session, ratio, antenna_dbm, fewest, *side)
                is_close = result.margin is not None and abs(result.margin) < _SCATTER_DB and fewest < RATIO_POINTS
                results.append(self._side(session, ratio, antenna_dbm, RATIO_POINTS, *side) if is_close else result)
            return results

    def _side(
        self,
        session: Session,
        ratio: CarrierRatio,
        antenna_dbm: float,
        points: int,
        quantity: str,
        label: Text,
        sign: int,
    ) -> Result:
        mark, limit, declaration = session.mark(), self.job.limits.get("acp"), self.job.declaration
        unit_hz = self.job.channel_width_hz / declaration.units
        centre_hz = self.job.frequency_hz + sign * (self.job.channel_width_hz + unit_hz) / 2
        span_hz = unit_hz - self.item.rbw
        relative_db, trace = ratio.leakage(label, centre_hz, span_hz, points)
        level_dbm = antenna_dbm + relative_db
        details = {"ratio_db": relative_db, "antenna_power_dbm": antenna_dbm, "by_ratio_dbm": level_dbm}
        guides, doubts, noise_dbm = [], [], ratio.carrier.noise_dbm(span_hz)
        if limit and limit.high is not None:
            # The peak-detected sum is an upper bound, so only when it comes near the limit can the ratio mislead.
            if level_dbm <= limit.high < power_dbm(trace) + self.job.level_spread_db:
                details["by_rms_dbm"] = ratio.true_mean_dbm(centre_hz, span_hz)
            if noise_dbm > limit.high - _NOISE_MARGIN_DB:
                doubts.append(findings.noise_floor(noise_dbm))
            # The line is the flat trace that would add up to the limit.
            flat_dbm = power_dbm(trace) + decibels(trace.settings.rbw_hz * trace.noise_bandwidth_ratio / span_hz)
            guides.append(Guide.across(trace, "limit", flat_dbm + limit.high - level_dbm))
        value_dbm = max(level_dbm, details.get("by_rms_dbm", level_dbm))
        return session.result(
            quantity,
            label,
            value=value_dbm,
            unit="dBm",
            limit=limit,
            at_hz=round(centre_hz),
            clause=self.item.clause_of("ratio"),
            evidence=session.since(mark),
            doubts=doubts,
            notes=(RMS_NOTE,) if value_dbm > level_dbm else (),
            details=details,
            bracket=Bracket(
                at_least=value_dbm if value_dbm > noise_dbm + _NOISE_MARGIN_DB else None,
                at_most=max(value_dbm, details.get("by_rms_dbm", power_dbm(trace))),
            ),
            plots=[session.plot(trace, *guides), session.plot(ratio.carrier_trace)],
        )
