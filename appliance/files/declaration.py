"""device.toml: what the applicant declares (工事設計書), and how the radio is commanded."""

import re
from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated, Literal, Self
from urllib.parse import parse_qsl, unquote, urlsplit

from pydantic import AfterValidator, Field, StrictBool, StrictInt, model_validator

from appliance.core.text import Text
from appliance.core.units import decibels
from appliance.files.quantities import BitsASecond, Celsius, Dbi, Hertz, Line, Percent, Seconds, Volts, Watts
from appliance.files.toml_file import RuleError, Section, parse_model

PLACEHOLDER = re.compile(r"\{(\w*)\}")


class Mode(StrEnum):
    """What the radio can be told to do. Each is also a key of `[control]`."""

    CARRIER = "carrier"
    CONTINUOUS = "continuous"
    BURST = "burst"
    TRAFFIC = "traffic"
    RECEIVE = "receive"


@dataclass(frozen=True)
class TcpAddress:
    host: str
    port: int


@dataclass(frozen=True)
class SerialAddress:
    device: str
    baud: int


def link_address(link: str) -> TcpAddress | SerialAddress:
    try:
        url = urlsplit(link)
        options = dict(parse_qsl(url.query, keep_blank_values=True))
        if url.scheme == "tcp" and url.hostname and url.port and not url.path and not options:
            return TcpAddress(url.hostname, url.port)
        if url.scheme == "serial" and (url.netloc or url.path) and set(options) <= {"baud"}:
            return SerialAddress(unquote(url.netloc + url.path), int(options.get("baud", 115200)))
    except ValueError:
        pass
    forms = '"tcp://127.0.0.1:7000", "serial:///dev/ttyUSB0?baud=115200"'
    raise RuleError(Text(f'cannot read "{link}"; write it like {forms}', f"「{link}」を読めません。例: {forms}"))


def _link(link: str) -> str:
    link_address(link)
    return link


def _template(command: str) -> str:
    if unknown := set(PLACEHOLDER.findall(command)) - {"hz", "mhz", "channel"}:
        name = min(unknown)
        raise RuleError(
            Text(
                f"unknown placeholder {{{name}}}; use {{hz}}, {{mhz}} or {{channel}}",
                f"{{{name}}} は使えません。{{hz}}、{{mhz}}、{{channel}} のいずれかにしてください",
            )
        )
    return command


Command = Annotated[Line, AfterValidator(_template)]


class Control(Section):
    """Command templates. A mode with no command is not used, or is asked of the operator if the method needs it."""

    link: Annotated[str, AfterValidator(_link)]
    ok: Line | None = None
    eol: Literal["\n", "\r\n", "\r", "LF", "CRLF", "CR"] = "\n"
    timeout: Seconds = 3.0
    settle: Seconds = 0.05
    tune: Command | None = None
    carrier: Command | None = None
    continuous: Command | None = None
    burst: Command | None = None
    traffic: Command | None = None
    receive: Command | None = None

    def command(self, mode: Mode) -> str | None:
        template: str | None = getattr(self, mode.value)
        return template

    @property
    def line_ending(self) -> str:
        return {"LF": "\n", "CRLF": "\r\n", "CR": "\r"}.get(self.eol, self.eol)


class Cycle(Section):
    length: Seconds
    period: Seconds

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.length >= self.period:
            raise RuleError(Text("length must be shorter than period", "length は period より短くしてください"))
        return self


class Supply(Section):
    rated: Volts
    regulated: StrictBool = False  # ±10 % at the input moves the radio's own supply by at most ±1 %
    start_up: Seconds = 2.0  # from power on until it takes commands
    range: tuple[Volts, Volts] | None = None  # a narrower operating range, as stated in the declaration

    @model_validator(mode="after")
    def _holds_rated(self) -> Self:
        if self.range and not self.range[0] <= self.rated <= self.range[1]:
            raise RuleError(
                Text(
                    "range must be [lowest, highest] and contain the rated voltage",
                    "range は定格電圧を含む [下限, 上限] にしてください",
                )
            )
        return self


class Ports(Section):
    """Several antenna ports, or a radar's polarisations."""

    count: Annotated[StrictInt, Field(ge=1, le=16)]
    kind: Literal["simultaneous", "diversity", "adaptive-array"] = "simultaneous"
    may_differ: StrictBool = False  # diversity: its selector is non-linear, or its ports may read differently
    common_reference: StrictBool = False  # one oscillator feeds them all, so their frequencies are the same


class GainAt(Section):
    frequency: Hertz
    gain: Dbi


