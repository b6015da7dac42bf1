"""What a user may say about a saved trace, beyond what its file does."""

from collections.abc import Iterable
from dataclasses import dataclass

from appliance.core import units
from appliance.core.spelling import Mark, plain
from appliance.core.text import Text
from appliance.files.toml_file import FileError, SourceFile, unknown_word
from appliance.files.traces.questions import flag
from appliance.files.traces.reading import Hints
from appliance.files.traces.unit_names import AXIS_UNITS, LEVEL_UNITS, unit_named

DETECTORS = ("peak", "sample", "rms")
TRACE_MODES = ("max-hold", "write", "average")
_DECIMAL_MARKS: dict[str, Mark] = {"point": ".", "comma": ","}


class OptionError(FileError):
    def __init__(self, option: str, problem: Text) -> None:
        super().__init__(flag(option), "", problem)
        self.key = option


@dataclass(frozen=True)
class Options:
    """As typed. Each is the option of `giteki analyze` that has its name."""

    x_unit: str | None = None
    level_unit: str | None = None
    decimal: str | None = None
    trace: int | None = None
    rbw: str | None = None
    detector: str | None = None
    trace_mode: str | None = None
    frequency: str | None = None
    channel_width: str | None = None
    power: str | None = None
    loss: tuple[str | SourceFile, ...] = ()
    device: SourceFile | None = None
    method: str | None = None
    declare: tuple[str, ...] = ()
    limits: SourceFile | None = None
    item: str | None = None

    @property
    def hints(self) -> Hints:
        decimal = self.choice("decimal", _DECIMAL_MARKS)
        return Hints(
            x_unit=self.choice("x_unit", AXIS_UNITS),
            level_unit=self.choice("level_unit", LEVEL_UNITS),
            decimal_mark=_DECIMAL_MARKS[decimal] if decimal else None,
            trace=self.trace,
        )

    def choice(self, option: str, known: Iterable[str]) -> str | None:
        if not (typed := plain(getattr(self, option) or "").strip()):
            return None
        word = unit_named(typed) or typed
        if word not in (choices := list(known)):
            raise OptionError(option, unknown_word(typed, choices))
        return word

    def hertz(self, option: str) -> float | None:
        return self._quantity(option, units.FREQUENCY, 1e-3, 1e12)

    @property
    def power_dbm(self) -> float | None:
        power_w = self._quantity("power", units.POWER, 1e-15, 1e7)
        return None if power_w is None else units.dbm(power_w)

    def _quantity(self, option: str, dimension: units.Dimension, lowest: float, highest: float) -> float | None:
        if not (typed := getattr(self, option)):
            return None
        try:
            value = units.parse(typed, dimension)
        except units.QuantityError as error:
            raise OptionError(option, error.text) from None
        if not lowest <= value <= highest:
            raise OptionError(option, Text(f'"{typed}" is out of range', f"「{typed}」は範囲外です"))
        return value
