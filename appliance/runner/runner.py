"""Plans, starts, resumes and redoes runs. The command line and the panel both work through this."""

import secrets
import threading
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from appliance import __version__
from appliance.bench.assembly import Bench, Platform, identify
from appliance.bench.gpio.conflicts import refuse_pin_conflicts
from appliance.bench.gpio.room import read_room
from appliance.bench.interfaces import AnalyzerCapabilities, Operator
from appliance.bench.links.recorder import Recorder
from appliance.core.errors import BenchError, GitekiError, InputError, LogError
from appliance.core.runs import Inputs, Plan, Run, Status, Step
from appliance.core.text import Text
from appliance.files.toml_file import SourceFile, unknown_word
from appliance.log.store import Log, now
from appliance.methods.legality import channel_number
from appliance.methods.limits import Limits
from appliance.runner import changes
from appliance.runner.execution import Observer, Sitting, WitnessedOperator
from appliance.runner.lock import hold_folder, hold_instruments
from appliance.runner.order import Order, Simulation, Subject, read_subject
from appliance.runner.outside import SittingRecord, wired
from appliance.runner.planning import make_plan
from appliance.runner.recovery import recover_holding_lock
from appliance.runner.station import Station, open_station
from appliance.runner.tasks import task_for
from appliance.runner.uncertainty import budget_record
from appliance.system.clock import clock_state


@dataclass(frozen=True)
class Outcome:
    run: Run
    error: GitekiError | None = None  # what ended it early. The finished steps are in the log all the same


def new_run_id() -> str:
    return f"{now().astimezone():%Y%m%d-%H%M%S}-{secrets.token_hex(2)}"


def plan(order: Order) -> Plan:
    """Asks the analyzer what it covers, if it is free and answers. Nothing is measured or logged."""
    subject = read_subject(order.device, order.limits, literal=order.literal)
    with open_station(order, subject.declaration) as station:
        analyzer: AnalyzerCapabilities | None = None
        unchecked: tuple[Text, ...] = ()
        try:
            with hold_instruments(station.resources):
                _, analyzer = identify(station.bench_file, "analyzer")
        except BenchError as error:
            heading = Text("The analyzer's range was not checked.", "アナライザの測定範囲は未確認です。")
            unchecked = (Text.join(" ", (heading, error.text)),)
        planned = make_plan(subject, station.bench_file, order.only, order.room, analyzer)
    return planned.model_copy(update={"warnings": (*planned.warnings, *unchecked)})


