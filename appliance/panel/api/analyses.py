"""A trace saved by hand on an analyzer, measured and judged. Nothing is logged."""

from pathlib import Path

from appliance.files.loss_files import decode_loss_file, names_a_file
from appliance.files.toml_file import FileError, SourceFile, unknown_word
from appliance.panel.api.files import Picked
from appliance.panel.forms import TraceOptions
from appliance.panel.guard import Rank
from appliance.panel.loss_uploads import uploaded_names
from appliance.panel.routing import Call, Fields, Routes
from appliance.panel.storage import explained
from appliance.report.documents import Document
from appliance.runner.data_folder import standing_limits

routes = Routes()
_ANALYSIS: Fields = {
    "file": str,
    "kind": str,
    "points": int,
    "traces": int,
    "summary": list,
    "plot": dict,
    "notes": list[str],
    "verdict": str | None,
    "results": list[Document],
}


class AnalysisOrder(Picked, TraceOptions):
    """The trace, and what its file does not say."""


@routes.add("POST", "/analyses", Rank.OPERATOR, _ANALYSIS)
def analyze_trace(call: Call, given: AnalysisOrder) -> Document:
    """Measure a trace, and judge it if a saved `device` is named. What is ambiguous is refused with a question."""
    from appliance.inspection.inspect import inspect_trace
    from appliance.inspection.options import Options

    folder = call.box.folder
    options = Options(
        **given.model_dump(exclude={"file", "device", "loss"}, exclude_none=True),
        loss=tuple(_loss(folder, part) for part in given.loss if part.strip()),
        device=call.box.devices.read(given.device) if given.device else None,
        limits=standing_limits(folder) if given.device else None,
    )
    with call.box.heavy_work:
        return inspect_trace(*given.read(call, "trace"), options, call.language)


def _loss(folder: Path, part: str) -> str | SourceFile:
    """A constant, or one of the uploaded loss files."""
    if not names_a_file(part):
        return part
    if part not in (known := uploaded_names(folder)):
        raise FileError(part, "loss", unknown_word(part, known))
    with explained(folder / part):
        return SourceFile(part, decode_loss_file((folder / part).read_bytes(), part))
