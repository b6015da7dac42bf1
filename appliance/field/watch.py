"""A long watch on a radio in service, through an RF detector on a GPIO input. It drives no instrument."""

from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from appliance.bench.gpio.conflicts import refuse_pin_conflicts
from appliance.bench.gpio.edges import Chips, Detector, Edges, system_chips
from appliance.bench.interfaces import Clock
from appliance.bench.waiting import heartbeat
from appliance.core.errors import BenchError, GitekiError, InputError, LogError, StoppedError
from appliance.core.text import Text
from appliance.core.units import show_duration
from appliance.field import edge_file, findings, polarity
from appliance.field.visit import Purpose, Visit, claim
from appliance.field.watch_results import watch_results
from appliance.files.bench_file import BenchFile, DetectorSection, parse_bench
from appliance.files.declaration import Declaration
from appliance.files.loss_files import LossFiles
from appliance.files.toml_file import FileError, Section, parse_model, parse_toml
from appliance.log.store import Log, now
from appliance.runner.order import Order, Simulation
from appliance.runner.runner import Outcome, Runner, subject_of

WATCH = Purpose(
    kind="watch",
    title=Text("Long watch", "長時間監視"),
    cautions=(findings.ONLY_WHILE_WATCHED, findings.DETECTOR_HEARS_ALL),
    shortest_s=1.0,
    longest_s=7 * 86400.0,
)
MOST_EDGES = 30_000_000  # two days at 170 a second; it keeps a noisy input from filling the disk
_CHUNK_S = (60.0, 300.0)  # what a power cut may cost: the first at the start, and growing to the second
_CHUNK_SHARE = 0.1  # of the time watched so far
_CHUNK_RECORDS = 100_000
_WRITE_TRIES = 6  # each waits 10 s for another writer, such as an import

_NO_DETECTOR = Text(
    "a watch needs this table; add it with the input's BCM number, such as pin = 25",
    "長時間監視にはこのテーブルが必要です。pin = 25 のように入力の BCM 番号とともに追加してください",
)
_NO_EDGE_YET = Text(
    "The detector has shown no edge so far. If the radio is sending, stop and check the detector.",
    "検波器のエッジがまだありません。受験機器が送信している場合は、停止して検波器を確認してください。",
)
_TOO_MANY_EDGES = Text(
    f"The watch ended at its limit of {MOST_EDGES:,} edges; if the input is noisy, add hysteresis to the comparator.",
    f"エッジが上限の {MOST_EDGES:,} 個に達したため終了しました。入力に雑音がある場合はヒステリシスを加えてください。",
)


class _DetectorAlone(Section):
    """A bench file with no instruments."""

    detector: DetectorSection


@dataclass(frozen=True)
class Post:
    """Where a watch is kept from."""

    bench_toml: str
    section: DetectorSection
    clock: Clock
    chips: Chips
    loss_files: Mapping[str, str] = field(default_factory=dict)


def watch(
    runner: Runner, order: Order, duration_s: float = 3600.0, *, site: str | None = None, chips: Chips = system_chips
) -> Outcome:
    """Before the run exists it raises; after that it returns what was seen, however it ended."""
    visit = Visit(WATCH, runner, order, duration_s, site)
    post = _post(order, visit.subject.declaration, runner.folder, chips)
    with claim(runner, order.platform) as log:
        is_real = not isinstance(order.bench, Simulation)
        is_proven = is_real and polarity.prove_polarity(post.section, post.clock, post.chips, runner.operator)
        with closing(Detector(post.section, post.clock, post.chips)) as detector:
            visit.begin(log, detector.identity, post.clock, post.bench_toml, post.loss_files)
            if is_proven:
                log.add_event(visit.run.id, runner.actor, polarity.EVENT, polarity.PROVEN)
            runner.operator.tell(WATCH.title, duration_s)
            began_s = post.clock.now()
            error = _record(detector, duration_s, _Chunks(log, visit.run.id, runner), runner)
            lasted_s = post.clock.now() - began_s
        if error is None and lasted_s < duration_s:
            error = StoppedError()
        cut_short = error is not None and not isinstance(error, StoppedError)
        results = watch_results(log.run(visit.run.id), visit.subject, log.attachment_data, cut_short=cut_short)
        return visit.end(results, (), lasted_s, error)


