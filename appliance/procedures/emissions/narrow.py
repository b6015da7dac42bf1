"""Emissions too near the carrier, or a band's edge, for a filter as wide as the reference bandwidth."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from appliance.analysis import formulas
from appliance.analysis.levels import to_dbm
from appliance.analysis.spectrum import Region, line_frequency_hz, strongest_points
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
        wanted_hz = scan.item.narrow_rbw_ratio * scan.reference_hz
        self.rbw_hz = ranging.nearest_step(scan.session.analyzer.rbw_steps_hz, wanted_hz)

    def measure(self, region: Region, branch: str) -> Reading:
        scan, reading = self._scan, self.by_integration(region)
        reading = replace(self._by_ratio(reading) if scan.item.narrow_by_ratio else reading, branch=branch)
        if reading.level_dbm <= scan.port_limit_at(reading.at_hz):
            return reading
        # The RMS sweep gathers noise in the pauses too.
        noise_dbm = scan.noise_dbm(reading.at_hz, self.rbw_hz) + decibels(
            scan.reference_hz / self.rbw_hz / scan.source.duty
        )
        # Twice the noise, because the estimate has its own scatter.
        without_dbm = to_dbm(10 ** (reading.level_dbm / 10) - 2 * 10 ** (noise_dbm / 10))
        is_tipped = noise_dbm > reading.level_dbm - _CLEAR_OF_NOISE_DB and without_dbm <= scan.port_limit_at(
            reading.at_hz
        )
        return replace(reading, doubts=[findings.noise_floor(noise_dbm)] if is_tipped else [])

    def by_integration(self, region: Region) -> Reading:
        """The sum over the reference bandwidth that comes nearest the limit, with the window kept inside the band."""
        scan, stretch, reference_hz = self._scan, self._scan.stretch, self._scan.reference_hz
        start_hz = max(min(region.low_hz, stretch.high_hz - reference_hz) - reference_hz, stretch.low_hz)
        stop_hz = min(max(region.high_hz, stretch.low_hz + reference_hz) + reference_hz, stretch.high_hz)
        if scan.laid.band.centred and start_hz == stretch.low_hz < stretch.high_hz < scan.laid.limit.carrier_hz:
            start_hz -= reference_hz / 2
        if scan.laid.band.centred and stop_hz == stretch.high_hz > stretch.low_hz > scan.laid.limit.carrier_hz:
            stop_hz += reference_hz / 2
        reach_hz = 2 * _LINE_RBWS * self.rbw_hz
        trace = scan.mean_spectrum(start_hz - reach_hz, stop_hz + reach_hz, self.rbw_hz, points_an_rbw=2)
        if start_hz == stretch.low_hz:
            start_hz = self._beside_line(trace, start_hz, belongs_below=not stretch.owns_low)
        if stop_hz == stretch.high_hz:
            stop_hz = self._beside_line(trace, stop_hz, belongs_below=stretch.owns_high)
        (inside,) = np.nonzero((trace.axis >= start_hz) & (trace.axis <= stop_hz))
        axis_hz = trace.axis[inside]
        centre_hz, points = strongest_points(
            axis_hz, trace.levels_dbm[inside], reference_hz, scan.laid.limit.over(axis_hz)
        )
        mean_dbm = formulas.window_power_dbm(trace, inside[0] + points.start, inside[0] + points.stop)
        window = (Guide(kind="measured", x_from=centre_hz + side * reference_hz / 2) for side in (-1, 1))
        level_dbm = mean_dbm - formulas.decibels(scan.source.duty)
        return Reading(
            level_dbm, centre_hz, "mean", scan.session.plot(trace, *window), again=lambda: self.by_integration(region)
        )

    def _by_ratio(self, by_rms: Reading) -> Reading:
        """(Ps/Pc)·Pb in the window that holds the most power, or that window's true mean if higher."""
        ratio = self._carrier_ratio
        label = Text("Power in the reference bandwidth (Ps)", "参照帯域幅内の電力（Ps）")
        relative_db, trace = ratio.leakage(label, by_rms.at_hz, self._scan.reference_hz)
        level_dbm = ratio.carrier.mean_dbm + relative_db
        return replace(
            by_rms,
            level_dbm=max(level_dbm, by_rms.level_dbm),
            plot=self._scan.session.plot(trace),
            notes=(RMS_NOTE,) if by_rms.level_dbm > level_dbm else (),
            details={
                "ratio_db": relative_db,
                "burst_power_dbm": ratio.carrier.mean_dbm,
                "by_ratio_dbm": level_dbm,
                "by_rms_dbm": by_rms.level_dbm,
            },
        )

    @cached_property
    def _carrier_ratio(self) -> CarrierRatio:
        carrier = self._scan.source.carrier
        assert carrier is not None, "only a transmitter's bands use the ratio"
        return CarrierRatio.measure(self._scan.session, carrier, self.rbw_hz, 1.0, hold=True)

    def _beside_line(self, trace: Trace, edge_hz: float, *, belongs_below: bool) -> float:
        """Move an edge off a line that straddles it, so that the line counts whole on the side that owns it."""
        reach_hz = _LINE_RBWS * self.rbw_hz
        near = np.abs(trace.axis - edge_hz) <= 2 * reach_hz
        axis_hz, levels_dbm = trace.axis[near], trace.levels_dbm[near]
        line_hz = line_frequency_hz(axis_hz, levels_dbm)
        if abs(line_hz - edge_hz) > reach_hz or levels_dbm.max() < max(levels_dbm[0], levels_dbm[-1]) + 10:
            return edge_hz
        below = belongs_below if abs(line_hz - edge_hz) <= self.rbw_hz / 10 else line_hz < edge_hz
        return line_hz + reach_hz if below else line_hz - reach_hz
