from dataclasses import replace

import pytest

from appliance.bench.drivers import analyzer as sweeping
from appliance.bench.drivers.analyzer import AnalyzerDriver
from appliance.bench.drivers.base import means, number
from appliance.core.errors import BenchError, LinkError, NoTriggerError
from appliance.core.trace import SweepSettings, TimeGate, Trigger
from tests.bench.peers import MS2830A, MXA, MXG, NO_ERROR, Echo, Transcript, trace

SETTINGS = SweepSettings(922_412_500, 1e6, 3e3, 10e3, 11, 0.5, "rms", 20, 5)
LEVELS_DBM = [-34.5] * 11  # each has an LF among its bytes


@pytest.fixture
def peer():
    return Echo(MXA)


@pytest.fixture
def analyzer(serve, drive, peer):
    analyzer = drive(serve(peer), AnalyzerDriver)
    analyzer.start()
    analyzer.sweep(SETTINGS)
    peer.log.clear()
    return analyzer


def writes(peer):
    return [line for line in peer.log if "?" not in line]


def test_keysight_transcript(serve, drive):
    script = Transcript(
        f"""
        *IDN? -> {MXA}; *OPT? -> "P26,508,EA3"
        *CLS; INST:SEL SA; *RST; CONF:SAN; INIT:CONT OFF; *OPC? -> +1; SYST:ERR? -> {NO_ERROR}
        DISP:WIND:TRAC:Y:RLEV:OFFS 0; SYST:ERR? -> {NO_ERROR}; UNIT:POW DBM; SYST:ERR? -> {NO_ERROR}
        *CLS; INIT:CONT OFF; SWE:TYPE SWE; TRAC1:TYPE WRIT; BAND:SHAP GAUS; BAND:TYPE DB3; FORM REAL,32; FORM:BORD SWAP
        POW:ATT? -> 10; POW:ATT 20; DISP:WIND:TRAC:Y:RLEV 5
        TRIG:SOUR IMM; SWE:EGAT OFF
        FREQ:SPAN? -> 8.39E+09; FREQ:SPAN 1000000; FREQ:CENT 922412500
        BAND:RES 3000; BAND:VID 10000; SWE:POIN 11; DET:TRAC AVER; AVER:TYPE RMS
        SWE:TIME:AUTO ON; SWE:TIME? -> 0.134; SWE:TIME 0.5; SYST:ERR? -> {NO_ERROR}
        SWE:TIME? -> 5.0E-01; INIT:IMM; *OPC? -> 1
        STAT:QUES:INT:COND? -> +0; STAT:QUES:INT:UNC:COND? -> +0; TRAC? TRACE1 -> levels
        INST:SEL? -> "SA"; POW:GAIN:STAT? -> 0; INIT:CONT? -> 0; SWE:TYPE? -> SWEep; TRAC1:TYPE? -> WRITE
        BAND:SHAP? -> GAUS; BAND:TYPE? -> DB3; DET:TRAC? -> AVER; AVER:TYPE? -> RMS; TRIG:SOUR? -> IMM; SWE:EGAT? -> 0
        DISP:WIND:TRAC:Y:RLEV:OFFS? -> +0.0E+00; UNIT:POW? -> DBM
        FREQ:CENT? -> 9.224125E+08; FREQ:SPAN? -> 1E6; BAND:RES? -> 3000; BAND:VID? -> 1E4; SWE:POIN? -> +11
        SWE:TIME? -> 0.5; POW:ATT? -> 20; DISP:WIND:TRAC:Y:RLEV? -> 5
        TRAC? TRACE1 -> levels; SYST:ERR? -> {NO_ERROR}
        """,
        levels=trace(LEVELS_DBM),
    )
    analyzer = drive(server := serve(script), AnalyzerDriver)
    analyzer.start()
    sweep = analyzer.sweep(SETTINGS)
    assert server.heard == script.commands
    assert (sweep.settings, list(sweep.levels_dbm)) == (SETTINGS, LEVELS_DBM)
    assert not sweep.overload
    assert not sweep.uncalibrated
    assert analyzer.capabilities.highest_hz == 8.4e9


