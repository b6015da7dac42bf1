"""Planning, starting and reading runs."""

from dataclasses import replace
from http import HTTPStatus
from pathlib import Path
from typing import Annotated

from flask import Response
from pydantic import Field

from appliance.bench.gpio.room import read_room
from appliance.core.results import Verdict
from appliance.core.runs import FileKind, Room, Status
from appliance.core.text import Text
from appliance.files.quantities import Line
from appliance.files.toml_file import SourceFile, unknown_word
from appliance.log.whole_file import whole_file
from appliance.panel.api.files import WRITTEN_FIELDS, ToStick
from appliance.panel.devices import checked
from appliance.panel.errors import RefusalError, not_found
from appliance.panel.guard import Rank
from appliance.panel.routing import Call, Fields, Given, Routes, attachment
from appliance.panel.views.job import JOB_FIELDS, job_view
from appliance.panel.views.runs import actions_on, run_view, step_view, summary_view
from appliance.panel.views.traces import TRACE_FIELDS, trace_view
from appliance.panel.views.wiring import used_by_task, wiring_view
from appliance.report.documents import Document, plan_document
from appliance.report.formats import FORMATS, MEDIA_TYPES
from appliance.runner import runner
from appliance.runner.data_folder import standing_limits
from appliance.runner.order import Order, read_subject
from appliance.runner.tasks import task_for

routes = Routes()
_SHARED: Fields = {
    "method": str,
    "method_title": str,
    "device": str,
    "partial": bool,
    "simulated": bool,
    "literal": bool,
}
_PLAN: Fields = _SHARED | {"estimate_s": float, "warnings": list[str], "steps": list[Document], "wiring": dict}
RUN_FIELDS: Fields = _SHARED | {
    "run": str,
    "verdict": str,
    "status": str,
    "stop_reason": str | None,
    "started_at": str,
    "room": dict,
    "instruments": list[Document],
    "caveats": list[str],
    "warnings": list[str],
    "limit_bases": list[str],
    "results": list[Document],
    "tightest": list[int],
    "steps": list[Document],
    "events": list[Document],
    "formats": list[str],
    "kind": str,
    "site": str | None,
    "attachments": list[Document],
    "budget": Document | None,
    "clock": Document | None,
    "origin": Document | None,
    "judged_from": str | None,
    "marginal": bool,
    "shown": dict,
    "actions": list[str],
}
_NOT_MEASURED_HERE = Text(
    "An imported run, a run judged again and a field audit cannot be resumed or redone; start a new one.",
    "取り込んだ試験、再判定の記録及び現地調査は再開・再測定できません。新しく始めてください。",
)
_REAL_RUN = Text(
    "This run would drive real instruments, and the panel is on the simulated bench; choose the real bench first.",
    "この試験は実際の測定器を使いますが、現在はシミュレーション中です。先に実機のベンチに切り替えてください。",
)


class RoomOrder(Given):
    """A saved device, in a room. A reading that is left out is the box's sensor's to give."""

    device: Line
    temperature_c: Annotated[float, Field(ge=-100, le=200)] | None = None
    humidity_percent: Annotated[float, Field(ge=0, le=100)] | None = None

    def order(self, call: Call) -> Order:
        device, folder = call.box.devices.read(self.device), call.box.folder
        checked(device)
        typed = Room(temperature_c=self.temperature_c, humidity_percent=self.humidity_percent)
        bench, limits = call.box.benches.current(), standing_limits(folder)
        paths: dict[FileKind, Path] = {"device": call.box.devices.path_of(self.device).absolute()}
        if isinstance(bench, SourceFile):
            paths["bench"] = Path(bench.name).absolute()
        if limits:
            paths["limits"] = Path(limits.name).absolute()
        return Order(device, bench, limits, room=read_room(folder, typed), paths=paths)


class RunOrder(RoomOrder):
    only: tuple[Line, ...] = ()
    literal: bool = False

    def order(self, call: Call) -> Order:
        return replace(super().order(call), only=self.only, literal=self.literal)


class ReportOrder(ToStick):
    run: Line
    format: Line


class Resumption(Given):
    redo: tuple[Line, ...] = ()


class RunQuery(Given):
    search: Annotated[str, Field(max_length=200)] = ""
    verdict: Verdict | None = None
    status: Status | None = None
    limit: Annotated[int, Field(ge=1, le=200)] = 20
    offset: Annotated[int, Field(ge=0, le=10**9)] = 0


@routes.add("POST", "/plans", Rank.OPERATOR, _PLAN)
def make_plan(call: Call, given: RunOrder) -> Document:
    """A run's steps, length, prompts and wiring. Nothing is measured."""
    call.box.jobs.require_idle()
    order = given.order(call)
    plan = runner.plan(order)
    subject, bench_file = (
        read_subject(order.device, order.limits, literal=order.literal),
        call.box.benches.bench_file(order.device),
    )
    document = plan_document(plan, call.language)
    for entry, step in zip(document["steps"], plan.steps, strict=True):
        entry |= step_view(step, call.language) | {"uses": used_by_task(task_for(step, subject, bench_file))}
    return document | {
        "method_title": call.say(plan.method_title),
        "simulated": call.box.benches.simulation is not None,
        "wiring": wiring_view(bench_file, call.language, subject.declaration),
    }


