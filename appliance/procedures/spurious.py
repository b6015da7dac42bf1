"""Emissions of a transmitter outside its channel: spurious, mask and adjacent channel alike."""

from appliance.core.results import Result
from appliance.files.declaration import Mode
from appliance.methods.items import SpuriousItem
from appliance.procedures.base import Visit
from appliance.procedures.carrier import Bursts, antenna_power_dbm, look_time_s, transmitting
from appliance.procedures.emissions.procedure import EmissionProcedure
from appliance.procedures.emissions.scan import Source
from appliance.procedures.frequency import bare_carrier_hz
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
        return 2 * look_time_s(self.job) + self.search_estimate_s(Bursts.declared(burst))

    def measure(self, session: Session) -> list[Result]:
        with transmitting(session, self.search_mode) as carrier:
            # A bare carrier may lie further from its assigned frequency than the first band does.
            line = bare_carrier_hz(session, carrier) if self.job.method.signal.kind == "unmodulated" else None
            bands = self.bands(line[0] if line else 0, antenna_power_dbm(session, carrier))
            return self.search_all(session, bands, Source(carrier.bursts, carrier=carrier))
