"""What a simulated bench is."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Literal

AnalyzerName = Literal[
    "keysight",
    "keysight-cxa",
    "keysight-26g",
    "keysight-44g",
    "anritsu",
    "rs-fsv",
    "rs-fsw",
    "rs-fpl",
    "rigol",
    "siglent",
]


@dataclass(frozen=True)
class SidePathSpec:
    """Another way to the analyzer: a loss, then a filter or a mixer, then perhaps an amplifier."""

    name: str
    low_hz: float
    high_hz: float
    loss_db: float
    gain_db: float = 0.0
    noise_figure_db: float = 3.0  # of the amplifier
    carrier_rejection_db: float = 0.0  # everywhere outside the pass band
    receive_only: bool = False
    lo_hz: float | None = None  # a mixer moves its band down by this much, and passes nothing else
    by_hand: bool = False  # as every side path of a bench that is not switched is


@dataclass(frozen=True)
class SubstitutionBand:
    low_hz: float
    high_hz: float
    gain_dbi: float
    feeder_loss_db: float


@dataclass(frozen=True)
class RangeSpec:
    """An anechoic range. The losses of the bench's paths include it, at its worst."""

    substitution: tuple[SubstitutionBand, ...] = (
        SubstitutionBand(30e6, 1e9, 2.15, 1.0),
        SubstitutionBand(1e9, 8e9, 10.0, 2.0),
        SubstitutionBand(8e9, 40e9, 15.0, 4.0),
    )
    misalignment_db: float = 4.0
    cross_polar_db: float = 20.0
    slack_db: float = 3.0  # the true loss is this much under the nominal one, give or take the ripple
    ripple_db: float = 1.0
    keep_factors_s: float | None = None

    def true_loss_db(self, nominal_db: float, frequency_hz: float) -> float:
        return nominal_db - self.slack_db + self.ripple_db * math.sin(frequency_hz / 1e9)

    def substitution_db(self, frequency_hz: float) -> float:
        """The substitution antenna's gain less its feeder's loss."""
        bands = (band for band in self.substitution if band.low_hz <= frequency_hz <= band.high_hz)
        return next((band.gain_dbi - band.feeder_loss_db for band in bands), -math.inf)


@dataclass(frozen=True)
class BenchSpec:
    """The instruments and how they are wired to the radio."""

    analyzer: AnalyzerName = "keysight"
    analyzer_loss_db: float = 10.0
    generator_loss_db: float = 30.0
    meter_loss_db: float = 10.0
    power_meter: bool = False
    gate: Literal["generator", "gpio", "pulse-generator"] = "generator"  # gpio: an RF switch, on PWM pin 12
    switched: bool = False  # pins 17, 27 and 22 connect the analyzer, the meter and the generator
    detector_trigger: bool = True  # a wideband detector on the radio feeds the analyzer's external input
    unplugged: bool = False  # nothing is connected to the antenna port
    extra_noise_db: float = 0.0
    board: Literal["pi4", "pi5"] = "pi5"
    speed: float | None = None  # None: virtual time
    seed: int = 0
    ports: dict[str, int] = field(default_factory=dict)  # by role; the rest are ephemeral
    microwave_generator: bool = False  # an N5183B, to 40 GHz
    waveform_loaded: bool = False
    counter: bool = False
    counter_loss_db: float = 10.0
    reference_ppm: float | None = None  # the accuracy that the bench file claims for the analyzer and the counter
    supply: bool = False  # it powers the radio, and starts with its outputs off
    supply_output: int = 1  # 1 reaches 6 V; 2 and 3 reach 25 V
    chamber: bool = False
    holds_radio: bool = True  # what the bench file says; the radio always has the chamber's climate
    side_paths: tuple[SidePathSpec, ...] = ()
    port_switch: bool = False  # pins choose the antenna port; otherwise hands do
    range: RangeSpec | None = None
    generator: Literal["keysight", "rs", "anritsu", "anritsu-built-in", "rigol", "siglent"] = "keysight"
    meter: Literal["keysight", "rs"] = "keysight"  # fitted if `power_meter`
    supply_model: Literal["keysight", "rigol", "kikusui"] = "keysight"  # fitted if `supply`
    pulse_generator: Literal["keysight", "rigol"] = "keysight"  # fitted if it is the `gate`
    pulse_drives: Literal["generator", "switch"] = "generator"  # its pulse input, or an RF switch after it
    # Errors that the bench file does not state
    analyzer_slope_db_per_ghz: float = 0.0  # more loss on the main path
    analyzer_level_error_db: float = 0.0  # the analyzer reads this much too high
    gate_error_s: float = 0.0  # every off time of a pulsed generator is this much too long

    @property
    def has_rf_switch(self) -> bool:
        return self.gate == "gpio" or (self.gate == "pulse-generator" and self.pulse_drives == "switch")

    def by_hand(self, path: SidePathSpec) -> bool:
        return path.by_hand or not self.switched
