"""Times the report of a full three-channel 920 MHz run in each format: python benchmarks/report.py

Each figure is the median of five, for the whole `giteki report` command: start-up and the typesetter's process count.
"""

import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from appliance.core.shipped import shipped_folder

PDF_TARGET_S, REPEATS = 3.0, 5
REPORTS = (("pdf", "ja"), ("pdf", "en"), ("html", "ja"), ("xlsx", "ja"), ("csv", "ja"), ("json", "ja"))


def giteki(folder: Path, *arguments: object) -> tuple[float, float, float]:
    """Seconds, seconds of CPU, and the megabytes of its largest process."""
    began_s = time.perf_counter()
    command = [sys.executable, "-m", "appliance", *map(str, arguments)]
    quiet = subprocess.DEVNULL
    process = subprocess.Popen(command, env=os.environ | {"GITEKI_DATA": str(folder)}, stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"giteki {arguments[0]} ended with status {os.waitstatus_to_exitcode(status)}")
    return time.perf_counter() - began_s, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main() -> None:
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    slowest_pdf_s = 0.0
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        giteki(folder, "run", shipped_folder("examples") / "sensor-node.toml", "--bench", "sim")
        for ending, language in REPORTS:
            output = folder / f"report.{ending}"
            tries = [giteki(folder, "report", "latest", "-o", output, "--lang", language) for _ in range(REPEATS)]
            time_s, cpu_s, memory_mb = map(statistics.median, zip(*tries, strict=True))
            size_kb = output.stat().st_size / 1000
            print(f"{ending:<5}{language}: {time_s:.2f} s ({cpu_s:.2f} s of CPU), {memory_mb:.0f} MB, {size_kb:.0f} kB")
            slowest_pdf_s = max(slowest_pdf_s, time_s * (ending == "pdf"))
    if slowest_pdf_s >= PDF_TARGET_S:
        sys.exit(f"The PDF misses its target of {PDF_TARGET_S:g} s.")


if __name__ == "__main__":
    main()
