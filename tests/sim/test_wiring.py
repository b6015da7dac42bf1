"""Ports, side paths, the range, and the counter, supply and chamber."""

import math
from dataclasses import replace

import pytest
from gpiozero import DigitalOutputDevice

from appliance.sim import (
    Antenna,
    Drift,
    RadioSpec,
    RangeSpec,
    SidePathSpec,
    faults_for,
    power_transfer_radio,
    receiver_radio,
)
from tests.sim.rig import CHANNEL_HZ, mean_dbm

STEADY = RadioSpec(power_w=1e-3, frequency_error_ppm=0)
DRIFTING = replace(STEADY, drift=Drift(0.1, 0.01, 0.2, 3.0))


def at_input_dbm(rig, frequency_hz=CHANNEL_HZ):
    rig.tune(frequency_hz, detector="AVER")
    return mean_dbm(rig.sweep()) - rig.bench.bench.analyzer_loss_db


@pytest.mark.parametrize(
    ("kind", "chosen", "shares"),
    [
        ("simultaneous", 0, [1, 0.52, 0.48]),
        ("diversity", 2, [0.96, 0, 0.96]),
        ("adaptive-array", 0, [1, 0.52, 0.48]),
        ("adaptive-array", 1, [1, 1, 0]),
    ],
)
def test_ports_share_the_power(make_rig, kind, chosen, shares):
    rig = make_rig(replace(STEADY, ports=2, port_kind=kind))
    rig.bench.choose_port(chosen)
    rig.radio("CW")
    for port, share in enumerate(shares):
        rig.bench.connect(port)
        assert 10 ** (at_input_dbm(rig) / 10 + 1) == pytest.approx(share, abs=0.005)
    with pytest.raises(ValueError, match="no port 3"):
        rig.bench.connect(3)


def test_pins_choose_the_port(make_rig):
    rig = make_rig(replace(STEADY, ports=2), port_switch=True)
    rig.radio("CW")
    with DigitalOutputDevice(8, initial_value=True, pin_factory=rig.bench.pin_factory):
        assert at_input_dbm(rig) == pytest.approx(10 * math.log10(0.48) - 10, abs=0.02)
    assert at_input_dbm(rig) < -75
    assert rig.bench.hot_switchings == 2


@pytest.mark.parametrize("ports", [2, 16])
def test_a_summed_spur_is_legal_at_each_port(ports):
    spec = faults_for("telemetry-920")["summed-spur"].apply(RadioSpec(ports=ports))
    sum_dbm = spec.true_emission_dbm(CHANNEL_HZ, 2 * CHANNEL_HZ, 1e6)
    assert sum_dbm + 10 * math.log10(spec.true_port_share(1)) < -30.5 < -28 < sum_dbm


def test_a_notch_keeps_the_carrier_out_and_an_amplifier_sets_the_noise(make_rig):
    notch = SidePathSpec("notch", 5.9e9, 26e9, 3, gain_db=30, noise_figure_db=4, carrier_rejection_db=100)
    spec = replace(power_transfer_radio("power-transfer-5g7"), frequency_error_ppm=0)
    rig = make_rig(spec, analyzer="keysight-26g", analyzer_loss_db=40, side_paths=(notch,), switched=True)
    rig.analyzer.set("POW:ATT 0")
    with DigitalOutputDevice(5, initial_value=True, pin_factory=rig.bench.pin_factory):
        rig.radio("CW")
        assert at_input_dbm(rig, 5752e6) == pytest.approx(45.05 - 3 - 100 + 30, abs=0.05)
        assert at_input_dbm(rig, 3 * 5752e6) == pytest.approx(-58 - 3 + 30, abs=0.05)
        assert at_input_dbm(rig, 20e9) == pytest.approx(10 * math.log10((10**-14 + 10**-15.3) * 1.057e6), abs=0.1)
    assert rig.bench.damaged == []


def test_a_receive_path_does_not_survive_a_transmitter(make_rig):
    path = SidePathSpec("receive", 9e3, 8e9, 1, gain_db=20, receive_only=True)
    rig = make_rig(RadioSpec(power_w=1.0), side_paths=(path,))
    rig.bench.connect(side_path="receive")
    assert rig.bench.damaged == []
    rig.radio("CW", "RX")
    assert rig.bench.damaged == ["analyzer", "receive"]


def test_a_mixer_moves_its_band_down(make_rig):
    mixer = SidePathSpec("mixer", 44e9, 60e9, 10, lo_hz=40e9)
    rig = make_rig(receiver_radio("uwb-radar-26g"), analyzer="keysight-44g", side_paths=(mixer,))
    rig.bench.connect(side_path="mixer")
    assert at_input_dbm(rig, 53e9 * (1 - 2e-6) - 40e9) == pytest.approx(-61, abs=0.1)
    assert at_input_dbm(rig, 26.5e9) < -80


