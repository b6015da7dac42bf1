"""Antenna power: by meter and T/B, by the analyzer inside a burst or at its peak, or by substitution."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from appliance.analysis import formulas
from appliance.bench.interfaces import AnalyzerCapabilities
from appliance.core.results import Bounds, Bracket, Finding, Guide, Result, Verdict
from appliance.core.text import Text
from appliance.core.trace import Trace
from appliance.core.units import dbm, decibels, watts
from appliance.files.declaration import Mode
from appliance.methods.items import PowerItem
from appliance.methods.legality import declared_eirp_dbm
from appliance.procedures import findings, substitution
from appliance.procedures.base import Procedure, UnmeasurableError, Visit
from appliance.procedures.carrier import (
    Bursts,
    Carrier,
    carrier_rbw_hz,
    examine_carrier,
    live_carrier,
    look_time_s,
    start_transmitting,
)
from appliance.procedures.ports import added_up
from appliance.procedures.session import Request, Session
from appliance.procedures.verdicts import judged, reconsider

_LEAST_METER_DUTY = 0.01
_LONGEST_METER_PERIOD_S = 1.0
_PERIODS_AVERAGED = 50  # a part of a period left over then costs under 0.1 dB
_LARGEST_DISAGREEMENT_DB = 2.0
_STEADY_WITHIN_DB = 0.2
_FEWEST_LOOKS, _MOST_LOOKS = 3, 10
_DUTY_AGREES_DB = 0.2
_BY_ANALYZER = Text(
    "Read on the analyzer. The method asks that its level be confirmed against a generator; that is left to you.",
    "スペクトルアナライザによる測定値です。標準信号発生器等による表示レベルの確認は別途行ってください。",
)


@dataclass(frozen=True)
class _Reading:
    level_dbm: float
    branch: str
    trace: Trace | None
    doubts: list[Finding] = field(default_factory=list)
    details: dict[str, float] = field(default_factory=dict)
    notes: tuple[Text, ...] = ()


class AntennaPower(Procedure[PowerItem]):
    quantities = (("power", "W"),)

    @property
    def _uses_meter(self) -> bool:
        declaration, burst = self.job.declaration, self.job.declaration.burst
        suits = burst is None or (
            burst.length / burst.period >= _LEAST_METER_DUTY and burst.period <= _LONGEST_METER_PERIOD_S
        )
        wanted = not self.item.analyzer_allowed or (suits and declaration.power_kind == "mean")
        return self.job.bench_file.power_meter is not None and wanted and not self.job.radiated

    @property
    def _spares_a_cable_move(self) -> bool:
        paths = self.job.bench_file.paths
        return self._uses_meter and (paths["power_meter"].by_hand or paths["analyzer"].by_hand)

    def visits(self) -> list[Visit]:
        mode = self.job.burst_mode
        on_analyzer = [] if self._spares_a_cable_move and self.job.carrier_known else [Visit("analyzer", mode)]
        return [*on_analyzer, Visit("power_meter", mode)] if self._uses_meter else on_analyzer

    def estimate_s(self) -> float:
        period_s = self.job.declared_period_s(self.job.burst_mode) or 0.0
        if self._uses_meter:
            return look_time_s(self.job) + max(_PERIODS_AVERAGED * period_s, 1.0)
        if self.job.declaration.power_kind == "peak":
            return look_time_s(self.job) + 2 * self.job.fewest_points(self.item) * period_s
        return _FEWEST_LOOKS * look_time_s(self.job)

    def obstacle(self) -> Finding | None:
        if self.job.radiated:
            return substitution.missing_range(self.job)
        return None if self._uses_meter or self.item.analyzer_allowed else findings.NO_METER

    def shortfalls(self, analyzer: AnalyzerCapabilities) -> list[Finding]:
        return [*super().shortfalls(analyzer), *self._peak_cut_by(analyzer)]

    def _peak_cut_by(self, analyzer: AnalyzerCapabilities) -> list[Finding]:
        widest_hz = analyzer.rbw_steps_hz[-1]
        cuts = self.job.declaration.power_kind == "peak" and widest_hz < 2 * self.job.channel_width_hz
        return [findings.rbw_too_narrow(widest_hz)] if cuts else []

    def own_hands(self) -> list[Text]:
        return [substitution.FORESEEN] if self.job.radiated else []

    def measure(self, session: Session) -> list[Result]:
        known = session.memory.carriers.get(self.job.frequency_hz) if self._spares_a_cable_move else None
        carrier = known or start_transmitting(session, self.job.burst_mode)
        if self.job.radiated:
            reading = self._by_substitution(session, carrier)
        elif self.job.declaration.power_kind == "peak":
            reading = self._peak(session, carrier)
        elif self._uses_meter and (carrier.bursts is None or carrier.bursts.steady):
            reading = self._by_meter(session, carrier)
        elif self.item.analyzer_allowed:
            reading = self._in_burst(session)
        else:
            raise UnmeasurableError(findings.UNSTEADY_BURSTS)
        limit = self._limit() if self.job.ports_summed == 1 else None
        result = session.result(
            "power",
            Text("Peak power", "尖頭電力") if reading.branch == "peak" else Text("Mean power", "平均電力"),
            value=formulas.watts(reading.level_dbm),
            bracket=Bracket.around(watts(reading.level_dbm)),
            unit="W",
            limit=limit,
            clause=self.item.clause_of(reading.branch),
            doubts=reading.doubts,
            notes=reading.notes,
            details=reading.details,
            plots=[session.plot(reading.trace, *_guides(reading, limit))] if reading.trace in session.traces else [],
        )
        if result.verdict is not Verdict.INCONCLUSIVE and not session.doubts:
            session.memory.antenna_power_dbm[self.job.frequency_hz] = reading.level_dbm
        if self.job.ports_summed == 1:
            return self._as_rated(result)
        if result.verdict is Verdict.UNJUDGED:
            return [
                result.model_copy(update={"verdict": Verdict.NOT_APPLICABLE, "findings": (findings.JUDGED_AS_SUM,)})
            ]
        return [result]

    def combine(self, ports: Sequence[Sequence[Result]]) -> list[Result]:
        return self._as_rated(
            added_up([results[0] for results in ports], limit=self._limit(), clause=self.item.clause_of("ports"))
        )

    def limit_for(self, result: Result) -> Bounds | None:
        return self._limit() if result.quantity == "power" and result.limit else super().limit_for(result)

    def judged_again(self, result: Result, earlier: Procedure[PowerItem]) -> Result:
        """An EIRP limit that was missing then has no result to be judged by."""
        is_new = self.job.limits.get("eirp") and not earlier.job.limits.get("eirp")
        is_unjudged = is_new and result.limit and self.job.declaration.combined_gain_dbi is not None
        return reconsider(super().judged_again(result, earlier), [], [findings.OTHER_LIMIT] if is_unjudged else [])

    def _as_rated(self, result: Result) -> list[Result]:
        """With its deviation from the rating, and the EIRP where the antenna's gain makes that the rule."""
        declaration, limit = self.job.declaration, self.job.limits.get("eirp")
        deviation_percent = ((result.value or 0.0) / (declaration.rated_power or 1.0) - 1) * 100
        results = [result.model_copy(update={"details": {"deviation_percent": deviation_percent, **result.details}})]
        ceiling, rated_dbm = self.job.limits.get("rated_power"), round(dbm(declaration.rated_power or 1.0), 2)
        if ceiling and not ceiling.allows(rated_dbm - 0.005):  # only an unconfirmed ceiling lets a run get this far
            changes: dict[str, Any] = {
                "quantity": "rated_power",
                "label": Text("Rated power", "定格空中線電力"),
                "value": rated_dbm,
            }
            results.append(judged(_as_declared(result, ceiling, **changes)))
        if limit and (gain_dbi := declaration.combined_gain_dbi) is not None:
            gain, measured_dbm = f"{gain_dbi:.2f} dBi", dbm(result.value or 1e-15) + gain_dbi
            changes = {
                "quantity": "eirp",
                "label": Text("EIRP at the rated power", "等価等方輻射電力（定格）"),
                "value": round(declared_eirp_dbm(declaration) or 0.0, 2),
                "clause": self.item.clause_of("eirp"),
                "notes": (Text(f"With an antenna gain of {gain}.", f"空中線絶対利得 {gain}"),),
                "details": {"antenna_gain_dbi": gain_dbi, "measured_eirp_dbm": measured_dbm},
            }
            results.append(
                judged(
                    _as_declared(result, limit, **changes),
                    gaps=[] if limit.allows(measured_dbm) else [findings.EIRP_OVER_LIMIT],
                )
            )
        return results

    def _limit(self) -> Bounds | None:
        """The tolerance, turned into watts. An array with all its power in one port may have less than its rating."""
        tolerance, rated_w = self.job.limits.get("power_deviation"), self.job.declaration.rated_power
        if tolerance is None or rated_w is None:
            return None
        sides = {"low": None if self.job.condition.alone else tolerance.low, "high": tolerance.high}
        return tolerance.model_copy(
            update={side: None if percent is None else rated_w * (1 + percent / 100) for side, percent in sides.items()}
        )

    def _by_substitution(self, session: Session, carrier: Carrier) -> _Reading:
        """E is read inside the burst, so it is not divided by the duty."""
        target = substitution.Target(
            self.job.frequency_hz,
            Visit("analyzer", carrier.mode),
            live_carrier(session),
            lambda: examine_carrier(session, carrier.mode).mean_dbm,
        )
        (outcome,) = substitution.substitute(session, [target])
        return _Reading(
            outcome.level_dbm, "substituted", carrier.trace, outcome.doubts, outcome.details, tuple(outcome.notes)
        )

    def _by_meter(self, session: Session, carrier: Carrier) -> _Reading:
        meter, bursts = session.bench.power_meter, carrier.bursts
        assert meter is not None, "the plan opens the meter for this visit"
        session.bench.use_path("power_meter", self.job.port)
        if not session.memory.meter_zeroed and self.job.declaration.can_stop:
            session.set_radio(Mode.RECEIVE)
            meter.zero()
            session.memory.meter_zeroed = True
        session.set_radio(self.job.burst_mode)
        average_s = min(max(_PERIODS_AVERAGED * bursts.period_s if bursts else 0.0, 1.0), meter.longest_average_s)
        mean_w = formulas.meter_reading_w(meter.mean_power_w(self.job.frequency_hz, average_s))
        if mean_w <= watts(meter.lowest_dbm):
            raise UnmeasurableError(findings.meter_out_of_range(dbm(max(mean_w, 1e-15))))
        if self.item.declared_duty:
            bursts = bursts and Bursts.declared(self.job.declaration.burst)
        at_sensor_dbm = formulas.decibels(mean_w * 1000 / (bursts.duty if bursts else 1.0))
        level_dbm = at_sensor_dbm + self.job.loss_db("power_meter", self.job.frequency_hz)
        doubts = [findings.meter_out_of_range(at_sensor_dbm)] if at_sensor_dbm > meter.highest_dbm else []
        if abs(level_dbm - carrier.mean_dbm) > _LARGEST_DISAGREEMENT_DB:
            doubts.append(findings.meter_disagrees(level_dbm - carrier.mean_dbm))
        if bursts and carrier.bursts and abs(decibels(bursts.duty / carrier.bursts.duty)) > _DUTY_AGREES_DB:
            doubts.append(findings.UNSTEADY_BURSTS)
        details = {"meter_reading_w": mean_w, "meter_path_loss_db": level_dbm - at_sensor_dbm}
        if bursts:
            details |= {"burst_length_s": bursts.length_s, "burst_period_s": bursts.period_s}
        return _Reading(level_dbm, "meter", carrier.trace, doubts, details)

    def _in_burst(self, session: Session) -> _Reading:
        """The strongest of several bursts, and of many if they differ."""
        session.enter(Visit("analyzer", self.job.burst_mode))
        looks = [examine_carrier(session, self.job.burst_mode) for _ in range(_FEWEST_LOOKS)]
        levels_dbm = [look.mean_dbm for look in looks]
        if max(levels_dbm) - min(levels_dbm) > _STEADY_WITHIN_DB:
            looks += [examine_carrier(session, self.job.burst_mode) for _ in range(_MOST_LOOKS - _FEWEST_LOOKS)]
        strongest = max(looks, key=lambda look: look.mean_dbm)
        return _Reading(strongest.mean_dbm, "analyzer", strongest.trace, notes=(_BY_ANALYZER,))

    def _peak(self, session: Session, carrier: Carrier) -> _Reading:
        request = Request(
            label=Text("Peak power", "尖頭電力"),
            center_hz=self.job.frequency_hz,
            span_hz=self.item.peak_span_ratio * self.job.allowed_bandwidth_hz,
            rbw_hz=carrier_rbw_hz(session),
            vbw_ratio=3,
            dwell_s=carrier.bursts.period_s if carrier.bursts else 1e-3,
        )
        session.input_dbm = float(carrier.trace.levels_dbm.max())
        trace = session.sweep(request)
        while trace.sweeps_held < _MOST_LOOKS:
            earlier_dbm, trace = trace.levels_dbm.max(), session.hold(request)
            if trace.levels_dbm.max() - earlier_dbm <= _STEADY_WITHIN_DB:
                break
        return _Reading(
            formulas.peak_dbm(trace), "peak", trace, self._peak_cut_by(session.analyzer), notes=(_BY_ANALYZER,)
        )


def _as_declared(result: Result, limit: Bounds, **changes: Any) -> Result:
    cleared = {"unit": "dBm", "limit": limit, "declared": True, "plots": (), "notes": (), "details": {}}
    return result.model_copy(update=cleared | {"formula": None, "bracket": None} | changes)


def _guides(reading: _Reading, limit: Bounds | None) -> list[Guide]:
    assert reading.trace is not None
    bounds_w = [bound_w for bound_w in ((limit.low, limit.high) if limit else ()) if bound_w and bound_w > 0]
    return [
        Guide.across(reading.trace, "measured", reading.level_dbm),
        *(Guide.across(reading.trace, "limit", dbm(bound_w)) for bound_w in bounds_w),
    ]
