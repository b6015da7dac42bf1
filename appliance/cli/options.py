"""What several commands share."""

import json
import os
from pathlib import Path

import click

from appliance.core.text import Language

FILE = click.Path(path_type=Path, readable=False)  # whoever opens it explains what is wrong, in one line
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON value instead.")


def language() -> Language:
    return "ja" if os.environ.get("GITEKI_LANG", "").startswith("ja") else "en"


def print_json(document: object) -> None:
    click.echo(json.dumps(document, indent=2, allow_nan=False))


def split_list(_context: click.Context, _option: click.Parameter, typed: str | None) -> tuple[str, ...]:
    names = tuple(name.strip() for name in (typed or "").split(",") if name.strip())
    if typed is not None and not names:
        raise click.BadParameter("name at least one")
    return names
