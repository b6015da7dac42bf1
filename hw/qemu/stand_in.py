"""Holds the simulator's PWM files against what a kernel answered."""

from itertools import zip_longest
from pathlib import Path
from typing import Any

from appliance.sim import SimulatedBench
from appliance.sim.pwm import UDEV_DELAY_S, PwmSysfs
from hw.qemu.scenarios import SCENARIOS, play

RECORDED = Path(__file__).resolve().parents[2] / "tests" / "hardware" / "answers"


def differences(record: dict[str, Any]) -> list[str]:
    """The first in each scenario that has any."""
    clock, found = SimulatedBench().clock, []
    for name, writes in SCENARIOS.items():
        stand_in = PwmSysfs("pi4", clock, lambda _waveform: None, is_lenient=not record["kernel"].startswith("6.1."))
        answers = play(writes, stand_in, "/sys/class/pwm/pwmchip0", lambda: clock.sleep(2 * UDEV_DELAY_S))
        pairs = zip_longest(record["answers"].get(name, ()), answers)
        found += [f"{name}\n  kernel   {real}\n  stand-in {ours}" for real, ours in pairs if real != ours][:1]
    return found
