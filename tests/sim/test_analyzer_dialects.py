import numpy as np
import pytest
from pytest import approx

from appliance.sim import RadioSpec
from tests.sim.rig import CHANNEL_HZ, mean_dbm

# The power-averaging detector, the attenuator, the preamplifier and the trace query
RS = ("DET RMS", "INP:ATT", "INP:GAIN:STAT", "TRAC? TRACE1")
WORDS = {
    "rs-fsv": RS,
    "rs-fsw": RS,
    "rs-fpl": RS,
    "rigol": ("DET:FUNC RMS", "POW:RF:ATT", "POW:RF:GAIN:STAT", "TRAC:DATA? TRACE1"),
    "siglent": ("DET:TRAC1 AVER;:AVER:TYPE POW", "POW:RF:ATT", "POW:GAIN", "TRAC:DATA? 1"),
}
CARRIER_DBM = 10 * np.log10(RadioSpec().power_mw) - 10


@pytest.fixture
def tuned(make_rig):
    def make(model, **bench):
        rig = make_rig(RadioSpec(receiver_emissions=()), analyzer=model, **bench)
        rig.analyzer.set(f"INIT:CONT OFF;:FREQ:CENT {CHANNEL_HZ};SPAN 0;:BAND 1MHZ;:SWE:TIME 0.05")
        return rig

    return make


def trace(rig):
    text = rig.analyzer.ask(WORDS[rig.bench.bench.analyzer][3])
    return np.array((text[11:] if text.startswith("#9") else text).rstrip(",").split(","), float)


def sweep(rig):
    assert rig.analyzer.ask("INIT;*OPC?") == "1"
    rig.bench.clock.sleep(1)
    return trace(rig)


@pytest.mark.parametrize(
    ("model", "points", "top_hz", "danl_dbm_hz", "preamp_dbm_hz"),
    [
        ("rs-fsv", 691, 7e9, -153, -163),
        ("rs-fsw", 1001, 26.5e9, -154, -167),
        ("rs-fpl", 1001, 7.5e9, -152, -166),
        ("rigol", 601, 1.5e9, -135, -155),
        ("siglent", 751, 3.2e9, -141, -161),
    ],
)
def test_range_points_noise_and_level(tuned, model, points, top_hz, danl_dbm_hz, preamp_dbm_hz):
    rig, (rms, attenuator, preamp, _) = tuned(model), WORDS[model]
    assert rig.analyzer.ask("*IDN?").split(",")[2] == "GITEKI-SIM"
    assert float(rig.analyzer.ask("FREQ:STOP? MAX")) == top_hz
    rig.analyzer.set(f"{rms};:{attenuator} 0")
    assert sweep(rig).size == points
    assert mean_dbm(trace(rig)) == approx(danl_dbm_hz + 60.27, abs=0.1)
    rig.analyzer.set(f"{preamp} ON")
    assert mean_dbm(sweep(rig)) == approx(preamp_dbm_hz + 60.27, abs=0.1)
    rig.analyzer.set(f"{preamp} OFF;:{attenuator} 30")
    rig.radio("CW")
    assert mean_dbm(sweep(rig)) == approx(CARRIER_DBM, abs=0.05)


@pytest.mark.parametrize(
    ("model", "resolution", "switch", "read"),
    [
        ("rs-fsv", "COUN:RES 1", "COUN ON", "COUN:FREQ?"),
        ("rigol", "FCO:RES 1", "FCO:STAT ON", "FCO:X?"),
        ("siglent", "STAT ON", "FCO ON", "FCO:X?"),
    ],
)
def test_marker_counter(tuned, model, resolution, switch, read):
    rig = tuned(model)
    rig.radio("CW")
    rig.analyzer.set(f"CALC:MARK:{resolution};:CALC:MARK:{switch}")
    sweep(rig)
    true_hz = CHANNEL_HZ * (1 + rig.bench.true_error_ppm * 1e-6)
    assert float(rig.analyzer.ask(f"CALC:MARK:{read}")) == approx(true_hz, abs=1.5)


def test_rs_average_detector_averages_voltage(tuned):
    rig = tuned("rs-fsv")
    rig.analyzer.set("DET RMS")
    power_dbm = mean_dbm(sweep(rig))
    rig.analyzer.set("DET AVER")
    assert mean_dbm(sweep(rig)) == approx(power_dbm - 1.05, abs=0.05)


def test_rs_floats_are_little_endian_only(tuned):
    rig = tuned("rs-fsw")
    levels_dbm = sweep(rig)
    assert rig.analyzer.error("FORM:BORD NORM") == rig.analyzer.error("POW:ATT 10") == -113
    data, _ = rig.analyzer.block("FORM REAL,32;:TRAC? TRACE1")
    assert np.frombuffer(data, "<f4") == approx(levels_dbm, abs=1e-4)


def test_rs_video_trigger_is_in_percent_of_the_display(tuned):
    rig = tuned("rs-fpl")
    rig.radio("BURST")
    assert rig.analyzer.error("TRIG:LEV:VID -30") == -222
    rig.analyzer.set("DISP:TRAC:Y:RLEV 20;:TRIG:SOUR VID;HOLD -5MS;LEV:VID 85;:INIT")  # +5 dBm
    rig.bench.clock.sleep(1)
    assert int(rig.analyzer.ask("STAT:OPER:COND?")) & 32
    rig.analyzer.set("ABOR;:TRIG:LEV:VID 70")
    assert np.argmax(sweep(rig) > -20) == approx(100, abs=1)


