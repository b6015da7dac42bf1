"""The bench file's [uncertainty] table."""

from typing import Annotated

from pydantic import Field, StrictBool

from appliance.files.quantities import Decibels, Percent, Ppm
from appliance.files.toml_file import Section

_Spread = Annotated[Decibels, Field(ge=0, le=20)]


class BudgetSection(Section):
    """Each figure is a ± bound, as a data sheet or a calibration certificate gives it."""

    analyzer: _Spread  # its level accuracy
    path: _Spread  # of the stated losses, at k = 2
    mismatch: _Spread
    power_meter: _Spread | None = None  # in place of the analyzer's, for what the meter measures
    frequency: Annotated[Ppm, Field(ge=0)] | None = None
    bandwidth: Annotated[Percent, Field(ge=0, le=100)] | None = None  # of the value
    time: Annotated[Percent, Field(ge=0, le=100)] | None = None  # of the value
    guard_band: StrictBool = False
