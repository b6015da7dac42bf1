"""The length of a time-division burst, with the guard times between its slots bridged."""

import math

from appliance.core.results import Bounds, Guide, Result
from appliance.core.text import Text
from appliance.core.trace import Trigger
from appliance.files.declaration import Mode
from appliance.methods.items import BurstLengthItem
from appliance.procedures import findings, ranging
from appliance.procedures.base import Procedure, UnmeasurableError, Visit
from appliance.procedures.carrier import look_time_s, transmitting
from appliance.procedures.session import Session
from appliance.procedures.watch import Watch

_SWEEPS = 5
_PERIODS = 2.2  # the trigger may fall on a guard time, so the burst that it starts is not counted


class BurstLength(Procedure[BurstLengthItem]):
    quantities = (("burst_length", "s"),)

    def visits(self) -> list[Visit]:
        return [Visit("analyzer", Mode.BURST)]

    def estimate_s(self) -> float:
        return (2 + _SWEEPS) * look_time_s(self.job)

    @property
    def _nominal_s(self) -> float:
        """As declared, up to the longest that is allowed."""
        declared, longest = self.job.declaration.burst, self.job.limits.get("burst_length")
        return min(declared.length if declared else math.inf, (longest and longest.high) or math.inf)

    def _limit(self) -> Bounds | None:
        tolerance, longest = self.job.limits.get("burst_length_deviation"), self.job.limits.get("burst_length")
        if tolerance is None or longest is None:
            return None
        sides = {"low": self._nominal_s + (tolerance.low or 0.0), "high": self._nominal_s + (tolerance.high or 0.0)}
        return tolerance.model_copy(update=sides | ({"basis": "unconfirmed"} if longest.basis == "unconfirmed" else {}))

    def limit_for(self, result: Result) -> Bounds | None:
        return self._limit()

    def measure(self, session: Session) -> list[Result]:
        declared_s, limit = self._nominal_s, self._limit()
        rbw_hz = ranging.step_from(session.analyzer.rbw_steps_hz, self.job.allowed_bandwidth_hz)
        with transmitting(session, Mode.BURST, level_matters=False) as carrier:
            if carrier.bursts is None:
                raise UnmeasurableError(findings.UNSTEADY_BURSTS)
            watch, time_s = Watch(session, rbw_hz), _PERIODS * carrier.bursts.period_s
            trigger = Trigger(watch.look(self.item.title, time_s).threshold_dbm)
            sightings = [watch.look(self.item.title, time_s, trigger=trigger) for _ in range(_SWEEPS)]
        seen = [(burst, sighting.trace) for sighting in sightings for burst in sighting.bursts if not burst.cut]
        if not seen:
            raise UnmeasurableError(findings.UNSTEADY_BURSTS)
        low_s, high_s = (limit.low or 0.0, limit.high or 0.0) if limit else (0.0, 0.0)
        burst, trace = max(seen, key=lambda pair: abs(pair[0].length_s - (low_s + high_s) / 2))
        margin_s, doubts, gaps = min(burst.length_s - low_s, high_s - burst.length_s), [], []
        if abs(margin_s) < 2 * trace.spacing:
            doubts.append(findings.too_near_to_resolve(2 * trace.spacing))
        # One point is allowed for, since the margin itself is known no better.
        if rbw_hz < self.job.allowed_bandwidth_hz and margin_s + trace.spacing < self.item.narrow_rbw_margin:
            gaps.append(findings.rbw_too_narrow(rbw_hz))
        deviation_us = (burst.length_s - declared_s) * 1e6
        guides = [Guide(kind="measured", x_from=burst.start_s + edge_s) for edge_s in (0, burst.length_s)]
        guides += [Guide(kind="limit", x_from=burst.start_s + bound_s) for bound_s in (low_s, high_s) if limit]
        return [
            session.result(
                "burst_length",
                self.item.title,
                value=burst.length_s,
                unit="s",
                limit=limit,
                clause=self.item.clause_of("edges"),
                doubts=doubts,
                gaps=gaps,
                notes=(
                    Text(
                        f"{deviation_us:+.0f} µs from the nominal length.", f"規定値からの偏差 {deviation_us:+.0f} µs"
                    ),
                ),
                details={"resolution_s": trace.spacing, "deviation_us": deviation_us},
                plots=[session.plot(trace, *guides)],
            )
        ]
