"""Turns the tasks into a plan: times, prompts and warnings. Refuses one that would damage an input."""

from collections.abc import Iterable, Iterator

import numpy as np

from appliance.bench.interfaces import AnalyzerCapabilities
from appliance.bench.prompts import STOP_RADIO, Connection, RadioState, cable_prompt, moves_anything, radio_prompt
from appliance.core.errors import InputError
from appliance.core.results import Finding, Verdict
from appliance.core.runs import Plan, Room, Step
from appliance.core.text import Text
from appliance.core.units import dbm, show, show_duration
from appliance.files.bench_file import BenchFile, PathName, PathSection
from appliance.files.declaration import Declaration, Mode
from appliance.files.toml_file import unknown_word
from appliance.methods import legality
from appliance.methods.items import AnyItem
from appliance.procedures import substitution
from appliance.procedures.carrier import steadiness_proof_s
from appliance.procedures.catalogue import settled_without_bench
from appliance.procedures.findings import ROLES
from appliance.runner import conditions
from appliance.runner.order import Subject
from appliance.runner.tasks import Task, all_tasks
from appliance.runner.transitions import BenchState, Power, voltage_varies

_SLOW_SEARCH_S = 3600.0
_ZEROING_S = 10.0
# Our own cautious ceilings, not ratings: common analyzers take +30 dBm, and the other inputs +20 dBm.
_CEILINGS_DBM: dict[PathName, float] = {"analyzer": 30.0, "power_meter": 20.0, "generator": 20.0, "counter": 20.0}


def make_plan(
    subject: Subject,
    bench_file: BenchFile,
    only: Iterable[str] = (),
    room: Room | None = None,
    analyzer: AnalyzerCapabilities | None = None,
) -> Plan:
    declaration, method = subject.declaration, subject.method
    items = _chosen_items(subject, list(only))
    _refuse_damage(subject, bench_file, analyzer)
    tasks = all_tasks(subject, bench_file, items)
    doubts = [
        *conditions.calibration_doubts(bench_file, sorted({role for task in tasks for role in task.roles})),
        *conditions.room_doubts(room or Room(), method),
        *(finding for task in tasks for finding in _foreseen(task, analyzer)),
    ]
    rehearsal = _Rehearsal(declaration, bench_file, voltage_varies(tasks))
    return Plan(
        method=method.id,
        method_title=method.title,
        method_edition=method.edition,
        device_name=declaration.name,
        steps=tuple(map(rehearsal.step, tasks)),
        literal=subject.literal,
        omitted_items=tuple(item.id for item in method.item if item not in items),
        warnings=(
            *legality.warnings(declaration, method, subject.limits),
            *(doubt.explanation for doubt in dict.fromkeys(doubts)),
            *_slow_searches(tasks),
        ),
    )


def _chosen_items(subject: Subject, only: list[str]) -> list[AnyItem]:
    known = list(subject.method.items)
    for item in only:
        if item not in known:
            raise InputError(Text.join(": ", (Text("item", "試験項目"), unknown_word(item, known))))
    return [item for item in subject.method.item if not only or item.id in only]


def _foreseen(task: Task, analyzer: AnalyzerCapabilities | None) -> list[Finding]:
    if settled := settled_without_bench(task.procedure):
        return [finding for result in settled if result.verdict is Verdict.NOT_RUN for finding in result.findings]
    return [*task.procedure.omissions(), *(task.procedure.shortfalls(analyzer) if analyzer else [])]


def _slow_searches(tasks: list[Task]) -> list[Text]:
    searches = (
        task
        for task in tasks
        if task.item.procedure == "spurious" and task.visits and task.visits[0].mode is Mode.BURST
    )
    slowest_s = max((task.procedure.estimate_s() for task in searches), default=0.0)
    time = show_duration(slowest_s)
    advice = Text(
        f"With such rare bursts, one search takes {time}. A test mode with a shorter period and a higher duty is far quicker.",
        f"バーストがまばらなため、1 回の探索に {time} かかります。周期が短くバースト時間率の高い試験モードにすると大幅に短縮できます。",
    )
    return [advice] if slowest_s > _SLOW_SEARCH_S else []


