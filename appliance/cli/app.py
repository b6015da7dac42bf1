"""The command group: it gathers the commands, and turns any of our errors into one line and an exit status."""

import io
import sys
from typing import Any

import click

from appliance import __version__
from appliance.cli import (
    analyzing,
    bench,
    bundles,
    field,
    hardware,
    history,
    running,
    serving,
    simulating,
    system,
    transcripts,
)
from appliance.cli.options import language
from appliance.core.errors import GitekiError


class _Group(click.Group):
    def main(self, *args: Any, **kwargs: Any) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")  # a terminal without Unicode must not end a run
        return super().main(*args, **kwargs)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except GitekiError as error:
            click.echo("giteki: " + " ".join(error.text.in_language(language()).splitlines()), err=True)
            sys.exit(error.exit_status)
        except (KeyboardInterrupt, click.Abort):
            sys.exit(GitekiError.exit_status)  # click's own status, 1, would read as a failed test
        except (click.ClickException, click.exceptions.Exit, BrokenPipeError):
            raise
        except Exception:
            sys.excepthook(*sys.exc_info())  # a bug of ours: show it whole, but not as a failed test either
            sys.exit(GitekiError.exit_status)


@click.group(cls=_Group, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, message="giteki-bench %(version)s")
def giteki() -> None:
    """Run Japan's radio certification tests (技適 特性試験) on a bench of instruments.

    Exit status: 0 pass or done, 1 fail, 2 bad input, 3 anything else short of a pass.
    GITEKI_DATA names the data folder, and GITEKI_LANG=ja switches to Japanese.
    """


for _module in (running, history, bundles, analyzing, field, bench, hardware, transcripts, serving, simulating, system):
    for _command in _module.COMMANDS:
        giteki.add_command(_command)
