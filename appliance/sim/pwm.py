"""The kernel's PWM interface under /sys/class/pwm."""

from __future__ import annotations

import errno
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

from .clock import Clock
from .pulses import ALWAYS, NEVER, Pulses

ROOT = "/sys/class/pwm"
TICK_NS = 20
UDEV_DELAY_S = 0.05  # until a new channel's files may be written
ATTRIBUTES = ("period", "duty_cycle", "polarity", "enable")


@dataclass(frozen=True)
class Chip:
    device: str
    channels: int
    drives_gate: bool = False  # on its channel 0
    wraps: bool = False  # takes a period too long for its counter, without an error


_RP1 = "/sys/devices/platform/axi/1000120000.pcie"
CHIPS = {
    "pi4": {"pwmchip0": Chip("/sys/devices/platform/soc/fe20c000.pwm", 2, drives_gate=True)},
    "pi5": {
        "pwmchip0": Chip(f"{_RP1}/1f0009c000.pwm", 4, wraps=True),  # the fan's
        "pwmchip1": Chip(f"{_RP1}/1f00098000.pwm", 4, drives_gate=True, wraps=True),
    },
}


@dataclass(frozen=True)
class Channel:
    """Named after its files. Times are in nanoseconds."""

    writable_s: float
    period: int = 0
    duty_cycle: int = 0
    polarity: str = "normal"
    enable: int = 0


class PwmSysfs:
    """As strict as Linux 6.1. A lenient one is a late 6.12, which leaves a disabled channel's duty unchecked."""

    def __init__(
        self, board: str, clock: Clock, drive_gate: Callable[[Pulses], None], *, is_lenient: bool = False
    ) -> None:
        self._is_lenient = is_lenient
        self._chips = CHIPS[board]
        self._clock = clock
        self._drive_gate = drive_gate
        self._channels: dict[tuple[str, str], Channel] = {}
        self._unexported: dict[tuple[str, str], Channel] = {}

    def glob(self, pattern: str) -> list[str]:
        return sorted(path for path in self._paths() if PurePosixPath(path).match(pattern))

    def resolve(self, path: str) -> str:
        if not (parts := self._parts(path)):
            return ROOT
        device = self._chips[parts[0]].device
        return device if parts[1:] == ("device",) else "/".join((device, "pwm", *parts))

    def read(self, path: str) -> str:
        match self._parts(path):
            case (chip, "npwm"):
                return f"{self._chips[chip].channels}\n"
            case (_, "export" | "unexport"):
                raise _error(errno.EACCES, path)
            case (chip, channel, attribute):
                return f"{getattr(self._channels[chip, channel], attribute)}\n"
        raise _error(errno.EISDIR, path)

    def write(self, path: str, text: str) -> None:
        match self._parts(path):
            case (chip, "export"):
                self._export(chip, _integer(text, path), path)
            case (chip, "unexport"):
                # A channel that was running runs on, and the next export finds it as it was.
                if (key := (chip, f"pwm{_integer(text, path)}")) not in self._channels:
                    raise _error(errno.ENODEV, path)
                self._unexported[key] = self._channels.pop(key)
            case (_, "npwm"):
                raise _error(errno.EACCES, path)
            case (chip, channel, attribute):
                self._set(chip, channel, attribute, text.strip(), path)
            case _:
                raise _error(errno.EISDIR, path)

    def _export(self, chip: str, number: int, path: str) -> None:
        if number >= self._chips[chip].channels:
            raise _error(errno.ENODEV, path)
        if (key := (chip, f"pwm{number}")) in self._channels:
            raise _error(errno.EBUSY, path)
        channel = self._unexported.pop(key, Channel(0.0))
        self._channels[key] = replace(channel, writable_s=self._clock.now() + UDEV_DELAY_S)

    def _set(self, chip_name: str, name: str, attribute: str, text: str, path: str) -> None:
        chip, old = self._chips[chip_name], self._channels[chip_name, name]
        if self._clock.now() < old.writable_s:
            raise _error(errno.EACCES, path)
        value = text if attribute == "polarity" else _integer(text, path)
        new = replace(old, **{attribute: value})  # type: ignore[arg-type]
        if self._is_lenient and new == old:  # the driver is not asked
            return
        ticks = _ticks(new.period)
        if (
            ticks < 2
            or (new.duty_cycle > new.period and (new.enable or not self._is_lenient))
            or new.enable > 1
            or new.polarity not in ("normal", "inversed")
            or (ticks >= 2**32 and not chip.wraps)
        ):
            raise _error(errno.EINVAL, path)
        self._channels[chip_name, name] = new
        if chip.drives_gate and name == "pwm0" and new != old:
            self._drive_gate(self._waveform(new))

    def _waveform(self, channel: Channel) -> Pulses:
        period_s, high_s = (_ticks(ns) % 2**32 * TICK_NS / 1e9 for ns in (channel.period, channel.duty_cycle))
        now_s = self._clock.now()
        if not channel.enable:
            return NEVER if channel.polarity == "normal" else ALWAYS
        if channel.polarity == "normal":
            return Pulses.periodic(now_s, high_s, period_s)
        return Pulses.periodic(now_s + high_s, period_s - high_s, period_s)

    def _paths(self) -> list[str]:
        paths = [ROOT]
        for chip in self._chips:
            paths += [f"{ROOT}/{chip}{name}" for name in ("", "/device", "/export", "/unexport", "/npwm")]
        for chip, channel in list(self._channels):
            paths += [f"{ROOT}/{chip}/{channel}", *(f"{ROOT}/{chip}/{channel}/{name}" for name in ATTRIBUTES)]
        return paths

    def _parts(self, path: str) -> tuple[str, ...]:
        if str(PurePosixPath(path)) not in self._paths():
            raise _error(errno.ENOENT, path)
        return PurePosixPath(path).relative_to(ROOT).parts


def _ticks(nanoseconds: int) -> int:
    return (nanoseconds + TICK_NS // 2) // TICK_NS


def _integer(text: str, path: str) -> int:
    if not text.strip().isdecimal():
        raise _error(errno.EINVAL, path)
    return int(text)


def _error(code: int, path: str) -> OSError:
    return OSError(code, os.strerror(code), path)