def test_rs_gate_sees_only_the_bursts(tuned):
    rig = tuned("rs-fsv")
    rig.radio("BURST")
    rig.analyzer.set("DET RMS;:INP:ATT 30;:SWE:EGAT ON;EGAT:SOUR EXT;HOLD 1MS;LENG 10MS;POL POS")
    assert sweep(rig).min() == approx(CARRIER_DBM, abs=0.5)
    rig.analyzer.set("SWE:EGAT:POL NEG")
    assert sweep(rig).max() < -50


def test_rs_tells_the_overloads_apart_and_latches_them(tuned):
    rig = tuned("rs-fsv", analyzer_loss_db=5)
    rig.radio("CW")
    for settings, bits in (("INP:ATT 0;:DISP:TRAC:Y:RLEV 20", 1), ("INP:ATT 30;:DISP:TRAC:Y:RLEV -20", 4)):
        rig.analyzer.set(settings)
        sweep(rig)
        assert rig.analyzer.numbers("STAT:QUES:POW:COND?;:STAT:QUES:COND?").tolist() == [bits, 8]
    rig.radio("RX")
    sweep(rig)
    assert rig.analyzer.ask("STAT:QUES:POW:COND?;EVEN?;EVEN?") == "0;5;0"
    rig.analyzer.set("FREQ:SPAN 1GHZ;:BAND 1KHZ")
    assert rig.analyzer.ask("STAT:QUES:COND?") == "256"


def test_fsw_disconnects_its_input_until_told(tuned):
    rig = tuned("rs-fsw", analyzer_loss_db=-25)
    rig.radio("CW")
    assert sweep(rig).max() < -40
    rig.radio("RX")
    assert rig.analyzer.ask("STAT:QUES:POW:COND?") == "8"
    assert rig.analyzer.ask("INP:ATT:PROT:RES;:STAT:QUES:POW:COND?") == "0"


def test_rs_view_keeps_the_trace(tuned):
    rig = tuned("rs-fsv")
    before = sweep(rig)
    rig.radio("CW")
    rig.analyzer.set("DISP:TRAC:MODE VIEW")
    assert (sweep(rig) == before).all()


def test_a_reset_leaves_the_event_mask(make_rig):
    assert make_rig(analyzer="rs-fsv").analyzer.ask("*ESE 1;*RST;*ESE?") == "1"


def test_rigol_rounds_down_ignores_and_refuses(tuned):
    analyzer = tuned("rigol").analyzer
    assert analyzer.numbers("BAND:RES 290KHZ;RES?;VID 9KHZ;VID?").tolist() == [100e3, 3e3]
    assert analyzer.error("BAND:RES 3MHZ") == -222
    assert analyzer.ask("DET:FUNC QPE;FUNC?;:SYST:ERR?") == 'POS;0,"No error"'
    for unknown in ("SWE:POIN 601", "DISP:WIND:TRAC:Y:SCAL:RLEV 0", "SWE:EGAT ON", "TRIG:SEQ:VID:DEL 0"):
        assert analyzer.error(unknown) == -113
    assert analyzer.error("DISP:WIN:TRAC:Y:SCAL:RLEV 20;:POW:RF:GAIN:STAT ON") == -220
    analyzer.set("FREQ:SPAN 147MHZ;:BAND:RES 10KHZ;VID 10KHZ;:SWE:TIME:AUTO ON")
    assert analyzer.numbers("SWE:TIME?;TIME:AUTO:RUL ACC;:SWE:TIME?").tolist() == [1.47, 4.41]


def test_rigol_puts_a_header_before_text_too(tuned):
    rig = tuned("rigol")
    levels_dbm = sweep(rig)
    text, end = rig.analyzer.block("TRAC:DATA? TRACE1")
    assert (text[:2], text.count(b", "), end) == (b" -", 600, b"\n")
    assert rig.analyzer.ask("TRAC:DATA? TRACE1").startswith("#9")
    data, _ = rig.analyzer.block("FORM:TRAC:DATA REAL;:TRAC:DATA? TRACE1")
    assert np.frombuffer(data, "<f4") == approx(levels_dbm, abs=1e-4)


def test_rigol_is_silent_and_cannot_be_aborted_while_it_sweeps(tuned):
    rig = tuned("rigol")
    rig.analyzer.set("SWE:TIME 30")
    start_s = rig.bench.clock.now()
    assert rig.analyzer.ask("INIT;:ABOR;*IDN?").startswith("Rigol")
    assert rig.bench.clock.now() - start_s == approx(30.2, abs=0.01)
    assert rig.analyzer.ask("TRIG:SEQ:SOUR VID;:INIT;:ABOR;*OPC?") == "1"  # armed is not sweeping
    assert rig.bench.sweeps == 1


def test_rigol_socket_server_dies_on_an_unknown_query(tuned):
    rig = tuned("rigol")
    assert rig.analyzer.ask("*OPC?;:SWE:POIN?") == "1"
    late = rig.connect("analyzer")
    late.send("FREQ:CENT 1GHZ;*IDN?")
    assert late.rest() == b""
    assert float(rig.connect("analyzer_other_links").ask("FREQ:CENT?")) == CHANNEL_HZ
    rig.bench.power_cycle_analyzer()
    assert rig.connect("analyzer").ask("*OPC?") == "1"


def test_siglent_ignores_points_and_reports_completion_early(tuned):
    rig = tuned("siglent")
    stale_dbm = sweep(rig)
    rig.analyzer.set("SWE:POIN 1001")
    rig.radio("CW")
    assert rig.analyzer.ask("INIT;*OPC?") == "1"
    assert (trace(rig) == stale_dbm).all()
    rig.bench.clock.sleep(0.05)
    assert trace(rig) == approx(np.full(751, CARRIER_DBM), abs=0.2)
    assert rig.analyzer.ask("TRAC:DATA? 1").endswith(",")
