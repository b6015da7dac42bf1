"""The commands that look after the box."""

import click

COMMANDS: tuple[click.Command, ...] = ()
