"""The XGP mobile station: a compliant radio and its faults."""

from dataclasses import replace

from .fault import EXCESS_DB, Fault, noisy_receiver, slight_drift, spur, transmitter_faults, with_spurs
from .specs import Emission, RadioSpec
from .units import to_db

XGP = "xgp-mobile"
MOST_POWER_W = 0.8
# At the most power: offsets in channel spacings, and dBm/MHz
SKIRT = ((0.45, -6.0), (1.5, -33.0), (2.0, -38.0), (2.5, -42.0), (3.0, -55.0))


def xgp_radio(
    power_w: float = 0.2, spacing_hz: float = 10e6, burst_length_s: float = 2.5e-3, burst_period_s: float = 5e-3
) -> RadioSpec:
    """`burst_length_s` is the declared length. The true one is 10 µs less, in the middle of its tolerance."""
    back_off_db = min(to_db(power_w / MOST_POWER_W), 0.0)
    reference_dbm = to_db(1e3 * max(power_w, MOST_POWER_W))
    length_s = round(burst_length_s - min(10e-6, burst_length_s / 100), 9)
    return RadioSpec(
        method=XGP,
        tuned_hz=2585e6,
        power_w=power_w,
        frequency_error_ppm=0.6,
        drift=slight_drift(3.0),
        modulation="noise",
        unit_channel_hz=spacing_hz,
        obw_hz=0.89 * spacing_hz,
        skirt=tuple((spacings * spacing_hz, level_dbm - 60 - reference_dbm) for spacings, level_dbm in SKIRT),
        spurs=(
            Emission(-22.0 + back_off_db, harmonic=2),
            Emission(-28.0 + back_off_db, harmonic=3),
            Emission(-38.0 + back_off_db, offset_hz=38.4e6),
        ),
        receiver_emissions=(Emission(-55.0, offset_hz=0.0), Emission(-58.0, harmonic=2)),
        carrier_off_dbm=-37.0,
        burst_length_s=length_s,
        burst_period_s=burst_period_s,
        slots=4,
        guard_s=min(20e-6, length_s / 40),
        transmit_times_s=(length_s,),
        pauses_s=(burst_period_s - length_s,),
        sense_time_s=None,
    )


def _leaky(side: int, name: str) -> Fault:
    def apply(spec: RadioSpec) -> RadioSpec:
        width_hz = 0.96 * spec.channel_hz
        power_dbm = 2.0 + EXCESS_DB + to_db(width_hz / 1e6)
        return with_spurs(spec, Emission(power_dbm, offset_hz=side * spec.channel_hz, bandwidth_hz=width_hz))

    return Fault("acp", f"The {name} adjacent channel is 3 dB over its limit", apply)


def _mask_spur(spec: RadioSpec) -> RadioSpec:
    offset_mhz = 1.75 * spec.channel_hz / 1e6
    limit_dbm = -10.0 if spec.channel_hz < 5e6 else (-12.5 if spec.channel_hz < 10e6 else -10.0) - offset_mhz
    return with_spurs(spec, Emission(limit_dbm + EXCESS_DB, offset_hz=offset_mhz * 1e6))


def _burst(change_s: float, description: str) -> Fault:
    return Fault("burst-length", description, lambda spec: replace(spec, burst_length_s=spec.burst_length_s + change_s))


XGP_FAULTS: dict[str, Fault] = {
    **transmitter_faults(3.0, (0.21, 1.87), -13.0, vibration=True),
    "wide": Fault(
        "obw", "The signal is 30 % wider than its channel", lambda spec: replace(spec, obw_hz=1.3 * spec.channel_hz)
    ),
    "near-band-spur": spur("spurious", "A -27 dBm tone lies at 2515 MHz", Emission(-27.0, frequency_hz=2515e6)),
    "mask-spur": Fault("mask", "A tone 1.75 spacings above the carrier is 3 dB over the mask", _mask_spur),
    "leaky-upper": _leaky(1, "upper"),
    "leaky-lower": _leaky(-1, "lower"),
    "carrier-leak": Fault(
        "carrier-off-leakage", "It leaks -27 dBm between bursts", lambda spec: replace(spec, carrier_off_dbm=-27.0)
    ),
    "noisy-receiver": noisy_receiver(-47.0),
    "long-burst": _burst(50e-6, "Bursts are 40 µs longer than declared"),
    "short-burst": _burst(-50e-6, "Bursts are 60 µs shorter than declared"),
}
