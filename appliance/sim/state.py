"""Everything that a command, a pin or a hand can change."""

import math
from dataclasses import dataclass
from typing import Literal

from .climate import Climate
from .pulses import ALWAYS, NEVER, Pulses
from .specs import ALL_PORTS

Polarisation = Literal["vertical", "horizontal"]
Patch = Literal["through", "analyzer", "power_meter", "meter-direct"]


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
    modulator: Pulses | Literal["external", "external-inverted"] = ALWAYS
    pulse_line: Pulses = NEVER  # when the pulse generator's output is a logic high
    pulse_input: Pulses = NEVER  # the same of the generator's external pulse input
    gate: Pulses = ALWAYS
    high_pins: frozenset[int] = frozenset()
    unplugged: bool = False
    port: int = 1  # where hands have put the cable
    side_path: str | None = None
    patch: Patch | None = None  # where hands have put the generator's output, for measuring a path
    substituted: bool = False
    aligned: bool = False
    polarisation: Polarisation = "vertical"  # of the range's measuring antenna
    dead: bool = False  # the radio answers commands, but emits nothing
    loose: frozenset[str] = frozenset()  # the paths whose cable has fallen off
    jammed_pins: frozenset[int] | None = None  # where the RF switch stays, whatever its pins say
    jammed_gate: Pulses | None = None  # the same of the gate's switch

    @property
    def switch_position(self) -> frozenset[int]:
        return self.high_pins if self.jammed_pins is None else self.jammed_pins

    @property
    def powered(self) -> bool:
        return self.booted_s < math.inf

    @property
    def radio_in_place(self) -> bool:
        return not (self.unplugged or self.substituted or self.patch)

    @property
    def modulation(self) -> Pulses:
        """When the generator's own pulse modulator passes RF."""
        if isinstance(self.modulator, Pulses):
            return self.modulator
        return self.pulse_input if self.modulator == "external" else ~self.pulse_input
