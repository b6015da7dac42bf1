"""bench.toml: the instruments, the RF paths between them and the radio, and the pins that switch those."""

import datetime
import math
import re
from pathlib import Path
from typing import Annotated, Literal, Self, get_args

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, StrictBool, StrictInt, model_validator

from appliance.core.text import Text
from appliance.core.trace import Floats
from appliance.files.budget import BudgetSection
from appliance.files.curve import Curve
from appliance.files.loss_files import LossFiles
from appliance.files.path_parts import GainPart, LossPart, a_loss, with_antenna_tables
from appliance.files.pin_map import Pin, require_one_job_each
from appliance.files.quantities import Amperes, Dbi, Decibels, Hertz, Line, Ppm, Seconds, Volts
from appliance.files.toml_file import RuleError, Section, parse_model, unknown_word

PathName = Literal["analyzer", "generator", "power_meter", "counter"]
Role = Literal["analyzer", "generator", "power_meter", "counter", "supply", "chamber", "pulse_generator"]


def _resource(resource: str) -> str:
    if not re.fullmatch(r"(TCPIP|USB)\d*::\S+|ASRL\S+::INSTR", resource, re.IGNORECASE):
        example = '"TCPIP::127.0.0.1::5025::SOCKET"'
        raise RuleError(
            Text(
                f'"{resource}" is not a LAN, USB or serial resource; write it like {example}',
                f"「{resource}」は LAN、USB 又はシリアルのリソース名ではありません。例: {example}",
            )
        )
    return resource


class InstrumentSection(Section):
    resource: Annotated[Line, AfterValidator(_resource)]
    calibration_due: datetime.date | None = None
    calibrated_on: datetime.date | None = None  # for the report
    baud: Annotated[StrictInt, Field(gt=0)] = 9600  # of a serial resource
    family: Line | None = None  # the driver to use for a model that none claims


class AnalyzerSection(InstrumentSection):
    reference_accuracy: Ppm | None = None
    detector_trigger: StrictBool = False  # a wideband detector on the radio feeds the external trigger input


class GeneratorSection(InstrumentSection):
    waveform_loaded: StrictBool = False  # it holds a waveform like the radio's own signal, ready to modulate with
    loss_to_analyzer: Decibels | None = None  # from its output to the analyzer's input, with the radio connected


class CounterSection(InstrumentSection):
    reference_accuracy: Ppm | None = None


class SupplySection(InstrumentSection):
    output: Annotated[StrictInt, Field(ge=1, le=4)] = 1
    current_limit: Amperes


class ChamberSection(InstrumentSection):
    holds_radio: StrictBool = False  # the radio stays in it for the whole run, so nobody is asked to put it there


class PulseGeneratorSection(InstrumentSection):
    """Its output 1 drives the generator's external pulse input, or an RF switch after the generator."""

    drives: Literal["generator", "switch"] = "generator"
    high: Volts = 3.3  # into a high impedance


class SubstitutionGain(Section):
    low: Hertz
    high: Hertz
    gain: Dbi  # Gs
    feeder_loss: Annotated[Decibels, AfterValidator(a_loss)]  # LF


class RangeSection(Section):
    """An anechoic range, for radios with an integral antenna."""

    substitution: Annotated[tuple[SubstitutionGain, ...], Field(min_length=1), BeforeValidator(with_antenna_tables)]
    keep_factors_for: Seconds | None = None  # reuse a substitution's result for this long


class GateSection(Section):
    source: Literal["generator", "gpio", "pulse-generator"] = "generator"
    pin: Literal[12, 13, 18, 19] = 12  # the pins that have hardware PWM
    enable_pin: Pin | None = None  # ANDed with the PWM output, which outlives a crashed process


class DetectorSection(Section):
    """An RF detector and its comparator, on an input."""

    pin: Pin
    active_low: StrictBool = False  # the line is low while there is RF


class SwitchSection(Section):
    routes: dict[Line, tuple[Pin, ...]]  # the pins that are high in each route; all low is the resting state
    ports: tuple[tuple[Pin, ...], ...] = ()  # further pins that are high for antenna port 1, 2, …
    combined_ports: tuple[Pin, ...] | None = None  # and for all of them through a combiner
    enable_pin: Pin | None = None  # low while the route pins change
    settle: Seconds = 0.02


