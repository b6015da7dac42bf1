"""Emissions of a transmitter outside its channel: spurious, mask and adjacent channel alike."""

from appliance.core.results import Result
from appliance.files.declaration import Mode
from appliance.methods.items import SpuriousItem
from appliance.procedures.base import Visit
from appliance.procedures.carrier import Bursts, antenna_power_dbm, gate_follows_bursts, look_time_s, transmitting
from appliance.procedures.emissions.procedure import EmissionProcedure
from appliance.procedures.emissions.scan import Source
from appliance.procedures.frequency import bare_carrier_hz, line_estimate_s
from appliance.procedures.session import Session


class Spurious(EmissionProcedure[SpuriousItem]):
    @property
    def search_mode(self) -> Mode:
        return self.job.quickest_mode if self.item.may_be_continuous else self.job.burst_mode

    def visits(self) -> list[Visit]:
        on_carrier = Visit("analyzer", self.search_mode)
        return [on_carrier, *self.search_visits(), on_carrier]

    def estimate_s(self) -> float:
        burst = self.job.declaration.burst if self.search_mode is Mode.BURST else None
        bursts, job = Bursts.declared(burst), self.job
        line_s = line_estimate_s(self.item, job, job.declared_period_s(self.search_mode)) if self._is_bare else 0.0
        return 2 * look_time_s(job) + line_s + self.search_estimate_s(Source(bursts, is_synchronised=self._may_gate))

    @property
    def _is_bare(self) -> bool:
        return self.job.method.signal.kind == "unmodulated"

    @property
    def _may_gate(self) -> bool:
        job = self.job
        is_allowed = "synchronised" in self.item.branches and not job.literal
        return is_allowed and job.bench_file.analyzer.detector_trigger and not job.bridged_gap_s

    def measure(self, session: Session) -> list[Result]:
        with transmitting(session, self.search_mode) as carrier:
            # A bare carrier may lie further from its assigned frequency than the first band does.
            line = bare_carrier_hz(session, carrier) if self._is_bare else None
            bands = self.bands(line[0] if line else 0, antenna_power_dbm(session, carrier))
            if self.search_mode is not self.job.burst_mode:
                session.shortcuts.add("continuous")
            is_synchronised = self._may_gate and gate_follows_bursts(session, carrier)
            return self.search_all(
                session, bands, Source(carrier.bursts, carrier=carrier, is_synchronised=is_synchronised), carrier
            )
