"""Each kind of link, against a scripted instrument behind each fault."""

import struct
import threading
from contextlib import ExitStack, closing

import pytest
import usb.backend.libusb0
import usb.backend.libusb1
import usb.backend.openusb

from appliance.bench import waiting
from appliance.bench.links.scpi import ScpiLink
from appliance.bench.links.transport import SilenceError
from appliance.bench.links.usb import UDEV_RULE, list_usb_instruments
from appliance.bench.waiting import Watch
from appliance.core.errors import LinkError, StoppedError
from appliance.core.text import Text
from appliance.sim.fronts import FaultyProxy, HislipFront, LinkFault, UsbBus, UsbFront, Vxi11Front
from appliance.sim.fronts.vxi11 import MOST_LINKS
from appliance.sim.server import Servers
from tests.links.fronts import LINKS, fronts

IDENTITY = "Maker with a name that is longer than one piece,Model,GITEKI-SIM,1.0"
LEVELS = [-34.25 - index / 64 for index in range(10001)]
DATA = struct.pack("<10001f", *LEVELS)
IMPATIENT_S = 0.05


class Scripted:
    def __init__(self):
        self.stop = threading.Event()

    def respond(self, line, client):
        if line == "STOP?":
            self.stop.set()
        replies = {
            "*IDN?": IDENTITY.encode(),
            "BLOCK?": b"#540004" + DATA,
            "LIST?": b"-1.5e+01, -2.5,3",
            "LONG?": b"1.25," * 30000 + b"1.25",
            "A?": b"11",
            "B?": b"22",
        }
        return replies[line] + b"\n" if line in replies else b""


@pytest.fixture
def instrument():
    scripted = Scripted()
    servers = Servers({"it": scripted}, {})
    scripted.port = servers.ports["it"]
    yield scripted
    servers.hang_up()


def link_to(resource, stop=None, **options):
    return closing(ScpiLink(Text.same("Analyzer"), resource, Watch(stop), **options))


@pytest.fixture(params=LINKS)
def connect(request, instrument):
    with ExitStack() as stack:

        def connect(fault=None, **options):
            port = instrument.port
            if fault:
                port = stack.enter_context(FaultyProxy(port, LinkFault(fault, **options))).port
            (front,) = stack.enter_context(fronts(request.param, port))
            return stack.enter_context(link_to(front.resource, instrument.stop))

        yield connect


@pytest.mark.parametrize("fault", ["lf-in-block", "crlf-after-block", "nothing-after-block", "trickle"])
def test_a_block_survives(connect, fault):
    link = connect(fault, on="BLOCK", times=None, delay_s=0.02)
    for _ in range(2):
        assert struct.unpack("<10001f", link.query_block("BLOCK?")) == pytest.approx(LEVELS, abs=0.005)
    assert link.query("A?") == "11"


@pytest.mark.parametrize("fault", ["header-on-ascii", "trailing-comma", "20480-bytes", "silent-while-sweeping"])
def test_a_list_survives(connect, fault):
    link = connect(fault, on="LIST", delay_s=0.25)  # longer than one slice of a read
    assert (link.query_list("LIST?"), link.query("A?")) == ([-15, -2.5, 3], "11")


def test_a_list_may_be_longer_than_any_line(connect):
    assert connect().query_list("LONG?") == [1.25] * 30001


@pytest.mark.parametrize("fault", ["late-reply", "unknown-query", "dropped", "close-mid-reply"])
def test_a_missing_reply_is_an_error_and_never_the_next_answer(connect, fault):
    link = connect(fault, on=r"A\?")
    with pytest.raises(LinkError, match=r"^Analyzer \("):
        link.query("A?", IMPATIENT_S)
    assert [link.query("B?"), link.query("A?")] == ["22", "11"]


@pytest.mark.parametrize("read", [ScpiLink.query_list, ScpiLink.query_block])
def test_a_garbled_reply_is_refused(connect, read):
    link = connect("garbled", on="LIST|BLOCK")
    with pytest.raises(LinkError, match="unexpected data"):
        read(link, "LIST?" if read is ScpiLink.query_list else "BLOCK?")
    assert link.query("B?") == "22"


@pytest.mark.parametrize("connect", LINKS[:-1], indirect=True)  # a serial line has no connection to lose
def test_a_closed_connection_is_not_taken_for_silence(connect):
    link = connect("close-mid-reply", on="BLOCK")
    with pytest.raises(LinkError, match="connection was lost"):
        link.query_block("BLOCK?")
    assert link.query("B?") == "22"


def test_stop_ends_a_wait_and_making_safe_still_works(connect):
    link = connect()
    with pytest.raises(StoppedError):
        link.query("STOP?", 1000)
    with link.watch.making_safe(5):
        assert link.query("B?") == "22"


def test_late_identities_on_a_serial_line_do_not_shift_the_answers(instrument):
    with (
        FaultyProxy(instrument.port, LinkFault("late-reply", on="IDN", after=1)) as proxy,
        fronts("serial", proxy.port) as (front,),
        link_to(front.resource) as link,
    ):
        with pytest.raises(SilenceError):
            link.query("*IDN?", IMPATIENT_S)
        assert [link.query("A?"), link.query("B?")] == ["11", "22"]


