"""Shows that a watch's memory does not grow with its length: python benchmarks/watch.py [HOURS ...]

Each watch is a process of its own. A simulated kernel hands 150 edges a second to the real capture thread, one at a
time and as fast as it takes them; they are committed to a log on disk, and then judged. The CPU time includes the
simulator's.
"""

import multiprocessing
import os
import platform
import re
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from appliance.bench.assembly import Platform
from appliance.bench.interfaces import Prompt
from appliance.core.errors import NeedsHandsError
from appliance.core.text import Text
from appliance.field.audit import audit
from appliance.field.watch import watch
from appliance.files.toml_file import SourceFile
from appliance.log.store import Log
from appliance.runner.order import Order, example_declaration
from appliance.runner.runner import Runner
from appliance.sim.clock import Clock
from appliance.sim.edge_chip import DetectorSpec, EdgeChip

BURSTS_A_SECOND, BURST_NS = 75, 1_000_000
TRUE_HOURLY_S = 3600 * BURSTS_A_SECOND * BURST_NS / 1e9
HOURS = (1.0, 2.0, 4.0)
MOST_GROWTH_MB = 2.0  # between the two longest; only after the first hour does the window's start read chunks too


@dataclass(frozen=True)
class Figures:
    edges: int
    lost: int
    hourly_s: float
    peak_mb: float
    cpu_s: float
    judging_s: float
    chunks: int
    stored_mb: float


class Nobody:
    def ask(self, prompt: Prompt) -> None:
        raise NeedsHandsError(prompt.text)

    def tell(self, text: Text, for_s: float | None = None) -> None:
        pass


def measure(hours: float) -> Figures:
    starts_ns = (index * 10**9 // BURSTS_A_SECOND for index in count(1))
    chip = EdgeChip(((start_ns, start_ns + BURST_NS) for start_ns in starts_ns), DetectorSpec(), Clock())
    device = SourceFile("device.toml", example_declaration().text.replace("cs-5ms", "cs-128us"))
    order = Order(device, SourceFile("bench.toml", chip.bench_toml), platform=Platform(chip.clock))
    with tempfile.TemporaryDirectory() as folder:
        began_s = time.process_time()
        run = watch(Runner(Path(folder), Nobody(), "benchmark"), order, 3600 * hours, chips=lambda: [chip]).run
        watched_s = time.process_time()
        with Log(Path(folder)) as log:
            assert not audit(run, log.traces, log.attachment_data).differences
    results = {result.quantity: result for result in run.results}
    peak = re.search(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())
    assert peak
    return Figures(
        edges=int(results["watched_time"].details["edge_count"]),
        lost=int(results["blind_time"].details["lost_count"]),
        hourly_s=results["hourly_transmit_time"].value or 0.0,
        peak_mb=int(peak[1]) / 1024,
        cpu_s=watched_s - began_s,
        judging_s=time.process_time() - watched_s,
        chunks=len(run.attachments),
        stored_mb=sum(attachment.size_bytes for attachment in run.attachments) / 1e6,
    )


def main() -> None:
    print(
        f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, load {os.getloadavg()[0]:.1f}"
    )
    measured = []
    for hours in sorted(map(float, sys.argv[1:])) or HOURS:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            measured.append(seen := process.submit(measure, hours).result())
        print(
            f"{hours:g} h: {seen.edges:,} edges, {seen.lost} lost; {seen.hourly_s:.3f} s in an hour (truly {TRUE_HOURLY_S:g}); "
            f"peak {seen.peak_mb:.1f} MB; CPU {seen.cpu_s:.1f} s, of which judging {seen.judging_s:.2f} s; "
            f"{seen.chunks} chunks, {seen.stored_mb:.1f} MB"
        )
    growth_mb = measured[-1].peak_mb - measured[-2:][0].peak_mb
    is_exact = all(not seen.lost and abs(seen.hourly_s - TRUE_HOURLY_S) < 0.05 for seen in measured)
    met = is_exact and growth_mb <= MOST_GROWTH_MB
    print(
        f"Between the two longest, memory grew by {growth_mb:.1f} MB (target: at most {MOST_GROWTH_MB:g}): {'met' if met else 'MISSED'}"
    )
    sys.exit(0 if met else 1)


if __name__ == "__main__":
    main()
