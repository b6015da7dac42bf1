"""Works a bundled run's values out again."""

import tempfile
from functools import partial
from pathlib import Path

from appliance.core.errors import GitekiError
from appliance.core.runs import Run
from appliance.core.text import Text
from appliance.evidence.bundle import Bundle
from appliance.field.audit import audit as audit_field_run
from appliance.log.store import Log
from appliance.log.trace_rows import same_traces
from appliance.log.transcript_file import write_transcript_lines
from appliance.runner.audit import Audit, audit

_UNSOUND = (LookupError, TypeError, ValueError, ArithmeticError, AssertionError)  # from records that no run would write


def recompute(bundle: Bundle, run: Run) -> Audit:
    try:
        if run.kind != "test":
            return audit_field_run(run, partial(bundle.traces, run), partial(_attachment_data, bundle, run))
        found = audit(run, partial(bundle.traces, run))
    except _UNSOUND:
        return Audit(0, (Text("its data cannot be evaluated", "データを評価できません"),), ())
    if found.differences or not found.unchecked:
        return found
    if obstacle := _replay_obstacle(bundle, run):
        why = Text("the transcript does not confirm them either", "通信記録の再生でも確認できません")
        return Audit(found.recomputed, (), (*found.unchecked, Text.join(": ", (why, obstacle))))
    return Audit(found.recomputed + len(found.unchecked), (), ())


def _attachment_data(bundle: Bundle, run: Run, attachment_id: int) -> bytes:
    (attachment,) = (each for each in run.attachments if each.id == attachment_id)
    return bundle.attachment_data(run, attachment) or b""


def _replay_obstacle(bundle: Bundle, run: Run) -> Text | None:
    """For values that were logged without a formula. A difference proves nothing: this release may ask otherwise."""
    from appliance.runner.replay import replay_into  # it loads every driver

    with tempfile.TemporaryDirectory() as folder, Log(None) as log:
        path = Path(folder) / "transcript"
        write_transcript_lines(run, (entry.line() for entry in bundle.entries(run)), path)
        try:
            replay = replay_into(log, path)
        except (GitekiError, StopIteration, *_UNSOUND):
            return Text("this release cannot replay it", "この版では再生できません")
        if replay.difference:
            return replay.difference
        for old, new in zip(run.attempts, replay.replayed.attempts, strict=False):
            same_limits = [each.limit for each in old.results] == [each.limit for each in new.results]
            if not (same_limits and same_traces(bundle.traces(run, old.id), log.traces(new.id))):
                return Text(
                    f"step {old.step}: the replay gives other traces or limits",
                    f"ステップ {old.step}: 再生したトレース又は許容値が異なります",
                )
    return None
