"""The one place where a pass is granted, and where it is taken away."""

from collections.abc import Sequence

from appliance.core.results import Finding, Result, Verdict
from appliance.procedures import findings


def decide(
    complies: bool | None, doubts: Sequence[Finding], gaps: Sequence[Finding]
) -> tuple[Verdict, tuple[Finding, ...]]:
    """A doubt means that the value may be wrong either way. A gap means that something worse may have been missed."""
    reasons = _distinct([*doubts, *gaps])
    if complies is False and not doubts:
        return Verdict.FAIL, reasons
    if reasons:
        return Verdict.INCONCLUSIVE, reasons
    return (Verdict.PASS, ()) if complies else (Verdict.UNJUDGED, ())


def judged(result: Result, doubts: Sequence[Finding] = (), gaps: Sequence[Finding] = ()) -> Result:
    """The result with the verdict that its value and limit now give."""
    limit, value = result.limit, result.value
    verdict, reasons = decide(None if limit is None or value is None else limit.allows(value), doubts, gaps)
    if verdict is Verdict.UNJUDGED:
        reasons = (findings.no_limit(result.missing_limit),)
    return result.model_copy(update={"verdict": verdict, "findings": reasons})


def reconsider(result: Result, doubts: Sequence[Finding], gaps: Sequence[Finding]) -> Result:
    """Apply what came to light about a whole step to one of its measured results."""
    unmeasured = result.verdict in (Verdict.NOT_APPLICABLE, Verdict.NOT_RUN) and result.value is None
    if result.declared or unmeasured or not (doubts or gaps):
        return result
    verdict, reasons = decide(False if result.verdict is Verdict.FAIL else None, doubts, gaps)
    return result.model_copy(update={"verdict": verdict, "findings": _distinct([*reasons, *result.findings])})


def allowing_for(result: Result, shortfall_db: float) -> Result:
    """If a meter or a substitution showed the analyzer's path to read low, every level may have."""
    if not shortfall_db or not result.unit.startswith("dB") or result.declared or result.margin is None:
        return result
    noted = result.model_copy(update={"details": result.details | {"shortfall_db": shortfall_db}})
    return reconsider(noted, [], [findings.reads_low(shortfall_db)] if 0 <= result.margin < shortfall_db else [])


def _distinct(reasons: list[Finding]) -> tuple[Finding, ...]:
    """One of each cause, except where each is about another thing."""
    kept = {
        (reason if reason.cause in ("read-back", "calibration", "room") else reason.cause): reason
        for reason in reversed(reasons)
    }
    return tuple(sorted(kept.values(), key=reasons.index))
