"""Bench time."""

import threading
import time


class Clock:
    """Seconds since the bench was made: real time multiplied by `speed`, or virtual time if that is None."""

    def __init__(self, speed: float | None = None) -> None:
        if speed is not None and speed <= 0:
            raise ValueError(f"speed must be positive, not {speed}")
        self.speed = speed
        self._epoch_s = time.monotonic()
        self._virtual_s = 0.0
        self._lock = threading.Lock()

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
            self._virtual_s += max(seconds, 0.0)

    def approach(self, time_s: float) -> float:
        """Jump to `time_s` if time is virtual. Return the real seconds that remain until then."""
        if self.speed is not None:
            return max(time_s - self.now(), 0.0) / self.speed
        with self._lock:
            self._virtual_s = max(self._virtual_s, time_s)
        return 0.0