@pytest.mark.parametrize(("circular", "vertical_db", "horizontal_db"), [(False, 0, -20), (True, -3.01, -3.01)])
def test_substitution_on_the_range_finds_the_power(make_rig, circular, vertical_db, horizontal_db):
    rig = make_rig(replace(STEADY, antenna=Antenna(6, -5, circular=circular)), range=RangeSpec(), analyzer_loss_db=30)
    loss_db = 30 - 3 + math.sin(0.9206)
    rig.radio("CW")
    assert at_input_dbm(rig) == pytest.approx(6 + vertical_db - loss_db - 4, abs=0.02)
    for polarisation, mismatch_db in (("vertical", vertical_db), ("horizontal", horizontal_db)):
        rig.bench.align(polarisation)
        assert at_input_dbm(rig) == pytest.approx(6 + mismatch_db - loss_db, abs=0.02)
    rig.generator.set(f"FREQ {CHANNEL_HZ};:POW -10;:OUTP ON")
    rig.bench.substitute()
    assert at_input_dbm(rig) == pytest.approx(-10 - 1 + 2.15 - loss_db - 4, abs=0.02)


def test_an_antennas_gain_depends_on_the_frequency():
    antenna = Antenna(6, -5, ((2e9, 1),))
    assert [antenna.true_gain_dbi(1e9, hz) for hz in (1.019e9, 1.021e9, 2.019e9, 2.021e9)] == [6, -5, 1, -5]


def test_the_counter_follows_the_drift(make_rig):
    rig = make_rig(DRIFTING, counter=True)
    counter = rig.connect("counter")
    counter.set("CONF:FREQ 920.6E6,1,(@3);:FREQ:GATE:TIME 1")
    assert counter.numbers("READ?") == [9.91e37]
    rig.radio("CW")
    rig.bench.set_climate(35, 90)
    rig.bench.set_supply(3.63)
    rig.bench.vibrate()
    assert rig.bench.true_error_ppm == pytest.approx(1 + 0.4 + 2 + 3)
    assert counter.numbers("READ?") == pytest.approx([CHANNEL_HZ * (1 + 6.4e-6)], abs=0.1)
    assert counter.numbers("MEAS:FREQ? (@1)") == [9.91e37]


def test_the_supply_powers_the_radio(make_rig):
    rig = make_rig(STEADY, supply=True)
    supply = rig.connect("supply")
    assert rig.connect("radio").ask("CW") == ""
    assert supply.error("VOLT 7,(@1)") == -222
    supply.set("VOLT 3.3,(@1);:OUTP 1,(@1)")
    assert list(supply.numbers("MEAS:VOLT? (@1);CURR? (@1)")) == [3.3, 0.1]
    assert rig.connect("radio").ask("CW") == ""
    rig.bench.clock.sleep(1)
    link = rig.connect("radio")
    assert link.ask("CW") == "OK"
    supply.set("OUTP 0,(@1)")
    assert at_input_dbm(rig) < -75
    supply.set("OUTP 1,(@1)")
    rig.bench.clock.sleep(1)
    assert (link.ask("CW"), rig.bench.radio_transmitting) == ("", False)


def test_the_chamber_approaches_its_set_point(make_rig):
    rig = make_rig(DRIFTING, chamber=True)
    chamber = rig.connect("chamber")
    assert "GITEKI-SIM" in chamber.ask("ROM?")
    refusals = [chamber.ask(line) for line in ("*IDN?", "TEMP, Scold", "TEMP, S-80")]
    assert refusals == ["NA:CMD ERR", "NA:PARA ERR", "NA:DATA OUT OF RANGE"]
    rig.bench.set_supply(0)
    for line in ("TEMP, S-20.0", "HUMI, SOFF", "MODE, CONSTANT"):
        assert chamber.ask(line) == f"OK:{line}"
    rig.bench.clock.sleep(300)
    assert chamber.ask("MON?") == f"{-20 + 45 / math.e:.1f},50,CONSTANT,0"
    rig.bench.clock.sleep(3300)
    rig.bench.set_supply(3.3)
    rig.bench.clock.sleep(10)
    assert (chamber.ask("TEMP?"), chamber.ask("HUMI?")) == ("-20.0,-20.0,160.0,-45.0", "50,OFF,100,0")
    assert rig.bench.true_error_ppm == pytest.approx(-4.5, abs=0.001)
    assert (rig.bench.unpowered_while_soaking_s, rig.bench.powered_while_soaking_s) == pytest.approx(
        (3600, 10), abs=0.01
    )
