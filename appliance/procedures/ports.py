"""Adds up what several antenna ports emit at once."""

from collections.abc import Sequence
from typing import Any

from appliance.analysis.formulas import largest, total_dbm
from appliance.core.results import Bracket, Finding, Result, Verdict, valued
from appliance.procedures.verdicts import allowing_for, judged


def reservations(parts: Sequence[Result]) -> list[Finding]:
    """A sum is no better than its parts."""
    doubted = (finding for part in parts if part.verdict is Verdict.INCONCLUSIVE for finding in part.findings)
    return list({finding.cause: finding for finding in doubted}.values())


def added_up(parts: Sequence[Result], **changes: Any) -> Result:
    """Powers add. A ratio to each port's own carrier does not: there the worst stands."""
    worst = max(parts, key=lambda part: part.value or 0.0)
    values = [part.worked_value for part in parts]
    total = sum(values) if worst.unit == "W" else total_dbm(*values) if worst.unit == "dBm" else largest(*values)
    bracket = Bracket.around(total) if worst.unit == "W" else None
    cleared: dict[str, Any] = {"plots": (), "details": {}, "notes": (), "peaks": (), "bracket": bracket}
    summed = worst.model_copy(update=valued(total) | cleared | changes)
    return judged_as_sum(summed, parts)


def judged_as_sum(total: Result, parts: Sequence[Result], *doubts: Finding) -> Result:
    shortfall_db = max(part.details.get("shortfall_db", 0.0) for part in parts)
    return allowing_for(judged(total, doubts=[*reservations(parts), *doubts]), shortfall_db)
