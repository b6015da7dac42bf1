"""Puts the steps in the order that needs hands least often, and refuses a plan that would damage an input."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from appliance.bench.interfaces import AnalyzerCapabilities
from appliance.bench.prompts import STOP_RADIO, RadioState, cable_prompt, needs_cable_move, radio_prompt
from appliance.core.errors import InputError
from appliance.core.results import Finding, Verdict
from appliance.core.runs import Condition, Plan, Room, Step
from appliance.core.text import Text
from appliance.core.units import show
from appliance.files.bench_file import BenchFile, PathName
from appliance.files.declaration import Declaration, Mode
from appliance.files.toml_file import unknown_word
from appliance.methods import legality
from appliance.procedures.base import Job, Procedure, Visit
from appliance.procedures.catalogue import procedure_for, settled_without_bench
from appliance.procedures.findings import ROLES
from appliance.runner import conditions
from appliance.runner.order import Subject

_MODE_ORDER = [Mode.CARRIER, Mode.BURST, Mode.CONTINUOUS, Mode.RECEIVE, Mode.TRAFFIC]
_POWER_HEADROOM_DB = 1.0  # a legal radio may be 20 % over its rating
# Our own cautious ceilings, not ratings: common analyzers take +30 dBm, sensors and generators' outputs +20 dBm.
_CEILINGS_DBM: dict[PathName, float] = {"analyzer": 30.0, "power_meter": 20.0, "generator": 20.0}


@dataclass(frozen=True)
class Task:
    """A step, and the procedure that will carry it out."""

    condition: Condition
    procedure: Procedure[Any]

    @property
    def key(self) -> str:
        return f"{self.condition.id}/{self.procedure.job.frequency_hz}/{self.procedure.item.id}"

    @property
    def visits(self) -> list[Visit]:
        return [] if settled_without_bench(self.procedure) else self.procedure.visits()

    @property
    def roles(self) -> list[PathName]:
        """The instruments that it relies on. The analyzer has a part in every measurement."""
        return sorted({"analyzer", *(visit.path for visit in self.visits)}) if self.visits else []


def task_for(step: Step, subject: Subject, bench_file: BenchFile) -> Task:
    job = Job(subject.declaration, bench_file, subject.limits, step.frequency_hz)
    return Task(step.condition, procedure_for(subject.method.items[step.item], job))


def make_plan(
    subject: Subject,
    bench_file: BenchFile,
    only: Iterable[str] = (),
    room: Room | None = None,
    analyzer: AnalyzerCapabilities | None = None,
) -> Plan:
    declaration, method = subject.declaration, subject.method
    items = _chosen_items(subject, list(only))
    supplies = conditions.supply_conditions(declaration, method)
    tasks = [task for condition in supplies for task in _ordered_tasks(subject, bench_file, items, condition)]
    roles = sorted({role for task in tasks for role in task.roles})
    _refuse_damage(tasks[0].procedure.job, analyzer)
    doubts = [
        *conditions.calibration_doubts(bench_file, roles),
        *conditions.room_doubts(room or Room(), method),
        *(finding for task in tasks for finding in _foreseen(task, analyzer)),
    ]
    hands = _Hands(declaration, bench_file, supplies)
    return Plan(
        method=method.id,
        method_title=method.title,
        method_edition=method.edition,
        device_name=declaration.name,
        steps=tuple(_step(task, hands, declaration.warm_up if task is tasks[0] else None) for task in tasks),
        omitted_items=tuple(item for item in method.items if item not in items),
        warnings=(*legality.warnings(declaration, method), *(doubt.explanation for doubt in dict.fromkeys(doubts))),
    )


def _chosen_items(subject: Subject, only: list[str]) -> list[str]:
    known = list(subject.method.items)
    for item in only:
        if item not in known:
            raise InputError(Text.join(": ", (Text("item", "試験項目"), unknown_word(item, known))))
    return [item for item in known if not only or item in only]


def _ordered_tasks(subject: Subject, bench_file: BenchFile, items: list[str], condition: Condition) -> list[Task]:
    """A path that needs a cable moved is visited once, for all frequencies; within one, each radio mode is."""

    def order(task: Task) -> tuple[str, int, int]:
        visits = task.visits or [Visit("analyzer", Mode.TRAFFIC)]
        path = visits[-1].path
        moved = path if needs_cable_move(bench_file, "analyzer", path) else ""
        return moved, task.procedure.job.frequency_hz, max(_MODE_ORDER.index(visit.mode) for visit in visits[:2])

    tasks: list[Task] = []
    for frequency_hz in conditions.frequencies_to_test_hz(subject.declaration):
        job = Job(subject.declaration, bench_file, subject.limits, frequency_hz)
        drafts = {item: Task(condition, procedure_for(subject.method.items[item], job)) for item in items}
        for item in items:
            others = (visit for other, draft in drafts.items() if other != item for visit in draft.visits)
            informed = replace(job, carrier_known=Visit("analyzer", job.burst_mode) in others)
            tasks.append(Task(condition, procedure_for(subject.method.items[item], informed)))
    return sorted(tasks, key=order)


def _step(task: Task, hands: "_Hands", warm_up_s: float | None) -> Step:
    item = task.procedure.item
    return Step(
        key=task.key,
        item=item.id,
        title=item.title,
        clause=item.clause,
        frequency_hz=task.procedure.job.frequency_hz,
        condition=task.condition,
        estimate_s=round((task.procedure.estimate_s() if task.visits else 0.0) + (warm_up_s or 0.0), 1),
        paths=tuple(dict.fromkeys(visit.path for visit in task.visits)),
        hands=tuple(hands.needed_for(task)),
    )


def _foreseen(task: Task, analyzer: AnalyzerCapabilities | None) -> list[Finding]:
    if settled := settled_without_bench(task.procedure):
        return [finding for result in settled if result.verdict is Verdict.NOT_RUN for finding in result.findings]
    return task.procedure.shortfalls(analyzer) if analyzer else []


def _refuse_damage(job: Job, analyzer: AnalyzerCapabilities | None) -> None:
    """Every path counts, used or not: a splitter feeds them all."""
    for role in job.bench_file.instruments:
        ceiling_dbm = analyzer.damage_dbm if analyzer and role == "analyzer" else _CEILINGS_DBM[role]
        arriving_dbm = job.rated_dbm + _POWER_HEADROOM_DB - job.bench_file.paths[role].loss_db
        if arriving_dbm > ceiling_dbm:
            arriving, ceiling, name = show(arriving_dbm, "dBm"), show(ceiling_dbm, "dBm"), ROLES[role]
            raise InputError(
                Text(
                    f"paths.{role}: up to {arriving} would reach the {name.en}, which takes {ceiling}; add attenuation",
                    f"paths.{role}: {name.ja}（上限 {ceiling}）に最大 {arriving} が加わります。減衰器を追加してください",
                )
            )


class _Hands:
    """Walks through the plan as the bench will, to foresee what the operator is asked."""

    def __init__(self, declaration: Declaration, bench_file: BenchFile, supplies: list[Condition]) -> None:
        self._declaration, self._bench_file, self._supplies = declaration, bench_file, supplies
        self._condition: Condition | None = None
        self._path: PathName | None = None
        self._radio: RadioState | None = None
        self._meter_zeroed = False

    def needed_for(self, task: Task) -> Iterator[Text]:
        if task.visits and task.condition != self._condition:
            self._condition = task.condition
            if prompt := conditions.supply_prompt(task.condition, self._supplies):
                yield prompt.text
        frequency_hz = task.procedure.job.frequency_hz
        for visit in task.visits:
            yield from self._connect(visit.path)
            if visit.path == "power_meter" and not self._meter_zeroed and self._declaration.can_stop:
                self._meter_zeroed = True
                yield from self._set_radio(Mode.RECEIVE, frequency_hz)
            yield from self._set_radio(visit.mode, frequency_hz)

    def _connect(self, path: PathName) -> Iterator[Text]:
        paths, by_hand = self._bench_file.paths, needs_cable_move(self._bench_file, self._path, path)
        if self._radio and self._path and (by_hand or paths[self._path].route != paths[path].route):
            if self._declaration.can_stop:
                yield from self._set_radio(Mode.RECEIVE, self._radio[1])
            else:
                self._radio = None
                yield STOP_RADIO
        if by_hand:
            yield cable_prompt(path, self._bench_file).text
        self._path = path

    def _set_radio(self, mode: Mode, frequency_hz: int) -> Iterator[Text]:
        if prompt := radio_prompt(self._declaration, self._radio, mode, frequency_hz):
            yield prompt.text
        self._radio = (mode, frequency_hz)
