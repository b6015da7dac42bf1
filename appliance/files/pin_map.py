"""hw/pins.toml: the header, and what the reference build puts on each pin."""

from functools import cache
from typing import Annotated, Literal

from pydantic import Field, StrictInt

from appliance.core.shipped import shipped_folder
from appliance.core.text import Text
from appliance.files.toml_file import RuleError, Section, SourceFile, parse_model

Pin = Annotated[StrictInt, Field(ge=2, le=27)]  # BCM numbers


class PinLine(Section):
    gpio: Pin
    kind: Literal["pwm", "output", "input", "led"]
    to: str


class PinMap(Section):
    version: Literal[1]
    header: tuple[int | str, ...]  # from pin 1: a BCM number, or a rail
    buses: dict[Literal["i2c", "uart"], dict[str, Pin]]
    lines: dict[str, PinLine]

    def header_pin(self, gpio: int) -> int:
        return self.header.index(gpio) + 1


@cache
def pin_map() -> PinMap:
    file = SourceFile.read(shipped_folder("hw") / "pins.toml")
    return parse_model(PinMap, file.text, file.name)


def require_one_job_each(jobs: list[tuple[str, int]]) -> None:
    first: dict[int, str] = {}
    for job, pin in jobs:
        if pin in first:
            raise RuleError(
                Text(
                    f"GPIO{pin} has two jobs, in {first[pin]} and {job}; give one of them another pin",
                    f"GPIO{pin} が {first[pin]} と {job} で重複しています。どちらかを別のピンにしてください",
                )
            )
        first[pin] = job
