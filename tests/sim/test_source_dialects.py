"""Generators, pulse generators, and the cables that hands move to measure a path."""

import tomllib

import numpy as np
import pytest
from pytest import approx

from appliance.sim import BenchSpec, SimulatedBench
from tests.sim.rig import CHANNEL_HZ, bursts_s, mean_dbm

# A carrier of -10 dBm; then 20 ms pulses every 25 ms; then the master switch for modulation
GENERATORS = {
    "keysight": ("POW -10", "PULM:INT:PER 25MS;PWID 20MS", "OUTP:MOD"),
    "rs": ("SOUR:POW:POW -10", "SOUR:PULM:PER 25MS;WIDT 20MS", "MOD:STAT"),
    "anritsu": ("SYST:LANG SCPI;:POW -10", "PULM:INT:PER 25MS;PWID 20MS", "OUTP:MOD"),
    "rigol": ("LEV -10", "PULM:PER 25MS;WIDT 20MS", "MOD:STAT"),
    "siglent": ("POW -10", "PULM:PER 25MS;WIDT 20MS", "OUTP:MOD"),
}
PULSES = {
    "keysight": "OUTP1:LOAD INF;:SOUR1:FUNC PULS;FUNC:PULS:PER 25MS;WIDT 20MS;:VOLT:HIGH 3.3;LOW 0;:OUTP1 1",
    "rigol": ":SOUR1:APPL:PULS 40,3.3,1.65,0;:SOUR1:PULS:WIDT 0.02;:OUTP1 ON",
}


def carrier_on(rig):
    rig.generator.set(f"{GENERATORS[rig.bench.bench.generator][0]};:FREQ {CHANNEL_HZ};:OUTP ON")
    rig.tune(detector="SAMP")
    return rig


def on_share(rig):
    return np.mean(rig.sweep() > -40)


@pytest.mark.parametrize("model", GENERATORS)
def test_generator_pulses_only_with_its_master_switch_on(make_rig, model):
    rig, (_, pulses, master) = carrier_on(make_rig(generator=model)), GENERATORS[model]
    rig.bench.patch("through")
    assert rig.generator.ask("*IDN?").split(",")[2].strip() == "GITEKI-SIM"
    assert rig.generator.error(pulses.split(":PER")[0] + (":PWID 1" if "PWID" in pulses else ":WIDT 1")) == -221
    rig.generator.set(f"{pulses};:PULM:STAT ON;:{master} OFF")
    assert rig.sweep() - 10 == approx(np.full(1001, -10), abs=0.05)
    rig.generator.set(f"{master} ON")
    assert np.mean(rig.sweep() > -20) == approx(0.8, abs=0.005)


def test_generator_quirks(make_rig):
    rigol = make_rig(generator="rigol").generator
    assert rigol.error("POW -10") == -113
    assert rigol.ask("FREQ 920.6MHZ;FREQ?") == "920.60000000MHz"
    assert make_rig(generator="rs").generator.ask("POW:OFFS 3;:POW -10;:POW:POW?") == "-13"
    assert make_rig(generator="anritsu").generator.error("FREQ 1GHZ") == -113
    assert make_rig(generator="siglent").generator.error("FREQ 5.7GHZ") == -222


def test_built_in_generator_is_an_application_of_the_analyzer(make_rig):
    rig = make_rig(analyzer="anritsu", generator="anritsu-built-in")
    described = tomllib.loads(rig.bench.bench_toml())
    assert described["generator"]["resource"] == described["analyzer"]["resource"]
    rig.bench.patch("through")
    link = rig.analyzer
    link.set(f"SYST:LANG SCPI;:FREQ:CENT {CHANNEL_HZ};SPAN 0")
    assert link.error("OUTP ON") == -113
    link.set(f"INST SG;*RST;:FREQ {CHANNEL_HZ};:POW -20;:OUTP ON")
    assert link.error("PULM:STAT ON") == link.error("BAND 1MHZ") == -113
    assert link.error("MMEM:LOAD:WAV 'NO','SUCH'") == -256
    link.set("MMEM:LOAD:WAV 'GITEKI','NOISE';:RAD:ARB:WAV 'GITEKI','NOISE';:INST SPECT")
    assert mean_dbm(link.numbers("INIT:MODE:SING;*WAI;:TRAC? TRAC1")) == approx(-20, abs=0.05)
    with pytest.raises(ValueError, match="needs the analyzer 'anritsu'"):
        SimulatedBench(bench=BenchSpec(generator="anritsu-built-in"))


@pytest.fixture
def gated(make_rig):
    def make(model="keysight", **bench):
        rig = carrier_on(make_rig(gate="pulse-generator", pulse_generator=model, generator_loss_db=0, **bench))
        if not rig.bench.bench.has_rf_switch:
            rig.generator.set("PULM:SOUR EXT;STAT ON")
        return rig, rig.connect("pulse_generator")

    return make


