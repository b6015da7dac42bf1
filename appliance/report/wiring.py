"""The RF paths: the corrections that were applied, and each item's set-up diagram (測定系統図)."""

from collections.abc import Iterator, Sequence

import numpy as np

from appliance.bench.interfaces import ALL_PORTS
from appliance.bench.prompts import ROLE_NAMES
from appliance.core.runs import Step
from appliance.core.text import Text
from appliance.core.units import show_hz
from appliance.files.bench_file import BenchFile, PathName, PathSection, Role, SidePath
from appliance.methods.limits import Limits
from appliance.report.model import Block, Box, Chain, Column, Diagram, Facts, Paragraph, Table
from appliance.report.record import Record, part_name

_GATES = {
    "gpio": Text("timed by the box's GPIO", "本体の GPIO で制御"),
    "pulse-generator": Text("timed by the pulse generator", "パルス発生器で制御"),
}


def corrections(record: Record) -> list[Block]:
    bench, say = record.bench, record.say
    if bench is None:
        unread = Text(
            "This release cannot read the run's bench file. Each plot states its own correction.",
            "この版ではベンチ設定を読めません。補正値は各波形に記載しています。",
        )
        return [Paragraph(say(unread), "doubt")]
    rows = [
        [say(ROLE_NAMES[name]), _parts(record, path), _known_range(record, path), _loss(record, path)]
        for name, path in bench.paths.items()
    ]
    rows += [
        [_side_title(record, side), _parts(record, side), _span(side.low, side.high), _loss(record, side)]
        for side in bench.side_paths
    ]
    columns = [
        Column(say("Path", "経路"), "prose"),
        Column(say("Made of", "構成"), "prose"),
        Column(say("Range", "周波数範囲")),
        Column(say("Loss", "損失"), "number"),
    ]
    explained = Text(
        "Every level is corrected by its path's loss at its own frequency. "
        "The loss shown is at the test frequencies, or over a side path's range.",
        "レベルはすべて、その周波数での経路損失を補正しています。"
        "表の損失は試験周波数（補助経路はその範囲）での値です。",
    )
    return [Table.of_texts(columns, rows), *_substitution(record, bench), Paragraph(say(explained), "soft")]


def diagrams(record: Record, steps: Sequence[Step]) -> list[Diagram]:
    """One for each set-up that the steps were measured on."""
    if record.bench is None and record.run.kind != "watch":
        return []
    users: list[tuple[list[Chain], list[Step]]] = []
    measured = [step for step in steps if record.run.attempts_at(step) and (step.paths or record.run.kind != "test")]
    for step in measured:
        chains = list(_chains(record, step))
        if same := [sharing for known, sharing in users if known == chains]:
            same[0].append(step)
        else:
            users.append((chains, [step]))
    title = record.say("Set-up", "測定系統図")
    return [
        Diagram(
            title if len(users) == 1 else f"{title}: {', '.join(map(record.setting, sharing))}",
            Box(record.say("Radio under test", "受験機器"), _surroundings(record, sharing)),
            chains,
        )
        for chains, sharing in users
    ]


def _chains(record: Record, step: Step) -> Iterator[Chain]:
    say, bench, declaration = record.say, record.bench, record.declaration
    if record.run.kind == "watch" or bench is None:
        yield Chain([Box(say("RF detector", "検波器")), Box("Giteki Bench", say("GPIO input", "GPIO 入力"))])
        return
    radiated = bool(declaration and declaration.integral_antenna)
    antenna = [Box(say("Measuring antenna", "測定用空中線"))] if radiated else []
    if step.condition.port == ALL_PORTS:
        antenna.insert(0, Box(say("Combiner", "合成器")))
    for name, path in _paths_used(record, step, bench):
        boxes = [*antenna, *_switch(record, path), _path_box(record, path), _instrument(record, name)]
        if name == "generator":
            boxes[-1:] = _generator(record, step, bench)
            if radiated:
                boxes[len(antenna) - 1] = Box(say("Substitution antenna", "置換用空中線"))
        yield Chain(boxes, inward=name == "generator", through_air=radiated)
    if step.condition.supply_v is not None:
        supply = _instrument(record, "supply")
        yield Chain([supply if bench.supply else Box(supply.name, say("set by hand", "手動で設定"))], inward=True)


