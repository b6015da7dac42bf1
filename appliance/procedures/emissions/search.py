"""Searches one stretch of spectrum, and measures whatever comes near its limit."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from appliance.analysis import formulas
from appliance.analysis.edges import runs_of
from appliance.analysis.spectrum import Region, peaks_with_skirts, regions_above
from appliance.core.results import Finding, Plot
from appliance.core.text import Text
from appliance.core.trace import Floats, Trace
from appliance.core.units import decibels
from appliance.procedures import findings, ranging
from appliance.procedures.emissions import amplitude
from appliance.procedures.emissions.narrow import Narrow
from appliance.procedures.emissions.scan import Reading, Scan

RADIATED_DEPTH_DB = 10.0  # what turning the table may add to an emission that was found facing forwards
_SUMMED_DEPTH_DB = 6.0  # under a port's share of the limit: what is left unmeasured then adds at most 1 dB
_MOST_PEAKS = 20
_WIDEST_REGION_RBWS = 1000
_JOIN_DEPTH_DB = 6.0
_SKIRT_DEPTH_DB = 12.0
_SKIRT_RBWS = 10  # how far from the channel a filter as wide as the reference bandwidth still hears the carrier
_MOST_SHARPENED = 2
_CLEAR_OF_NOISE_DB = 6.0  # over the median of the noise peaks
_STEADY_WITHIN_DB = 4.0
_SCREENED_UNDER_DB = 3.0
_ZOOM_FIRST_RBWS = 8
_NOISE_EXPLAINS_DB = 14.0  # no peak detector lifts noise by more
_EDGE_NOTE = Text(
    "A signal beyond the band's edge reached into the search filter, so this is a narrow sweep summed inside the band.",
    "帯域の境界の外側の信号が探索時のフィルタに入るため、狭い分解能帯域幅で帯域内を積算した値です。",
)


class Search:
    """Levels in here are flattened: tilted so that the stretch's lowest limit holds across it."""

    def __init__(self, scan: Scan) -> None:
        self.scan, self.narrow = scan, Narrow(scan)
        self.readings: list[Reading] = []
        self.gaps: list[Finding] = []
        self.notes: list[Text] = []
        self.unseen_dbm = -math.inf  # the most that an emission can be which no reading stands for
        self._floor_dbm = self._threshold_dbm = scan.limit_dbm
        mark, stretch = scan.session.mark(), scan.stretch
        if scan.laid.band.narrow == "always":
            self.overview = self._narrowly(stretch.low_hz, stretch.high_hz, "converted", "summed")
        else:
            self.overview = self._widely()
        self.evidence = scan.session.since(mark)

    def _widely(self) -> Plot:
        scan = self.scan
        trace = self._search(scan.stretch.low_hz, scan.stretch.high_hz, scan.reference_hz)

        def measure(region: Region) -> None:
            for part in amplitude.zoom(scan, region, trace.settings.span_hz, self._threshold_dbm):
                self._measure(part)

        rest_dbm = self._sift(trace, scan.flattened_dbm(trace), measure)
        self._note_highest(trace, self._sharpen(trace, rest_dbm), "search")
        return scan.plot(trace)

    def _narrowly(self, low_hz: float, high_hz: float, branch: str, detailed_branch: str) -> Plot:
        """A narrow RBW, converted to the reference bandwidth as though every emission were noise: an upper bound."""
        scan, rbw_hz = self.scan, self.narrow.rbw_hz
        if scan.item.narrow_rms and scan.session.job.declaration.all_subcarriers:
            trace, branch = scan.mean_spectrum(low_hz, high_hz, rbw_hz, points_an_rbw=2), "converted-rms"
            conversion_db = decibels(scan.reference_hz / trace.settings.rbw_hz / scan.source.duty)
        else:
            trace = self._search(low_hz, high_hz, rbw_hz)
            conversion_db = decibels(scan.reference_hz / trace.settings.rbw_hz)
        levels_dbm = scan.flattened_dbm(trace) + conversion_db
        rest_dbm = self._sift(
            trace, levels_dbm, lambda region: self.readings.append(self.narrow.measure(region, detailed_branch))
        )
        self._note_highest(trace, rest_dbm, branch, conversion_db)
        return scan.plot(trace, offset_db=conversion_db)

    def _search(self, low_hz: float, high_hz: float, rbw_hz: float) -> Trace:
        trace, unseen_dbm = self.scan.search(low_hz, high_hz, rbw_hz, self._deepest_dbm - _SCREENED_UNDER_DB)
        self.unseen_dbm = max(self.unseen_dbm, unseen_dbm)
        return trace

    def _sift(self, trace: Trace, levels_dbm: Floats, measure: Callable[[Region], None]) -> Floats:
        """Measure each peak over the threshold, and return the levels that are left."""
        scan, rbw_hz = self.scan, trace.settings.rbw_hz
        floor_dbm = self._floor_dbm = self._noise_floor_dbm(trace, levels_dbm)
        threshold_dbm = self._threshold_dbm = self._threshold_over(floor_dbm)
        join_dbm = max(threshold_dbm - _JOIN_DEPTH_DB, floor_dbm + 4)
        regions = [
            part
            for region in regions_above(trace.axis, levels_dbm, threshold_dbm, scan.reference_hz, join_dbm)
            for part in _split(region, rbw_hz)
        ]
        if floor_dbm > scan.port_limit_dbm - scan.item.floor_margin:
            self.gaps.append(findings.noise_floor(floor_dbm))
            regions = [_highest(trace, levels_dbm)] if regions else []  # it may still fail outright
        elif len(regions) > _MOST_PEAKS:
            self.gaps.append(findings.too_many_peaks(_MOST_PEAKS))
        if not regions:
            return levels_dbm
        first_new = len(self.readings)
        for region in regions[:_MOST_PEAKS]:
            measure(region)
        foot_dbm = max(threshold_dbm - _SKIRT_DEPTH_DB, floor_dbm + 5)
        measured = peaks_with_skirts(levels_dbm, threshold_dbm, foot_dbm, pad=math.ceil(2 * rbw_hz / trace.spacing))
        extents_hz = [(float(trace.axis[first]), float(trace.axis[last - 1])) for first, last in runs_of(measured)]
        for index, reading in enumerate(self.readings[first_new:], first_new):
            around_hz = (extent for extent in extents_hz if extent[0] <= reading.at_hz <= extent[1])
            self.readings[index] = replace(reading, extent_hz=next(around_hz, None))
        return np.where(measured, -np.inf, levels_dbm)

    def _noise_floor_dbm(self, trace: Trace, levels_dbm: Floats) -> float:
        """Most of a search is noise. If most of it is high, find out whether it is the bench's or the radio's."""
        scan = self.scan
        typical = int(np.argsort(levels_dbm)[int((0.9 if scan.item.reading == "peak" else 0.5) * len(levels_dbm))])
        floor_dbm = float(levels_dbm[typical])
        if floor_dbm <= self._deepest_dbm - max(scan.item.floor_margin, _CLEAR_OF_NOISE_DB):
            return floor_dbm
        lift_db = float(trace.levels_dbm[typical]) - scan.noise_dbm(float(trace.axis[typical]), trace.settings.rbw_hz)
        return (
            floor_dbm
            if lift_db < _NOISE_EXPLAINS_DB
            else floor_dbm - min(lift_db - ranging.PEAK_OVER_MEAN_NOISE_DB, 30)
        )

    @property
    def _deepest_dbm(self) -> float:
        """Anything above this matters to the verdict or the report."""
        scan, job = self.scan, self.scan.session.job
        depth_db = max(
            scan.item.remeasure_within, scan.item.list_within or 0.0, _SUMMED_DEPTH_DB if job.ports_summed > 1 else 0.0
        )
        return scan.port_limit_dbm - depth_db - (RADIATED_DEPTH_DB if job.radiated else 0.0)

    def _threshold_over(self, floor_dbm: float) -> float:
        """As deep as matters, short of chasing noise, and always from the limit up."""
        return min(max(self._deepest_dbm, floor_dbm + _CLEAR_OF_NOISE_DB), self.scan.port_limit_dbm)

    def _sharpen(self, trace: Trace, rest_dbm: Floats) -> Floats:
        """Under the threshold the search's value stands. But noise and the analyzer's own harmonic lift a steady
        emission's peak by up to a few decibels, so the one that will be reported is read without them."""
        scan, rbw_hz = self.scan, trace.settings.rbw_hz
        for _ in range(_MOST_SHARPENED):
            region = _highest(trace, rest_dbm)
            reported_dbm = scan.limit_dbm + max(map(scan.excess_db, self.readings), default=-math.inf)
            if region.peak_dbm < max(self._floor_dbm + _CLEAR_OF_NOISE_DB, reported_dbm):
                break
            spot = region
            if scan.source.bursts and region.width_hz > _ZOOM_FIRST_RBWS * rbw_hz:  # an RMS point costs a period
                zoomed = scan.zoom(*amplitude.inside(scan, region.low_hz, region.high_hz), rbw_hz)
                spot = _highest(zoomed, scan.flattened_dbm(zoomed))
            reading = amplitude.read_amplitude(scan, amplitude.strongest_hz(scan, spot), region, self._floor_dbm)
            if reading.doubts or scan.limit_dbm + scan.excess_db(reading) < region.peak_dbm - _STEADY_WITHIN_DB:
                break
            self.readings.append(
                replace(reading, details={"search_peak_dbm": float(trace.levels_dbm[rest_dbm.argmax()])})
            )
            rest_dbm = np.where(np.abs(trace.axis - reading.at_hz) <= 2 * (rbw_hz + trace.spacing), -np.inf, rest_dbm)
        return rest_dbm

    def _note_highest(self, trace: Trace, rest_dbm: Floats, branch: str, conversion_db: float = 0.0) -> None:
        top = int(rest_dbm.argmax())
        if np.isfinite(rest_dbm[top]):
            first, last = next(
                run for run in runs_of(trace.levels_dbm <= trace.levels_dbm[top]) if run[0] <= top < run[1]
            )
            level_dbm = formulas.peak_dbm(trace, first, last) + conversion_db
            self.readings.append(Reading(level_dbm, float(trace.axis[top]), branch))

    def _measure(self, region: Region) -> None:
        scan = self.scan
        at_hz = amplitude.strongest_hz(scan, region)
        reading = amplitude.read_amplitude(scan, at_hz, region, self._floor_dbm)
        over = scan.excess_db(reading) > scan.port_limit_dbm - scan.limit_dbm
        if not over or reading.doubts:
            self.readings.append(reading)
        elif scan.laid.band.narrow == "skirt" and self._on_carrier_skirt(at_hz):
            low_hz = max(region.low_hz - scan.reference_hz, scan.stretch.low_hz)
            kept = self._floor_dbm, self._threshold_dbm
            self._narrowly(low_hz, min(region.high_hz + scan.reference_hz, scan.stretch.high_hz), "skirt", "skirt")
            self._floor_dbm, self._threshold_dbm = kept
        elif self._at_an_edge(at_hz) and scan.item.sum_at_edges:
            # The filter reaches over the edge, where another limit holds.
            inside = self.narrow.by_integration(region)
            agrees = scan.excess_db(inside) > scan.excess_db(reading) - 0.5
            self.readings.append(reading if agrees else replace(inside, branch="edge", notes=(_EDGE_NOTE,)))
        else:
            self.readings.append(reading)

    def may_be_another_signal(self, at_hz: float) -> bool:
        """Whether the filter also hears the carrier or the next band there."""
        return self._at_an_edge(at_hz) or self._on_carrier_skirt(at_hz)

    def _at_an_edge(self, at_hz: float) -> bool:
        stretch = self.scan.stretch
        return min(at_hz - stretch.low_hz, stretch.high_hz - at_hz) < self.scan.reference_hz / 2

    def _on_carrier_skirt(self, at_hz: float) -> bool:
        job = self.scan.session.job
        return abs(at_hz - job.frequency_hz) < job.channel_width_hz / 2 + _SKIRT_RBWS * self.scan.reference_hz


def _highest(trace: Trace, levels_dbm: Floats) -> Region:
    at_hz = float(trace.axis[levels_dbm.argmax()])
    return Region(at_hz - trace.spacing, at_hz + trace.spacing, float(levels_dbm.max()))


def _split(region: Region, rbw_hz: float) -> list[Region]:
    """Into parts that one RMS sweep resolves."""
    edges_hz = np.linspace(region.low_hz, region.high_hz, math.ceil(region.width_hz / rbw_hz / _WIDEST_REGION_RBWS) + 1)
    return [Region(float(low_hz), float(high_hz), region.peak_dbm) for low_hz, high_hz in pairwise(edges_hz)]
