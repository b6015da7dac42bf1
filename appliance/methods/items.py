"""The numbers that a method file gives each procedure."""

from typing import Annotated, Literal

from pydantic import Field

from appliance.core.text import Text
from appliance.files.declaration import Declaration
from appliance.files.quantities import Hertz, Seconds
from appliance.files.toml_file import Section
from appliance.methods.selection import Conditional


class Exemption(Conditional):
    """Radios on which the item is not measured."""

    verdict: Literal["not-applicable", "not-run"]
    clause: str
    reason: Text


class Remark(Conditional):
    """Something that a reader of the result should know."""

    text: Text


class Item(Section):
    id: str
    title: Text
    clause: str
    branches: dict[str, str] = Field(default_factory=dict)  # the clause of each branch of the procedure
    fewest_points: int = 400
    exemptions: tuple[Exemption, ...] = ()
    remarks: tuple[Remark, ...] = ()

    def clause_of(self, branch: str) -> str:
        return self.branches.get(branch, self.clause)


class BandwidthSweep(Item):
    """Span and RBW as multiples of the allowed occupied bandwidth."""

    span_ratio: float
    rbw_ratio: float
    vbw_ratio: float = 1


class FrequencyItem(BandwidthSweep):
    procedure: Literal["frequency"]


class ObwItem(BandwidthSweep):
    procedure: Literal["obw"]


class PowerItem(Item):
    procedure: Literal["power"]
    peak_span_ratio: float


class AcpItem(Item):
    procedure: Literal["acp"]
    rbw: Hertz
    vbw_ratio: float


class Band(Section):
    """Covers low < f ≤ high."""

    low: Hertz
    high: Hertz
    reference: Hertz  # the bandwidth that the limit refers to
    limit: str
    narrow: Literal["never", "always", "skirt"] = "never"  # when the near-carrier procedure is used


class ChannelOffset(Section):
    """So many unit channels plus so many whole channels."""

    unit_channels: float
    channels: float

    def hertz(self, declaration: Declaration) -> float:
        return self.unit_channels * (declaration.unit_channel or 0.0) + self.channels * declaration.channel_width_hz


class EmissionItem(Item):
    bands: tuple[Band, ...]
    zoom_spans: tuple[Hertz, ...]
    narrow_rbw_ratio: float  # of the reference bandwidth


class SpuriousItem(EmissionItem):
    procedure: Literal["spurious"]
    excluded_offset: ChannelOffset


class SecondaryItem(EmissionItem):
    procedure: Literal["secondary"]


class TransmitTimeItem(Item):
    procedure: Literal["transmit-time"]
    rbw: Hertz
    repeats: int


class GatePattern(Conditional):
    quantity: str
    label: Text
    clause: str
    on: Seconds
    off: Seconds
    must_transmit: bool


class CarrierSenseItem(Item):
    procedure: Literal["carrier-sense"]
    rbw: Hertz
    vbw_ratio: float
    overview_centre: Hertz
    overview_span: Hertz
    patterns: tuple[GatePattern, ...]


AnyItem = Annotated[
    FrequencyItem | ObwItem | SpuriousItem | PowerItem | AcpItem | SecondaryItem | TransmitTimeItem | CarrierSenseItem,
    Field(discriminator="procedure"),
]
