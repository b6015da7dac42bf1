import os
import threading
from contextlib import suppress

import pytest

from appliance.bench.prompts import RESTART_RADIO, STOP_RADIO, radio_prompt
from appliance.bench.radio import RadioControl, fill
from appliance.bench.waiting import Watch
from appliance.core.errors import LinkError, NeedsHandsError, StoppedError
from appliance.files.declaration import Mode
from tests.bench.peers import FakeClock, FakeOperator, declaration

LOW_HZ, HIGH_HZ = 920_600_000, 923_400_000
UNUSED_LINK = "serial://never-opened"


@pytest.fixture
def operator():
    return FakeOperator()


@pytest.fixture
def clock():
    return FakeClock()


@pytest.fixture
def control(request, operator, clock, stop):
    def control(declared):
        radio = RadioControl(declared, lambda hz: 24, operator, clock, Watch(stop))
        request.addfinalizer(radio.close)
        return radio

    return control


@pytest.fixture
def console(serve):
    server = serve(lambda line, _: f"> {line}\r\nlog: NOT OK yet\r\nOK\r")
    server.link = f"tcp://127.0.0.1:{server.port}"
    return server


@pytest.fixture
def serial_radio():
    """A pty whose far end answers each CR-ended command with the next of `replies`."""
    master, slave = os.openpty()
    heard, replies = [], []

    def answer():
        rest = b""
        with suppress(OSError):
            while True:
                *lines, rest = (rest + os.read(master, 100)).split(b"\r")
                for line in lines:
                    heard.append(line.decode())
                    os.write(master, replies.pop(0))

    thread = threading.Thread(target=answer, daemon=True)
    thread.start()
    yield f"serial://{os.ttyname(slave)}?baud=9600", heard, replies
    os.close(slave)
    thread.join(5)
    os.close(master)


def test_templates():
    assert fill('{"f": {hz}} {mhz} {channel}', LOW_HZ, lambda hz: 24) == '{"f": 920600000} 920.6 24'
    assert [fill("{mhz}", hz, None) for hz in (920_000_000, 922_412_501)] == ["920", "922.412501"]


def test_a_retune_stops_first_and_nothing_is_sent_twice(control, console, operator, clock):
    radio = control(declaration(console.link))
    for mode, frequency_hz in [(Mode.CARRIER, LOW_HZ)] * 2 + [(Mode.BURST, LOW_HZ), (Mode.BURST, HIGH_HZ)]:
        radio.set(mode, frequency_hz)
    assert console.heard == ["FREQ 920600000", "CW", "BURST", "RX", "FREQ 923400000", "BURST"]
    assert clock.now() == pytest.approx(6 * 0.05)
    assert operator.asked == []


def test_a_refusal_names_the_last_reply_and_leaves_the_state_unknown(control, serve):
    server = serve(lambda line, _: "ERR 7" if line == "CW" else "OK")
    radio = control(declaration(f"tcp://127.0.0.1:{server.port}", timeout="300 ms"))
    with pytest.raises(LinkError, match=r'"CW".*last reply "ERR 7"'):
        radio.set(Mode.CARRIER, LOW_HZ)
    assert (radio.state, radio.may_be_transmitting) == (None, True)
    radio.command_stop()
    assert (len(server.connections), radio.may_be_transmitting) == (2, False)


def test_stop_ends_the_wait_for_ok(control, serve, stop):
    server = serve(lambda line, _: stop.set())
    with pytest.raises(StoppedError):
        control(declaration(f"tcp://127.0.0.1:{server.port}", timeout="100 s")).set(Mode.CARRIER, LOW_HZ)


def test_serial(serial_radio, control):
    link, heard, replies = serial_radio
    replies += [b"\xff\x00boot\rOK\r", b"CW\r\nOK\r\n> "]
    control(declaration(link, eol="CR")).set(Mode.CARRIER, LOW_HZ)
    assert heard == ["FREQ 920600000", "CW"]


def test_a_late_ok_on_a_serial_port_does_not_confirm_a_stop(serial_radio, control):
    link, _, replies = serial_radio
    replies += [b"OK\r", b"", b"OK\rBUSY\r", b"BUSY\r"]
    radio = control(declaration(link, eol="CR", timeout="200 ms"))
    with pytest.raises(LinkError, match="no reply"):
        radio.set(Mode.CARRIER, LOW_HZ)
    with pytest.raises(LinkError, match="BUSY"):
        radio.command_stop()
    assert radio.may_be_transmitting


def test_a_missing_serial_port(control, tmp_path):
    with pytest.raises(LinkError, match="cannot connect"):
        control(declaration(f"serial://{tmp_path}/tty")).set(Mode.CARRIER, LOW_HZ)


@pytest.mark.parametrize(
    ("declared", "state", "needs_hands"),
    [
        (declaration(), None, True),
        (declaration(), (Mode.BURST, LOW_HZ), False),
        (declaration(UNUSED_LINK), None, False),
        (declaration(UNUSED_LINK, burst=None), (Mode.CARRIER, LOW_HZ), True),
        (declaration(UNUSED_LINK, tune=None), None, True),
        (declaration(UNUSED_LINK, tune=None), (Mode.BURST, HIGH_HZ), True),
        (declaration(UNUSED_LINK, tune=None), (Mode.CARRIER, LOW_HZ), False),
    ],
)
def test_which_changes_need_hands(declared, state, needs_hands):
    assert (radio_prompt(declared, state, Mode.BURST, LOW_HZ) is not None) == needs_hands


def test_one_prompt_covers_the_whole_change(control, console, operator):
    control(declaration(console.link, tune=None)).set(Mode.BURST, LOW_HZ)
    [prompt] = operator.asked
    assert (prompt.kind, prompt.mode, prompt.frequency_hz) == ("radio", Mode.BURST, LOW_HZ)
    assert prompt.text.en == "Tune the radio to 920.6 MHz and make it send modulated bursts of 20 ms every 100 ms."
    assert console.heard == ["BURST"]


def test_a_request_that_nobody_saw_starts_no_transmission(control, operator):
    def nobody(prompt):
        raise NeedsHandsError(prompt.text)

    operator.ask = nobody
    radio = control(declaration())
    with pytest.raises(NeedsHandsError):
        radio.set(Mode.CARRIER, LOW_HZ)
    assert not radio.may_be_transmitting


def test_a_radio_that_cannot_stop_is_switched_off_and_on_by_hand(control, console, operator):
    radio = control(declaration(console.link, extra="can_stop = false"))
    radio.set(Mode.BURST, LOW_HZ)
    radio.stop()
    radio.set(Mode.BURST, LOW_HZ)
    assert [prompt.text for prompt in operator.asked] == [STOP_RADIO, RESTART_RADIO]
    assert console.heard == ["FREQ 920600000", "BURST"] * 2
