import socket
import threading

import pytest

from appliance.bench.drivers.base import Driver
from appliance.bench.drivers.registry import driver_for
from appliance.bench.links.scpi import ScpiLink
from appliance.bench.waiting import Watch
from appliance.core.text import Text
from appliance.files.bench_file import InstrumentSection
from tests.bench.peers import Server


@pytest.fixture
def stop():
    return threading.Event()


@pytest.fixture
def serve(request):
    def start(answer):
        server = Server(answer)
        request.addfinalizer(server.close)
        return server

    return start


@pytest.fixture
def refusing_port():
    """Bound, so that nothing else can take it, and not listening."""
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        yield holder.getsockname()[1]


@pytest.fixture
def drive(request, stop):
    def connect(server, kind=Driver):
        link = ScpiLink(Text.same("Instrument"), server.resource, Watch(stop))
        request.addfinalizer(link.close)
        return driver_for(kind, link, "any", InstrumentSection(resource=server.resource))

    return connect