@pytest.mark.parametrize("drives", ["generator", "switch"])
@pytest.mark.parametrize("model", PULSES)
def test_pulse_generator_gates_the_carrier(gated, model, drives):
    rig, pulser = gated(model, pulse_drives=drives)
    assert tomllib.loads(rig.bench.bench_toml())["pulse_generator"]["drives"] == drives
    assert (on_share(rig), rig.bench.gate_open) == (0, False)
    pulser.set(PULSES[model])
    assert (on_share(rig), rig.bench.gate_open) == (approx(0.8, abs=0.005), True)
    pulser.set("OUTP1:POL INV")
    assert on_share(rig) == approx(0.2, abs=0.005)
    pulser.set("VOLT:HIGH 1")
    assert on_share(rig) == 0
    assert rig.bench.damaged == []


def test_pulse_generator_gates_what_the_radio_hears(gated):
    rig, pulser = gated()
    rig.generator.set("POW -60")
    rig.tune(sweep_s=2)
    pulser.set(PULSES["keysight"] + ";:FUNC:PULS:WIDT 24MS")
    rig.radio("SEND")
    assert rig.sweep().max() < -20
    rig.generator.set("PULM:EXT:POL INV")
    assert rig.sweep().max() > 0


@pytest.mark.parametrize(("clear_s", "sends"), [(1e-3, False), (20e-3, True)])
def test_radio_hears_a_single_gap(gated, clear_s, sends):
    rig, pulser = gated()
    rig.generator.set("POW -60")
    rig.tune(sweep_s=2)
    pulser.set(f"{PULSES['keysight']};:FUNC:PULS:WIDT {clear_s};:OUTP:POL INV;:TRIG:SOUR BUS;:BURS:STAT ON")
    rig.radio("SEND")
    assert rig.sweep().max() < -20
    pulser.set("*TRG")
    assert (rig.sweep().max() > 0) == sends


def test_a_level_set_for_50_ohm_doubles(gated):
    rig, pulser = gated()
    pulser.set("FUNC PULS;:VOLT:HIGH 3.3;LOW 0;:OUTP 1")
    assert rig.bench.damaged == ["pulse_input"]
    assert float(pulser.ask("OUTP:LOAD INF;:VOLT:HIGH?")) == 6.6


def test_bus_trigger_fires_one_burst(gated):
    rig, pulser = gated()
    pulser.set(PULSES["keysight"] + ";:TRIG:SOUR BUS;:BURS:NCYC 2;STAT ON")
    assert on_share(rig) == 0
    rig.analyzer.set("INIT")
    pulser.set("*TRG")
    starts_s, ends_s = bursts_s(rig.fetch(), 0.1, -40)
    assert ends_s - starts_s == approx([0.02, 0.02], abs=2e-4)


def test_a_width_beyond_the_period_is_cut(gated):
    for model, code in (("keysight", -221), ("rigol", 0)):
        _, pulser = gated(model)
        assert pulser.error("FUNC:PULS:WIDT 1") == code
        assert float(pulser.ask("FUNC:PULS:WIDT?")) == approx(1e-3, rel=1e-3)
    assert pulser.ask("OUTP1?") == "OFF"


@pytest.mark.parametrize(("polarity", "share"), [("NORM", 0.72), ("INV", 0.12)])
def test_gate_error_stretches_the_off_time(gated, polarity, share):
    rig, pulser = gated(gate_error_s=2e-3)
    pulser.set(f"{PULSES['keysight']};:OUTP:POL {polarity}")
    assert on_share(rig) == approx(share, abs=0.005)


def test_patching_reveals_errors_that_the_bench_file_does_not_state(make_rig):
    rig = carrier_on(make_rig(power_meter=True, analyzer_slope_db_per_ghz=2, analyzer_level_error_db=-1))
    assert tomllib.loads(rig.bench.bench_toml())["paths"]["analyzer"]["loss"] == ["10 dB"]
    meter = rig.connect("power_meter")
    rig.radio("CW")

    def read_dbm(target):
        rig.bench.patch(target)
        return round(mean_dbm(rig.sweep()) - 10, 1), round(float(meter.ask("READ?")), 1)

    nothing = approx(-70, abs=15)
    assert read_dbm("through") == (-11, nothing)
    assert read_dbm("analyzer") == (-22.8, nothing)
    assert read_dbm("meter-direct") == (nothing, -10)
    assert read_dbm("power_meter") == (nothing, -20)
    radio_dbm = 10 * np.log10(rig.bench.radio.power_mw)
    assert read_dbm(None) == approx((radio_dbm - 12.84, radio_dbm - 10), abs=0.15)
    with pytest.raises(ValueError, match="through"):
        rig.bench.patch("counter")
