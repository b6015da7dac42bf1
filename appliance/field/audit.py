"""Works a survey's or a watch's results out again from its raw evidence."""

import math
from collections.abc import Callable, Iterator
from itertools import zip_longest

import numpy as np

from appliance.core.errors import GitekiError
from appliance.core.results import Result
from appliance.core.runs import Attempt, Run, Status
from appliance.core.text import Text
from appliance.core.trace import Trace
from appliance.field.survey_results import survey_results
from appliance.field.watch_results import watch_results
from appliance.runner.audit import Audit
from appliance.runner.order import Order
from appliance.runner.runner import subject_of

_UNSEEN_IN_TRACES = ("calibration", "read-back")  # doubts that only the bench could raise
_UNSOUND = (LookupError, ValueError, ArithmeticError)  # what arithmetic makes of altered evidence
_NO_EVIDENCE = Text("its raw evidence is missing or altered", "根拠の記録がないか、変更されています")


def audit(run: Run, traces_of: Callable[[int], list[Trace]], attachment_data: Callable[[int], bytes]) -> Audit:
    """Each value, limit and verdict, under the limits that the run stored."""
    recomputed, differences = 0, list[Text]()
    for attempt in run.attempts:
        try:
            with np.errstate(all="raise", under="ignore"):
                again = _results(run, attempt, traces_of, attachment_data)
        except (GitekiError, *_UNSOUND) as error:
            problem = error.text if isinstance(error, GitekiError) else _NO_EVIDENCE
            differences.append(Text.join(": ", (Text.same(attempt.step), problem)))
            continue
        recomputed += sum(result.value is not None for result in attempt.results)
        for stored, found in zip_longest(attempt.results, again):
            place = Text.join(", ", (Text.same(attempt.step), (stored or found).label))
            differences += [Text.join(": ", (place, problem)) for problem in _differences(stored, found)]
    return Audit(recomputed, tuple(differences), ())


def _results(
    run: Run, attempt: Attempt, traces_of: Callable[[int], list[Trace]], attachment_data: Callable[[int], bytes]
) -> list[Result]:
    subject = subject_of(run, Order.of(run))
    findings = [finding for result in attempt.results for finding in result.findings]
    if run.kind == "watch":
        cut_short = run.status is Status.ERROR or any(finding.cause == "cut-short" for finding in findings)
        return watch_results(run, subject, attachment_data, cut_short=cut_short)
    doubts = [finding for finding in findings if finding.cause in _UNSEEN_IN_TRACES]
    return survey_results(run.plan.steps[0], subject, traces_of(attempt.id), attempt.duration_s, doubts)


def _differences(stored: Result | None, found: Result | None) -> Iterator[Text]:
    if stored is None or found is None or (stored.quantity, stored.at_hz) != (found.quantity, found.at_hz):
        yield Text(
            "the evidence gives other results than those stored", "根拠の記録から得られる項目が、記録と異なります"
        )
        return
    if stored.value is None or found.value is None:
        agrees = stored.value == found.value
    else:  # last digits differ between processors
        agrees = math.isclose(stored.value, found.value, rel_tol=1e-9, abs_tol=1e-9)
    if not agrees or stored.unit != found.unit:
        before, after = ("–" if each.value is None else f"{each.value:.10g} {each.unit}" for each in (stored, found))
        yield Text(f"stored as {before}, but the evidence gives {after}", f"記録は {before}、再計算は {after} です")
    if stored.limit != found.limit:
        yield Text("its limit is not the one that the run stored", "許容値が試験に記録されたものと異なります")
    if stored.verdict is not found.verdict:
        said, due = stored.verdict.label, found.verdict.label
        yield Text(
            f"stored as {said.en.lower()}, but the evidence gives {due.en.lower()}",
            f"記録の判定は「{said.ja}」、再判定は「{due.ja}」です",
        )
