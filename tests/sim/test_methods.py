"""The radios of the methods other than 920 MHz, and the 920 MHz hourly sums."""

import math
from pathlib import Path

import numpy as np
import pytest

from appliance.sim import METHODS, evdo_radio, faults_for, power_transfer_radio, receiver_radio, xgp_radio
from tests.sim.rig import band_dbm, bursts_s, mean_dbm, occupied_hz
from tests.sim.test_radios import radio as radio_920

AT_2G4, AT_5G7, RECEIVER_UNIT = "power-transfer-2g4", "power-transfer-5g7", "power-transfer-5g7-receiver"
POWER_TRANSFER = {"frequency", "spurious", "power", "secondary", "transmit-time", "temperature-humidity", "vibration"}
CELLULAR = {"frequency", "obw", "spurious", "mask", "power", "secondary", "temperature-humidity"}
ITEMS = {
    AT_2G4: POWER_TRANSFER | {"carrier-sense"},
    AT_5G7: POWER_TRANSFER | {"carrier-sense"},
    RECEIVER_UNIT: POWER_TRANSFER,
    "xgp-mobile": CELLULAR | {"acp", "burst-length", "carrier-off-leakage", "vibration"},
    "evdo-base": CELLULAR | {"intermodulation"},
    "weather-radar": {"secondary"},
    "vsat-ku": {"secondary"},
    "uwb-radar-26g": {"secondary"},
}


def faulty(spec, name):
    return faults_for(spec.method)[name].apply(spec) if name else spec


@pytest.mark.parametrize("method", ITEMS)
def test_every_item_has_a_fault(method):
    assert {fault.item for fault in faults_for(method).values()} - {None} == ITEMS[method]


def test_the_manual_lists_the_faults_of_every_method():
    manual = (Path(__file__).parents[2] / "docs" / "simulator.md").read_text()
    assert [name for method in METHODS for name in faults_for(method) if f"`{name}`" not in manual] == []


@pytest.mark.parametrize(
    ("method", "limits_dbm"),
    [
        (AT_2G4, [-34.2, -34.2, 21 - 50 * (4.5 - 0.064) / 9, 21 - 50 * (7.5 - 0.064) / 9]),
        (AT_5G7, [-48, -48, 8, -14]),
        (RECEIVER_UNIT, [-66, -66, -36, -48]),
    ],
)
def test_power_transfer_spurs_are_legal_at_the_most_power(method, limits_dbm):
    spec = power_transfer_radio(method)
    assert min(limit - spur.power_dbm for limit, spur in zip(limits_dbm, spec.spurs, strict=True)) >= 7
    harmonic_dbm = faulty(spec, "harmonic").true_emission_dbm(spec.tuned_hz, 2 * spec.tuned_hz, 1e6)
    assert harmonic_dbm == pytest.approx(limits_dbm[0] + 3)


def test_a_power_transfer_carrier_is_never_modulated(make_rig):
    rig = make_rig(power_transfer_radio(AT_2G4, 1.0), analyzer_loss_db=30)
    rig.radio("PN9")
    rig.tune(2437e6 * (1 + 3e-6), rbw_hz=1e3, detector="SAMP")
    assert rig.sweep() == pytest.approx(30, abs=0.15)


