"""The report as one HTML file that loads nothing else.

It uses the reader's own fonts: a system that is set up for Japanese has one, and ours would add 33 MB.
"""

import base64
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from appliance.core.runs import Run
from appliance.core.text import Language
from appliance.report.assembly import AttachmentData, TracesOf, assemble


@cache
def _templates() -> Environment:
    loader = PackageLoader("appliance.report")
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)


def render_html(
    run: Run, traces_of: TracesOf, language: Language = "en", attachment_data: AttachmentData | None = None
) -> str:
    report = assemble(run, language, traces_of, attachment_data)
    pictures = {attachment: base64.b64encode(jpeg).decode() for attachment, jpeg in report.pictures.items()}
    return _templates().get_template("report.html").render(report=report, pictures=pictures)
