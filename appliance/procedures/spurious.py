"""Unwanted emissions of the transmitter, the worst in each band."""

from appliance.bench.interfaces import AnalyzerCapabilities
from appliance.core.results import Finding, Result
from appliance.files.declaration import Mode
from appliance.methods.items import SpuriousItem
from appliance.procedures.base import Procedure, Visit
from appliance.procedures.carrier import Bursts, look_time_s, transmitting
from appliance.procedures.emissions.band import bands_estimate_s, coverage_gaps, measure_band
from appliance.procedures.emissions.scan import Source
from appliance.procedures.session import Session


class Spurious(Procedure[SpuriousItem]):
    quantities = (("emission", "dBm"),)

    def visits(self) -> list[Visit]:
        return [Visit("analyzer", self.job.quickest_mode)]

    def shortfalls(self, analyzer: AnalyzerCapabilities) -> list[Finding]:
        return coverage_gaps(self.item, analyzer)

    def estimate_s(self) -> float:
        burst = self.job.declaration.burst if self.job.quickest_mode is Mode.BURST else None
        return 2 * look_time_s(self.job) + bands_estimate_s(self.item, Bursts.declared(burst))

    def measure(self, session: Session) -> list[Result]:
        offset_hz = self.item.excluded_offset.hertz(self.job.declaration)
        excluded_hz = (self.job.frequency_hz - offset_hz, self.job.frequency_hz + offset_hz)
        with transmitting(session, self.job.quickest_mode) as carrier:
            source = Source(carrier.bursts, carrier=carrier, excluded_hz=excluded_hz)
            return [measure_band(session, self.item, band, source) for band in self.item.bands]