class IntegralAntenna(Section):
    """A radio with no connector, measured over the air. `antenna_gain` is its gain at the carrier."""

    polarisation: Literal["linear", "circular"] = "linear"
    gain_elsewhere: Dbi  # the lowest that it has away from the carrier: a lower gain means a higher result
    gains: tuple[GainAt, ...] = ()  # where it is known better, such as at the harmonics


class Environment(Section):
    """The conditions that the radio is specified for."""

    temperature: tuple[Celsius, Celsius]
    highest_humidity: Annotated[Percent, Field(le=100)]
    fixed: StrictBool = False  # it is only used fixed to something that neither moves nor vibrates

    @model_validator(mode="after")
    def _ascending(self) -> Self:
        if self.temperature[0] >= self.temperature[1]:
            raise RuleError(Text("temperature must be [lowest, highest]", "temperature は [下限, 上限] にしてください"))
        return self


class DataRate(Section):
    measured: BitsASecond | None = None  # on a link to a tester, by the user
    conforms_by_document: StrictBool | None = None


class Neighbours(Section):
    """Where to put the generator for a channel that the method has no carrier-sense row for."""

    carrier: Hertz
    adjacent: Hertz
    next_adjacent: Hertz


class Particulars(Section):
    """Printed on the report's first page. No measurement depends on them."""

    applicant: Line | None = None
    address: Line | None = None
    manufacturer: Line | None = None
    model: Line | None = None
    serial_number: Line | None = None
    firmware: Line | None = None
    emission_class: Line | None = None  # 電波の型式, such as F1D
    laboratory: Line | None = None
    tester: Line | None = None
    reference: Line | None = None  # the applicant's or the laboratory's own number for the job


class Declaration(Section):
    """Which of the optional keys a radio must have, and their legal values, is its method's business."""

    method: Line
    name: Line
    power_class: Watts | None = None
    rated_power: Watts | None = None  # of all ports together
    frequencies: Annotated[tuple[Hertz, ...], Field(min_length=1, max_length=1000)]
    unit_channel: Hertz | None = None
    units: Annotated[StrictInt, Field(ge=1)] = 1
    access: Line | None = None
    channel_spacing: Hertz | None = None
    burst: Cycle | None = None
    purpose: Literal["unit-certification", "type-approval"] = "unit-certification"
    supply: Supply | None = None
    warm_up: Seconds | None = None
    antenna_gain: Dbi | None = None
    power_kind: Literal["mean", "peak"] = "mean"
    hourly_transmit_time: Seconds | None = None
    modulation_gap: Seconds | None = None  # on-off keying: silences up to this long are part of one transmission
    can_stop: StrictBool = True  # false: it has no receive-only state, and keeps sending its bursts
    receive_cycle: Cycle | None = None  # a receiver that listens intermittently
    ports: Ports | None = None
    integral_antenna: IntegralAntenna | None = None
    environment: Environment | None = None
    neighbours: tuple[Neighbours, ...] = ()
    all_subcarriers: StrictBool = False  # all are on throughout a burst, which allows the RMS detector
    leakage_within_channel: StrictBool = False  # with the carrier off, leakage elsewhere is 20 dB lower
    data_rate: DataRate | None = None
    waveguide_cutoff: Hertz | None = None
    manual_modes: tuple[Literal["carrier", "continuous"], ...] = ("carrier",)  # without [control]
    control: Control | None = None
    report: Particulars | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.purpose == "type-approval" and self.supply is None:
            raise RuleError(
                Text(
                    'type approval varies the supply voltage; add supply = { rated = "3.3 V" }',
                    '認証では電源電圧を変えて試験します。supply = { rated = "3.3 V" } を追加してください',
                )
            )
        return self

    def has_mode(self, mode: Mode) -> bool:
        match mode:
            case Mode.CARRIER | Mode.CONTINUOUS:
                return self.control.command(mode) is not None if self.control else mode.value in self.manual_modes
            case Mode.BURST:
                return self.burst is not None
            case Mode.RECEIVE:
                return self.can_stop
        return True

    @property
    def combined_gain_dbi(self) -> float | None:
        """An adaptive array's elements add their gains."""
        if self.antenna_gain is None or self.ports is None or self.ports.kind != "adaptive-array":
            return self.antenna_gain
        return self.antenna_gain + decibels(self.ports.count)

    @property
    def port_count(self) -> int:
        return self.ports.count if self.ports else 1

    @property
    def ports_at_once(self) -> int:
        """How many ports radiate together, and so are summed."""
        return 1 if self.ports is None or self.ports.kind == "diversity" else self.ports.count


def parse_declaration(text: str, name: str) -> Declaration:
    return parse_model(Declaration, text, name)
