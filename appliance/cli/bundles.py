"""The commands that export, verify and import runs."""

import click

COMMANDS: tuple[click.Command, ...] = ()
