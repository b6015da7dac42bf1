import pytest

from appliance.bench.interfaces import ALL_PORTS
from appliance.bench.prompts import Connection, cable_prompt, moves_anything
from appliance.core.errors import BenchError, StoppedError
from appliance.files.declaration import Mode
from tests.bench.peers import declaration

FREQUENCY_HZ = 920_600_000
TWO_PORTS = "ports = { count = 2 }"
SWITCH = "[switch]\nenable_pin = 22\nroutes = { a = [17], s = [27] }\nports = [[5], [6]]\n"
SIDE = '[[side_paths]]\nname = "direct"\nloss = ["1 dB"]\nlow = "1 GHz"\nhigh = "5 GHz"\nreceive_only = true\n'


def test_port_pins_join_the_route_with_rf_off(rig):
    with rig.bench(declared=TWO_PORTS, analyzer='route = "a"', extra=f"{SWITCH}combined_ports = [16]") as bench:
        bench.use_path("analyzer")
        bench.radio.set(Mode.CARRIER, FREQUENCY_HZ)
        rig.log.clear()
        bench.use_path("analyzer", 2)
        assert " ".join(rig.actions()) == "OUTP:STAT OFF RX GPIO22=0 GPIO5=0 GPIO17=0 GPIO6=1 GPIO17=1 GPIO22=1"
        bench.use_path("analyzer", ALL_PORTS)
        assert [pin for pin in (5, 6, 16, 17, 27) if rig.pins.pin(pin).state] == [16, 17]
    assert rig.operator.asked == []


@pytest.mark.parametrize(
    ("declared", "extra", "old_port", "new_port", "words", "moves"),
    [
        ("", "", None, 1, None, False),
        ("", "", 1, ALL_PORTS, None, False),
        (TWO_PORTS, "", None, 1, "antenna port 1", True),
        (TWO_PORTS, "", 1, 2, "50 Ω", True),
        (TWO_PORTS, "", 2, 2, None, False),
        (TWO_PORTS, SWITCH, 1, 2, None, True),
        (TWO_PORTS, SWITCH, 2, ALL_PORTS, "combiner", True),
        (TWO_PORTS, SWITCH, ALL_PORTS, 1, "its own input", True),
        ("ports = { count = 3 }", SWITCH, 1, 3, "input for port 1", True),
        ("", f"{SIDE}by_hand = true", None, 1, "the radio's antenna port", True),
        (
            'integral_antenna = { gain_elsewhere = "0 dBi" }',
            f"{SIDE}by_hand = true",
            None,
            1,
            "measuring antenna",
            True,
        ),
    ],
)
def test_what_a_plan_foresees(rig, declared, extra, old_port, new_port, words, moves):
    old = None if old_port is None else Connection("analyzer", old_port)
    change = rig.file(extra=extra), declaration(extra=declared), old, Connection("analyzer", new_port)
    prompt = cable_prompt(*change)
    assert (words in prompt.text.en and prompt.port == new_port) if words else prompt is None
    assert moves_anything(*change) == moves


@pytest.mark.parametrize("extra", [SIDE, f"{SIDE}by_hand = true", f'{SWITCH}{SIDE}route = "s"'])
def test_a_receive_only_path_never_sees_a_transmission(rig, extra):
    with rig.bench(extra=extra) as bench:
        bench.use_path("analyzer")
        bench.radio.set(Mode.CARRIER, FREQUENCY_HZ)
        bench.use_path(rig.file(extra=extra).side_paths[0])
        with pytest.raises(BenchError, match="receive-only"):
            bench.radio.set(Mode.BURST, FREQUENCY_HZ)
        assert rig.radio_server.heard[-1] == "RX"
        bench.use_path("analyzer")
        bench.radio.set(Mode.BURST, FREQUENCY_HZ)
        assert rig.radio_server.heard[-1] == "BURST"


def test_a_cable_that_may_be_on_a_receive_only_path_bars_transmitting(rig):
    def decline(prompt):
        assert prompt.side_path == "direct"
        raise StoppedError

    extra = f"{SIDE}by_hand = true"
    with rig.bench(extra=extra) as bench:
        with pytest.raises(BenchError, match="receive-only"):
            bench.radio.set(Mode.BURST, FREQUENCY_HZ)
        bench.use_path("analyzer")
        rig.operator.ask = decline
        with pytest.raises(StoppedError):
            bench.use_path(rig.file(extra=extra).side_paths[0])
        with pytest.raises(BenchError, match="receive-only"):
            bench.radio.set(Mode.BURST, FREQUENCY_HZ)


def test_a_radio_that_cannot_stop_is_kept_off_a_receive_only_path(rig):
    with rig.bench(declared="can_stop = false", extra=SIDE) as bench, pytest.raises(BenchError, match="receive-only"):
        bench.use_path(rig.file(extra=SIDE).side_paths[0])


def test_a_receiver_is_only_ever_told_to_receive(rig):
    with rig.bench(declared=TWO_PORTS) as bench:
        for port in (1, 2):
            bench.use_path("analyzer", port)
            bench.radio.set(Mode.RECEIVE, FREQUENCY_HZ + port)
    assert {line.split()[0] for line in rig.radio_server.heard} == {"RX", "FREQ"}
