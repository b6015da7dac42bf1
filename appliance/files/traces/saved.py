"""A trace as a file gave it. Unlike one that the box swept, any of its settings may be unknown."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from appliance.core.results import Finding
from appliance.core.text import Text
from appliance.core.trace import Floats

Kind = Literal["spectrum", "time"]


@dataclass(frozen=True)
class StatedSettings:
    center_hz: float | None = None
    rbw_hz: float | None = None
    vbw_hz: float | None = None
    sweep_time_s: float | None = None
    detector: str | None = None  # peak, sample, rms, or the file's own word
    trace_mode: str | None = None  # max-hold, write, average, or the file's own word
    reference_dbm: float | None = None


@dataclass(frozen=True, eq=False)
class SavedTrace:
    name: str
    kind: Kind
    axis: Floats  # hertz or seconds, ascending
    levels_db: Floats  # in `unit`
    unit: str | None  # None: decibels over a reference that the file does not name
    to_dbm_db: float | None  # None where the levels are not a power at the analyzer's input
    settings: StatedSettings
    number: int = 1
    count: int = 1  # of the traces in its file
    notes: tuple[Text, ...] = ()
    flaws: tuple[Finding, ...] = ()  # what puts any value from it in doubt

    @property
    def extent(self) -> float:
        return float(self.axis[-1] - self.axis[0])

    @property
    def spacing(self) -> float:
        return self.extent / (len(self.axis) - 1)

    @cached_property
    def is_even(self) -> bool:
        """But for the rounding of its figures."""
        strays = np.abs(self.axis - np.linspace(self.axis[0], self.axis[-1], len(self.axis)))
        return bool(strays.max() <= self.spacing and np.diff(self.axis).max() < 1.75 * self.spacing)
