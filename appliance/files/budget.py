"""The bench file's [uncertainty] table."""

from typing import Annotated, Self

from pydantic import Field, StrictBool, model_validator

from appliance.core.text import Text
from appliance.files.quantities import Decibels, Percent, Ppm
from appliance.files.toml_file import RuleError, Section

_Spread = Annotated[Decibels, Field(ge=0, le=20)]


class BudgetSection(Section):
    """Each figure is a ± bound, as a data sheet or a calibration certificate gives it."""

    analyzer: _Spread  # its level accuracy
    path: _Spread  # of the stated losses, at k = 2
    mismatch: _Spread
    power_meter: _Spread | None = None  # in place of the analyzer's, for what the meter measures
    frequency: Ppm | None = None
    bandwidth: Annotated[Percent, Field(le=100)] | None = None  # of the value
    time: Annotated[Percent, Field(le=100)] | None = None  # of the value
    guard_band: StrictBool = False

    @model_validator(mode="after")
    def _guards_every_value(self) -> Self:
        missing = ", ".join(key for key in ("frequency", "bandwidth", "time") if getattr(self, key) is None)
        if self.guard_band and missing:
            raise RuleError(
                Text(
                    f"a guard band needs a figure for every kind of value; add {missing}",
                    f"ガードバンドにはすべての量の不確かさが必要です。{missing} を追加してください",
                )
            )
        return self
