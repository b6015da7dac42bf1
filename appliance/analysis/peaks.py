"""A trace's separate peaks, as an analyzer's marker table lists them."""

import numpy as np

from appliance.core.trace import Floats

_EXCURSION_DB = 6.0
_OVER_THE_MEDIAN_DB = 10.0


def highest_peaks(levels_db: Floats, most: int) -> list[int]:
    """Their positions, highest first. The maximum always counts; another needs a 6 dB dip before it, and 10 dB over the median."""
    left, lowest_db = levels_db.copy(), float(np.median(levels_db)) + _OVER_THE_MEDIAN_DB
    peaks: list[int] = []
    while len(peaks) < most:
        top = int(left.argmax())
        if peaks and left[top] < lowest_db:
            break
        peaks.append(top)
        left[top - _to_the_valley(levels_db[top::-1]) : top + _to_the_valley(levels_db[top:]) + 1] = -np.inf
    return peaks


def _to_the_valley(downhill_db: Floats) -> int:
    """Looks no further than it must, so that ten peaks do not cost ten passes over a long trace."""
    reach = 256
    while True:
        part_db = downhill_db[:reach]
        rises = np.flatnonzero(part_db - np.minimum.accumulate(part_db) >= _EXCURSION_DB)
        if len(rises):
            return int(part_db[: rises[0]].argmin())
        if reach >= len(downhill_db):
            return len(downhill_db) - 1
        reach *= 16
