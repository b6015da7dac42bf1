"""The box's own buttons and LEDs. They are polled, since a level cannot be missed as an edge can."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from appliance.bench.gpio.board import ROOT, pi_model
from appliance.bench.gpio.conflicts import contested_pins
from appliance.bench.gpio.pins import Pins
from appliance.core.errors import BenchBusyError, BenchError, GitekiError
from appliance.core.text import Text
from appliance.core.threads import beside
from appliance.files.bench_file import BenchFile, parse_bench
from appliance.files.fittings import FITTINGS_FILE, Fittings, read_fittings
from appliance.panel import lamps
from appliance.panel.box import Box
from appliance.panel.jobs import Job
from appliance.runner.lock import hold_folder
from appliance.runner.stop_button import HELD, POLL_S, ReleasedLock
from appliance.system import power

LONG_PRESS_S = 3.0
_BLINK_S = 0.5
_LOOK_ELSEWHERE_S = 0.25
_ACTOR = "button"
_PRESSED = Text("Pressed the box's Stop button.", "本体の停止ボタンを押しました。")
_UNREADABLE = Text("The box's Stop button cannot be read:", "本体の停止ボタンを読み取れません:")
_POWER_OFF = Text("Held the box's shutdown button.", "本体の電源ボタンを長押ししました。")
_log = logging.getLogger(__name__)


@contextmanager
def running(box: Box, *, pin_factory: Any | None = None, root: Path = ROOT) -> Iterator[None]:
    """Works the fittings on a thread for as long as the block lasts. Without a Pi that declares some, it does nothing."""
    fittings = Fittings()
    try:
        fittings = read_fittings(box.folder) if pi_model(root) else fittings
    except GitekiError as error:  # the panel must come up all the same, but not run with a Stop button that is dead
        _log.error("%s", error)
        box.jobs.interlock = Text.join(" ", (_UNREADABLE, error.text))
    if not fittings.pins:
        yield
        return
    with closing(Fascia(box, fittings, Pins(pin_factory), power.power_off, root)) as fascia:

        def work(leaving: threading.Event) -> None:
            while not leaving.wait(POLL_S):
                fascia.poll(time.monotonic())

        fascia.poll(time.monotonic())
        with beside("fascia", work):
            yield


class Fascia:
    def __init__(self, box: Box, fittings: Fittings, pins: Pins, power_off: Callable[[], None], root: Path) -> None:
        self._box, self._fittings, self._pins, self._power_off = box, fittings, pins, power_off
        self._contested = contested_pins(_bench_file(box), fittings, root)
        self._released = ReleasedLock(box.folder)
        self._open_circuit: Text | None = None  # why the Stop button's circuit is not closed
        self._is_armed = False  # the shutdown button has been seen released, so it is not merely stuck
        self._pressed_since_s: float | None = None
        self._is_powering_off = False
        self._ended: tuple[Job | None, lamps.Lights] = (None, {})
        self._is_used_elsewhere = False
        self._look_due_s = 0.0
        self._complaints: set[str] = set()

    def close(self) -> None:
        self._pins.close()  # first, so that a job in a terminal can take the Stop button over
        self._released.close()

    def poll(self, now_s: float) -> None:
        """No part's fault keeps the others from working, or this from being called again."""
        with self._surviving():
            self._heed_stop()
        with self._surviving():
            self._heed_shutdown(now_s)
        lights: lamps.Lights = {"check": lamps.BLINKING}
        with self._surviving():
            lights = self._lights(now_s)
        is_bright = now_s % (2 * _BLINK_S) < _BLINK_S
        for lamp, pin in self._fittings.lamps.items():
            with self._surviving():
                self._pins.output(self._own(pin)).set(lamp in lights and (is_bright or not lights[lamp]))

    def _heed_stop(self) -> None:
        if self._fittings.stop is None:
            return
        try:
            reason = None if self._pins.input(self._own(self._fittings.stop)).is_high() else HELD
        except BenchError as error:
            reason = Text.join(" ", (_UNREADABLE, error.text))
        self._box.jobs.interlock = self._open_circuit = reason
        (self._released.close if reason else self._released.hold)()
        if reason and (job := self._box.jobs.active) and not job.stop.is_set():
            job.stop.set()  # before the record is written: a slow disk must not keep RF on
            job.tell(_PRESSED if reason is HELD else reason)
            self._box.record(_ACTOR, "stop", _PRESSED if reason is HELD else reason, job.run.id if job.run else None)

    def _heed_shutdown(self, now_s: float) -> None:
        if self._fittings.shutdown is None:
            return
        if self._is_powering_off:
            self._power_off_once_safe()
        elif not self._pins.input(self._own(self._fittings.shutdown)).is_high():
            self._is_armed, self._pressed_since_s = True, None
        elif self._pressed_since_s is None:
            self._pressed_since_s = now_s
        elif self._is_armed and now_s - self._pressed_since_s >= LONG_PRESS_S:
            self._is_armed, self._is_powering_off = False, True
            if job := self._box.jobs.active:
                job.stop.set()
            self._box.record(_ACTOR, "stop" if job else "power", _POWER_OFF, job.run.id if job and job.run else None)

    def _power_off_once_safe(self) -> None:
        if job := self._box.jobs.active:
            job.stop.set()
            return
        self._is_powering_off = False  # if it is refused, the box carries on
        with hold_folder(self._box.folder):  # a run in a terminal is not ours to cut off
            self._power_off()

    def _lights(self, now_s: float) -> lamps.Lights:
        job = self._box.jobs.latest
        if self._is_powering_off:
            return {"ready": lamps.BLINKING, **(lamps.during(job) if job and not job.ended.is_set() else {})}
        if job and not job.ended.is_set():
            return lamps.during(job)
        if job and job is not self._ended[0]:
            self._ended = (job, lamps.after(job))
        if self._used_elsewhere(now_s):
            self._ended = (job, {})  # that verdict is no longer the latest
            return {"running": lamps.STEADY, "rf": lamps.STEADY}
        return self._ended[1] | ({"check": lamps.BLINKING} if self._open_circuit else {"ready": lamps.STEADY})

    def _used_elsewhere(self, now_s: float) -> bool:
        if now_s >= self._look_due_s:
            self._look_due_s = now_s + _LOOK_ELSEWHERE_S
            try:
                with hold_folder(self._box.folder, patience_s=0):
                    self._is_used_elsewhere = False
            except BenchBusyError:
                self._is_used_elsewhere = True
        return self._is_used_elsewhere

    def _own(self, pin: int) -> int:
        if pin in self._contested:
            raise BenchError(
                Text(
                    f"GPIO{pin} has a job in {FITTINGS_FILE} and another in the bench file or config.txt; move one, and restart",
                    f"GPIO{pin} が {FITTINGS_FILE} とベンチファイル又は config.txt で重複しています。どちらかを変更して再起動してください",
                )
            )
        return pin

    @contextmanager
    def _surviving(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if str(error) not in self._complaints:  # once, not fifty times a second
                self._complaints.add(str(error))
                _log.error("%s", error, exc_info=not isinstance(error, GitekiError))


def _bench_file(box: Box) -> BenchFile | None:
    """The real one, whose relays are wired even while the simulated bench stands in for it."""
    with suppress(GitekiError):
        if file := box.benches.file:
            return parse_bench(file.text, file.name)
    return None
