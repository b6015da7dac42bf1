"""Users' files as the panel edits them: a schema that describes the form, and the values that fill it."""

import datetime
import math
from contextlib import suppress
from typing import Annotated, Any, Literal

import tomli_w
from pydantic import BaseModel, Field

from appliance.bench.drivers.registry import families
from appliance.bench.instruments import KINDS
from appliance.core.text import Text
from appliance.core.units import show
from appliance.files.bench_file import BenchFile
from appliance.files.declaration import Declaration
from appliance.files.quantities import Line
from appliance.files.toml_file import FileError, SourceFile, parse_toml
from appliance.methods.limits import Limit
from appliance.methods.selection import When
from appliance.system.settings import Change

Values = dict[str, Any]
_DEEPEST = 8
_Frequency = Annotated[Line, Field(json_schema_extra={"units": ["GHz", "MHz", "kHz", "Hz"]})]
_Loss = Annotated[str, Field(max_length=200, json_schema_extra={"units": ["dB"]})]


class TraceOptions(BaseModel):
    """As typed. The analysis reads them, and names the one that is wrong."""

    device: Line | None = None
    item: Line | None = None
    loss: Annotated[tuple[_Loss, ...], Field(max_length=20)] = ()
    frequency: _Frequency | None = None
    channel_width: _Frequency | None = None
    rbw: _Frequency | None = None
    detector: Literal["peak", "sample", "rms"] | None = None
    trace_mode: Literal["max-hold", "write", "average"] | None = None
    power: Annotated[Line, Field(json_schema_extra={"units": ["W", "mW", "dBm"]})] | None = None
    trace: Annotated[int, Field(ge=1, le=10**6)] | None = None
    x_unit: Line | None = None
    level_unit: Line | None = None
    decimal: Literal["point", "comma"] | None = None


def schemas() -> dict[str, Values]:
    return {
        "device": Declaration.model_json_schema(),
        "bench": _bench_schema(),
        "limits": _limits_schema(),
        "analysis": {"$defs": {}} | TraceOptions.model_json_schema(),
        "system": Change.model_json_schema(),
    }


def _bench_schema() -> Values:
    """With the driver families that each role may be given."""
    named = {
        role: [{"value": each.name, "label": each.models} for each in families(kind)] for role, kind in KINDS.items()
    }
    return BenchFile.model_json_schema() | {"families": named}


def _limits_schema() -> Values:
    """A user's row is a method's own, less what the method decides, plus the method's id."""
    row, decided = Limit.model_json_schema(), ("unit", "basis")
    definitions = row.pop("$defs")
    fields = {key: field for key, field in row["properties"].items() if key not in decided}
    row["properties"] = {"method": {"type": "string"}, **fields}
    row["required"] = ["method", *(key for key in row["required"] if key not in decided)]
    return {"$defs": definitions, "type": "object", "properties": {"limit": {"type": "array", "items": row}}}


def as_typed(key: str, value: Any) -> Any:
    """A parsed value of a key of a declaration or of a limit's `when`, as its user would write it."""
    if isinstance(value, list | tuple):
        return [as_typed(key, item) for item in value]
    for option in _DECLARED.get(key, {}).get("anyOf", [_DECLARED.get(key, {})]):
        if units := option.get("prefixItems", [option])[0].get("units"):
            return show(value, next((unit for unit in ("Hz", "s", "W", "V") if unit in units), units[-1]), digits=12)
    return value


_DECLARED: Values = When.model_json_schema()["properties"] | Declaration.model_json_schema()["properties"]


def values_of(file: SourceFile) -> Values:
    """The file's tables as JSON. They need not be valid: a form is where they get mended."""

    def plain(value: Any, depth: int) -> Any:
        _check_depth(file.name, depth)
        if isinstance(value, dict):
            return {key: plain(item, depth + 1) for key, item in value.items()}
        if isinstance(value, list):
            return [plain(item, depth + 1) for item in value]
        is_json = isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value))
        return value if is_json else str(value)

    return dict(plain(parse_toml(file.text, file.name), 0))


def file_of(values: Values, name: str) -> SourceFile:
    def native(value: Any, key: str, depth: int) -> Any:
        _check_depth(name, depth)
        if isinstance(value, dict):
            return {inner: native(item, inner, depth + 1) for inner, item in value.items() if item is not None}
        if isinstance(value, list):
            return [native("" if item is None else item, key, depth + 1) for item in value]
        if isinstance(value, str) and (key == "date" or key.endswith(("_due", "_on"))):
            with suppress(ValueError):  # left as text, for the model to explain
                return datetime.date.fromisoformat(value)
        return value

    return SourceFile(name, tomli_w.dumps(native(values, "", 0)))


def _check_depth(name: str, depth: int) -> None:
    if depth > _DEEPEST:
        raise FileError(
            name, "", Text("nested too deeply; is it the right file?", "入れ子が深すぎます。内容を確認してください")
        )
