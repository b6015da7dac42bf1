"""What a detector shows for the steady and the noise-like power that reaches it in each bucket."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from .units import NOTHING_MW, Floats

Kind = Literal["peak", "negative", "sample", "rms", "voltage", "log"]

# What an average of the voltage or of the logarithm reads of Rayleigh noise, relative to its power
NOISE_READS = {"voltage": np.pi / 4, "log": np.exp(-np.euler_gamma)}


@dataclass(frozen=True)
class Share:
    """What one signal puts in a run of buckets: its highest, lowest, instant or mean power, to suit the detector."""

    buckets: slice
    steady_mw: Floats
    diffuse_mw: Floats
    looks: Floats  # independent samples of the noise-like part
    ceiling_mw: float | None = None  # an envelope that the peak cannot exceed


@dataclass(frozen=True)
class Detector:
    kind: Kind
    points: int
    noise_mw: float
    looks: float  # independent samples in a whole bucket
    smoothing: float  # samples that the video filter averages
    in_turn: bool  # the signals in a bucket are met one after another, so their peaks do not add

    def read_mw(self, shares: list[Share], rng: np.random.Generator) -> Floats:
        read = self._extreme_mw if self.kind in ("peak", "negative") else self._average_mw
        return np.maximum(read(shares, rng), NOTHING_MW)

    def _extreme_mw(self, shares: list[Share], rng: np.random.Generator) -> Floats:
        log_chance = np.log(rng.uniform(1e-12, 1.0, self.points))

        def extreme(buckets: slice, looks: Floats | float) -> Floats:
            """The largest, or smallest, of so many exponential draws of mean 1."""
            scaled = log_chance[buckets] / np.maximum(looks / self.smoothing, 1.0)
            draw = -np.log(-np.expm1(scaled)) if self.kind == "peak" else -scaled
            return np.asarray(1 + (draw - 1) / np.sqrt(self.smoothing))

        combine = np.maximum if self.in_turn else np.add
        steady_mw, diffuse_mw = np.zeros(self.points), np.zeros(self.points)
        for share in shares:
            extreme_mw = share.diffuse_mw * extreme(share.buckets, share.looks)
            if share.ceiling_mw is not None:
                extreme_mw = np.minimum(extreme_mw, (np.sqrt(share.ceiling_mw) - np.sqrt(share.steady_mw)) ** 2)
            steady_mw[share.buckets] = combine(steady_mw[share.buckets], share.steady_mw)
            diffuse_mw[share.buckets] = combine(diffuse_mw[share.buckets], extreme_mw)
        diffuse_mw += self.noise_mw * extreme(slice(None), self.looks)
        # With one look the phase between the two is random; among many, the extreme is where they line up.
        phase = rng.uniform(0, np.pi, self.points) / max(self.looks / self.smoothing, 1.0) ** (1 / 3)
        beat_mw = 2 * np.sqrt(steady_mw * diffuse_mw / self.smoothing) * np.cos(phase)
        return np.asarray(steady_mw + diffuse_mw + (beat_mw if self.kind == "peak" else -beat_mw))

    def _average_mw(self, shares: list[Share], rng: np.random.Generator) -> Floats:
        steady_mw, diffuse_mw = np.zeros(self.points), np.full(self.points, self.noise_mw)
        per_look_mw = diffuse_mw / max(self.smoothing, 1.0 if self.kind == "sample" else self.looks)
        for share in shares:
            steady_mw[share.buckets] += share.steady_mw
            diffuse_mw[share.buckets] += share.diffuse_mw
            per_look_mw[share.buckets] += share.diffuse_mw / np.maximum(share.looks, self.smoothing)
        mean_mw = steady_mw + diffuse_mw * NOISE_READS.get(self.kind, 1.0)
        # A gamma draw with the mean and variance of averaged Rice power: exponential for one look at noise alone.
        shape = (steady_mw + diffuse_mw) ** 2 / (per_look_mw * (diffuse_mw + 2 * steady_mw))
        return np.asarray(mean_mw * rng.standard_gamma(shape) / shape)
