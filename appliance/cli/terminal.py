"""A run at a terminal: its progress bar, its prompts, and the signals that stop it."""

import os
import select
import signal
import sys
import termios
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

from rich.console import RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text as Styled

from appliance.bench.interfaces import Prompt
from appliance.cli.options import say, user_name
from appliance.cli.tables import console, exit_status, print_run, step_title, styled
from appliance.core.errors import NeedsHandsError, StoppedError
from appliance.core.results import overall
from appliance.core.runs import Run, Step
from appliance.core.text import Text
from appliance.core.units import show_duration
from appliance.runner.data_folder import data_folder
from appliance.runner.execution import Observer
from appliance.runner.progress import Progress
from appliance.runner.runner import Outcome, Runner
from appliance.runner.stop_button import heeding_stop_button

_POLL_S = 0.05


class _Terminal(Observer):
    """Both the observer and the operator, because a prompt has to take the progress bar's place."""

    def __init__(self, stop: threading.Event) -> None:
        self._stop, self._console = stop, console(stderr=True)
        self._progress: Progress | None = None
        self.live = Live(console=self._console, get_renderable=self._bar, transient=True, redirect_stdout=False)

    def began(self, run: Run, progress: Progress) -> None:
        self._progress = progress
        time = show_duration(sum(step.estimate_s for step in progress.steps))
        self._print(say(f"Run {run.id}: about {time} of bench time.", f"試験 {run.id}: 所要時間は約 {time} です。"))
        for warning in run.plan.warnings:
            self.tell(warning)
        self._show_bar()

    def committed(self, run: Run, step: Step) -> None:
        assert self._progress is not None
        count = f"[{self._progress.steps_done + 1}/{len(self._progress.steps)}]"
        verdict = overall(result.verdict for result in run.results_of(step))
        left = "" if self._console.is_terminal else f" ({self._time_left()})"
        self._print(Styled.assemble(f"{count} {step_title(step)}: ", styled(verdict), left))

    def tell(self, text: Text, for_s: float | None = None) -> None:
        self._print(Styled(say(text), "yellow") if for_s is None else f"{say(text)}: {show_duration(for_s)}")

    def ask(self, prompt: Prompt) -> None:
        if sys.stdin is None or not sys.stdin.isatty():
            needs = Text(
                "This step needs hands, and there is no terminal to ask at:",
                "手作業が必要ですが、確認する端末がありません:",
            )
            raise NeedsHandsError(Text.join(" ", (needs, prompt.text)))
        self.live.stop()
        termios.tcflush(sys.stdin, termios.TCIFLUSH)  # a key pressed earlier must not confirm what was never done
        self._print(
            Styled.assemble(
                (say(prompt.text), "bold"), say(" Then press Enter.", " 終わったら Enter を押してください。")
            )
        )
        with Live(console=self._console, transient=True, auto_refresh=False, redirect_stdout=False) as meter:
            while not select.select([sys.stdin], [], [], _POLL_S)[0]:
                if self._stop.is_set():
                    raise StoppedError
                if prompt.live:
                    level = prompt.live()
                    now, highest = f"{level.level_dbm:7.2f} dBm", f"{level.highest_dbm:7.2f} dBm"
                    meter.update(say(f"Now {now}   Highest {highest}", f"現在 {now}   最大 {highest}"), refresh=True)
        if not os.read(sys.stdin.fileno(), 1024):
            raise StoppedError
        self._show_bar()

    def _show_bar(self) -> None:
        if self._console.is_terminal:
            self.live.start()

    def _print(self, line: RenderableType) -> None:
        with suppress(OSError):  # the terminal may have hung up, and the bench must still be made safe
            self._console.print(line, soft_wrap=True)

    def _time_left(self) -> str:
        time = show_duration(self._progress.remaining_s if self._progress else 0)
        return say(f"{time} left", f"残り {time}")

    def _bar(self) -> RenderableType:
        if self._progress is None or (step := self._progress.step) is None:
            return ""
        row = Table.grid(padding=(0, 2))
        row.add_row(ProgressBar(1, self._progress.fraction, width=24), self._time_left(), step_title(step))
        return row


@contextmanager
def stop_on_signals() -> Iterator[threading.Event]:
    """A signal only raises a flag, so no exchange is cut in half and a second Ctrl-C cannot interrupt making safe."""
    stop = threading.Event()
    numbers = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    heeded = [
        number for number in numbers if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN
    ]  # nohup
    # Event.set takes a lock that the interrupted code may hold, so it is called from a thread.
    earlier = {number: signal.signal(number, lambda *_: threading.Thread(target=stop.set).start()) for number in heeded}
    try:
        yield stop
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


@contextmanager
def terminal_runner() -> Iterator[Runner]:
    with stop_on_signals() as stop:
        terminal = _Terminal(stop)
        try:
            with heeding_stop_button(data_folder(), stop, terminal.tell):
                yield Runner(data_folder(), terminal, user_name(), observer=terminal, stop=stop)
        finally:
            terminal.live.stop()


def conclude(outcome: Outcome, as_json: bool) -> NoReturn:
    run, error = outcome.run, outcome.error
    print_run(run, as_json)
    if error:
        command = f"`giteki resume {run.id}`"
        hint = say(
            f" The finished steps are logged; {command} does the rest.",
            f" 完了した手順は記録済みです。{command} で再開できます。",
        )
        console(stderr=True).print(f"giteki: {say(error.text)}{hint if run.pending_steps else ''}", soft_wrap=True)
    raise SystemExit(exit_status(run) or (error.exit_status if error else 0))
