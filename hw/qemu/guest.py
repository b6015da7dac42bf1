"""Runs inside the emulated Pi: the scenarios as root, then the gate code as a member of the gpio group."""

import json
import os
import re
import signal
import subprocess
import sys
import traceback
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from unittest.mock import Mock

from appliance.bench.gates import PwmGate
from appliance.bench.gpio.pins import Pins
from appliance.bench.gpio.pwm import HardwarePwm
from appliance.bench.gpio.resting import rest_outputs
from appliance.bench.gpio.sysfs import RealSysfs
from appliance.bench.waiting import SystemClock
from appliance.core.errors import BenchError
from appliance.files.bench_file import parse_bench
from appliance.files.pin_map import pin_map
from hw.qemu.scenarios import SCENARIOS, play

_DRIVER, _DEVICE = Path("/sys/bus/platform/drivers/bcm2835-pwm"), "3f20c000.pwm"
_USER, _GPIO_GROUP = 1000, 997
_GATE, _ENABLE, _LAMP = (pin_map().lines[name].gpio for name in ("gate", "gate_enable", "ready_led"))
_PATTERNS_NS = ((7_000_000_000, 7_000_000_000), (256_000, 128_000), (400_000_000, 128_000), (13_000_000, 170_000))
_BENCH = f"""
analyzer.resource = "TCPIP::127.0.0.1::5025::SOCKET"
paths.analyzer.loss = ["10 dB"]
gate = {{ source = "gpio", pin = {_GATE}, enable_pin = {_ENABLE} }}
"""


def probe_afresh() -> str:
    for action in ("unbind", "bind"):
        (_DRIVER / action).write_text(_DEVICE)
    [chip] = RealSysfs().glob("/sys/class/pwm/pwmchip*")
    return chip


def kernel_state() -> tuple[int, int, bool]:
    """Duty, period and whether it runs, from debugfs, which the gate code never looks at."""
    text = Path("/sys/kernel/debug/pwm").read_text()
    found = re.search(r"pwm-0 .*?( enabled)? period: (\d+) ns duty: (\d+) ns polarity: normal", text)
    assert found, text
    return int(found[3]), int(found[2]), bool(found[1])


def is_driven_high(pin: int) -> bool:
    """From the emulated controller's registers."""
    [file] = Path("/sys/kernel/debug/pinctrl").glob("*.gpio*/pins")
    found = re.search(rf"pin {pin} \(gpio{pin}\).* function (\w+) in (hi|lo)", file.read_text())
    assert found
    return found.groups() == ("gpio_out", "hi")


def as_user(work: Callable[[], None], groups: tuple[int, ...] = (_GPIO_GROUP,)) -> int:
    """In a process of its own, whose exit code is returned."""
    if (child := os.fork()) == 0:
        try:
            os.setgroups(groups)
            os.setgid(_USER)
            os.setuid(_USER)
            work()
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        os._exit(0)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def new_pwm() -> HardwarePwm:
    return HardwarePwm(_GATE, RealSysfs(), SystemClock())


def refused_outside_the_group() -> None:
    try:
        new_pwm()
    except BenchError as error:
        if "gpio group" in str(error):
            return
    raise AssertionError("it was allowed, or the cure was not named")


def gates_each_pattern() -> None:
    with closing(Pins(None)) as pins:
        gate = PwmGate(Mock(), new_pwm(), pins.output(_ENABLE))
        assert not is_driven_high(_ENABLE)
        for on_ns, off_ns in _PATTERNS_NS:
            gate.pulse(on_ns / 1e9, off_ns / 1e9)
            assert (kernel_state(), is_driven_high(_ENABLE)) == ((on_ns, on_ns + off_ns, True), True)
        gate.hold_open()
        duty_ns, period_ns, is_running = kernel_state()
        assert (duty_ns, is_running) == (period_ns, True)
        gate.shut()
        assert (kernel_state()[::2], is_driven_high(_ENABLE)) == ((0, False), False)


def a_run_ending_leaves_the_fascia_its_pins() -> None:
    with closing(Pins(None)) as fascia:
        fascia.output(_LAMP).set(True)
        with closing(Pins(None)) as run:
            run.output(_ENABLE).set(True)
        assert (is_driven_high(_LAMP), is_driven_high(_ENABLE)) == (True, False)


def die_while_pulsing() -> None:
    PwmGate(Mock(), new_pwm(), Pins(None).output(_ENABLE)).pulse(0.013, 170e-6)
    os.kill(os.getpid(), signal.SIGKILL)


def rests_what_a_killed_process_left() -> None:
    assert kernel_state() == (13_000_000, 13_170_000, True)
    assert rest_outputs(parse_bench(_BENCH, "bench"), Path("/tmp")) == []
    assert (kernel_state()[::2], is_driven_high(_ENABLE)) == ((0, False), False)


def main() -> int:
    answers = {name: play(writes, RealSysfs(), probe_afresh(), lambda: None) for name, writes in SCENARIOS.items()}
    print("answers:", json.dumps({"kernel": os.uname().release, "answers": answers}))

    probe_afresh()
    subprocess.run(["/lib/systemd/systemd-udevd", "--daemon"], check=True)
    subprocess.run(["/bin/udevadm", "trigger", "--settle", "--action=add", "-s", "pwm", "-s", "gpio"], check=True)
    passed = {"refused_outside_the_group": as_user(refused_outside_the_group, groups=()) == 0}
    for check in (gates_each_pattern, a_run_ending_leaves_the_fascia_its_pins):
        passed[check.__name__] = as_user(check) == 0
    was_killed = as_user(die_while_pulsing) == -signal.SIGKILL
    passed["rests_what_a_killed_process_left"] = was_killed and as_user(rests_what_a_killed_process_left) == 0
    for name, is_ok in passed.items():
        print("ok    " if is_ok else "FAILED", name.replace("_", " "))
    return int(not all(passed.values()))


if __name__ == "__main__":
    sys.exit(main())
