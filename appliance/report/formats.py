"""The report's file formats, by file name ending."""

import json
from collections.abc import Callable

from appliance.core.runs import Run
from appliance.core.text import Language
from appliance.core.trace import Trace
from appliance.report.documents import run_document
from appliance.report.html import render_html

TracesOf = Callable[[int], list[Trace]]


def _html(run: Run, traces_of: TracesOf, language: Language) -> bytes:
    return render_html(run, traces_of, language).encode()


def _json(run: Run, _traces_of: TracesOf, language: Language) -> bytes:
    return json.dumps(run_document(run, language), ensure_ascii=False, indent=2).encode() + b"\n"


FORMATS: dict[str, Callable[[Run, TracesOf, Language], bytes]] = {"html": _html, "json": _json}
