"""The commands that try the box's own hardware."""

import click

COMMANDS: tuple[click.Command, ...] = ()
