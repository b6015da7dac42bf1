"""The one state that every viewer polls."""

from appliance.bench.prompts import cable_prompt
from appliance.core.runs import Run
from appliance.core.text import Language
from appliance.files.bench_file import parse_bench
from appliance.panel.jobs import Job, Question
from appliance.panel.routing import Fields
from appliance.panel.views.runs import limit_bases, step_outcome, step_view
from appliance.panel.views.wiring import wiring_view
from appliance.report.documents import Document
from appliance.report.wording import caveats

JOB_FIELDS: Fields = {
    "state": str,
    "job": str | None,
    "run": Document | None,
    "progress": Document | None,
    "prompt": Document | None,
    "trace": int | None,
    "steps": list[Document],
    "notices": list[str],
    "error": str | None,
}


def job_view(job: Job | None, language: Language) -> Document:
    if job is None:
        return dict.fromkeys(JOB_FIELDS) | {"state": "idle", "steps": [], "notices": []}
    # In the reverse of the order in which the job writes them, so that none is newer than what it depends on.
    state, question, steps_done, run = job.state, job.question, job.steps_done, job.run
    progress, live = job.progress, job.live
    step = progress.step if progress else None
    return {
        "state": state,
        "job": job.id,
        "run": _run(run, language) if run else None,
        "progress": progress
        and {
            "fraction": round(progress.fraction, 4),
            "remaining_s": round(progress.remaining_s, 1),
            "steps_done": len(steps_done),
            "steps": len(progress.steps),
            "step": step and step_view(step, language),
        },
        "prompt": _prompt(question, run, language) if question else None,
        "trace": live.number if live else None,
        "steps": [step_outcome(run, step, language) for step in steps_done] if run else [],
        "notices": [notice.in_language(language) for notice in job.notices],
        "error": job.error and job.error.in_language(language),
    }


def _run(run: Run, language: Language) -> Document:
    return {
        "run": run.id,
        "device": run.plan.device_name,
        "status": run.status.value,
        "verdict": run.verdict.value,
        "simulated": run.simulated,
        "partial": bool(run.plan.omitted_items),
        "limit_bases": limit_bases(run.results),
        "caveats": [text.in_language(language) for text in caveats(run)],
    }


def _prompt(question: Question, run: Run | None, language: Language) -> Document:
    prompt = question.prompt
    view: Document = {"id": question.id, "kind": prompt.kind, "text": prompt.text.in_language(language)}
    if prompt.kind != "cable" or run is None:
        return view | {"paths": [], "wiring": None}
    bench_file = parse_bench(run.inputs.bench_toml, run.id)
    paths = [path for path in bench_file.paths if cable_prompt(path, bench_file) == prompt]
    return view | {"paths": paths, "wiring": wiring_view(bench_file, language) if paths else None}
