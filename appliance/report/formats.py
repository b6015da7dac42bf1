"""The report's file formats, by file name ending."""

import json
from typing import Protocol

from appliance.core.runs import Run
from appliance.core.text import Language
from appliance.report.assembly import AttachmentData, TracesOf, assemble, assemble_ledger
from appliance.report.delimited import csv_of
from appliance.report.documents import run_document
from appliance.report.pdf import pdf_of


class Render(Protocol):
    """`traces_of` is `Log.traces`. With `Log.attachment_data`, the formats that show photographs do."""

    def __call__(
        self, run: Run, traces_of: TracesOf, language: Language, attachment_data: AttachmentData | None = None
    ) -> bytes: ...


def _pdf(run: Run, traces_of: TracesOf, language: Language, attachment_data: AttachmentData | None = None) -> bytes:
    return pdf_of(assemble(run, language, traces_of, attachment_data))


def _html(run: Run, traces_of: TracesOf, language: Language, attachment_data: AttachmentData | None = None) -> bytes:
    from appliance.report.html import render_html  # no other format need wait for Jinja

    return render_html(run, traces_of, language, attachment_data).encode()


def _xlsx(run: Run, traces_of: TracesOf, language: Language, attachment_data: AttachmentData | None = None) -> bytes:
    from appliance.report.workbook import workbook_of  # the daemon need not hold xlsxwriter until it is asked

    return workbook_of(assemble(run, language, traces_of), assemble_ledger(run, language))


def _csv(run: Run, traces_of: TracesOf, language: Language, attachment_data: AttachmentData | None = None) -> bytes:
    return csv_of(assemble_ledger(run, language))


def _json(run: Run, traces_of: TracesOf, language: Language, attachment_data: AttachmentData | None = None) -> bytes:
    return json.dumps(run_document(run, language), ensure_ascii=False, indent=2).encode() + b"\n"


FORMATS: dict[str, Render] = {"pdf": _pdf, "html": _html, "xlsx": _xlsx, "csv": _csv, "json": _json}
MEDIA_TYPES = {
    "pdf": "application/pdf",
    "html": "text/html",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv",
    "json": "application/json",
}
