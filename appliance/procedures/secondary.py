"""Secondary emissions of a receiver.

A dead or unplugged radio would show none at all, so it is seen to transmit before and after. A radar must not transmit
into the bench: there, either something of its own is found, or the operator vouches for it.
"""

from appliance.bench.interfaces import AnalyzerCapabilities
from appliance.core.results import Finding, Result
from appliance.core.text import Text
from appliance.files.declaration import Mode
from appliance.methods.items import SecondaryItem
from appliance.methods.selection import first_match
from appliance.procedures import findings
from appliance.procedures.base import Visit
from appliance.procedures.carrier import (
    Bursts,
    Carrier,
    carrier_rbw_hz,
    confirm_carrier,
    look_time_s,
    proven_gate,
    require_rated_level,
    start_transmitting,
    transmitting,
)
from appliance.procedures.emissions.procedure import EmissionProcedure
from appliance.procedures.emissions.scan import Source
from appliance.procedures.session import Session
from appliance.procedures.watch import Watch

_STRONGEST_RECEIVER_DBM = -35.0  # for ranging: far over any limit


class Secondary(EmissionProcedure[SecondaryItem]):
    @property
    def search_mode(self) -> Mode:
        return Mode.RECEIVE if self.job.declaration.can_stop else Mode.BURST

    @property
    def _transmits(self) -> bool:
        return self.job.method.signal.kind != "none"

    @property
    def _mode_before(self) -> Mode:
        """One that another item uses, so that an operator is not asked for it specially."""
        quick = any(getattr(item, "may_be_continuous", False) for item in self.job.method.item)
        return self.job.quickest_mode if quick else self.job.burst_mode

    @property
    def _mode_after(self) -> Mode:
        """An operator is asked for the mode that the next items need anyway."""
        timing = (item for item in self.job.method.item if item.procedure == "transmit-time")
        timed = any(first_match(item.exemptions, self.job.declaration) is None for item in timing)
        return Mode.TRAFFIC if timed and not self.job.declaration.control else self._mode_before

    def visits(self) -> list[Visit]:
        if not self._transmits:
            return self.search_visits()
        before, after = (
            (self._mode_before, self._mode_after) if self.job.declaration.can_stop else (Mode.BURST, Mode.BURST)
        )
        return [Visit("analyzer", before), *self.search_visits(), Visit("analyzer", after)]

    def obstacle(self) -> Finding | None:
        gated = not self.job.declaration.can_stop
        return (
            findings.NO_DETECTOR if gated and not self.job.bench_file.analyzer.detector_trigger else super().obstacle()
        )

    def shortfalls(self, analyzer: AnalyzerCapabilities) -> list[Finding]:
        possible = self.job.declaration.can_stop or analyzer.gates
        return [*super().shortfalls(analyzer), *([] if possible else [findings.NO_TIME_GATE])]

    def estimate_s(self) -> float:
        declaration = self.job.declaration
        sweeping_s = self.search_estimate_s(Source(Bursts.declared(declaration.receive_cycle)))
        if not declaration.can_stop and (bursts := Bursts.declared(declaration.burst)):
            sweeping_s = self.search_estimate_s(Source()) * bursts.period_s / bursts.gate_in_pause().length_s
        return 2 * look_time_s(self.job) + sweeping_s

    def measure(self, session: Session) -> list[Result]:
        if not self.job.declaration.can_stop:
            return self._between_bursts(session)
        if not self._transmits:
            return self._receiving(session, None)
        before = start_transmitting(session, self._mode_before)
        require_rated_level(session, before)
        results = self._receiving(session, before)
        if self._mode_after is not Mode.TRAFFIC:
            confirm_carrier(session, before)
            return results
        session.enter(Visit("analyzer", Mode.TRAFFIC))
        after = Watch(session, carrier_rbw_hz(session)).until_seen(Text("Transmits afterwards", "測定後の送信"), 1.0)
        if not after.bursts or after.trace.levels_dbm.max() < before.mean_dbm - (10 if self.job.radiated else 3):
            session.doubts.append(findings.RADIO_STOPPED)
        return results

    def _receiving(self, session: Session, carrier: Carrier | None) -> list[Result]:
        session.input_dbm = _STRONGEST_RECEIVER_DBM
        return self.search_all(
            session, self.bands(), Source(Bursts.declared(self.job.declaration.receive_cycle)), carrier
        )

    def _between_bursts(self, session: Session) -> list[Result]:
        with transmitting(session, Mode.BURST) as carrier:
            results = self.search_all(session, self.bands(), Source(gate=proven_gate(session, carrier)), carrier)
        gated = self.item.clause_of("gated")
        return [result.model_copy(update={"clause": f"{result.clause}, {gated}"}) for result in results]
