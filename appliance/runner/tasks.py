"""Every step that a method asks of a radio, in the order that needs hands least often."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from appliance.bench.interfaces import ALL_PORTS
from appliance.core.runs import Condition, Step
from appliance.files.bench_file import BenchFile, PathName, Role, SidePath
from appliance.files.declaration import Mode
from appliance.methods.items import AnyItem, ClimateItem, VibrationItem
from appliance.procedures.base import Job, Procedure, Visit
from appliance.procedures.catalogue import procedure_for, settled_without_bench
from appliance.procedures.ordeals import ordeals
from appliance.runner import conditions
from appliance.runner.order import Subject

_MODE_ORDER = [Mode.CARRIER, Mode.BURST, Mode.CONTINUOUS, Mode.RECEIVE, Mode.TRAFFIC]
_ORDEAL_ORDER = ["vibration", "cold", "hot", "humid"]


@dataclass(frozen=True)
class Task:
    """A step, and the procedure that will carry it out."""

    item: AnyItem
    job: Job
    sums: tuple[str, ...] = ()

    @property
    def condition(self) -> Condition:
        return self.job.condition

    @property
    def key(self) -> str:
        return f"{self.condition.id}/{self.job.frequency_hz}/{self.item.id}"

    @cached_property
    def procedure(self) -> Procedure[Any]:
        return procedure_for(self.item, self.job)

    @cached_property
    def visits(self) -> list[Visit]:
        """Empty if it needs no bench."""
        return [] if self.sums or settled_without_bench(self.procedure) else self.procedure.visits()

    @property
    def paths(self) -> list[PathName]:
        used: list[PathName] = ["analyzer" if isinstance(visit.path, SidePath) else visit.path for visit in self.visits]
        substitutes = self.job.radiated and self.procedure.own_hands()
        return list(dict.fromkeys([*used, "generator"] if used and substitutes else used))

    @property
    def roles(self) -> list[Role]:
        """The instruments that it relies on. The analyzer has a part in every measurement."""
        if not self.visits:
            return []
        bench_file, ordeal = self.job.bench_file, self.condition.ordeal
        roles: set[Role] = {"analyzer", *self.paths}
        if bench_file.supply and self.condition.supply_v:
            roles.add("supply")
        if bench_file.chamber and ordeal and ordeal.temperature_c is not None:
            roles.add("chamber")
        if bench_file.pulse_generator and bench_file.gate.source == "pulse-generator" and "generator" in roles:
            roles.add("pulse_generator")
        return sorted(roles)


def task_for(step: Step, subject: Subject, bench_file: BenchFile) -> Task:
    return Task(
        subject.method.items[step.item], _job(subject, bench_file, step.frequency_hz, step.condition), step.sums
    )


def _job(subject: Subject, bench_file: BenchFile, frequency_hz: int, condition: Condition) -> Job:
    return Job(
        subject.declaration, subject.method, subject.limits, bench_file, frequency_hz, condition, subject.literal
    )


def all_tasks(subject: Subject, bench_file: BenchFile, items: list[AnyItem]) -> list[Task]:
    """In the room at each voltage, then each ordeal at each voltage."""
    declaration, method = subject.declaration, subject.method
    supplies = conditions.supply_conditions(declaration, method)
    jobs = [
        _job(subject, bench_file, frequency_hz, supplies[0])
        for frequency_hz in conditions.frequencies_to_test_hz(declaration, method)
    ]
    environmental = [item for item in items if isinstance(item, ClimateItem | VibrationItem)]
    in_the_room = [item for item in items if item not in environmental]
    tasks = [task for supply in supplies for task in _under(supply, in_the_room, jobs)]
    tasks += [Task(item, jobs[0]) for item in environmental if not ordeals(item, declaration, method)]
    trials = [(ordeal, item) for item in environmental for ordeal in ordeals(item, declaration, method)]
    for ordeal, item in sorted(trials, key=lambda trial: _ORDEAL_ORDER.index(trial[0].kind)):
        tasks += [task for supply in supplies for task in _under(conditions.after_ordeal(supply, ordeal), [item], jobs)]
    return tasks


def _under(condition: Condition, items: list[AnyItem], jobs: list[Job]) -> list[Task]:
    """Port by port, and then the sums."""
    groups: dict[Condition, list[Task]] = {}
    sums = []
    for job in jobs:
        for item in items:
            parts = [
                Task(item, replace(job, condition=at))
                for at in _port_conditions(Task(item, replace(job, condition=condition)))
            ]
            for task in parts:
                groups.setdefault(task.condition, []).append(task)
            summed = tuple(task.key for task in parts if task.visits and task.job.ports_summed > 1)
            if len(summed) > 1 and item.ports in ("sum", "sum-worst"):
                sums.append(Task(item, replace(job, condition=conditions.as_sum(condition)), summed))
    in_order = sorted(groups, key=lambda at: (at.port is None, at.alone, at.port == ALL_PORTS, at.port or 0))
    return [*(task for at in in_order for task in _sorted(groups[at])), *sums]


def _port_conditions(task: Task) -> Iterator[Condition]:
    ports, method, condition, item = task.job.declaration.ports, task.job.method, task.condition, task.procedure.item
    if ports is None or ports.count == 1 or not task.visits:
        yield condition
        return
    alike = (ports.kind == "diversity" and not ports.may_differ) or (
        item.procedure == "frequency" and ports.common_reference
    )
    if item.ports == "combined" and ports.kind != "diversity":
        yield conditions.at_port(condition, method, ALL_PORTS)
    else:
        count = 1 if item.ports == "first" or (alike and item.spares_ports) else ports.count
        yield from (conditions.at_port(condition, method, port) for port in range(1, count + 1))
    if item.array_alone and ports.kind == "adaptive-array":
        yield conditions.at_port(condition, method, 1, alone=True)


def _sorted(tasks: list[Task]) -> list[Task]:
    """A path that needs a cable moved is visited once, for all frequencies; within one, each radio mode is."""

    def informed(task: Task) -> Task:
        others = (other for other in tasks if other is not task and other.job.frequency_hz == task.job.frequency_hz)
        known = any(Visit("analyzer", task.job.burst_mode) in other.visits for other in others)
        return replace(task, job=replace(task.job, carrier_known=known))

    def order(task: Task) -> tuple[str, int, int, bool]:
        visits, paths = task.visits or [Visit("analyzer", Mode.TRAFFIC)], task.job.bench_file.paths
        path = "analyzer" if isinstance(visits[-1].path, SidePath) else visits[-1].path
        moved = path if path != "analyzer" and (paths[path].by_hand or paths["analyzer"].by_hand) else ""
        mode = max(_MODE_ORDER.index(visit.mode) for visit in visits[:2])
        return (
            moved,
            task.job.frequency_hz,
            mode,
            task.item.procedure not in ("frequency", "obw", "power"),
        )  # others use the power

    return sorted(map(informed, tasks), key=order)
