"""What one line of the checklist works with: the pins, the operator, and the readings so far."""

import math
import unicodedata
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Protocol, TypeVar

from appliance.bench.assembly import Platform
from appliance.bench.gpio.pins import Pins
from appliance.bench.gpio.pwm import HardwarePwm
from appliance.core import units
from appliance.core.text import Text
from appliance.files.pin_map import pin_map
from appliance.runner.bring_up.record import Reading

T = TypeVar("T")
_DIMENSIONS = {"V": units.VOLTAGE, "s": units.TIME, "°C": units.TEMPERATURE, "%": units.PERCENT}
_THEN_ENTER = Text("Then press Enter.", "終わったら Enter を押してください。")


class Hands(Protocol):
    def ask(self, text: Text) -> str:
        """The line that is typed. Raises `StoppedError` if none will be."""

    def tell(self, text: Text) -> None: ...


class SkippedError(Exception):
    """The operator passed over this line."""


@dataclass(frozen=True)
class Window:
    """Where a reading is expected."""

    low: float
    high: float
    unit: str

    @classmethod
    def about(cls, centre: float, tolerance: float, unit: str) -> "Window":
        return cls(centre - tolerance, centre + tolerance, unit)

    def __contains__(self, value: float) -> bool:
        return round(self.low, 12) <= round(value, 12) <= round(self.high, 12)

    def show(self, value: float) -> str:
        shown = units.show(value, "s", 7) if self.unit == "s" else f"{round(value, 3):g} {self.unit}"
        return shown.replace("-", "−")

    def __str__(self) -> str:
        return (
            f"≤ {self.show(self.high)}" if self.low == -math.inf else f"{self.show(self.low)} … {self.show(self.high)}"
        )


@dataclass(frozen=True)
class Line:
    id: str
    title: Text
    how: Text
    expected: Text
    trial: "Callable[[Probe], None] | None"  # None where the part is not fitted


def place(gpio: int) -> Text:
    header = pin_map().header_pin(gpio)
    return Text(f"header pin {header} (GPIO{gpio})", f"ヘッダ {header} 番ピン（GPIO{gpio}）")


class Probe:
    """Whatever it drives is brought to rest when `cleanup` unwinds."""

    def __init__(self, hands: Hands, platform: Platform, root: Path, cleanup: ExitStack) -> None:
        self.clock, self.root = platform.clock, root
        self.readings: list[Reading] = []
        self._hands, self._platform, self._cleanup = hands, platform, cleanup

    @cached_property
    def pins(self) -> Pins:
        pins = Pins(self._platform.pin_factory)
        self._cleanup.callback(pins.close)
        return pins

    def pwm(self, pin: int) -> HardwarePwm:
        pwm = HardwarePwm(pin, self._platform.sysfs, self.clock)
        self._cleanup.callback(pwm.stop)
        return pwm

    def do(self, text: Text) -> None:
        self.read(Text.join(" ", (text, _THEN_ENTER)), str)

    def read(self, question: Text, parse: Callable[[str], T]) -> T:
        """Asks until `parse` stops raising `QuantityError`."""
        while True:
            typed = unicodedata.normalize("NFKC", self._hands.ask(question)).strip()
            if typed.lower() in ("s", "skip"):
                raise SkippedError
            try:
                return parse(typed)
            except units.QuantityError as error:
                self._hands.tell(error.text)

    def measure(self, about: Text, window: Window) -> float:
        def parse(typed: str) -> float:
            try:
                return units.parse_dbm(typed) if window.unit == "dBm" else units.parse(typed, _DIMENSIONS[window.unit])
            except units.QuantityError as error:
                known = ", ".join(_DIMENSIONS[window.unit].scales) if window.unit in _DIMENSIONS else window.unit
                cure = Text(
                    f"Type a number and its unit ({known}), or s to skip.",
                    f"数値と単位（{known}）を入力してください。s でスキップします。",
                )
                raise units.QuantityError(cure) from error

        # The window is left out of the question, so that it is not what gets typed.
        value = self.read(Text(f"{about.en} (with its unit):", f"{about.ja}（単位付き）:"), parse)
        self.judge(about, Text.same(window.show(value)), Text.same(str(window)), value in window, is_typed=True)
        return value

    def expect_level(self, about: Text, gpio: int, *, high: bool, pull_up: bool = False) -> None:
        pin = self.pins.input(gpio, pull_up=pull_up)
        seen = set()
        for _ in range(5):  # a floating or chattering line may be right once
            self.clock.sleep(0.01)
            seen.add(pin.is_high())
        words = {True: Text("high", "High"), False: Text("low", "Low")}
        self.judge(about, Text.join(" / ", (words[level] for level in sorted(seen))), words[high], seen == {high})

    def judge(self, about: Text, found: Text, expected: Text, is_good: bool, *, is_typed: bool = False) -> None:
        self.readings.append(Reading(about=about, found=found, expected=expected, is_typed=is_typed, is_good=is_good))
