"""What several commands share."""

import getpass
import json
import os
from pathlib import Path

import click

from appliance.core.text import Language, Text

FILE = click.Path(path_type=Path, readable=False)  # whoever opens it explains what is wrong, in one line
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON value instead.")


def language() -> Language:
    return "ja" if os.environ.get("GITEKI_LANG", "").startswith("ja") else "en"


def say(text: Text | str, japanese: str = "") -> str:
    return (text if isinstance(text, Text) else Text(text, japanese)).in_language(language())


def user_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return f"uid {os.getuid()}"


def print_json(document: object) -> None:
    click.echo(json.dumps(document, indent=2, allow_nan=False))


def split_list(_context: click.Context, _option: click.Parameter, typed: str | None) -> tuple[str, ...]:
    names = tuple(name.strip() for name in (typed or "").split(",") if name.strip())
    if typed is not None and not names:
        raise click.BadParameter("name at least one")
    return names
