"""Measures the daemon against its targets: python benchmarks/panel.py

The daemon is a process of its own and drives instruments that this one simulates in real time. Ten viewers, in a
third process, poll over TLS as the page does, and each also opens another screen every two seconds.
"""

import http.client
import json
import multiprocessing
import os
import platform
import re
import socket
import sqlite3
import ssl
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from appliance.panel.access import Access
from appliance.panel.forms import values_of
from appliance.panel.tls import CERTIFICATE_FILE
from appliance.runner.order import example_declaration
from appliance.sim import BenchSpec, RadioSpec, SimulatedBench

STORED_RUNS, VIEWERS, STALLED_CLIENTS, STOPS = 10_000, 10, 200, 5
WATCH_S, POLL_S, POLLS_PER_SCREEN = 30.0, 0.3, 7
BURST_PERIOD_S = 0.25  # occupied bandwidth gives each of 401 points a period: a sweep of 100 s
SCREENS = {
    "page": "/",
    "history": "/api/v1/runs",
    "search with no match": "/api/v1/runs?search=nothing",
    "bench": "/api/v1/bench",
    "result": "/api/v1/runs/copy-5000",
    "stored trace": "/api/v1/attempts/5/traces/1",
}


class Client:
    def __init__(self, folder: Path, port: int, token: str) -> None:
        context = ssl.create_default_context(cafile=folder / CERTIFICATE_FILE)
        self._link = http.client.HTTPSConnection("127.0.0.1", port, context=context)
        self._headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}

    def fetch(self, path: str, body: object = None) -> bytes:
        payload = None if body is None else json.dumps(body)
        self._link.request("GET" if body is None else "POST", path, payload, self._headers)
        response = self._link.getresponse()
        content = response.read()
        if response.status >= 300:
            raise RuntimeError(f"{path}: {content.decode()}")
        return content

    def api(self, path: str, body: object = None) -> Any:
        return json.loads(self.fetch(f"/api/v1{path}", body))


Address = tuple[Path, int, str]


def fill_log(folder: Path) -> None:
    """One whole run, and copies of it with all their results but no traces."""
    demo = [sys.executable, "-m", "appliance", "demo", "--no-panel", "-o", str(folder / "demo.html")]
    subprocess.run(demo, check=True, capture_output=True)
    numbers = f"with recursive n(i) as (select 1 union all select i + 1 from n where i < {STORED_RUNS - 1})"
    with closing(sqlite3.connect(folder / "log.sqlite")) as database:
        database.execute("pragma journal_mode = off")
        for table, key in (("runs", "id"), ("run_details", "run"), ("attempts", "run")):
            columns = [row[1] for row in database.execute(f"pragma table_info({table})")]
            copied = ", ".join("'copy-' || i" if name == key else "null" if name == "id" else name for name in columns)
            database.execute(f"create temp table first_{table} as select * from {table}")
            database.execute(f"insert into {table} {numbers} select {copied} from n cross join first_{table}")
        database.commit()


