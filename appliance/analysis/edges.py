"""Stretches of true values in an array."""

import numpy as np
from numpy.typing import NDArray


def runs_of(flags: NDArray[np.bool_], bridge: int = 0) -> list[tuple[int, int]]:
    """(first, one past last) of each stretch. Gaps of up to `bridge` values do not end one."""
    steps = np.diff(flags.astype(np.int8), prepend=0, append=0)
    firsts, lasts = np.flatnonzero(steps == 1), np.flatnonzero(steps == -1)
    if len(firsts) > 1:
        breaks = firsts[1:] - lasts[:-1] > bridge
        firsts, lasts = firsts[np.append(True, breaks)], lasts[np.append(breaks, True)]
    return list(zip(firsts.tolist(), lasts.tolist(), strict=True))
