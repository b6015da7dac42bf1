"""Power that leaks between bursts: summed over the transmit band behind a gate, or as a ratio in zero span."""

from appliance.analysis import timing
from appliance.analysis.formulas import highest_mean_dbm, largest, power_without_k_dbm
from appliance.bench.interfaces import AnalyzerCapabilities
from appliance.core.results import Bracket, Finding, Guide, Result
from appliance.core.text import Text
from appliance.core.trace import Trace
from appliance.core.units import decibels
from appliance.files.declaration import Mode
from appliance.methods.items import CarrierOffItem
from appliance.procedures import findings, ranging
from appliance.procedures.base import Procedure, UnmeasurableError, Visit
from appliance.procedures.carrier import (
    Carrier,
    antenna_power_dbm,
    carrier_rbw_hz,
    look_time_s,
    proven_gate,
    transmitting,
)
from appliance.procedures.session import MOST_POINTS, Request, Session

_GATED_SWEEP_S = 0.2
_NOISE_MARGIN_DB = 6.0
_EDGE_SHARE = 0.05  # of the pause, left to the bursts' ramps
_WINDOWS_A_PAUSE = 2
_DECLARED = Text(
    "By the ratio, on the applicant's word that leakage outside the channel is 20 dB lower.",
    "チャネル外の漏えい電力が 20 dB 以上低いとの申告に基づき、レベル比から求めました。",
)


class CarrierOffLeakage(Procedure[CarrierOffItem]):
    quantities = (("carrier_off_leakage", "dBm"),)

    def visits(self) -> list[Visit]:
        return [Visit("analyzer", Mode.BURST)]

    def obstacle(self) -> Finding | None:
        possible = self.job.bench_file.analyzer.detector_trigger or self.job.declaration.leakage_within_channel
        return None if possible else findings.NO_DETECTOR

    def shortfalls(self, analyzer: AnalyzerCapabilities) -> list[Finding]:
        lacking, widest_hz = super().shortfalls(analyzer), analyzer.rbw_steps_hz[-1]
        if self._is_gated(analyzer):
            return lacking if analyzer.gates else [*lacking, findings.NO_TIME_GATE]
        return [*lacking, findings.rbw_too_narrow(widest_hz)] if widest_hz < self.job.allowed_bandwidth_hz else lacking

    def _is_gated(self, analyzer: AnalyzerCapabilities) -> bool:
        can_gate = self.job.bench_file.analyzer.detector_trigger and analyzer.gates
        return can_gate or not self.job.declaration.leakage_within_channel

    def estimate_s(self) -> float:
        return 3 * look_time_s(self.job) + 3 * _GATED_SWEEP_S

    def measure(self, session: Session) -> list[Result]:
        limit, gated = self.job.limits.get("carrier_off_leakage"), self._is_gated(session.analyzer)
        limit_dbm = limit.high if limit else None
        with transmitting(session, Mode.BURST) as carrier:
            measure = self._gated if gated else self._by_ratio
            level_dbm, trace, bandwidth_hz = measure(session, carrier, limit_dbm)
        settings = trace.settings
        noise_dbm = ranging.typical_noise_dbm(
            session.analyzer, bandwidth_hz, settings.attenuation_db
        ) + session.loss_db(settings.center_hz)
        noisy = limit_dbm is not None and noise_dbm > max(limit_dbm, level_dbm) - _NOISE_MARGIN_DB
        # A sum over the band has no line: a passing trace may stand above the flat one that adds up to the limit.
        guides = [] if limit_dbm is None or gated else [Guide.across(trace, "limit", limit_dbm)]
        return [
            session.result(
                "carrier_off_leakage",
                self.item.title,
                value=level_dbm,
                bracket=Bracket(
                    at_least=level_dbm if level_dbm > noise_dbm + _NOISE_MARGIN_DB else None, at_most=level_dbm
                ),
                unit="dBm",
                limit=limit,
                clause=self.item.clause_of("gated" if gated else "ratio"),
                doubts=[findings.noise_floor(noise_dbm)] if noisy else [],
                notes=() if gated else (_DECLARED,),
                plots=[session.plot(trace, *guides)],
            )
        ]

    def _gated(self, session: Session, carrier: Carrier, limit_dbm: float | None) -> tuple[float, Trace, float]:
        item, span_hz = self.item, self.item.high - self.item.low
        request = Request(
            label=Text("The transmit band between bursts", "搬送波を送信していないときの送信帯域"),
            center_hz=(item.low + item.high) / 2,
            span_hz=span_hz,
            rbw_hz=item.rbw,
            vbw_ratio=3,
            points=MOST_POINTS,
            time_s=_GATED_SWEEP_S,
            detector="sample",
            gate=proven_gate(session, carrier),
            limit_dbm=None if limit_dbm is None else limit_dbm + decibels(item.rbw / span_hz),
        )
        trace = session.sweep(request)
        return power_without_k_dbm(trace, span_hz), trace, span_hz

    def _by_ratio(self, session: Session, carrier: Carrier, limit_dbm: float | None) -> tuple[float, Trace, float]:
        rbw_hz = carrier_rbw_hz(session)
        if rbw_hz < self.job.allowed_bandwidth_hz:
            raise UnmeasurableError(findings.rbw_too_narrow(rbw_hz))
        if carrier.bursts is None:
            raise UnmeasurableError(findings.UNSTEADY_BURSTS)
        request = Request(
            label=Text("Bursts and pauses", "送信時と非送信時のレベル"),
            center_hz=self.job.frequency_hz,
            rbw_hz=rbw_hz,
            vbw_ratio=3,
            points=MOST_POINTS,
            time_s=2.2 * carrier.bursts.period_s,
            detector=session.mean_detector,
            limit_dbm=limit_dbm,
        )
        trace = session.sweep(request)
        on_dbm = highest_mean_dbm(trace, int(carrier.bursts.length_s / trace.spacing))
        bursts = timing.transmissions(
            trace.levels_dbm, trace.spacing, on_dbm - 15, bridge_s=self.job.bridged_gap_s, peak_detected=False
        )
        levels_dbm = []
        for pause in timing.pauses(bursts):
            (inside,) = (
                abs(trace.axis - pause.start_s - pause.length_s / 2) < (0.5 - _EDGE_SHARE) * pause.length_s
            ).nonzero()
            levels_dbm.append(highest_mean_dbm(trace, len(inside) // _WINDOWS_A_PAUSE, inside[0], inside[-1] + 1))
        if not levels_dbm:
            raise UnmeasurableError(findings.UNSTEADY_BURSTS)
        return antenna_power_dbm(session, carrier) + largest(*levels_dbm) - on_dbm, trace, rbw_hz
