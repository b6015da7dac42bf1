"""A survey or a watch as a run of one step, so that history, reports and bundles treat it like any other."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from appliance import __version__
from appliance.bench.assembly import Platform
from appliance.bench.interfaces import Clock
from appliance.core.errors import GitekiError, InputError, StoppedError
from appliance.core.results import Result
from appliance.core.runs import Condition, Inputs, Instrument, Plan, Run, RunKind, Status, Step
from appliance.core.text import Text
from appliance.core.trace import Trace
from appliance.core.units import show_duration
from appliance.field import notes
from appliance.log.store import Log, now
from appliance.runner.lock import hold_folder
from appliance.runner.order import Order, Simulation, Subject, read_subject
from appliance.runner.progress import Progress
from appliance.runner.recovery import recover_holding_lock
from appliance.runner.runner import Outcome, Runner, new_run_id
from appliance.system.clock import clock_state

CLAUSE = "extension"  # no method's text has either


@dataclass(frozen=True)
class Purpose:
    kind: RunKind
    title: Text
    cautions: tuple[Text, ...]
    shortest_s: float
    longest_s: float


@contextmanager
def claim(runner: Runner, platform: Platform | None = None) -> Iterator[Log]:
    """Like any job, it first switches off what a test that crashed may have left on."""
    with Log(runner.folder) as log, hold_folder(runner.folder):
        if recovery := recover_holding_lock(log, platform):
            runner.operator.tell(recovery.text)
        yield log


class Visit:
    """Making one checks all that was asked for. Nothing is logged until `begin`."""

    def __init__(self, purpose: Purpose, runner: Runner, order: Order, duration_s: float, site: str | None) -> None:
        if not purpose.shortest_s <= duration_s <= purpose.longest_s:
            low, high = show_duration(purpose.shortest_s), show_duration(purpose.longest_s)
            raise InputError(
                Text(
                    f"A {purpose.kind} lasts from {low} to {high}; choose a time between those",
                    f"{purpose.title.ja}の時間は {low} から {high} の範囲で指定してください",
                )
            )
        self.subject: Subject = read_subject(order.device, order.limits)
        if self.subject.method.signal.kind == "none":
            method = f"{order.device.name}: {self.subject.method.id}"
            raise InputError(
                Text(
                    f"{method} covers only a receiver, so there is nothing to {purpose.kind}",
                    f"{method} は受信機のみの試験方法のため、{purpose.title.ja}はできません",
                )
            )
        self._site = None if site is None else notes.checked_site(site)
        self._purpose, self._runner, self._order = purpose, runner, order
        self._step = Step(
            key=purpose.kind,
            item=purpose.kind,
            title=purpose.title,
            clause=CLAUSE,
            frequency_hz=round(self.subject.declaration.frequencies[0]),
            condition=Condition(),
            estimate_s=duration_s,
        )

    def begin(
        self, log: Log, instrument: Instrument, clock: Clock, bench_toml: str, loss_files: Mapping[str, str]
    ) -> None:
        order, method, runner = self._order, self.subject.method, self._runner
        run = Run(
            id=new_run_id(),
            kind=self._purpose.kind,
            started_at=now(),
            clock=clock_state(runner.folder),
            status=Status.RUNNING,
            stop_reason=None,
            software=__version__,
            simulated=instrument.simulated,
            inputs=Inputs(
                device_toml=order.device.text,
                bench_toml=bench_toml,
                loss_files=dict(loss_files),
                simulation=order.bench.name if isinstance(order.bench, Simulation) else None,
                limits_toml=order.limits.text if order.limits else None,
            ),
            plan=Plan(
                method=method.id,
                method_title=method.title,
                method_edition=method.edition,
                device_name=self.subject.declaration.name,
                steps=(self._step,),
                warnings=self._purpose.cautions,
            ),
            limits=self.subject.limits.records(),
            instruments=(instrument,),
            room=order.room,
        )
        log.add_run(run)
        started = Text(f"Started the {self._purpose.kind}.", f"{self._purpose.title.ja}を開始しました。")
        log.add_event(run.id, runner.actor, "start", started)
        if self._site:
            notes.add_site(log, run.id, runner.actor, self._site)
        self._log, self.run, self._progress = log, log.run(run.id), Progress(run.plan.steps, clock)
        runner.observer.began(self.run, self._progress)

    def end(
        self, results: Sequence[Result], traces: Sequence[Trace], duration_s: float, error: GitekiError | None
    ) -> Outcome:
        """However it ended, what was seen is committed."""
        log, run = self._log, self.run
        committed = log.add_attempt(run.id, self._step.key, run.started_at, duration_s, results, traces)
        self._runner.observer.committed(committed, self._step)
        self._progress.enter(1)
        if error:
            log.add_event(run.id, "giteki", "end", error.text)
            log.set_status(run.id, Status.STOPPED if isinstance(error, StoppedError) else Status.ERROR, error.text)
        else:
            log.set_status(run.id, Status.FINISHED)
        return Outcome(log.run(run.id), error)