@contextmanager
def daemon(folder: Path, bench: str) -> Iterator[tuple[int, Address]]:
    command = [sys.executable, "-m", "appliance", "serve", "--bench", bench, "--port", "0", "--tls"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout
            port = int(process.stdout.readline().rpartition(":")[2].strip("/\n"))
            yield process.pid, (folder, port, Access(folder).new_token("benchmark", "operator", "benchmark")[1])
        finally:
            process.terminate()


def view(address: Address, number: int, duration_s: float) -> list[tuple[str, float]]:
    client, timings, names = Client(*address), [], list(SCREENS)

    def timed(name: str, path: str) -> bytes:
        began_s = time.perf_counter()
        content = client.fetch(path)
        timings.append((name, time.perf_counter() - began_s))
        return content

    time.sleep(number * POLL_S / VIEWERS)
    end_s, polls, shown = time.monotonic() + duration_s, number, None
    while time.monotonic() < end_s:
        trace = json.loads(timed("job", "/api/v1/job"))["trace"]
        if trace and trace != shown:
            shown = trace
            timed("live trace", "/api/v1/job/trace")
        if (polls := polls + 1) % POLLS_PER_SCREEN == 0:
            name = names[(number + polls // POLLS_PER_SCREEN) % len(names)]
            timed(name, SCREENS[name])
        time.sleep(POLL_S)
    return timings


def view_together(address: Address, duration_s: float) -> list[tuple[str, float]]:
    with ThreadPoolExecutor(VIEWERS) as pool:
        viewers = [pool.submit(view, address, number, duration_s) for number in range(VIEWERS)]
        return [timing for viewer in viewers for timing in viewer.result()]


def wait_for(condition: Callable[[], object], poll_s: float = 0.001) -> None:
    deadline_s = time.monotonic() + 120
    while not condition():
        if time.monotonic() > deadline_s:
            raise TimeoutError
        time.sleep(poll_s)


def stop_s(address: Address, bench: SimulatedBench) -> float:
    """On a new TLS connection, behind clients that have stalled, until the radio and the generator are both off."""
    operator = Client(*address)
    with ExitStack() as stack:
        for _ in range(STALLED_CLIENTS):
            stack.enter_context(socket.create_connection(("127.0.0.1", address[1]))).sendall(b"GET / HT")
        if not (bench.radio_transmitting or bench.generator_on):
            raise RuntimeError("RF was off before Stop")
        with ThreadPoolExecutor(1) as pool:
            began_s = time.perf_counter()
            reply = pool.submit(operator.api, "/job/stop", {})
            wait_for(lambda: not (bench.radio_transmitting or bench.generator_on))
            taken_s = time.perf_counter() - began_s
            reply.result()
    wait_for(lambda: operator.api("/job")["state"] == "ended", 0.05)
    return taken_s


def peak_resident_mb(pid: int) -> float:
    return int(re.findall(r"VmHWM:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[0]) * 1024 / 1e6


def report(name: str, figure: float, target: float, unit: str) -> bool:
    print(f"{name:<52}{figure:7.0f} {unit}   target {target:g} {unit}   {'met' if figure < target else 'MISSED'}")
    return figure < target


def measure(folder: Path, viewers: ProcessPoolExecutor) -> Iterator[bool]:
    radio = RadioSpec(burst_period_s=BURST_PERIOD_S)
    with SimulatedBench(radio, BenchSpec(speed=1)) as bench:
        (folder / "instruments.toml").write_text(bench.bench_toml())
        values = values_of(example_declaration())
        values["control"]["link"] = f"tcp://127.0.0.1:{bench.ports['radio']}"
        values["burst"]["period"] = f"{BURST_PERIOD_S} s"
        with daemon(folder, str(folder / "instruments.toml")) as (pid, address):
            device = Client(*address).api("/devices", {"values": values})["device"]

            def start(*items: str) -> Client:
                (client := Client(*address)).api("/runs", {"device": device, "only": items})
                return client

            start("spurious", "secondary")  # many short sweeps: the busiest kind of run
            by_name = defaultdict(list)
            for name, taken_s in viewers.submit(view_together, address, WATCH_S).result():
                by_name[name].append(1000 * taken_s)
            if Client(*address).api("/job")["state"] != "running":
                raise RuntimeError("the run ended before the viewers did")
            Client(*address).api("/job/stop", {})
            wait_for(lambda: Client(*address).api("/job")["state"] == "ended", 0.05)
            for name, timings_ms in sorted(by_name.items()):
                yield report(f"p95 of {name} (n={len(timings_ms)})", float(np.percentile(timings_ms, 95)), 100, "ms")

            in_sweep_s = []
            watching = viewers.submit(view_together, address, 0)
            for _ in range(STOPS):
                watching.result()
                client = start("obw")
                wait_for(lambda client=client: client.api("/job")["trace"], 0.05)
                watching = viewers.submit(view_together, address, 4)
                time.sleep(2)
                in_sweep_s.append(stop_s(address, bench))
            yield report(f"Stop to RF off in a 100 s sweep, worst of {STOPS}", 1000 * max(in_sweep_s), 500, "ms")
            start("carrier-sense")
            wait_for(lambda: bench.generator_on)
            yield report("Stop to RF off with the generator on", 1000 * stop_s(address, bench), 500, "ms")
            Client(*address).fetch("/api/v1/runs/latest/report.html")
            yield report("Peak resident memory", peak_resident_mb(pid), 120, "MB")

    with daemon(folder, "sim") as (pid, address):
        Client(*address).api(
            "/runs", {"device": Client(*address).api("/devices", {"toml": example_declaration().text})["device"]}
        )
        timings_ms = [1000 * taken_s for _, taken_s in viewers.submit(view_together, address, 20).result()]
        wait_for(lambda: Client(*address).api("/job")["state"] == "ended", 0.5)
        Client(*address).fetch("/api/v1/runs/latest/report.html")
        yield report("Built-in simulator at 60×: p95 of all requests", float(np.percentile(timings_ms, 95)), 100, "ms")
        yield report("Built-in simulator at 60×: peak resident memory", peak_resident_mb(pid), 120, "MB")


def main() -> None:
    print(
        f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, load {os.getloadavg()[0]:.1f}"
    )
    spawning = multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as name, ProcessPoolExecutor(1, spawning) as viewers:
        os.environ.update(GITEKI_DATA=name, GITEKI_LANG="en")
        fill_log(Path(name))
        met = list(measure(Path(name), viewers))
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
