"""What every procedure is given, and what it must provide."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, TypeVar

import numpy as np

from appliance.bench.interfaces import AnalyzerCapabilities
from appliance.core.results import Bounds, Finding, Result, Verdict
from appliance.core.runs import Condition
from appliance.core.text import Text
from appliance.core.units import dbm
from appliance.files.bench_file import BenchFile, PathName, SidePath
from appliance.files.declaration import Declaration, Mode
from appliance.methods.items import Item
from appliance.methods.limits import Limits
from appliance.methods.method import Method
from appliance.procedures import findings
from appliance.procedures.ports import added_up
from appliance.procedures.shortcuts import LITERAL_POINTS
from appliance.procedures.verdicts import under_other_limit

if TYPE_CHECKING:
    from appliance.procedures.session import Session


class UnmeasurableError(Exception):
    """Ends a step: all of its results are inconclusive for this reason."""

    def __init__(self, finding: Finding) -> None:
        super().__init__(finding.reason.en)
        self.finding = finding


@dataclass(frozen=True)
class Job:
    """All that is known about a step before the bench is touched."""

    declaration: Declaration
    method: Method
    limits: Limits
    bench_file: BenchFile
    frequency_hz: int
    condition: Condition
    literal: bool = False  # take none of the short cuts that the method allows
    carrier_known: bool = False  # an earlier step will have examined the carrier at this frequency

    @property
    def port(self) -> int:
        return 1 if self.condition.port is None else self.condition.port

    @property
    def ports_summed(self) -> int:
        return 1 if self.condition.alone else self.declaration.ports_at_once

    @property
    def rated_dbm(self) -> float:
        """This port's share of the rating. A receiver that is tested alone has none."""
        rated_w = self.declaration.rated_power
        return dbm(rated_w / self.ports_summed) if rated_w else float("-inf")

    @property
    def radiated(self) -> bool:
        return self.declaration.integral_antenna is not None

    @property
    def channel_width_hz(self) -> float:
        return self.method.channel_width_hz(self.declaration)

    @property
    def bridged_gap_s(self) -> float:
        return self.method.bridged_gap_s(self.declaration)

    @property
    def burst_mode(self) -> Mode:
        """Bursts, for a radio that has them; otherwise how it sends steadily."""
        if self.declaration.has_mode(Mode.BURST):
            return Mode.BURST
        bare = self.method.signal.kind == "unmodulated" and not self.declaration.has_mode(Mode.CONTINUOUS)
        return Mode.CARRIER if bare else Mode.CONTINUOUS

    @property
    def quickest_mode(self) -> Mode:
        """Modulated, and without pauses if the radio can: then no sweep has to wait for a burst."""
        return Mode.CONTINUOUS if self.declaration.has_mode(Mode.CONTINUOUS) and not self.literal else self.burst_mode

    @property
    def level_spread_db(self) -> float:
        """No less than a level's expanded uncertainty: whatever comes this near a limit may be marginal."""
        budget = self.bench_file.uncertainty
        return math.sqrt(2) * math.hypot(budget.analyzer, budget.path, budget.mismatch) if budget else 0.0

    def fewest_points(self, item: Item) -> int:
        return LITERAL_POINTS if self.literal else item.fewest_points + 1

    def declared_period_s(self, mode: Mode) -> float | None:
        burst = self.declaration.burst
        return burst.period if burst and mode is Mode.BURST else None

    @property
    def allowed_bandwidth_hz(self) -> float:
        bounds = self.limits.get("obw")
        return bounds.high if bounds and bounds.high else self.channel_width_hz

    def loss_db(self, path: PathName, at_hz: float) -> float:
        section = self.bench_file.paths[path]
        loss_db = float(section.loss_db_at(np.array([at_hz]))[0])
        if math.isnan(loss_db):
            raise UnmeasurableError(findings.loss_unknown(*section.covered_hz))
        return loss_db

    @property
    def longest_cycle_s(self) -> float:
        """The longest legal transmission and the shortest legal pause together; a second where none is known."""
        transmit, pause = self.limits.get("transmit_time"), self.limits.get("pause_time")
        return ((transmit.high if transmit else None) or 1.0) + ((pause.low if pause else None) or 0.0)


class Visit(NamedTuple):
    path: PathName | SidePath
    mode: Mode


ItemT = TypeVar("ItemT", bound=Item)


class Procedure(ABC, Generic[ItemT]):
    """One test item at one frequency. The numbers come from the method's `item`."""

    quantities: ClassVar[tuple[tuple[str, str], ...]]  # names and units, to report when nothing can be measured

    def __init__(self, item: ItemT, job: Job) -> None:
        self.item = item
        self.job = job

    @abstractmethod
    def visits(self) -> list[Visit]:
        """The states that it puts the bench in, in order. The plan is sorted, and hands foreseen, from these."""

    @abstractmethod
    def estimate_s(self) -> float:
        """Bench time for a radio that complies."""

    @abstractmethod
    def measure(self, session: "Session") -> list[Result]: ...

    def settled(self) -> list[Result]:
        """Its results, if they need no bench."""
        return []

    def obstacle(self) -> Finding | None:
        """Why it cannot be run at all with this bench and this declaration."""
        return None

    def shortfalls(self, analyzer: AnalyzerCapabilities) -> list[Finding]:
        """What this analyzer will leave undone."""
        at_hz = self.job.frequency_hz
        if self.job.method.signal.kind == "none" or analyzer.lowest_hz <= at_hz <= analyzer.highest_hz:
            return []
        return [findings.not_covered(analyzer.lowest_hz, analyzer.highest_hz, above=at_hz > analyzer.highest_hz)]

    def omissions(self) -> list[Finding]:
        """What the rest of the bench will leave undone, as far as its file shows."""
        return []

    def own_hands(self) -> list[Text]:
        """What it asks of the operator itself, beyond setting the radio and moving cables."""
        return []

    def combine(self, ports: Sequence[Sequence[Result]]) -> list[Result]:
        """The results for all antenna ports together, from each one's."""
        return [added_up(alike) for alike in zip(*ports, strict=True)]

    def limit_for(self, result: Result) -> Bounds | None:
        """The limit that it would hold this result against."""
        return self.job.limits.get(result.limit.id if result.limit else result.missing_limit or "")

    def judged_again(self, result: Result, earlier: "Procedure[ItemT]") -> Result:
        """A result that `earlier` gave under other limits."""
        return result if result.value is None else under_other_limit(result, self.limit_for(result))

    def unmeasured(self, verdict: Verdict, *reasons: Finding, **fields: Any) -> list[Result]:
        """A result with no value for each of its quantities."""
        item, common = self.item, {"clause": self.item.clause, "findings": reasons, **fields}
        return [
            Result(
                item=item.id,
                quantity=quantity,
                label=item.title,
                frequency_hz=self.job.frequency_hz,
                unit=unit,
                verdict=verdict,
                **common,
            )
            for quantity, unit in self.quantities
        ]
