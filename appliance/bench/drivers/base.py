"""What all drivers share: exact numbers out, tolerant reading of replies, and the error queue."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from appliance.bench.interfaces import Clock, GeneratorCapabilities
from appliance.bench.links.scpi import ScpiLink
from appliance.bench.links.transport import excerpt
from appliance.bench.waiting import SystemClock
from appliance.core.errors import BenchError
from appliance.core.runs import Instrument
from appliance.core.text import Text
from appliance.files.bench_file import PulseGeneratorSection, SupplySection

KEYSIGHT = "Keysight|Agilent"
ROHDE_SCHWARZ = "Rohde ?& ?Schwarz"
_ZERO_S = 60.0
PRESET_S = 30.0
NO_READING = 9e37  # SCPI writes infinity as 9.9E37 and not-a-number as 9.91E37

Words = Mapping[str, str]
T = TypeVar("T")

_MOST_ERRORS = 32
_MULTIPLIERS = {"GHZ": 1e9, "MHZ": 1e6, "KHZ": 1e3, "HZ": 1.0, "DBM": 1.0, "MS": 1e-3, "US": 1e-6, "NS": 1e-9, "S": 1.0}
_BOOLEANS = {"1": "ON", "0": "OFF"}


def number(value: float) -> str:
    """Every digit that matters, with no exponent."""
    return np.format_float_positional(round(float(value), 12), trim="-")


def with_unit(reply: str) -> float:
    """A number such as "920.6 MHz" in its base unit. Raises `ValueError`."""
    text = reply.strip("\"'").replace(" ", "").upper()
    unit = next((unit for unit in _MULTIPLIERS if text.endswith(unit)), "")
    return float(f"{float(text.removesuffix(unit)) * _MULTIPLIERS.get(unit, 1.0):.15g}")


def means(reply: str, word: str) -> bool:
    """Whether a reply is this short-form word, in any of its spellings."""

    def parts(text: str) -> tuple[str, str]:
        text = text.strip("\"' +").upper()
        text = _BOOLEANS.get(text, text)
        stem = text.rstrip("0123456789")
        return stem, text[len(stem) :] or "1"

    (stem, suffix), (short, wanted_suffix) = parts(reply), parts(word)
    return stem.startswith(short) and suffix == wanted_suffix


class Driver:
    """Creating one sends nothing."""

    REPLIES_CARRY_UNITS = False

    def __init__(self, link: ScpiLink, identity: Instrument, clock: Clock | None = None) -> None:
        self.identity = identity
        self._link = link
        self._clock = clock or SystemClock()

    def _set(self, header: str, value: float | str) -> None:
        self._link.write(f"{header} {value if isinstance(value, str) else number(value)}")

    def _set_all(self, settings: Mapping[str, float | str]) -> None:
        for header, value in settings.items():
            self._set(header, value)

    def _read(self, header: str, timeout_s: float | None = None, *, argument: str = "") -> float:
        reply = self._link.query(f"{header}? {argument}".rstrip(), timeout_s)
        try:
            value = with_unit(reply) if self.REPLIES_CARRY_UNITS else float(reply.strip("\"'"))
        except ValueError:
            raise self._unusable(f"{header}?", reply) from None
        if not abs(value) < NO_READING:
            raise self._unusable(f"{header}?", reply)
        return value

    def _confirmed(self, query: str, first: T, again: T) -> T:
        """SCPI has no checksum, so whatever nothing else vouches for is asked for twice."""
        if first != again:
            raise self._fault(
                f"it answered {query} differently the second time; check its cable, leave its front panel alone and resume",
                f"{query} の応答が 1 回目と 2 回目で異なります。ケーブルを確認し、前面パネルを操作せずに再開してください",
            )
        return first

    def _accepts(self, header: str, value: float | str) -> bool:
        """Sets it. A query that a model lacks may hang it, whereas a setting only queues an error."""
        self._set(header, value)
        return not self._take_errors()

    def _expect(self, settings: Mapping[str, str]) -> None:
        for header, word in settings.items():
            if not means(reply := self._link.query(f"{header}?"), word):
                raise self._differs(header, reply, word)

    def _expect_near(self, settings: Mapping[str, float], *, rel_tol: float = 0.0, abs_tol: float = 0.0) -> None:
        for header, wanted in settings.items():
            if not math.isclose(read := self._read(header), wanted, rel_tol=rel_tol, abs_tol=abs_tol):
                raise self._differs(header, number(read), number(wanted))

    def _set_pulse_times(self, period: str, width: str, on_s: float, off_s: float) -> None:
        """In the order that keeps the width below the period after each write."""
        period_s = round(on_s + off_s, 9)
        writes = [(period, period_s), (width, round(on_s, 9))]
        self._set_all(dict(writes if period_s >= self._read(period) else reversed(writes)))

    def _read_pulse_times(self, period: str, width: str) -> tuple[float, float]:
        width_s, period_s = self._read(width), self._read(period)
        return round(width_s, 9), round(period_s - width_s, 9)

    def _complete(self, timeout_s: float | None = None) -> None:
        if self._read("*OPC", timeout_s) != 1:
            raise self._differs("*OPC", "0", "1")

    def _take_errors(self) -> list[str]:
        errors: list[str] = []
        while len(errors) < _MOST_ERRORS:
            reply = self._link.query("SYST:ERR?")
            if re.match(r'"?[+-]?0+\s*(,|"?$)', reply):
                break
            errors.append(excerpt(reply))
        return errors

    def _check_errors(self) -> None:
        if errors := self._take_errors():
            raise self._fault(
                f"it reports {errors[0]}; check that its range and options cover this test",
                f"エラー {errors[0]} が発生しました。測定範囲とオプションがこの試験に対応しているか確認してください",
            )

    def _differs(self, header: str, reply: str, wanted: str) -> BenchError:
        return self._fault(
            f"{header} reads back as {excerpt(reply)}, not {wanted}; leave its front panel alone and resume",
            f"{header} の読み返し値が {wanted} ではなく {excerpt(reply)} です。前面パネルを操作せずに再開してください",
        )

    def _unusable(self, query: str, reply: str) -> BenchError:
        return self._fault(
            f"no valid data in the answer to {query} ({excerpt(reply)}); check its screen for a message and resume",
            f"{query} の応答に有効なデータがありません（{excerpt(reply)}）。画面の表示を確認してから再開してください",
        )

    def _fault(self, en: str, ja: str) -> BenchError:
        return BenchError(self._about(en, ja))

    def _about(self, en: str, ja: str) -> Text:
        return Text(f"{self._link.name.en}: {en}", f"{self._link.name.ja}: {ja}")


class GeneratorDriver(Driver, ABC):
    """An `interfaces.Generator`, and what the gates need of it."""

    capabilities: GeneratorCapabilities

    @abstractmethod
    def start(self) -> None:
        """Output off, modulation off."""

    @abstractmethod
    def tune(self, frequency_hz: float, level_dbm: float, *, modulated: bool = False) -> tuple[float, float]: ...

    @abstractmethod
    def output_off(self) -> None:
        """Raises unless the output reads back as off."""

    @abstractmethod
    def output_steady(self) -> None:
        """Bare or modulated, as last tuned."""

    @abstractmethod
    def output_pulses(self, on_s: float, off_s: float) -> tuple[float, float]:
        """Returns the on and off times as read back."""

    @abstractmethod
    def output_gated(self) -> None:
        """On while its external pulse input is high."""

    @abstractmethod
    def confirm(self) -> None:
        """While its output is meant to be on, raises unless it is still set as it was."""


class PulseGeneratorDriver(Driver, ABC):
    """A logic signal from output 1, between 0 V and the section's `high`."""

    @abstractmethod
    def start(self, section: PulseGeneratorSection) -> None:
        """Output off."""

    @abstractmethod
    def pulse(self, on_s: float, off_s: float) -> tuple[float, float]:
        """Returns the high and low times as read back."""

    @abstractmethod
    def hold_high(self) -> None: ...

    @abstractmethod
    def output_off(self) -> None:
        """Raises unless the output reads back as off."""


