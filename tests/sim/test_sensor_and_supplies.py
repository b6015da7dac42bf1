import numpy as np
import pytest
from pytest import approx

from appliance.sim import BenchSpec, RadioSpec, SimulatedBench

RADIO = RadioSpec()
SENSED_W = RADIO.power_mw / 1e3 / 10


@pytest.fixture
def nrp(make_rig):
    rig = make_rig(power_meter=True, meter="rs")
    return rig, rig.connect("power_meter")


def test_nrp_reads_watts_until_told_otherwise(nrp):
    rig, sensor = nrp
    rig.radio("CW")
    assert float(sensor.ask('SENS:FUNC "POW:AVG";:INIT:IMM;:FETC?')) == approx(SENSED_W, rel=0.002)
    assert sensor.ask("UNIT:POW DBM;:INIT;:STAT:OPER:COND?") == "16"
    assert float(sensor.ask("FETC?")) == approx(10 * np.log10(SENSED_W) + 30, abs=0.01)
    assert sensor.error("FETC:BURS?") == -221


def test_nrp_buffer_is_a_list_with_negative_noise(nrp):
    _, sensor = nrp
    readings_w = sensor.numbers("CAL:ZERO:AUTO ONCE;:SENS:BUFF:SIZE 20;STAT ON;:INIT;:FETC?")
    assert readings_w.size == 20
    assert readings_w.min() < 0 < readings_w.max()


def test_nrp_finds_a_burst(nrp):
    rig, sensor = nrp
    rig.radio("BURST")
    sensor.set("SENS:FUNC 'POW:BURS:AVG';:TRIG:SOUR INT;LEV:UNIT DBM;:TRIG:LEV -20;:SENS:POW:BURS:DTOL 1MS;:INIT")
    power_w, length_s = sensor.numbers("FETC:SCAL:POW:BURS?;:SENS:POW:BURS:LENG?")
    assert (power_w, length_s) == (approx(SENSED_W, rel=0.005), approx(RADIO.burst_length_s))


def test_rigol_supply_answers_in_words(make_rig):
    rig = make_rig(supply=True, supply_model="rigol", supply_output=2)
    supply = rig.connect("supply")
    assert supply.ask(":INST:NSEL 2;:SOUR:VOLT 3.3;VOLT:PROT 3;:OUTP:STAT ON;STAT?;MODE?") == "ON;CV"
    assert rig.bench.radio_powered
    assert supply.ask(":SOUR:CURR 0.01;:OUTP:MODE?;:MEAS:CURR:DC?;:OUTP? CH1") == "CC;0.010;OFF"
    assert supply.ask(":SOUR:CURR 1;VOLT:PROT:STAT ON;:OUTP?") == "OFF"
    assert not rig.bench.radio_powered


def test_kikusui_alarm_holds_the_output_off_until_cleared(make_rig):
    rig = make_rig(supply=True, supply_model="kikusui")
    supply = rig.connect("supply")
    assert supply.numbers("VOLT 3.3;VOLT:PROT 3;:OUTP 1;:OUTP?;:STAT:QUES:COND?").tolist() == [0, 1]
    assert supply.error("VOLT:PROT 4;:OUTP 1") == -221
    assert float(supply.ask("OUTP:PROT:CLE;:OUTP 1;:MEAS:VOLT?")) == 3.3
    assert rig.bench.radio_powered
    with pytest.raises(ValueError, match="no output 2"):
        SimulatedBench(bench=BenchSpec(supply=True, supply_model="kikusui", supply_output=2))
