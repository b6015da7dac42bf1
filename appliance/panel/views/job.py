"""The one state that every viewer polls."""

from functools import lru_cache

from appliance.bench.interfaces import Prompt
from appliance.core.runs import Run
from appliance.core.text import Language
from appliance.files.bench_file import parse_bench
from appliance.files.declaration import parse_declaration
from appliance.files.loss_files import LossFiles
from appliance.panel.jobs import Job, Question, Wait
from appliance.panel.routing import Fields
from appliance.panel.views.runs import limit_bases, step_outcome, step_view
from appliance.panel.views.wiring import used_by_prompt, wiring_view
from appliance.report.documents import Document
from appliance.report.wording import caveats

JOB_FIELDS: Fields = {
    "state": str,
    "job": str | None,
    "run": Document | None,
    "progress": Document | None,
    "prompt": Document | None,
    "level": Document | None,
    "wait": Document | None,
    "trace": int | None,
    "steps": list[Document],
    "notices": list[str],
    "error": str | None,
}


def job_view(job: Job | None, language: Language) -> Document:
    if job is None or (job.is_check and job.ended.is_set() and not job.error):  # its report is the bench's
        notices = [notice.in_language(language) for notice in job.notices] if job else []
        return dict.fromkeys(JOB_FIELDS) | {"state": "idle", "steps": [], "notices": notices}
    # In the reverse of the order in which the job writes them, so that none is newer than what it depends on.
    state, question, steps_done, run = job.state, job.question, job.steps_done, job.run
    progress, live, wait = job.progress, job.live, job.wait
    level = question.level if question else None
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
        "level": level and {"level_dbm": round(level.level_dbm, 2), "highest_dbm": round(level.highest_dbm, 2)},
        "wait": wait and _wait(wait, language),
        "trace": live.number if live else None,
        "steps": [step_outcome(run, step, language) for step in steps_done] if run else [],
        "notices": [notice.in_language(language) for notice in job.notices],
        "error": job.error and job.error.in_language(language),
    }


def _run(run: Run, language: Language) -> Document:
    return {
        "run": run.id,
        "device": run.plan.device_name,
        "kind": run.kind,
        "status": run.status.value,
        "verdict": run.verdict.value,
        "simulated": run.simulated,
        "partial": bool(run.plan.omitted_items),
        "limit_bases": limit_bases(run.results),
        "marginal": any(result.marginal for result in run.results),
        "caveats": [text.in_language(language) for text in caveats(run)],
    }


def _wait(wait: Wait, language: Language) -> Document:
    left_s = wait.left_s
    return {
        "text": wait.text.in_language(language),
        "for_s": wait.for_s,
        "speed": wait.speed,
        "left_s": round(left_s, 1),
        "fraction": round(1 - left_s / wait.real_s, 4) if left_s else 1.0,
    }


def _prompt(question: Question, run: Run | None, language: Language) -> Document:
    prompt = question.prompt
    view: Document = {
        "id": question.id,
        "kind": prompt.kind,
        "text": prompt.text.in_language(language),
        "port": prompt.port,
        "live": prompt.live is not None,
    }
    if run is None or prompt.live:  # the level takes the diagram's place
        return view | {"paths": [], "wiring": None}
    return view | _diagram(
        prompt, run.inputs.bench_toml, tuple(run.inputs.loss_files.items()), run.inputs.device_toml, language
    )


@lru_cache(maxsize=2)  # every viewer asks several times a second, in one language or the other
def _diagram(
    prompt: Prompt, bench_toml: str, loss_files: tuple[tuple[str, str], ...], device_toml: str, language: Language
) -> Document:
    bench_file = parse_bench(bench_toml, "bench", LossFiles(dict(loss_files)))
    declaration = parse_declaration(device_toml, "device")
    paths = used_by_prompt(prompt, bench_file, declaration)
    return {"paths": paths, "wiring": wiring_view(bench_file, language, declaration) if paths else None}
