"""Levels of a radio with no connector: P = Ps + Gs − GT − LF, with an operator at the table and the mast."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from appliance.analysis.formulas import mean_dbm, total_dbm
from appliance.bench.interfaces import LiveLevel, Prompt
from appliance.core.errors import BenchError, LinkError
from appliance.core.results import Finding
from appliance.core.text import Text
from appliance.core.units import show_hz
from appliance.files.bench_file import SidePath
from appliance.files.declaration import Mode
from appliance.procedures import antenna, findings
from appliance.procedures.base import Job, Visit
from appliance.procedures.session import Request, Session

Polarisation = Literal["vertical", "horizontal"] | None  # None: the radio's own

FACE = Text(
    "Face the radio and the measuring antenna to each other, for the highest level. Steer a steerable beam at it.",
    "受験機器と測定用空中線を、レベルが最大となるよう対向させてください。可変ビームは測定用空中線に向けてください。",
)
SUBSTITUTE = Text(
    "Take the radio off the table, put the substitution antenna's aperture in its place, and feed it from the generator.",
    "受験機器を台から外し、置換用空中線の開口面を同じ位置に置いて、標準信号発生器を接続してください。",
)
RESTORE = Text(
    "Put the radio back on the table, and the generator's cable as it was.",
    "受験機器を台に戻し、標準信号発生器のケーブルを元に戻してください。",
)
FORESEEN = Text(
    "For each level to be measured: turn the table and move the mast for its peak, then do the same with the substitution antenna.",
    "測定するレベルごとに、回転台と測定用空中線を最大点に調整し、置換用空中線でも同じ操作を行います。",
)
_POLARISATIONS = {
    None: Text("the radio's polarisation", "受験機器と同じ偏波"),
    "vertical": Text("vertical polarisation", "垂直偏波"),
    "horizontal": Text("horizontal polarisation", "水平偏波"),
}
_NOT_MATCHED = Text(
    "The generator could not match the level within 1 dB, so the rest rests on the analyzer's linearity.",
    "標準信号発生器で ±1 dB 以内に合わせられず、残りの差はアナライザの直線性によります。",
)
_REUSED = Text("A stored conversion factor was used.", "保存済みの換算値を使いました。")
_MATCH_DB = 1.0
_OFF_PEAK_DB = 1.5
_GENERATOR_DBM = (-100.0, 10.0)
_FOUND_WITHIN_DB = 25.0  # of what the range's stated loss predicts


@dataclass(frozen=True)
class Target:
    """A level to be measured."""

    frequency_hz: float
    visit: Visit
    live: Request  # a quick sweep whose highest point follows it
    read: Callable[[], float]  # its in-burst mean, with the session's nominal correction


@dataclass
class Substituted:
    parts_dbm: list[float] = field(default_factory=list)  # one for each polarisation
    details: dict[str, float] = field(default_factory=dict)
    doubts: list[Finding] = field(default_factory=list)
    notes: list[Text] = field(default_factory=list)

    @property
    def level_dbm(self) -> float:
        return total_dbm(*self.parts_dbm)


def missing_range(job: Job) -> Finding | None:
    return findings.NO_RANGE if job.radiated and not (job.bench_file.range and job.bench_file.generator) else None


def face_antennas(session: Session, visit: Visit, live: Request) -> None:
    if session.job.radiated and not session.memory.antennas_facing:
        session.enter(visit)
        _maximise(session, FACE, live, _polarisations(session.job)[0])
        session.memory.antennas_facing = True


def substitute(session: Session, targets: Sequence[Target]) -> list[Substituted]:
    """Every level with the radio first, so that it changes places with the antenna only once."""
    mark, outcomes, unknown = session.mark(), [Substituted() for _ in targets], []
    for target, outcome in zip(targets, outcomes, strict=True):
        for polarisation in _polarisations(session.job):
            session.enter(target.visit)
            outcome.doubts += _maximise(
                session, _turn(Text("the radio", "受験機器"), target, polarisation), target.live, polarisation
            )
            reading = _Reading(session, target, polarisation, outcome, target.read())
            factor_db = session.memory.factors.recall(reading.setup, target.frequency_hz)
            if factor_db is None:
                unknown.append(reading)
            else:
                reading.settle(factor_db, _REUSED)
    if unknown:
        session.set_radio(Mode.RECEIVE)
        session.bench.operator.ask(Prompt("substitute", SUBSTITUTE))
        for reading in unknown:
            reading.substitute()
        session.bench.operator.ask(Prompt("restore", RESTORE))
    session.memory.antennas_facing &= not targets
    session.doubts += session.doubts_since(mark)
    return outcomes


@dataclass
class _Reading:
    """E, for one target in one polarisation."""

    session: Session
    target: Target
    polarisation: Polarisation
    outcome: Substituted
    nominal_dbm: float

    @property
    def setup(self) -> str:
        path = self.target.visit.path
        return f"{path.name if isinstance(path, SidePath) else path}/{self.polarisation or 'aligned'}"

    def settle(self, factor_db: float, *notes: Text) -> None:
        """`factor_db` is how far the range's real loss is from its stated one: it holds for any radio."""
        self.outcome.parts_dbm.append(
            self.nominal_dbm - antenna.polarisation_loss_db(self.session.job.declaration) + factor_db
        )
        memory = self.session.memory
        memory.range_excess_db = max(memory.range_excess_db, factor_db)
        self.outcome.notes += [note for note in notes if note not in self.outcome.notes]
        self._note(e_dbm=self.nominal_dbm, range_factor_db=factor_db, gt_dbi=self._gain_dbi)

    def substitute(self) -> None:
        session, frequency_hz = self.session, self.target.frequency_hz
        gate, range_section = session.bench.gate, session.job.bench_file.range
        assert gate and range_section, "a step without them is not run"
        row = next((row for row in range_section.substitution if row.low <= frequency_hz <= row.high), None)
        session.enter(Visit(self.target.visit.path, Mode.RECEIVE))
        try:
            matched = row and self._match(row.gain - row.feeder_loss)
        finally:
            gate.shut()
        if not row or not matched:
            self.outcome.doubts.append(findings.cannot_substitute(frequency_hz))
            self.settle(0.0)
            return
        generator_dbm, factor_db, miss_db = matched
        self._note(ps_dbm=generator_dbm + miss_db, gs_dbi=row.gain, lf_db=row.feeder_loss)
        self.settle(factor_db, *([_NOT_MATCHED] if abs(miss_db) > _MATCH_DB else []))
        if not self.outcome.doubts:
            session.memory.factors.remember(self.setup, frequency_hz, factor_db)

    def _match(self, feed_db: float) -> tuple[float, float, float] | None:
        """The generator's level, the range's factor, and how far the reading still is from E."""
        session, target = self.session, self.target
        # What the session would read for 0 dBm from the generator, if the range's stated loss were exact.
        expected_db = feed_db - self._gain_dbi + antenna.polarisation_loss_db(session.job.declaration)
        generator_dbm = self._generate(self.nominal_dbm - expected_db)
        if generator_dbm is None:
            return None
        text = _turn(Text("the substitution antenna", "置換用空中線"), target, self.polarisation)
        self.outcome.doubts += _maximise(session, text, target.live, self.polarisation)
        label = Text("Substitution signal", "置換用の信号")
        request = replace(
            target.live, label=label, center_hz=target.frequency_hz, span_hz=0, time_s=0.1, dwell_s=0, detector="sample"
        )
        received_dbm = mean_dbm(session.sweep(request))
        if abs(received_dbm - self.nominal_dbm) > _MATCH_DB:
            first = (generator_dbm, received_dbm)
            generator_dbm = self._generate(generator_dbm + self.nominal_dbm - received_dbm) or generator_dbm
            received_dbm = mean_dbm(session.sweep(request))
            if abs((received_dbm - first[1]) - (generator_dbm - first[0])) > _MATCH_DB:
                return None  # the reading does not follow the generator, so it is noise
        factor_db = generator_dbm + expected_db - received_dbm
        return (
            (generator_dbm, factor_db, self.nominal_dbm - received_dbm) if abs(factor_db) < _FOUND_WITHIN_DB else None
        )

    def _generate(self, level_dbm: float) -> float | None:
        """None if the generator refuses the frequency."""
        generator, gate = self.session.bench.generator, self.session.bench.gate
        assert generator and gate, "a step without them is not run"
        try:
            _, read_dbm = generator.tune(
                round(self.target.frequency_hz), round(float(np.clip(level_dbm, *_GENERATOR_DBM)), 2)
            )
        except LinkError:
            raise
        except BenchError:
            return None
        gate.hold_open()
        return read_dbm

    @property
    def _gain_dbi(self) -> float:
        job = self.session.job
        return float(antenna.gain_dbi(job.declaration, job.frequency_hz, np.array([self.target.frequency_hz]))[0])

    def _note(self, **values: float) -> None:
        prefix = f"{self.polarisation}_" if self.polarisation else ""
        self.outcome.details |= {prefix + name: value for name, value in values.items()}


