"""Measures the daemon against its targets: python benchmarks/panel.py

The daemon is a process of its own and drives instruments that this one simulates in real time. Ten viewers, in a
third process, poll over TLS as the page does, and each also opens another screen every two seconds.
"""

import json
import multiprocessing
import os
import socket
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from daemon import Address, Client, daemon, fill_log, resident_mb, wait_for
from targets import conclude, report

from appliance.panel.forms import values_of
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
            yield report("Peak resident memory", resident_mb(pid, "VmHWM"), 120, "MB")

    with daemon(folder, "sim") as (pid, address):
        Client(*address).api(
            "/runs", {"device": Client(*address).api("/devices", {"toml": example_declaration().text})["device"]}
        )
        timings_ms = [1000 * taken_s for _, taken_s in viewers.submit(view_together, address, 20).result()]
        wait_for(lambda: Client(*address).api("/job")["state"] == "ended", 0.5)
        Client(*address).fetch("/api/v1/runs/latest/report.html")
        yield report("Built-in simulator at 60×: p95 of all requests", float(np.percentile(timings_ms, 95)), 100, "ms")
        yield report("Built-in simulator at 60×: peak resident memory", resident_mb(pid, "VmHWM"), 120, "MB")


def main() -> None:
    spawning = multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as name, ProcessPoolExecutor(1, spawning) as viewers:
        os.environ.update(GITEKI_DATA=name, GITEKI_LANG="en")
        fill_log(Path(name), STORED_RUNS)
        conclude(measure(Path(name), viewers))


if __name__ == "__main__":
    main()
