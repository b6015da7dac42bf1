"""Array types and decibel arithmetic."""

import math

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

NOTHING_MW = 1e-30  # stands in for zero, so that every level has a logarithm


def from_db(level_db: float) -> float:
    return math.pow(10, level_db / 10)


def to_db(ratio: float) -> float:
    return 10 * math.log10(max(ratio, NOTHING_MW))
