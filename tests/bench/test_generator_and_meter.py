import pytest

from appliance.core.errors import BenchError
from tests.bench.peers import MXG, NO_ERROR, Echo, Transcript

SENSOR = "Keysight Technologies,L2051XA,MY3,A1.02"


def test_generator_transcript(serve, drive):
    script = Transcript(f"""
        *IDN? -> {MXG}
        OUTP:STAT OFF; OUTP:STAT? -> 0; PULM:STAT OFF; *CLS; OUTP:MOD OFF; SYST:ERR? -> {NO_ERROR}
        SOUR:POW:OFFS 0; SYST:ERR? -> {NO_ERROR}
        SOUR:FREQ 922412500; SOUR:POW -50.25; *OPC? -> 1; SYST:ERR? -> {NO_ERROR}
        SOUR:FREQ? -> +9.2241250000000E+08; SOUR:POW? -> -5.024E+001
        PULM:INT:PER? -> 4E-6; PULM:INT:PER 4.000128; PULM:INT:PWID 4
        PULM:SOUR INT; PULM:SOUR:INT FRUN; PULM:STAT ON; OUTP:MOD ON; SYST:ERR? -> {NO_ERROR}
        PULM:SOUR? -> INT; PULM:SOUR:INT? -> FRUN; PULM:STAT? -> 1; OUTP:MOD? -> 1
        OUTP:STAT ON; *OPC? -> 1; OUTP:STAT? -> 1; SYST:ERR? -> {NO_ERROR}
        PULM:INT:PWID? -> 4; PULM:INT:PER? -> 4.00012801
        PULM:STAT OFF; *CLS; OUTP:MOD OFF; SYST:ERR? -> {NO_ERROR}; OUTP:MOD? -> 0
        OUTP:STAT ON; *OPC? -> 1; OUTP:STAT? -> 1; SYST:ERR? -> {NO_ERROR}
    """)
    generator = drive(server := serve(script))
    generator.start()
    assert generator.tune(922_412_500, -50.25) == (922_412_500, -50.24)
    assert generator.output_pulses(4, 128e-6) == (4, 128.01e-6)
    generator.output_steady()
    assert server.heard == script.commands
    assert generator.identity.model == "N5182B"


def test_the_width_shrinks_before_the_period(serve, drive):
    peer = Echo(MXG)
    peer.values["PULM:INT:PER"] = "14"
    drive(serve(peer)).output_pulses(0.013, 0.00017)
    assert peer.log[2:4] == ["PULM:INT:PWID 0.013", "PULM:INT:PER 0.01317"]


def test_without_a_pulse_modulator_the_output_stays_off(serve, drive):
    peer = Echo(MXG)
    peer.forced["PULM:STAT?"] = "0"
    with pytest.raises(BenchError, match="PULM:STAT"):
        drive(serve(peer)).output_pulses(0.013, 0.00017)
    assert "OUTP:STAT ON" not in peer.log


def test_meter_transcript(serve, drive):
    script = Transcript(f"""
        *IDN? -> {SENSOR}
        *CLS; SYST:PRES; INIT:CONT OFF; TRIG:SOUR IMM; DET:FUNC AVER; SENS:MRAT NORM; UNIT1:POW W
        *OPC? -> 1; SYST:ERR? -> {NO_ERROR}
        CAL:ZERO:AUTO ONCE; *OPC? -> 1; SYST:ERR? -> {NO_ERROR}
        SWE:APER 0.18; SWE:APER? -> 1.8E-1; SWE:APER? -> 1.8E-1
        SENS:FREQ 920600000; SENS:AVER:COUN 5; SYST:ERR? -> {NO_ERROR}
        INIT:IMM; *OPC? -> 1; FETC1? -> +2.0E-04; FETC1? -> +2.0E-04
        INIT:CONT? -> 0; TRIG:SOUR? -> IMM; DET:FUNC? -> AVER; SENS:MRAT? -> NORM; UNIT1:POW? -> W
        SENS:FREQ? -> 9.206E8; SENS:AVER:COUN? -> +5; SYST:ERR? -> {NO_ERROR}
    """)
    meter = drive(server := serve(script))
    meter.start()
    meter.zero()
    assert meter.mean_power_w(920.6e6, 0.9) == 2e-4
    assert server.heard == script.commands


def test_an_older_sensor_averages_whole_readings(serve, drive):
    peer = Echo("Agilent Technologies,U2000A,MY4,A1.03")
    meter = drive(serve(peer))
    meter.start()
    meter.mean_power_w(920.6e6, 0.33)
    assert peer.values["SENS:AVER:COUN"] == "7"
    assert "SWE:APER" not in peer.values
    with pytest.raises(BenchError, match="cannot average"):
        meter.mean_power_w(920.6e6, 60)


@pytest.mark.parametrize(("query", "reply"), [("FETC1?", "9.91E37"), ("UNIT1:POW?", "DBM"), ("SENS:AVER:COUN?", "1")])
def test_a_doubtful_reading_is_refused(serve, drive, query, reply):
    peer = Echo(SENSOR)
    peer.forced[query] = reply
    meter = drive(serve(peer))
    meter.start()
    with pytest.raises(BenchError, match=reply):
        meter.mean_power_w(920.6e6, 1)


@pytest.mark.parametrize("pulses_off", [f"{NO_ERROR}; PULM:STAT? -> 0", f'-113,"Undefined"; SYST:ERR? -> {NO_ERROR}'])
def test_a_modulated_signal_stays_modulated_until_tuned_bare(serve, drive, pulses_off):
    modulate = f"PULM:STAT OFF; SYST:ERR? -> {pulses_off}; OUTP:MOD ON; OUTP:MOD? -> 1"
    tune = f"SOUR:FREQ 1000000; SOUR:POW -5; *OPC? -> 1; SYST:ERR? -> {NO_ERROR}; SOUR:FREQ? -> 1E6; SOUR:POW? -> -5"
    on = f"OUTP:STAT ON; *OPC? -> 1; OUTP:STAT? -> 1; SYST:ERR? -> {NO_ERROR}"
    script = Transcript(f"""
        *IDN? -> {MXG}
        {modulate}; {tune}
        {modulate}; SYST:ERR? -> {NO_ERROR}; OUTP:MOD? -> 1; {on}
        OUTP:MOD OFF; OUTP:MOD? -> 0; {tune}
        OUTP:MOD OFF; SYST:ERR? -> {NO_ERROR}; OUTP:MOD? -> 0; {on}
    """)
    generator = drive(server := serve(script))
    for modulated in (True, False):
        generator.tune(1e6, -5, modulated=modulated)
        generator.output_steady()
    assert server.heard == script.commands
