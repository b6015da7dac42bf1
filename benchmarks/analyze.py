"""Times the whole `giteki analyze` command on long traces: python benchmarks/analyze.py

Each case is a process of its own, so start-up counts. The time is the best of three, and the memory the worst.
"""

import json
import math
import os
import platform
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

MILLION = 1_000_000
LONGEST_S, LARGEST_MB, STEEPEST_GROWTH = 2.0, 300.0, 2.4
REPEATS = 3
LAYOUTS = {
    "two columns": ("Frequency (Hz),Level (dBm)\n", "{hz},{dbm:.3f}\n"),
    "R&S, decimal commas": ("RBW;3000,000000;Hz\r\nx-Unit;Hz;\r\ny-Unit;dBm;\r\n", "{hz}.000000;{dbm:.6f};\r\n"),
    "Anritsu": ("UNITS,0\r\nRBW,0.003\r\n", "P_{index}, {dbm:.6f} , {mhz:.6f} , MHz\r\n"),
    "Rigol": ("Trace1,\r\nFreq,,Amp,,\r\n", "{hz:20d},Hz,{dbm:20.2f}, dBm,\r\n"),
    "zero span": ("Time (s),Level (dBm)\n", "{s:.6f},{burst_dbm:.3f}\n"),
}


def write(path: Path, layout: str, points: int) -> None:
    """Row by row: a child's peak memory starts from its parent's."""
    (header, row), noise = LAYOUTS[layout], random.Random(1)
    with path.open("w", newline="") as file:
        file.write(header)
        for index in range(points):
            hz, floor_dbm = 915_000_000 + 10 * index, noise.gauss(-90, 2)
            dbm = max(floor_dbm, -(((index - points / 2) / 2000) ** 2))
            burst_dbm = 0.0 if index % 1000 < 200 else floor_dbm
            line = row.format(index=index, hz=hz, mhz=hz / 1e6, dbm=dbm, s=index * 1e-5, burst_dbm=burst_dbm)
            file.write(line.replace(".", ",") if "commas" in layout else line)


def run(path: Path, points: int) -> tuple[float, float, float]:
    """Seconds by the clock, seconds of CPU, and megabytes."""
    started_s = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-m", "appliance", "analyze", path, "--json"], stdout=subprocess.PIPE
    ) as child:
        assert child.stdout
        document = json.load(child.stdout)
        usage = os.wait4(child.pid, 0)[2]
    assert document["points"] == points and math.isclose(document["peak_dbm"], 0, abs_tol=0.01)
    return time.perf_counter() - started_s, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6


def main() -> int:
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    print(f"{'Layout':22}{'Points':>10}{'File MB':>9}{'Time s':>8}{'CPU s':>7}{'Memory MB':>11}")
    cases = [("two columns", points) for points in (1000, 2 * MILLION)]
    measured: dict[tuple[str, int], tuple[float, float, float]] = {}
    with tempfile.TemporaryDirectory() as folder:
        for layout, points in (*cases, *((layout, MILLION) for layout in LAYOUTS)):
            write(path := Path(folder) / "trace.csv", layout, points)
            times_s, cpus_s, sizes_mb = zip(*(run(path, points) for _ in range(REPEATS)), strict=True)
            time_s, cpu_s, size_mb = measured[layout, points] = min(times_s), min(cpus_s), max(sizes_mb)
            print(f"{layout:22}{points:10,}{path.stat().st_size / 1e6:9.1f}{time_s:8.2f}{cpu_s:7.2f}{size_mb:11.0f}")
    start, one, two = (measured["two columns", points] for points in (1000, MILLION, 2 * MILLION))
    growth = [(two[figure] - start[figure]) / (one[figure] - start[figure]) for figure in (1, 2)]
    print(f"Twice the points, less start-up: {growth[0]:.2f} times the CPU, {growth[1]:.2f} times the memory")
    millions = [measured[layout, MILLION] for layout in LAYOUTS]
    met = all(time_s < LONGEST_S and size_mb < LARGEST_MB for time_s, _, size_mb in millions)
    met = met and max(growth) < STEEPEST_GROWTH
    print(
        f"A million points in under {LONGEST_S:g} s and {LARGEST_MB:g} MB, growing linearly: {'met' if met else 'MISSED'}"
    )
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
