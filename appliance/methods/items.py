"""The numbers that a method file gives each procedure."""

from typing import Annotated, Literal

from pydantic import Field

from appliance.core.text import Text
from appliance.files.declaration import Neighbours
from appliance.files.quantities import Celsius, Decibels, Hertz, Percent, Seconds
from appliance.files.toml_file import Section
from appliance.methods.display import Display
from appliance.methods.frequencies import Frequency
from appliance.methods.selection import Conditional


class Exemption(Conditional):
    """Radios to which the item does not apply."""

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
    display: Display | None = None  # an environmental item has that of the item that it measures
    fewest_points: int = 400
    exemptions: tuple[Exemption, ...] = ()
    remarks: tuple[Remark, ...] = ()
    # With several antenna ports: the first alone; each; each, then added up at each frequency; each, then each one's
    # worst added up; or all at once through a combiner.
    ports: Literal["first", "each", "sum", "sum-worst", "combined"] = "first"
    spares_ports: bool = False  # one port stands for a diversity radio's, or for those on one oscillator
    array_alone: bool = False  # an adaptive array is also measured with all of its power in one port

    def clause_of(self, branch: str) -> str:
        return self.branches.get(branch, self.clause)


class BandwidthSweep(Item):
    """Span and RBW as multiples of the allowed occupied bandwidth."""

    span_ratio: float = 2
    rbw_ratio: float = 0.01
    rbw_is_ceiling: bool = False
    vbw_ratio: float = 1


class FrequencyItem(BandwidthSweep):
    procedure: Literal["frequency"]
    from_edges: bool = False  # whether a modulated signal may be used


class ObwItem(BandwidthSweep):
    procedure: Literal["obw"]
    over_noise: Decibels | None = None  # how far the carrier must stand above the analyzer's noise


class PowerItem(Item):
    procedure: Literal["power"]
    analyzer_allowed: bool = False
    declared_duty: bool = False  # T/B is taken from the declaration
    peak_span_ratio: float = 2


class AcpItem(Item):
    procedure: Literal["acp"]
    rbw: Hertz
    vbw_ratio: float


class Band(Conditional):
    """Covers low < f ≤ high, less the carrier's own stretch and any protected band."""

    low: Frequency
    high: Frequency
    reference: Hertz  # the bandwidth that the limit refers to
    limits: tuple[str, ...]  # the strictest applies
    narrow: Literal["never", "always", "skirt"] = "never"  # when the near-carrier procedure is used
    mirrored: bool = False  # the same offsets below the carrier are a band too
    protected: bool = False  # it is cut out of the bands around it
    centred: bool = (
        False  # it is a summing window's centre that must lie in the band, on the side away from the carrier
    )
    owns_low: bool = False  # low ≤ f < high instead


class ExcludedOffset(Conditional):
    """On each side of the carrier: a width, plus so many unit channels and so many whole channels."""

    width: Hertz | None = None
    unit_channels: float = 0
    channels: float = 0


class EmissionItem(Item):
    bands: tuple[Band, ...]
    quantity: str = "emission"
    sided: bool = False  # the quantity ends in _upper or _lower
    zoom_spans: tuple[Hertz, ...] = ()
    reading: Literal["mean", "peak"] = "mean"
    reading_vbw_ratio: float = 1
    remeasure_within: Decibels = 0.0  # of the limit
    list_within: Decibels | None = None  # emissions this near the limit are all reported, with their sum
    relative: bool = False  # also shown in dBc
    in_watts: bool = False  # shown in nW or pW
    floor_margin: Decibels = 3.0  # between the limit and the search's peak-detected noise
    narrow_rbw_ratio: float = 0.03  # of the reference bandwidth
    narrow_by_ratio: bool = False  # (Ps/Pc)·Pb, not a plain sum
    narrow_rms: bool = False  # a radio with all of its subcarriers on is searched with the RMS detector
    sum_at_edges: bool = True  # a reading that the search filter took from beyond the band is settled by a sum
    span_rule_required: bool = False  # a search of bursts lasts at least span ÷ RBW × period
    span_rule_near_carrier: bool = False  # the `span-rule` short cut also covers the narrow search
    cutoff_ratio: float | None = None  # the search starts at this multiple of a waveguide's cut-off


class SpuriousItem(EmissionItem):
    procedure: Literal["spurious"]
    excluded: tuple[ExcludedOffset, ...] = ()
    may_be_continuous: bool = False  # though the radio normally bursts


class SecondaryItem(EmissionItem):
    procedure: Literal["secondary"]


class TimingVariant(Conditional):
    """For radios that the method's text does not know."""

    rbw: Hertz | None = None
    free_repeats: bool = False  # repeats that end within the allowed time from the first count as one transmission
    hour_watched: bool = False


class TransmitTimeItem(Item):
    procedure: Literal["transmit-time"]
    rbw: Hertz
    repeats: int
    variants: tuple[TimingVariant, ...] = ()


class GatePattern(Conditional):
    quantity: str
    label: Text
    clause: str
    on: Seconds
    off: Seconds
    must_transmit: bool


class Stimulus(Section):
    """Where the generator is put: at a frequency, or on one of the carrier's neighbours."""

    frequency: Frequency | None = None
    neighbour: Literal["adjacent", "next_adjacent"] | None = None
    level: str  # a limit's id


class CarrierSenseItem(Item):
    procedure: Literal["carrier-sense"]
    rbw: Hertz
    vbw_ratio: float
    overview_centre: Frequency
    overview_span: Hertz
    stimuli: tuple[Stimulus, ...]
    neighbours: tuple[Neighbours, ...] = ()
    bandwidth_offset: Hertz | None = None  # without it, the outermost unit channels
    patterns: tuple[GatePattern, ...]


class BurstLengthItem(Item):
    procedure: Literal["burst-length"]
    narrow_rbw_margin: Seconds  # needed inside the limit if the RBW is narrower than the signal


class CarrierOffItem(Item):
    procedure: Literal["carrier-off-leakage"]
    low: Hertz
    high: Hertz
    rbw: Hertz


class IntermodulationItem(Item):
    procedure: Literal["intermodulation"]
    offset: Hertz  # of the interferer, and of the near product on the other side
    below_carrier: Decibels
    rbw: Hertz
    far_offset: Hertz
    far_span: Hertz


class DataRateItem(Item):
    procedure: Literal["data-rate"]


class Shake(Section):
    text: Text
    time: Seconds


class VibrationItem(Item):
    procedure: Literal["vibration"]
    measures: str  # the item that is repeated afterwards
    axes: tuple[Text, ...]
    shakes: tuple[Shake, ...]


class ClimateItem(Item):
    procedure: Literal["climate"]
    measures: str
    cold: tuple[Celsius, ...]
    hot: tuple[Celsius, ...]
    soak: Seconds
    humid_temperature: Celsius
    humidity: Percent
    humid_soak: Seconds


AnyItem = Annotated[
    FrequencyItem
    | ObwItem
    | SpuriousItem
    | PowerItem
    | AcpItem
    | SecondaryItem
    | TransmitTimeItem
    | CarrierSenseItem
    | BurstLengthItem
    | CarrierOffItem
    | IntermodulationItem
    | DataRateItem
    | VibrationItem
    | ClimateItem,
    Field(discriminator="procedure"),
]
