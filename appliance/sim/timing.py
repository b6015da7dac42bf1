"""When a sweep happens: triggers and gates."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .pulses import Pulses
from .scene import Scene, Stretch
from .units import Floats, Indices

PATIENCE_S = 200.0  # an edge that does not come this long after the present never will, unless something changes
MOST_WINDOWS = 2_000_000


@dataclass(frozen=True)
class Edge:
    """An edge of a waveform in the scene, and a delay after it."""

    waveform: Callable[[Stretch], Pulses]
    rising: bool = True
    delay_s: float = 0.0

    def times_s(self, scene: Scene, start_s: float, count: int, hold_off_s: float = 0.0) -> Floats | None:
        """The next `count` edges, each at least `hold_off_s` after the last; None if they never come."""
        found: list[Floats] = []
        step_s = 1.0
        give_up_s = max(start_s, scene.clock.now()) + PATIENCE_S
        while count and start_s < give_up_s:
            edges_s = _spaced(scene.edges_s(self.waveform, start_s, start_s + step_s, self.rising, count), hold_off_s)
            if edges_s.size:
                found.append(edges_s)
                count -= edges_s.size
                start_s = float(edges_s[-1]) + max(hold_off_s, 1e-7)
                give_up_s = max(give_up_s, start_s + PATIENCE_S)
            else:
                start_s += step_s
            step_s = 2 * step_s if edges_s.size else min(4 * step_s, PATIENCE_S)
        return None if count else np.concatenate(found)


def _spaced(edges_s: Floats, hold_off_s: float) -> Floats:
    if np.all(np.diff(edges_s) >= hold_off_s):
        return edges_s
    kept = [edges_s[0]]
    for edge_s in edges_s.tolist():
        if edge_s >= kept[-1] + hold_off_s:
            kept.append(edge_s)
    return np.array(kept)


@dataclass(frozen=True, eq=False)
class Timebase:
    """Maps time along a sweep to bench time. The sweep advances only inside windows of equal length."""

    opens_s: Floats
    window_s: float
    sweep_s: float

    @property
    def start_s(self) -> float:
        return float(self.opens_s[0])

    @property
    def end_s(self) -> float:
        return float(self.opens_s[-1]) + self.sweep_s - (self.opens_s.size - 1) * self.window_s

    def bench_s(self, along_s: Floats) -> Floats:
        if self.opens_s.size == 1:
            return along_s + self.start_s
        index = self._window(along_s)
        return np.asarray(self.opens_s[index] + along_s - index * self.window_s)

    def on_time_s(self, pulses: Pulses, stretch: Stretch, along_s: Floats) -> Floats:
        """Running total of the sweep time for which `pulses` is on within `stretch`."""

        def total_s(times_s: Floats) -> Floats:
            return pulses.on_time_s(np.clip(times_s, stretch.start_s, stretch.end_s))

        if self.opens_s.size == 1:
            return total_s(self.bench_s(along_s))
        while_shut_s = total_s(self.opens_s[1:]) - total_s(self.opens_s[:-1] + self.window_s)
        unseen_s = np.concatenate([[0.0], np.cumsum(while_shut_s)])
        return np.asarray(total_s(self.bench_s(along_s)) - unseen_s[self._window(along_s)])

    def _window(self, along_s: Floats) -> Indices:
        return np.minimum(along_s / self.window_s, self.opens_s.size - 1).astype(np.intp)


@dataclass(frozen=True)
class Timing:
    trigger: Edge | None = None
    gate: Edge | None = None
    gate_length_s: float = 0.0

    def plan(self, scene: Scene, armed_s: float, sweep_s: float) -> tuple[Timebase, float] | None:
        """The timebase of a sweep armed at `armed_s` and the time it is complete; None if it never is."""
        start_s = triggered_s = armed_s
        if self.trigger:
            if (edges_s := self.trigger.times_s(scene, armed_s, 1)) is None:
                return None
            triggered_s = float(edges_s[0])
            start_s = triggered_s + self.trigger.delay_s
        timebase = Timebase(np.array([start_s]), sweep_s, sweep_s)
        if self.gate:
            count = max(int(np.ceil(sweep_s / self.gate_length_s - 1e-9)), 1)
            busy_s = self.gate.delay_s + self.gate_length_s
            if count > MOST_WINDOWS or (edges_s := self.gate.times_s(scene, start_s, count, busy_s)) is None:
                return None
            timebase = Timebase(edges_s + self.gate.delay_s, self.gate_length_s, sweep_s)
        return timebase, max(timebase.end_s, triggered_s)
