"""A bench that suits a radio: pads for its power, and side paths where the main path would be too noisy."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from .bench import ANALYZERS
from .bench_spec import BenchSpec, RangeSpec, SidePathSpec
from .e36300 import E36313a
from .evdo import EVDO
from .power_transfer import AT_2G4, AT_5G7, RECEIVER_UNIT
from .receivers import UWB_RADAR, VSAT, WEATHER_RADAR
from .specs import RadioSpec
from .units import to_db
from .wiring import THERMAL_DBM_HZ
from .xgp import XGP

INPUT_DBM = 7.0  # the most that the pads let through
MIXER_DBM = -5.0
ATTENUATOR_STEP_DB = 2.0
NOISE_CREST_DB = 10.0  # room that a noise-like carrier may be given at the mixer
PEAK_IN_1_MHZ_DB = 60.2 + 9.0  # peak-detected noise over its density
MARGIN_DB = 8.0
CABLE_DB = 1.0
FILTER_DB = 3.0
RANGE_DB = 40.0  # a short range with a horn
AMPLIFIER_DB = 30.0
AMPLIFIED_DBM_HZ = THERMAL_DBM_HZ + 3.5  # at the amplifier's input, with the analyzer's share
LOWEST_HZ = 9e3
MIXER = SidePathSpec("mixer", 44e9, 60e9, 10.0, receive_only=True, lo_hz=40e9)


@dataclass(frozen=True)
class Needs:
    """The lowest levels that a method has to see, in dBm/MHz."""

    receiver_dbm: float  # a tenth of the limit, where emissions above that are listed
    transmitter_dbm: tuple[tuple[float, float], ...] = ()  # from each offset outwards, ascending


NEEDS = {
    AT_2G4: Needs(-57.0, ((10e6, -34.2),)),
    AT_5G7: Needs(-57.0, ((10e6, -24.0), (80e6, -38.0), (200e6, -46.0), (350e6, -48.0))),
    RECEIVER_UNIT: Needs(-57.0, ((10e6, -62.0), (80e6, -66.0))),
    XGP: Needs(-47.0, ((30e6, -30.0),)),
    EVDO: Needs(-64.8),
    WEATHER_RADAR: Needs(-64.0),
    VSAT: Needs(-64.0),
    UWB_RADAR: Needs(-54.0),
}
EVDO_PROTECTED_DBM = -52.0  # from 2010 to 2025 MHz, for carriers between 1 and 2 GHz


def bench_for(radio: RadioSpec, frequencies_hz: Sequence[float], *, type_approval: bool = False) -> BenchSpec:
    """`radio` is the compliant one: a bench is built for what is declared."""
    several = radio.ports > 1 and radio.antenna is None
    if radio.method not in NEEDS:
        return BenchSpec(power_meter=True, gate="gpio", port_switch=several)
    # One notch cannot follow several 2.4 GHz channels, so between them the analyzer has to be quiet by itself.
    quietest = radio.method in (UWB_RADAR, VSAT) or (radio.method == AT_2G4 and len(frequencies_hz) > 1)
    precise = radio.method in (EVDO, AT_2G4, AT_5G7, RECEIVER_UNIT)
    on_cable = radio.transmits and radio.antenna is None
    site = RangeSpec() if radio.antenna else None
    least_db = _least_loss_db(radio)
    pad_db = least_db
    if radio.transmits:
        pad_db = max(math.ceil(_carrier_dbm(radio) - INPUT_DBM), least_db, FILTER_DB)
    output = next((output for output, most_v in E36313a.highest_v.items() if 1.1 * radio.rated_v <= most_v), None)
    bench = BenchSpec(
        analyzer="keysight-44g" if quietest else "keysight-26g",
        analyzer_loss_db=pad_db,
        generator_loss_db=50.0 if site else 20.0 if radio.method == EVDO else max(30.0, pad_db),
        power_meter=on_cable,
        meter_loss_db=pad_db,
        counter=precise and on_cable,
        counter_loss_db=pad_db,
        reference_ppm=0.001 if precise else 0.1,
        microwave_generator=site is not None,
        waveform_loaded=radio.method == EVDO,
        supply=type_approval and output is not None,
        supply_output=output or 1,
        chamber=type_approval,
        switched=True,
        port_switch=several,
        range=site,
    )
    paths = [*_filters(radio, bench, frequencies_hz), *_receive_paths(radio, bench)]
    return replace(bench, side_paths=tuple(paths))


def _carrier_dbm(radio: RadioSpec) -> float:
    """The most that enters a path, going by its nominal loss."""
    site = RangeSpec()
    return to_db(radio.power_mw) + (radio.antenna.gain_dbi + site.slack_db + site.ripple_db if radio.antenna else 0.0)


def _quiet_dbm_hz(radio: RadioSpec, need_dbm: float) -> float:
    """The most noise, referred to the start of a path, that is well under a port's part of this level."""
    if (antenna := radio.antenna) is None:
        share_db = -to_db(radio.ports_at_once)
    else:
        gains_dbi = (antenna.gain_dbi, antenna.elsewhere_dbi, *(gain_dbi for _, gain_dbi in antenna.gains_dbi))
        share_db = min(gains_dbi) - 3.0 * antenna.circular
    return need_dbm + share_db - MARGIN_DB - PEAK_IN_1_MHZ_DB