def salvage(runner: Runner, run_id: str) -> Outcome:
    """Judge the edges that a watch had stored when its power was cut. That can show a breach, but no pass."""
    with claim(runner) as log:
        run = log.run(run_id)
        if run.kind != "watch" or run.origin:
            raise InputError(
                Text(
                    f"{run.id} is not a watch made on this box, so it has no edges to salvage",
                    f"{run.id} は本機の長時間監視ではないため、回収するエッジはありません",
                )
            )
        if not run.attempts:
            results = watch_results(run, subject_of(run, Order.of(run)), log.attachment_data, cut_short=True)
            watched_s = next(result.value for result in results if result.quantity == "watched_time")
            log.add_attempt(run.id, run.plan.steps[0].key, now(), watched_s or 0.0, results, ())
            done = Text("Judged the edges that had been stored.", "記録済みのエッジで判定しました。")
            log.add_event(run.id, runner.actor, "salvage", done)
            log.set_status(run.id, run.status, findings.CUT_SHORT.reason)
        return Outcome(log.run(run.id))


def _post(order: Order, declaration: Declaration, folder: Path, chips: Chips) -> Post:
    if isinstance(order.bench, Simulation):
        from appliance.field.simulation import simulated_detector  # a real watch never loads the simulator

        chip = simulated_detector(order.bench, declaration)
        return Post(chip.bench_toml, DetectorSection(pin=chip.pin), chip.clock, lambda: [chip])
    text, name = order.bench.text, order.bench.name
    tables, files = (
        parse_toml(text, name),
        LossFiles(Path(name).parent if order.loss_files is None else order.loss_files),
    )
    if "detector" not in tables:
        raise FileError(name, "[detector]", _NO_DETECTOR)
    if "analyzer" in tables:
        bench_file = parse_bench(text, name, files)
    else:
        bench_file = BenchFile.model_construct(analyzer=None, paths={}, **dict(parse_model(_DetectorAlone, text, name)))  # type: ignore[arg-type]
    refuse_pin_conflicts(bench_file, name, folder)
    assert bench_file.detector
    return Post(text, bench_file.detector, order.platform.clock, chips, files.texts)


class _Chunks:
    """Gathers blocks of edges, and commits them every few minutes."""

    def __init__(self, log: Log, run_id: str, runner: Runner) -> None:
        self._log, self._run_id, self._runner = log, run_id, runner
        self._held: list[Edges] = []
        self._held_count = self._number = self.edge_count = 0
        self._first_ns: int | None = None

    def add(self, block: Edges) -> None:
        if not len(block):
            return
        self._first_ns = int(block.time_ns[0]) if self._first_ns is None else self._first_ns
        self._held.append(block)
        self._held_count += len(block)
        self.edge_count += block.edge_count
        from_s, to_s = self._held_s()
        due_s = min(max(_CHUNK_SHARE * from_s, _CHUNK_S[0]), _CHUNK_S[1])
        if to_s - from_s >= due_s or self._held_count >= _CHUNK_RECORDS:
            self.commit()
            if self._number == 1 and not self.edge_count:
                self._runner.operator.tell(_NO_EDGE_YET)

    def commit(self) -> None:
        if not self._held:
            return
        data = edge_file.pack(self._number, Edges.join(self._held))
        caption = "–".join(map(show_duration, self._held_s()))
        for tries_left in reversed(range(_WRITE_TRIES)):
            heartbeat()
            try:
                self._log.add_attachment(self._run_id, "giteki", "edges", caption, data, edge_file.MEDIA_TYPE)
                break
            except LogError:
                if not tries_left:
                    raise
        self._held, self._held_count, self._number = [], 0, self._number + 1

    def _held_s(self) -> tuple[float, float]:
        first_ns = self._first_ns or 0
        return (int(self._held[0].time_ns[0]) - first_ns) / 1e9, (int(self._held[-1].time_ns[-1]) - first_ns) / 1e9


def _record(detector: Detector, duration_s: float, chunks: _Chunks, runner: Runner) -> GitekiError | None:
    """Returns the fault that ended it early, if one did."""
    try:
        try:
            with closing(detector.capture(duration_s, runner.stop)) as blocks:
                for block in blocks:
                    heartbeat()
                    chunks.add(block)
                    if chunks.edge_count >= MOST_EDGES:
                        raise BenchError(_TOO_MANY_EDGES)
        except BenchError:
            chunks.commit()
            raise
        chunks.commit()
    except GitekiError as error:
        return error
    return None
