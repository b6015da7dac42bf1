"""Measures bundles, and the log at two sizes: python benchmarks/bundles.py"""

import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from pathlib import Path

from appliance.bench.links.entries import Entry
from appliance.core.results import Verdict
from appliance.core.runs import Run
from appliance.core.shipped import shipped_folder
from appliance.log.store import Log, now

STORED_RUNS, COPIES, REPEATS = (1_000, 10_000), 5, 50


def giteki(folder: Path, *arguments: object) -> str:
    began_s = time.perf_counter()
    command = [sys.executable, "-m", "appliance", *map(str, arguments)]
    quiet = subprocess.DEVNULL
    process = subprocess.Popen(command, env=os.environ | {"GITEKI_DATA": str(folder)}, stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"giteki {arguments[0]} ended with status {os.waitstatus_to_exitcode(status)}")
    cpu_s = usage.ru_utime + usage.ru_stime
    return f"{time.perf_counter() - began_s:.1f} s ({cpu_s:.1f} s of CPU), {usage.ru_maxrss / 1024:.0f} MB"


def median_ms(action: Callable[[], object]) -> float:
    def once_ms() -> float:
        began_s = time.perf_counter()
        action()
        return (time.perf_counter() - began_s) * 1e3

    return statistics.median(once_ms() for _ in range(REPEATS))


def measure_bundle(folder: Path, run_ids: list[str]) -> None:
    path = folder / "bundle.zip"
    exported = giteki(folder / "box", "export", *run_ids, "-o", path)
    with zipfile.ZipFile(path) as archive:
        print(f"{len(run_ids)} runs: {path.stat().st_size / 1e6:.1f} MB, {len(archive.namelist())} members")
    print(f"  export  {exported}")
    print(f"  verify  {giteki(folder / 'nowhere', 'verify', path)}")
    print(f"  import  {giteki(folder / f'office-{len(run_ids)}', 'import', path)}")


def copy_run(log: Log, run: Run, run_id: str) -> str:
    log.add_run(run.model_copy(update={"id": run_id}))
    for each in run.attempts:
        log.add_attempt(run_id, each.step, each.started_at, each.duration_s, each.results, log.traces(each.id))
    for lines in log.traffic(run):
        log.add_traffic(run_id, map(Entry.model_validate_json, lines.splitlines()))
    return run_id


def measure_log(log: Log, run: Run, stored: int) -> None:
    bare = run.model_copy(update={"attempts": (), "plan": run.plan.model_copy(update={"steps": ()})})
    for number in range(len(log.runs()), stored):
        log.add_run(bare.model_copy(update={"id": f"filler-{number}"}))
    last = run.attempts[-1]
    actions: dict[str, Callable[[], object]] = {
        "a page of history": lambda: log.runs(limit=20),
        "a page of failures": lambda: log.runs(verdict=Verdict.FAIL, limit=20),
        "a search that all match": lambda: log.runs(search="sensor", limit=20),
        "a search that one matches": lambda: log.runs(search=run.id, limit=20),
        "a search for two characters": lambda: log.runs(search="温度", limit=20),
        "latest": lambda: log.run("latest"),
        "a whole run": lambda: log.run("copy-0"),
        "a commit, without traces": lambda: log.add_attempt(run.id, last.step, now(), 1.0, last.results, []),
    }
    print(f"{stored} runs in the log")
    for name, action in actions.items():
        print(f"  {name:<30}{median_ms(action):6.2f} ms")


def main() -> None:
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        giteki(folder / "box", "run", shipped_folder("examples") / "sensor-node.toml", "--bench", "sim")
        with Log(folder / "box") as log:
            run = log.run("latest")
            measure_bundle(folder, [run.id])
            measure_bundle(folder, [copy_run(log, run, f"copy-{number}") for number in range(COPIES)])
            for stored in STORED_RUNS:
                measure_log(log, run, stored)


if __name__ == "__main__":
    main()