def _polarisations(job: Job) -> list[Polarisation]:
    return ["vertical", "horizontal"] if antenna.polarisation_loss_db(job.declaration) else [None]


def _turn(thing: Text, target: Target, polarisation: Polarisation) -> Text:
    at, plane = show_hz(round(target.frequency_hz, -5)), _POLARISATIONS[polarisation]
    return Text(
        f"{at}, {plane.en}: turn {thing.en} and move the mast ±50 cm for the highest level, and leave them there.",
        f"{at}、{plane.ja}: {thing.ja}を回転させ、測定用空中線の高さを ±50 cm の範囲で変えて、最大点で止めてください。",
    )


def _maximise(session: Session, text: Text, live: Request, polarisation: Polarisation) -> list[Finding]:
    """A level that was left under the highest one seen would make the emission read low."""
    levels_dbm: list[float] = []

    def sample() -> LiveLevel:
        levels_dbm.append(session.glance(live))
        return LiveLevel(levels_dbm[-1], max(levels_dbm))

    session.bench.operator.ask(Prompt("align", text, polarisation=polarisation, live=sample))
    if len(levels_dbm) < 3:
        return []
    # Noise scatters a peak, so the highest is one that held for three sweeps, and the last is the best of three.
    held_dbm = max(min(three) for three in zip(levels_dbm, levels_dbm[1:], levels_dbm[2:], strict=False))
    short_db = held_dbm - max(session.glance(live) for _ in range(3))
    return [findings.left_off_peak(short_db)] if short_db > _OFF_PEAK_DB else []
