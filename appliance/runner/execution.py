"""One sitting at a connected bench: each step is measured and committed before the next begins."""

import datetime
import threading
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace

from appliance.bench.assembly import Bench
from appliance.bench.interfaces import LiveLevel, Operator, Prompt
from appliance.bench.links.entries import Entry
from appliance.bench.links.recorder import Recorder
from appliance.bench.links.wire import Wire
from appliance.core.errors import GitekiError, NeedsHandsError, StoppedError
from appliance.core.results import Result
from appliance.core.runs import Run, Status, Step
from appliance.core.text import Text
from appliance.core.trace import Trace
from appliance.core.units import show_duration
from appliance.log.store import Log, now
from appliance.procedures.catalogue import add_up, carry_out, settled_without_bench
from appliance.procedures.memory import Memory
from appliance.runner import conditions
from appliance.runner.checks.level import stored_level_checks
from appliance.runner.factors import StoredFactors
from appliance.runner.level_evidence import LevelEvidence
from appliance.runner.order import Subject
from appliance.runner.outside import WiredFactors
from appliance.runner.progress import Progress
from appliance.runner.station import Station
from appliance.runner.tasks import Task, task_for
from appliance.runner.transitions import BenchState, voltage_varies
from appliance.runner.uncertainty import with_uncertainty

_PAUSE_POLL_S = 0.05
MOST_HELD_BYTES = 1 << 22


def _taking(wire: Wire) -> AbstractContextManager[Iterable[Entry]]:
    return wire.taking() if isinstance(wire, Recorder) else nullcontext(())


def _spill(wire: Wire, log: Log, run_id: str | None) -> None:
    """Keeps a long step's traffic from filling the memory. Called between sweeps, where a delay spoils nothing."""
    if run_id and isinstance(wire, Recorder) and wire.held_bytes > MOST_HELD_BYTES:
        with wire.taking() as traffic:
            log.add_traffic(run_id, traffic)


class Observer:
    """Told how a job goes, on the job's own thread. Override what you need, and return quickly."""

    def began(self, run: Run, progress: Progress) -> None: ...

    def swept(self, trace: Trace, limit_dbm: float | None) -> None: ...

    def committed(self, run: Run, step: Step) -> None: ...

    def paused(self, is_paused: bool) -> None: ...


@dataclass
class WitnessedOperator:
    """Puts what the operator confirmed, and what they were warned of, on the run's record."""

    operator: Operator
    once_done: Callable[[Prompt], None]
    log: Log
    actor: str
    wire: Wire
    run_id: str | None = None
    told: list[Text] = field(default_factory=list)

    def ask(self, prompt: Prompt) -> str:
        def live() -> LiveLevel:
            assert prompt.live
            _spill(self.wire, self.log, self.run_id)
            self.wire.mark("live")
            return prompt.live()

        self.wire.mark("ask", prompt.kind)
        try:
            answered_by = self.operator.ask(replace(prompt, live=live) if prompt.live else prompt) or self.actor
        except NeedsHandsError:
            self.wire.mark("needs-hands")
            raise
        self.wire.mark("answer")
        self.once_done(prompt)
        self.log.add_event(self.run_id, answered_by, "answer", prompt.text)
        return answered_by

    def tell(self, text: Text, for_s: float | None = None) -> None:
        self.operator.tell(text, for_s)
        if for_s is None:
            self.told.append(text)  # logged later: this is called while making safe, when nothing may fail
        else:
            self.log.add_event(self.run_id, "giteki", "wait", Text.join(": ", (text, Text.same(show_duration(for_s)))))