@routes.add("POST", "/runs", Rank.OPERATOR, JOB_FIELDS, HTTPStatus.ACCEPTED)
def start_run(call: Call, given: RunOrder) -> Document:
    """Start a run of a saved device. Follow it at /job."""
    order = given.order(call)
    job = call.box.jobs.begin(call.caller.actor, lambda runner: runner.start(order), call.box.benches.speed)
    return job_view(job, call.language)


@routes.add("GET", "/runs", Rank.VIEWER, {"runs": list[Document], "more": bool})
def list_runs(call: Call, given: RunQuery) -> Document:
    """Logged runs, newest first."""
    with call.box.history() as log:
        found = log.runs(
            search=given.search,
            verdict=given.verdict,
            status=given.status,
            limit=given.limit + 1,
            offset=given.offset,
        )
        runs = [summary_view(summary, log.limit_bases(summary.id)) for summary in found[: given.limit]]
    return {"runs": runs, "more": len(found) > given.limit}


@routes.add("GET", "/runs/<run>", Rank.VIEWER, RUN_FIELDS)
def read_run(call: Call, run: str) -> Document:
    """A run's results, steps and record. The id may be `latest`."""
    with call.box.history() as log:
        return run_view(log.run(run), call.language)


@routes.add("POST", "/runs/<run>/resume", Rank.OPERATOR, JOB_FIELDS, HTTPStatus.ACCEPTED)
def resume_run(call: Call, run: str, given: Resumption) -> Document:
    """Do the steps that are left, or else redo the steps or items named."""
    with call.box.history() as log:
        found, speed = log.run(run), call.box.benches.speed
    if "redo" not in actions_on(found):
        raise RefusalError(HTTPStatus.CONFLICT, "not-resumable", _NOT_MEASURED_HERE)
    if call.box.benches.simulation and found.inputs.simulation is None:
        raise RefusalError(HTTPStatus.CONFLICT, "real-run", _REAL_RUN)
    job = call.box.jobs.begin(call.caller.actor, lambda runner: runner.resume(found.id, given.redo, speed=speed), speed)
    return job_view(job, call.language)


@routes.add("POST", "/runs/<run>/judge", Rank.OPERATOR, RUN_FIELDS, HTTPStatus.CREATED)
def judge_run_again(call: Call, run: str) -> Document:
    """Hold a run's measurements against the box's present limits, as a new run."""
    from appliance.runner.rejudge import judge_again

    with call.box.heavy_work:
        judged = judge_again(call.box.folder, run, standing_limits(call.box.folder), call.caller.actor)
    return run_view(judged, call.language)


@routes.add("GET", "/runs/<run>/report.<ending>", Rank.VIEWER, None)
def download_report(call: Call, run: str, ending: str) -> Response:
    """The report, in one of the run's `formats`."""
    run_id, content = _report(call, run, ending)
    return attachment(content, f"{run_id}.{ending}", MEDIA_TYPES[ending])


@routes.add("POST", "/sticks/reports", Rank.OPERATOR, WRITTEN_FIELDS, HTTPStatus.CREATED)
def write_report(call: Call, given: ReportOrder) -> Document:
    """Write a report to a USB stick, which may be pulled once this returns."""
    from appliance.panel.sticks import unused_path

    run_id, content = _report(call, given.run, given.format)
    path = unused_path(given.stick, f"{run_id}-{call.language}.{given.format}")
    with whole_file(path) as file:
        file.write(content)
    return {"name": path.name, "size_bytes": len(content)}


@routes.add("GET", "/attempts/<int:attempt>/traces/<int:trace>", Rank.VIEWER, TRACE_FIELDS)
def read_trace(call: Call, attempt: int, trace: int) -> Document:
    """Every point of a stored trace, and its settings as read back."""
    with call.box.history() as log:
        traces = log.traces(attempt) if attempt < 2**63 else []
    if trace >= len(traces):
        raise not_found(
            Text(f"Attempt {attempt} has no trace {trace}.", f"測定 {attempt} に波形 {trace} はありません。")
        )
    return trace_view(traces[trace], call.language)


def _report(call: Call, run: str, ending: str) -> tuple[str, bytes]:
    """The run's id, and the report."""
    if ending not in FORMATS:
        raise not_found(unknown_word(ending, list(FORMATS)))
    with call.box.heavy_work, call.box.history() as log:
        found = log.run(run)
        return found.id, FORMATS[ending](found, log.traces, call.language, log.attachment_data)
