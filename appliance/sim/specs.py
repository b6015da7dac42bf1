"""What a simulated radio is, and its true values."""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from .climate import ROOM_C, ROOM_PERCENT
from .spectra import TONE, Lobe, Spectrum, flat_topped, modulated
from .units import from_db, to_db

ALL_PORTS = 0  # as a port's number
WAVEFORM_WIDTH_HZ = 1.2288e6  # of the generator's loaded waveform
PORT_SPREAD = 0.04  # how far the first and the last port's power are from the mean

PortKind = Literal["simultaneous", "diversity", "adaptive-array"]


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
class SenseBand:
    """A band that carrier sense listens to."""

    name: str
    centre_hz: float | None  # None: wherever the radio is tuned
    threshold_dbm: float
    width_hz: float = 22e6
    tuned_within_hz: tuple[float, float] = (0.0, math.inf)  # the channels on which it is listened to

    def covers(self, tuned_hz: float, frequency_hz: float) -> bool:
        low_hz, high_hz = self.tuned_within_hz
        return low_hz <= tuned_hz < high_hz and abs(frequency_hz - (self.centre_hz or tuned_hz)) <= self.width_hz / 2


@dataclass(frozen=True)
class Drift:
    """What moves the carrier from where it is in the room, at the rated voltage and unshaken."""

    ppm_per_c: float = 0.0
    ppm_per_humidity_percent: float = 0.0
    ppm_per_supply_percent: float = 0.0
    after_vibration_ppm: float = 0.0


@dataclass(frozen=True)
class Antenna:
    """An integral antenna. If it is linear, it is vertical."""

    gain_dbi: float
    elsewhere_dbi: float
    gains_dbi: tuple[tuple[float, float], ...] = ()  # frequency and gain
    circular: bool = False

    def true_gain_dbi(self, tuned_hz: float, frequency_hz: float) -> float:
        if abs(frequency_hz - tuned_hz) <= 0.02 * tuned_hz:
            return self.gain_dbi
        listed = (gain_dbi for at_hz, gain_dbi in self.gains_dbi if abs(frequency_hz - at_hz) <= 0.01 * at_hz)
        return next(listed, self.elsewhere_dbi)


