import pytest

from appliance.bench.assembly import identify
from appliance.bench.prompts import STOP_RADIO
from appliance.core.errors import BenchError, InputError, LinkError, StoppedError
from appliance.core.trace import SweepSettings
from appliance.files.declaration import Mode
from tests.bench.peers import COUNTER, MXA, Echo, hang_up

FREQUENCY_HZ = 920_600_000
SETTINGS = SweepSettings(FREQUENCY_HZ, 1e6, 3e3, 3e3, 11, 100, "peak", 20, 0)
SWITCH = "[switch]\nenable_pin = 22\nroutes = { a = [17], g = [27] }"
ROUTED = {"analyzer": 'route = "a"', "generator": 'route = "g"', "extra": SWITCH}


def test_identify_only_asks(rig):
    instrument, capabilities = identify(rig.file(), "analyzer")
    assert (instrument.model, instrument.calibration_due.year, capabilities.highest_hz) == ("N9020B", 2030, 26.5e9)
    assert identify(rig.file(), "generator")[1] is None
    assert rig.log == ["*IDN?", "*OPT?", "*IDN?"]


def test_opening_silences_even_a_generator_that_is_not_needed(rig):
    with rig.bench(roles=["analyzer"]) as bench:
        assert rig.actions()[:3] == ["OUTP:STAT OFF", "RX", "*CLS"]
        assert (bench.generator, bench.gate) == (None, None)
        assert [instrument.role for instrument in bench.instruments] == ["analyzer"]


def test_an_absent_generator_that_is_not_needed_is_only_mentioned(rig, refusing_port):
    rig.generator_server.resource = f"TCPIP::127.0.0.1::{refusing_port}::SOCKET"
    with rig.bench(roles=["analyzer"]) as bench:
        assert bench.make_safe() == []
    assert len(rig.operator.told) == 1


def test_a_failure_half_way_through_opening_still_stops_the_radio(rig, refusing_port):
    rig.generator_server.resource = f"TCPIP::127.0.0.1::{refusing_port}::SOCKET"
    with pytest.raises(LinkError, match="Generator"), rig.bench():
        pass
    assert rig.actions() == ["RX"]


def test_what_the_bench_lacks_is_an_input_error(rig):
    with pytest.raises(InputError, match=r"no \[power_meter\]"):
        rig.bench(roles=["power_meter"])
    with pytest.raises(InputError, match=r"no \[pulse_generator\]"):
        rig.bench(extra='[gate]\nsource = "pulse-generator"')


def test_the_switch_breaks_before_it_makes_and_only_with_rf_off(rig):
    with rig.bench(**ROUTED) as bench:
        bench.use_path("analyzer")
        bench.radio.set(Mode.CARRIER, FREQUENCY_HZ)
        rig.log.clear()
        began_s = rig.clock.now()
        bench.use_path("analyzer")
        bench.use_path("generator")
        assert rig.clock.now() - began_s == pytest.approx(0.05 + 2 * 0.02)
        bench.radio.set(Mode.CARRIER, FREQUENCY_HZ)
        assert rig.actions() == ["OUTP:STAT OFF", "RX", "GPIO22=0", "GPIO17=0", "GPIO27=1", "GPIO22=1", "CW"]
    assert rig.pins.pin(27).function == "input"


def test_paths_with_nothing_to_move_leave_rf_alone(rig):
    with rig.bench() as bench:
        bench.radio.set(Mode.CARRIER, FREQUENCY_HZ)
        rig.log.clear()
        bench.use_path("analyzer")
        bench.use_path("generator")
        assert rig.log == []


def test_a_cable_is_moved_with_rf_off(rig):
    with rig.bench(manual=True, generator="by_hand = true") as bench:
        bench.use_path("analyzer")
        bench.radio.set(Mode.CARRIER, FREQUENCY_HZ)
        rig.log.clear()
        bench.use_path("generator")
        bench.use_path("generator")
        assert rig.actions() == ["OUTP:STAT OFF", "ask radio", "ask cable"]
    assert [prompt.mode for prompt in rig.operator.asked] == [None, Mode.CARRIER, Mode.RECEIVE, None]
    assert rig.operator.told == []


def test_stop_in_a_long_sweep_turns_rf_off_before_anything_else(rig, stop):
    with rig.bench(**ROUTED) as bench:
        bench.use_path("analyzer")
        bench.radio.set(Mode.CARRIER, FREQUENCY_HZ)
        bench.gate.hold_open()
        rig.analyzer.forced["*OPC?"] = lambda: rig.log.clear() or stop.set()
        with pytest.raises(StoppedError):
            bench.analyzer.sweep(SETTINGS)
    assert rig.log == ["OUTP:STAT OFF", "OUTP:STAT?", "RX", "*IDN?", "ABOR", "*IDN?", "GPIO22=0", "GPIO17=0"]
    assert bench.unconfirmed == []


def test_making_safe_reconnects(rig):
    with rig.bench() as bench:
        bench.gate.hold_open()
        for server in (rig.generator_server, rig.radio_server):
            hang_up(server.connections[0])
        rig.log.clear()
        assert bench.make_safe() == []
        assert rig.actions()[-2:] == ["OUTP:STAT OFF", "RX"]


def test_a_generator_stuck_on_is_reported_once_and_the_radio_is_still_stopped(rig):
    with rig.bench() as bench:
        rig.generator.forced["OUTP:STAT?"] = "1"
        [warning] = bench.make_safe()
        assert rig.log[-1] == "RX"
    assert "output may still be on" in warning.en
    assert rig.operator.told == [warning.en]


def test_the_operator_is_told_to_stop_a_manual_radio(rig):
    with rig.bench(manual=True) as bench:
        bench.radio.set(Mode.BURST, FREQUENCY_HZ)
    assert rig.operator.told == [STOP_RADIO.en]


def test_a_pin_in_use_is_named(rig):
    with rig.bench(**ROUTED), pytest.raises(BenchError, match="GPIO22"), rig.bench(**ROUTED):
        pass


def test_refreshing_reconnects_and_notices_another_instrument(rig):
    with rig.bench() as bench:
        hang_up(rig.analyzer_server.connections[0])
        rig.log.clear()
        bench.refresh_links()
        assert rig.log == ["*IDN?", "*IDN?"]
        rig.analyzer.values["*IDN"] = MXA.replace("MY1", "MY9")
        with pytest.raises(LinkError, match="MY9"):
            bench.refresh_links()


def test_a_counter_is_opened_when_needed(rig, serve):
    extra = f'[paths.counter]\nloss = ["20 dB"]\n[counter]\nresource = "{serve(Echo(COUNTER)).resource}"'
    with rig.bench(roles=["counter"], extra=extra) as bench:
        assert [instrument.model for instrument in bench.instruments] == [bench.counter.identity.model] == ["53230A"]
