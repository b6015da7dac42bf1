"""Every benchmark of speed and memory, one after another: python benchmarks [--real-time]

Status 1 if any target is missed. Run it on a machine that is doing nothing else.
"""

import subprocess
import sys
from pathlib import Path

statuses = []
for name in ("bench_time", "scale", "report", "bundles", "analyze", "watch", "panel"):
    print(f"\n{name}", flush=True)
    options = sys.argv[1:] if name == "bench_time" else []
    statuses.append(subprocess.run([sys.executable, Path(__file__).with_name(f"{name}.py"), *options]).returncode)
sys.exit(int(any(statuses)))
