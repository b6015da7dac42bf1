"""A run of sweeps folded into one trace. Each is rendered only once it has ended, from the scene's history."""

from __future__ import annotations

from typing import Literal

import numpy as np

from .scene import Scene
from .sweep import Receiver, Sweep
from .timing import Timebase, Timing
from .units import Floats

Storage = Literal["write", "max", "min", "log-average", "power-average"]

RETRACE_S = (1e-3, 10e-3)  # uneven, so that sweeps do not lock to a burst period
MOST_FREE_SWEEPS = 200  # rendered for one look at a trace that holds while sweeping continuously


class Acquisition:
    def __init__(
        self,
        scene: Scene,
        receiver: Receiver,
        timing: Timing,
        storage: Storage,
        count: int | None,
        rng: np.random.Generator,
    ) -> None:
        """Arm now for `count` sweeps, or to sweep continuously if that is None."""
        self.receiver = receiver
        self.count = count
        self.done = 0
        self.mixer_overload = self.if_overload = False
        self.power_mw: Floats | None = None
        self.ended_s = self._armed_s = scene.clock.now()
        self._scene = scene
        self._timing = timing
        self._storage = storage
        self._rng = rng

    @property
    def running(self) -> bool:
        return self.count is None or self.done < self.count

    def carry_on(self, count: int) -> None:
        """Arm now for `count` more sweeps into the same trace."""
        self.count, self._armed_s = self.done + count, self._scene.clock.now()

    def next_end_s(self) -> float | None:
        """When the present sweep ends if nothing changes; None if it never does."""
        plan = self._plan()
        return None if plan is None else plan[1]

    def waiting_for_trigger(self) -> bool:
        plan = self._plan()
        return plan is None or plan[0].start_s > max(self._scene.clock.now(), self._armed_s)

    def catch_up(self) -> int:
        """Render the sweeps that have ended, and return how many they are."""
        now_s, before = self._scene.clock.now(), self.done
        if self.count is None:
            kept = 2 if self._storage == "write" else MOST_FREE_SWEEPS
            slack_s = 10.0 if self._timing.trigger or self._timing.gate else 0.0
            self._armed_s = max(self._armed_s, now_s - slack_s - kept * (self.receiver.sweep_s + RETRACE_S[1]))
        while self.running and (plan := self._plan()) and plan[1] <= now_s:
            timebase, self.ended_s = plan
            trace = Sweep(self.receiver, timebase, self._rng).run(self._scene)
            self.done += 1
            held = self._storage != "write"
            self.mixer_overload = trace.mixer_overload or (self.mixer_overload and held)
            self.if_overload = trace.if_overload or (self.if_overload and held)
            self.power_mw = self._fold(trace.power_mw)
            self._armed_s = self.ended_s + self._rng.uniform(*RETRACE_S)
        return self.done - before

    def _plan(self) -> tuple[Timebase, float] | None:
        return self._timing.plan(self._scene, self._armed_s, self.receiver.sweep_s)

    def _fold(self, new_mw: Floats) -> Floats:
        held_mw = self.power_mw
        if held_mw is None or self._storage == "write":
            return new_mw
        if self._storage == "max":
            return np.maximum(held_mw, new_mw)
        if self._storage == "min":
            return np.minimum(held_mw, new_mw)
        if self._storage == "log-average":
            return np.asarray(held_mw * (new_mw / held_mw) ** (1 / self.done))
        return held_mw + (new_mw - held_mw) / self.done