@dataclass
class Runner:
    """One job. Before a run exists its methods raise; once it does, they return an `Outcome`."""

    folder: Path
    operator: Operator
    actor: str  # who asked, for the record
    observer: Observer = field(default_factory=Observer)
    stop: threading.Event = field(default_factory=threading.Event)  # ends it at once, with RF off
    pause: threading.Event = field(default_factory=threading.Event)  # holds it between steps while set

    def start(self, order: Order) -> Outcome:
        subject = read_subject(order.device, order.limits, literal=order.literal)
        order = replace(order, room=read_room(self.folder, order.room))
        with self._claim(order.platform) as log, open_station(order, subject.declaration) as station:
            draft = make_plan(subject, station.bench_file, order.only, order.room)
            with self._connect(log, subject, station, draft.steps, order) as (bench, operator):
                run = Run(
                    id=new_run_id(),
                    started_at=now(),
                    status=Status.RUNNING,
                    stop_reason=None,
                    software=__version__,
                    simulated=any(instrument.simulated for instrument in bench.instruments),
                    inputs=Inputs(
                        device_toml=order.device.text,
                        bench_toml=station.bench_toml,
                        loss_files=dict(station.loss_files),
                        simulation=order.bench.name if isinstance(order.bench, Simulation) else None,
                        limits_toml=order.limits.text if order.limits else None,
                        paths={kind: str(path.resolve()) for kind, path in order.paths.items()},
                    ),
                    plan=make_plan(subject, station.bench_file, order.only, order.room, bench.analyzer.capabilities),
                    limits=subject.limits.records(),
                    instruments=tuple(bench.instruments),
                    room=order.room,
                    clock=clock_state(self.folder),
                    budget=budget_record(station.bench_file.uncertainty),
                )
                log.add_run(run)
                log.add_event(run.id, self.actor, "start", Text("Started the run.", "試験を開始しました。"))
                return self._sit(log, run, run.plan.steps, subject, station, bench, operator)

    def resume(
        self, run_id: str, redo: Collection[str] = (), *, speed: float | None = None, platform: Platform | None = None
    ) -> Outcome:
        """Do the steps that are left, or else those that `redo` names by key or by item. Earlier attempts stay."""
        with self._claim(platform, resuming=True) as log:
            run = log.run(run_id)
            _require_resumable(run)
            steps = _steps_named(run, redo) if redo else run.pending_steps
            if not steps:
                # It may have died after its last commit. No sitting follows to say what is still on.
                if run.status is Status.INTERRUPTED and run.events and run.events[-1].kind == "safe":
                    self.operator.tell(run.events[-1].text)
                log.set_status(run.id, Status.FINISHED)
                return Outcome(log.run(run.id))
            files = changes.file_changes(run, Order.of(run, speed, platform))
            order = files.order
            subject = subject_of(run, order)
            with (
                open_station(order, subject.declaration) as station,
                self._connect(log, subject, station, steps, order) as (bench, operator),
            ):
                notices = (
                    *files.notices,
                    *changes.instrument_changes(run, bench.instruments),
                    *changes.broken_ordeal(steps),
                )
                for prompt in filter(None, (files.question, changes.radio_back_on_the_table(run, subject.declaration))):
                    log.add_event(run.id, self.operator.ask(prompt) or self.actor, "answer", prompt.text)
                log.set_status(run.id, Status.RUNNING)
                keys = ", ".join(step.key for step in steps)
                redone = ("redo", Text(f"Redid {keys}.", f"{keys} を再測定しました。"))
                log.add_event(
                    run.id,
                    self.actor,
                    *(redone if redo else ("resume", Text("Resumed the run.", "試験を再開しました。"))),
                )
                for notice in notices:
                    self.operator.tell(notice)
                    log.add_event(run.id, "giteki", "change", notice)
                return self._sit(log, log.run(run.id), steps, subject, station, bench, operator)

    @contextmanager
    def _claim(self, platform: Platform | None, *, resuming: bool = False) -> Iterator[Log]:
        with Log(self.folder) as log, hold_folder(self.folder):
            if recovery := recover_holding_lock(log, platform):
                self.operator.tell(recovery.outcome if resuming else recovery.text)
            yield log

    @contextmanager
    def _connect(
        self, log: Log, subject: Subject, station: Station, steps: Collection[Step], order: Order
    ) -> Iterator[tuple[Bench, WitnessedOperator]]:
        control = station.declaration.control if isinstance(order.bench, Simulation) else None
        if isinstance(order.bench, SourceFile):
            link = station.declaration.control.link if station.declaration.control else None
            refuse_pin_conflicts(station.bench_file, order.bench.name, self.folder, link)
        began = SittingRecord(
            began_at=now().isoformat(),
            steps=tuple(step.key for step in steps),
            bench_toml=station.bench_toml,
            control=control.model_dump(exclude_unset=True, exclude_none=True) if control else None,
        )
        recorder = Recorder(station.platform.wire)
        recorder.note("sitting", value=began.model_dump(mode="json"))
        operator = WitnessedOperator(self.operator, station.once_done, log, self.actor, recorder)
        bench = bench_for(subject, station, steps, wired(station.platform, recorder), operator, self.stop)
        try:
            with hold_instruments(station.resources), bench:
                yield bench, operator
        finally:
            if operator.run_id:
                with suppress(LogError), recorder.taking() as traffic:  # the run's own outcome matters more
                    log.add_traffic(operator.run_id, traffic)

    def _sit(
        self,
        log: Log,
        run: Run,
        steps: Collection[Step],
        subject: Subject,
        station: Station,
        bench: Bench,
        operator: WitnessedOperator,
    ) -> Outcome:
        operator.run_id = run.id
        sitting = Sitting(
            log, run, subject, station, bench, operator, self.observer, self.stop, self.pause, operator.wire
        )
        error = sitting.carry_out(list(steps))
        return Outcome(log.run(run.id), error)


def bench_for(
    subject: Subject,
    station: Station,
    steps: Collection[Step],
    platform: Platform,
    operator: Operator,
    stop: threading.Event,
) -> Bench:
    return Bench(
        station.bench_file,
        station.declaration,
        roles={"analyzer", *(role for step in steps for role in task_for(step, subject, station.bench_file).roles)},
        channel_number=lambda frequency_hz: channel_number(subject.declaration, subject.method, frequency_hz),
        platform=platform,
        operator=operator,
        stop=stop,
    )


def subject_of(run: Run, order: Order) -> Subject:
    """Under the limits that the run began with, whatever the files say by now."""
    limits_file = replace(order.device, text=run.inputs.limits_toml) if run.inputs.limits_toml else None
    subject = read_subject(order.device, limits_file, literal=run.plan.literal)
    return replace(subject, limits=Limits.from_records(run.limits, subject.declaration))


def _steps_named(run: Run, names: Collection[str]) -> list[Step]:
    """With any sum that they are part of."""
    known = list(dict.fromkeys(name for step in run.plan.steps for name in (step.item, step.key)))
    for name in names:
        if name not in known:
            raise InputError(Text.join(": ", (Text.same(run.id), unknown_word(name, known))))
    return [step for step in run.plan.steps if {step.key, step.item, *step.sums} & set(names)]


def _require_resumable(run: Run) -> None:
    """Above all, another box's run must not make this one connect to the addresses in its files."""
    if run.origin or run.judged_from or run.kind != "test":
        raise InputError(
            Text(
                f"{run.id}: only a test that was measured on this box can be resumed; start a new run",
                f"{run.id}: 再開できるのは、この装置で測定した試験だけです。新しい試験を始めてください",
            )
        )
