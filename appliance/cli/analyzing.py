"""The commands that read saved traces."""

import click

COMMANDS: tuple[click.Command, ...] = ()
