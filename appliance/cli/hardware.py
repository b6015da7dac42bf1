"""The commands that try the box's own hardware."""

import os
import select
import sys
import termios
import threading
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import click

from appliance.cli.options import FILE, json_option, language, print_json, split_list
from appliance.core.errors import InputError, NeedsHandsError, StoppedError
from appliance.core.text import Text

if TYPE_CHECKING:
    from appliance.runner.bring_up.record import BringUpRecord, LineRecord

_POLL_S = 0.05
_STATUSES = {"pass": 0, "fail": 1, "untried": 3}
_MARKS = {
    "pass": (Text("OK", "良"), "green"),
    "fail": (Text("FAILED", "否"), "red"),
    "untried": (Text("UNTRIED", "未実施"), "yellow"),
    "not-fitted": (Text("not fitted", "未装備"), None),
}
_CONCLUSIONS = {
    "pass": Text("Every part that is fitted has passed.", "装備されたすべての部品が合格しました。"),
    "fail": Text(
        "Mend what failed, and try it again with --only.", "不合格の箇所を直し、--only で再点検してください。"
    ),
    "untried": Text(
        "Not every line has been tried; do the rest with --only.",
        "未実施の項目があります。--only で残りを点検してください。",
    ),
}
_NO_TERMINAL = Text(
    "Bring-up needs somebody to take its readings; run it at a terminal.",
    "初期点検には測定値の入力が必要です。端末で実行してください。",
)


class _Keyboard:
    def __init__(self, stop: threading.Event) -> None:
        self._stop = stop

    def tell(self, text: Text) -> None:
        _echo(text.in_language(language()), err=True)

    def ask(self, text: Text) -> str:
        if sys.stdin is None or not sys.stdin.isatty():
            raise NeedsHandsError(_NO_TERMINAL)
        try:
            termios.tcflush(sys.stdin, termios.TCIFLUSH)  # a key pressed earlier must not confirm what was never done
            click.secho(text.in_language(language()) + " ", bold=True, nl=False, err=True)
            while not self._stop.is_set():
                if select.select([sys.stdin], [], [], _POLL_S)[0]:
                    if typed := os.read(sys.stdin.fileno(), 4096):
                        return typed.decode(sys.stdin.encoding, errors="replace")
                    break
        except (OSError, termios.error) as error:  # the terminal hung up
            raise StoppedError from error
        _echo("", err=True)
        raise StoppedError


def _echo(line: str, *, err: bool = False) -> None:
    with suppress(OSError):  # with the terminal gone, the pins must still be brought to rest
        click.echo(line, err=err)


def _mark(outcome: str) -> str:
    word, colour = _MARKS[outcome]
    return click.style(word.in_language(language()), fg=colour)


def _print_line(line: "LineRecord", *, in_full: bool = True, err: bool = True) -> None:
    _echo(f"{line.title.in_language(language())} [{line.id}]: {_mark(line.outcome)}", err=err)
    for reading in line.readings:
        if in_full or not reading.is_good:
            parts = (reading.about, Text.same(": "), reading.found, Text("; expected ", "、期待値 "), reading.expected)
            said = Text.join("", parts).in_language(language())
            _echo(f"    {said}: {_mark('pass' if reading.is_good else 'fail')}", err=err)
    if line.error:
        _echo(f"    {line.error.in_language(language())}", err=err)


def _print_record(record: "BringUpRecord", *, in_full: bool) -> None:
    _echo(f"\n{record.board}, {record.started_at.astimezone():%Y-%m-%d %H:%M}")
    for line in record.lines:
        _print_line(line, in_full=in_full, err=False)
    for text in (*record.unsafe, _CONCLUSIONS[record.outcome]):
        _echo(text.in_language(language()))


@click.command("bring-up")
@click.argument("bench", type=FILE, required=False)
@click.option(
    "--only", metavar="LINE,LINE", callback=split_list, help="Try these lines, and keep the others' outcomes."
)
@click.option("--show", is_flag=True, help="Print the latest record, and try nothing.")
@json_option
def bring_up(bench: Path | None, only: tuple[str, ...], show: bool, as_json: bool) -> None:
    """Try a newly built box, line by line, with a voltmeter and a scope.

    BENCH is a bench file, by default the one saved on the panel.
    """
    from appliance.cli.terminal import stop_on_signals
    from appliance.files.toml_file import SourceFile
    from appliance.runner.bring_up import record as records
    from appliance.runner.bring_up import sitting
    from appliance.runner.data_folder import data_folder

    folder = data_folder()
    if show:
        record = records.latest(folder)
    else:
        path = bench or folder / "bench.toml"
        file = SourceFile.read(path) if bench or path.exists() else None
        with stop_on_signals() as stop:
            record = sitting.bring_up(folder, file, _Keyboard(stop), only, done=_print_line)
    if record is None:
        raise InputError(
            Text(
                f"{folder} has no record yet; run `giteki bring-up`",
                f"{folder} に記録がありません。`giteki bring-up` を実行してください",
            )
        )
    if as_json:
        print_json({"outcome": record.outcome, **record.model_dump(mode="json")})
    else:
        _print_record(record, in_full=show)
    sys.exit(_STATUSES[record.outcome])


COMMANDS: tuple[click.Command, ...] = (bring_up,)
