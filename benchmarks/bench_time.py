"""Bench time beside a plain script, our own overhead, and the plan's estimate: python benchmarks/bench_time.py

One channel of a radio with 20 ms bursts every 100 ms. Bench time is read off the simulator's clock, which skips every
wait and charges 0.5 ms a command. With --real-time, one whole run is also made at its true speed, in seven minutes.
"""

import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import plain_script
import tomli_w
from targets import conclude, report

from appliance.bench.assembly import Platform
from appliance.bench.interfaces import Prompt
from appliance.core.runs import Run
from appliance.core.text import Text
from appliance.files.toml_file import SourceFile
from appliance.panel.forms import values_of
from appliance.runner.order import Order, example_declaration
from appliance.runner.runner import Runner
from appliance.sim import BenchSpec, RadioSpec, SimulatedBench

CARRIER_HZ, RADIO = 922_400_000, RadioSpec(burst_length_s=0.02, burst_period_s=0.1)
COMPARED = ("obw", "acp", "spurious")
RADIOS = (
    ("with a continuous mode", True, False, 0.25),
    ("bursts only, external trigger", False, True, 0.45),
    ("bursts only, no trigger", False, False, 0.45),
)


class Nobody:
    def ask(self, prompt: Prompt) -> None:
        raise RuntimeError(prompt.text.en)

    def tell(self, text: Text, for_s: float | None = None) -> None:
        pass


@dataclass(frozen=True)
class Timed:
    run: Run
    bench_s: float
    own_s: float  # by the wall clock, less what the simulator's threads computed
    sweeps: int


def timed_run(spec: BenchSpec, only: tuple[str, ...] = (), *, continuous: bool = True) -> Timed:
    with SimulatedBench(RADIO, spec) as bench, tempfile.TemporaryDirectory() as folder:
        values = values_of(example_declaration()) | {"frequencies": [f"{CARRIER_HZ} Hz"]}
        values["control"]["link"] = f"tcp://127.0.0.1:{bench.ports['radio']}"
        if not continuous:
            del values["control"]["continuous"]
        order = Order(
            SourceFile("device", tomli_w.dumps(values)),
            SourceFile("bench", bench.bench_toml()),
            only=only,
            platform=Platform(bench.clock, bench.pin_factory, bench.sysfs),
        )
        began_s = (bench.clock.now(), time.perf_counter() - time.process_time() + time.thread_time())
        run = Runner(Path(folder), Nobody(), "benchmark").start(order).run
        own_s = time.perf_counter() - time.process_time() + time.thread_time() - began_s[1]
        if run.verdict != "pass":
            raise RuntimeError(f"the run is {run.verdict}")
        return Timed(run, bench.clock.now() - began_s[0], own_s, bench.sweeps)


def script_s() -> float:
    with SimulatedBench(RADIO) as bench:
        values = plain_script.measure(bench.ports["analyzer"], bench.ports["radio"], CARRIER_HZ, RADIO.burst_period_s)
        if abs(values["obw_hz"] / RADIO.obw_hz - 1) > 0.05:
            raise RuntimeError(f"the script did not measure the radio: {values}")
        return bench.clock.now()


def needed_s() -> float:
    """What a whole run's sweeps and waits take on a bench whose commands are free."""
    with mock.patch("appliance.sim.instrument.COMMAND_S", 0.0), mock.patch("appliance.sim.radio.COMMAND_S", 0.0):
        return timed_run(BenchSpec()).bench_s


def measure() -> Iterator[bool]:
    yardstick_s = script_s()
    print(f"The plain script takes {yardstick_s:.0f} s")
    for name, continuous, has_trigger, target in RADIOS:
        timed = timed_run(BenchSpec(detector_trigger=has_trigger), COMPARED, continuous=continuous)
        yield report(f"Share of that, {name} ({timed.bench_s:.0f} s)", timed.bench_s / yardstick_s, target)
    for name, continuous, has_trigger, _ in RADIOS:
        timed = timed_run(BenchSpec(detector_trigger=has_trigger), continuous=continuous)
        error_percent = abs(timed.run.plan.estimate_s / timed.bench_s - 1) * 100
        yield report(f"Error of the estimate, {name} ({timed.bench_s:.0f} s)", error_percent, 10, "%")
        yield report(f"Overhead a sweep, {name} ({timed.sweeps} sweeps)", 1000 * timed.own_s / timed.sweeps, 10, "ms")
    if "--real-time" in sys.argv:
        ratio = timed_run(BenchSpec(speed=1)).bench_s / needed_s()
        yield report("A whole run in real time, over what its sweeps and waits need", ratio, 1.05)


if __name__ == "__main__":
    conclude(measure())
