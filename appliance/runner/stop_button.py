"""Lets the box's Stop button end a job in a terminal too. The button shuts the gate by wire, so no job may miss it.

A pin has one owner. While that is the daemon, it holds a lock for as long as the button's circuit is closed.
"""

import fcntl
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from appliance.bench.gpio.board import ROOT, pi_model
from appliance.bench.gpio.pins import Pins
from appliance.core.errors import BenchBusyError, BenchError
from appliance.core.text import Text
from appliance.core.threads import beside
from appliance.files.fittings import FITTINGS_FILE, read_fittings

POLL_S = 0.02
HELD = Text(
    f"The box's Stop button is pressed, or its wire is broken; release it, mend it, or remove it from {FITTINGS_FILE}.",
    f"本体の停止ボタンが押されているか、断線しています。解除又は修理するか、{FITTINGS_FILE} から削除してください。",
)
_LOCK_FILE = "stop-released.lock"


class ReleasedLock:
    """The kernel drops it when its holder dies, which then reads as a press."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / _LOCK_FILE
        self._descriptor: int | None = None

    def hold(self) -> None:
        """A failure is silent: it reads as a press, and the next call tries again."""
        with suppress(OSError):
            if self._descriptor is None:
                self._descriptor = os.open(self._path, os.O_RDONLY | os.O_CREAT | os.O_NOFOLLOW, 0o644)
            fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def close(self) -> None:
        if self._descriptor is not None:
            os.close(self._descriptor)
            self._descriptor = None

    def is_held(self) -> bool:
        try:
            with self._path.open("rb") as file:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except OSError as error:
            return isinstance(error, BlockingIOError)
        return False


@contextmanager
def heeding_stop_button(
    folder: Path,
    stop: threading.Event,
    tell: Callable[[Text], None],
    *,
    pin_factory: Any | None = None,
    root: Path = ROOT,
) -> Iterator[None]:
    """Sets `stop` on a press, and refuses to begin during one. Without a Pi that declares the button, it does nothing."""
    if (pin := read_fittings(folder).stop if pi_model(root) else None) is None:
        yield
        return
    lock = ReleasedLock(folder)
    with closing(Pins(pin_factory)) as pins:

        def objection() -> Text | None:
            try:
                return None if lock.is_held() or pins.input(pin).is_high() else HELD
            except BenchError:  # the daemon has the pin, or nobody can read it
                return HELD

        def watch(leaving: threading.Event) -> None:
            while not leaving.wait(POLL_S):
                if reason := objection():
                    stop.set()
                    tell(reason)
                    return

        if reason := objection():
            raise BenchBusyError(reason)
        with beside("stop-button", watch):
            yield
