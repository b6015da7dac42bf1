"""The commands that read saved traces."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from appliance.cli.options import FILE, json_option, language, print_json, say
from appliance.core.text import Text

if TYPE_CHECKING:
    from appliance.files.traces.questions import QuestionError
    from appliance.inspection.options import Options

_EXIT_STATUS = {None: 0, "pass": 0, "fail": 1}
_FOR_A_SCREEN = ("plot", "summary")


@click.command()
@click.argument("file", type=FILE)
@click.option("--x-unit", metavar="UNIT", help="Of the axis: Hz, kHz, MHz, GHz, s, ms, us or ns.")
@click.option("--level-unit", metavar="UNIT", help="Of the levels, such as dBm, dBuV or mW.")
@click.option("--decimal", metavar="point|comma", help="The decimal mark.")
@click.option("--trace", type=click.IntRange(min=1), metavar="N", help="Which of the file's traces.")
@click.option("--rbw", metavar="FREQUENCY", help="If the file does not state it.")
@click.option("--detector", metavar="peak|sample|rms", help="If the file does not state it.")
@click.option("--trace-mode", metavar="max-hold|write|average", help="If the file does not state it.")
@click.option("--loss", multiple=True, metavar="DB|FILE", help='From the antenna port: "10 dB" or a file. They add up.')
@click.option("--frequency", metavar="FREQUENCY", help="The centre of the radio's channel.")
@click.option("--channel-width", metavar="FREQUENCY", help="For channel power and adjacent leakage.")
@click.option("--device", type=FILE, help="Judge the trace against this declaration's limits.")
@click.option("--method", metavar="ID", help="Or against this method's, with --frequency and --declare.")
@click.option("--declare", multiple=True, metavar="KEY=VALUE", help='A key of a declaration: "power_class=20 mW".')
@click.option("--item", metavar="ID", help="The item to judge. Default: what the trace was set up for.")
@click.option("--power", metavar="POWER", help="The antenna power, as you measured it.")
@click.option("--limits", type=FILE, help="Your own limits. Default: limits.toml in the data folder.")
@json_option
def analyze(
    file: Path, loss: tuple[str, ...], device: Path | None, limits: Path | None, as_json: bool, **typed: Any
) -> None:
    """Measure a trace that was saved on an analyzer, and judge it if a method is given."""
    from appliance.files.loss_files import names_a_file, read_loss_text
    from appliance.files.toml_file import SourceFile, read_bytes
    from appliance.files.traces.reading import LARGEST_TRACE_BYTES
    from appliance.inspection.options import Options

    options = Options(
        loss=tuple(SourceFile(part, read_loss_text(Path(part))) if names_a_file(part) else part for part in loss),
        device=SourceFile.read(device) if device else None,
        **typed,
    )
    if device or options.method:
        from appliance.runner.data_folder import data_folder, standing_limits

        options = replace(options, limits=SourceFile.read(limits) if limits else standing_limits(data_folder()))
    document = _inspected(str(file), read_bytes(file, LARGEST_TRACE_BYTES), options)
    if as_json:
        print_json({key: value for key, value in document.items() if key not in _FOR_A_SCREEN})
    else:
        _print(document)
    sys.exit(_EXIT_STATUS.get(document["verdict"], 3))


def _at_a_terminal() -> bool:
    return sys.stdin.isatty() and sys.stderr.isatty()


def _inspected(name: str, content: bytes, options: "Options") -> dict[str, Any]:
    from appliance.files.traces.questions import QuestionError
    from appliance.files.traces.reading import level_unit_question
    from appliance.inspection.inspect import inspect_trace

    while True:
        try:
            document = inspect_trace(name, content, options, language())
        except QuestionError as error:
            if not _at_a_terminal():
                raise
            options = _answered(error, options)
        else:
            if document["unit"] or not _at_a_terminal():
                return document
            options = _answered(level_unit_question(name), options)


def _answered(error: "QuestionError", options: "Options") -> "Options":
    answer = click.prompt(error.question.in_language(language()), type=click.Choice(error.choices), err=True)
    changes: dict[str, Any] = {error.key: answer}
    if error.key == "declare":
        changes = {"declare": (*options.declare, answer)}
    elif error.key == "trace":
        changes = {"trace": int(answer)}
    return replace(options, **changes)


def _print(document: dict[str, Any]) -> None:
    from rich.cells import cell_len

    click.echo(click.format_filename(document["file"]))
    width = max(cell_len(label) for label, _ in document["summary"])
    for label, value in document["summary"]:
        click.echo(f"  {label}{' ' * (width - cell_len(label))}  {value}")
    if document["results"]:
        _print_results(document["results"])
    for note in document["notes"]:
        click.echo(note)
    if document["verdict"]:
        from appliance.core.results import Verdict

        verdict = Text.join("", (Text("Verdict: ", "判定: "), Verdict(document["verdict"]).label))
        click.secho(verdict.in_language(language()), bold=True)


def _print_results(results: list[dict[str, Any]]) -> None:
    from rich import box
    from rich.table import Table
    from rich.text import Text as Styled

    from appliance.cli.tables import console, styled
    from appliance.core.results import Verdict
    from appliance.report.wording import BASIS_LEGEND, BASIS_MARKS

    headings = (("Value", "測定値"), ("At", "周波数"), ("Limit", "許容値"), ("Margin", "余裕"), ("Verdict", "判定"))
    table = Table(
        say("Item", "項目"), "", *(say(*heading) for heading in headings), box=box.SIMPLE_HEAD, pad_edge=False
    )
    reasons: dict[str, int] = {}
    for result in results:
        numbers = (f" [{reasons.setdefault(reason, len(reasons) + 1)}]" for reason in result["explanations"])
        mark = BASIS_MARKS.get(result["limit_basis"], "")
        texts = (result[f"{column}_text"] for column in ("value", "at", "limit", "margin"))
        table.add_row(
            result["item"], result["label"], *texts, Styled.assemble(styled(Verdict(result["verdict"])), mark, *numbers)
        )
    console().print(table)
    for reason, number in reasons.items():
        click.echo(f"[{number}] {reason}")
    if any(result["limit_basis"] in BASIS_MARKS for result in results):
        click.echo(say(BASIS_LEGEND))


COMMANDS: tuple[click.Command, ...] = (analyze,)
