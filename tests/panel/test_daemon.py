"""The real server, on loopback."""

import http.client
import json
import os
import re
import signal
import socket
import ssl
import stat
import subprocess
import sys
from contextlib import ExitStack, closing, contextmanager

import pytest

from appliance.core.errors import InputError
from appliance.core.runs import Status
from appliance.log.store import Log
from appliance.panel import tls
from appliance.panel.server import MOST_REQUESTS_AT_ONCE
from appliance.sim import BenchSpec, SimulatedBench
from tests.panel.callers import declaration, eventually

HALF_A_REQUEST = (
    b"POST /api/v1/devices HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\nContent-Length: %d\r\n\r\n"
)


def call(port, method, path, body=None, context=None):
    address = {"host": "127.0.0.1", "port": port, "timeout": 8}  # less than the server waits for a slow client
    link = http.client.HTTPSConnection(**address, context=context) if context else http.client.HTTPConnection(**address)
    with closing(link):
        link.request(method, f"/api/v1{path}", body and json.dumps(body), {"Content-Type": "application/json"})
        return json.load(link.getresponse())


@contextmanager
def command(folder, *arguments):
    environment = os.environ | {"GITEKI_DATA": str(folder), "GITEKI_LANG": "en"}
    with subprocess.Popen(
        [sys.executable, "-m", "appliance", *arguments], env=environment, stdout=subprocess.PIPE, text=True, cwd=folder
    ) as process:
        try:
            yield process, next(int(m[1]) for line in process.stdout if (m := re.match(r"Panel: .*:(\d+)/", line)))
        finally:
            process.kill()


def test_tls_uses_a_private_certificate_that_is_made_once(serve):
    box = serve(tls=True)
    context = ssl.create_default_context(cafile=box.folder / tls.CERTIFICATE_FILE)
    assert call(box.port, "GET", "/box", context=context)["fingerprint"] == serve(tls=True).fingerprint
    assert call(box.port, "GET", "/session")["role"] == "screen"  # the box's own screen needs no certificate
    assert stat.S_IMODE((box.folder / tls.KEY_FILE).stat().st_mode) == 0o600


def test_slow_clients_do_not_starve_stop(serve):
    box = serve(tls=True, bench="sim")
    device = call(box.port, "POST", "/devices", {"values": declaration(control=None)})["device"]
    call(box.port, "POST", "/runs", {"device": device})
    context = ssl.create_default_context(cafile=box.folder / tls.CERTIFICATE_FILE)
    with ExitStack() as stack:
        for stall in (b"", b"\x16\x03\x01", b"GET / HT", HALF_A_REQUEST % 100) * (MOST_REQUESTS_AT_ONCE // 3):
            stack.enter_context(socket.create_connection(("127.0.0.1", box.port))).sendall(stall)

        assert call(box.port, "POST", "/job/stop", context=context)["state"] in ("stopping", "ended")


def test_an_oversized_request_is_refused_before_its_body_is_sent(serve):
    with socket.create_connection(("127.0.0.1", serve().port), timeout=8) as client:
        client.sendall(HALF_A_REQUEST % 10**10)
        with client.makefile("rb") as reply:
            assert re.match(rb"HTTP/1.1 413 .*512 KiB", reply.read(), re.DOTALL)


def test_a_taken_port_is_explained(serve):
    with pytest.raises(InputError, match="--port"):
        serve(port=serve().port)


def test_sigterm_in_mid_run_exits_with_rf_off(tmp_path):
    with SimulatedBench(bench=BenchSpec(speed=1)) as bench:
        (tmp_path / "real.toml").write_text(bench.bench_toml())
        values = declaration()
        values["control"]["link"] = f"tcp://127.0.0.1:{bench.ports['radio']}"
        with command(tmp_path, "serve", "--bench", "real.toml", "--port", "0") as (daemon, port):
            call(port, "POST", "/runs", {"device": call(port, "POST", "/devices", {"values": values})["device"]})
            eventually(lambda: bench.radio_transmitting)

            daemon.send_signal(signal.SIGTERM)

            assert daemon.wait(60) == 0
        assert not bench.radio_transmitting
    with Log(tmp_path) as log:
        assert log.run("latest").status is Status.STOPPED


def test_the_demo_ends_on_the_panel_with_its_run_and_its_device(tmp_path):
    with command(tmp_path, "demo") as (demo, port):
        assert [run["verdict"] for run in call(port, "GET", "/runs")["runs"]] == ["pass"]
        assert call(port, "GET", "/devices/example")["name"] == "Sensor node"
        assert call(port, "GET", "/bench")["simulated"]
        demo.send_signal(signal.SIGINT)
        assert demo.wait(60) == 0
