"""Waits that end on time and on request."""

import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from typing import TypeVar

from appliance.bench.interfaces import Clock
from appliance.bench.links.wire import Wire
from appliance.core.errors import StoppedError

POLL_S = 0.025

T = TypeVar("T")

_heartbeats = Counter[int | None]()  # by thread id; the system reuses those, so it stays small


def heartbeat() -> None:
    """Shows the watchdog that this thread could still be stopped. Call it in any long loop that has no `Watch`."""
    _heartbeats[threading.get_ident()] += 1


def heartbeats(thread: threading.Thread) -> int:
    return _heartbeats[thread.ident]


class Watch:
    """The stop flag, as every wait on one bench sees it."""

    def __init__(self, stop: threading.Event | None = None, wire: Wire | None = None) -> None:
        self.wire = wire or Wire()
        self._stop = stop or threading.Event()
        self._longest_s: float | None = None

    def check(self) -> None:
        heartbeat()
        if self._longest_s is None and self._stop.is_set():
            raise StoppedError

    def pause(self, seconds: float) -> None:
        """Real time, for an instrument that must not be hurried."""
        if seconds <= 0 or self.wire.skips_waits:
            return
        end_s = time.monotonic() + seconds
        while (left_s := end_s - time.monotonic()) > 0:
            self.check()
            time.sleep(min(left_s, POLL_S))

    def deadline(self, timeout_s: float) -> "Deadline":
        return Deadline(self, min(timeout_s, self._longest_s or timeout_s))

    @contextmanager
    def making_safe(self, longest_s: float) -> Iterator[None]:
        """Ignore the flag, and let no exchange take longer than this."""
        before, self._longest_s = self._longest_s, longest_s
        try:
            yield
        finally:
            self._longest_s = before


class Deadline:
    """Real time, whatever the bench's clock does: it bounds a fault and never paces a measurement."""

    def __init__(self, watch: Watch, timeout_s: float) -> None:
        self.timeout_s = timeout_s
        self._watch = watch
        self._end_s = time.monotonic() + timeout_s

    @property
    def left_s(self) -> float:
        return max(self._end_s - time.monotonic(), 0.0)

    def slice_s(self) -> float:
        """How long to block before asking again. Raises `StoppedError` or `TimeoutError` when the wait is over."""
        self._watch.check()
        left_s, wire = self.left_s, self._watch.wire
        if wire.occurs("expired", left_s == 0):
            raise TimeoutError
        return 0.0 if wire.skips_waits else min(left_s, POLL_S)

    def extend(self, seconds: float) -> None:
        """Allow for the time that data spends on a slow line."""
        self._end_s += seconds

    def call(self, blocking: Callable[[], T], discard: Callable[[T], object] | None = None) -> T:
        """Run a call that may never return. `discard` gets a result that came too late."""
        future: Future[T] = Future()

        def work() -> None:
            try:
                future.set_result(blocking())
            except Exception as error:
                future.set_exception(error)

        self.slice_s()
        threading.Thread(target=work, name="bench-io", daemon=True).start()
        try:
            while not future.done():
                wait([future], self.slice_s())
        except BaseException:
            if discard:
                future.add_done_callback(lambda late: late.exception() or discard(late.result()))
            raise
        return future.result()


class SystemClock:
    def now(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(max(seconds, 0.0))


class StoppableClock:
    """A clock whose sleep raises `StoppedError` soon after the flag is set."""

    SLICE_S = 0.05

    def __init__(self, clock: Clock, watch: Watch) -> None:
        self._clock = clock
        self._watch = watch

    def now(self) -> float:
        return self._watch.wire.value("clock", self._clock.now)

    def sleep(self, seconds: float) -> None:
        # A plain float, or a simulated clock would inherit a measured period's formula and add to it for ever.
        end_s = self._clock.now() + (0.0 if self._watch.wire.skips_waits else float(seconds))
        self._watch.check()
        # A remainder below a nanosecond may be too small to move a simulated clock.
        while (left_s := end_s - self._clock.now()) > 1e-9:
            self._clock.sleep(min(left_s, self.SLICE_S))
            self._watch.check()
