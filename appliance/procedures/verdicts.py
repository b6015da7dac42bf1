"""The one place where a pass is granted, and where it is taken away."""

import math
from collections.abc import Sequence

from appliance.core.results import Bounds, Bracket, Finding, Result, Verdict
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
    if not shortfall_db or not result.unit.startswith("dB") or result.declared or result.value is None:
        return result
    noted = result.model_copy(update={"details": result.details | {"shortfall_db": shortfall_db}})
    is_within = result.margin is not None and 0 <= result.margin < shortfall_db
    return reconsider(noted, [], [findings.reads_low(shortfall_db)] if is_within else [])


def under_other_limit(result: Result, limit: Bounds | None) -> Result:
    """A procedure looks only as closely as its limit needs, so another limit decides only where the evidence does."""
    earlier = result.limit
    if limit is None and earlier is None:
        return result
    if limit and earlier and (limit.low, limit.high) == (earlier.low, earlier.high):
        return result.model_copy(update={"limit": limit})
    plots = tuple(
        plot.model_copy(update={"guides": tuple(guide for guide in plot.guides if guide.kind != "limit")})
        for plot in result.plots
    )
    missing = None if limit else earlier and earlier.id
    moved = result.model_copy(update={"limit": limit, "missing_limit": missing, "plots": plots})
    reasons = [finding for finding in result.findings if finding.cause not in ("no-limit", "guard-band")]
    doubts, gaps = ([], reasons) if result.verdict is Verdict.FAIL else (reasons, [])
    if limit and not _decides(result, limit):
        doubts = [*doubts, findings.OTHER_LIMIT]
    if "measured_eirp_dbm" in result.details and limit and not limit.allows(result.details["measured_eirp_dbm"]):
        gaps = [*gaps, findings.EIRP_OVER_LIMIT]
    return allowing_for(judged(moved, doubts, gaps), result.details.get("shortfall_db", 0.0))


def _decides(result: Result, limit: Bounds) -> bool:
    if result.declared:
        return True
    low, high = _ends(limit.low, limit.high)
    if result.limit and result.verdict in (Verdict.PASS, Verdict.FAIL):
        was_low, was_high = _ends(result.limit.low, result.limit.high)
        eased, tightened = low <= was_low and high >= was_high, low >= was_low and high <= was_high
        if eased if result.verdict is Verdict.PASS else tightened:
            return True
    bracket = result.bracket or Bracket()
    least, most = _ends(bracket.at_least, bracket.at_most)
    return (low <= least and most <= high) or most < low or least > high


def _ends(low: float | None, high: float | None) -> tuple[float, float]:
    return -math.inf if low is None else low, math.inf if high is None else high


def _distinct(reasons: list[Finding]) -> tuple[Finding, ...]:
    """One of each cause, except where each is about another thing."""
    kept = {
        (reason if reason.cause in ("read-back", "calibration", "room") else reason.cause): reason
        for reason in reversed(reasons)
    }
    return tuple(sorted(kept.values(), key=reasons.index))
