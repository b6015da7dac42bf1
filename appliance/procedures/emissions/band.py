"""One band, from the search to its worst emission."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from appliance.analysis.spectrum import Region, peaks_with_skirts, regions_above
from appliance.bench.interfaces import AnalyzerCapabilities
from appliance.core.results import Finding, Guide, Plot, Result, Verdict
from appliance.core.text import Text
from appliance.core.trace import Floats, Trace
from appliance.core.units import decibels, show_hz
from appliance.methods.items import Band, EmissionItem
from appliance.procedures import findings
from appliance.procedures.carrier import Bursts
from appliance.procedures.emissions import amplitude
from appliance.procedures.emissions.narrow import Narrow
from appliance.procedures.emissions.scan import Reading, Scan, Source, search_estimate_s
from appliance.procedures.session import Session

FLOOR_MARGIN_DB = 3.0  # between the limit and the search's peak-detected noise, whose mean is 6 dB or more lower still
_MOST_PEAKS = 20
_SKIRT_DEPTH_DB = 12.0
_MOST_SHARPENED = 2
_CLEAR_OF_NOISE_DB = 6.0  # over the median of the noise peaks
_STEADY_WITHIN_DB = 4.0
_SKIRT_RBWS = 10  # how far from the channel a filter as wide as the reference bandwidth still hears the carrier


def coverage_gaps(item: EmissionItem | Band, analyzer: AnalyzerCapabilities) -> list[Finding]:
    bands = item.bands if isinstance(item, EmissionItem) else (item,)
    short = {False: bands[0].low < analyzer.lowest_hz, True: bands[-1].high > analyzer.highest_hz}
    return [
        findings.not_covered(analyzer.lowest_hz, analyzer.highest_hz, above=above) for above in short if short[above]
    ]


def bands_estimate_s(item: EmissionItem, bursts: Bursts | None) -> float:
    def estimate_s(band: Band) -> float:
        rbw_hz = band.reference * (item.narrow_rbw_ratio if band.narrow == "always" else 1)
        return search_estimate_s(band.high - band.low, rbw_hz, item.fewest_points + 1, bursts)

    return sum(map(estimate_s, item.bands))


def measure_band(session: Session, item: EmissionItem, band: Band, source: Source) -> Result:
    mark, limit, analyzer = session.mark(), session.job.limits.get(band.limit), session.analyzer
    gaps = coverage_gaps(band, analyzer)
    label = Text.same(f"{band.low / 1e6:g}–{band.high / 1e6:g} MHz")
    fields: dict[str, Any] = {"unit": "dBm", "band_hz": (band.low, band.high), "reference_bandwidth_hz": band.reference}
    covered = band.model_copy(
        update={"low": max(band.low, analyzer.lowest_hz), "high": min(band.high, analyzer.highest_hz)}
    )
    if covered.low >= covered.high:
        return session.result("emission", label, limit=limit, since=mark, gaps=gaps, clause=item.clause, **fields)
    limit_dbm = limit.high if limit and limit.high is not None else math.inf
    search = _BandSearch(Scan(session, item, source, covered, limit_dbm), gaps)
    overview = search.run()
    # One trusted emission over the limit settles the band, whatever doubt hangs over another.
    worst = max(
        search.readings, key=lambda reading: (reading.level_dbm > limit_dbm and not reading.doubts, reading.level_dbm)
    )
    marker = Guide(kind="measured", x_from=worst.at_hz)
    result = session.result(
        "emission",
        label,
        value=worst.level_dbm,
        limit=limit,
        at_hz=round(worst.at_hz),
        clause=item.clause_of(worst.branch),
        since=mark,
        doubts=worst.doubts,
        gaps=[*search.gaps, *(doubt for reading in search.readings for doubt in reading.doubts)],
        notes=worst.notes,
        details=worst.details,
        plots=[overview.model_copy(update={"guides": (*overview.guides, marker)}), *filter(None, [worst.plot])],
        **fields,
    )
    failing = [reading for reading in search.readings if reading.level_dbm > limit_dbm and reading is not worst]
    if result.verdict is Verdict.FAIL and failing:
        listed = ", ".join(f"{show_hz(round(reading.at_hz, -4))} ({reading.level_dbm:.1f} dBm)" for reading in failing)
        note = Text(f"Also over the limit: {listed}.", f"ほかに許容値を超える発射: {listed}")
        return result.model_copy(update={"notes": (*result.notes, note)})
    return result


@dataclass
class _BandSearch:
    scan: Scan
    gaps: list[Finding]
    readings: list[Reading] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._narrow = Narrow(self.scan)

    def run(self) -> Plot:
        """Fill `readings`, and return the search that covers the band."""
        band = self.scan.band
        if band.narrow == "always":
            return self._search_narrow(band.low, band.high, "converted", "ratio")
        trace = self.scan.search(band.low, band.high, band.reference)
        floor_dbm = float(np.median(trace.levels_dbm))

        def measure(region: Region) -> None:
            for part in amplitude.zoom(self.scan, region, trace.settings.span_hz):
                self._measure_wide(part, floor_dbm)

        rest_dbm = self._screen(trace, trace.levels_dbm, measure)
        self._note_highest(trace, self._sharpen(trace, rest_dbm, floor_dbm), "search")
        return self.scan.plot(trace)

    def _search_narrow(
        self, low_hz: float, high_hz: float, branch: str, ratio_branch: str, *, zoom: bool = False
    ) -> Plot:
        """A narrow RBW, converted to the reference bandwidth as though every emission were noise: an upper bound."""
        trace = self.scan.search(low_hz, high_hz, self._narrow.rbw_hz, zoom=zoom)
        conversion_db = decibels(self.scan.band.reference / trace.settings.rbw_hz)
        levels_dbm = trace.levels_dbm + conversion_db
        if excluded_hz := self.scan.source.excluded_hz:
            # A point stands for the stretch around it, and is dropped only if all of that is excluded.
            half_hz = trace.spacing / 2
            levels_dbm[(trace.axis - half_hz >= excluded_hz[0]) & (trace.axis + half_hz <= excluded_hz[1])] = -np.inf

        def measure(region: Region) -> None:
            beside_carrier = excluded_hz and region.low_hz < excluded_hz[1] and region.high_hz > excluded_hz[0]
            if beside_carrier and not zoom and trace.spacing > self._narrow.rbw_hz:
                # A wide point may owe its level to the excluded stretch. Finding out is far quicker than the ratio.
                self._search_narrow(region.low_hz, region.high_hz, branch, ratio_branch, zoom=True)
            else:
                self.readings.append(self._narrow.by_ratio(region, ratio_branch))

        self._note_highest(trace, self._screen(trace, levels_dbm, measure), branch)
        return self.scan.plot(trace, offset_db=conversion_db)

    def _screen(self, trace: Trace, levels_dbm: Floats, measure: Callable[[Region], None]) -> Floats:
        """Measure each peak over the limit, and return the levels that are left."""
        limit_dbm, rbw_hz = self.scan.limit_dbm, trace.settings.rbw_hz
        regions = regions_above(trace.axis, levels_dbm, limit_dbm, self.scan.band.reference)
        # A short stretch on a carrier's skirt is all signal, and has no floor to show.
        whole_band = trace.settings.span_hz >= 0.9 * (self.scan.band.high - self.scan.band.low)
        floor_dbm = float(np.median(levels_dbm)) if whole_band else -math.inf
        if floor_dbm > limit_dbm - FLOOR_MARGIN_DB:
            self.gaps.append(findings.noise_floor(floor_dbm))
            regions = [_highest(trace, levels_dbm)] if regions else []  # it may still fail outright
        elif len(regions) > _MOST_PEAKS:
            self.gaps.append(findings.too_many_peaks(_MOST_PEAKS))
        if not regions:
            return levels_dbm
        for region in regions[:_MOST_PEAKS]:
            measure(region)
        foot_dbm = max(limit_dbm - _SKIRT_DEPTH_DB, floor_dbm + 5)
        measured = peaks_with_skirts(levels_dbm, limit_dbm, foot_dbm, pad=math.ceil(2 * rbw_hz / trace.spacing))
        return np.where(measured, -np.inf, levels_dbm)

    def _sharpen(self, trace: Trace, rest_dbm: Floats, floor_dbm: float) -> Floats:
        """Under the limit the search's value stands. But noise and the analyzer's own harmonic lift a steady
        emission's peak by up to a few decibels, so the one that will be reported is read without them."""
        rbw_hz = trace.settings.rbw_hz
        for _ in range(_MOST_SHARPENED):
            region = _highest(trace, rest_dbm)
            reported_dbm = max((reading.level_dbm for reading in self.readings), default=-math.inf)
            if region.peak_dbm < max(floor_dbm + _CLEAR_OF_NOISE_DB, reported_dbm):
                break
            at_hz = amplitude.strongest_mean_hz(self.scan, region)
            reading = amplitude.read_mean(self.scan, at_hz, region, floor_dbm)
            if reading.doubts or reading.level_dbm < region.peak_dbm - _STEADY_WITHIN_DB:
                break
            self.readings.append(replace(reading, details={"search_peak_dbm": region.peak_dbm}))
            rest_dbm = np.where(np.abs(trace.axis - at_hz) <= 2 * (rbw_hz + trace.spacing), -np.inf, rest_dbm)
        return rest_dbm

    def _note_highest(self, trace: Trace, rest_dbm: Floats, branch: str) -> None:
        top = int(rest_dbm.argmax())
        if np.isfinite(rest_dbm[top]):
            self.readings.append(Reading(float(rest_dbm[top]), float(trace.axis[top]), branch))

    def _measure_wide(self, region: Region, floor_dbm: float) -> None:
        scan, band = self.scan, self.scan.band
        at_hz = amplitude.strongest_mean_hz(scan, region)
        reading = amplitude.read_mean(scan, at_hz, region, floor_dbm)
        at_an_edge = min(at_hz - band.low, band.high - at_hz) < band.reference / 2
        if reading.level_dbm <= scan.limit_dbm or reading.doubts:
            self.readings.append(reading)
        elif band.narrow == "skirt" and self._on_carrier_skirt(at_hz):
            low_hz = max(region.low_hz - band.reference, band.low)
            self._search_narrow(low_hz, min(region.high_hz + band.reference, band.high), "skirt", "skirt")
        elif at_an_edge:
            # The filter reaches over the edge, where another limit holds.
            inside = self._narrow.by_integration(region)
            self.readings.append(
                reading if inside.level_dbm > reading.level_dbm - 0.5 else replace(inside, notes=(_EDGE_NOTE,))
            )
        else:
            self.readings.append(reading)

    def _on_carrier_skirt(self, at_hz: float) -> bool:
        job = self.scan.session.job
        return (
            abs(at_hz - job.frequency_hz)
            < job.declaration.channel_width_hz / 2 + _SKIRT_RBWS * self.scan.band.reference
        )


def _highest(trace: Trace, levels_dbm: Floats) -> Region:
    at_hz = float(trace.axis[levels_dbm.argmax()])
    return Region(at_hz - trace.spacing, at_hz + trace.spacing, float(levels_dbm.max()))


_EDGE_NOTE = Text(
    "A signal beyond the band's edge reached into the search filter, so this is a narrow sweep summed inside the band.",
    "帯域の境界の外側の信号が探索時のフィルタに入るため、狭い分解能帯域幅で帯域内を積算した値です。",
)
