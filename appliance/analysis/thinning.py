"""Fewer points for a plot."""

import math

import numpy as np
from numpy.typing import NDArray

from appliance.core.trace import Floats


def extreme_points(levels_db: Floats, columns: int) -> NDArray[np.intp]:
    """The positions of each column's lowest and highest point, in order: no peak and no gap is lost."""
    if len(levels_db) <= 2 * columns:
        return np.arange(len(levels_db))
    # Columns of one length, of which neighbours may share a point.
    length = math.ceil(len(levels_db) / columns)
    starts = np.linspace(0, len(levels_db) - length, columns).round().astype(np.intp)
    columns_db = np.lib.stride_tricks.sliding_window_view(levels_db, length)[starts]
    return np.sort([starts + columns_db.argmin(axis=1), starts + columns_db.argmax(axis=1)], axis=None)
