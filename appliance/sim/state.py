"""Everything that a command, a pin or a hand can change."""

import math
from dataclasses import dataclass
from typing import Literal

from .climate import Climate
from .pulses import ALWAYS, Pulses
from .specs import ALL_PORTS

Polarisation = Literal["vertical", "horizontal"]


@dataclass(frozen=True)
class State:
    tuned_hz: float
    supply_v: float
    booted_s: float  # when the radio took, or will take, its first command; infinite while it has no power
    mode: str = "RX"
    mode_since_s: float = 0.0
    chosen_port: int = ALL_PORTS  # by a diversity radio or an array
    climate: Climate = Climate()  # noqa: RUF009 (frozen)
    vibrated: bool = False
    generator_on: bool = False
    generator_hz: float = 1e9
    generator_dbm: float = -110.0
    waveform_loaded: bool = False
    plays_waveform: bool = False
    modulator: Pulses = ALWAYS
    gate: Pulses = ALWAYS
    high_pins: frozenset[int] = frozenset()
    unplugged: bool = False
    port: int = 1  # where hands have put the cable
    side_path: str | None = None
    substituted: bool = False
    aligned: bool = False
    polarisation: Polarisation = "vertical"  # of the range's measuring antenna

    @property
    def powered(self) -> bool:
        return self.booted_s < math.inf

    @property
    def radio_in_place(self) -> bool:
        return not (self.unplugged or self.substituted)
