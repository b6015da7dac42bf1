"""The commands that audit a radio on site."""

import click

COMMANDS: tuple[click.Command, ...] = ()
