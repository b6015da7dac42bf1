"""Secondary emissions of the receiver, the worst in each band.

A dead or unplugged radio would show none at all, so it is seen to transmit before and after.
"""

from appliance.bench.interfaces import AnalyzerCapabilities
from appliance.core.results import Finding, Result
from appliance.core.text import Text
from appliance.core.trace import TimeGate
from appliance.files.declaration import Mode
from appliance.methods.items import SecondaryItem
from appliance.procedures import findings
from appliance.procedures.base import Procedure, UnmeasurableError, Visit
from appliance.procedures.carrier import (
    Bursts,
    carrier_rbw_hz,
    confirm_carrier,
    look_time_s,
    require_rated_level,
    start_transmitting,
    transmitting,
)
from appliance.procedures.emissions.band import bands_estimate_s, coverage_gaps, measure_band
from appliance.procedures.emissions.scan import Source
from appliance.procedures.session import Request, Session
from appliance.procedures.watch import Watch

_STRONGEST_RECEIVER_DBM = -20.0  # for ranging: far over any limit, and needing no attenuation
_GATE_GUARD_SHARE = 0.1  # of the pause, left out at each end
_GATE_LEAK_DB = 30.0


class Secondary(Procedure[SecondaryItem]):
    quantities = (("emission", "dBm"),)

    @property
    def _mode_after(self) -> Mode:
        """An operator is asked for the mode that the next items need anyway."""
        return self.job.quickest_mode if self.job.declaration.control else Mode.TRAFFIC

    def visits(self) -> list[Visit]:
        if not self.job.declaration.can_stop:
            return [Visit("analyzer", Mode.BURST)]
        return [Visit("analyzer", mode) for mode in (self.job.quickest_mode, Mode.RECEIVE, self._mode_after)]

    def obstacle(self) -> Finding | None:
        gated = not self.job.declaration.can_stop
        return findings.NO_DETECTOR if gated and not self.job.bench_file.analyzer.detector_trigger else None

    def shortfalls(self, analyzer: AnalyzerCapabilities) -> list[Finding]:
        return coverage_gaps(self.item, analyzer)

    def estimate_s(self) -> float:
        declaration = self.job.declaration
        sweeping_s = bands_estimate_s(self.item, Bursts.declared(declaration.receive_cycle))
        if not declaration.can_stop and (bursts := Bursts.declared(declaration.burst)):
            gate = _gate_in_pause(bursts)
            sweeping_s = bands_estimate_s(self.item, None) * gate.period_s / gate.length_s
        return 2 * look_time_s(self.job) + sweeping_s

    def measure(self, session: Session) -> list[Result]:
        if not self.job.declaration.can_stop:
            return self._between_bursts(session)
        before = start_transmitting(session, self.job.quickest_mode)
        require_rated_level(session, before)
        session.set_radio(Mode.RECEIVE)
        session.input_dbm = _STRONGEST_RECEIVER_DBM
        results = self._bands(session, Source(Bursts.declared(self.job.declaration.receive_cycle)))
        session.set_radio(self._mode_after)
        if self._mode_after is not Mode.TRAFFIC:
            confirm_carrier(session, before)
            return results
        after = Watch(session, carrier_rbw_hz(session)).until_seen(Text("Transmits afterwards", "測定後の送信"), 1.0)
        if not after.bursts or after.trace.levels_dbm.max() < before.mean_dbm - 3:
            session.doubts.append(findings.RADIO_STOPPED)
        return results

    def _between_bursts(self, session: Session) -> list[Result]:
        with transmitting(session, Mode.BURST) as carrier:
            if carrier.bursts is None or not carrier.bursts.steady:
                raise UnmeasurableError(findings.UNSTEADY_BURSTS)
            gate, mark = _gate_in_pause(carrier.bursts), session.mark()
            request = Request(
                label=Text("The channel, gated", "ゲート内のチャネル"),
                center_hz=self.job.frequency_hz,
                span_hz=self.job.declaration.channel_width_hz,
                rbw_hz=carrier_rbw_hz(session),
                time_s=3 * gate.length_s,
                gate=gate,
            )
            if session.sweep(request).levels_dbm.max() > carrier.mean_dbm - _GATE_LEAK_DB:
                raise UnmeasurableError(findings.GATE_LEAKS)
            session.doubts += session.doubts_since(mark)
            results = self._bands(session, Source(gate=gate))
        gated = self.item.clause_of("gated")
        return [result.model_copy(update={"clause": f"{result.clause}, {gated}"}) for result in results]

    def _bands(self, session: Session, source: Source) -> list[Result]:
        return [measure_band(session, self.item, band, source) for band in self.item.bands]


def _gate_in_pause(bursts: Bursts) -> TimeGate:
    pause_s = bursts.period_s - bursts.length_s
    guard_s = _GATE_GUARD_SHARE * pause_s
    return TimeGate(round(bursts.length_s + guard_s, 6), round(pause_s - 2 * guard_s, 6), bursts.period_s)
