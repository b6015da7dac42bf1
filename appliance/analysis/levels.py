"""Sums and means of levels. All are taken in linear power."""

from collections.abc import Iterable

import numpy as np

from appliance.core.trace import Floats


def to_mw(levels_dbm: Floats) -> Floats:
    return np.power(10.0, levels_dbm / 10)


def to_dbm(power_mw: float) -> float:
    return float(10 * np.log10(max(power_mw, 1e-30)))


def mean_dbm(levels_dbm: Floats) -> float:
    return to_dbm(float(to_mw(levels_dbm).mean()))


def sliding_means(values: Floats, window: int) -> Floats:
    """The mean of every `window` neighbouring values."""
    window = min(max(window, 1), len(values))
    sums = np.concatenate(([0.0], np.cumsum(values)))
    means: Floats = (sums[window:] - sums[:-window]) / window
    return means


def highest_mean_dbm(levels_dbm: Floats, window: int) -> float:
    """The in-burst mean of a signal too weak or too noisy to show its own edges, given the burst's length."""
    return to_dbm(float(sliding_means(to_mw(levels_dbm), window).max()))


def total_dbm(levels_dbm: Iterable[float]) -> float:
    return to_dbm(sum(10 ** (level_dbm / 10) for level_dbm in levels_dbm))
