"""What a procedure may ask of a bench. Procedures know these and no driver."""

import bisect
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Protocol

from appliance.core.runs import Instrument
from appliance.core.text import Text
from appliance.core.trace import Detector, Sweep, SweepSettings
from appliance.files.bench_file import PathName, SidePath
from appliance.files.declaration import Mode


class Clock(Protocol):
    """Monotonic time, so that setting the date changes no duration."""

    def now(self) -> float: ...

    def sleep(self, seconds: float) -> None: ...


ALL_PORTS = 0  # as a port's number: every port at once, through a combiner


@dataclass(frozen=True)
class LiveLevel:
    level_dbm: float
    highest_dbm: float


@dataclass(frozen=True)
class Prompt:
    """A job for the operator's hands. The fields after `text` say the same to a simulated operator."""

    kind: Literal[
        "radio",  # put it in `mode` at `frequency_hz`
        "cable",  # connect `port` to a path, or to `side_path`
        "supply",  # set `supply_v`; 0 is off
        "climate",  # bring the chamber to `temperature_c` and `humidity_percent`
        "vibration",
        "antenna",  # have a diversity radio transmit on `port`
        "array",  # have an adaptive array put its most into `port`, or into `ALL_PORTS` together
        "align",  # turn the table and move the mast for the highest `live` level, in `polarisation`
        "substitute",  # put the substitution antenna in the radio's place
        "restore",  # and the radio back
        "waveform",  # load the generator with a signal like the radio's
        "confirm",  # look at something, and change nothing
    ]
    text: Text
    mode: Mode | None = None
    frequency_hz: int | None = None
    port: int | None = None
    side_path: str | None = None
    supply_v: float | None = None
    temperature_c: float | None = None
    humidity_percent: float | None = None
    polarisation: Literal["vertical", "horizontal"] | None = None
    live: Callable[[], LiveLevel] | None = None  # whoever asks calls it again and again while waiting, and shows it


class Operator(Protocol):
    def ask(self, prompt: Prompt) -> str | None:
        """Return once it is done, with the name of whoever said so if it is known.

        Raises `NeedsHandsError` if nobody is there, and `StoppedError` if they decline.
        """

    def tell(self, text: Text, for_s: float | None = None) -> None:
        """Show a warning, or with `for_s` what is being waited for and about how long. Never blocks or raises."""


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
    detectors: tuple[Detector, ...] = ("peak", "sample", "rms", "trough")
    trigger_slopes: tuple[Literal["rising", "falling"], ...] = ("rising", "falling")  # of its video trigger
    delays_trigger: bool = True
    gates: bool = True
    reports_overload: bool = True

    @property
    def widest_vbw_hz(self) -> float:
        return self.vbw_steps_hz[-1]

    def points_from(self, fewest: float) -> int:
        """The smallest point count that is at least `fewest`, or else the largest."""
        counts = self.point_counts
        if isinstance(counts, range):
            return min(max(math.ceil(fewest), counts[0]), counts[-1])
        return next((count for count in counts if count >= fewest), counts[-1])

    def points_up_to(self, most: float) -> int:
        """The largest point count that is at most `most`, or else the smallest."""
        return self.point_counts[max(bisect.bisect(self.point_counts, most) - 1, 0)]


@dataclass(frozen=True)
class GeneratorCapabilities:
    """Of the family's best-equipped unit. What one unit lacks shows when a setting is read back."""

    lowest_hz: float
    highest_hz: float
    pulses: bool = True  # it has a pulse modulator, with an external input
    waveforms: bool = True  # it can be modulated like a radio


class Analyzer(Protocol):
    identity: Instrument
    capabilities: AnalyzerCapabilities

    def sweep(self, settings: SweepSettings, once_started: Callable[[], None] | None = None) -> Sweep:
        """One sweep, with every setting read back. Raises `NoTriggerError` if its trigger or gate never comes."""


class Generator(Protocol):
    identity: Instrument
    capabilities: GeneratorCapabilities

    def tune(self, frequency_hz: float, level_dbm: float, *, modulated: bool = False) -> tuple[float, float]:
        """Set a carrier, bare or with the loaded waveform, leaving the output as it is. Returns both as read back."""


class Gate(Protocol):
    """Lets the generator's signal through to the radio. It also switches the generator's output."""

    @property
    def can_pulse(self) -> bool: ...

    def hold_open(self) -> None: ...

    def pulse(self, on_s: float, off_s: float) -> tuple[float, float]:
        """Repeat the pattern until told otherwise. Returns the on and off times as read back."""

    def block(self) -> None:
        """As in a pulse's off time: where the gate is a part of its own, the generator's output stays on."""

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


class Counter(Protocol):
    identity: Instrument

    def frequency_hz(self, expected_hz: float, resolution_hz: float) -> float | None:
        """None if it has no signal to count."""


class Chamber(Protocol):
    identity: Instrument

    def aim_at(self, temperature_c: float, humidity_percent: float | None) -> None:
        """With no humidity, that is left uncontrolled."""

    def reading(self) -> tuple[float, float | None]:
        """Temperature and humidity. Raises `BenchError` if it has an alarm."""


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

    @property
    def counter(self) -> Counter | None: ...

    @property
    def operator(self) -> Operator: ...

    def use_path(self, path: PathName | SidePath, port: int = 1) -> None:
        """Connect this antenna port to this path, with RF off while anything moves."""
