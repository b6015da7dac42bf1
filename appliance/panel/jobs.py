"""One job at a time, on a thread of its own. Requests only read its state and raise its flags."""

import logging
import secrets
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from http import HTTPStatus
from pathlib import Path

from appliance.bench.interfaces import LiveLevel, Prompt
from appliance.core.errors import BenchBusyError, GitekiError, StoppedError
from appliance.core.runs import Run, Step
from appliance.core.text import Text
from appliance.core.trace import Trace
from appliance.panel.errors import RefusalError
from appliance.runner.execution import Observer
from appliance.runner.progress import Progress
from appliance.runner.runner import Outcome, Runner
from appliance.system.heap import return_free_memory

Work = Callable[[Runner], Outcome | None]  # a bench check has no run to tell of

_POLL_S = 0.025
_LEVEL_INTERVAL_S = 0.2
_BUSY = Text("A run is under way; wait for it or stop it.", "試験を実行中です。終了を待つか、停止してください。")
_IN_HAND = Text(
    "The box is busy with an import, a backup, an update or its settings; try again when that ends.",
    "取込み、バックアップ、更新又は設定の変更を実行中です。終了後にやり直してください。",
)
_CLOSING = Text("The box is shutting down.", "終了処理中です。")
_STALE_PROMPT = Text(
    "That prompt is no longer open; read the screen again.", "その指示はすでに終了しています。画面を確認してください。"
)
_BUG = Text(
    "The run ended on a fault in Giteki Bench. Check that RF is off; the daemon's output has the details.",
    "Giteki Bench の内部エラーで中断しました。RF がオフであることを確認してください。詳細はデーモンの出力にあります。",
)


@dataclass
class Question:
    prompt: Prompt
    id: str = field(default_factory=lambda: secrets.token_hex(6))
    answered: threading.Event = field(default_factory=threading.Event)
    answered_by: str | None = None
    level: LiveLevel | None = None  # the latest, if the prompt has one


@dataclass(frozen=True)
class Wait:
    """A soak, a shaking or a warm-up."""

    text: Text
    for_s: float  # on the bench's clock
    speed: float | None  # of that clock, in times real time; None skips every wait
    began_s: float = field(default_factory=time.monotonic)

    @property
    def real_s(self) -> float:
        return self.for_s / self.speed if self.speed else 0.0

    @property
    def left_s(self) -> float:
        return max(self.real_s - (time.monotonic() - self.began_s), 0.0)


@dataclass(frozen=True)
class LiveTrace:
    number: int
    trace: Trace
    limit_dbm: float | None


class Job(Observer):
    """The runner's observer and operator. Each attribute is replaced whole, so that any thread may read it."""

    def __init__(self, actor: str, simulated_speed: float | None, *, is_check: bool = False) -> None:
        self.id, self.actor, self.is_check = secrets.token_hex(6), actor, is_check
        self.stop, self.pause, self.ended = threading.Event(), threading.Event(), threading.Event()
        self.run: Run | None = None
        self.progress: Progress | None = None
        self.steps_done: tuple[Step, ...] = ()
        self.live: LiveTrace | None = None
        self.question: Question | None = None
        self.wait: Wait | None = None
        self.notices: tuple[Text, ...] = ()
        self.error: Text | None = None
        self._simulated_speed = simulated_speed
        self._is_held = False
        self._answering = threading.Lock()

    @property
    def state(self) -> str:
        states = (
            ("ended", self.ended.is_set()),
            ("stopping", self.stop.is_set()),
            ("checking", self.is_check),
            ("waiting", self.question is not None),
            ("paused" if self._is_held else "pausing", self.pause.is_set()),
            ("starting", self.run is None),
        )
        return next((name for name, holds in states if holds), "running")

    def carry_out(self, folder: Path, work: Work) -> None:
        try:
            outcome = work(Runner(folder, self, self.actor, observer=self, stop=self.stop, pause=self.pause))
            if outcome:
                self.run, self.error = outcome.run, outcome.error.text if outcome.error else None
        except GitekiError as error:
            self.error = error.text
        except Exception:
            logging.getLogger(__name__).exception("the job failed")
            self.error = _BUG
        finally:
            self.wait = None
            return_free_memory()
            self.ended.set()

    def began(self, run: Run, progress: Progress) -> None:
        self.progress, self.run = progress, run

    def swept(self, trace: Trace, limit_dbm: float | None) -> None:
        self.wait = None
        self.live = LiveTrace(self.live.number + 1 if self.live else 1, trace, limit_dbm)

    def committed(self, run: Run, step: Step) -> None:
        self.run, self.wait = run, None
        self.steps_done = (*self.steps_done, step)

    def paused(self, is_paused: bool) -> None:
        self._is_held = is_paused

    def tell(self, text: Text, for_s: float | None = None) -> None:
        if for_s is None:
            self.notices = (*self.notices, text)
        else:
            self.wait = Wait(text, for_s, self._simulated_speed if self.run and self.run.inputs.simulation else 1.0)

    def ask(self, prompt: Prompt) -> str | None:
        self.wait = None
        self.question = question = Question(prompt)
        level_due_s = 0.0
        try:
            while not question.answered.wait(_POLL_S):
                if self.stop.is_set():
                    raise StoppedError
                if prompt.live and time.monotonic() >= level_due_s:
                    level_due_s = time.monotonic() + _LEVEL_INTERVAL_S
                    question.level = prompt.live()  # like any sweep, it ends at once on Stop
            return question.answered_by
        finally:
            with self._answering:
                self.question = None

    def answer(self, question_id: str, actor: str) -> None:
        """The id keeps a double tap, or a second viewer, from confirming the next prompt unread."""
        with self._answering:
            question = self.question
            if question is None or question.id != question_id:
                raise RefusalError(HTTPStatus.CONFLICT, "stale-prompt", _STALE_PROMPT)
            self.question, question.answered_by = None, actor
            question.answered.set()


class Jobs:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._lock = threading.Lock()
        self._is_closed = self._is_excluded = False
        self.interlock: Text | None = None  # why no job may begin, set by the fascia
        self.latest: Job | None = None

    @property
    def active(self) -> Job | None:
        job = self.latest
        return job if job and not job.ended.is_set() else None

    def require_active(self) -> Job:
        if job := self.active:
            return job
        raise RefusalError(HTTPStatus.CONFLICT, "no-job", Text("Nothing is running.", "実行中の試験はありません。"))

    def require_idle(self) -> None:
        if self.active or self._is_closed:
            raise BenchBusyError(_CLOSING if self._is_closed else _BUSY)
        if self._is_excluded:
            raise BenchBusyError(_IN_HAND)

    @contextmanager
    def excluded(self) -> Iterator[None]:
        """For work that must not overlap a job: refused during one, and none begins until it is done."""
        with self._lock:
            self.require_idle()
            self._is_excluded = True
        try:
            yield
        finally:
            self._is_excluded = False

    def begin(self, actor: str, work: Work, simulated_speed: float | None, *, is_check: bool = False) -> Job:
        with self._lock:
            self.require_idle()
            if reason := self.interlock:
                raise BenchBusyError(reason)
            job = Job(actor, simulated_speed, is_check=is_check)
            threading.Thread(target=job.carry_out, args=(self._folder, work), name="job").start()
            self.latest = job
        return job

    def close(self) -> Job | None:
        """Take no more jobs, and return the one that was cut short, once its bench is safe."""
        with self._lock:
            self._is_closed = True
        if job := self.active:
            job.stop.set()
            job.ended.wait()
        return job