@dataclass
class Sitting:
    log: Log
    run: Run
    subject: Subject
    station: Station
    bench: Bench
    operator: WitnessedOperator
    observer: Observer
    stop: threading.Event
    pause: threading.Event
    wire: Wire
    _state: BenchState = field(default_factory=BenchState)

    def __post_init__(self) -> None:
        self.bench_file = self.station.bench_file
        self._clock = self.station.platform.clock  # the bench's own records each reading, and is for one thread
        self._memory = Memory(WiredFactors(StoredFactors(self.log, self.run, self.bench_file), self.wire))
        serial = next(instrument.serial for instrument in self.run.instruments if instrument.role == "analyzer")
        self._levels = LevelEvidence(stored_level_checks(self.log.folder) if self.log.folder else (), serial, self.wire)

    def carry_out(self, steps: list[Step]) -> GitekiError | None:
        """Returns what ended it early. However it ends, RF is off before the log is touched again."""
        error: GitekiError | None = None
        try:
            progress = Progress(steps, self._clock)
            self.observer.began(self.run, progress)
            for index, step in enumerate(steps):
                self._hold_while_paused()
                progress.enter(index)
                self._attempt(step)
            progress.enter(len(steps))
        except GitekiError as raised:
            error = raised
            if isinstance(raised, StoppedError):
                self.wire.mark("stop")
        finally:
            self.bench.make_safe()
        self.wire.mark("end", type(error).__name__ if error else "")
        self._close_record(error)
        return error

    def _attempt(self, step: Step) -> None:
        self.wire.mark("step", step.key)
        task = task_for(step, self.subject, self.bench_file)
        if task.visits:
            self._enter(task)
        started_at, began_s = now(), self._clock.now()
        results, traces = self._results(step, task)
        results = [with_uncertainty(result, self.bench_file.uncertainty) for result in results]
        if any(finding.cause == "overload" for result in results for finding in result.findings):
            self.bench.radio.command_stop()
        self.wire.mark("commit", step.key)
        duration_s = self._clock.now() - began_s
        with _taking(self.wire) as traffic:
            self.run = self.log.add_attempt(self.run.id, step.key, started_at, duration_s, results, traces, traffic)
        self.observer.committed(self.run, step)

    def _results(self, step: Step, task: Task) -> tuple[list[Result], list[Trace]]:
        if step.sums:
            return add_up(
                task.procedure, [self.run.results_of(part) for part in self.run.plan.steps if part.key in step.sums]
            ), []
        if not task.visits:
            return settled_without_bench(task.procedure), []
        today = datetime.date.fromisoformat(self.wire.value("date", lambda: datetime.date.today().isoformat()))
        doubts = [
            *conditions.calibration_doubts(self.bench_file, task.roles, today),
            *conditions.room_doubts(self.run.room, self.subject.method),
        ]
        results, traces = carry_out(task.procedure, self.bench, self._memory, doubts, self._swept)
        return [self._levels.applied_to(result) for result in results], traces

    def _swept(self, trace: Trace, limit_dbm: float | None) -> None:
        self.observer.swept(trace, limit_dbm)
        _spill(self.wire, self.log, self.run.id)

    def _enter(self, task: Task) -> None:
        if task.condition != self._state.condition:
            self._memory.forget_levels()
            self._memory.recall(self.run, task.condition)
        for action in self._state.change_to(task, voltage_varies(self.run.plan.steps)):
            action.perform(self.bench)

    def _hold_while_paused(self) -> None:
        if self.wire.occurs("pause", self.pause.is_set()):
            self.bench.radio.command_stop()
            self.observer.paused(True)
            while self.pause.is_set() and not self.stop.wait(_PAUSE_POLL_S):
                pass
            self.observer.paused(False)
        if self.stop.is_set():
            raise StoppedError

    def _close_record(self, error: GitekiError | None) -> None:
        for text in self.operator.told:
            self.log.add_event(self.run.id, "giteki", "notice", text)
        if error:
            self.log.add_event(self.run.id, "giteki", "end", error.text)
        if error is None or not self.run.pending_steps:  # a redo that was cut short leaves the run as it was
            self.log.set_status(self.run.id, Status.STOPPED if self.run.pending_steps else Status.FINISHED)
        else:
            statuses = {StoppedError: Status.STOPPED, NeedsHandsError: Status.NEEDS_HANDS}
            self.log.set_status(self.run.id, statuses.get(type(error), Status.ERROR), error.text)
