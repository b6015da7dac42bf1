"""The most transmit time in any window of a given length, exactly, and without holding a window's bursts."""

from collections.abc import Iterable

import numpy as np

from appliance.bench.gpio.edges import Integers

Bursts = tuple[Integers, Integers]  # starts and ends in nanoseconds, ascending


class BusiestWindow:
    """Only windows that end where a burst does are tried, since any other can slide to such a place and lose nothing.

    The bursts are read twice: `add` is given them for the window's end, and `trailing` yields them for its start.
    """

    def __init__(self, window_ns: int, trailing: Iterable[Bursts], each_burst_ns: int = 0) -> None:
        """`each_burst_ns` is added for every burst in the window, as an allowance for its timing."""
        self.sum_ns = 0
        self.ends_at_ns: int | None = None
        self._window_ns, self._each_burst_ns = window_ns, each_burst_ns
        self._added_ns = 0
        self._trailing = (bursts for bursts in trailing if len(bursts[0]))
        self._starts_ns = self._ends_ns = np.empty(0, np.int64)
        self._sums_ns = np.zeros(1, np.int64)  # before each of those trailing bursts, and after the last

    def add(self, bursts: Bursts) -> None:
        if not len(ends_ns := bursts[1]):
            return
        to_end_ns = self._running_sums_ns(self._added_ns, bursts)[1:]
        self._added_ns = int(to_end_ns[-1])
        within_ns = to_end_ns - self._sums_until_ns(ends_ns - self._window_ns)
        if within_ns[best := int(within_ns.argmax())] > self.sum_ns:
            self.sum_ns, self.ends_at_ns = int(within_ns[best]), int(ends_ns[best])

    def _running_sums_ns(self, earlier_ns: int, bursts: Bursts) -> Integers:
        return np.cumsum(np.append(earlier_ns, bursts[1] - bursts[0] + self._each_burst_ns))

    def _sums_until_ns(self, times_ns: Integers) -> Integers:
        """A time inside a burst counts the part of it that has passed."""
        parts = []
        while len(times_ns):
            if not len(self._ends_ns) or times_ns[0] >= self._ends_ns[-1]:
                self._starts_ns, self._ends_ns = bursts = next(self._trailing)
                self._sums_ns = self._running_sums_ns(int(self._sums_ns[-1]), bursts)
                continue
            reached_ns, times_ns = np.split(times_ns, [np.searchsorted(times_ns, self._ends_ns[-1])])
            ended = np.searchsorted(self._ends_ns, reached_ns, "right")
            parts.append(self._sums_ns[ended] + np.maximum(reached_ns - self._starts_ns[ended], 0))
        return np.concatenate(parts)
