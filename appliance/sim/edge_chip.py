"""An RF detector on a Pi's input, as gpiod shows it: a chip, a line request, and the kernel's queue of edges."""

import math
import random
import time
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from types import SimpleNamespace

from gpiod import EdgeEvent, LineSettings
from gpiod.line import Edge, Value

from .clock import Clock

LATENCY_NS = (7_000, 20_000)  # from an edge to its timestamp
_USUAL_QUEUE, _LARGEST_QUEUE = 16, 1024


@dataclass(frozen=True)
class DetectorSpec:
    pin: int = 25
    inverts: bool = False  # its output is low while there is RF
    sticks_at_s: float = math.inf  # from then on it shows `stuck_on`
    stuck_on: bool = True
    unreported: frozenset[int] = frozenset()  # edges, counted from 0, that are merged away and get no number
    stall_s: tuple[float, float] = (math.inf, 0.0)  # when the reader is kept from running, and for how long


class EdgeChip:
    def __init__(self, transmissions_ns: Iterable[tuple[int, int]], spec: DetectorSpec, clock: Clock) -> None:
        self.clock, self.pin = clock, spec.pin
        self.bench_toml = f"[detector]\npin = {spec.pin}\n" + ("active_low = true\n" if spec.inverts else "")
        self.request: LineRequest | None = None
        self._transmissions_ns, self._spec = transmissions_ns, spec

    def get_info(self) -> SimpleNamespace:
        return SimpleNamespace(name="GITEKI-SIM", label="pinctrl-rp1", num_lines=54)

    def request_lines(
        self, config: Mapping[int, LineSettings], consumer: str = "", event_buffer_size: int | None = None
    ) -> "LineRequest":
        if self.request and not self.request.is_released:
            raise OSError(16, "Device or resource busy")
        ((pin, settings),) = config.items()
        changes = _changes(self._transmissions_ns, self._spec) if pin == self.pin else iter(())
        size = min(event_buffer_size or _USUAL_QUEUE, _LARGEST_QUEUE)
        self.request = LineRequest(changes, self._spec, settings, size, self.clock)
        return self.request

    def close(self) -> None:
        """A request outlives its chip."""


def _changes(transmissions_ns: Iterable[tuple[int, int]], spec: DetectorSpec) -> Iterator[int]:
    """When the detector's output turns over. It starts by showing no RF."""
    is_on, sticks_ns = False, spec.sticks_at_s * 1e9
    for time_ns in (time_ns for transmission in transmissions_ns for time_ns in transmission):
        if time_ns >= sticks_ns:
            break
        is_on = not is_on
        yield time_ns
    if is_on != spec.stuck_on and math.isfinite(sticks_ns):
        yield round(sticks_ns)


class LineRequest:
    def __init__(
        self, changes_ns: Iterator[int], spec: DetectorSpec, settings: LineSettings, size: int, clock: Clock
    ) -> None:
        self.is_released = False
        self._changes_ns, self._spec, self._clock = changes_ns, spec, clock
        self._is_active = spec.inverts != settings.active_low
        self._queue = deque[EdgeEvent](maxlen=size)  # a full one drops its oldest
        self._coming = deque[EdgeEvent]()  # the level has changed, and the interrupt is still to be served
        self._random = random.Random(0)
        self._change_count = self._sequence = self._stamp_ns = 0
        self._stall_s = spec.stall_s
        self._next_ns: float = next(changes_ns, math.inf)
        self._is_listening = False
        self._catch_up()
        self._is_listening = settings.edge_detection == Edge.BOTH

    def get_value(self, _pin: int) -> Value:
        self._catch_up()
        return Value.ACTIVE if self._is_active else Value.INACTIVE

    def wait_edge_events(self, timeout: float) -> bool:
        if self._clock.now() >= self._stall_s[0]:
            self._clock.sleep(self._stall_s[1])
            self._stall_s = (math.inf, 0.0)
        until_s = self._clock.now() + timeout
        self._catch_up()
        while not self._queue and self._clock.now() < until_s:
            due_ns = self._coming[0].timestamp_ns if self._coming else self._next_ns + LATENCY_NS[1]
            if wait_s := self._clock.approach(min((due_ns + 10) / 1e9, until_s)):
                time.sleep(wait_s)
            self._catch_up()
        return bool(self._queue)

    def read_edge_events(self, max_events: int | None = None) -> list[EdgeEvent]:
        return [self._queue.popleft() for _ in range(min(len(self._queue), max_events or 64))]

    def release(self) -> None:
        self.is_released = True

    def _catch_up(self) -> None:
        now_ns = self._clock.now() * 1e9
        while self._next_ns <= now_ns:
            self._is_active = not self._is_active
            if self._is_listening and self._change_count not in self._spec.unreported:
                self._sequence += 1
                self._stamp_ns = max(int(self._next_ns + self._random.uniform(*LATENCY_NS)), self._stamp_ns + 1)
                direction = EdgeEvent.Type.RISING_EDGE if self._is_active else EdgeEvent.Type.FALLING_EDGE
                number = self._sequence
                self._coming.append(EdgeEvent(direction.value, self._stamp_ns, self._spec.pin, number, number))
            self._change_count += 1
            self._next_ns = next(self._changes_ns, math.inf)
        while self._coming and self._coming[0].timestamp_ns < now_ns:
            self._queue.append(self._coming.popleft())