def test_anritsu_transcript_of_a_triggered_sweep(serve, drive):
    settings = replace(SETTINGS, span_hz=0, detector="sample", trigger=Trigger(-30, "falling", -0.000128, 9))
    script = Transcript(
        f"""
        *IDN? -> {MS2830A}
        SYST:LANG SCPI; *CLS; INST SPECT; *RST; INIT:CONT OFF; *OPC? -> 1; SYST:ERR? -> 0,"No error"
        FREQ:STOP? -> 13500000000
        *CLS; INIT:CONT OFF; SWE:RUL OSW; TRAC1:STOR:MODE OFF; UNIT:POW DBM; DISP:WIND:TRAC:Y:RLEV:OFFS:STAT OFF
        FORM REAL,32; FORM:BORD SWAP
        POW:ATT? -> 30; DISP:WIND:TRAC:Y:RLEV 5; POW:ATT 20; SWE:EGAT OFF
        FREQ:SPAN? -> 13500000000; FREQ:SPAN 0; FREQ:CENT 922412500
        BAND 3000; BAND:VID 10000; SWE:POIN 11; DET SAMP; SWE:TIME 0.5
        TRIG:VID:LEV -30; TRIG:VID:DEL -0.000128; TRIG:VID:SLOP NEG; TRIG:SOUR VID; TRIG ON; SYST:ERR? -> 0
        SWE:TIME? -> 0.5; INIT:MODE:SING; *OPC? -> 1; INIT:SWP? -> 1; *OPC? -> 1; INIT:SWP? -> 0; STAT:ERR? -> 2
        TRAC? TRAC1 -> levels
        INST? -> SPECT; INIT:CONT? -> 0; SWE:RUL? -> OSW; TRAC1:STOR:MODE? -> OFF; UNIT:POW? -> DBM
        DISP:WIND:TRAC:Y:RLEV:OFFS:STAT? -> 0; DET? -> SAMP
        TRIG:VID:SLOP? -> NEG; TRIG:SOUR? -> VID; TRIG? -> 1; SWE:EGAT? -> 0
        TRIG:VID:LEV? -> -30; TRIG:VID:DEL? -> -0.000128
        FREQ:CENT? -> 922412500; FREQ:SPAN? -> 0; BAND? -> 3000; BAND:VID? -> 10000; SWE:POIN? -> 11
        SWE:TIME? -> 0.5; POW:ATT? -> 20; DISP:WIND:TRAC:Y:RLEV? -> 5.00
        TRAC? TRAC1 -> levels; SYST:ERR? -> 0,"No error"
        """,
        eol=b"\r\n",
        levels=trace(LEVELS_DBM),
    )
    analyzer = drive(server := serve(script), AnalyzerDriver)
    analyzer.start()
    sweep = analyzer.sweep(settings)
    assert server.heard == script.commands
    assert (sweep.settings, sweep.overload) == (settings, True)
    assert (analyzer.capabilities.highest_hz, analyzer.capabilities.noise_bandwidth_confirmed) == (13.5e9, False)


@pytest.mark.parametrize(
    ("identity", "options", "highest_hz", "step_db"),
    [
        ("Agilent Technologies,N9000A,1,1", '"503"', 3e9, 10),
        ("Keysight Technologies,N9010B,1,1", '"FSA, 503"', 3.6e9, 2),
        ("Keysight Technologies,N9030B,1,1", '"B25"', 6e9, 2),
    ],
)
def test_keysight_capabilities(serve, drive, identity, options, highest_hz, step_db):
    peer = Echo(identity)
    peer.values["*OPT"] = options
    found = drive(serve(peer), AnalyzerDriver).read_capabilities()
    assert (found.highest_hz, found.attenuation_step_db) == (highest_hz, step_db)
    assert ("*RST" in peer.log) == ("503" not in options)
    assert {1e3, 2e3, 3e3, 1e4, 3e4, 1e5, 3e5, 1e6, 2e6, 3e6, 4e6, 5e6, 6e6, 8e6} <= set(found.rbw_steps_hz)


@pytest.mark.parametrize("identity", [MXG, "Acme,N9020B,1,1", "hello"])
def test_an_instrument_with_no_driver_for_its_role_is_only_asked_its_name(serve, drive, identity):
    server = serve(Echo(identity))
    with pytest.raises(BenchError, match=r"no driver.*Anritsu"):
        drive(server, AnalyzerDriver)
    assert server.heard == ["*IDN?"]


@pytest.mark.parametrize(
    ("changes", "sent"),
    [
        ({}, []),
        ({"attenuation_db": 30, "reference_dbm": 15}, ["POW:ATT 30", "DISP:WIND:TRAC:Y:RLEV 15"]),
        ({"attenuation_db": 0, "reference_dbm": -30}, ["DISP:WIND:TRAC:Y:RLEV -30", "POW:ATT 0"]),
        (
            {"center_hz": 2e9, "span_hz": 3e9},
            ["FREQ:CENT 2000000000", "FREQ:SPAN 3000000000", "SWE:TIME:AUTO ON", "SWE:TIME 0.5"],
        ),
        ({"span_hz": 0, "sweep_time_s": 0.001}, ["FREQ:SPAN 0", "SWE:TIME 0.001"]),
        (
            {"gate": TimeGate(0.001, 0.018, 0.1), "sweep_time_s": 0},
            ["SWE:EGAT:DEL 0.001", "SWE:EGAT:LENG 0.018", "SWE:EGAT:SOUR EXT1", "SWE:EGAT ON", "SWE:TIME:AUTO ON"],
        ),
    ],
)
def test_only_changes_are_sent_in_a_safe_order(analyzer, peer, changes, sent):
    analyzer.sweep(replace(SETTINGS, **changes))
    assert writes(peer) == [*sent, "INIT:IMM"]