class PowerMeterDriver(Driver, ABC):
    """An `interfaces.PowerMeter`."""

    lowest_dbm: float
    highest_dbm: float
    damage_dbm: float
    longest_average_s: float

    @abstractmethod
    def start(self) -> None: ...

    def zero(self) -> None:
        self._set("CAL:ZERO:AUTO", "ONCE")
        self._complete(_ZERO_S)
        self._check_errors()

    @abstractmethod
    def mean_power_w(self, frequency_hz: float, average_s: float) -> float: ...

    def _require_average(self, average_s: float) -> None:
        if average_s > self.longest_average_s:
            raise self._fault(
                f"it cannot average for {average_s:.4g} s; shorten the radio's burst period, or use the analyzer",
                f"{average_s:.4g} 秒の平均化はできません。バースト周期を短くするか、スペクトルアナライザで測定してください",
            )


class CounterDriver(Driver, ABC):
    """An `interfaces.Counter`."""

    @abstractmethod
    def start(self) -> None: ...

    @abstractmethod
    def frequency_hz(self, expected_hz: float, resolution_hz: float) -> float | None: ...


class SupplyDriver(Driver, ABC):
    """Touches only the output that the section names."""

    @abstractmethod
    def start(self, section: SupplySection) -> None:
        """Output off."""

    @abstractmethod
    def output_off(self, section: SupplySection) -> None:
        """Raises unless the output reads back as off."""

    @abstractmethod
    def deliver(self, section: SupplySection, volts: float, clock: Clock) -> None:
        """Set the limits and the voltage, switch on, and check the output."""

    @abstractmethod
    def check_output(self, section: SupplySection, clock: Clock) -> None:
        """Raises unless it measures within 1 % + 20 mV of the voltage last set."""


class ChamberDriver(Driver, ABC):
    """An `interfaces.Chamber`."""

    @abstractmethod
    def aim_at(self, temperature_c: float, humidity_percent: float | None) -> None: ...

    @abstractmethod
    def reading(self) -> tuple[float, float | None]: ...

    @abstractmethod
    def stand_by(self) -> None:
        """Raises unless it reads back as not running."""
