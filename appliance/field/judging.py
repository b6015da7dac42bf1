"""What surveys and watches share in judging: the radio's timing rules, and a value that is known only within a range."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from appliance.core.results import Bounds, Finding, Result, Verdict
from appliance.core.runs import Step
from appliance.core.text import Text
from appliance.field import findings
from appliance.methods.items import TransmitTimeItem
from appliance.methods.selection import first_match
from appliance.procedures.findings import no_limit
from appliance.procedures.verdicts import decide
from appliance.runner.order import Subject

LONGEST_TRANSMISSION = Text("Longest transmission", "送信時間（最大）")
SHORTEST_PAUSE = Text("Shortest pause", "送信休止時間（最小）")
BLIND_TIME = Text("Blind time", "観測できなかった時間")


@dataclass(frozen=True)
class TimingRules:
    transmit: Bounds | None
    pause: Bounds | None
    bridge_s: float  # silences up to this long are part of a transmission
    hops: bool  # the two limits are for each frequency, and early repeats are free
    remarks: tuple[Text, ...]

    @classmethod
    def of(cls, subject: Subject) -> "TimingRules":
        declaration, method = subject.declaration, subject.method
        item = next((item for item in method.item if isinstance(item, TransmitTimeItem)), None)
        variant = first_match(item.variants, declaration) if item else None
        remarks = item.remarks if item and not variant else ()
        return cls(
            transmit=subject.limits.get("transmit_time"),
            pause=subject.limits.get("pause_time"),
            bridge_s=method.bridged_gap_s(declaration),
            hops=bool(variant and variant.free_repeats),
            remarks=tuple(remark.text for remark in remarks if remark.when.matches(declaration)),
        )

    @property
    def longest_s(self) -> float | None:
        return self.transmit.high if self.transmit else None

    @property
    def shortest_pause_s(self) -> float | None:
        return self.pause.low if self.pause else None


@dataclass(frozen=True)
class Reading:
    """The true value of what was seen lies from `least` to `most`."""

    value: float
    least: float
    most: float
    unit: str = "s"

    @classmethod
    def within(cls, value: float, error: float, unit: str = "s") -> "Reading":
        return cls(value, value - error, value + error, unit)

    def surely_breaks(self, limit: Bounds) -> bool:
        return (limit.high is not None and self.least > limit.high) or (limit.low is not None and self.most < limit.low)


def judge(
    quantity: str,
    reading: Reading | None,
    limit: Bounds | None,
    *,
    gaps: Sequence[Finding] = (),
    doubts: Sequence[Finding] = (),
) -> tuple[Verdict, tuple[Finding, ...]]:
    """A gap means that something worse may have been missed. A doubt means that even a breach may not be the radio's."""
    if reading is None:
        return Verdict.INCONCLUSIVE, (*doubts, *gaps)
    complies = None if limit is None else not reading.surely_breaks(limit)
    is_open = limit and complies and not (limit.allows(reading.least) and limit.allows(reading.most))
    if is_open and not any(reason.cause in ("detector-stuck", "glitches") for reason in (*doubts, *gaps)):
        gaps = [*gaps, findings.too_near(reading.least, reading.most, reading.unit)]
    verdict, _ = decide(complies, doubts, gaps)  # it would keep one reason of each cause, and here two may share one
    return verdict, (no_limit(quantity),) if verdict is Verdict.UNJUDGED else (*doubts, *gaps)


def result_of(step: Step, quantity: str, label: Text, **fields: Any) -> Result:
    return Result(
        item=step.item, quantity=quantity, label=label, frequency_hz=step.frequency_hz, clause=step.clause, **fields
    )
