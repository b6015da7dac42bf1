"""Watching and steering the job under way."""

from appliance.core.text import Text
from appliance.files.quantities import Line
from appliance.panel.errors import not_found
from appliance.panel.guard import Rank
from appliance.panel.routing import Call, Given, Routes
from appliance.panel.views.job import JOB_FIELDS, job_view
from appliance.panel.views.traces import TRACE_FIELDS, trace_view
from appliance.report.documents import Document

routes = Routes()
_LIVE_COLUMNS = 500


class Pause(Given):
    paused: bool


class Answer(Given):
    prompt: Line


@routes.add("GET", "/job", Rank.VIEWER, JOB_FIELDS)
def read_job(call: Call) -> Document:
    """The job under way, or else the last one. It returns at once; poll it."""
    return job_view(call.box.jobs.latest, call.language)


@routes.add("GET", "/job/trace", Rank.VIEWER, TRACE_FIELDS | {"trace": int, "limit_dbm": float | None})
def read_live_trace(call: Call) -> Document:
    """The job's latest sweep, thinned to 1000 points that keep its peaks."""
    job = call.box.jobs.latest
    if job is None or (live := job.live) is None:
        raise not_found(Text("Nothing has been swept yet.", "まだ掃引していません。"))
    return trace_view(live.trace, call.language, _LIVE_COLUMNS) | {"trace": live.number, "limit_dbm": live.limit_dbm}


@routes.add("POST", "/job/stop", Rank.OPERATOR, JOB_FIELDS)
def stop_job(call: Call) -> Document:
    """Stop at once, with RF off. It is harmless when nothing runs."""
    if (job := call.box.jobs.active) and not job.stop.is_set():
        job.stop.set()  # before the record is written: a slow disk must not keep RF on
        call.record("stop", Text("Pressed Stop.", "停止を押しました。"), job.run.id if job.run else None)
    return read_job(call)


@routes.add("PUT", "/job/pause", Rank.OPERATOR, JOB_FIELDS)
def pause_job(call: Call, given: Pause) -> Document:
    """Hold the job once its present step is done, or let it go on."""
    job = call.box.jobs.require_active()
    if given.paused != job.pause.is_set():
        (job.pause.set if given.paused else job.pause.clear)()
        text = Text("Paused.", "一時停止しました。") if given.paused else Text("Continued.", "続行しました。")
        call.record("pause", text, job.run.id if job.run else None)
    return read_job(call)


@routes.add("POST", "/job/answer", Rank.OPERATOR, JOB_FIELDS)
def answer_prompt(call: Call, given: Answer) -> Document:
    """Confirm that what the prompt with this id asks has been done."""
    call.box.jobs.require_active().answer(given.prompt, call.caller.actor)
    return read_job(call)
