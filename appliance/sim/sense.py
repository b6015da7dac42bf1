"""When a radio in normal operation transmits, given what it hears."""

from __future__ import annotations

import math
from bisect import bisect_right
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .pulses import NEVER, Pulses
from .specs import RadioSpec

START_UP_S = 1e-3
LONGER_S = 1e-9  # a gap of exactly the sensing time is not enough
BRIEF_S = 0.5  # a channel that is busy for longer has stopped offering clear windows
KEPT_TRANSMISSIONS = 100_000


@dataclass(frozen=True)
class Channel:
    """From `since_s` on, the channel is busy while every one of `gates` is on."""

    gates: tuple[Pulses, ...]
    since_s: float
    clear_since_s: float  # when the gap that was open at `since_s` began; `since_s` if none was

    def gap_start_s(self, time_s: float) -> float:
        """When the gap that is open at `time_s` began; `time_s` if none is."""
        return min([time_s, *(self._gap_s(gate, time_s)[0] for gate in self.gates)])

    def first_clear_s(self, ready_s: float, needed_s: float, watch_s: float | None) -> float:
        """The first time from `ready_s` with `needed_s` of clear channel, and such windows for the last `watch_s`."""
        first_s = math.inf
        for gate in self.gates:
            if watch_s is None:
                time_s = self._first_clear_s(gate, ready_s, needed_s)
            elif _is_brief(gate):
                time_s = self._first_clear_s(gate, max(ready_s, self.clear_since_s + watch_s), needed_s)
            else:
                time_s = self._first_clear_s(gate, ready_s, max(needed_s, watch_s))
            first_s = min(first_s, time_s)
        return first_s

    def windows_end_s(self, time_s: float) -> float:
        """When the channel, clear at `time_s`, next becomes busy for long."""
        gaps_s = ((gate, *self._gap_s(gate, time_s)) for gate in self.gates)
        return max(math.inf if _is_brief(gate) else end_s for gate, start_s, end_s in gaps_s if start_s <= time_s)

    def _first_clear_s(self, gate: Pulses, ready_s: float, needed_s: float) -> float:
        start_s, end_s = self._gap_s(gate, ready_s)
        if (time_s := max(ready_s, start_s + needed_s)) < end_s:
            return time_s
        if math.isinf(end_s):
            return math.inf
        return _gap_after_s(gate, end_s + LONGER_S, needed_s)[0] + needed_s

    def _gap_s(self, gate: Pulses, time_s: float) -> tuple[float, float]:
        """The gap that is open at `time_s`, or else the next."""
        start_s, end_s = _gap_after_s(gate, time_s, 0.0)
        return self.clear_since_s if start_s <= self.since_s else start_s, end_s


@lru_cache(maxsize=64)
def _gaps_s(gate: Pulses, longer_than_s: float) -> tuple[list[float], list[float]]:
    """The starts and the ends of the off times, from the gate's origin. If it is periodic, those of three periods."""
    starts_s, ends_s = gate.starts_s, gate.ends_s
    if not gate.inverted and gate.period_s is None:
        starts_s, ends_s = np.append(-math.inf, ends_s), np.append(starts_s, math.inf)
    elif not gate.inverted and gate.period_s is not None:
        starts_s, ends_s = ends_s, np.append(starts_s[1:], starts_s[:1] + gate.period_s)
    kept = ends_s - starts_s > longer_than_s
    shifts_s = np.array([[0.0]] if gate.period_s is None else [[-gate.period_s], [0.0], [gate.period_s]])
    return (starts_s[kept] + shifts_s).ravel().tolist(), (ends_s[kept] + shifts_s).ravel().tolist()


def _gap_after_s(gate: Pulses, time_s: float, longer_than_s: float) -> tuple[float, float]:
    """The first off time of such a length that ends after `time_s`; infinite if there is none."""
    starts_s, ends_s = _gaps_s(gate, longer_than_s)
    origin_s = gate.origin_s
    if gate.period_s is not None:
        origin_s += math.floor((time_s - origin_s) / gate.period_s) * gate.period_s
    index = bisect_right(ends_s, time_s - origin_s)
    return (origin_s + starts_s[index], origin_s + ends_s[index]) if index < len(ends_s) else (math.inf, math.inf)


@lru_cache(maxsize=64)
def _is_brief(gate: Pulses) -> bool:
    """Whether it is periodic, and never on for long."""
    starts_s, ends_s = _gaps_s(gate, 0.0)
    on_s = (start_s - end_s for start_s, end_s in zip(starts_s[1:], ends_s, strict=False))
    return gate.period_s is not None and max(on_s, default=math.inf) <= BRIEF_S + LONGER_S


class Traffic:
    """The transmissions that follow while what the radio hears stays the same, worked out as far as asked."""

    def __init__(self, spec: RadioSpec, now_s: float, gates: tuple[Pulses, ...], before: Traffic | None) -> None:
        self._spec = spec
        self._starts_s: list[float] = []
        self._ends_s: list[float] = []
        self._count = 0
        self._ready_s: float = now_s + START_UP_S + (spec.sense_time_s or 0.0)
        clear_since_s = now_s
        if before is not None:
            self._carry_on(before, now_s)
            clear_since_s = before._channel.gap_start_s(now_s)
        self._first_ready_s: float = self._ready_s
        self._channel: Channel = Channel((NEVER,) if spec.sense_time_s is None else gates, now_s, clear_since_s)

    def keying(self, until_s: float) -> Pulses:
        self._extend(until_s)
        return Pulses(np.array(self._starts_s), np.array(self._ends_s))

    def _carry_on(self, before: Traffic, now_s: float) -> None:
        before._extend(now_s)
        begun = bisect_right(before._starts_s, now_s)
        self._count = before._count - (len(before._starts_s) - begun)
        self._ready_s = before._first_ready_s
        if begun:
            self._starts_s, self._ends_s = [before._starts_s[begun - 1]], [before._ends_s[begun - 1]]
            self._ready_s = self._ends_s[0] + self._pause_s()
        self._ready_s = max(self._ready_s, now_s)

    def _pause_s(self) -> float:
        return self._spec.pauses_s[(self._count - 1) % len(self._spec.pauses_s)]

    def _extend(self, until_s: float) -> None:
        spec = self._spec
        needed_s = LONGER_S + (0.0 if spec.sense_samples_once else spec.sense_time_s or 0.0)
        while (start_s := self._channel.first_clear_s(self._ready_s, needed_s, spec.sense_watch_s)) <= until_s:
            end_s = start_s + spec.transmit_times_s[self._count % len(spec.transmit_times_s)]
            if spec.sense_watch_s is not None:
                end_s = min(end_s, self._channel.windows_end_s(start_s))
            self._starts_s.append(start_s)
            self._ends_s.append(end_s)
            self._count += 1
            self._ready_s = self._ends_s[-1] + self._pause_s()
            if len(self._starts_s) > 2 * KEPT_TRANSMISSIONS:
                del self._starts_s[:KEPT_TRANSMISSIONS], self._ends_s[:KEPT_TRANSMISSIONS]
