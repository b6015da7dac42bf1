"""Measures a path with the bench's own generator: straight through first, then with the path in between."""

import datetime
from dataclasses import dataclass
from typing import get_args

import numpy as np

from appliance.bench.assembly import Bench
from appliance.bench.interfaces import Prompt
from appliance.core.errors import BenchError, InputError
from appliance.core.runs import Instrument
from appliance.core.text import Text
from appliance.core.trace import Floats
from appliance.core.units import dbm, show, show_hz
from appliance.files.bench_file import BenchFile, PathName, PathSection, Role, SidePath
from appliance.files.path_parts import RIPPLE_DB
from appliance.files.toml_file import unknown_word
from appliance.log.store import now
from appliance.procedures import findings
from appliance.runner.checks.gate import tune_exactly
from appliance.runner.checks.sweeping import carrier_dbm
from appliance.runner.checks.workshop import Workshop
from appliance.runner.conditions import calibration_doubts

HIGHEST_DBM = 10.0
_USUAL_DBM = -10.0
_LOSSIEST_LEAD_DB = 15.0
_OVER_THE_METERS_FLOOR_DB = 10.0
_SURPRISE_DB = 3.0
_SETTLE_S = 0.05
_RECEIVERS = {
    "analyzer": Text("the analyzer's input", "アナライザの入力"),
    "power_meter": Text("the power sensor", "パワーセンサ"),
}
RESTORE = Text("Put the cables back as they were.", "ケーブルを元に戻してください。")


@dataclass(frozen=True, eq=False)
class MeasuredPath:
    name: str
    at: datetime.datetime
    instruments: tuple[Instrument, ...]
    frequencies_hz: Floats
    loss_db: Floats

    @property
    def has_gain(self) -> bool:
        return bool(self.loss_db.min() < -RIPPLE_DB)

    def table(self) -> str:
        """As a loss table, or a gain table if the path amplifies."""
        notes = [f"Path {self.name}, measured by Giteki Bench on {self.at.isoformat(timespec='seconds')}"]
        notes += [
            f"{each.role}: {each.maker} {each.model}, serial {each.serial}, calibration due {each.calibration_due}"
            for each in self.instruments
        ]
        values_db = -self.loss_db if self.has_gain else np.maximum(self.loss_db, 0.0)
        rows = [f"{hz / 1e6:.6f},{value_db:.3f}" for hz, value_db in zip(self.frequencies_hz, values_db, strict=True)]
        header = f"Frequency (MHz),{'Gain' if self.has_gain else 'Loss'} (dB)"
        return "\n".join([*(f"# {' '.join(note.split())}" for note in notes), header, *rows, ""])


def measure_path(workshop: Workshop, name: str, frequencies_hz: Floats, level_dbm: float | None = None) -> MeasuredPath:
    """The ratio of two readings, so neither instrument's absolute level matters."""
    key, section = _path_named(workshop.file, name)
    receiver: Role = "power_meter" if key == "power_meter" else "analyzer"
    lo_hz = (key.lo or 0.0) if isinstance(key, SidePath) else 0.0
    if lo_hz:
        raise InputError(
            Text(
                f"{name}: a mixer has no through to compare with; use its maker's table of conversion loss",
                f"{name}: ミキサはスルーと比較できません。メーカーの変換損失の表を使ってください",
            )
        )
    gain_db = sum(part if isinstance(part, float) else max(part.values_db) for part in section.gain)
    level_dbm = round(_USUAL_DBM - gain_db) if level_dbm is None else level_dbm
    if level_dbm + gain_db > HIGHEST_DBM:
        most = show(HIGHEST_DBM - gain_db, "dBm")
        raise InputError(
            Text(f"--level: at most {most} for this path", f"--level: この経路では {most} 以下にしてください")
        )
    operator = workshop.operator
    with workshop.opened("generator", receiver) as bench:
        require_calibration(workshop.file, bench)
        require_reach(bench, frequencies_hz, level_dbm)
        operator.ask(through_prompt(receiver))
        through_dbm = read_through(bench, receiver, frequencies_hz, level_dbm)
        bench.use_path(key)
        operator.ask(_path_prompt(name, key))
        loss_db = through_dbm - read_levels(bench, receiver, frequencies_hz, level_dbm, level_dbm + gain_db)
        measured = MeasuredPath(name, now(), tuple(bench.instruments), frequencies_hz, loss_db)
    operator.tell(RESTORE)
    if (surprise_db := float(np.nanmax(np.abs([0.0, *(loss_db - section.loss_db_at(frequencies_hz))])))) > _SURPRISE_DB:
        operator.tell(
            Text(
                f"It differs from the bench file by up to {surprise_db:.1f} dB; make sure that the whole path was in.",
                f"ベンチファイルの値と最大 {surprise_db:.1f} dB 異なります。経路全体を接続したか確認してください。",
            )
        )
    return measured


def require_calibration(file: BenchFile, bench: Bench) -> None:
    """What is measured here outlives the day, and would carry no mark of the doubt."""
    if doubts := calibration_doubts(file, sorted(bench.roles)):
        raise BenchError(doubts[0].explanation)


