"""Bandwidth, band power and peaks of a frequency sweep."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from appliance.analysis.edges import runs_of
from appliance.analysis.levels import sliding_means, to_dbm, to_mw
from appliance.core.trace import Floats

_OUTSIDE_EACH_EDGE = 0.005


def occupied_edges_hz(axis_hz: Floats, levels_dbm: Floats) -> tuple[float, float]:
    """From each end, the first point at which the running sum reaches 0.5 % of the total. No interpolation."""
    power = to_mw(levels_dbm)
    share = _OUTSIDE_EACH_EDGE * power.sum()
    lower = np.searchsorted(np.cumsum(power), share)
    upper = len(power) - 1 - np.searchsorted(np.cumsum(power[::-1]), share)
    return float(axis_hz[lower]), float(axis_hz[upper])


def band_power_dbm(levels_dbm: Floats, span_hz: float, noise_bandwidth_hz: float) -> float:
    """P = ΣEi · Sw / (RBW · k · m)."""
    return to_dbm(float(to_mw(levels_dbm).mean()) * span_hz / noise_bandwidth_hz)


def strongest_points(
    axis_hz: Floats, levels_dbm: Floats, width_hz: float, limit_dbm: Floats | None = None
) -> tuple[float, slice]:
    """Centre and points of the window of this width that holds the most, relative to the limit at its centre."""
    spacing_hz = float(axis_hz[1] - axis_hz[0])
    window = min(max(round(width_hz / spacing_hz), 1), len(axis_hz))
    means = sliding_means(to_mw(levels_dbm), window)
    # A narrow emission fills many windows alike. The middle one of them has it at its centre.
    shares = means if limit_dbm is None else means / to_mw(sliding_means(limit_dbm, window))
    best = int(shares.argmax())
    first, last = next(run for run in runs_of(shares >= 0.99 * shares[best]) if run[0] <= best < run[1])
    centre_hz = float(axis_hz[0]) + ((first + last - 1) / 2 + (window - 1) / 2) * spacing_hz
    return centre_hz, slice(best, best + window)


def line_frequency_hz(axis_hz: Floats, levels_dbm: Floats) -> float:
    """The frequency of the strongest line, finer than the point spacing: the centroid of its top 10 dB."""
    top = int(levels_dbm.argmax())
    first, last = next(run for run in runs_of(levels_dbm >= levels_dbm[top] - 10) if run[0] <= top < run[1])
    return float(np.average(axis_hz[first:last], weights=to_mw(levels_dbm[first:last])))


def smoothed_peak_hz(axis_hz: Floats, levels_dbm: Floats, width_hz: float) -> float:
    """Where the level is highest once averaged over `width_hz`, so that noise does not choose the spot."""
    reach = min(round(width_hz / 2 / float(axis_hz[1] - axis_hz[0])), (len(axis_hz) - 1) // 2)
    padded = np.pad(to_mw(levels_dbm), reach, mode="edge")
    return float(axis_hz[sliding_means(padded, 2 * reach + 1).argmax()])


@dataclass(frozen=True)
class Region:
    """A stretch of spectrum that needs a closer look."""

    low_hz: float
    high_hz: float
    peak_dbm: float

    @property
    def centre_hz(self) -> float:
        return (self.low_hz + self.high_hz) / 2

    @property
    def width_hz(self) -> float:
        return self.high_hz - self.low_hz


def regions_above(
    axis_hz: Floats, levels_dbm: Floats, threshold_dbm: float, join_hz: float, foot_dbm: float = math.inf
) -> list[Region]:
    """Every stretch over the threshold, highest first. Each is a point wider on both sides: a point is a bucket.

    Stretches are one if they are within `join_hz`, or if the level between them stays over `foot_dbm`.
    """
    spacing_hz = float(axis_hz[1] - axis_hz[0])
    stretches = []
    for first, last in runs_of(levels_dbm > min(threshold_dbm, foot_dbm), bridge=int(join_hz / spacing_hz)):
        if len(over := np.flatnonzero(levels_dbm[first:last] > threshold_dbm)):
            stretches.append((first + int(over[0]), first + int(over[-1]) + 1))
    regions = [
        Region(
            float(axis_hz[max(first - 1, 0)]),
            float(axis_hz[min(last, len(axis_hz) - 1)]),
            float(levels_dbm[first:last].max()),
        )
        for first, last in stretches
    ]
    return sorted(regions, key=lambda region: -region.peak_dbm)


def peaks_with_skirts(levels_dbm: Floats, threshold_dbm: float, foot_dbm: float, pad: int) -> NDArray[np.bool_]:
    """Marks each peak over the threshold, down to `foot_dbm` and `pad` points beyond."""
    marked = np.zeros(len(levels_dbm), dtype=bool)
    for first, last in runs_of(levels_dbm > min(foot_dbm, threshold_dbm), bridge=pad):
        if levels_dbm[first:last].max() > threshold_dbm:
            marked[max(first - pad, 0) : last + pad] = True
    return marked
