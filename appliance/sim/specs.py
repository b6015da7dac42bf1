"""What a simulated radio and bench are, and the radio's true values."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from .spectra import Spectrum, modulated
from .units import from_db, to_db


@dataclass(frozen=True)
class Emission:
    """An unwanted emission at the antenna port, placed by exactly one of frequency, harmonic and offset."""

    power_dbm: float  # mean while it is on
    frequency_hz: float | None = None
    harmonic: int | None = None  # a multiple of the carrier
    offset_hz: float | None = None  # from the tuned channel centre
    bandwidth_hz: float = 0.0  # 0 is a tone; otherwise flat noise
    duty: float = 1.0  # below 1 it is chopped at about 10 kHz, and its peak is power / duty

    def __post_init__(self) -> None:
        if [self.frequency_hz, self.harmonic, self.offset_hz].count(None) != 2:
            raise ValueError("an emission needs exactly one of frequency_hz, harmonic and offset_hz")
        if not 0 < self.duty <= 1:
            raise ValueError(f"duty must be above 0 and at most 1, not {self.duty}")

    @property
    def spectrum(self) -> Spectrum:
        return Spectrum.flat(self.bandwidth_hz)

    def centre_hz(self, tuned_hz: float, carrier_hz: float) -> float:
        if self.frequency_hz is not None:
            return self.frequency_hz
        if self.harmonic is not None:
            return self.harmonic * carrier_hz
        return tuned_hz + (self.offset_hz or 0.0)

    def power_between_mw(self, low_offset_hz: float, high_offset_hz: float) -> float:
        return from_db(self.power_dbm) * self.spectrum.between(low_offset_hz, high_offset_hz)


@dataclass(frozen=True)
class Recording:
    """A file of interleaved little-endian I and Q, played in a loop as the radio's signal."""

    path: str | Path
    sample_format: Literal["cu8", "cs8", "cs16", "cf32"]
    sample_rate_hz: float
    start_s: float = 0.0
    length_s: float | None = None
    gap_s: float = 0.0  # silence between repeats
    shift_hz: float = 0.0  # the offset in the file that is placed at the channel centre


@dataclass(frozen=True)
class RadioSpec:
    """A radio as it truly is. The defaults are a compliant 10 mW radio on one unit channel with 5 ms carrier sense."""

    power_w: float = 0.01  # mean in a burst
    frequency_error_ppm: float = 2.0
    obw_hz: float = 160e3
    unit_channel_hz: float = 200e3
    units: int = 1
    acp_upper_dbm: float = -23.0  # all the power in the adjacent unit channel, the main lobe's included
    acp_lower_dbm: float = -24.0
    peak_to_mean_db: float = 0.0
    spurs: tuple[Emission, ...] = (
        Emission(-42.0, harmonic=2),
        Emission(-47.0, harmonic=3),
        Emission(-64.0, offset_hz=32e6),  # the crystal, mixed with the carrier
    )
    receiver_emissions: tuple[Emission, ...] = (
        Emission(-64.0, offset_hz=-400e3),  # the local oscillator of a low-IF receiver
        Emission(-58.0, harmonic=2),  # its VCO
    )
    receive_cycle_s: tuple[float, float] | None = None  # length and period of an intermittent receiver
    burst_length_s: float = 0.02
    burst_period_s: float = 0.1
    carrier_bursts: bool = False  # CW comes in bursts too
    can_stop: bool = True
    transmit_times_s: tuple[float, ...] = (3.4,)  # in SEND, cycled
    pauses_s: tuple[float, ...] = (0.06,)  # RF off on a clear channel; sensing happens inside its end
    sense_time_s: float | None = 0.0059  # None: no carrier sense
    sense_threshold_dbm: float = -85.0
    sense_width_hz: float | None = None  # None: the whole channel
    sense_samples_once: bool = False  # one clear instant is enough for it
    dead: bool = False
    dies_after_s: float | None = None
    recording: Recording | None = None
    # These two change nothing that is emitted. They tell a fault which limits it has to break.
    power_class_w: float = 0.02
    access: str = "cs-5ms"

    def __post_init__(self) -> None:
        for name in ("power_w", "obw_hz", "unit_channel_hz", "units", "burst_length_s", "burst_period_s"):
            if not getattr(self, name) > 0:
                raise ValueError(f"{name} must be positive, not {getattr(self, name)}")
        if min(self.transmit_times_s, default=0) <= 0 or min(self.pauses_s, default=-1) < 0:
            raise ValueError("transmit_times_s needs positive times, and pauses_s times of zero or more")

    @property
    def power_mw(self) -> float:
        return self.power_w * 1e3

    @property
    def channel_hz(self) -> float:
        return self.unit_channel_hz * self.units

    @property
    def spectrum(self) -> Spectrum:
        lower, upper = (from_db(level_dbm) / self.power_mw for level_dbm in (self.acp_lower_dbm, self.acp_upper_dbm))
        return modulated(self.obw_hz, self.unit_channel_hz, self.units, lower, upper)

    def carrier_hz(self, tuned_hz: float) -> float:
        return tuned_hz * (1 + self.frequency_error_ppm * 1e-6)

    def true_emission_dbm(self, tuned_hz: float, centre_hz: float, bandwidth_hz: float) -> float:
        """Power in a rectangular window during a modulated burst."""
        carrier_hz = self.carrier_hz(tuned_hz)
        low_hz, high_hz = centre_hz - bandwidth_hz / 2, centre_hz + bandwidth_hz / 2
        power_mw = self.power_mw * self.spectrum.between(low_hz - carrier_hz, high_hz - carrier_hz)
        for spur in self.spurs:
            at_hz = spur.centre_hz(tuned_hz, carrier_hz)
            power_mw += spur.power_between_mw(low_hz - at_hz, high_hz - at_hz)
        return to_db(power_mw)

    def true_acp_dbm(self) -> tuple[float, float]:
        """Power in the lower and the upper adjacent unit channel, leaving aside the frequency error."""

        def level_dbm(low_hz: float) -> float:
            high_hz = low_hz + self.unit_channel_hz
            power_mw = self.power_mw * self.spectrum.between(low_hz, high_hz)
            for spur in self.spurs:
                if spur.offset_hz is not None:
                    power_mw += spur.power_between_mw(low_hz - spur.offset_hz, high_hz - spur.offset_hz)
            return to_db(power_mw)

        return level_dbm(-self.channel_hz / 2 - self.unit_channel_hz), level_dbm(self.channel_hz / 2)

    def true_obw_hz(self) -> float:
        """`obw_hz`, unless the shoulders alone are wider than that."""
        return self.spectrum.occupied_hz()


@dataclass(frozen=True)
class BenchSpec:
    """The instruments and how they are wired to the radio."""

    analyzer: Literal["keysight", "keysight-cxa", "anritsu"] = "keysight"
    analyzer_loss_db: float = 10.0
    generator_loss_db: float = 30.0
    meter_loss_db: float = 10.0
    power_meter: bool = False
    gate: Literal["generator", "gpio"] = "generator"  # gpio: an RF switch after the generator, on PWM pin 12
    switched: bool = False  # pins 17, 27 and 22 connect the analyzer, the meter and the generator
    detector_trigger: bool = True  # a wideband detector on the radio feeds the analyzer's external input
    unplugged: bool = False  # nothing is connected to the antenna port
    extra_noise_db: float = 0.0
    board: Literal["pi4", "pi5"] = "pi5"
    speed: float | None = None  # None: virtual time
    seed: int = 0
    ports: dict[str, int] = field(default_factory=dict)  # by role; the rest are ephemeral
