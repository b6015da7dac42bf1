"""The commands that look after the box."""

import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from appliance.cli.options import FILE, json_option, language, print_json, say, user_name
from appliance.core.errors import GitekiError, InputError
from appliance.core.text import Text

if TYPE_CHECKING:
    from appliance.system.backup_file import Backup, Reason

_POLL_S = 0.5


@click.command()
@click.option("--to", "destination", type=FILE, metavar="FOLDER", help="Default: backups/ in the data folder.")
@click.option("--list", "only_list", is_flag=True, help="List the backups there instead.")
@click.option(
    "--reason",
    type=click.Choice(["manual", "daily", "update"]),
    default="manual",
    help="Only the last 7 daily and 3 update backups are kept. A daily one also goes to giteki-backups/ on USB sticks.",
)
@json_option
def backup(destination: Path | None, only_list: bool, reason: "Reason", as_json: bool) -> None:
    """Back up the log, the devices and the bench's files. It is safe in mid-run."""
    from appliance.runner.data_folder import data_folder
    from appliance.system.backups import FOLDER_NAME, FOLDER_ON_STICK, back_up, list_backups
    from appliance.system.machine import sticks

    places = [destination or data_folder() / FOLDER_NAME]
    if only_list:
        _print_backups(list_backups(places[0]), as_json)
        return
    if reason == "daily" and not destination:
        places += [stick / FOLDER_ON_STICK for stick in sticks() if (stick / FOLDER_ON_STICK).is_dir()]
    made, failures = [], []
    for place in places:  # a full card must not cost the stick its copy
        try:
            made.append(back_up(data_folder(), place, reason))
        except GitekiError as error:
            failures.append(error)
    if made:
        _print_backups(made, as_json)
    if failures:
        raise failures[0]


def _print_backups(backups: list["Backup"], as_json: bool) -> None:
    if as_json:
        print_json([one.model_dump(mode="json") for one in backups])
        return
    for one in backups:
        runs = say(f"{one.runs} run{'' if one.runs == 1 else 's'}", f"試験 {one.runs} 件")
        click.echo(f"{one.made_at.astimezone():%Y-%m-%d %H:%M}  {runs}  {one.size_bytes / 1e6:.1f} MB  {one.path}")
    if not backups:
        click.echo(say("There is no backup there.", "バックアップはありません。"))


@click.command()
@click.argument("path", metavar="BACKUP", type=FILE)
@json_option
def restore(path: Path, as_json: bool) -> None:
    """Replace the log with BACKUP's. The replaced log is kept as a backup."""
    from appliance.runner.data_folder import data_folder
    from appliance.runner.lock import hold_folder
    from appliance.system import backups

    with backups.explained():
        data_folder().mkdir(parents=True, exist_ok=True)
    with hold_folder(data_folder()):
        restored = backups.restore(data_folder(), path, user_name())
    if as_json:
        print_json(restored.model_dump(mode="json"))
        return
    when = f"{restored.backup.made_at.astimezone():%Y-%m-%d %H:%M}"
    click.echo(say(f"The log is as it was at {when}.", f"ログを {when} の状態に戻しました。"))
    if restored.replaced:
        click.echo(say("The replaced log: ", "置き換え前のログ: ") + str(restored.replaced))
    if restored.files:
        click.echo(say("Also put back: ", "あわせて復元: ") + ", ".join(restored.files))


@click.group()
def system() -> None:
    """Set up, update and shut down a box. On any other machine these change nothing."""


@system.command()
@json_option
def status(as_json: bool) -> None:
    """Show the host name, the wired addresses and the last update."""
    from appliance import __version__
    from appliance.system.machine import read_machine
    from appliance.system.updates import update_status

    machine, update = read_machine(), update_status()
    if as_json:
        print_json(machine.model_dump(mode="json") | {"version": __version__, "update": update.model_dump(mode="json")})
        return
    click.echo(f"{machine.host_name}.local  giteki-bench {__version__}")
    for port in machine.ports:
        mode = port.setting.mode if port.setting else say("as the system has it", "OS の設定")
        addresses = " ".join(port.addresses) or say("no address", "アドレスなし")
        click.echo(f"{port.interface}  {mode}  {addresses if port.has_cable else say('no cable', 'ケーブルなし')}")
    for text in filter(None, (machine.presets_problem, update.message)):
        click.echo(text.in_language(language()))


@system.command("set")
@click.option("--host-name", metavar="NAME", help="The box is then NAME.local.")
@click.option("--language", type=click.Choice(["en", "ja"]), help="From the next start.")
@click.option("--time-zone", metavar="ZONE", help="As in Asia/Tokyo. From the next start.")
def set_settings(**given: str | None) -> None:
    """Set the host name, the language or the time zone."""
    if not any(value is not None for value in given.values()):
        raise click.UsageError("give at least one option")
    _configure(given)


@system.command()
@click.argument("mode", type=click.Choice(["dhcp", "static", "link-local"]))
@click.argument("address", required=False)
@click.option("--gateway", metavar="ADDRESS")
@click.option("--dns", metavar="ADDRESS")
@click.option("--interface", default="eth0", show_default=True, help="A USB adapter is usually eth1.")
def network(**given: str | None) -> None:
    """Set a wired port's address. With static, ADDRESS is as in 192.168.10.2/24."""
    _configure({"network": given})


def _configure(given: dict[str, Any]) -> None:
    from appliance.runner.data_folder import data_folder
    from appliance.system.machine import configure
    from appliance.system.settings import parse_change

    configure(data_folder(), user_name(), parse_change(given))
    click.echo(say("Saved.", "保存しました。"))


@system.command()
@click.argument("path", metavar="FILE", type=FILE)
@click.option("--sha256", metavar="DIGEST", help="The file's SHA-256, as its maker gave it.")
def update(path: Path, sha256: str | None) -> None:
    """Back up, then change to the release in FILE. If that does not start, go back."""
    from appliance.runner.data_folder import data_folder
    from appliance.system.update_file import read_update
    from appliance.system.updates import begin_update

    if sha256 is None:
        file = read_update(path)
        raise InputError(
            Text(
                f"{path} says that it is {file.software}, and its SHA-256 is {file.sha256}. An update runs as code: "
                "give the digest from its maker to --sha256.",
                f"{path} は {file.software} を名乗っており、SHA-256 は {file.sha256} です。更新はプログラムとして実行されます。"
                "作成者から得た値を --sha256 に指定してください。",
            )
        )
    begin_update(data_folder(), user_name(), path, sha256)
    _await_change()


@system.command("go-back")
def go_back() -> None:
    """Return to the release before the last update."""
    from appliance.system.updates import begin_going_back

    begin_going_back()
    _await_change()


def _await_change() -> None:
    from appliance.system.updates import update_status

    click.echo(
        say("Working. It goes on even if you press Ctrl-C.", "実行中です。Ctrl-C を押しても続行します。"), err=True
    )
    while (now := update_status()).is_busy:
        time.sleep(_POLL_S)
    click.echo(now.message.in_language(language()) if now.message else "")
    if now.state != "done":
        sys.exit(GitekiError.exit_status)


@system.command("power-off")
@click.option("--restart", is_flag=True, help="Start again afterwards.")
def power_off(restart: bool) -> None:
    """Stop any run with RF off, and shut the box down."""
    from appliance.system import power

    (power.restart if restart else power.power_off)()


COMMANDS = (backup, restore, system)
