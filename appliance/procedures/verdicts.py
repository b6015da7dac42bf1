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
    return (Verdict.PASS, ()) if complies else (Verdict.UNJUDGED, (findings.NO_LIMIT,))


def reconsider(result: Result, doubts: Sequence[Finding], gaps: Sequence[Finding]) -> Result:
    """Apply what came to light about a whole step to one of its measured results."""
    if result.declared or result.verdict in (Verdict.NOT_APPLICABLE, Verdict.NOT_RUN) or not (doubts or gaps):
        return result
    verdict, reasons = decide(False if result.verdict is Verdict.FAIL else None, doubts, gaps)
    return result.model_copy(update={"verdict": verdict, "findings": _distinct([*reasons, *result.findings])})


def _distinct(reasons: list[Finding]) -> tuple[Finding, ...]:
    return tuple(dict.fromkeys(reasons))
