"""Goes down the checklist, writing each line's outcome before the next, and leaves the header at rest."""

import hashlib
from collections.abc import Callable, Collection
from contextlib import ExitStack
from pathlib import Path

from appliance import __version__
from appliance.bench.assembly import Platform
from appliance.bench.gpio.board import ROOT, pi_model, read_or_empty
from appliance.bench.gpio.conflicts import refuse_pin_conflicts
from appliance.bench.gpio.resting import rest_outputs
from appliance.core.errors import BenchError, InputError, StoppedError
from appliance.core.text import Text
from appliance.files.bench_file import BenchFile, GateSection, parse_bench
from appliance.files.fittings import FITTINGS_FILE, Fittings, read_fittings
from appliance.files.toml_file import SourceFile, unknown_word
from appliance.log.store import Log, now
from appliance.runner.bring_up import record as records
from appliance.runner.bring_up.fitting_lines import fitting_lines
from appliance.runner.bring_up.gate_lines import gate_lines
from appliance.runner.bring_up.path_lines import detector_lines, pull_down_line, route_lines
from appliance.runner.bring_up.probe import Hands, Line, Probe, SkippedError
from appliance.runner.bring_up.record import BringUpRecord, LineRecord, Outcome
from appliance.runner.lock import hold_folder, hold_instruments

_SERIAL_NUMBER = "sys/firmware/devicetree/base/serial-number"
_BEGIN = Text(
    "Stop the daemon, disconnect the radio, and switch the generator's output off. Then press Enter.\n"
    "At any question, s skips the line and Ctrl-C ends.",
    "デーモンを止め、受験機器を外し、信号発生器の出力をオフにしてから Enter を押してください。\n"
    "どの質問でも、s でその項目をスキップ、Ctrl-C で終了します。",
)
_END = Text(
    "The generator is worked by hand here: see that its output is off, and put the cables back.",
    "信号発生器は手動操作です。出力がオフであることを確認し、ケーブルを元に戻してください。",
)
_NO_PI = Text(
    "This is not a Raspberry Pi, so there is nothing to bring up; hw/bring-up.md shows the checklist.",
    "Raspberry Pi ではないため実行できません。点検項目は hw/bring-up.md を参照してください。",
)


def checklist(file: BenchFile | None, fittings: Fittings) -> list[Line]:
    return [
        pull_down_line(file),
        *gate_lines(file.gate if file else GateSection(), fittings),
        *route_lines(file),
        *detector_lines(file.detector if file else None),
        *fitting_lines(fittings),
    ]


def bring_up(
    folder: Path,
    bench: SourceFile | None,
    hands: Hands,
    only: Collection[str] = (),
    *,
    done: Callable[[LineRecord], None] = lambda _line: None,
    platform: Platform | None = None,
    root: Path = ROOT,
) -> BringUpRecord:
    """Lines that `only` leaves out keep their latest outcome, if that was on this board with these files."""
    platform = platform or Platform()
    file, fittings = parse_bench(bench.text, bench.name) if bench else None, read_fittings(folder)
    lines = checklist(file, fittings)
    chosen = _chosen(lines, only, folder)
    if (board := pi_model(root)) is None:
        raise BenchError(_NO_PI)
    refuse_pin_conflicts(file, bench.name if bench else "", folder, root=root)

    def rest() -> tuple[Text, ...]:
        return tuple(
            rest_outputs(
                file, folder, pin_factory=platform.pin_factory, sysfs=platform.sysfs, clock=platform.clock, root=root
            )
        )

    set_up = "\n".join((read_or_empty(root / _SERIAL_NUMBER), fittings.model_dump_json(), bench.text if bench else ""))
    resources = [section.resource for section in file.instruments.values()] if file else []
    with Log(folder), hold_folder(folder), hold_instruments(resources):
        digest, earlier = hashlib.sha256(set_up.encode()).hexdigest(), records.latest(folder) if only else None
        kept = {line.id: line for line in earlier.lines} if earlier and earlier.set_up == digest else {}
        found = {line.id: (None if line in chosen else kept.get(line.id)) or _untried(line) for line in lines}
        record = BringUpRecord(started_at=now(), software=__version__, board=board, set_up=digest, lines=())
        path = records.next_path(folder)

        def save(unsafe: tuple[Text, ...] = ()) -> BringUpRecord:
            present = record.model_copy(update={"lines": tuple(found.values()), "unsafe": unsafe})
            records.save(present, path)
            return present

        rest()  # an earlier process may have died with the gate open
        hands.ask(_BEGIN)
        try:
            for number, line in enumerate(chosen, 1):
                hands.tell(
                    Text.join("", (Text.same(f"\n[{number}/{len(chosen)}] "), line.title, Text.same("\n"), line.how))
                )
                found[line.id], was_stopped = _try(line, hands, platform, root)
                save()
                done(found[line.id])
                if was_stopped:
                    break
        finally:
            unsafe = rest()
            for text in (*unsafe, _END):
                hands.tell(text)
        return save(unsafe)


def _chosen(lines: list[Line], only: Collection[str], folder: Path) -> list[Line]:
    fitted = [line for line in lines if line.trial]
    if not fitted:
        path = folder / FITTINGS_FILE
        raise InputError(
            Text(
                f"nothing is fitted; name a bench file that uses pins, or declare the box's fittings in {path}",
                f"点検する部品がありません。ピンを使うベンチファイルを指定するか、{path} に本体の部品を記述してください",
            )
        )
    known = [line.id for line in fitted]
    if unknown := [name for name in only if name not in known]:
        raise InputError(Text.join(": ", (Text.same("--only"), unknown_word(unknown[0], known))))
    return [line for line in fitted if not only or line.id in only]


def _untried(line: Line) -> LineRecord:
    return LineRecord(id=line.id, title=line.title, outcome="untried" if line.trial else "not-fitted")


def _try(line: Line, hands: Hands, platform: Platform, root: Path) -> tuple[LineRecord, bool]:
    """Also whether the operator ended the sitting. A bad reading stands, however the line ends."""
    assert line.trial
    cleanup, error, is_whole, was_stopped = ExitStack(), None, False, False
    probe = Probe(hands, platform, root, cleanup)
    try:
        with cleanup:
            try:
                line.trial(probe)
                is_whole = bool(probe.readings)
            except (SkippedError, StoppedError) as ending:
                was_stopped = isinstance(ending, StoppedError)
    except BenchError as fault:
        error = fault.text
    has_failed = error or not all(reading.is_good for reading in probe.readings)
    outcome: Outcome = "fail" if has_failed else "pass" if is_whole else "untried"
    readings = tuple(probe.readings)
    return LineRecord(
        id=line.id, title=line.title, outcome=outcome, at=now(), readings=readings, error=error
    ), was_stopped