def test_a_slow_serial_line_gets_the_time_that_its_data_needs(instrument):
    with (
        FaultyProxy(instrument.port, LinkFault("trickle", on="BLOCK", delay_s=1.2)) as proxy,
        fronts("serial", proxy.port) as (front,),
        link_to(front.resource, timeout_s=1, baud=9600) as link,
    ):
        assert link.query_block("BLOCK?") == DATA


def test_an_instrument_that_takes_one_connection_names_the_other_user(instrument):
    with FaultyProxy(instrument.port, LinkFault("one-connection")) as proxy, link_to(proxy.resource) as first:
        for _ in range(3):
            first.close()
            assert first.query("A?") == "11"
        with link_to(proxy.resource) as second, pytest.raises(LinkError, match="no other program"):
            second.identify()


def test_messages_are_paced(instrument, monkeypatch):
    pauses = []
    monkeypatch.setattr(waiting.Watch, "pause", lambda _, seconds: pauses.append(round(seconds, -2)))
    with fronts("socket", instrument.port) as (front,), link_to(front.resource) as link:
        link.identify()
        link.gap_s, link.read_delay_s, pauses[:] = 1000, 300, []
        link.write("SET 1")
        link.query("A?")
    assert pauses == [1000, 1000, 300]


def test_vxi11_links_are_given_back_and_cleared(instrument):
    with Vxi11Front(instrument.port) as front, link_to(front.resource) as link:
        for _ in range(MOST_LINKS + 1):
            link.close()
            link.identify()
        with pytest.raises(SilenceError):
            link.query("UNKNOWN?", IMPATIENT_S)
        assert (link.query("A?"), front.clears) == ("11", MOST_LINKS + 1)


def test_another_vxi11_client_reads_the_front(instrument):
    vxi11 = pytest.importorskip("vxi11")
    with Vxi11Front(instrument.port) as front:
        other = vxi11.Instrument("127.0.0.1")
        other.client = vxi11.vxi11.CoreClient("127.0.0.1", front.port)
        assert (other.ask("*IDN?"), other.ask_raw(b"BLOCK?")) == (IDENTITY, b"#540004" + DATA + b"\n")
        other.clear()
        other.close()
        assert (front.clears, front.open_links) == (1, set())


def test_a_hislip_server_that_prefers_overlap_prints_nothing(instrument, capsys):
    with HislipFront(instrument.port, prefers_overlap=True) as front, link_to(front.resource) as link:
        assert (link.query("A?"), capsys.readouterr().out) == ("11", "")


@pytest.mark.parametrize(("front", "edit"), [(Vxi11Front, "::inst9::INSTR"), (HislipFront, "::hislip9,")])
def test_a_wrong_device_name_is_named(instrument, front, edit):
    with front(instrument.port) as opened:
        resource = opened.resource.replace("::hislip0," if front is HislipFront else "::INSTR", edit)
        with link_to(resource) as link, pytest.raises(LinkError, match=r"9.*cannot connect"):
            link.identify()


@pytest.mark.parametrize("quirk", [{"composite": True}, {"piece_bytes": 52}, {"sends_lf": False}], ids=str)
def test_usb_quirks(instrument, quirk):
    with UsbBus(front := UsbFront(instrument.port, **quirk)):
        with link_to(front.resource) as link:
            assert [link.identify(), link.query_list("LIST?")] == [IDENTITY, [-15, -2.5, 3]]
            assert [link.query_block("BLOCK?"), link.query("A?")] == [DATA, "11"]
        assert not front.claimed


def test_usb_instruments_are_listed_and_a_refusal_names_the_rule(instrument):
    with UsbBus(UsbFront(instrument.port, "A1"), barred := UsbFront(instrument.port, "B2", permitted=False)):
        refused, usable = list_usb_instruments()
        assert (usable.serial, usable.product, usable.problem) == ("A1", "Simulated instrument", None)
        assert UDEV_RULE in refused.problem.en
        with link_to(usable.resource) as link:
            assert link.query("A?") == "11"
        with link_to(barred.resource) as link, pytest.raises(LinkError, match=f"Analyzer.*{UDEV_RULE}"):
            link.identify()


def test_an_unplugged_usb_instrument_is_named_and_found_again(instrument):
    with UsbBus(front := UsbFront(instrument.port)), link_to(front.resource) as link:
        link.identify()
        front.plugged_in = False
        for cause in ("connection was lost", "no such USB instrument"):
            with pytest.raises(LinkError, match=cause):
                link.query("A?")
        front.plugged_in = True
        assert link.query("A?") == "11"


def test_without_libusb_the_package_is_named(monkeypatch):
    for backend in (usb.backend.libusb1, usb.backend.libusb0, usb.backend.openusb):
        monkeypatch.setattr(backend, "get_backend", lambda: None)
    with pytest.raises(LinkError, match="apt install libusb"):
        list_usb_instruments()
