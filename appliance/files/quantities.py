"""Field types for values that are written with their unit. The schema's `examples` and `units` drive forms."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, WithJsonSchema

from appliance.core import units
from appliance.core.text import Text
from appliance.files.toml_file import RuleError


def _reader(dimension: units.Dimension, *, positive: bool = True) -> BeforeValidator:
    def read(typed: Any) -> float:
        value = units.parse(typed, dimension)
        if positive and value <= 0:
            raise RuleError(Text(f'"{typed}" must be above zero', f"「{typed}」は 0 より大きい値にしてください"))
        return value

    return BeforeValidator(read)


def _schema(dimension: units.Dimension) -> WithJsonSchema:
    return WithJsonSchema({"type": "string", "examples": [dimension.example], "units": list(dimension.scales)})


def _one_line(text: str) -> str:
    if not text.strip() or len(text) > 200 or any(ord(character) < 32 for character in text):
        raise RuleError(Text("write one line of 1 to 200 characters", "1〜200 文字の 1 行で書いてください"))
    return text


Hertz = Annotated[float, _reader(units.FREQUENCY), _schema(units.FREQUENCY)]
Seconds = Annotated[float, _reader(units.TIME), _schema(units.TIME)]
Watts = Annotated[float, _reader(units.POWER), _schema(units.POWER)]
Dbm = Annotated[float, BeforeValidator(units.parse_dbm), _schema(units.POWER)]
Decibels = Annotated[float, _reader(units.RATIO, positive=False), _schema(units.RATIO)]
Dbi = Annotated[float, _reader(units.GAIN, positive=False), _schema(units.GAIN)]
Volts = Annotated[float, _reader(units.VOLTAGE), _schema(units.VOLTAGE)]
Ppm = Annotated[float, _reader(units.PPM), _schema(units.PPM)]
Amperes = Annotated[float, _reader(units.CURRENT), _schema(units.CURRENT)]
Celsius = Annotated[float, _reader(units.TEMPERATURE, positive=False), _schema(units.TEMPERATURE)]
Percent = Annotated[float, _reader(units.PERCENT), _schema(units.PERCENT)]
BitsASecond = Annotated[float, _reader(units.DATA_RATE), _schema(units.DATA_RATE)]
Line = Annotated[str, AfterValidator(_one_line)]
