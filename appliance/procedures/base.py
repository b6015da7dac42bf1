"""What every procedure is given, and what it must provide."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Generic, NamedTuple, TypeVar

from appliance.bench.interfaces import AnalyzerCapabilities
from appliance.core.results import Finding, Result
from appliance.core.units import dbm
from appliance.files.bench_file import BenchFile, PathName
from appliance.files.declaration import Declaration, Mode
from appliance.methods.items import Item
from appliance.methods.limits import Limits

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
    bench_file: BenchFile
    limits: Limits
    frequency_hz: int
    carrier_known: bool = False  # an earlier step will have examined the carrier at this frequency

    @property
    def rated_dbm(self) -> float:
        return dbm(self.declaration.rated_power)

    @property
    def burst_mode(self) -> Mode:
        """Bursts, for a radio that has them."""
        return Mode.BURST if self.declaration.has_mode(Mode.BURST) else Mode.CONTINUOUS

    @property
    def quickest_mode(self) -> Mode:
        """Modulated, and without pauses if the radio can: then no sweep has to wait for a burst."""
        return Mode.CONTINUOUS if self.declaration.has_mode(Mode.CONTINUOUS) else Mode.BURST

    def declared_period_s(self, mode: Mode) -> float | None:
        burst = self.declaration.burst
        return burst.period if burst and mode is Mode.BURST else None

    @property
    def allowed_bandwidth_hz(self) -> float:
        bounds = self.limits.get("obw")
        return bounds.high if bounds and bounds.high else self.declaration.channel_width_hz

    @property
    def longest_cycle_s(self) -> float:
        """The longest legal transmission and the shortest legal pause together; a second where none is known."""
        transmit, pause = self.limits.get("transmit_time"), self.limits.get("pause_time")
        return ((transmit.high if transmit else None) or 1.0) + ((pause.low if pause else None) or 0.0)


class Visit(NamedTuple):
    path: PathName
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

    def obstacle(self) -> Finding | None:
        """Why this bench cannot run it at all."""
        return None

    def shortfalls(self, analyzer: AnalyzerCapabilities) -> list[Finding]:
        """What this analyzer will leave undone."""
        return []
