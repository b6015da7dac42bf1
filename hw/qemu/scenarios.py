"""Sequences of writes to a PWM chip, played alike against the kernel and against the simulator's stand-in."""

import errno
import random
from collections.abc import Callable

from appliance.bench.gpio.sysfs import Sysfs

_STATE = ("period", "duty_cycle", "polarity", "enable")
_LONGEST_NS = (2**32 - 1) * 20
_RUNNING = "export=0 period=1000000 duty_cycle=600000 enable=1"
_WRITES = (
    *("period=0", "period=1000", "period=1000000", "period=14000000000", "period=86000000000"),
    *("duty_cycle=0", "duty_cycle=500", "duty_cycle=600000", "duty_cycle=7000000000"),
    *("enable=0", "enable=1", "polarity=normal", "polarity=inversed", "export=0", "unexport=0 export=0"),
)


def _shuffled(seed: int) -> str:
    generator = random.Random(seed)  # only random() gives the same numbers on every Python
    return " ".join(["export=0", *(_WRITES[int(generator.random() * len(_WRITES))] for _ in range(12))])


SCENARIOS = {
    "nothing before the export": "period=1000 unexport=0",
    "one export, of a channel that exists": "export=0 export=0 export=2 export=x",
    "no duty before a period": "export=0 duty_cycle=0 duty_cycle=500",
    "no polarity before a period": "export=0 polarity=normal polarity=inversed",
    "no enable before a period": "export=0 enable=0 enable=1",
    "period, duty, enable": _RUNNING,
    "no duty above the period": f"{_RUNNING} duty_cycle=1000001 duty_cycle=1000000",
    "no period below the duty": f"{_RUNNING} period=500000 duty_cycle=0 period=500000",
    "nor when disabled": f"{_RUNNING} enable=0 period=500000 duty_cycle=2000000 enable=1",
    "no period of zero": f"{_RUNNING} duty_cycle=0 period=0 enable=0 period=0",
    "the longest period": f"export=0 period={_LONGEST_NS} period={_LONGEST_NS + 9} period={_LONGEST_NS + 10}",
    "the shortest period": "export=0 period=40 period=30 period=29 period=20 period=1",
    "polarity while running": f"{_RUNNING} polarity=inversed polarity=normal",
    "values that make no sense": f"{_RUNNING} enable=2 polarity=inverted period=-1 duty_cycle=1.5",
    "exporting again": f"{_RUNNING} polarity=inversed unexport=0 export=0 duty_cycle=0",
    **{f"shuffled {seed}": _shuffled(seed) for seed in range(25)},
}


def play(scenario: str, sysfs: Sysfs, chip: str, settle: Callable[[], None]) -> list[str]:
    """For each write: how it was answered, and what the channel then reads. The chip must be newly probed."""

    def outcome(action: Callable[[], str | None]) -> str:
        try:
            return (action() or "ok").strip()
        except OSError as error:
            return errno.errorcode[error.errno or 0]

    def step(write: str) -> str:
        name, _, value = write.partition("=")
        answer = outcome(lambda: sysfs.write(f"{chip}/pwm0/{name}" if name in _STATE else f"{chip}/{name}", value))
        settle()
        state = outcome(lambda: " ".join(sysfs.read(f"{chip}/pwm0/{each}").strip() for each in _STATE))
        return f"{write}: {answer}; {state}"

    return [step(write) for write in scenario.split()]
