"""Holds a stored run's measurements against other limits, as a new run. The earlier one is left as it is."""

from pathlib import Path

from appliance import __version__
from appliance.core.errors import InputError
from appliance.core.results import Result
from appliance.core.runs import Attempt, Run, Status
from appliance.core.text import Text
from appliance.files.bench_file import BenchFile, parse_bench
from appliance.files.loss_files import LossFiles
from appliance.files.toml_file import SourceFile
from appliance.log.store import now
from appliance.methods import legality
from appliance.runner.data_folder import open_log
from appliance.runner.order import Order, Subject, read_subject
from appliance.runner.runner import new_run_id, subject_of
from appliance.runner.tasks import task_for
from appliance.runner.uncertainty import with_uncertainty


def judge_again(folder: Path, run_id: str, limits: SourceFile | None, actor: str) -> Run:
    """With no `limits`, under this release's own. The new run has its own copy of every trace."""
    with open_log(folder) as log:
        earlier = log.run(run_id)
        _require_judgeable(earlier)
        order = Order.of(earlier)
        then, subject = subject_of(earlier, order), read_subject(order.device, limits)
        bench_file = parse_bench(earlier.inputs.bench_toml, f"{earlier.id} bench", LossFiles(earlier.inputs.loss_files))
        run = _as_new_run(earlier, subject, limits)
        attempts = [(attempt, _results(earlier, attempt, then, subject, bench_file)) for attempt in earlier.attempts]
        log.add_run(run)
        for attempt, results in attempts:
            log.add_attempt(
                run.id, attempt.step, attempt.started_at, attempt.duration_s, results, log.traces(attempt.id)
            )
        said = Text(
            f"Judged run {earlier.id} again. Nothing was measured.",
            f"試験 {earlier.id} を再判定しました。測定は行っていません。",
        )
        log.add_event(run.id, actor, "judge", said)
        log.set_status(run.id, earlier.status, earlier.stop_reason)
        return log.run(run.id)


def _require_judgeable(run: Run) -> None:
    if run.kind != "test":
        problem = Text(
            "a field audit cannot be judged again; repeat it with those limits",
            "現地調査は再判定できません。その許容値を指定してやり直してください",
        )
    elif run.status is Status.RUNNING:
        problem = Text("it is still running; wait for it to end", "実行中です。終了を待ってください")
    elif run.judged_from:
        problem = Text(
            f"it measured nothing itself; judge run {run.judged_from} instead",
            f"再判定の記録です。元の試験 {run.judged_from} を指定してください",
        )
    else:
        return
    raise InputError(Text.join(": ", (Text.same(run.id), problem)))


def _as_new_run(earlier: Run, subject: Subject, limits: SourceFile | None) -> Run:
    warnings = (*earlier.plan.warnings, *legality.warnings(subject.declaration, subject.method, subject.limits))
    return earlier.model_copy(
        update={
            "id": new_run_id(),
            "started_at": now(),
            "status": Status.INTERRUPTED,  # until every attempt has been copied
            "stop_reason": None,
            "software": __version__,
            "inputs": earlier.inputs.model_copy(update={"limits_toml": limits.text if limits else None}),
            "plan": earlier.plan.model_copy(update={"warnings": tuple(dict.fromkeys(warnings))}),
            "limits": subject.limits.records(),
            "attempts": (),
            "attachments": (),
            "origin": None,
            "judged_from": earlier.id,
        }
    )


def _results(run: Run, attempt: Attempt, then: Subject, subject: Subject, bench_file: BenchFile) -> list[Result]:
    step = next(step for step in run.plan.steps if step.key == attempt.step)
    earlier, procedure = (task_for(step, each, bench_file).procedure for each in (then, subject))
    again = (procedure.judged_again(result, earlier) for result in attempt.results)
    return [with_uncertainty(result, bench_file.uncertainty) for result in again]
