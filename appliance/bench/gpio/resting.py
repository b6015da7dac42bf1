"""Brings the header to rest with no run: what a dead process left driven stays driven."""

from contextlib import closing
from pathlib import Path
from typing import Any

from appliance.bench.gpio.board import ROOT, pi_model
from appliance.bench.gpio.conflicts import contested_pins
from appliance.bench.gpio.pins import Pins
from appliance.bench.gpio.pwm import HardwarePwm
from appliance.bench.gpio.sysfs import RealSysfs, Sysfs
from appliance.bench.interfaces import Clock
from appliance.bench.waiting import SystemClock
from appliance.core.errors import GitekiError
from appliance.core.text import Text
from appliance.files.bench_file import BenchFile
from appliance.files.fittings import Fittings, read_fittings


def rest_outputs(
    bench_file: BenchFile | None,
    folder: Path,
    *,
    pin_factory: Any | None = None,
    sysfs: Sysfs | None = None,
    clock: Clock | None = None,
    root: Path = ROOT,
) -> list[Text]:
    """The gate first, then the switch, then the lamps. Tries them all, and returns what could not be confirmed."""
    problems: list[Text] = []
    try:
        fittings = read_fittings(folder) if pi_model(root) else Fittings()
    except GitekiError as error:
        fittings, problems = Fittings(), [error.text]
    contested = contested_pins(bench_file, fittings, root)
    outputs = sorted(bench_file.pins if bench_file else (), key=lambda job: job[0] != "gate.enable_pin")
    outputs += [("lamp", pin) for pin in fittings.lamps.values() if pin not in contested]
    with closing(Pins(pin_factory)) as pins:
        for key, pin in outputs:
            try:
                if key == "gate.pin":
                    HardwarePwm(pin, sysfs or RealSysfs(), clock or SystemClock())  # which stops it
                elif key != "detector.pin" and pin not in (fittings.stop, fittings.shutdown):
                    pins.output(pin).set(False)
            except GitekiError as error:
                problems.append(error.text)
    return problems
