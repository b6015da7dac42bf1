"""Which methods a checked bench can run, judged for the shipped example of each."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from appliance.bench.interfaces import AnalyzerCapabilities
from appliance.core.errors import InputError
from appliance.core.results import Verdict
from appliance.core.shipped import shipped_folder
from appliance.core.text import Text
from appliance.core.units import decibels, show, show_hz
from appliance.files.bench_file import BenchFile
from appliance.files.declaration import Mode
from appliance.files.toml_file import SourceFile, parse_toml
from appliance.methods.items import CarrierSenseItem
from appliance.methods.method import all_methods
from appliance.procedures import findings, ranging
from appliance.procedures.base import UnmeasurableError
from appliance.procedures.catalogue import settled_without_bench
from appliance.procedures.emissions.layout import LaidBand, Stretch, within_reach
from appliance.procedures.emissions.procedure import EmissionProcedure
from appliance.runner.checks.analyzer import Noise
from appliance.runner.checks.gate import NO_PULSES
from appliance.runner.checks.record import MethodFitness, Obstacle, Part, Trials, part_title
from appliance.runner.order import Subject, example_declaration, read_subject
from appliance.runner.planning import make_plan
from appliance.runner.tasks import Task, all_tasks


@dataclass
class Findings:
    """All that was learnt of the bench."""

    trials: Trials
    analyzer: AnalyzerCapabilities | None = None
    can_pulse: bool = True
    noise: dict[str | None, Noise] = field(default_factory=dict)
    beyond_generator: dict[int, Text] = field(default_factory=dict)


@cache
def _examples() -> dict[str, SourceFile]:
    """For each method, a radio with an antenna connector."""
    chosen: dict[str, SourceFile] = {}
    for file in (example_declaration(), *map(SourceFile.read, sorted(shipped_folder("examples").glob("*.toml")))):
        keys = parse_toml(file.text, file.name)
        if "method" in keys and "integral_antenna" not in keys:
            chosen.setdefault(keys["method"], SourceFile(file.name.rpartition("/")[2], file.text))
    return {method: chosen[method] for method in all_methods()}


class Candidate:
    def __init__(self, example: SourceFile, limits: SourceFile | None, file: BenchFile) -> None:
        self._example, self._file = example.name, file
        self._subject: Subject = read_subject(example, limits)
        self._tasks = all_tasks(self._subject, file, list(self._subject.method.item))

    @classmethod
    def all(cls, limits: SourceFile | None, file: BenchFile) -> list["Candidate"]:
        return [cls(example, limits, file) for example in _examples().values()]

    @property
    def generator_hz(self) -> set[int]:
        return {task.job.frequency_hz for task in self._tasks if "generator" in task.roles}

    def fitness(self, found: Findings) -> MethodFitness:
        method, items = self._subject.method, dict[Text, list[str]]()
        try:
            make_plan(self._subject, self._file, analyzer=found.analyzer)
        except InputError as error:
            items[error.text] = list(method.items)
        floors = [floor for task in self._tasks for floor in _floors(task, found)]
        for task in self._tasks:
            for text in _obstacles(task, found):
                items.setdefault(text, []).append(task.item.id)
        for item in dict.fromkeys(floor.item for floor in floors):
            worst = min((floor for floor in floors if floor.item == item), key=lambda floor: floor.spare_db)
            if worst.spare_db < 0:
                items[worst.explanation] = [item]
        obstacles = tuple(Obstacle(tuple(dict.fromkeys(ids)), text) for text, ids in items.items())
        margin_db = min((round(floor.limit_dbm - floor.level_dbm, 1) for floor in floors), default=None)
        return MethodFitness(method.id, method.title, self._example, obstacles, margin_db)


def _obstacles(task: Task, found: Findings) -> Iterator[Text]:
    job, analyzer = task.job, found.analyzer
    for result in [] if task.sums else settled_without_bench(task.procedure):
        if result.verdict is Verdict.NOT_RUN:
            yield from (finding.explanation for finding in result.findings)
    if not task.visits:
        return
    parts: list[Part] = [*task.roles, "switch"]
    if isinstance(task.item, CarrierSenseItem):
        parts += ["gate", "pulse_generator"]
        if not found.can_pulse and any(pattern.when.matches(job.declaration) for pattern in task.item.patterns):
            yield NO_PULSES
    for part in parts:
        for trial in found.trials.failures(part)[:1]:
            name, cause = part_title(part), trial.title
            yield Text(
                f"{name.en} failed its check ({cause.en}); mend that first.",
                f"{name.ja}が点検（{cause.ja}）に不合格です。先に解決してください。",
            )
    if "generator" in task.roles and job.frequency_hz in found.beyond_generator:
        yield found.beyond_generator[job.frequency_hz]
    if job.method.signal.kind != "none":
        for path in task.paths:
            try:
                job.loss_db(path, job.frequency_hz)
            except UnmeasurableError as error:
                yield error.finding.explanation
        if analyzer and job.frequency_hz > analyzer.highest_hz:
            yield findings.not_covered(analyzer.lowest_hz, analyzer.highest_hz, above=True).explanation
    if analyzer:
        yield from (finding.explanation for finding in task.procedure.shortfalls(analyzer))


@dataclass(frozen=True)
class _Floor:
    """The noise peaks that a search would show in one stretch, at the antenna port."""

    item: str
    stretch: Stretch
    level_dbm: float
    limit_dbm: float
    needed_db: float

    @property
    def spare_db(self) -> float:
        return self.limit_dbm - self.needed_db - self.level_dbm

    @property
    def explanation(self) -> Text:
        path = self.stretch.path.name if self.stretch.path else "paths.analyzer"
        place = f"{show_hz(self.stretch.low_hz)} – {show_hz(self.stretch.high_hz)} ({path})"
        needed = show(self.limit_dbm - self.needed_db, "dBm")
        need = Text(f"{place} needs noise under {needed}.", f"{place} では雑音を {needed} 以下にする必要があります。")
        return Text.join(" ", (need, findings.noise_floor(self.level_dbm).explanation))


def _floors(task: Task, found: Findings) -> Iterator[_Floor]:
    procedure, job, analyzer = task.procedure, task.job, found.analyzer
    if not (task.visits and analyzer and isinstance(procedure, EmissionProcedure)):
        return
    for laid in procedure.bands(antenna_dbm=job.rated_dbm):
        for whole in () if laid.limit.missing else laid.stretches:
            stretch = within_reach(whole, job, analyzer)[0]
            if stretch and (noise := found.noise.get(stretch.path.name if stretch.path else None)):
                carrier_dbm = -np.inf if procedure.search_mode is Mode.RECEIVE else job.rated_dbm
                level_dbm, limit_dbm = _floor_and_limit_dbm(task, laid, stretch, noise, analyzer, carrier_dbm)
                yield _Floor(task.item.id, stretch, level_dbm, limit_dbm, procedure.item.floor_margin)


def _floor_and_limit_dbm(
    task: Task, laid: LaidBand, stretch: Stretch, noise: Noise, analyzer: AnalyzerCapabilities, carrier_dbm: float
) -> tuple[float, float]:
    """With the least attenuation that the carrier allows. A search goes by the median, and so does this."""
    job, side = task.job, stretch.path
    path = side or job.bench_file.paths["analyzer"]
    at_hz = np.linspace(stretch.low_hz, stretch.high_hz, 101)
    at_carrier_db = float(path.loss_db_at(np.clip([job.frequency_hz], *path.covered_hz))[0])
    input_dbm = max(carrier_dbm - at_carrier_db - (side.carrier_rejection if side else 0.0), -200.0)
    attenuation_db = ranging.attenuation_db(analyzer, input_dbm, laid.band.reference, quiet_below_dbm=-300.0)
    peaks_db = 0.0 if laid.band.narrow == "always" else ranging.PEAK_OVER_MEAN_NOISE_DB  # a sum averages them out
    floors_dbm = noise.over(at_hz - ((side and side.lo) or 0.0)) + path.loss_db_at(at_hz)
    level_dbm = float(np.median(floors_dbm)) + decibels(laid.band.reference) + attenuation_db + peaks_db
    return level_dbm, float(laid.limit.over(at_hz).min())
