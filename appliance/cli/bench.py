"""The commands about the bench itself."""

import click

COMMANDS: tuple[click.Command, ...] = ()
