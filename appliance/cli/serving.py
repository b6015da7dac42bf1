"""The daemon, and the commands that let others reach it."""

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING

import click

from appliance.cli.options import json_option, language, print_json, say, user_name

if TYPE_CHECKING:
    from appliance.panel.access import Access, Role
    from appliance.panel.box import Box, Options

_SWITCH_INTERVAL_S = 0.001
_SIGNAL_POLL_S = 0.05
_role_option = click.option("--role", type=click.Choice(["viewer", "operator"]), default="viewer", show_default=True)


@click.command()
@click.option("--bench", metavar="BENCH.toml", help="The bench file, or sim or sim:FAULT. Default: the panel's choice.")
@click.option("--host", default="127.0.0.1", show_default=True, help="0.0.0.0 opens it to the LAN, over TLS.")
@click.option("--port", type=click.IntRange(0, 65535), default=8920, show_default=True, help="0 takes a free one.")
@click.option("--name", "names", multiple=True, metavar="HOST", help="Another host name to answer to.")
@click.option(
    "--speed", type=click.FloatRange(0.01, 1e6), default=60.0, show_default=True, help="Of the simulated bench."
)
@click.option("--tls", is_flag=True, help="Offer TLS on loopback too.")
def serve(bench: str | None, host: str, port: int, names: tuple[str, ...], speed: float, tls: bool) -> None:
    """Serve the panel and its API until Ctrl-C, which stops any run with RF off."""
    from appliance.panel.box import Options

    serve_until_signal(Options(bench, host, port, names, speed, tls))


def serve_until_signal(options: "Options", once_up: Callable[["Box"], None] = lambda _box: None) -> None:
    from appliance.cli.terminal import stop_on_signals
    from appliance.panel.daemon import serving
    from appliance.runner.data_folder import data_folder

    sys.setswitchinterval(_SWITCH_INTERVAL_S)  # the job's thread waits this long for each busy request's turn to end
    with stop_on_signals() as stop, serving(data_folder(), options) as box:
        once_up(box)
        click.echo(say("Panel: ", "パネル: ") + " ".join(box.urls))
        if box.fingerprint:
            click.echo(say("Certificate SHA-256: ", "証明書の SHA-256: ") + box.fingerprint)
        click.echo(say("Ctrl-C ends it.", "Ctrl-C で終了します。"))
        while not stop.wait(_SIGNAL_POLL_S):  # an endless wait misses a signal that another thread caught
            pass
        cut_short = box.jobs.active
    for notice in cut_short.notices if cut_short else ():  # no page is left to show that RF may still be on
        click.echo(f"giteki: {notice.in_language(language())}", err=True)


@click.group()
def access() -> None:
    """Pair browsers, make tokens for scripts, and revoke either."""


@access.command()
@_role_option
def pair(role: "Role") -> None:
    """Print a code that pairs one browser."""
    code, expires_at = _access().new_code(role, user_name())
    until = f"{expires_at.astimezone():%H:%M}"
    click.echo(code)
    click.echo(say(f"Type it into the browser by {until}.", f"{until} までにブラウザに入力してください。"), err=True)


@access.command()
@click.argument("name")
@_role_option
def token(name: str, role: "Role") -> None:
    """Print a new token for the script called NAME. It is shown only this once."""
    if not name.strip() or len(name) > 200 or not name.isprintable():
        raise click.BadParameter("write one line of 1 to 200 characters", param_hint="NAME")
    click.echo(_access().new_token(name, role, user_name())[1])


@access.command("list")
@json_option
def list_grants(as_json: bool) -> None:
    """List the paired browsers and the tokens."""
    grants = _access().grants()
    if as_json:
        print_json([grant.model_dump(mode="json", exclude={"secret_sha256"}) for grant in grants])
        return
    for grant in grants:
        click.echo(f"{grant.id}  {grant.role:<8}  {grant.kind:<7}  {grant.created_at:%Y-%m-%d}  {grant.name}")
    if not grants:
        click.echo(say("Only the box's own screen has access.", "アクセスできるのは本体の画面だけです。"))


@access.command()
@click.argument("grant_id", metavar="ID")
def revoke(grant_id: str) -> None:
    """End a browser's or a token's access at once."""
    _access().revoke(grant_id, user_name())


def _access() -> "Access":
    from appliance.panel.access import Access
    from appliance.runner.data_folder import data_folder

    return Access(data_folder())


COMMANDS = (serve, access)
