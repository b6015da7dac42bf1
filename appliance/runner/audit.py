"""Works every stored value out again from the raw traces, and holds each verdict against its value and limit."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from appliance.analysis import formulas
from appliance.core.results import Result, Verdict
from appliance.core.runs import Run
from appliance.core.text import Text
from appliance.core.trace import Trace

_UNSOUND = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError)


@dataclass(frozen=True)
class Audit:
    recomputed: int
    differences: tuple[Text, ...]
    unchecked: tuple[Text, ...]  # values that were stored without a formula


def audit(run: Run, traces_of: Callable[[int], list[Trace]]) -> Audit:
    """Earlier attempts too. It needs no method file and no procedure, so a later release gives the same answer."""
    placed = [(attempt.step, result) for attempt in run.attempts for result in attempt.results]
    cited = {source for _, result in placed if result.formula for source in formulas.sources(result.formula)}
    places = {
        trace.digest: (attempt.id, position)
        for attempt in run.attempts
        for position, trace in enumerate(traces_of(attempt.id))
        if trace.digest in cited
    }
    recent = lru_cache(2)(traces_of)  # so that memory does not grow with the run
    recomputed, differences, unchecked = 0, [], []
    for step, result in placed:
        place = Text.join(", ", (Text.same(step), result.label))
        problems = list(_against_verdict(result))
        if result.formula and any(formulas.sources(result.formula)):
            recomputed += 1
            own = {digest: places[digest] for digest in formulas.sources(result.formula) if digest in places}
            problems += _against_traces(result, {digest: recent(at[0])[at[1]] for digest, at in own.items()})
        elif not result.declared and (result.value is not None or result.verdict in (Verdict.PASS, Verdict.FAIL)):
            unchecked.append(place)
        differences += [Text.join(": ", (place, problem)) for problem in problems]
    return Audit(recomputed, tuple(differences), tuple(unchecked))


def _against_traces(result: Result, traces: Mapping[str, Trace]) -> list[Text]:
    assert result.formula
    try:
        with np.errstate(all="raise", under="ignore"):
            again = formulas.evaluate(result.formula, traces)
    except _UNSOUND:
        return [Text("its trace is missing or altered", "根拠の波形がないか、変更されています")]
    # A yes-or-no check that was not decided may have come out either way.
    stored = {Verdict.PASS: 1.0, Verdict.FAIL: 0.0}.get(result.verdict, again) if result.value is None else result.value
    # Last digits differ between processors, and a level near 0 dBm or 0 ppm has no scale of its own.
    if math.isclose(
        again, stored, rel_tol=1e-9, abs_tol=1e-6 if result.margin_unit in ("dB", "ppm") and result.unit != "W" else 0.0
    ):
        return []
    before, after = (f"{value:.10g} {result.unit}".strip() for value in (stored, again))
    return [
        Text(f"stored as {before}, but its traces give {after}", f"記録は {before}、波形からの再計算は {after} です")
    ]


def _against_verdict(result: Result) -> Iterator[Text]:
    if result.verdict is Verdict.PASS and result.findings:
        yield Text("it passes despite a finding", "指摘事項があるのに良と記録されています")
    if (
        result.value is None
        or result.verdict not in (Verdict.PASS, Verdict.FAIL)
        or (result.declared and not result.limit)
    ):
        return
    if result.limit is None or result.limit.allows(result.value) != (result.verdict is Verdict.PASS):
        yield Text("its verdict does not follow from its value and limit", "判定が測定値及び許容値と一致しません")