def _least_loss_db(radio: RadioSpec) -> float:
    """A cable's, or that of a range short enough for an amplifier to hear everything."""
    if radio.antenna is None:
        return CABLE_DB
    needs = NEEDS[radio.method]
    need_dbm = min([needs.receiver_dbm, *(level_dbm for _, level_dbm in needs.transmitter_dbm)])
    return min(max(math.floor(_quiet_dbm_hz(radio, need_dbm) - AMPLIFIED_DBM_HZ), 10.0), RANGE_DB)


def _path(
    bench: BenchSpec, name: str, band_hz: tuple[float, float], loss_db: float, quiet_dbm_hz: float
) -> SidePathSpec:
    noisy = ANALYZERS[bench.analyzer][1].danl_dbm_hz + loss_db > quiet_dbm_hz
    return SidePathSpec(name, *band_hz, loss_db, AMPLIFIER_DB if noisy else 0.0)


def _filters(radio: RadioSpec, bench: BenchSpec, frequencies_hz: Sequence[float]) -> list[SidePathSpec]:
    if not radio.transmits:
        return []
    model, needs = ANALYZERS[bench.analyzer][1], NEEDS[radio.method].transmitter_dbm
    carrier_dbm, lowest_hz, highest_hz = _carrier_dbm(radio), min(frequencies_hz), max(frequencies_hz)
    peak_dbm = carrier_dbm + NOISE_CREST_DB * (radio.modulation == "noise")
    noise_dbm_hz = model.danl_dbm_hz + max(bench.analyzer_loss_db, peak_dbm - MIXER_DBM + ATTENUATOR_STEP_DB)
    far_dbm = min((level_dbm for _, level_dbm in needs), default=-13.0)

    def filtered(name: str, low_hz: float, high_hz: float, need_dbm: float) -> SidePathSpec:
        loss_db = max(_least_loss_db(radio), FILTER_DB)
        path = _path(bench, name, (low_hz, high_hz), loss_db, _quiet_dbm_hz(radio, need_dbm))
        # Leave so little carrier that the mixer's own second harmonic is far under the noise.
        return replace(path, carrier_rejection_db=max(math.ceil(carrier_dbm - loss_db + path.gain_db + 35.0), 40.0))

    for offset_hz, need_dbm in needs:
        if radio.antenna or noise_dbm_hz > _quiet_dbm_hz(radio, need_dbm):
            # The stop band is as narrow as the channel furthest from each edge needs, but holds every carrier.
            guard_hz = needs[0][0]
            below_hz = min(highest_hz - offset_hz, lowest_hz - guard_hz)
            above_hz = max(lowest_hz + offset_hz, highest_hz + guard_hz)
            return [
                filtered("notch, lower side", LOWEST_HZ, below_hz, far_dbm),
                filtered("notch, upper side", above_hz, model.highest_hz, far_dbm),
            ]
    # Without this, the mixer's second harmonic would be taken for the radio's.
    paths = [filtered("high-pass", 1.5 * highest_hz, model.highest_hz, far_dbm)]
    protects = radio.method == EVDO and any(1e9 < frequency_hz < 2e9 for frequency_hz in frequencies_hz)
    if protects and noise_dbm_hz > _quiet_dbm_hz(radio, EVDO_PROTECTED_DBM):
        paths.append(filtered("band-pass", 2000e6, 2035e6, EVDO_PROTECTED_DBM))
    return paths


def _receive_paths(radio: RadioSpec, bench: BenchSpec) -> list[SidePathSpec]:
    model = ANALYZERS[bench.analyzer][1]
    quiet_dbm_hz = _quiet_dbm_hz(radio, NEEDS[radio.method].receiver_dbm)
    paths = []
    if model.danl_dbm_hz + bench.analyzer_loss_db > quiet_dbm_hz:
        path = _path(bench, "receive", (LOWEST_HZ, model.highest_hz), _least_loss_db(radio), quiet_dbm_hz)
        paths.append(replace(path, receive_only=True))
    if radio.method == UWB_RADAR:
        range_db = _least_loss_db(radio) if radio.antenna else 0.0
        paths.append(replace(MIXER, loss_db=MIXER.loss_db + range_db, gain_db=AMPLIFIER_DB if range_db else 0.0))
    return paths