@dataclass(frozen=True)
class RadioSpec:
    """A radio as it truly is. The defaults are a compliant 10 mW radio on one unit channel with 5 ms carrier sense."""

    power_w: float = 0.01  # mean while it is on. This and every other level are of all ports together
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
    tuned_hz: float = 920.6e6  # after power-on
    transmits: bool = True  # False: it is only a receiver
    modulation: Literal["shaped", "none", "noise"] = "shaped"  # shaped: by the unit channel and the acp fields
    skirt: tuple[tuple[float, float], ...] = ()  # of "noise": corners, as offset in Hz and density in dBc/Hz
    slots: int = 1  # in a burst
    guard_s: float = 0.0  # silence between two slots
    carrier_off_dbm: float | None = None  # leaks into the channel between bursts
    intermodulation_db: float | None = None  # the third-order product over the interferer at the antenna port
    hops: int = 0  # neighbouring channels on which SEND repeats each transmission
    sense_bands: tuple[SenseBand, ...] = ()  # in place of sense_threshold_dbm and sense_width_hz
    sense_watch_s: float | None = None  # clear windows of sense_time_s must have kept coming for this long
    ports: int = 1
    port_kind: PortKind = "simultaneous"
    antenna: Antenna | None = None
    drift: Drift = Drift()
    rated_v: float = 3.3
    boot_s: float = 1.0  # from power-on until it takes commands
    # These change nothing that is emitted. They tell a fault which limits it has to break.
    method: str = "telemetry-920"
    power_class_w: float = 0.02
    access: str = "cs-5ms"

    def __post_init__(self) -> None:
        for name in (
            "power_w",
            "obw_hz",
            "unit_channel_hz",
            "units",
            "burst_length_s",
            "burst_period_s",
            "slots",
            "ports",
            "rated_v",
        ):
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
    def ports_at_once(self) -> int:
        return 1 if self.port_kind == "diversity" else self.ports

    @property
    def spectrum(self) -> Spectrum:
        if self.modulation == "none":
            return TONE
        if self.modulation == "noise":
            return flat_topped(self.obw_hz, self.skirt)
        lower, upper = (from_db(level_dbm) / self.power_mw for level_dbm in (self.acp_lower_dbm, self.acp_upper_dbm))
        return modulated(self.obw_hz, self.unit_channel_hz, self.units, lower, upper)

    def carrier_hz(self, tuned_hz: float) -> float:
        return tuned_hz * (1 + self.frequency_error_ppm * 1e-6)

    def true_error_ppm(
        self,
        temperature_c: float = ROOM_C,
        humidity_percent: float = ROOM_PERCENT,
        supply_v: float | None = None,
        vibrated: bool = False,
    ) -> float:
        drift = self.drift
        return (
            self.frequency_error_ppm
            + drift.ppm_per_c * (temperature_c - ROOM_C)
            + drift.ppm_per_humidity_percent * (humidity_percent - ROOM_PERCENT)
            + drift.ppm_per_supply_percent * (0.0 if supply_v is None else 100 * (supply_v / self.rated_v - 1))
            + drift.after_vibration_ppm * vibrated
        )

    def true_port_share(self, port: int, chosen: int = ALL_PORTS) -> float:
        """The share of every level that leaves by `port`, with a diversity radio or an array set to `chosen`."""
        if not 0 <= port <= self.ports:
            return 0.0
        if self.port_kind == "diversity":
            chosen = chosen or 1
            return 1 - PORT_SPREAD * (chosen - 1) / max(self.ports - 1, 1) if port in (chosen, ALL_PORTS) else 0.0
        if port == ALL_PORTS or self.ports == 1:
            return 1.0
        if self.port_kind == "adaptive-array" and chosen != ALL_PORTS:
            return float(port == chosen)
        return (1 + PORT_SPREAD * (1 - 2 * (port - 1) / (self.ports - 1))) / self.ports

    def true_threshold_dbm(self, tuned_hz: float, frequency_hz: float) -> float:
        """The weakest signal at this frequency that makes the channel busy; infinite if none does."""
        own = SenseBand("own", None, self.sense_threshold_dbm, self.sense_width_hz or self.channel_hz)
        bands = self.sense_bands or (own,)
        return min((band.threshold_dbm for band in bands if band.covers(tuned_hz, frequency_hz)), default=math.inf)

    def true_duty(self) -> float:
        """The share of BURST for which RF is on, which the guard times are not."""
        return (self.burst_length_s - (self.slots - 1) * self.guard_s) / self.burst_period_s

    def true_hourly_s(self) -> float:
        """How long SEND is on its tuned channel in an hour, if that is clear."""
        on_s, off_s = (sum(times_s) / len(times_s) for times_s in (self.transmit_times_s, self.pauses_s))
        return 3600 * on_s / (on_s + off_s)

    def product_spectrum(self, interferer_width_hz: float) -> Spectrum:
        """Of the third-order product, in which the carrier takes part twice."""
        return Spectrum((Lobe(1.0, 0.0, 2 * self.obw_hz + interferer_width_hz),))

    def true_intermodulation_dbm(
        self, interferer_dbm: float, interferer_offset_hz: float, offset_hz: float, bandwidth_hz: float
    ) -> float:
        """The product of a modulated interferer and the carrier's own skirt, in a window off the carrier."""
        low_hz, high_hz = offset_hz - bandwidth_hz / 2, offset_hz + bandwidth_hz / 2
        power_mw = self.power_mw * self.spectrum.between(low_hz, high_hz)
        if self.intermodulation_db is not None:
            product = self.product_spectrum(WAVEFORM_WIDTH_HZ)
            share = product.between(low_hz + interferer_offset_hz, high_hz + interferer_offset_hz)
            power_mw += from_db(interferer_dbm + self.intermodulation_db) * share
        return to_db(power_mw)

    def true_secondary_dbm(self, tuned_hz: float) -> dict[float, float]:
        """The receiver's emissions, by frequency."""
        carrier_hz = self.carrier_hz(tuned_hz)
        return {emission.centre_hz(tuned_hz, carrier_hz): emission.power_dbm for emission in self.receiver_emissions}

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
