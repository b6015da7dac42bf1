"""A method file: what may be declared, the general conditions, the items and the limits."""

from functools import cache
from importlib import resources
from typing import Literal

from appliance.core.text import Text
from appliance.files.declaration import Declaration
from appliance.files.quantities import Hertz, Seconds, Watts
from appliance.files.toml_file import Section, parse_model
from appliance.methods.items import AnyItem
from appliance.methods.limits import Limit
from appliance.methods.selection import Conditional

COMMON_KEYS = ("method", "name", "frequencies", "purpose", "supply", "warm_up", "manual_modes", "control", "report")

_DATA = resources.files("appliance.methods") / "data"


class Choices(Section):
    """Keys that a declaration must have, each with its legal values."""

    power_class: tuple[Watts, ...] = ()
    unit_channel: tuple[Hertz, ...] = ()
    channel_spacing: tuple[Hertz, ...] = ()
    access: tuple[str, ...] = ()


class ChannelPlan(Conditional):
    """The centres of the first and last unit channels. A radio that matches no plan is illegal."""

    first: Hertz
    last: Hertz
    first_number: int
    most_units: int
    source: str


class CarrierBand(Section):
    """Where a radio with no channel grid may be. Test frequencies are chosen in each band."""

    low: Hertz
    high: Hertz
    source: str


class CustomaryRange(Conditional):
    """Unit channel centres that only unconfirmed sources restrict a radio to: leaving them is a warning."""

    ranges: tuple[tuple[Hertz, Hertz], ...]
    source: str


class Signal(Section):
    kind: Literal["constant", "unmodulated", "noise-like", "none"] = "constant"  # none: only its receiver is tested
    width: Hertz | None = None  # if the declaration does not give it
    guard_time: Seconds | None = None  # silences up to this long are part of a burst


class Conditions(Section):
    room_celsius: tuple[float, float] = (5, 35)  # JIS Z 8703
    room_humidity_percent: tuple[float, float] = (45, 85)
    supply_swing_percent: float = 10
    one_frequency: bool = False
    port_kinds: tuple[str, ...] = ("simultaneous", "diversity", "adaptive-array")
    port_name: Text = Text("Port", "端子")


class Method(Section):
    id: str
    title: Text
    edition: Text
    requires: tuple[str, ...] = ()  # keys of the declaration, beside those in `choices`
    takes: tuple[str, ...] = ()  # and optional ones
    choices: Choices = Choices()
    signal: Signal = Signal()
    conditions: Conditions = Conditions()
    channel_plan: tuple[ChannelPlan, ...] = ()
    carrier_band: tuple[CarrierBand, ...] = ()
    customary_range: tuple[CustomaryRange, ...] = ()
    item: tuple[AnyItem, ...]
    limit: tuple[Limit, ...]

    @property
    def items(self) -> dict[str, AnyItem]:
        return {item.id: item for item in self.item}

    @property
    def keys(self) -> tuple[str, ...]:
        """Every key that a declaration for this method may have."""
        return (*COMMON_KEYS, *(key for key, legal in self.choices if legal), *self.requires, *self.takes)

    def channel_width_hz(self, declaration: Declaration) -> float:
        unit_hz = self.signal.width or declaration.channel_spacing or declaration.unit_channel or 0.0
        return declaration.units * unit_hz

    def bridged_gap_s(self, declaration: Declaration) -> float:
        """Silences up to this long are part of a transmission."""
        return declaration.modulation_gap or self.signal.guard_time or 0.0


@cache
def all_methods() -> dict[str, Method]:
    return {method_id: _read(method_id) for method_id in _shipped_ids()}


def find_method(method_id: str) -> Method | None:
    """Reads that method's file alone."""
    return _read(method_id) if method_id in _shipped_ids() else None


@cache
def _shipped_ids() -> tuple[str, ...]:
    names = sorted(file.name for file in _DATA.iterdir())
    return tuple(name.removesuffix(".toml") for name in names if name.endswith(".toml"))


@cache
def _read(method_id: str) -> Method:
    file = _DATA / f"{method_id}.toml"
    method = parse_model(Method, file.read_text("utf-8"), file.name)
    assert method.id == method_id, "a method's file is named after its id"
    return method
