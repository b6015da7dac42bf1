"""The EV-DO indoor base station: a compliant radio and its faults."""

from dataclasses import replace

from .fault import EXCESS_DB, Fault, noisy_receiver, slight_drift, transmitter_faults, with_spurs
from .specs import Emission, RadioSpec
from .units import to_db

EVDO = "evdo-base"
MOST_POWER_W = 0.1
# Offsets, and dBc/30 kHz
SKIRT = ((0.61e6, -40.0), (0.72e6, -53.0), (1.25e6, -57.0), (1.98e6, -61.0), (4e6, -70.0), (4.5e6, -80.0))
RECEIVE_BANDS_HZ = (830e6, 1445e6, 1767e6, 1950e6)  # the middle of each


def evdo_radio(power_w: float = MOST_POWER_W) -> RadioSpec:
    back_off_db = min(to_db(power_w / MOST_POWER_W), 0.0)
    return RadioSpec(
        method=EVDO,
        tuned_hz=2140e6,
        power_w=power_w,
        frequency_error_ppm=0.01,
        drift=slight_drift(0.05),
        modulation="noise",
        unit_channel_hz=1.25e6,
        obw_hz=1.22e6,
        skirt=tuple((offset_hz, level_dbc - to_db(30e3)) for offset_hz, level_dbc in SKIRT),
        intermodulation_db=-10.0,
        spurs=(
            Emission(-22.0 + back_off_db, harmonic=2),
            Emission(-28.0 + back_off_db, harmonic=3),
            Emission(-60.0 + back_off_db, frequency_hz=2017e6),
        ),
        receiver_emissions=(
            Emission(-68.0, offset_hz=0.0),
            Emission(-58.0, harmonic=2),
            *(Emission(-88.0, frequency_hz=at_hz) for at_hz in RECEIVE_BANDS_HZ),
        ),
        transmit_times_s=(10.0,),
        pauses_s=(0.0,),
        sense_time_s=None,
    )


def _shoulder(spec: RadioSpec) -> RadioSpec:
    power_dbm = to_db(spec.power_mw) - 45.0 + EXCESS_DB + to_db(200e3 / 30e3)
    return with_spurs(spec, Emission(power_dbm, offset_hz=1.07e6, bandwidth_hz=200e3))


def _receive_band_leak(spec: RadioSpec) -> RadioSpec:
    emissions = (
        replace(emission, power_dbm=-80.0 + EXCESS_DB) if emission.frequency_hz in RECEIVE_BANDS_HZ else emission
        for emission in spec.receiver_emissions
    )
    return replace(spec, receiver_emissions=tuple(emissions))


def _above_800_mhz_band(spec: RadioSpec) -> bool:
    return spec.tuned_hz > 1e9


EVDO_FAULTS: dict[str, Fault] = {
    **transmitter_faults(0.05, (0.39, 1.59), -13.0, vibration=False),
    "wide": Fault("obw", "The signal is 30 % wider than its limit", lambda spec: replace(spec, obw_hz=1.3 * 1.48e6)),
    "shoulder": Fault("mask", "Noise 1.07 MHz above the carrier is 3 dB over the mask", _shoulder),
    "protected-band-spur": Fault(
        "spurious",
        "A -38 dBm tone lies at 1900 MHz",
        lambda spec: with_spurs(spec, Emission(-38.0, frequency_hz=1900e6)),
        _above_800_mhz_band,
    ),
    "intermodulation": Fault(
        "intermodulation",
        "An interferer at -30 dBc makes -42 dBc/30 kHz on the other side",
        lambda spec: replace(spec, intermodulation_db=6.0),
        _above_800_mhz_band,
    ),
    "noisy-receiver": noisy_receiver(-60.0),
    "receive-band-leak": Fault("secondary", "A -77 dBm tone lies in the receive band", _receive_band_leak),
}
