"""What a user asks for, and its files read and checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from appliance.bench.assembly import Platform
from appliance.core.runs import FileKind, Room, Run
from appliance.core.shipped import shipped_folder
from appliance.core.text import Text
from appliance.files.declaration import Declaration, parse_declaration
from appliance.files.toml_file import FileError, SourceFile, line_of, unknown_word
from appliance.methods.legality import breaches
from appliance.methods.limits import Limits, parse_overrides
from appliance.methods.method import Method, all_methods, find_method


@dataclass(frozen=True)
class Simulation:
    """The built-in bench, with a radio made to match the declaration."""

    fault: str | None = None
    speed: float | None = None  # times real time; None skips every wait

    @classmethod
    def named(cls, name: str, speed: float | None = None) -> "Simulation | None":
        """`sim` or `sim:FAULT`. Any other name is not a simulation."""
        prefix, _, fault = name.partition(":")
        return cls(fault or None, speed) if prefix == "sim" else None

    @property
    def name(self) -> str:
        return f"sim:{self.fault}" if self.fault else "sim"


@dataclass(frozen=True)
class Order:
    device: SourceFile
    bench: SourceFile | Simulation
    limits: SourceFile | None = None
    only: tuple[str, ...] = ()
    room: Room = field(default_factory=Room)
    platform: Platform = field(default_factory=Platform)
    loss_files: Mapping[str, str] | None = None  # a run's own, in place of those beside the bench file
    paths: Mapping[FileKind, Path] = field(default_factory=dict)  # of the files that are on this machine
    literal: bool = False  # take no short cut

    @classmethod
    def of(cls, run: Run, speed: float | None = None, platform: Platform | None = None) -> "Order":
        """To carry on with the files as they were when the run began."""
        inputs = run.inputs
        return cls(
            device=SourceFile(f"{run.id} device", inputs.device_toml),
            bench=Simulation.named(inputs.simulation or "", speed) or SourceFile(f"{run.id} bench", inputs.bench_toml),
            room=run.room,
            platform=platform or Platform(),
            loss_files=inputs.loss_files,
            literal=run.plan.literal,
        )


@dataclass(frozen=True)
class Subject:
    """A legal declaration, with the method and the limits that it falls under."""

    declaration: Declaration
    method: Method
    limits: Limits
    literal: bool = False


def example_declaration() -> SourceFile:
    return SourceFile.read(shipped_folder("examples") / "sensor-node.toml")


def read_subject(device: SourceFile, limits_file: SourceFile | None = None, *, literal: bool = False) -> Subject:
    declaration = parse_declaration(device.text, device.name)

    def refusal(key: str, problem: Text) -> FileError:
        return FileError(device.name, key, problem, line_of(device.text, (key,)))

    if (method := find_method(declaration.method)) is None:
        raise refusal("method", unknown_word(declaration.method, list(all_methods())))
    overrides = {}
    if limits_file:
        shipped = {name: each.limit for name, each in all_methods().items()}
        overrides = parse_overrides(limits_file.text, limits_file.name, shipped)
    limits = Limits((*overrides.get(method.id, ()), *method.limit), declaration)
    if found := breaches(declaration, method, limits):
        raise refusal(*found[0])
    return Subject(declaration, method, limits, literal)
