"""What the box's LEDs say of a job."""

from appliance.bench.assembly import MAY_BE_RADIATING
from appliance.core.results import Verdict
from appliance.core.runs import Status
from appliance.files.fittings import Lamp
from appliance.panel.jobs import Job
from appliance.report.wording import caveats

Lights = dict[Lamp, bool]  # those that are lit, and whether each blinks
STEADY, BLINKING = False, True


def during(job: Job) -> Lights:
    """The RF lamp is a warning and not a detector: while a job holds the bench, RF may come on at any moment."""
    return {"running": BLINKING if job.state in ("waiting", "paused") else STEADY, "rf": STEADY}


def after(job: Job) -> Lights:
    lights: Lights = {"check": STEADY} if job.error else {}
    if any(warning.en in notice.en for notice in job.notices for warning in MAY_BE_RADIATING):
        lights |= {"rf": BLINKING, "check": STEADY}
    if (run := job.run) is None:
        return lights
    is_whole = run.status is Status.FINISHED and run.kind == "test" and not (run.plan.omitted_items or job.error)
    if run.verdict is Verdict.FAIL:
        lights["fail"] = BLINKING if run.simulated else STEADY
    elif run.verdict is Verdict.PASS and is_whole:
        lights["pass"] = BLINKING if run.simulated else STEADY
    if caveats(run) or not (is_whole and lights.keys() & {"pass", "fail"}):
        lights["check"] = STEADY
    return lights
