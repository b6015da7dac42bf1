"""A method's bands as real frequencies: what is swept, by which path, against which limit."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from appliance.bench.interfaces import AnalyzerCapabilities
from appliance.core.results import Bounds, Finding
from appliance.core.text import Text
from appliance.core.trace import Floats
from appliance.files.bench_file import SidePath
from appliance.methods.items import Band, EmissionItem, SpuriousItem
from appliance.methods.selection import first_match
from appliance.procedures import findings
from appliance.procedures.base import Job

NO_LIMIT_DBM = 200.0  # stands in for an unknown limit, so that nothing exceeds it


@dataclass(frozen=True)
class LimitLine:
    """The strictest of a band's limits at each frequency, in dBm."""

    job: Job
    ids: tuple[str, ...]
    carrier_hz: float
    antenna_dbm: float  # what dBc refers to

    @property
    def missing(self) -> str | None:
        return next((limit_id for limit_id in self.ids if self.job.limits.get(limit_id) is None), None)

    def over(self, at_hz: Floats) -> Floats:
        lines: Floats = np.min([self._line(limit_id, at_hz) for limit_id in self.ids], axis=0)
        return lines

    def at(self, at_hz: float) -> float:
        return float(self.over(np.array([at_hz]))[0])

    def bounds(self, at_hz: float) -> Bounds | None:
        strictest = self.job.limits.get(min(self.ids, key=lambda limit_id: self._line(limit_id, np.array([at_hz]))[0]))
        return (
            None
            if self.missing or strictest is None
            else strictest.model_copy(update={"high": round(self.at(at_hz), 3)})
        )

    def _line(self, limit_id: str, at_hz: Floats) -> Floats:
        row, bounds = self.job.limits.row(limit_id), self.job.limits.get(limit_id)
        if row is None or bounds is None or bounds.high is None:
            return np.full(len(at_hz), NO_LIMIT_DBM)
        line_dbm = np.full(len(at_hz), bounds.high + (self.antenna_dbm if row.unit == "dBc" else 0.0))
        if slope := row.slope:
            along_hz = np.abs(at_hz - self.carrier_hz) if slope.along == "offset" else at_hz
            line_dbm += slope.db_per_mhz * (along_hz / 1e6 - slope.start_mhz)
        return line_dbm


@dataclass(frozen=True)
class Stretch:
    """As much of a band as one search covers."""

    low_hz: float
    high_hz: float
    owns_low: bool  # whether an emission exactly there is this stretch's
    owns_high: bool
    path: SidePath | None = None


@dataclass(frozen=True)
class LaidBand:
    band: Band
    quantity: str
    label: Text
    low_hz: float
    high_hz: float
    limit: LimitLine
    stretches: tuple[Stretch, ...]


def lay_out(
    item: EmissionItem, job: Job, *, receiving: bool, carrier_hz: float = 0, antenna_dbm: float = 0
) -> list[LaidBand]:
    carrier_hz = carrier_hz or job.frequency_hz
    edged = [
        (band, side, sorted((band.low.hertz(carrier_hz, side), band.high.hertz(carrier_hz, side))))
        for band in item.bands
        if band.when.matches(job.declaration, job.frequency_hz)
        for side in ((-1, 1) if band.mirrored else (1,))
    ]
    protected = [(low_hz, high_hz) for band, _, (low_hz, high_hz) in edged if band.protected]
    start_hz = (item.cutoff_ratio or 0.0) * (job.declaration.waveguide_cutoff or 0.0)
    laid = []
    for band, side, (low_hz, high_hz) in edged:
        # An edge that no neighbour shares, or that is cut out of one, is this band's whatever its text says.
        owns_low = band.owns_low == (side > 0)
        shares_low, shares_high = (
            low_hz in (edges[1] for *_, edges in edged),
            high_hz in (edges[0] for *_, edges in edged),
        )
        owned = (owns_low or band.protected or not shares_low, not owns_low or band.protected or not shares_high)
        stretches = [Stretch(max(low_hz, start_hz), high_hz, *owned)]
        for hole in (*_excluded_hz(item, job, carrier_hz), *([] if band.protected else protected)):
            stretches = [part for stretch in stretches for part in _around(stretch, *hole)]
        stretches = [
            part
            for stretch in stretches
            for part in _by_path(stretch, job, receiving, band.reference / 2)
            if part.low_hz < part.high_hz
        ]
        if stretches:
            quantity = f"{item.quantity}_{'upper' if side > 0 else 'lower'}" if item.sided else item.quantity
            limit = LimitLine(job, band.limits, carrier_hz, antenna_dbm)
            low_hz = max(low_hz, start_hz)
            laid.append(
                LaidBand(band, quantity, _label(band, side, low_hz, high_hz), low_hz, high_hz, limit, tuple(stretches))
            )
    return sorted(laid, key=lambda band: band.low_hz)


