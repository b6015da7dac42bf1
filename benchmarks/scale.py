"""Start-up, memory over many runs, and a log ten times as long: python benchmarks/scale.py"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from daemon import Client, daemon, fill_log, resident_mb, wait_for
from targets import conclude, report

from appliance.panel.forms import values_of
from appliance.runner.order import example_declaration

WARMING_RUNS, RUNS, STORED_RUNS = 40, 200, 1000
NOISE_MB, NOISE_RATIO = 2, 1.2  # what counts as no growth, and as no slower
REQUESTS = {
    "History": "/api/v1/runs",
    "A search": "/api/v1/runs?search=nothing",
    "The failed runs": "/api/v1/runs?verdict=fail",
    "A result": "/api/v1/runs/copy-500",
    "The HTML report": "/api/v1/runs/{first}/report.html",
}


def median_s(action: Callable[[], object], repeats: int) -> float:
    def once_s() -> float:
        began_s = time.perf_counter()
        action()
        return time.perf_counter() - began_s

    action()  # to fill the caches
    return statistics.median(once_s() for _ in range(repeats))


def new_folder(scratch: Path, name: str) -> Path:
    os.environ["GITEKI_DATA"] = str(scratch / name)
    (scratch / name).mkdir()
    return scratch / name


def ready_s(folder: Path) -> float:
    began_s = time.perf_counter()
    with daemon(folder, "sim") as (_, address):
        Client(*address).api("/health")
        return time.perf_counter() - began_s


def growth_mb(folder: Path) -> float:
    """Each run starts a simulated bench, measures three items and commits them."""
    with daemon(folder, "sim", "--speed", "1000") as (pid, address):
        client, sizes_mb = Client(*address), []
        values = values_of(example_declaration()) | {"frequencies": ["922.4 MHz"]}
        device = client.api("/devices", {"values": values})["device"]
        for _ in range(WARMING_RUNS + RUNS):
            client.api("/runs", {"device": device, "only": ["obw", "power", "spurious"]})
            wait_for(lambda: client.api("/job")["state"] == "ended", 0.05)
            if (verdict := client.api("/runs/latest")["verdict"]) != "pass":
                raise RuntimeError(f"a run is {verdict}")
            sizes_mb.append(resident_mb(pid))
    return statistics.median(sizes_mb[-10:]) - statistics.median(sizes_mb[WARMING_RUNS - 10 : WARMING_RUNS])


def request_times_s(folder: Path, runs: int) -> dict[str, float]:
    first = fill_log(folder, runs)
    with daemon(folder, "sim") as (_, address):
        client = Client(*address)
        return {
            name: median_s(lambda path=path: client.fetch(path.format(first=first)), 21)
            for name, path in REQUESTS.items()
        }


def measure(scratch: Path) -> Iterator[bool]:
    command = [str(Path(sys.executable).parent / "giteki"), "--help"]
    yield report(
        "giteki --help", median_s(lambda: subprocess.run(command, check=True, capture_output=True), 11), 0.2, "s"
    )
    yield report(f"Growth of the daemon over {RUNS} runs", growth_mb(new_folder(scratch, "growth")), NOISE_MB, "MB")
    few_s, many_s = (request_times_s(new_folder(scratch, str(runs)), runs) for runs in (STORED_RUNS, 10 * STORED_RUNS))
    for name, taken_s in many_s.items():
        times = f"{1000 * few_s[name]:.1f} → {1000 * taken_s:.1f} ms"
        yield report(f"{name} at ten times {STORED_RUNS} runs ({times})", taken_s / few_s[name], NOISE_RATIO)
    folder = scratch / str(10 * STORED_RUNS)
    yield report("The daemon answers, on that log", statistics.median(ready_s(folder) for _ in range(5)), 2, "s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch_name:
        conclude(measure(Path(scratch_name)))
