from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from appliance.sim import FAULTS, Emission, RadioSpec, compliant_radio
from tests.sim.rig import CHANNEL_HZ, bursts_s

# Upper edge, transmitter limit and reference bandwidth
BANDS = [
    (710e6, -36, 1e5),
    (900e6, -55, 1e6),
    (915e6, -55, 1e5),
    (930e6, -36, 1e5),
    (1000e6, -55, 1e5),
    (1215e6, -45, 1e6),
    (5e9, -30, 1e6),
]
# Power class, unit channel, units and channel centre
CHANNELS = [
    (0.02, 200e3, 1, 920.6e6),
    (0.02, 200e3, 20, 926.1e6),
    (0.001, 200e3, 1, 916.0e6),
    (0.001, 200e3, 5, 916.4e6),
    (0.001, 100e3, 1, 929.65e6),
    (0.001, 100e3, 5, 929.45e6),
]


def radio(power_w=0.02, unit_hz=200e3, units=1, access="cs-5ms"):
    return compliant_radio(
        power_w=power_w,
        power_class_w=power_w,
        unit_channel_hz=unit_hz,
        units=units,
        access=access,
        burst_length_s=0.02,
        burst_period_s=0.1,
    )


def spurious_margin_db(spec, tuned_hz):
    excluded_hz = spec.channel_hz / 2 + spec.unit_channel_hz
    places_hz = [spur.centre_hz(tuned_hz, spec.carrier_hz(tuned_hz)) for spur in spec.spurs]
    margins_db = []
    for at_hz in (*places_hz, tuned_hz - excluded_hz - 50e3, tuned_hz + excluded_hz + 50e3, 914.95e6, 930.05e6):
        _, limit_dbm, bandwidth_hz = next(band for band in BANDS if at_hz <= band[0])
        margins_db.append(limit_dbm - spec.true_emission_dbm(tuned_hz, at_hz, bandwidth_hz))
    return min(margins_db)


@pytest.mark.parametrize(("power_w", "unit_hz", "units", "tuned_hz"), CHANNELS)
def test_compliant_radios_keep_the_limits_and_faults_break_them(power_w, unit_hz, units, tuned_hz):
    spec = radio(power_w, unit_hz, units)
    acp_limit_dbm = -15 if power_w > 1e-3 else -26
    assert spec.true_obw_hz() == pytest.approx(0.8 * unit_hz * units, rel=1e-3)
    assert max(spec.true_acp_dbm()) < acp_limit_dbm - 5
    assert spurious_margin_db(spec, tuned_hz) > 5
    assert FAULTS["wide"].apply(spec).true_obw_hz() == pytest.approx(1.15 * unit_hz * units, rel=1e-3)
    assert FAULTS["leaky-upper"].apply(spec).true_acp_dbm() == pytest.approx((spec.acp_lower_dbm, acp_limit_dbm + 3))
    for fault in FAULTS.values():
        if fault.item == "spurious":
            assert spurious_margin_db(fault.apply(spec), tuned_hz) < -3, fault.description


def test_the_truth_includes_what_a_wide_main_lobe_spills():
    assert min(RadioSpec(obw_hz=200e3).true_acp_dbm()) == pytest.approx(10 + 10 * np.log10(0.005), abs=0.02)


def test_the_manual_lists_every_fault():
    manual = (Path(__file__).parents[2] / "docs" / "simulator.md").read_text()
    assert [name for name in FAULTS if f"| `{name}` |" not in manual] == []


def test_impossible_specifications_are_refused():
    with pytest.raises(ValueError, match="exactly one"):
        Emission(-30, frequency_hz=1e9, harmonic=2)
    with pytest.raises(ValueError, match="power_w"):
        RadioSpec(power_w=0)
    with pytest.raises(ValueError, match="access"):
        radio(access="aloha")


def test_the_control_port(make_rig):
    rig = make_rig(RadioSpec(can_stop=False))
    port = rig.connect("radio")
    replies = [port.ask(line)[:3] for line in ("FREQ 922000000", "FREQ soon", "HELLO", "BURST", "RX")]
    assert replies == ["OK", "ERR", "ERR", "OK", "ERR"]
    assert rig.bench.radio_transmitting


def test_transmissions_and_pauses_cycle_across_unrelated_changes(make_rig):
    rig = make_rig(RadioSpec(transmit_times_s=(0.1, 0.3), pauses_s=(0.05, 0.02, 0.08)))
    rig.tune(sweep_s=1.2, points=12001)
    rig.analyzer.set("INIT")
    rig.radio("SEND")
    for level_dbm in range(-60, -50):
        rig.bench.clock.sleep(0.07)
        rig.generator.set(f"POW {level_dbm}")
    starts_s, ends_s = bursts_s(rig.fetch(), 1.2)
    assert (ends_s - starts_s)[:4] == pytest.approx([0.1, 0.3, 0.1, 0.3], abs=3e-4)
    assert (starts_s[1:] - ends_s[:-1])[:4] == pytest.approx([0.05, 0.02, 0.08, 0.05], abs=3e-4)


@pytest.mark.parametrize(
    ("access", "fault", "offset_hz", "off_s", "on_s", "transmits"),
    [
        ("cs-5ms", None, 0, 0, 0, False),
        ("cs-5ms", None, 200e3, 0, 0, False),
        ("cs-5ms", None, 400e3, 0, 0, True),
        ("cs-5ms", None, 0, 0.1, 4, True),
        ("cs-5ms", None, 0, 0.005, 4, False),
        ("cs-5ms", None, 0, 128e-6, 128e-6, False),
        ("cs-128us", None, 0, 0.004, 0.4, True),
        ("cs-128us", None, 0, 128e-6, 0.4, False),
        ("no-cs", None, 0, 0, 0, True),
        ("cs-5ms", "deaf", 0, 0, 0, True),
        ("cs-5ms", "narrow-sense", 0, 0, 0, False),
        ("cs-5ms", "narrow-sense", 200e3, 0, 0, True),
        ("cs-5ms", "hasty-sense", 0, 0.005, 4, True),
        ("cs-128us", "hasty-sense", 0, 128e-6, 0.4, True),
        ("cs-5ms", "sampling-sense", 0, 0, 0, False),
        ("cs-5ms", "sampling-sense", 0, 128e-6, 128e-6, True),
    ],
)
def test_carrier_sense(make_rig, access, fault, offset_hz, off_s, on_s, transmits):
    spec = radio(units=3, access=access)
    rig = make_rig(FAULTS[fault].apply(spec) if fault else spec)
    rig.generator.set(f"FREQ {CHANNEL_HZ + offset_hz};:POW -50;:OUTP ON")
    if off_s:
        rig.generator.set(f"PULM:INT:PER {on_s + off_s};PWID {on_s};:PULM:STAT ON")
    rig.radio("SEND")
    rig.tune(sweep_s=20)
    assert (rig.sweep().max() > -20) == transmits


def test_it_sends_one_sensing_time_after_the_channel_clears(make_rig):
    rig = make_rig(replace(radio(), sense_time_s=0.05))
    rig.generator.set(f"FREQ {CHANNEL_HZ};:POW -50;:OUTP ON")
    rig.radio("SEND")
    rig.tune(sweep_s=1)
    rig.analyzer.set("INIT")
    for wait_s, command in ((0.3, "OUTP OFF"), (0.03, "POW -51")):
        rig.bench.clock.sleep(wait_s)
        rig.generator.set(command)
    assert bursts_s(rig.fetch(), 1)[0] == pytest.approx([0.35], abs=0.003)
