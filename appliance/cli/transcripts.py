"""The commands that save and replay a run's instrument traffic."""

import click

COMMANDS: tuple[click.Command, ...] = ()