def _paths_used(record: Record, step: Step, bench: BenchFile) -> list[tuple[PathName, PathSection]]:
    """The analyzer has a part in every measurement. A step stores no side path, so its procedure is asked."""
    item, declaration, method = record.item(step), record.declaration, record.method
    visited: list[PathName | SidePath] = []
    if bench.side_paths and item and declaration and method:
        # Imported late: the procedures are slow to load, and most benches have no side path.
        from appliance.procedures.base import Job
        from appliance.procedures.catalogue import procedure_for

        limits = Limits.from_records(record.run.limits, declaration)
        job = Job(declaration, method, limits, bench, step.frequency_hz, step.condition)
        visited = [visit.path for visit in procedure_for(item, job).visits()]
    sides = [side for side in bench.side_paths if side in visited]
    names = {*step.paths, "analyzer"} - ({"analyzer"} if sides and "analyzer" not in visited else set())
    used = [(name, path) for name, path in bench.paths.items() if name in names]
    return sorted([*used, *(("analyzer", side) for side in sides)], key=lambda pair: pair[0] == "generator")


def _generator(record: Record, step: Step, bench: BenchFile) -> list[Box]:
    generator, say = _instrument(record, "generator"), record.say
    is_gated = any("gate_on_s" in result.details for result in record.run.results_of(step))
    if not is_gated or bench.gate.source == "generator":
        return [generator]
    timed = say(_GATES[bench.gate.source])
    if bench.gate.source == "pulse-generator" and bench.pulse_generator and bench.pulse_generator.drives == "generator":
        return [generator, _instrument(record, "pulse_generator")]
    return [Box(say("RF gate", "RF ゲート"), timed), generator]


def _switch(record: Record, path: PathSection) -> list[Box]:
    return [Box(record.say("RF switch", "RF 切替器"), path.route)] if path.route else []


def _path_box(record: Record, path: PathSection) -> Box:
    name = path.name if isinstance(path, SidePath) else record.say("Path loss", "経路損失")
    return Box(name, _parts(record, path))


def _instrument(record: Record, role: Role) -> Box:
    found = [f"{each.maker} {each.model}" for each in record.run.instruments if each.role == role]
    return Box(record.say(ROLE_NAMES[role]), found[0] if found else "")


def _surroundings(record: Record, steps: Sequence[Step]) -> str:
    ordeals = {step.condition.ordeal.kind for step in steps if step.condition.ordeal}
    if "vibration" in ordeals:
        return record.say("after the shaker", "振動試験機で加振後")
    if ordeals:
        chamber = _instrument(record, "chamber")
        return record.say(f"in the chamber {chamber.detail}", f"温湿度試験槽内 {chamber.detail}").strip()
    return ""


def _parts(record: Record, path: PathSection) -> str:
    gains = (record.say(f"gain {part_name(gain)}", f"利得 {part_name(gain)}") for gain in path.gain)
    mixer = [f"LO {show_hz(path.lo)}"] if isinstance(path, SidePath) and path.lo else []
    return ", ".join([" + ".join(map(part_name, path.loss)), *gains, *mixer])


def _side_title(record: Record, side: SidePath) -> str:
    return f"{record.say(ROLE_NAMES['analyzer'])}: {side.name}"


def _known_range(record: Record, path: PathSection) -> str:
    return _span(*path.covered_hz) if path.curves else record.say("all", "全域")


def _span(low_hz: float, high_hz: float) -> str:
    return f"{show_hz(low_hz)} – {show_hz(high_hz)}"


def _loss(record: Record, path: PathSection) -> str:
    at_hz = np.array([float(step.frequency_hz) for step in record.run.plan.steps])
    losses_db = path.loss_db_at(np.linspace(path.low, path.high, 1001) if isinstance(path, SidePath) else at_hz)
    known_db = losses_db[~np.isnan(losses_db)].tolist()
    return _spread(known_db, "dB") if known_db else record.say("not known", "不明")


def _spread(values: Sequence[float], unit: str) -> str:
    return " – ".join(dict.fromkeys(f"{value:.2f}" for value in (min(values), max(values)))) + f" {unit}"


def _substitution(record: Record, bench: BenchFile) -> list[Block]:
    if not (bench.range and record.declaration and record.declaration.integral_antenna):
        return []
    rows, say = bench.range.substitution, record.say
    covered = _span(min(row.low for row in rows), max(row.high for row in rows))
    gains, losses = _spread([row.gain for row in rows], "dBi"), _spread([row.feeder_loss for row in rows], "dB")
    return [Facts([(say("Substitution antenna", "置換用空中線"), f"{covered}, Gs {gains}, LF {losses}")])]