@pytest.mark.parametrize(
    ("method", "fault", "tuned_mhz", "generator_mhz", "level_dbm", "off_s", "on_s", "transmits"),
    [
        (AT_2G4, None, 2437, 2447, -72, 0, 0, False),
        (AT_2G4, None, 2437, 2494, -62, 0, 0, False),
        (AT_2G4, None, 2437, 2412, -62, 0, 0, True),
        (AT_2G4, None, 2462, 2402, -62, 0, 0, False),
        (AT_2G4, None, 2412, 2462, -62, 0, 0, False),
        (AT_2G4, None, 2437, 2437, -72, 0.026, 0.013, True),
        (AT_2G4, None, 2437, 2437, -72, 0.17e-3, 0.013, False),
        (AT_2G4, "deaf-adjacent", 2437, 2462, -62, 0, 0, True),
        (AT_2G4, "deaf-adjacent", 2437, 2484, -62, 0, 0, False),
        (AT_2G4, "narrow-sense", 2437, 2447, -72, 0, 0, True),
        (AT_2G4, "hasty-sense", 2437, 2437, -72, 0.17e-3, 0.013, True),
        (AT_2G4, "timid-sense", 2437, 2437, -72, 0.026, 0.013, False),
        (AT_5G7, None, 5752, 5510, -60, 0, 0, False),
        (AT_5G7, None, 5752, 5705, -75, 0.012, 0.008, True),
        (AT_5G7, None, 5752, 5705, -75, 0.004, 0.008, False),
        (AT_5G7, None, 5752, 5625, -72, 7, 7, True),
        (AT_5G7, None, 5752, 5625, -72, 1.004, 7, False),
        (AT_5G7, "deaf-band-3", 5752, 5520, -60, 0, 0, True),
        (AT_5G7, "hasty-sense", 5752, 5705, -75, 0.004, 0.008, True),
        (AT_5G7, "timid-sense", 5752, 5705, -75, 0.012, 0.008, False),
        (AT_5G7, "short-watch", 5752, 5625, -72, 1.004, 7, True),
        (AT_5G7, "long-watch", 5752, 5625, -72, 7, 7, False),
    ],
)
def test_power_transfer_carrier_sense(
    make_rig, method, fault, tuned_mhz, generator_mhz, level_dbm, off_s, on_s, transmits
):
    rig = make_rig(faulty(power_transfer_radio(method, 0.01), fault))
    rig.generator.set(f"FREQ {generator_mhz} MHZ;:POW {level_dbm + 30};:OUTP ON")
    if off_s:
        rig.generator.set(f"PULM:INT:PER {on_s + off_s};PWID {on_s};:PULM:STAT ON")
    rig.radio(f"FREQ {tuned_mhz}e6", "SEND")
    rig.tune(tuned_mhz * 1e6, sweep_s=20)
    assert (rig.sweep().max() > -20) == transmits


def test_trains_start_after_the_watch_and_stop_when_the_channel_is_taken(make_rig):
    rig = make_rig(power_transfer_radio(AT_5G7, 0.01))
    rig.tune(5752e6, sweep_s=16, points=1601)
    rig.generator.set("FREQ 5705 MHZ;:POW -45;:OUTP ON;:PULM:INT:PER 14;PWID 7;:PULM:STAT ON")
    rig.radio("SEND")
    starts_s, ends_s = bursts_s(rig.sweep(), 16)
    assert [*starts_s, *ends_s] == pytest.approx([8.2, 13.5, 12.2, 14.0], abs=0.02)


@pytest.mark.parametrize("spacing_hz", [2.5e6, 5e6, 10e6])
def test_xgp_is_flat_noise_inside_its_mask(make_rig, spacing_hz):
    spec = xgp_radio(0.8, spacing_hz)
    rig = make_rig(spec, analyzer_loss_db=40)
    rig.radio("PN9")
    rig.tune(spec.tuned_hz, 2 * spacing_hz, 30e3, 1, "AVER")
    levels_dbm = rig.sweep()
    assert band_dbm(levels_dbm, 2 * spacing_hz, 30e3) == pytest.approx(10 * math.log10(800), abs=0.1)
    assert occupied_hz(levels_dbm, 2 * spacing_hz) == pytest.approx(0.89 * spacing_hz, rel=0.015)
    rig.tune(spec.tuned_hz, rbw_hz=8e6, detector="SAMP", points=10001)
    powers_mw = 10 ** (rig.sweep() / 10)
    assert powers_mw.std() / powers_mw.mean() == pytest.approx(1, abs=0.06)  # Rayleigh

    def level_dbm(radio, spacings):
        return radio.true_emission_dbm(spec.tuned_hz, spec.tuned_hz + spacings * spacing_hz, 1e6)

    assert level_dbm(spec, 0.52 + 0.5e6 / spacing_hz) < 2 - 8
    assert level_dbm(spec, 2) == pytest.approx(-38, abs=0.3)
    assert level_dbm(faulty(spec, "leaky-lower"), -1) == pytest.approx(5, abs=0.1)


