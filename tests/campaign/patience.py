"""The one seam in real time: a timeout falls as soon as the simulator has nothing more to say."""

import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from unittest.mock import patch

from appliance.bench import waiting

_IDLE_LOOKS = 3


def _simulator_is_idle():
    """A thread that is merely waiting its turn is runnable too, so a busy host causes no timeout."""
    for task in Path("/proc/self/task").iterdir():
        with suppress(OSError):
            state = (task / "stat").read_text().rpartition(")")[2].split()[0]
            if state in "RD" and int(task.name) != threading.get_native_id():
                return False
    return True


@contextmanager
def prompt_timeouts(clock):
    """The whole timeout is charged to the bench's clock instead."""

    class Deadline(waiting.Deadline):
        _idle_looks, _asked_s, _charged_s = 0, None, 0.0

        def slice_s(self):
            if self._asked_s and time.monotonic() - self._asked_s >= waiting.POLL_S:
                self._idle_looks = self._idle_looks + 1 if _simulator_is_idle() else 0
            if self._idle_looks >= _IDLE_LOOKS:  # what an alarm does on the way may end the wait
                step_s = min(self.timeout_s - self._charged_s, clock.until_alarm_s)
                clock.sleep(step_s)
                self._idle_looks, self._charged_s = 0, self._charged_s + step_s
            self._asked_s = time.monotonic()
            return super().slice_s()

        @property
        def left_s(self):
            return 0.0 if self._charged_s > self.timeout_s - 1e-9 else self.timeout_s - self._charged_s

    with patch.object(waiting, "Deadline", Deadline), patch.object(waiting.StoppableClock, "SLICE_S", 60.0):
        yield
