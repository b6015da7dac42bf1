"""The commands that audit a radio on site."""

import datetime
import unicodedata
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from appliance.cli.options import FILE, json_option, print_json, say, user_name
from appliance.core.errors import InputError
from appliance.core.text import Text

if TYPE_CHECKING:
    from appliance.core.runs import Attachment
    from appliance.runner.runner import Outcome

Command = Callable[..., None]


def _visit_options(duration: str) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        options = (
            click.argument("device", type=FILE),
            click.option("--bench", required=True, metavar="BENCH.toml", help="The bench file, or sim or sim:FAULT."),
            click.option("--duration", default=duration, show_default=True, metavar="TIME", help="In s, min or h."),
            click.option("--site", metavar="TEXT", help="Where the radio is, for the record."),
            click.option("--limits", type=FILE, help="Your own limits. Default: limits.toml in the data folder."),
            json_option,
        )
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _visit(
    carry_out: Callable[..., "Outcome"],
    device: Path,
    bench: str,
    duration: str,
    site: str | None,
    limits: Path | None,
    as_json: bool,
) -> None:
    from appliance.cli.terminal import conclude, terminal_runner
    from appliance.core import units
    from appliance.files.toml_file import SourceFile
    from appliance.runner.data_folder import data_folder, standing_limits
    from appliance.runner.order import Order, Simulation

    try:
        duration_s = units.parse(duration, units.Dimension(units.TIME.scales, "90 min"))
    except units.QuantityError as error:
        raise InputError(Text.join(": ", (Text.same("--duration"), error.text))) from None
    order = Order(
        device=SourceFile.read(device),
        bench=Simulation.named(bench) or SourceFile.read(Path(bench)),
        limits=SourceFile.read(limits) if limits else standing_limits(data_folder()),
    )
    with terminal_runner() as runner:
        outcome = carry_out(runner, order, duration_s, site=site)
    conclude(outcome, as_json)


@click.command()
@_visit_options("60s")
def survey(**options: Any) -> None:
    """Look at a radio in normal service through the analyzer."""
    from appliance.field.survey import survey

    _visit(survey, **options)


@click.command()
@_visit_options("1h")
def watch(**options: Any) -> None:
    """Time a radio's transmissions for an hour or more, with a detector."""
    from appliance.field.watch import watch

    _visit(watch, **options)


@click.command()
@click.argument("run_id", metavar="RUN")
@json_option
def salvage(run_id: str, as_json: bool) -> None:
    """Judge what a watch had stored when it lost power."""
    from appliance.cli.terminal import conclude, terminal_runner
    from appliance.field.watch import salvage

    with terminal_runner() as runner:
        outcome = salvage(runner, run_id)
    conclude(outcome, as_json)


@click.command()
@click.argument("run_id", metavar="RUN")
@click.argument("text", required=False)
@click.option("--site", metavar="TEXT", help="Where the run was made. The latest one counts.")
@click.option("--photo", "photos", type=FILE, multiple=True, help="A JPEG or PNG file. May be repeated.")
@click.option("--caption", default="", metavar="TEXT", help="For those photographs.")
@json_option
def note(
    run_id: str, text: str | None, site: str | None, photos: tuple[Path, ...], caption: str, as_json: bool
) -> None:
    """Add a note, a site or photographs to RUN, and list what it has."""
    from appliance.field import notes
    from appliance.field.photos import LARGEST_PHOTO_BYTES, photo_type
    from appliance.files.toml_file import read_bytes
    from appliance.runner.data_folder import data_folder, open_log

    if caption and not photos:
        raise InputError(Text("--caption needs a --photo", "--caption には --photo が必要です"))
    with open_log(data_folder()) as log:
        run_id, actor = log.run(run_id).id, user_name()
        # Nothing can be removed afterwards, so all is checked before anything is added.
        site, text = (
            site if site is None else notes.checked_site(site),
            text if text is None else notes.checked_note(text),
        )
        notes.checked_caption(caption)
        notes.require_room_for_photos(log, run_id, len(photos))
        for path in photos:
            photo_type(read_bytes(path, LARGEST_PHOTO_BYTES), str(path))
        if site:
            notes.add_site(log, run_id, actor, site)
        if text:
            notes.add_note(log, run_id, actor, text)
        for path in photos:
            notes.add_photo(log, run_id, actor, read_bytes(path, LARGEST_PHOTO_BYTES), caption, str(path))
        attachments = [attachment for attachment in log.run(run_id).attachments if attachment.kind != "edges"]
    if as_json:
        print_json([attachment.model_dump(mode="json") for attachment in attachments])
    else:
        nothing = say(
            f"Run {run_id} has no site, notes or photographs.", f"試験 {run_id} に場所、メモ、写真はありません。"
        )
        click.echo("\n".join(map(_attachment_line, attachments)) or nothing)


def _attachment_line(attachment: "Attachment") -> str:

    size = f"{attachment.media_type}, {attachment.size_bytes / 1000:,.0f} kB"
    kinds = {"site": say("Site", "場所"), "note": say("Note", "メモ"), "photo": f"{say('Photo', '写真')} ({size})"}
    line = f"{attachment.at.astimezone():%Y-%m-%d %H:%M} {attachment.actor} · {kinds[attachment.kind]}"
    line += f": {attachment.text}" if attachment.text else ""
    # An imported run's text was not checked by this box.
    shown = "".join(" " if unicodedata.category(char) == "Cc" and char != "\n" else char for char in line)
    return shown.replace("\n", "\n    ")


@click.command()
@click.option("--confirm", is_flag=True, help="Vouch for the date and time, until the box restarts.")
@click.option(
    "--set",
    "moment",
    type=click.DateTime(["%Y-%m-%d %H:%M", "%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S%z"]),
    metavar='"YYYY-MM-DD HH:MM"',
    help="Set the system's clock to this local time, and confirm it.",
)
@json_option
def clock(confirm: bool, moment: datetime.datetime | None, as_json: bool) -> None:
    """Show whether the box's clock can be believed."""
    from appliance.runner.data_folder import data_folder
    from appliance.system import channel, machine
    from appliance.system.clock import confirm_clock, read_clock, set_clock

    if moment and channel.is_offered():
        machine.set_clock(data_folder(), user_name(), moment)
    elif moment:
        set_clock(data_folder(), user_name(), moment)
    elif confirm:
        confirm_clock(data_folder(), user_name())
    reading = read_clock(data_folder())
    now, explanation = reading.now.astimezone(), say(reading.explanation)
    if as_json:
        print_json({"now": now.isoformat(timespec="seconds"), **reading.state.model_dump(), "reason": explanation})
        return
    trust = say("trusted", "信頼できます") if reading.state.trusted else say("not trusted", "信頼できません")
    click.echo(f"{now:%Y-%m-%d %H:%M:%S %Z}: {trust}\n{explanation}")
    if not reading.state.trusted:
        click.echo("giteki clock " + ("--confirm" if reading.can_confirm else '--set "YYYY-MM-DD HH:MM"'))


COMMANDS = (survey, watch, salvage, note, clock)
