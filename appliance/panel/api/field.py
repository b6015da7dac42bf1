"""Field audits of a radio in normal service. Each is a job, and then a run like any other."""

from collections.abc import Callable
from dataclasses import replace
from http import HTTPStatus
from typing import Literal

from appliance.core.text import Text
from appliance.files.quantities import Line
from appliance.files.toml_file import FileError
from appliance.panel.api.runs import RUN_FIELDS, RoomOrder, read_run
from appliance.panel.guard import Rank
from appliance.panel.jobs import Job
from appliance.panel.routing import Call, Given, Routes
from appliance.panel.views.job import JOB_FIELDS, job_view
from appliance.report.documents import Document
from appliance.runner.order import Simulation
from appliance.runner.runner import Outcome, Runner

routes = Routes()
_REAL_BENCH = Text(
    "only the simulated bench takes a fault; leave it out", "故障を指定できるのはシミュレーションのみです"
)


class AuditOrder(RoomOrder):
    site: str | None = None
    fault: Line | None = None


class SurveyOrder(AuditOrder):
    duration_s: float = 60.0


class WatchOrder(AuditOrder):
    duration_s: float = 3600.0


class AuditQuery(Given):
    kind: Literal["survey", "watch"]


@routes.add("POST", "/surveys", Rank.OPERATOR, JOB_FIELDS, HTTPStatus.ACCEPTED)
def start_survey(call: Call, given: SurveyOrder) -> Document:
    """Start a short survey of a saved device on the analyzer. Follow it at /job."""
    from appliance.field.survey import survey

    return _begin(call, survey, given)


@routes.add("POST", "/watches", Rank.OPERATOR, JOB_FIELDS, HTTPStatus.ACCEPTED)
def start_watch(call: Call, given: WatchOrder) -> Document:
    """Start a long watch of a saved device on the RF detector. Follow it at /job."""
    from appliance.field.watch import watch

    return _begin(call, watch, given)


@routes.add("GET", "/audits/faults", Rank.VIEWER, {"faults": list[Document]})
def list_audit_faults(call: Call, given: AuditQuery) -> Document:
    """The faults that a simulated survey or watch can be given."""
    from appliance.field.simulation import SURVEY_FAULTS, WATCH_FAULTS

    faults = SURVEY_FAULTS if given.kind == "survey" else WATCH_FAULTS
    return {"faults": [{"fault": name, "description": call.say(text)} for name, text in faults.items()]}


@routes.add("POST", "/runs/<run>/salvage", Rank.OPERATOR, RUN_FIELDS)
def salvage_watch(call: Call, run: str) -> Document:
    """Judge the edges that an interrupted watch had stored. That can show a breach, but no pass."""
    from appliance.field.watch import salvage

    actor = call.caller.actor
    with call.box.jobs.excluded():
        salvaged = salvage(Runner(call.box.folder, Job(actor, None), actor), run).run
    return read_run(call, salvaged.id)


def _begin(call: Call, audit: Callable[..., Outcome], given: SurveyOrder | WatchOrder) -> Document:
    order = given.order(call)
    if isinstance(order.bench, Simulation):  # the box's standing fault is that of a radio in its test mode
        order = replace(order, bench=replace(order.bench, fault=given.fault))
    elif given.fault:
        raise FileError("order", "fault", _REAL_BENCH)
    job = call.box.jobs.begin(
        call.caller.actor,
        lambda runner: audit(runner, order, given.duration_s, site=given.site),
        call.box.benches.speed,
    )
    return job_view(job, call.language)
