"""Wireless power transfer at 2.4 and 5.7 GHz: compliant radios and their faults."""

import math
from dataclasses import replace

from .fault import EXCESS_DB, Fault, noisy_receiver, slight_drift, spur, transmitter_faults
from .specs import Emission, RadioSpec, SenseBand
from .units import to_db

AT_2G4, AT_5G7, RECEIVER_UNIT = "power-transfer-2g4", "power-transfer-5g7", "power-transfer-5g7-receiver"
MOST_POWER_W = {AT_2G4: 15.0, AT_5G7: 32.0, RECEIVER_UNIT: 0.32e-3}
SENSE_MARGIN_DB = 4.0

# At the most power. The limits there are 7 dB or more above these.
_SPURS = {
    AT_2G4: (
        Emission(-42.0, harmonic=2),
        Emission(-45.0, harmonic=3),
        Emission(-12.0, offset_hz=4e6),
        Emission(-28.0, offset_hz=-7e6),
    ),
    AT_5G7: (
        Emission(-55.0, harmonic=2),
        Emission(-58.0, harmonic=3),
        Emission(-2.0, offset_hz=1.2e6),
        Emission(-22.0, offset_hz=-5e6),
    ),
    RECEIVER_UNIT: (
        Emission(-73.0, harmonic=2),
        Emission(-76.0, harmonic=3),
        Emission(-44.0, offset_hz=1.2e6),
        Emission(-56.0, offset_hz=-5e6),
    ),
}
# The tunings that count as each 2.4 GHz channel, with its adjacent and its next-adjacent band
_NEIGHBOURS_HZ = {
    (0.0, 2425e6): (2437e6, 2462e6),
    (2425e6, 2450e6): (2462e6, 2484e6),
    (2450e6, 2473e6): (2437e6, 2412e6),
    (2473e6, math.inf): (2462e6, 2437e6),
}
_BANDS_2G4 = (
    SenseBand("own", None, -72.0 - SENSE_MARGIN_DB),
    *(
        SenseBand(name, centre_hz, -62.0 - SENSE_MARGIN_DB, tuned_within_hz=tunings_hz)
        for tunings_hz, centres_hz in _NEIGHBOURS_HZ.items()
        for name, centre_hz in zip(("adjacent", "next-adjacent"), centres_hz, strict=True)
    ),
)
_BANDS_5G7 = (
    SenseBand("own", None, -75.0 - SENSE_MARGIN_DB),
    SenseBand("band-1", 5705e6, -75.0 - SENSE_MARGIN_DB),
    SenseBand("band-2", 5625e6, -72.0 - SENSE_MARGIN_DB),
    SenseBand("band-3", 5520e6, -60.0 - SENSE_MARGIN_DB),
)


def power_transfer_radio(method: str, power_w: float | None = None) -> RadioSpec:
    power_w = power_w or MOST_POWER_W[method]
    back_off_db = min(to_db(power_w / MOST_POWER_W[method]), 0.0)
    spec = RadioSpec(
        method=method,
        tuned_hz=5752e6,
        power_w=power_w,
        modulation="none",
        frequency_error_ppm=3.0,
        drift=slight_drift(20.0),
        spurs=tuple(replace(emission, power_dbm=emission.power_dbm + back_off_db) for emission in _SPURS[method]),
        receiver_emissions=(
            Emission(-53.0, offset_hz=-40e6),  # 5 nW: over a tenth of its limit
            Emission(-62.0, harmonic=2),
            Emission(-70.0, frequency_hz=480e6),
        ),
        transmit_times_s=(0.05,),
        pauses_s=(0.05,),
        sense_time_s=None,
    )
    if method == AT_2G4:
        return replace(
            spec,
            tuned_hz=2437e6,
            sense_bands=_BANDS_2G4,
            sense_time_s=1e-3,
            transmit_times_s=(0.01,),
            pauses_s=(0.015,),
        )
    if method == AT_5G7:
        return replace(
            spec, sense_bands=_BANDS_5G7, sense_time_s=6e-3, sense_watch_s=1.2, transmit_times_s=(4.0,), pauses_s=(1.3,)
        )
    return spec


def _deaf(name: str) -> Fault:
    def apply(spec: RadioSpec) -> RadioSpec:
        bands = (
            replace(band, threshold_dbm=band.threshold_dbm + SENSE_MARGIN_DB + EXCESS_DB) if band.name == name else band
            for band in spec.sense_bands
        )
        return replace(spec, sense_bands=tuple(bands))

    return Fault("carrier-sense", f"Carrier sense needs 3 dB too much in one band: {name}", apply)


def _sense_faults(bands: tuple[str, ...], too_short_s: float, long_enough_s: float) -> dict[str, Fault]:
    return {
        **{f"deaf-{name}": _deaf(name) for name in bands},
        "narrow-sense": Fault(
            "carrier-sense",
            "Carrier sense hears only 7 MHz to either side of each band's centre",
            lambda spec: replace(spec, sense_bands=tuple(replace(band, width_hz=14e6) for band in spec.sense_bands)),
        ),
        "hasty-sense": Fault(
            "carrier-sense",
            "It sends in a gap that is too short",
            lambda spec: replace(spec, sense_time_s=0.7 * too_short_s),
        ),
        "timid-sense": Fault(
            "carrier-sense",
            "It does not send in a gap that is long enough",
            lambda spec: replace(spec, sense_time_s=1.3 * long_enough_s),
        ),
    }


def _shared_faults(tolerance_ppm: float, far_limit_dbm: float, limit_at_5_mhz_dbm: float) -> dict[str, Fault]:
    return {
        **transmitter_faults(tolerance_ppm, (0.5, 1.2), far_limit_dbm, vibration=True),
        "near-carrier-spur": spur(
            "spurious",
            "A tone 5 MHz above the carrier is 3 dB over its limit",
            Emission(limit_at_5_mhz_dbm + EXCESS_DB, offset_hz=5e6),
        ),
        "noisy-receiver": noisy_receiver(-47.0),
        "long-transmission": Fault(
            "transmit-time",
            "Every transmission is twice as long",
            lambda spec: replace(spec, transmit_times_s=tuple(2 * time_s for time_s in spec.transmit_times_s)),
        ),
    }


def _close_in_spur(limit_dbm: float) -> Fault:
    emission = Emission(limit_dbm + EXCESS_DB, offset_hz=-1e6)
    return spur("spurious", "A tone 1 MHz below the carrier is 3 dB over its limit", emission)


POWER_TRANSFER_FAULTS: dict[str, dict[str, Fault]] = {
    # The limit slopes: -3.6 dBm is that of the most lenient 1 MHz window that holds a tone 5 MHz out.
    AT_2G4: _shared_faults(50.0, -34.2, -3.6) | _sense_faults(("own", "adjacent", "next-adjacent"), 0.17e-3, 26e-3),
    AT_5G7: {
        **_shared_faults(20.0, -48.0, -14.0),
        "close-in-spur": _close_in_spur(8.0),
        **_sense_faults(("band-1", "band-2", "band-3"), 4e-3, 12e-3),
        "short-watch": Fault(
            "carrier-sense",
            "It starts a train after 0.7 s of clear channel",
            lambda spec: replace(spec, sense_watch_s=0.7),
        ),
        "long-watch": Fault(
            "carrier-sense", "It starts no train in 7 s of clear channel", lambda spec: replace(spec, sense_watch_s=9.0)
        ),
    },
    RECEIVER_UNIT: _shared_faults(20.0, -66.0, -48.0) | {"close-in-spur": _close_in_spur(-36.0)},
}
