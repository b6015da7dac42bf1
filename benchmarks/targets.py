"""Prints a figure beside its target."""

import os
import platform
import sys
from collections.abc import Iterable
from typing import NoReturn


def report(name: str, figure: float, target: float, unit: str = "") -> bool:
    is_met = figure <= target
    print(f"{name:<66}{figure:8.3g} {unit:<3} target {target:g} {unit:<3} {'met' if is_met else 'MISSED'}", flush=True)
    return is_met


def conclude(outcomes: Iterable[bool]) -> NoReturn:
    """Status 1 if any target is missed."""
    print(
        f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, load {os.getloadavg()[0]:.1f}"
    )
    met = list(outcomes)
    sys.exit(0 if all(met) else 1)