def test_an_xgp_burst_has_four_slots_and_leaks_afterwards(make_rig):
    spec = xgp_radio(0.01, 2.5e6)
    rig = make_rig(spec, analyzer_loss_db=10)
    rig.radio("BURST")
    rig.tune(spec.tuned_hz, rbw_hz=8e6, sweep_s=4.8e-3, detector="AVER", points=2401)
    rig.analyzer.set("TRIG:SOUR EXT1")
    levels_dbm = rig.sweep()
    starts_s, ends_s = bursts_s(levels_dbm, 4.8e-3)
    assert starts_s[1:] - ends_s[:-1] == pytest.approx([20e-6] * 3, abs=4e-6)
    assert ends_s[-1] == pytest.approx(2.49e-3, abs=4e-6)
    assert mean_dbm(levels_dbm[1300:]) == pytest.approx(-37, abs=0.3)
    assert spec.true_duty() == pytest.approx(2.43 / 5)


@pytest.mark.parametrize(("fault", "coefficient_db"), [(None, -10), ("intermodulation", 6)])
def test_an_interferer_makes_a_mirrored_product(make_rig, fault, coefficient_db):
    spec = faulty(evdo_radio(), fault)
    rig = make_rig(spec, analyzer_loss_db=20, generator_loss_db=20, waveform_loaded=True)
    rig.radio("PN9")
    rig.tune(spec.tuned_hz - 1.25e6, rbw_hz=30e3, sweep_s=1, detector="AVER")
    assert mean_dbm(rig.sweep()) == pytest.approx(20 - 57 + 0.24, abs=0.2)
    rig.generator.set(f"FREQ {spec.tuned_hz + 1.25e6};:POW 10;:OUTP ON")
    product_mw = 10 ** ((-10 + coefficient_db) / 10) * 2 * 30e3 / 3.6688e6  # a raised cosine's top is twice its mean
    expected_dbm = 10 * math.log10(product_mw + 10**-3.7)
    assert mean_dbm(rig.sweep()) == pytest.approx(expected_dbm + 0.24, abs=0.2)
    assert spec.true_intermodulation_dbm(-10, 1.25e6, -1.25e6, 30e3) == pytest.approx(expected_dbm, abs=0.05)


def test_a_receiver_cannot_transmit(make_rig):
    spec = receiver_radio("weather-radar")
    rig = make_rig(spec, analyzer="keysight-26g", analyzer_loss_db=1)
    assert rig.bench.command_radio("CW").startswith("ERR")
    rig.tune(9.64e9, rbw_hz=1e5, detector="AVER")
    assert mean_dbm(rig.sweep()) == pytest.approx(spec.true_secondary_dbm(9.7e9)[9.64e9], abs=0.1)


@pytest.mark.parametrize("access", ["low-duty", "hopping"])
@pytest.mark.parametrize(("fault", "hourly_s"), [(None, 30), ("busy-hour", 46.8)])
def test_a_long_rms_sweep_gives_the_hourly_sum(make_rig, access, fault, hourly_s):
    spec = faulty(radio_920(0.01, access=access), fault)
    rig = make_rig(spec, analyzer_loss_db=20)
    rig.radio("CW")
    rig.tune(rbw_hz=100e3, detector="AVER")
    rig.radio("PN9")
    on_dbm = mean_dbm(rig.sweep())
    rig.radio("SEND")
    rig.tune(rbw_hz=100e3, sweep_s=900, detector="AVER")
    means_dbm = np.concatenate([rig.sweep() for _ in range(4)])
    assert spec.true_hourly_s() == pytest.approx(hourly_s, rel=0.01)
    assert 3600 * 10 ** ((mean_dbm(means_dbm) - on_dbm) / 10) == pytest.approx(hourly_s, rel=0.04)


def test_a_hopping_radio_visits_its_neighbours(make_rig):
    rig = make_rig(radio_920(0.01, access="hopping"))
    rig.tune(921e6, rbw_hz=30e3, sweep_s=5)
    rig.radio("SEND")
    assert bursts_s(rig.sweep(), 5, 0)[0] == pytest.approx([2.0, 2.19], abs=0.01)
