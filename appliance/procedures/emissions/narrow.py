"""Emissions too near the carrier, or a band's edge, for a filter as wide as the reference bandwidth."""

from functools import cached_property

import numpy as np

from appliance.analysis.spectrum import Region, line_frequency_hz, strongest_window
from appliance.core.results import Guide
from appliance.core.text import Text
from appliance.core.trace import Trace
from appliance.core.units import decibels
from appliance.procedures import findings, ranging
from appliance.procedures.emissions.scan import Reading, Scan
from appliance.procedures.leakage import RMS_NOTE, CarrierRatio

_CLEAR_OF_NOISE_DB = 10.0
_LINE_RBWS = 2.5  # how far a line's response reaches on each side, to -75 dB


class Narrow:
    def __init__(self, scan: Scan) -> None:
        self._scan = scan
        wanted_hz = scan.item.narrow_rbw_ratio * scan.band.reference
        self.rbw_hz = ranging.nearest_step(scan.session.analyzer.rbw_steps_hz, wanted_hz)

    def by_ratio(self, region: Region, branch: str) -> Reading:
        """(Ps/Pc)·Pb in the window that holds the most power, or that window's true mean if higher."""
        scan, ratio = self._scan, self._carrier_ratio
        by_rms = self.by_integration(region)
        reference_hz = scan.band.reference
        label = Text("Power in the reference bandwidth (Ps)", "参照帯域幅内の電力（Ps）")
        relative_db, trace = ratio.leakage(label, by_rms.at_hz, reference_hz)
        level_dbm = ratio.carrier.mean_dbm + relative_db
        value_dbm, noise_dbm = max(level_dbm, by_rms.level_dbm), ratio.carrier.noise_dbm(reference_hz)
        # The RMS sweep gathers noise in the pauses too.
        noisy = noise_dbm - decibels(scan.source.duty) > value_dbm - _CLEAR_OF_NOISE_DB
        return Reading(
            value_dbm,
            by_rms.at_hz,
            branch,
            scan.session.plot(trace),
            doubts=[findings.noise_floor(noise_dbm)] if noisy and value_dbm > scan.limit_dbm else [],
            notes=(RMS_NOTE,) if by_rms.level_dbm > level_dbm else (),
            details={
                "ratio_db": relative_db,
                "burst_power_dbm": ratio.carrier.mean_dbm,
                "by_ratio_dbm": level_dbm,
                "by_rms_dbm": by_rms.level_dbm,
            },
        )

    def by_integration(self, region: Region) -> Reading:
        """The largest sum over the reference bandwidth that belongs to this band and spares the carrier's own."""
        scan, reference_hz = self._scan, self._scan.band.reference
        low_hz, high_hz = self._allowed_hz(region)
        start_hz = max(min(region.low_hz, high_hz - reference_hz) - reference_hz, low_hz)
        stop_hz = min(max(region.high_hz, low_hz + reference_hz) + reference_hz, high_hz)
        reach_hz = 2 * _LINE_RBWS * self.rbw_hz
        trace = scan.mean_spectrum(start_hz - reach_hz, stop_hz + reach_hz, self.rbw_hz, points_an_rbw=2)
        if start_hz == scan.band.low:
            start_hz = self._beside_line(trace, start_hz)
        if stop_hz == scan.band.high:
            stop_hz = self._beside_line(trace, stop_hz)
        inside = (trace.axis >= start_hz) & (trace.axis <= stop_hz)
        noise_bandwidth_hz = trace.settings.rbw_hz * trace.noise_bandwidth_ratio
        centre_hz, mean_dbm = strongest_window(
            trace.axis[inside], trace.levels_dbm[inside], reference_hz, noise_bandwidth_hz
        )
        window = (Guide(kind="measured", x_from=centre_hz + side * reference_hz / 2) for side in (-1, 1))
        return Reading(mean_dbm - decibels(scan.source.duty), centre_hz, "mean", scan.session.plot(trace, *window))

    @cached_property
    def _carrier_ratio(self) -> CarrierRatio:
        carrier = self._scan.source.carrier
        assert carrier is not None, "only a transmitter's bands use the ratio"
        return CarrierRatio.measure(self._scan.session, carrier, self.rbw_hz, 1.0, hold=True)

    def _allowed_hz(self, region: Region) -> tuple[float, float]:
        """The part of the band on the region's side of the carrier."""
        band, excluded_hz = self._scan.band, self._scan.source.excluded_hz
        if excluded_hz is None:
            return band.low, band.high
        if region.centre_hz > sum(excluded_hz) / 2:
            return max(band.low, excluded_hz[1]), max(band.high, excluded_hz[1] + band.reference)
        return min(band.low, excluded_hz[0] - band.reference), min(band.high, excluded_hz[0])

    def _beside_line(self, trace: Trace, edge_hz: float) -> float:
        """Move a band's edge off a line that straddles it, so that the line counts whole in the band that owns it."""
        reach_hz = _LINE_RBWS * self.rbw_hz
        near = np.abs(trace.axis - edge_hz) <= 2 * reach_hz
        axis_hz, levels_dbm = trace.axis[near], trace.levels_dbm[near]
        line_hz = line_frequency_hz(axis_hz, levels_dbm)
        if abs(line_hz - edge_hz) > reach_hz or levels_dbm.max() < max(levels_dbm[0], levels_dbm[-1]) + 10:
            return edge_hz
        on_or_below = line_hz <= edge_hz + self.rbw_hz / 10  # an edge belongs to the band below it
        return line_hz + reach_hz if on_or_below else line_hz - reach_hz
