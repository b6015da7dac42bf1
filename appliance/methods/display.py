"""How a method's text wants an item's results written (結果の表示)."""

from typing import Literal

from pydantic import Field

from appliance.core.text import Text
from appliance.files.quantities import Seconds
from appliance.files.toml_file import Section
from appliance.methods.selection import Conditional

DisplayUnit = Literal["MHz", "kHz", "s", "ms", "W", "nW", "dB", "bit/s"]  # dB: in place of dBc
Companion = Literal[
    "measured_frequency",
    "lower_edge",
    "upper_edge",
    "offset",
    "relative_level",
    "leakage_ratio",
    "level",
    "power_deviation",
    "antenna_gain",
    "time_deviation",
    "signal_level",
    "signal_on",
    "signal_off",
]


class HourlyStatement(Conditional):
    """To be said if the declared sum of transmit times in an hour is no more than `at_most`."""

    at_most: Seconds
    text: Text


class Display(Section):
    clause: str
    rule: Text  # printed above the results
    units: tuple[DisplayUnit, ...] = ()  # largest first: a value takes the first of which it is at least one
    beside: tuple[Companion, ...] = ()  # further columns
    symbols: dict[str, str] = Field(default_factory=dict)  # the text's own name for a quantity
    lists_peaks: bool = False  # a band's other emissions follow its worst, highest first
    marks_worst_port: bool = False
    hourly: tuple[HourlyStatement, ...] = ()  # with any, the declared sum itself is stated too
