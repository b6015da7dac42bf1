"""One sweep of a spectrum analyzer: how it was set and what it showed."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from appliance.core.text import Text

Floats = NDArray[np.float64]
Detector = Literal["peak", "sample", "rms", "trough"]  # trough: negative peak


@dataclass(frozen=True)
class Trigger:
    """A video trigger. The level is at the analyzer's input; a negative delay shows what came before the edge."""

    level_dbm: float
    slope: Literal["rising", "falling"] = "rising"
    delay_s: float = 0.0
    within_s: float = 5.0  # how long the edge may take to come: it sets the timeout, and is not sent to the analyzer


@dataclass(frozen=True)
class TimeGate:
    """Sweep only in this window after each rising edge at the external trigger input."""

    delay_s: float
    length_s: float
    period_s: float  # how often the edge is expected: it sets the timeout, and is not sent to the analyzer


@dataclass(frozen=True)
class SweepSettings:
    """In a request, the sweep time of a frequency sweep is a minimum: the analyzer's coupled time wins if longer."""

    center_hz: float
    span_hz: float
    rbw_hz: float
    vbw_hz: float
    points: int
    sweep_time_s: float
    detector: Detector
    attenuation_db: float
    reference_dbm: float
    trigger: Trigger | None = None
    gate: TimeGate | None = None

    @property
    def axis(self) -> Floats:
        """Hertz, or in zero span seconds from the start of the sweep."""
        if self.span_hz == 0:
            return np.linspace(0, self.sweep_time_s, self.points)
        return np.linspace(self.center_hz - self.span_hz / 2, self.center_hz + self.span_hz / 2, self.points)


@dataclass(frozen=True, eq=False)
class Sweep:
    """What an analyzer returns: its settings as read back, and levels at its own input."""

    settings: SweepSettings
    levels_dbm: Floats
    overload: bool = False
    uncalibrated: bool = False


@dataclass(frozen=True, eq=False)
class Trace:
    """A sweep as evidence: the raw levels, and all that is needed to refer them to the antenna port."""

    label: Text
    sweep: Sweep
    correction_db: Floats  # one value a point
    noise_bandwidth_ratio: float  # k
    sweeps_held: int = 1
    lo_hz: float = 0.0  # an external mixer's: the analyzer was tuned this much below the signal

    @property
    def settings(self) -> SweepSettings:
        return self.sweep.settings

    @cached_property
    def axis(self) -> Floats:
        return self.settings.axis + (self.lo_hz if self.settings.span_hz else 0.0)

    @cached_property
    def levels_dbm(self) -> Floats:
        """At the antenna port."""
        return self.sweep.levels_dbm + self.correction_db

    @cached_property
    def digest(self) -> str:
        """The name by which a formula cites it."""
        settings = self.settings
        frame = np.array([settings.center_hz, settings.span_hz, settings.rbw_hz, settings.sweep_time_s], "<f8")
        content = (frame, self.sweep.levels_dbm.astype("<f4"), self.correction_db.astype("<f8"))
        return hashlib.sha256(b"".join(part.tobytes() for part in content)).hexdigest()[:16]

    @property
    def spacing(self) -> float:
        """Hertz between points, or seconds in zero span."""
        return float(self.axis[1] - self.axis[0])