def test_a_longer_coupled_time_wins_and_is_remembered(analyzer, peer):
    hasty = replace(SETTINGS, sweep_time_s=0.001)
    assert [analyzer.sweep(hasty).settings.sweep_time_s for _ in range(2)] == [0.05, 0.05]
    assert writes(peer) == ["SWE:TIME:AUTO ON", "INIT:IMM", "INIT:IMM"]


@pytest.mark.parametrize(("header", "name"), [("BAND:RES", "rbw_hz"), ("SWE:TIME", "sweep_time_s")])
def test_a_turned_knob_is_reported_and_then_put_right(analyzer, peer, header, name):
    peer.values[header] = "100"
    assert getattr(analyzer.sweep(SETTINGS).settings, name) == 100
    assert analyzer.sweep(SETTINGS).settings == SETTINGS


@pytest.mark.parametrize(
    ("header", "value"),
    [("DET:TRAC", "NEG"), ("AVER:TYPE", "LOG"), ("TRIG:SOUR", "EXT1"), ("SWE:EGAT", "1"), ("TRAC1:TYPE", "MINH")],
)
def test_a_changed_mode_is_an_error_and_then_put_right(analyzer, peer, header, value):
    peer.values[header] = value
    with pytest.raises(BenchError, match=f"{header} reads back as {value}"):
        analyzer.sweep(SETTINGS)
    assert analyzer.sweep(SETTINGS).settings == SETTINGS


@pytest.mark.parametrize(
    ("query", "reply"),
    [
        ("TRAC? TRACE1", trace([-60] * 10)),
        ("TRAC? TRACE1", trace([-60] * 10 + [float("nan")])),
        ("TRAC? TRACE1", trace([-60] * 10 + [-999])),
        ("BAND:RES?", "9.91E37"),
        ("BAND:RES?", "nan"),
        ("STAT:QUES:INT:COND?", "what"),
    ],
)
def test_invalid_data_is_refused(analyzer, peer, query, reply):
    peer.forced[query] = reply
    with pytest.raises(BenchError, match="no valid data"):
        analyzer.sweep(SETTINGS)


def test_anritsu_refuses_a_trace_that_was_not_measured(serve, drive):
    peer = Echo(MS2830A)
    peer.values["STAT:ERR"] = "1"
    analyzer = drive(serve(peer), AnalyzerDriver)
    analyzer.start()
    with pytest.raises(BenchError, match="STAT:ERR"):
        analyzer.sweep(SETTINGS)


def test_a_rejected_setting_stops_the_sweep_from_starting(analyzer, peer):
    peer.forced["SYST:ERR?"] = iter(['-222,"Data out of range"', NO_ERROR]).__next__
    with pytest.raises(BenchError, match="-222"):
        analyzer.sweep(replace(SETTINGS, center_hz=99e9))
    assert "INIT:IMM" not in peer.log


@pytest.mark.parametrize(
    ("header", "value", "flags"),
    [
        ("STAT:QUES:INT:COND", "16", (True, False)),
        ("STAT:QUES:INT:COND", "8", (False, True)),
        ("STAT:QUES:INT:UNC:COND", "1", (False, True)),
    ],
)
def test_status_bits(analyzer, peer, header, value, flags):
    peer.values[header] = value
    sweep = analyzer.sweep(SETTINGS)
    assert (sweep.overload, sweep.uncalibrated) == flags


def test_once_started_runs_after_the_instrument_has_the_start_and_before_the_wait(analyzer, peer):
    analyzer.sweep(SETTINGS, lambda: peer.log.append("callback"))
    assert peer.log[1:5] == ["INIT:IMM", "SYST:ERR?", "callback", "*OPC?"]


@pytest.mark.parametrize(("trigger", "error"), [(Trigger(-30, within_s=0.01), NoTriggerError), (None, LinkError)])
def test_a_sweep_that_never_ends_is_aborted_and_the_next_one_works(analyzer, peer, monkeypatch, trigger, error):
    monkeypatch.setattr(sweeping, "TRIGGER_MARGIN_S", 0.02)
    monkeypatch.setattr(sweeping, "SWEEP_MARGIN_S", 0.02)
    peer.forced["*OPC?"] = None
    with pytest.raises(error):
        analyzer.sweep(replace(SETTINGS, span_hz=0, sweep_time_s=0.001, trigger=trigger))
    assert "ABOR" in peer.log
    monkeypatch.undo()
    peer.forced.clear()
    assert analyzer.sweep(SETTINGS).settings == SETTINGS


@pytest.mark.parametrize(
    ("reply", "word", "same"),
    [
        ("EXTernal1", "EXT1", True),
        ("EXT", "EXT1", True),
        ("EXT2", "EXT1", False),
        ("+1", "ON", True),
        ("", "ON", False),
    ],
)
def test_spellings_of_a_word(reply, word, same):
    assert means(reply, word) is same


def test_numbers_keep_every_digit():
    assert [number(x) for x in (26_499_999_999.5, 1.28e-4, 0.1 + 0.2)] == ["26499999999.5", "0.000128", "0.3"]
