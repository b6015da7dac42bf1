import socket
import threading
from types import SimpleNamespace

import pytest
from gpiozero.pins.mock import MockFactory, MockPin

from appliance.bench.assembly import Bench, Platform
from appliance.bench.drivers.base import Driver
from appliance.bench.drivers.registry import driver_for
from appliance.bench.links.scpi import ScpiLink
from appliance.bench.waiting import Watch
from appliance.core.text import Text
from appliance.files.bench_file import InstrumentSection, parse_bench
from tests.bench.peers import MXA, MXG, Echo, FakeClock, FakeOperator, Server, declaration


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


@pytest.fixture
def rig(serve, stop):
    """Two instruments, a radio, pins and an operator, all writing to one log."""
    log = []

    class LoggingPin(MockPin):
        def _change_state(self, value):
            if changed := super()._change_state(value):
                log.append(f"{self.info.name}={int(value)}")
            return changed

    rig = SimpleNamespace(log=log, analyzer=Echo(MXA, log), generator=Echo(MXG, log), operator=FakeOperator(log))
    rig.analyzer_server, rig.generator_server = serve(rig.analyzer), serve(rig.generator)
    rig.radio_server = serve(lambda line, _: log.append(line) or "OK")
    rig.clock, rig.pins = FakeClock(), MockFactory(pin_class=LoggingPin)

    def file(analyzer="", generator="", extra=""):
        text = f"""
            analyzer = {{ resource = "{rig.analyzer_server.resource}", calibration_due = 2030-06-30 }}
            generator = {{ resource = "{rig.generator_server.resource}" }}
            [paths.analyzer]
            loss = ["10 dB"]
            {analyzer}
            [paths.generator]
            loss = ["30 dB"]
            {generator}
            {extra}
        """
        return parse_bench(text, "bench.toml")

    def bench(roles=("analyzer", "generator"), manual=False, declared="", **tables):
        return Bench(
            file(**tables),
            declaration(None if manual else f"tcp://127.0.0.1:{rig.radio_server.port}", extra=declared),
            roles=set(roles),
            channel_number=int,
            platform=Platform(rig.clock, rig.pins),
            operator=rig.operator,
            stop=stop,
        )

    rig.file, rig.bench = file, bench
    rig.actions = lambda: [line for line in log if "?" not in line]
    yield rig
    rig.pins.close()