def require_reach(bench: Bench, frequencies_hz: Floats, level_dbm: float) -> None:
    """Before anybody is asked to move a cable."""
    assert bench.generator
    low_hz, high_hz = float(frequencies_hz[0]), float(frequencies_hz[-1])
    if "analyzer" in bench.roles:
        able = bench.analyzer.capabilities
        if low_hz < able.lowest_hz or high_hz > able.highest_hz:
            covered = f"{show_hz(able.lowest_hz)} – {show_hz(able.highest_hz)}"
            raise InputError(
                Text(
                    f"the analyzer covers {covered}; keep within that",
                    f"アナライザの範囲は {covered} です。この中にしてください",
                )
            )
    for frequency_hz in (low_hz, high_hz):
        tune_exactly(bench.generator, frequency_hz, level_dbm)


def through_prompt(receiver: Role) -> Prompt:
    end = _RECEIVERS[receiver]
    return Prompt(
        "confirm",
        Text(
            f"With the radio off, join the generator's output straight to {end.en} by one test cable.",
            f"受験機器の電源を切り、信号発生器の出力を 1 本の測定用ケーブルで{end.ja}に直接つないでください。",
        ),
    )


def read_through(bench: Bench, receiver: Role, frequencies_hz: Floats, level_dbm: float) -> Floats:
    levels_dbm = read_levels(bench, receiver, frequencies_hz, level_dbm, level_dbm)
    # A path that was left in would be measured as having no loss. Any lead is good at its best frequency.
    if (least_db := level_dbm - float(levels_dbm.max())) > _SURPRISE_DB * (1 + frequencies_hz[0] / 6e9) or (
        level_dbm - levels_dbm.min() > _LOSSIEST_LEAD_DB
    ):
        loss = f"{least_db:.1f} – {level_dbm - levels_dbm.min():.1f} dB"
        raise BenchError(
            Text(
                f"The direct connection loses {loss}; take any attenuator out, use a short cable, and start again.",
                f"直結での損失が {loss} あります。減衰器を外し、短いケーブルでやり直してください。",
            )
        )
    return levels_dbm


def read_levels(bench: Bench, receiver: Role, frequencies_hz: Floats, level_dbm: float, most_dbm: float) -> Floats:
    """RF is on only within this call, so never while a cable is moved."""
    generator, gate, meter = bench.generator, bench.gate, bench.power_meter
    assert generator and gate
    if meter and receiver == "power_meter":
        meter.zero()
    levels_dbm = []
    for frequency_hz in map(float, frequencies_hz):
        tune_exactly(generator, frequency_hz, level_dbm)
        gate.hold_open()
        bench.clock.sleep(_SETTLE_S)
        if meter and receiver == "power_meter":
            power_w = meter.mean_power_w(frequency_hz, 0.1)
            read_dbm = dbm(power_w) if power_w > 0 else None
            if read_dbm is not None and read_dbm > meter.highest_dbm:
                raise BenchError(findings.meter_out_of_range(read_dbm).explanation)
            if read_dbm is not None and read_dbm < meter.lowest_dbm + _OVER_THE_METERS_FLOOR_DB:
                read_dbm = None
        else:
            read_dbm = carrier_dbm(bench.analyzer, frequency_hz, most_dbm)
        if read_dbm is None:
            at = show_hz(frequency_hz)
            raise BenchError(
                Text(
                    f"At {at} the generator is lost in the noise; check the cables, raise --level, or leave {at} out.",
                    f"{at} で信号が雑音に埋もれています。ケーブルを確認するか、--level を上げるか、{at} を範囲から外してください。",
                )
            )
        levels_dbm.append(read_dbm)
    gate.shut()
    return np.array(levels_dbm)


def _path_named(file: BenchFile, name: str) -> tuple[PathName | SidePath, PathSection]:
    known: dict[str, tuple[PathName | SidePath, PathSection]] = {side.name: (side, side) for side in file.side_paths}
    known |= {key: (key, file.paths[key]) for key in get_args(PathName) if key in file.paths}
    if name not in known:
        raise InputError(Text.join(": ", (Text("path", "経路"), unknown_word(name, list(known)))))
    return known[name]


def _path_prompt(name: str, key: PathName | SidePath) -> Prompt:
    if key == "generator":
        text = Text(
            "Put the generator path back on the generator, and join its radio's end to the analyzer by the test cable.",
            "信号発生器側の経路を信号発生器に戻し、その受験機器側の端を測定用ケーブルでアナライザにつないでください。",
        )
    else:
        end = _RECEIVERS["power_meter" if key == "power_meter" else "analyzer"]
        text = Text(
            f'Move the test cable to the radio\'s end of the path "{name}", and put its other end on {end.en}.',
            f"測定用ケーブルを経路「{name}」の受験機器側の端につなぎ替え、経路の反対側を{end.ja}につないでください。",
        )
    return Prompt("confirm", text)
