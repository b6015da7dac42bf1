import pytest

from appliance.core.errors import BenchError
from appliance.files.bench_file import SupplySection
from appliance.files.declaration import Mode
from tests.bench.peers import E36312A, NO_ERROR, FakeClock, Supply, Transcript

FREQUENCY_HZ = 920_600_000
DECLARED = 'supply = { rated = "3.3 V", start_up = "7 s" }'


@pytest.fixture
def powered(rig, serve):
    rig.supply = Supply(rig.log)
    extra = f'[supply]\nresource = "{serve(rig.supply).resource}"\ncurrent_limit = "500 mA"'
    return lambda declared="": rig.bench(roles=["generator", "supply"], declared=f"{DECLARED}\n{declared}", extra=extra)


def test_transcript_keeps_the_protection_above_the_output(serve, drive):
    def program(header, value):
        return f"{header} {value},(@2); SYST:ERR? -> {NO_ERROR}; {header}? (@2) -> {value}"

    script = Transcript(f"""
        *IDN? -> {E36312A}; *CLS; OUTP 0,(@2); OUTP? (@2) -> 0; SYST:ERR? -> {NO_ERROR}
        {program("CURR", 0.5)}; {program("VOLT:PROT", 4.3)}; {program("VOLT", 4)}
        OUTP 1,(@2); OUTP? (@2) -> 1; MEAS:VOLT? (@2) -> 3.95; SYST:ERR? -> {NO_ERROR}
        {program("CURR", 0.5)}; {program("VOLT", 3)}; MEAS:VOLT? (@2) -> 3.06; MEAS:VOLT? (@2) -> 3.01
        {program("VOLT:PROT", 3.25)}; SYST:ERR? -> {NO_ERROR}
    """)
    supply = drive(server := serve(script))
    section = SupplySection(resource=server.resource, output=2, current_limit="500 mA")
    supply.start(section)
    supply.deliver(section, 4, FakeClock())
    supply.deliver(section, 3, FakeClock())
    assert server.heard == script.commands


def test_an_unpowered_radio_hears_nothing(rig, powered):
    with powered("can_stop = false") as bench:
        assert [instrument.role for instrument in bench.instruments] == ["generator", "supply"]
        assert not bench.radio.may_be_transmitting
        with pytest.raises(BenchError, match="supply is off"):
            bench.radio.set(Mode.RECEIVE, FREQUENCY_HZ)
    assert (rig.radio_server.connections, rig.operator.told) == ([], [])


def test_a_change_stops_rf_first_and_the_radio_is_set_afresh(rig, powered):
    with powered() as bench:
        bench.power_radio(3.3)
        assert (rig.clock.now(), rig.radio_server.connections) == (pytest.approx(7), [])
        bench.radio.set(Mode.CARRIER, FREQUENCY_HZ)
        rig.log.clear()
        bench.power_radio(2.97)
        assert rig.actions()[:4] == ["OUTP:STAT OFF", "RX", "CURR 0.5,(@1)", "VOLT 2.97,(@1)"]
        rig.log.clear()
        bench.radio.set(Mode.CARRIER, FREQUENCY_HZ)
        assert len(rig.radio_server.connections) == 2
    assert rig.actions() == ["RX", "FREQ 920600000", "CW", "OUTP:STAT OFF", "RX", "OUTP 0,(@1)"]
    assert rig.operator.asked == []


def test_current_limit_at_power_on_switches_off_again(rig, powered):
    with powered() as bench:
        rig.supply.forced["MEAS:VOLT? (@1)"] = "3.24"
        with pytest.raises(BenchError, match="current_limit"):
            bench.power_radio(3.3)
        assert rig.actions()[-1] == "OUTP 0,(@1)"


def test_current_limit_on_transmitting_is_an_error(rig, powered):
    with powered() as bench:
        bench.power_radio(3.3)
        rig.supply.forced["MEAS:VOLT? (@1)"] = "2.5"
        with pytest.raises(BenchError, match=r"2\.5 V, not 3\.3 V"):
            bench.radio.set(Mode.CARRIER, FREQUENCY_HZ)


@pytest.mark.parametrize(("output", "warnings"), [("0", 0), ("1", 2)])
def test_a_radio_that_cannot_stop_is_safe_only_once_its_supply_is_off(rig, powered, output, warnings):
    with powered("can_stop = false") as bench:
        bench.power_radio(3.3)
        rig.supply.forced["OUTP? (@1)"] = output
    assert len(bench.unconfirmed) == warnings


def test_without_a_supply_the_operator_is_asked(rig):
    with rig.bench(declared=DECLARED) as bench:
        bench.power_radio(3.63)
        bench.power_radio(0)
        rig.log.clear()
    assert [(prompt.kind, prompt.supply_v) for prompt in rig.operator.asked] == [("supply", 3.63), ("supply", 0)]
    assert (rig.actions(), rig.operator.told) == (["OUTP:STAT OFF"], [])
