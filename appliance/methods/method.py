"""A method file: what may be declared, the general conditions, the items and the limits."""

from functools import cache
from importlib import resources

from appliance.core.text import Text
from appliance.files.quantities import Dbi, Dbm, Hertz, Watts
from appliance.files.toml_file import Section, parse_model
from appliance.methods.items import AnyItem
from appliance.methods.limits import Limit
from appliance.methods.selection import Conditional


class Choices(Section):
    """Keys that a declaration must have, each with its legal values."""

    power_class: tuple[Watts, ...] = ()
    unit_channel: tuple[Hertz, ...] = ()
    access: tuple[str, ...] = ()


class ChannelPlan(Conditional):
    """The centres of the first and last unit channels. A radio that matches no plan is illegal."""

    first: Hertz
    last: Hertz
    first_number: int
    most_units: int
    source: str


class CustomaryRange(Conditional):
    """Unit channel centres that only unconfirmed sources restrict a radio to: leaving them is a warning."""

    ranges: tuple[tuple[Hertz, Hertz], ...]
    source: str


class GainRule(Conditional):
    """An antenna may exceed the gain as long as the EIRP holds."""

    gain: Dbi
    eirp: Dbm
    source: str


class Conditions(Section):
    room_celsius: tuple[float, float]
    room_humidity_percent: tuple[float, float]
    supply_swing_percent: float


class Method(Section):
    id: str
    title: Text
    edition: Text
    choices: Choices
    conditions: Conditions
    channel_plan: tuple[ChannelPlan, ...]
    customary_range: tuple[CustomaryRange, ...] = ()
    gain_rule: tuple[GainRule, ...] = ()
    item: tuple[AnyItem, ...]
    limit: tuple[Limit, ...]

    @property
    def items(self) -> dict[str, AnyItem]:
        return {item.id: item for item in self.item}


@cache
def all_methods() -> dict[str, Method]:
    files = sorted((resources.files("appliance.methods") / "data").iterdir(), key=lambda file: file.name)
    methods = (parse_model(Method, file.read_text("utf-8"), file.name) for file in files if file.name.endswith(".toml"))
    return {method.id: method for method in methods}