def within_reach(stretch: Stretch, job: Job, analyzer: AnalyzerCapabilities) -> tuple[Stretch | None, list[Finding]]:
    """The part that the analyzer and the path's loss cover, and what is said of the rest."""
    lo_hz = (stretch.path and stretch.path.lo) or 0.0
    lowest_hz, highest_hz = analyzer.lowest_hz + lo_hz, analyzer.highest_hz + lo_hz
    short = {False: stretch.low_hz < lowest_hz, True: stretch.high_hz > highest_hz}
    gaps = [findings.not_covered(lowest_hz, highest_hz, above=above) for above in short if short[above]]
    known_hz = (stretch.path or job.bench_file.paths["analyzer"]).covered_hz
    if stretch.low_hz < known_hz[0] or stretch.high_hz > known_hz[1]:
        gaps.append(findings.loss_unknown(*known_hz))
    covered = replace(
        stretch,
        low_hz=max(stretch.low_hz, lowest_hz, known_hz[0]),
        high_hz=min(stretch.high_hz, highest_hz, known_hz[1]),
    )
    return covered if covered.low_hz < covered.high_hz else None, gaps


def _excluded_hz(item: EmissionItem, job: Job, carrier_hz: float) -> list[tuple[float, float]]:
    rule = first_match(item.excluded, job.declaration, job.frequency_hz) if isinstance(item, SpuriousItem) else None
    if rule is None:
        return []
    offset_hz = (
        (rule.width or 0.0)
        + rule.unit_channels * (job.declaration.unit_channel or 0.0)
        + rule.channels * job.channel_width_hz
    )
    return [(carrier_hz - offset_hz, carrier_hz + offset_hz)]


def _around(stretch: Stretch, low_hz: float, high_hz: float) -> Iterator[Stretch]:
    """What is left on each side of a hole, which owns both of its edges."""
    if stretch.low_hz < low_hz:
        yield replace(stretch, high_hz=low_hz, owns_high=False) if low_hz <= stretch.high_hz else stretch
    if high_hz < stretch.high_hz:
        yield replace(stretch, low_hz=high_hz, owns_low=False) if stretch.low_hz <= high_hz else stretch


def _by_path(stretch: Stretch, job: Job, receiving: bool, slack_hz: float) -> list[Stretch]:
    usable = [
        path
        for path in sorted(job.bench_file.side_paths, key=lambda path: not path.receive_only)
        # A filter cannot reject a carrier that lies in its pass band.
        if receiving
        or not (path.receive_only or (path.carrier_rejection and path.low <= job.frequency_hz <= path.high))
    ]
    # A filter has no sharp edge, and a sliver beside it is not worth a search by a noisier path.
    inner_hz = (stretch.low_hz + slack_hz, stretch.high_hz - slack_hz)
    edges_hz = {edge_hz for path in usable for edge_hz in (path.low, path.high) if inner_hz[0] < edge_hz < inner_hz[1]}
    parts: list[Stretch] = []
    for low_hz, high_hz in pairwise([stretch.low_hz, *sorted(edges_hz), stretch.high_hz]):
        path = next(
            (path for path in usable if path.low - slack_hz <= low_hz and high_hz <= path.high + slack_hz), None
        )
        if parts and parts[-1].path == path:
            low_hz = parts.pop().low_hz
        parts.append(
            Stretch(
                low_hz,
                high_hz,
                stretch.owns_low or low_hz > stretch.low_hz,
                stretch.owns_high or high_hz < stretch.high_hz,
                path,
            )
        )
    return parts


def _label(band: Band, side: int, low_hz: float, high_hz: float) -> Text:
    def name(edge_hz: float, carriers: int, offset_hz: float) -> str:
        return f"fc{offset_hz / 1e6:+g}".replace("-", "−") if carriers == 1 else f"{edge_hz / 1e6:.7g}"

    first, last = (band.low, band.high)[::side]
    names = (name(low_hz, first.carriers, side * first.offset_hz), name(high_hz, last.carriers, side * last.offset_hz))
    return Text.same((" … " if "fc" in "".join(names) else "–").join(names) + " MHz")
