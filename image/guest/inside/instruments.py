"""Simulated instruments in real time, outside the daemon. A file tells whether the radio is transmitting."""

import time
from pathlib import Path

from appliance.sim import BenchSpec, SimulatedBench

with SimulatedBench(bench=BenchSpec(speed=1, ports={"analyzer": 5025, "generator": 5026, "radio": 7000})) as bench:
    Path("/run/bench.toml").write_text(bench.bench_toml())
    while True:
        if bench.radio_transmitting:
            Path("/run/transmitting").touch()
        else:
            Path("/run/transmitting").unlink(missing_ok=True)
        time.sleep(0.02)
