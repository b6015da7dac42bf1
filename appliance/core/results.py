"""A measured value, the limit that it was held against, and the verdict."""

import datetime
from collections.abc import Iterable
from enum import StrEnum
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from appliance.core.formula import Formula, formula_of, worked
from appliance.core.text import Text
from appliance.core.trace import Trace
from appliance.core.units import decibels

Basis = Literal["confirmed", "unconfirmed", "user"]


class Verdict(StrEnum):
    """In the order in which one outweighs another when results are summed up."""

    FAIL = "fail"
    INCONCLUSIVE = "inconclusive"
    NOT_RUN = "not-run"
    UNJUDGED = "unjudged"
    PASS = "pass"
    NOT_APPLICABLE = "not-applicable"

    @property
    def label(self) -> Text:
        return _VERDICT_LABELS[self]


_VERDICT_LABELS = {
    Verdict.FAIL: Text("Fail", "否"),
    Verdict.INCONCLUSIVE: Text("Inconclusive", "判定不能"),
    Verdict.NOT_RUN: Text("Not run", "未実施"),
    Verdict.UNJUDGED: Text("Unjudged", "未判定"),
    Verdict.PASS: Text("Pass", "良"),
    Verdict.NOT_APPLICABLE: Text("Not applicable", "対象外"),
}


def overall(verdicts: Iterable[Verdict]) -> Verdict:
    """The weightiest verdict. Having nothing to show is not a pass."""
    present = set(verdicts)
    return next((verdict for verdict in Verdict if verdict in present), Verdict.NOT_RUN)


class Record(BaseModel):
    """Stored in the log as JSON: a field may be added with a default, never renamed or removed."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Bounds(Record):
    """A limit as applied to one value, in that value's unit. A yes-or-no check has neither bound."""

    id: str
    low: float | None = None
    high: float | None = None
    basis: Basis
    source: str
    date: datetime.date

    def allows(self, value: float) -> bool:
        return (self.low is None or value >= self.low) and (self.high is None or value <= self.high)


class Finding(Record):
    """Why a result is not a pass, and what to do about it."""

    cause: str  # a stable id for scripts
    reason: Text
    cure: Text | None = None

    @property
    def explanation(self) -> Text:
        return Text.join(" ", filter(None, (self.reason, self.cure)))


class Guide(Record):
    """A line on a plot. Without levels it is vertical, at `x_from`."""

    kind: Literal["limit", "measured"]
    x_from: float
    x_to: float | None = None
    from_dbm: float | None = None
    to_dbm: float | None = None

    @classmethod
    def across(cls, trace: Trace, kind: Literal["limit", "measured"], level_dbm: float) -> "Guide":
        return cls(kind=kind, x_from=trace.axis[0], x_to=trace.axis[-1], from_dbm=level_dbm, to_dbm=level_dbm)


class Plot(Record):
    trace: int  # position among the attempt's traces
    guides: tuple[Guide, ...] = ()


class Peak(Record):
    """An emission that was measured, not merely seen in a search."""

    at_hz: int
    level_dbm: float
    extent_hz: tuple[float, float] | None = None  # the stretch of spectrum of which it is the highest point
    formula: Formula | None = None

    @property
    def worked_dbm(self) -> float:
        return worked(self.level_dbm, self.formula)


class Bracket(Record):
    """Between what the evidence puts a value, whatever its limit. A side that is None is open."""

    at_least: float | None = None
    at_most: float | None = None

    @classmethod
    def around(cls, value: float, spread: float = 0.0) -> "Bracket":
        return cls(at_least=value - spread, at_most=value + spread)


def valued(value: float | None) -> dict[str, Any]:
    """A result's fields for this value."""
    return {"value": None if value is None else float(value), "formula": formula_of(value)}


class Uncertainty(Record):
    """From the user's budget, in the result's `margin_unit`."""

    expanded: float  # k = 2
    parts: dict[str, float]  # standard uncertainties, by their key in the budget


class Shortcut(Record):
    """A quicker way that the method's text allows."""

    id: str
    clause: str
    text: Text


class Result(Record):
    item: str
    quantity: str
    label: Text
    frequency_hz: int
    verdict: Verdict
    clause: str  # the branch of the method that gave the value
    value: float | None = None
    unit: str = ""
    in_watts: bool = False  # a level that its method shows in nW or pW
    limit: Bounds | None = None
    missing_limit: str | None = None  # the id of the limit that would judge it
    at_hz: int | None = None
    band_hz: tuple[int, int] | None = None
    reference_bandwidth_hz: int | None = None
    peaks: tuple[Peak, ...] = ()
    declared: bool = False  # taken from the applicant's documents, not measured
    findings: tuple[Finding, ...] = ()
    notes: tuple[Text, ...] = ()
    details: dict[str, float] = {}  # intermediate values; each name ends in its unit
    plots: tuple[Plot, ...] = ()  # the first is the one to show with the value
    uncertainty: Uncertainty | None = None
    shortcuts: tuple[Shortcut, ...] = ()
    formula: Formula | None = None  # of the value; for a yes-or-no check, 1 if it complies
    bracket: Bracket | None = None

    @property
    def worked_value(self) -> float:
        """Zero where there is none."""
        return worked(self.value or 0.0, self.formula)

    @property
    def margin(self) -> float | None:
        """Distance to the nearer bound in `margin_unit`; negative outside the limit."""
        if self.value is None or self.limit is None:
            return None
        value, low, high = self.value, self.limit.low, self.limit.high
        pairs = [(a, b) for a, b in ((high, value), (value, low)) if a is not None and b is not None]
        if self.unit == "W":
            return min((decibels(a / b) for a, b in pairs if a > 0 and b > 0), default=None)
        return min((a - b for a, b in pairs), default=None)

    @property
    def marginal(self) -> bool:
        """Nearer its limit, on either side, than its uncertainty."""
        return self.uncertainty is not None and self.margin is not None and abs(self.margin) < self.uncertainty.expanded

    @property
    def margin_unit(self) -> str:
        return "dB" if self.unit == "W" or self.unit.startswith("dB") else self.unit
