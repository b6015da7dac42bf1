"""How far a job has come. The runner writes it, and any thread may read it."""

import time
from collections.abc import Sequence

from appliance.bench.interfaces import Clock
from appliance.core.runs import Step


class Progress:
    def __init__(self, steps: Sequence[Step], clock: Clock) -> None:
        self.steps = tuple(steps)
        self._clock = clock
        self._total_s = sum(step.estimate_s for step in steps)
        self._began = (time.monotonic(), clock.now())
        self._position = (0, clock.now())  # the step under way, and when it began: one value, so it changes at once

    def enter(self, index: int) -> None:
        self._position = (index, self._clock.now())

    @property
    def steps_done(self) -> int:
        return self._position[0]

    @property
    def step(self) -> Step | None:
        index = self.steps_done
        return self.steps[index] if index < len(self.steps) else None

    @property
    def fraction(self) -> float:
        return 1 - self._remaining_bench_s() / self._total_s if self._total_s else float(self.step is None)

    @property
    def remaining_s(self) -> float:
        """By the wall clock, which a simulated bench outruns."""
        wall_s, bench_s = time.monotonic() - self._began[0], self._clock.now() - self._began[1]
        return self._remaining_bench_s() * (wall_s / bench_s if bench_s > 0.1 else 1.0)

    def _remaining_bench_s(self) -> float:
        index, began_s = self._position
        estimates_s = [step.estimate_s for step in self.steps[index:]]
        # A step that overruns keeps a sliver of its time, so the bar never claims to be done early.
        spent_s = min(self._clock.now() - began_s, 0.95 * estimates_s[0]) if estimates_s else 0.0
        return sum(estimates_s) - spent_s
