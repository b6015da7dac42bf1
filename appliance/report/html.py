"""The report as one HTML file that loads nothing else."""

from collections.abc import Callable
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from appliance.core import units
from appliance.core.runs import Run
from appliance.core.text import Language, Text
from appliance.core.trace import Trace
from appliance.procedures.findings import ROLES
from appliance.report import plot, wording


@cache
def _templates() -> Environment:
    loader = PackageLoader("appliance.report")
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)


def render_html(run: Run, traces_of: Callable[[int], list[Trace]], language: Language = "en") -> str:
    """`traces_of` gives an attempt's traces, so that only one attempt's are in memory at a time."""

    def say(text: Text | str, japanese: str = "") -> str:
        return (text if isinstance(text, Text) else Text(text, japanese)).in_language(language)

    return (
        _templates()
        .get_template("report.html")
        .render(
            run=run,
            language=language,
            say=say,
            traces_of=traces_of,
            svg=plot.svg,
            wording=wording,
            units=units,
            roles=ROLES,
        )
    )
