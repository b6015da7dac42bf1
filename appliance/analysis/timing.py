"""Transmissions and pauses in a zero-span sweep."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from appliance.analysis.edges import runs_of
from appliance.core.trace import Floats, Trace

UNCERTAIN_POINTS = 2  # in a length: one at each edge
_DEEPEST_THRESHOLD_DB = 25.0
_LEAST_CONTRAST_DB = 6.0


@dataclass(frozen=True)
class Interval:
    """`cut` if it runs into an end of the sweep: it is then at least this long."""

    start_s: float
    length_s: float
    cut: bool


def on_threshold_dbm(levels_dbm: Floats, lowest_dbm: float) -> float:
    """Half-way between on and off in decibels, within 25 dB of the top, and never under `lowest_dbm`."""
    top, bottom = float(levels_dbm.max()), float(levels_dbm.min())
    threshold = top - _DEEPEST_THRESHOLD_DB
    if top - bottom >= _LEAST_CONTRAST_DB:
        floor = float(np.median(levels_dbm[levels_dbm < (top + bottom) / 2]))
        threshold = max(threshold, (top + floor) / 2)
    return max(threshold, lowest_dbm)


def transmissions(
    levels_dbm: Floats, step_s: float, threshold_dbm: float, *, bridge_s: float = 0.0, peak_detected: bool = True
) -> list[Interval]:
    """A peak detector lights every point that a burst touches, on average one too many; that point is taken off."""
    bridge = int(bridge_s / step_s)
    extra = 1 if peak_detected else 0
    return [
        Interval(
            start_s=max(first - 0.5 + extra / 2, 0) * step_s,
            length_s=max(last - first - extra, 0.5) * step_s,
            cut=first <= bridge or last >= len(levels_dbm) - bridge,
        )
        for first, last in runs_of(levels_dbm > threshold_dbm, bridge)
    ]


def seen_in(trace: Trace, threshold_dbm: float, bridge_s: float, repeats_within_s: float) -> list[Interval]:
    """A trace's transmissions, allowing for its detector. An RMS point, like a peak, is lit by any part of a burst."""
    detector, step_s = trace.settings.detector, trace.spacing
    if detector == "trough":
        lit = transmissions(trace.levels_dbm, step_s, threshold_dbm, peak_detected=False)
        bursts = [_widened(burst, step_s / 2) for burst in lit]
    else:
        bursts = transmissions(
            trace.levels_dbm, step_s, threshold_dbm, bridge_s=bridge_s, peak_detected=detector != "sample"
        )
    return with_repeats_joined(bursts, repeats_within_s)


def _widened(burst: Interval, each_end_s: float) -> Interval:
    """A negative peak detector lights one point too few, where a positive one lights one too many."""
    start_s = max(burst.start_s - each_end_s, 0.0)
    ends = 2 if burst.start_s else 0  # one that opens the sweep has had its half point already
    return Interval(start_s, burst.length_s + ends * each_end_s, burst.cut)


def pauses(bursts: list[Interval]) -> list[Interval]:
    """The silences between neighbouring transmissions."""
    ends_s = [burst.start_s + burst.length_s for burst in bursts]
    return [Interval(end_s, burst.start_s - end_s, False) for end_s, burst in zip(ends_s, bursts[1:], strict=False)]


def periods_s(bursts: list[Interval]) -> list[float]:
    """Start to start. A transmission that was under way when the sweep began has no known start."""
    started = [burst for index, burst in enumerate(bursts) if index or not burst.cut]
    return [later.start_s - earlier.start_s for earlier, later in pairwise(started)]


def longest_silence_s(bursts: list[Interval], sweep_time_s: float) -> float:
    """Counting the time before the first transmission and after the last."""
    if not bursts:
        return sweep_time_s
    tail_s = sweep_time_s - bursts[-1].start_s - bursts[-1].length_s
    return max(bursts[0].start_s, tail_s, *(pause.length_s for pause in pauses(bursts)))


def with_repeats_joined(bursts: list[Interval], within_s: float) -> list[Interval]:
    """A transmission that starts within `within_s` of an earlier one's start prolongs that one."""
    joined: list[Interval] = []
    for burst in bursts:
        if joined and burst.start_s - joined[-1].start_s < within_s:
            first = joined.pop()
            burst = Interval(first.start_s, burst.start_s + burst.length_s - first.start_s, first.cut or burst.cut)
        joined.append(burst)
    return joined
