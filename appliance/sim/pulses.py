"""On/off waveforms, evaluated by arithmetic so that a fast one costs no more than a slow one."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .units import Flags, Floats


@dataclass(frozen=True, eq=False)
class Pulses:
    """On from each start to its end, counted from `origin_s` and repeated every `period_s` if there is one."""

    starts_s: Floats
    ends_s: Floats
    origin_s: float = 0.0
    period_s: float | None = None
    inverted: bool = False

    @staticmethod
    def periodic(origin_s: float, width_s: float, period_s: float) -> Pulses:
        if width_s <= 0:
            return NEVER
        if width_s >= period_s:
            return ALWAYS
        return Pulses(np.zeros(1), np.array([width_s]), origin_s, period_s)

    @staticmethod
    def slotted(origin_s: float, width_s: float, period_s: float, slots: int, guard_s: float) -> Pulses:
        """A periodic pulse that is cut into equal slots with `guard_s` between them."""
        if slots == 1:
            return Pulses.periodic(origin_s, width_s, period_s)
        pitch_s = (width_s + guard_s) / slots
        starts_s = np.arange(slots, dtype=float) * pitch_s
        return Pulses(starts_s, starts_s + pitch_s - guard_s, origin_s, period_s)

    @staticmethod
    def from_samples(on: Flags, rate_hz: float, origin_s: float, period_s: float) -> Pulses:
        changes_s = np.flatnonzero(np.diff(on, prepend=False, append=False)) / rate_hz
        return Pulses(changes_s[::2], changes_s[1::2], origin_s, period_s)

    def __invert__(self) -> Pulses:
        if self is ALWAYS or self is NEVER:
            return NEVER if self is ALWAYS else ALWAYS
        return Pulses(self.starts_s, self.ends_s, self.origin_s, self.period_s, not self.inverted)

    def with_longer_gaps(self, extra_s: float) -> Pulses:
        """Every off time lasts this much longer, at the cost of the on time."""
        if not extra_s or not self.starts_s.size:
            return self
        latest_s = np.append(self.starts_s[1:], self.starts_s[0] + (self.period_s or math.inf))
        ends_s = np.clip(self.ends_s + (extra_s if self.inverted else -extra_s), self.starts_s, latest_s)
        return Pulses(self.starts_s, ends_s, self.origin_s, self.period_s, self.inverted)

    def is_on(self, times_s: Floats) -> Flags:
        _, phase_s = self._fold(times_s)
        inside = np.searchsorted(self.starts_s, phase_s, "right") > np.searchsorted(self.ends_s, phase_s, "right")
        return np.asarray(inside != self.inverted)

    def is_on_at(self, time_s: float) -> bool:
        return bool(self.is_on(np.array([time_s]))[0])

    def on_time_s(self, times_s: Floats) -> Floats:
        """Running total of the time spent on. Only differences mean anything."""
        total_s = np.zeros_like(times_s)
        if self.starts_s.size:
            cycles, phase_s = self._fold(times_s)
            lengths_s = self.ends_s - self.starts_s
            sums_s = np.cumsum(lengths_s)
            last = np.maximum(np.searchsorted(self.starts_s, phase_s, "right") - 1, 0)
            to_come_s = np.clip(self.ends_s[last] - phase_s, 0.0, lengths_s[last])
            total_s = cycles * sums_s[-1] + sums_s[last] - to_come_s
        return times_s - total_s if self.inverted else total_s

    def on_between_s(self, start_s: float, end_s: float) -> float:
        return float(np.diff(self.on_time_s(np.array([start_s, end_s])))[0])

    def edges_s(self, after_s: float, until_s: float, rising: bool, limit: int) -> Floats:
        """The first `limit` edges later than `after_s` and earlier than `until_s`."""
        times_s = self.origin_s + (self.starts_s if rising != self.inverted else self.ends_s)
        if self.period_s is not None and times_s.size:
            first = math.floor((after_s - self.origin_s) / self.period_s)
            last = min(math.floor((until_s - self.origin_s) / self.period_s), first + limit // times_s.size + 2)
            times_s = (np.arange(first, last + 1)[:, None] * self.period_s + times_s).ravel()
        return times_s[(times_s > after_s) & (times_s < until_s)][:limit]

    def _fold(self, times_s: Floats) -> tuple[Floats | float, Floats]:
        since_s = times_s - self.origin_s
        if self.period_s is None:
            return 0.0, since_s
        cycles = np.floor(since_s / self.period_s)
        return cycles, since_s - cycles * self.period_s


NEVER = Pulses(np.empty(0), np.empty(0))
ALWAYS = Pulses(np.empty(0), np.empty(0), inverted=True)


def both(one: Pulses, other: Pulses, start_s: float, end_s: float) -> Pulses:
    """On while both are on, between two finite times."""
    if one is ALWAYS or other is NEVER:
        return other
    if other is ALWAYS or one is NEVER:
        return one
    edges_s = [wave.edges_s(start_s, end_s, rising, 1_000_000) for wave in (one, other) for rising in (True, False)]
    times_s = np.unique(np.concatenate([[start_s, end_s], *edges_s]))
    middles_s = (times_s[:-1] + times_s[1:]) / 2
    on = one.is_on(middles_s) & other.is_on(middles_s)
    return Pulses(times_s[:-1][on], times_s[1:][on])
