import numpy as np
import pytest


@pytest.mark.parametrize(
    "command",
    ["BAND 30000", "sense:bandwidth:resolution 30 kHz", ":SENS:BWID:RES .03MHZ", "*CLS;BAND:VID 1e3;RES 3E+4"],
)
def test_spellings_of_one_setting(make_rig, command):
    analyzer = make_rig().analyzer
    analyzer.set(command)
    assert analyzer.ask("BAND?") == "+3.000000000E+04"


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("BANDW 1000", -113),
        ("INP:ATT?", -113),
        ("FREQ:CENT 1e9;BAND 1000", -113),
        ("BAND 9MHZ", -222),
        ("BAND 1e999", -222),
        ("BAND 3 DBM", -131),
        ("BAND wide", -104),
        ("BAND", -109),
        ("ABOR 1", -108),
        ("DET:TRAC RMS", -224),
        ("TRAC? TRAC1", -224),
        ("SWE:TIME 100us", -222),
    ],
)
def test_a_refused_command_queues_an_error_and_has_no_reply(make_rig, command, code):
    assert make_rig().analyzer.error(command) == code


def test_queries_join_and_keep_one_hertz(make_rig):
    reply = make_rig().analyzer.ask("FREQ:CENT 5000000001;SPAN 0;CENT?;SPAN?;:SWE:POIN?")
    assert reply == "+5.000000001E+09;+0.000000000E+00;+1001"


def test_settings_round_to_the_models_steps(make_rig):
    analyzer = make_rig(analyzer="keysight-cxa").analyzer
    assert list(analyzer.numbers("BAND 2.05kHz;:POW:ATT 14;:BAND?;:POW:ATT?")) == [2000, 20]
    assert analyzer.error("FREQ:STOP 5GHZ") == -222
    assert "503" in analyzer.ask("*OPT?")


def test_couplings_follow_until_overridden(make_rig):
    analyzer = make_rig().analyzer
    analyzer.set("FREQ:CENT 1GHZ;SPAN 106kHz;:DISP:WIND:TRAC:Y:RLEV 15")
    assert analyzer.numbers("BAND?;:BAND:VID?;:SWE:TIME?;:POW:ATT?") == pytest.approx([1e3, 1e3, 1.2 * 0.106, 26])
    assert analyzer.ask("BAND 3kHz;:BAND:AUTO?") == "0"


@pytest.mark.parametrize(("setup", "dtype"), [("REAL,32", ">f4"), ("REAL,64;:FORM:BORD SWAP", "<f8")])
def test_binary_traces_match_ascii(make_rig, setup, dtype):
    analyzer = make_rig().analyzer
    levels = analyzer.numbers("INIT;*WAI;:TRAC? TRACE1")
    data, _ = analyzer.block(f"FORM {setup};:TRAC? TRACE1")
    assert np.frombuffer(data, dtype) == pytest.approx(levels, abs=1e-4)


def test_read_gives_frequency_and_level_pairs(make_rig):
    pairs = make_rig().analyzer.numbers("FREQ:STAR 1e9;STOP 2e9;:SWE:POIN 3;:READ:SAN1?")
    assert list(pairs[::2]) == [1e9, 1.5e9, 2e9]


def test_anritsu_dialect(make_rig):
    rig = make_rig(analyzer="anritsu")
    analyzer = rig.analyzer
    assert analyzer.ask("*IDN?").startswith("ANRITSU,MS2830A,GITEKI-SIM")
    assert analyzer.error("FREQ:CENT 1GHZ") == -113
    analyzer.set("CNF 920.6MHZ")
    analyzer.set("SYST:LANG SCPI;*RST;:INST SPECT")
    assert analyzer.ask("SWE:POIN 900;POIN?;:BAND 2KHZ;:BAND?;:STAT:ERR?") == "1001;3000;1"
    assert set(analyzer.numbers("TRAC? TRAC1")) == {-999.0}
    assert analyzer.error("TRAC? TRACE1") == -224
    analyzer.set("FREQ:CENT 920.6MHZ;SPAN 0;:BAND 1MHZ;:BAND:VID OFF;:SWE:TIME 40MS;:DET POS")
    analyzer.set("TRIG ON;:TRIG:SOUR VID;VID:LEV -30DBM;:FORM REAL,32;:FORM:BORD SWAP")
    rig.radio("BURST")
    data, terminator = analyzer.block("INIT:MODE:SING;*WAI;:TRAC? TRAC1")
    assert terminator == b"\r\n"
    assert np.frombuffer(data, "<f4")[:500] == pytest.approx(0, abs=0.2)
    assert analyzer.ask("INIT:SWP?;:STAT:ERR?") == "0;0"
    assert analyzer.error("INST SIGANA;:BAND 1KHZ") == -113


def test_pulse_width_stays_under_the_period_at_each_write(make_rig):
    generator = make_rig().generator
    assert generator.error("PULM:INT:PWID 4") == -221
    generator.set("PULM:INT:PER 4.005;PWID 4")
    assert generator.error("PULM:INT:PER 256us") == -221
    assert generator.error("PULM:INT:PER 43") == -222
    assert list(generator.numbers("PULM:INT:PER?;PWID?")) == [4.005, 4]


def test_operation_complete_bit_waits_for_the_sweep(make_rig):
    rig = make_rig()
    rig.tune(sweep_s=10)
    assert rig.analyzer.ask("INIT;*OPC;*ESR?") == "+0"
    rig.bench.clock.sleep(10)
    assert rig.analyzer.ask("*ESR?") == "+1"


@pytest.fixture
def stuck(make_rig):
    """A rig whose analyzer connection waits for a trigger that does not come, and a second connection."""
    rig = make_rig()
    rig.tune()
    rig.analyzer.send("TRIG:SOUR VID;:INIT;*OPC?")
    other = rig.connect("analyzer")
    while other.ask("STAT:OPER:COND?") != "+40":
        pass
    return rig, other


def test_abort_from_another_connection_releases_a_wait(stuck):
    rig, other = stuck
    other.set("ABOR")
    assert rig.analyzer.replies.readline() == b"1\n"
    assert rig.bench.sweeps == 0


def test_abort_on_the_waiting_connection_interrupts_its_query(stuck):
    assert stuck[0].analyzer.error("ABOR") == -410


def test_a_late_trigger_releases_a_wait(stuck):
    rig, _ = stuck
    rig.radio("CW")
    assert rig.analyzer.replies.readline() == b"1\n"
    assert rig.fetch() == pytest.approx(10, abs=0.1)


def test_hanging_up_while_waiting_leaves_the_instrument_usable(stuck):
    rig, other = stuck
    rig.analyzer.close()
    assert other.ask("TRIG:SOUR IMM;:INIT;*OPC?") == "1"
