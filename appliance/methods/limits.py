"""Limits with their sources, and the user's file that overrides them."""

import datetime
from typing import Any, Literal

from appliance.core import units
from appliance.core.results import Basis, Bounds
from appliance.core.text import Text
from appliance.files.declaration import Declaration
from appliance.files.quantities import Line
from appliance.files.toml_file import FileError, Section, line_of, parse_model, unknown_word
from appliance.methods.selection import Conditional

Unit = Literal["Hz", "s", "dBm", "dBc", "ppm", "%", "bit/s"]
UNKNOWN = "?"  # stands for a figure that no source gave: the value is unjudged until the user supplies it
_DIMENSIONS = {
    "Hz": units.FREQUENCY,
    "s": units.TIME,
    "ppm": units.PPM,
    "%": units.PERCENT,
    "dBc": units.CARRIER_RATIO,
    "bit/s": units.DATA_RATE,
}


def _read(typed: str, unit: Unit) -> float:
    return units.parse_dbm(typed) if unit == "dBm" else units.parse(typed, _DIMENSIONS[unit])


class Slope(Section):
    """The limit has its stated value at `start_mhz`, and changes from there."""

    db_per_mhz: float
    start_mhz: float
    along: Literal["offset", "frequency"] = "offset"  # from the carrier, on either side


class _Stated(Conditional):
    id: Line
    min: str | None = None
    max: str | None = None
    per_unit_channel: bool = False  # multiplied by n
    slope: Slope | None = None
    source: Line
    date: datetime.date  # of the source's edition, or of the day it was consulted


class Limit(_Stated):
    """Of the rows that share an id, the first that matches the radio applies."""

    unit: Unit
    basis: Basis

    def bounds(self, declaration: Declaration) -> Bounds | None:
        if UNKNOWN in (self.min, self.max):
            return None
        scale = declaration.units if self.per_unit_channel else 1
        low, high = (None if typed is None else scale * _read(typed, self.unit) for typed in (self.min, self.max))
        return Bounds(id=self.id, low=low, high=high, basis=self.basis, source=self.source, date=self.date)


class _Override(_Stated):
    method: Line


class _OverrideFile(Section):
    limit: tuple[_Override, ...] = ()


class Limits:
    """The limits that apply to one radio."""

    def __init__(self, rows: tuple[Limit, ...], declaration: Declaration) -> None:
        self._declaration = declaration
        self._rows = {row.id: row for row in reversed(rows) if row.when.matches(declaration)}

    @classmethod
    def from_records(cls, records: tuple[dict[str, Any], ...], declaration: Declaration) -> "Limits":
        return cls(tuple(Limit.model_validate(record) for record in records), declaration)

    def get(self, limit_id: str) -> Bounds | None:
        row = self._rows.get(limit_id)
        return row.bounds(self._declaration) if row else None

    def row(self, limit_id: str) -> Limit | None:
        return self._rows.get(limit_id)

    def records(self) -> tuple[dict[str, Any], ...]:
        """For the log, so that a run is resumed and re-read under the limits that it began with."""
        return tuple(row.model_dump(mode="json", exclude={"when"}) for _, row in sorted(self._rows.items()))


def parse_overrides(text: str, name: str, shipped: dict[str, tuple[Limit, ...]]) -> dict[str, list[Limit]]:
    """The user's limits by method id. `shipped` holds each method's own, which say what ids and units exist."""
    overrides: dict[str, list[Limit]] = {}
    for index, row in enumerate(parse_model(_OverrideFile, text, name).limit):
        try:
            overrides.setdefault(row.method, []).append(_as_limit(row, shipped))
        except _OverrideError as error:
            key, problem = error.args
            line = line_of(text, ("limit", index, key)) or line_of(text, ("limit", index))
            raise FileError(name, f"limit[{index + 1}].{key}", problem, line) from None
    return overrides


class _OverrideError(Exception):
    """Carries the key at fault and a `Text`."""


def _as_limit(row: _Override, shipped: dict[str, tuple[Limit, ...]]) -> Limit:
    if row.method not in shipped:
        raise _OverrideError("method", unknown_word(row.method, list(shipped)))
    originals = {limit.id: limit for limit in shipped[row.method]}
    if row.id not in originals:
        raise _OverrideError("id", unknown_word(row.id, list(originals)))
    original = originals[row.id]
    for side in ("min", "max"):
        typed = getattr(row, side)
        # Dropping a side would loosen the limit unnoticed, and adding one would be ignored.
        if (typed is None) != (getattr(original, side) is None):
            sides = " and ".join(key for key in ("min", "max") if getattr(original, key) is not None)
            problem = Text(f"this limit takes exactly: {sides}", f"この許容値に指定するキー: {sides}")
            raise _OverrideError(side, problem)
        try:
            is_size = original.unit in ("Hz", "s", "bit/s") and not original.id.endswith("deviation")
            if typed is not None and _read(typed, original.unit) <= 0 and is_size:
                raise _OverrideError(side, Text("must be above zero", "0 より大きい値にしてください"))
        except units.QuantityError as error:
            raise _OverrideError(side, error.text) from None
    if row.per_unit_channel and original.unit != "Hz":
        raise _OverrideError("per_unit_channel", Text("only a bandwidth scales with n", "帯域幅にのみ指定できます"))
    if row.slope and not original.id.startswith(("spurious", "mask")):
        raise _OverrideError("slope", Text("only an emission limit can slope", "不要発射の許容値にのみ指定できます"))
    if row.when.carrier:
        raise _OverrideError("when", Text("a limit cannot depend on the carrier", "carrier は指定できません"))
    # A misspelt word would match no radio, and the user's stricter limit would be dropped unnoticed.
    known = sorted({word for limit in shipped[row.method] for word in limit.when.access or ()})
    if stray := [word for word in row.when.access or () if word not in known]:
        unused = Text(
            f"{row.method} has no access; remove it", f"{row.method} に access はありません。削除してください"
        )
        raise _OverrideError("when", unknown_word(stray[0], known) if known else unused)
    stated = {key: getattr(row, key) for key in _Stated.model_fields}
    return Limit(**stated, unit=original.unit, basis="user")
