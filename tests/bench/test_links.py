import threading
import time

import pytest

from appliance.bench.links import scpi
from appliance.bench.links.transport import SilenceError
from appliance.bench.links.visa import VisaTransport
from appliance.bench.waiting import StoppableClock, Watch
from appliance.core.errors import LinkError, StoppedError
from appliance.core.text import Text
from tests.bench.peers import MXA, Echo, FakeClock, block, hang_up


def through_visa(resource, deadline, again):
    return VisaTransport(resource, deadline, clear=again)


@pytest.fixture(params=[scpi.open_resource, through_visa], ids=["socket", "pyvisa"])
def open_link(request, stop):
    def open_link(resource):
        link = scpi.ScpiLink(Text.same("Analyzer"), resource, Watch(stop), connect=request.param)
        request.addfinalizer(link.close)
        return link

    return open_link


@pytest.fixture
def peer():
    echo = Echo(MXA)
    echo.values["NEXT"] = "next"
    return echo


@pytest.fixture
def server(serve, peer):
    return serve(peer)


@pytest.fixture
def link(open_link, server):
    return open_link(server.resource)


@pytest.mark.parametrize("trailer", [b"\n", b"\r\n", b""])
def test_a_block_is_read_by_count_and_its_trailer_answers_nothing(link, peer, server, trailer):
    data = b"\n\r\n#1" * 2000 + b"\n"
    peer.forced["DATA?"] = block(data) + trailer
    assert [link.query_block("DATA?"), link.query_block("DATA?"), link.query("NEXT?")] == [data, data, "next"]
    assert len(server.connections) == 1


def test_a_trailer_that_comes_after_the_next_query_is_skipped(link, peer):
    peer.forced |= {"DATA?": block(b"abcd"), "NEXT?": b"\r\nnext\r\n"}
    assert (link.query_block("DATA?"), link.query("NEXT?")) == (b"abcd", "next")


@pytest.mark.parametrize("reply", [b"-60.0,-61.0\n", b"#0abcd\n", b"#2x1\n", b"#9999999999"])
def test_a_bad_block_header_is_refused(link, peer, reply):
    peer.forced["DATA?"] = reply
    with pytest.raises(LinkError, match="unexpected data"):
        link.query_block("DATA?")
    assert link.query("NEXT?") == "next"


def test_an_endless_line_is_refused(link, peer):
    peer.forced["DATA?"] = b"x" * (2 * scpi.LONGEST_LINE_BYTES) + b"\n"
    with pytest.raises(LinkError, match="unexpected data"):
        link.query("DATA?")


def test_a_late_reply_is_not_taken_for_the_next_answer(link, peer, server):
    given_up = threading.Event()
    peer.forced["SLOW?"] = lambda: given_up.wait(5) and "late"
    with pytest.raises(SilenceError, match=r"Analyzer \(TCPIP.*no answer to SLOW\?"):
        link.query("SLOW?", 0.05)
    given_up.set()
    assert link.query("NEXT?") == "next"
    assert server.heard == ["*IDN?", "SLOW?", "*IDN?", "NEXT?"]


def test_another_instrument_at_the_address_is_noticed(link, peer):
    link.identify()
    link.close()
    peer.values["*IDN"] = "Other,Box,1,1"
    with pytest.raises(LinkError, match="Other,Box"):
        link.query("NEXT?")


def test_a_close_in_mid_reply_is_an_error_and_the_link_recovers(link, peer, server):
    peer.forced["DATA?"] = lambda: server.connections[-1].sendall(b"-12.3") or hang_up(server.connections[-1])
    with pytest.raises(LinkError):
        link.query("DATA?", 0.1)
    assert link.query("NEXT?") == "next"


def test_a_trickle_cannot_outlive_the_deadline(link, peer, server):
    def trickle():
        connection = server.connections[-1]
        for _ in range(1000):
            connection.sendall(b"1")
            time.sleep(0.005)
        return "1"

    peer.forced["DATA?"] = trickle
    with pytest.raises(SilenceError):
        link.query("DATA?", 0.05)
    assert link.query("NEXT?") == "next"


def test_a_refused_connection_names_the_resource(open_link, refusing_port):
    with pytest.raises(LinkError, match=f"{refusing_port}::SOCKET.*cannot connect"):
        open_link(f"TCPIP::127.0.0.1::{refusing_port}::SOCKET").identify()


def test_stop_ends_a_wait_and_making_safe_still_works(link, peer, stop):
    peer.forced["*OPC?"] = stop.set
    with pytest.raises(StoppedError):
        link.query("*OPC?", 100)
    with link.watch.making_safe(5):
        assert link.query("NEXT?") == "next"
    with pytest.raises(StoppedError):
        link.query("NEXT?")


def test_the_socket_link_tells_a_close_from_silence(peer, server):
    link = scpi.ScpiLink(Text.same("Analyzer"), server.resource, Watch())
    peer.forced["DATA?"] = lambda: hang_up(server.connections[-1])
    with pytest.raises(LinkError, match="connection was lost"):
        link.query("DATA?")
    link.close()


def test_a_reply_that_nobody_asked_for_is_an_error(peer, server):
    link = scpi.ScpiLink(Text.same("Analyzer"), server.resource, Watch())
    peer.forced["DATA?"] = "1\n2"
    link.query("DATA?")
    with pytest.raises(LinkError, match='unexpected data "2"'):
        link.query("NEXT?")
    link.close()


def test_stop_cuts_a_sleep_short(stop):
    class StoppingClock(FakeClock):
        def sleep(self, seconds):
            super().sleep(seconds)
            stop.set()

    clock = StoppableClock(StoppingClock(), Watch(stop))
    with pytest.raises(StoppedError):
        clock.sleep(100)
    assert clock.now() == 0.05
