"""Bench time."""

import bisect
import math
import threading
import time
from collections.abc import Callable


class Clock:
    """Seconds since the bench was made: real time multiplied by `speed`, or virtual time if that is None."""

    def __init__(self, speed: float | None = None) -> None:
        if speed is not None and speed <= 0:
            raise ValueError(f"speed must be positive, not {speed}")
        self.speed = speed
        self._epoch_s = time.monotonic()
        self._virtual_s = 0.0
        self._lock = threading.Lock()
        self._alarms: list[tuple[float, Callable[[], object]]] = []

    def now(self) -> float:
        if self.speed is None:
            return self._virtual_s
        return (time.monotonic() - self._epoch_s) * self.speed

    def sleep(self, seconds: float) -> None:
        if self.speed is None:
            self.spend(seconds)
        else:
            time.sleep(max(seconds, 0.0) / self.speed)

    def spend(self, seconds: float) -> None:
        """Charge virtual time for work that takes real time by itself."""
        with self._lock:
            self._virtual_s += (step_s := min(max(seconds, 0.0), self.until_alarm_s))
        if self._ring():
            self.spend(seconds - step_s)

    def approach(self, time_s: float) -> float:
        """Jump to `time_s`, or an alarm before it, if time is virtual. Return the real seconds that remain until then."""
        if self.speed is not None:
            return max(time_s - self.now(), 0.0) / self.speed
        with self._lock:
            self._virtual_s = max(self._virtual_s, min(time_s, self._virtual_s + self.until_alarm_s))
        self._ring()
        return 0.0

    def at(self, time_s: float, action: Callable[[], object]) -> None:
        """An alarm: do this when virtual time gets there, even in the middle of a sweep."""
        with self._lock:
            bisect.insort(self._alarms, (time_s, action), key=lambda alarm: alarm[0])

    def cancel_alarms(self) -> None:
        with self._lock:
            self._alarms.clear()

    @property
    def until_alarm_s(self) -> float:
        return max(self._alarms[0][0] - self._virtual_s, 0.0) if self._alarms else math.inf

    def _ring(self) -> bool:
        with self._lock:
            if self.speed is not None or self.until_alarm_s > 1e-9:
                return False
            _, action = self._alarms.pop(0)
        action()
        return True