class PathSection(Section):
    loss: Annotated[tuple[LossPart, ...], Field(min_length=1)]
    gain: tuple[GainPart, ...] = ()
    route: Line | None = None
    by_hand: StrictBool = False  # the operator moves the radio's cable to this path

    @property
    def curves(self) -> list[Curve]:
        return [part for part in (*self.loss, *self.gain) if isinstance(part, Curve)]

    @property
    def loss_db(self) -> float:
        """One figure to know the path by, never to correct with: the median, which a notch does not move."""
        low_hz, high_hz = self.covered_hz if self.curves else (0.0, 0.0)
        return float(np.median(self.loss_db_at(np.linspace(low_hz, high_hz, 101))))

    @property
    def covered_hz(self) -> tuple[float, float]:
        """Where the loss is known."""
        ranges_hz = [(0.0, math.inf), *(curve.covered_hz for curve in self.curves)]
        return max(low_hz for low_hz, _ in ranges_hz), min(high_hz for _, high_hz in ranges_hz)

    def loss_db_at(self, at_hz: Floats) -> Floats:
        """NaN where it is not known: a loss is never extrapolated."""
        loss_db, gain_db = (sum(part for part in parts if isinstance(part, float)) for parts in (self.loss, self.gain))
        return sum((curve.loss_db_at(at_hz) for curve in self.curves), np.full(len(at_hz), float(loss_db - gain_db)))

    @model_validator(mode="after")
    def _files_overlap(self) -> Self:
        low_hz, high_hz = self.covered_hz
        if low_hz > high_hz:
            names = ", ".join(curve.name for curve in self.curves)
            raise RuleError(
                Text(
                    f"{names} share no frequency; give each range a path of its own in [[side_paths]]",
                    f"{names} に共通の周波数がありません。範囲ごとに [[side_paths]] の経路を分けてください",
                )
            )
        return self


class SidePath(PathSection):
    """Another way from the radio to the analyzer, for emission searches between `low` and `high`."""

    name: Line
    low: Hertz
    high: Hertz
    carrier_rejection: Annotated[Decibels, Field(ge=0)] = 0.0  # a filter's, beyond `loss`
    receive_only: StrictBool = False  # too little loss for a transmitter
    lo: Hertz | None = None  # an external mixer's oscillator: the analyzer is tuned this much lower

    @model_validator(mode="after")
    def _ascending(self) -> Self:
        if not (self.lo or 0) < self.low < self.high:
            raise RuleError(Text("lo, low and high must rise in that order", "lo、low、high の順に高くしてください"))
        return self


class BenchFile(Section):
    analyzer: AnalyzerSection
    generator: GeneratorSection | None = None
    power_meter: InstrumentSection | None = None
    counter: CounterSection | None = None
    supply: SupplySection | None = None
    chamber: ChamberSection | None = None
    pulse_generator: PulseGeneratorSection | None = None
    range: RangeSection | None = None
    gate: GateSection = GateSection()
    switch: SwitchSection | None = None
    detector: DetectorSection | None = None
    uncertainty: BudgetSection | None = None
    paths: dict[PathName, PathSection]
    side_paths: tuple[SidePath, ...] = ()  # the first that suits is used, receive-only ones before others

    @property
    def instruments(self) -> dict[Role, InstrumentSection]:
        sections: dict[Role, InstrumentSection | None] = {
            "analyzer": self.analyzer,
            "generator": self.generator,
            "power_meter": self.power_meter,
            "counter": self.counter,
            "supply": self.supply,
            "chamber": self.chamber,
            "pulse_generator": self.pulse_generator,
        }
        return {role: section for role, section in sections.items() if section}

    @property
    def pins(self) -> list[tuple[str, int]]:
        """Each pin in use, after the key that names it. Several routes may share one, and so may several ports."""
        pins: list[tuple[str, int | None]] = []
        if self.gate.source == "gpio":
            pins += [("gate.pin", self.gate.pin), ("gate.enable_pin", self.gate.enable_pin)]
        if switch := self.switch:
            routes = {pin for route in switch.routes.values() for pin in route}
            ports = {pin for port in (*switch.ports, switch.combined_ports or ()) for pin in port}
            pins.append(("switch.enable_pin", switch.enable_pin))
            pins += [("switch.routes", pin) for pin in sorted(routes)] + [
                ("switch.ports", pin) for pin in sorted(ports)
            ]
        if self.detector:
            pins.append(("detector.pin", self.detector.pin))
        return [(key, pin) for key, pin in pins if pin is not None]

    @model_validator(mode="after")
    def _every_instrument_has_a_path(self) -> Self:
        if missing := [role for role in self.instruments if role in get_args(PathName) and role not in self.paths]:
            table = f"[paths.{missing[0]}]"
            raise RuleError(
                Text(
                    f'{table} is missing; add it with its loss, such as loss = ["10 dB"]',
                    f'{table} がありません。loss = ["10 dB"] のように損失とともに追加してください',
                )
            )
        return self

    @model_validator(mode="after")
    def _routes_exist(self) -> Self:
        routes = list(self.switch.routes) if self.switch else []
        named = {f"paths.{name}": path for name, path in self.paths.items()}
        named |= {f"side_paths[{number}]": path for number, path in enumerate(self.side_paths, 1)}
        for name, path in named.items():
            if path.route is not None and path.route not in routes:
                missing = Text("there is no [switch] table; add one", "[switch] がありません。追加してください")
                problem = unknown_word(path.route, routes) if routes else missing
                raise RuleError(Text.join(": ", (Text.same(f"{name}.route"), problem)))
        return self

    @model_validator(mode="after")
    def _pins_have_one_job(self) -> Self:
        require_one_job_each(self.pins)
        return self


def parse_bench(text: str, name: str, files: LossFiles | None = None) -> BenchFile:
    """Unless `files` says otherwise, loss files are looked for beside the file that `name` is the path of."""
    return parse_model(BenchFile, text, name, files or LossFiles(Path(name).parent))
