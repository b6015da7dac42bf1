"""fittings.toml, in the data folder: the buttons, lamps and sensors of the box itself, whichever bench it drives."""

from pathlib import Path
from typing import Annotated, Literal, Self, get_args

from pydantic import BeforeValidator, StrictBool, ValidationInfo, model_validator

from appliance.files.pin_map import Pin, pin_map, require_one_job_each
from appliance.files.toml_file import Section, SourceFile, parse_model

FITTINGS_FILE = "fittings.toml"
Lamp = Literal["ready", "running", "rf", "pass", "fail", "check"]
SensorName = Literal["sht4x", "sht3x", "bme280"]
LAMPS: tuple[Lamp, ...] = get_args(Lamp)


def _from_pin_map(typed: object, info: ValidationInfo) -> object:
    if isinstance(typed, bool):
        return pin_map().lines[str(info.field_name)].gpio if typed else None
    return typed


FittedPin = Annotated[Pin | None, BeforeValidator(_from_pin_map)]  # `true` is the reference build's


class Fittings(Section):
    version: Literal[1] = 1
    stop: FittedPin = None  # normally closed to 3.3 V, so that a broken wire reads as pressed
    shutdown: FittedPin = None  # normally open to 3.3 V
    ready_led: FittedPin = None
    running_led: FittedPin = None
    rf_led: FittedPin = None
    pass_led: FittedPin = None
    fail_led: FittedPin = None
    check_led: FittedPin = None
    sensor: SensorName | None = None
    rtc: StrictBool = False

    @property
    def lamps(self) -> dict[Lamp, int]:
        return {lamp: pin for lamp in LAMPS if (pin := getattr(self, f"{lamp}_led")) is not None}

    @property
    def pins(self) -> dict[str, int]:
        """By key."""
        buttons = {key: pin for key, pin in (("stop", self.stop), ("shutdown", self.shutdown)) if pin is not None}
        return buttons | {f"{lamp}_led": pin for lamp, pin in self.lamps.items()}

    @model_validator(mode="after")
    def _pins_have_one_job(self) -> Self:
        require_one_job_each(list(self.pins.items()))
        return self


def read_fittings(folder: Path) -> Fittings:
    """With no file, nothing is fitted."""
    path = folder / FITTINGS_FILE
    return parse_model(Fittings, SourceFile.read(path).text, str(path)) if path.exists() else Fittings()
