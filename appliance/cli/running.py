"""The commands that plan a run and drive the bench."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from appliance.cli.options import FILE, json_option, language, print_json, split_list, user_name

if TYPE_CHECKING:
    from appliance.runner.order import Order

Command = TypeVar("Command", bound=Callable[..., None])


def _finite(_context: click.Context, _option: click.Parameter, value: float | None) -> float | None:
    if value is not None and not math.isfinite(value):
        raise click.BadParameter("must be a number")
    return value


def _order_options(command: Command) -> Command:
    options = (
        click.argument("device", type=FILE),
        click.option("--bench", required=True, metavar="BENCH.toml", help="The bench file, or sim or sim:FAULT."),
        click.option("--only", metavar="ITEM,ITEM", callback=split_list, help="These items alone."),
        click.option("--limits", type=FILE, help="Your own limits. Default: limits.toml in the data folder."),
        click.option("--temperature", type=float, callback=_finite, metavar="°C", help="The room's, for the record."),
        click.option("--humidity", type=float, callback=_finite, metavar="%", help="The room's, for the record."),
        click.option("--literal", is_flag=True, help="Take none of the short cuts that the method allows."),
        json_option,
    )
    for option in reversed(options):
        command = option(command)
    return command


def _order(
    device: Path,
    bench: str,
    only: tuple[str, ...],
    limits: Path | None,
    temperature: float | None,
    humidity: float | None,
    literal: bool,
) -> "Order":
    from appliance.core.runs import FileKind, Room
    from appliance.files.toml_file import SourceFile
    from appliance.runner.data_folder import data_folder, standing_limits
    from appliance.runner.order import Order, Simulation

    files: dict[FileKind, Any] = {
        "device": SourceFile.read(device),
        "bench": Simulation.named(bench) or SourceFile.read(Path(bench)),
        "limits": SourceFile.read(limits) if limits else standing_limits(data_folder()),
    }
    return Order(
        device=files["device"],
        bench=files["bench"],
        limits=files["limits"],
        paths={
            kind: Path(file.name)
            for kind, file in files.items()
            if isinstance(file, SourceFile) and Path(file.name).is_file()
        },
        literal=literal,
        only=only,
        room=Room(temperature_c=temperature, humidity_percent=humidity),
    )


@click.command()
@_order_options
def run(as_json: bool, **options: Any) -> None:
    """Measure and judge the radio that DEVICE declares."""
    from appliance.cli.terminal import conclude, terminal_runner

    order = _order(**options)
    with terminal_runner() as runner:
        outcome = runner.start(order)
    conclude(outcome, as_json)


@click.command()
@_order_options
def plan(as_json: bool, **options: Any) -> None:
    """Show a run's steps, its length and when it needs hands."""
    from appliance.cli.tables import print_plan
    from appliance.report.documents import plan_document
    from appliance.runner import runner

    planned = runner.plan(_order(**options))
    if as_json:
        print_json(plan_document(planned, language()))
    else:
        print_plan(planned)


@click.command()
@click.argument("run_id", metavar="RUN")
@click.option("--redo", metavar="ITEM,STEP", callback=split_list, help="Measure these again instead.")
@json_option
def resume(run_id: str, redo: tuple[str, ...], as_json: bool) -> None:
    """Do the steps that RUN has left. RUN may be `latest`."""
    from appliance.cli.terminal import conclude, terminal_runner

    with terminal_runner() as runner:
        outcome = runner.resume(run_id, redo)
    conclude(outcome, as_json)


@click.command()
@click.argument("run_id", metavar="RUN")
@click.option("--limits", type=FILE, help="Your own limits. Default: limits.toml in the data folder.")
@json_option
def judge(run_id: str, limits: Path | None, as_json: bool) -> None:
    """Hold RUN's measurements against other limits, as a new record. RUN may be `latest`."""
    from appliance.cli.terminal import conclude
    from appliance.files.toml_file import SourceFile
    from appliance.runner.data_folder import data_folder, standing_limits
    from appliance.runner.rejudge import judge_again
    from appliance.runner.runner import Outcome

    file = SourceFile.read(limits) if limits else standing_limits(data_folder())
    conclude(Outcome(judge_again(data_folder(), run_id, file, user_name())), as_json)


@click.command()
@click.argument("bench", type=FILE, required=False)
def safe(bench: Path | None) -> None:
    """Switch off what a run that died may have left on; with BENCH, also that bench's generator, gate and switch."""
    from appliance.bench.assembly import Platform
    from appliance.core.errors import BenchError
    from appliance.core.text import Text
    from appliance.files.toml_file import SourceFile
    from appliance.runner.data_folder import data_folder
    from appliance.runner.stop_hook import make_all_safe

    said, unconfirmed = make_all_safe(data_folder(), SourceFile.read(bench) if bench else None, Platform())
    if said:
        click.echo(said.in_language(language()))
    if unconfirmed:
        raise BenchError(Text.join(" ", unconfirmed))


COMMANDS = (run, plan, resume, judge, safe)
