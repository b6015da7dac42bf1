"""Runs the real drivers and procedures against a transcript, and compares what comes out."""

import math
import threading
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path

from appliance.bench.assembly import Platform
from appliance.bench.interfaces import Prompt
from appliance.bench.links.entries import Entry
from appliance.bench.links.replayer import Replayer
from appliance.bench.links.transport import excerpt
from appliance.core.errors import GitekiError, InputError, NeedsHandsError, StoppedError
from appliance.core.results import Result
from appliance.core.runs import Run
from appliance.core.text import Text
from appliance.files.declaration import Control
from appliance.log.store import Log
from appliance.log.transcript_file import damaged, read_transcript
from appliance.runner.execution import Observer, Sitting, WitnessedOperator
from appliance.runner.order import Order
from appliance.runner.outside import SittingRecord, wired
from appliance.runner.runner import bench_for, subject_of
from appliance.runner.station import open_station


@dataclass(frozen=True)
class Replay:
    recorded: Run
    replayed: Run
    exchanges: int
    difference: Text | None  # the first


def replay(path: Path) -> Replay:
    """Its log is in memory, its pins are mock ones, and its links are the file."""
    with Log(None) as log:
        return replay_into(log, path)


def replay_into(log: Log, path: Path) -> Replay:
    """For a caller that wants the replayed traces too."""
    with read_transcript(path) as (recorded, entries):
        log.add_run(recorded.model_copy(update={"attempts": ()}))
        wire, refusal, sittings = Replayer(entries), None, 0
        while refusal is None and (entry := wire.next_sitting()):
            sittings += 1
            try:
                _sit(log, recorded.id, _sitting(entry, recorded, path), wire)
            except StoppedError:
                pass  # the wire knows why
            except InputError:
                raise
            except GitekiError as error:  # a bench that opened then does not open now
                refusal = error.text
        if wire.damage or not sittings:
            raise wire.damage or damaged(path)
        replayed = log.run(recorded.id)
    return Replay(recorded, replayed, wire.exchanges, wire.difference or refusal or _first_change(recorded, replayed))


@dataclass
class _RecordedOperator:
    wire: Replayer

    def ask(self, prompt: Prompt) -> None:
        while prompt.live and self.wire.next_kind == "live":
            prompt.live()
        if self.wire.next_kind == "needs-hands":
            raise NeedsHandsError(prompt.text)

    def tell(self, text: Text, for_s: float | None = None) -> None:
        pass


def _sitting(entry: Entry, run: Run, path: Path) -> SittingRecord:
    try:
        record = SittingRecord.model_validate(entry.value)
        if record.control:
            Control.model_validate(record.control)
    except ValueError as error:
        raise damaged(path) from error
    if not set(record.steps) <= {step.key for step in run.plan.steps}:
        raise damaged(path)
    return record


def _sit(log: Log, run_id: str, record: SittingRecord, wire: Replayer) -> None:
    from gpiozero.pins.mock import MockFactory

    run = log.run(run_id)
    planned = {step.key: step for step in run.plan.steps}
    steps = [planned[key] for key in record.steps]
    inputs = run.inputs.model_copy(update={"simulation": None, "bench_toml": record.bench_toml})
    platform = wired(Platform(pin_factory=MockFactory()), wire)
    order = Order.of(run.model_copy(update={"inputs": inputs}), platform=platform)
    subject, never = subject_of(run, order), threading.Event()
    operator = WitnessedOperator(_RecordedOperator(wire), lambda _prompt: None, log, "replay", wire, run.id)
    with open_station(order, subject.declaration) as station:
        if record.control:
            control = Control.model_validate(record.control)
            station = replace(station, declaration=station.declaration.model_copy(update={"control": control}))
        with bench_for(subject, station, steps, platform, operator, never) as bench:
            Sitting(log, run, subject, station, bench, operator, Observer(), never, never, wire).carry_out(steps)


def _first_change(recorded: Run, replayed: Run) -> Text | None:
    def flat(run: Run) -> list[tuple[str, Result]]:
        return [(attempt.step, result) for attempt in run.attempts for result in attempt.results]

    for old, new in zip_longest(flat(recorded), flat(replayed)):
        if not (old and new and old[0] == new[0] and _agree(old[1], new[1])):
            step = excerpt((old or new)[0])
            before, after = (_shown(each[1]) if each else "-" for each in (old, new))
            return Text(
                f"step {step}: recorded {before}, but replayed {after}",
                f"ステップ {step}: 記録は {before}、再生は {after} です",
            )
    return None


def _agree(old: Result, new: Result) -> bool:
    """Wording may change between versions, and the last digits between processors."""

    def facts(result: Result) -> object:
        causes = [finding.cause for finding in result.findings]
        return result.quantity, result.verdict, result.unit, result.at_hz, result.value is None, causes

    return facts(old) == facts(new) and math.isclose(old.value or 0, new.value or 0, rel_tol=1e-6, abs_tol=1e-18)


def _shown(result: Result) -> str:
    value = "" if result.value is None else f" {result.value:.8g} {result.unit}"
    at = "" if result.at_hz is None else f" @ {result.at_hz} Hz"
    verdict = ", ".join((result.verdict.value, *(finding.cause for finding in result.findings)))
    return excerpt(f"{result.quantity}{value}{at} ({verdict})")
