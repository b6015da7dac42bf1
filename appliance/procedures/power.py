"""Antenna power: by meter and T/B, by the analyzer inside a burst, or by the analyzer's peak."""

from dataclasses import dataclass, field

from appliance.core.results import Bounds, Finding, Guide, Result
from appliance.core.text import Text
from appliance.core.trace import Trace
from appliance.core.units import dbm, decibels, watts
from appliance.files.declaration import Mode
from appliance.methods.items import PowerItem
from appliance.procedures import findings
from appliance.procedures.base import Procedure, UnmeasurableError, Visit
from appliance.procedures.carrier import Carrier, carrier_rbw_hz, examine_carrier, look_time_s, start_transmitting
from appliance.procedures.session import Request, Session

_LEAST_METER_DUTY = 0.01
_LONGEST_METER_PERIOD_S = 1.0
_PERIODS_AVERAGED = 50  # a part of a period left over then costs under 0.1 dB
_LARGEST_DISAGREEMENT_DB = 2.0
_STEADY_WITHIN_DB = 0.2
_FEWEST_LOOKS, _MOST_LOOKS = 3, 10
_ZEROING_S = 10.0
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


class AntennaPower(Procedure[PowerItem]):
    quantities = (("power", "W"),)

    @property
    def _uses_meter(self) -> bool:
        declaration, burst = self.job.declaration, self.job.declaration.burst
        suits = burst is None or (
            burst.length / burst.period >= _LEAST_METER_DUTY and burst.period <= _LONGEST_METER_PERIOD_S
        )
        return self.job.bench_file.power_meter is not None and declaration.power_kind == "mean" and suits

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
            return look_time_s(self.job) + _ZEROING_S / 3 + max(_PERIODS_AVERAGED * period_s, 1.0)
        if self.job.declaration.power_kind == "peak":
            return look_time_s(self.job) + 2 * (self.item.fewest_points + 1) * period_s
        return _FEWEST_LOOKS * look_time_s(self.job)

    def measure(self, session: Session) -> list[Result]:
        known = session.memory.carriers.get(self.job.frequency_hz) if self._spares_a_cable_move else None
        carrier = known or start_transmitting(session, self.job.burst_mode)
        if self.job.declaration.power_kind == "peak":
            reading = self._peak(session, carrier)
        elif self._uses_meter and (carrier.bursts is None or carrier.bursts.steady):
            reading = self._by_meter(session, carrier)
        else:
            reading = self._in_burst(session)
        limit, rated_w = self._limit(), self.job.declaration.rated_power
        result = session.result(
            "power",
            Text("Peak power", "尖頭電力") if reading.branch == "peak" else Text("Mean power", "平均電力"),
            value=watts(reading.level_dbm),
            unit="W",
            limit=limit,
            clause=self.item.clause_of(reading.branch),
            doubts=reading.doubts,
            notes=() if reading.branch == "meter" else (_BY_ANALYZER,),
            details={"deviation_percent": (watts(reading.level_dbm) / rated_w - 1) * 100, **reading.details},
            plots=[session.plot(reading.trace, *_guides(reading, limit))] if reading.trace in session.traces else [],
        )
        if not (result.findings or session.doubts):
            session.memory.antenna_power_dbm[self.job.frequency_hz] = reading.level_dbm
        return [result]

    def _limit(self) -> Bounds | None:
        """The tolerance, turned into watts."""
        tolerance = self.job.limits.get("power_deviation")
        if tolerance is None:
            return None
        sides = {"low": tolerance.low, "high": tolerance.high}
        rated_w = self.job.declaration.rated_power
        return tolerance.model_copy(
            update={side: None if percent is None else rated_w * (1 + percent / 100) for side, percent in sides.items()}
        )

    def _by_meter(self, session: Session, carrier: Carrier) -> _Reading:
        meter, bursts = session.bench.power_meter, carrier.bursts
        assert meter is not None, "the plan opens the meter for this visit"
        session.bench.use_path("power_meter")
        if not session.memory.meter_zeroed and self.job.declaration.can_stop:
            session.set_radio(Mode.RECEIVE)
            meter.zero()
            session.memory.meter_zeroed = True
        session.set_radio(self.job.burst_mode)
        average_s = min(max(_PERIODS_AVERAGED * bursts.period_s if bursts else 0.0, 1.0), meter.longest_average_s)
        mean_w = meter.mean_power_w(self.job.frequency_hz, average_s)
        if mean_w <= watts(meter.lowest_dbm):
            raise UnmeasurableError(findings.meter_out_of_range(dbm(max(mean_w, 1e-15))))
        at_sensor_dbm = dbm(mean_w) - decibels(bursts.duty if bursts else 1.0)
        level_dbm = at_sensor_dbm + self.job.bench_file.paths["power_meter"].loss_db
        doubts = [findings.meter_out_of_range(at_sensor_dbm)] if at_sensor_dbm > meter.highest_dbm else []
        if abs(level_dbm - carrier.mean_dbm) > _LARGEST_DISAGREEMENT_DB:
            doubts.append(findings.meter_disagrees(level_dbm - carrier.mean_dbm))
        details = {"meter_reading_w": mean_w, "meter_path_loss_db": level_dbm - at_sensor_dbm}
        if bursts:
            details |= {"burst_length_s": bursts.length_s, "burst_period_s": bursts.period_s}
        return _Reading(level_dbm, "meter", carrier.trace, doubts, details)

    def _in_burst(self, session: Session) -> _Reading:
        """The strongest of several bursts, and of many if they differ."""
        session.enter(Visit("analyzer", self.job.burst_mode))
        looks = [examine_carrier(session) for _ in range(_FEWEST_LOOKS)]
        levels_dbm = [look.mean_dbm for look in looks]
        if max(levels_dbm) - min(levels_dbm) > _STEADY_WITHIN_DB:
            looks += [examine_carrier(session) for _ in range(_MOST_LOOKS - _FEWEST_LOOKS)]
        strongest = max(looks, key=lambda look: look.mean_dbm)
        return _Reading(strongest.mean_dbm, "analyzer", strongest.trace)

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
        return _Reading(float(trace.levels_dbm.max()), "peak", trace)


def _guides(reading: _Reading, limit: Bounds | None) -> list[Guide]:
    assert reading.trace is not None
    bounds_w = [bound_w for bound_w in ((limit.low, limit.high) if limit else ()) if bound_w and bound_w > 0]
    return [
        Guide.across(reading.trace, "measured", reading.level_dbm),
        *(Guide.across(reading.trace, "limit", dbm(bound_w)) for bound_w in bounds_w),
    ]