def _refuse_damage(subject: Subject, bench_file: BenchFile, analyzer: AnalyzerCapabilities | None) -> None:
    """Every path that a transmitter may be on counts, used or not: a splitter feeds them all."""
    declaration, tolerance = subject.declaration, subject.limits.get("power_deviation")
    if declaration.rated_power is None or subject.method.signal.kind == "none":
        return
    most_dbm = dbm(declaration.rated_power * (1 + ((tolerance and tolerance.high) or 0.0) / 100))
    most_dbm += (declaration.antenna_gain or 0.0) if declaration.integral_antenna else 0.0
    losses: list[tuple[str, PathName, float]] = [
        (f"paths.{role}", role, _least_loss_db(path, declaration))
        for role, path in bench_file.paths.items()
        if role in bench_file.instruments
    ]
    for number, side in enumerate(bench_file.side_paths, 1):
        if not side.receive_only:
            losses.append(
                (f"side_paths[{number}]", "analyzer", _least_loss_db(side, declaration) + side.carrier_rejection)
            )
    for key, role, loss_db in losses:
        ceiling_dbm = analyzer.damage_dbm if analyzer and role == "analyzer" else _CEILINGS_DBM[role]
        if most_dbm - loss_db > ceiling_dbm:
            arriving, ceiling, name = show(most_dbm - loss_db, "dBm"), show(ceiling_dbm, "dBm"), ROLES[role]
            raise InputError(
                Text(
                    f"{key}: up to {arriving} would reach the {name.en}, which takes {ceiling}; add attenuation",
                    f"{key}: {name.ja}（上限 {ceiling}）に最大 {arriving} が加わります。減衰器を追加してください",
                )
            )


def _least_loss_db(path: PathSection, declaration: Declaration) -> float:
    """At the carriers, or as near them as the loss is known."""
    return float(path.loss_db_at(np.clip(declaration.frequencies, *path.covered_hz)).min())


class _Rehearsal:
    """Walks through the plan as the bench will, to foresee its time and what the operator is asked."""

    def __init__(self, declaration: Declaration, bench_file: BenchFile, voltage_varies: bool) -> None:
        self._declaration, self._bench_file, self._voltage_varies = declaration, bench_file, voltage_varies
        self._state = BenchState()
        self._connection: Connection | None = None
        self._radio: RadioState | None = None
        self._meter_zeroed = False
        self._proven_steady: set[Mode] = set()

    def step(self, task: Task) -> Step:
        first = self._connection is None
        actions = self._state.change_to(task, self._voltage_varies) if task.visits else []
        hands: list[Text] = []
        for action in actions:
            if isinstance(action, Power):
                hands += self._stop_radio() if self._declaration.can_stop else []
                self._radio = None
            hands += filter(None, [action.hands(self._bench_file)])
        once_s = self._first_time_s(task)
        hands += self._visit_hands(task)
        if task.visits:
            hands += [substitution.FACE] if first and task.job.radiated else []
            hands += task.procedure.own_hands()
        return Step(
            key=task.key,
            item=task.item.id,
            title=task.item.title,
            clause=task.item.clause,
            frequency_hz=task.job.frequency_hz,
            condition=task.condition,
            estimate_s=round(
                sum(action.estimate_s for action in actions)
                + (once_s + task.procedure.estimate_s() if task.visits else 0.0),
                1,
            ),
            sums=task.sums,
            paths=tuple(task.paths),
            hands=tuple(hands),
        )

    def _first_time_s(self, task: Task) -> float:
        """What only the first step to need it pays for: zeroing the meter, and proving that a mode never pauses."""
        steady = {visit.mode for visit in task.visits} & {Mode.CARRIER, Mode.CONTINUOUS} - self._proven_steady
        self._proven_steady |= steady
        zeroes = "power_meter" in task.paths and not self._meter_zeroed and self._declaration.can_stop
        return len(steady) * steadiness_proof_s(task.job) + (_ZEROING_S if zeroes else 0.0)

    def _visit_hands(self, task: Task) -> Iterator[Text]:
        for visit in task.visits:
            yield from self._connect(Connection(visit.path, task.job.port))
            if visit.path == "power_meter" and not self._meter_zeroed and self._declaration.can_stop:
                self._meter_zeroed = True
                yield from self._set_radio(Mode.RECEIVE, task.job.frequency_hz)
            yield from self._set_radio(visit.mode, task.job.frequency_hz)

    def _connect(self, connection: Connection) -> Iterator[Text]:
        change = (self._bench_file, self._declaration, self._connection, connection)
        if moves_anything(*change):
            yield from self._stop_radio()
        if prompt := cable_prompt(*change):
            yield prompt.text
        self._connection = connection

    def _stop_radio(self) -> Iterator[Text]:
        if self._radio and self._declaration.can_stop:
            yield from self._set_radio(Mode.RECEIVE, self._radio[1])
        elif self._radio:
            self._radio = None
            yield STOP_RADIO

    def _set_radio(self, mode: Mode, frequency_hz: int) -> Iterator[Text]:
        if prompt := radio_prompt(self._declaration, self._radio, mode, frequency_hz):
            yield prompt.text
        self._radio = (mode, frequency_hz)
