"""Closed-form spectra, and what a resolution filter makes of them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from .units import NOTHING_MW, Floats, from_db

FILTER_REACH = 3.5  # in bandwidths from the centre; a Gaussian filter is 147 dB down there
NEPERS_PER_DB = math.log(10) / 10


@dataclass(frozen=True)
class Lobe:
    """A share of the power, spread over a finite width as a raised cosine, or flat but for a tilt."""

    share: float
    centre_hz: float
    width_hz: float
    flat: bool = False
    tilt_db: float = 0.0  # of a flat lobe: its density at the upper edge over that at the lower

    def below(self, offsets_hz: Floats) -> Floats:
        x = np.clip((offsets_hz - self.centre_hz) / self.width_hz + 0.5, 0.0, 1.0)
        if self.tilt_db:
            nepers = self.tilt_db * NEPERS_PER_DB
            return np.asarray(self.share * np.expm1(nepers * x) / math.expm1(nepers))
        return self.share * (x if self.flat else x - np.sin(2 * np.pi * x) / (2 * np.pi))


@dataclass(frozen=True)
class Spectrum:
    """Unit power about 0 Hz. With no lobes it is a tone."""

    lobes: tuple[Lobe, ...] = ()

    @staticmethod
    def flat(width_hz: float) -> Spectrum:
        return Spectrum((Lobe(1.0, 0.0, width_hz, flat=True),)) if width_hz > 0 else TONE

    @property
    def reach_hz(self) -> float:
        return max((abs(lobe.centre_hz) + lobe.width_hz / 2 for lobe in self.lobes), default=0.0)

    def below(self, offsets_hz: Floats) -> Floats:
        """Share of the power below each offset."""
        if not self.lobes:
            return np.asarray(offsets_hz >= 0, dtype=float)
        return np.asarray(sum(lobe.below(offsets_hz) for lobe in self.lobes))

    def between(self, low_hz: float, high_hz: float) -> float:
        return max(float(np.diff(self.below(np.array([low_hz, high_hz])))[0]), 0.0)

    def occupied_hz(self) -> float:
        """Width that leaves 0.5 % of the power on each side."""
        offsets_hz = np.linspace(-self.reach_hz, self.reach_hz, 2049)
        return float(np.diff(np.interp([0.005, 0.995], self.below(offsets_hz), offsets_hz))[0])

    def doubled(self) -> Spectrum:
        return Spectrum(tuple(Lobe(x.share, 2 * x.centre_hz, 2 * x.width_hz, x.flat, x.tilt_db) for x in self.lobes))


TONE = Spectrum()


@lru_cache(maxsize=256)
def modulated(obw_hz: float, unit_hz: float, units: int, lower_share: float, upper_share: float) -> Spectrum:
    """A main lobe and two shoulders with the given 99 % width and shares in the adjacent unit channels.

    A shoulder is centred on the channel's edge and ends where the adjacent channel does. If the shoulders alone
    are wider than `obw_hz`, the result is as narrow as they allow.
    """
    edge_hz = unit_hz * units / 2

    def build(width_hz: float) -> Spectrum:
        spill = Spectrum((Lobe(1.0, 0.0, width_hz),)).between(edge_hz, edge_hz + unit_hz)
        lower, upper = (min(2 * max(share - spill, 0.0), 0.4) for share in (lower_share, upper_share))
        main = Lobe(1 - lower - upper, 0.0, width_hz)
        return Spectrum((main, Lobe(lower, -edge_hz, 2 * unit_hz), Lobe(upper, edge_hz, 2 * unit_hz)))

    low_hz, high_hz = 0.2 * obw_hz, 1.3 * obw_hz
    for _ in range(18):
        middle_hz = (low_hz + high_hz) / 2
        if build(middle_hz).occupied_hz() < obw_hz:
            low_hz = middle_hz
        else:
            high_hz = middle_hz
    return build(low_hz)


@lru_cache(maxsize=256)
def flat_topped(obw_hz: float, skirt: tuple[tuple[float, float], ...]) -> Spectrum:
    """A flat top with the given 99 % width, and on each side a skirt that is straight in dB between its corners."""
    lobes = []
    for (near_hz, near_dbc_hz), (far_hz, far_dbc_hz) in pairwise(skirt):
        tilt_db, width_hz = far_dbc_hz - near_dbc_hz, far_hz - near_hz
        nepers = tilt_db * NEPERS_PER_DB
        share = from_db(near_dbc_hz) * width_hz * (math.expm1(nepers) / nepers if nepers else 1.0)
        lobes += [Lobe(share, side * (near_hz + far_hz) / 2, width_hz, True, side * tilt_db) for side in (-1, 1)]
    top = 1 - sum(lobe.share for lobe in lobes)
    return Spectrum((Lobe(top, 0.0, obw_hz * top / 0.99, flat=True), *lobes))


@dataclass(frozen=True)
class Filter:
    """A resolution filter. Exponent 2 is Gaussian (k 1.065, 4.5:1 at -60 dB); 2.075 gives k 1.057 and 4.2:1."""

    width_hz: float  # at -3 dB
    exponent: float = 2.0

    @property
    def noise_width_hz(self) -> float:
        return self.width_hz * math.gamma(1 + 1 / self.exponent) / math.pow(math.log(2), 1 / self.exponent)

    def gain(self, offsets_hz: Floats) -> Floats:
        return np.asarray(np.exp2(-np.minimum(np.abs(2 * offsets_hz / self.width_hz) ** self.exponent, 200.0)))

    def reach_hz(self, spectrum: Spectrum) -> float:
        return spectrum.reach_hz + FILTER_REACH * self.width_hz

    def passes(self, spectrum: Spectrum, offsets_hz: Floats) -> Floats:
        """Share of the spectrum's power that gets through when tuned to each offset."""
        if not spectrum.lobes:
            return self.gain(offsets_hz)
        grid_hz, log_share = _convolve(self, spectrum)
        return np.asarray(np.exp(np.interp(offsets_hz, grid_hz, log_share, left=-np.inf, right=-np.inf)))


@lru_cache(maxsize=256)
def _convolve(rbw: Filter, spectrum: Spectrum) -> tuple[Floats, Floats]:
    # Slice whichever of the two is narrower, so that the other is smooth across a slice.
    skirt_hz = FILTER_REACH * rbw.width_hz
    filter_is_narrower = skirt_hz < spectrum.reach_hz
    grid_hz = np.linspace(-1, 1, 1025 if filter_is_narrower else 257) * rbw.reach_hz(spectrum)
    cuts_hz = np.linspace(-1, 1, 58 if filter_is_narrower else 130) * min(skirt_hz, spectrum.reach_hz)
    middles_hz = (cuts_hz[:-1] + cuts_hz[1:]) / 2
    if filter_is_narrower:
        share = (np.diff(spectrum.below(grid_hz[:, None] + cuts_hz)) * rbw.gain(middles_hz)).sum(axis=1)
    else:
        share = (rbw.gain(grid_hz[:, None] - middles_hz) * np.diff(spectrum.below(cuts_hz))).sum(axis=1)
    return grid_hz, np.log(np.maximum(share, NOTHING_MW))
