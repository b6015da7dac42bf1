"""What a procedure may ask of a bench. Procedures know these and no driver."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Protocol

from appliance.core.runs import Instrument
from appliance.core.text import Text
from appliance.core.trace import Sweep, SweepSettings
from appliance.files.bench_file import PathName
from appliance.files.declaration import Mode


class Clock(Protocol):
    """Monotonic time, so that setting the date changes no duration."""

    def now(self) -> float: ...

    def sleep(self, seconds: float) -> None: ...


@dataclass(frozen=True)
class Prompt:
    """A job for the operator's hands."""

    kind: Literal["radio", "cable", "supply"]
    text: Text
    mode: Mode | None = None
    frequency_hz: int | None = None


class Operator(Protocol):
    def ask(self, prompt: Prompt) -> str | None:
        """Return once it is done, with the name of whoever said so if it is known.

        Raises `NeedsHandsError` if nobody is there, and `StoppedError` if they decline.
        """

    def tell(self, text: Text) -> None:
        """Show a message that needs no answer. Never blocks or raises."""


@dataclass(frozen=True)
class AnalyzerCapabilities:
    lowest_hz: float
    highest_hz: float
    rbw_steps_hz: tuple[float, ...]  # ascending
    vbw_steps_hz: tuple[float, ...]  # ascending
    point_counts: range | tuple[int, ...]  # ascending
    longest_sweep_s: float
    attenuation_step_db: float
    largest_attenuation_db: float
    damage_dbm: float
    noise_dbm_per_hz: float  # typical, with no attenuation: it guides ranging and never a verdict
    noise_bandwidth_ratio: float  # k
    noise_bandwidth_confirmed: bool

    def points_from(self, fewest: float) -> int:
        """The smallest point count that is at least `fewest`, or else the largest."""
        counts = self.point_counts
        if isinstance(counts, range):
            return min(max(math.ceil(fewest), counts[0]), counts[-1])
        return next((count for count in counts if count >= fewest), counts[-1])


class Analyzer(Protocol):
    identity: Instrument
    capabilities: AnalyzerCapabilities

    def sweep(self, settings: SweepSettings, once_started: Callable[[], None] | None = None) -> Sweep:
        """One sweep, with every setting read back. Raises `NoTriggerError` if its trigger or gate never comes."""


class Generator(Protocol):
    identity: Instrument

    def tune(self, frequency_hz: float, level_dbm: float) -> tuple[float, float]:
        """Set an unmodulated carrier, leaving the output as it is. Returns both as read back."""


class Gate(Protocol):
    """Lets the generator's signal through to the radio. It also switches the generator's output."""

    def hold_open(self) -> None: ...

    def pulse(self, on_s: float, off_s: float) -> tuple[float, float]:
        """Repeat the pattern until told otherwise. Returns the on and off times as read back."""

    def shut(self) -> None: ...


class PowerMeter(Protocol):
    identity: Instrument
    lowest_dbm: float
    highest_dbm: float
    damage_dbm: float
    longest_average_s: float

    def zero(self) -> None:
        """Needs RF off."""

    def mean_power_w(self, frequency_hz: float, average_s: float) -> float:
        """The mean over at least `average_s`, at the sensor."""


class Radio(Protocol):
    def set(self, mode: Mode, frequency_hz: int) -> None:
        """Put the radio in this state, unless it is there already."""

    def is_automatic(self, mode: Mode) -> bool:
        """Whether entering this mode on the present frequency needs no hands."""


class OpenBench(Protocol):
    """A connected bench. An instrument that the run does not need is None."""

    @property
    def analyzer(self) -> Analyzer: ...

    @property
    def generator(self) -> Generator | None: ...

    @property
    def gate(self) -> Gate | None: ...

    @property
    def power_meter(self) -> PowerMeter | None: ...

    @property
    def radio(self) -> Radio: ...

    @property
    def clock(self) -> Clock: ...

    def use_path(self, path: PathName) -> None:
        """Connect the radio to this path, with RF off while anything moves."""
