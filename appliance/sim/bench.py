"""The whole simulated bench."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Self, TypeVar, get_args

import numpy as np

from .analyzer import Analyzer, Model
from .anritsu import MS2830A, Ms2830a
from .anritsu_generators import Mg3710a
from .bench_file import bench_toml
from .bench_spec import BenchSpec
from .chamber import Chamber
from .climate import ROOM_C, ROOM_PERCENT, Climate
from .clock import Clock
from .counter import Counter
from .dg import Dg1062z
from .dp800 import Dp832
from .dsa800 import DSA815, Dsa800, SocketServer
from .dsg import Dsg
from .e36300 import E36313a
from .fs import FPL, FSV, FSW, FsSeries
from .gpio import Header
from .instrument import Instrument
from .keysight import CXA, MXA, MXA_26G, PXA_44G, XSeries
from .l2050 import L2051xa
from .mishaps import Mishaps
from .mxg import Mxg
from .nrp import Nrp
from .pmx import Pmx
from .pulses import NEVER
from .pwm import PwmSysfs
from .radio import Radio
from .scene import Scene
from .server import Device, Servers
from .smb import Smb
from .specs import ALL_PORTS, RadioSpec
from .ssa3000x import SSA3032X_PLUS, Ssa3000x
from .ssg import Ssg
from .state import Patch, Polarisation
from .trueform import Trueform

ANALYZERS: dict[str, tuple[type[Analyzer], Model]] = {
    "keysight": (XSeries, MXA),
    "keysight-cxa": (XSeries, CXA),
    "keysight-26g": (XSeries, MXA_26G),
    "keysight-44g": (XSeries, PXA_44G),
    "anritsu": (Ms2830a, MS2830A),
    "rs-fsv": (FsSeries, FSV),
    "rs-fsw": (FsSeries, FSW),
    "rs-fpl": (FsSeries, FPL),
    "rigol": (Dsa800, DSA815),
    "siglent": (Ssa3000x, SSA3032X_PLUS),
}
GENERATORS: dict[str, type[Instrument] | None] = {
    "keysight": Mxg,
    "rs": Smb,
    "anritsu": Mg3710a,
    "anritsu-built-in": None,  # an application of the analyzer
    "rigol": Dsg,
    "siglent": Ssg,
}
METERS: dict[str, type[Instrument]] = {"keysight": L2051xa, "rs": Nrp}
SUPPLIES: dict[str, type[Instrument]] = {"keysight": E36313a, "rigol": Dp832, "kikusui": Pmx}
PULSE_GENERATORS: dict[str, type[Instrument]] = {"keysight": Trueform, "rigol": Dg1062z}

T = TypeVar("T")


def _chosen(field: str, name: str, models: Mapping[str, T]) -> T:
    if name not in models:
        raise ValueError(f"{field} must be one of {', '.join(models)}, not {name!r}")
    return models[name]


class SimulatedBench:
    """A radio and instruments on loopback ports, and a Pi's pins. Use it as a context manager."""

    def __init__(self, radio: RadioSpec = RadioSpec(), bench: BenchSpec = BenchSpec()) -> None:  # noqa: B008 (frozen)
        dialect, model = _chosen("analyzer", bench.analyzer, ANALYZERS)
        generator = _chosen("generator", bench.generator, GENERATORS)
        if generator is None and bench.analyzer != "anritsu":
            raise ValueError(f"the built-in generator needs the analyzer 'anritsu', not {bench.analyzer!r}")
        self.radio = radio
        self.bench = bench
        self.clock = Clock(bench.speed)
        self.ports: dict[str, int] = {}  # by role, once started
        self._scene = scene = Scene(radio, bench, self.clock)
        self._header = Header(scene)
        self.pin_factory = self._header.factory
        self.pin_history = self._header.history
        self.sysfs = PwmSysfs(bench.board, self.clock, self._header.drive_pwm)
        analyzer_rng, generator_rng, meter_rng, counter_rng, supply_rng = np.random.default_rng(bench.seed).spawn(5)
        self._analyzer = dialect(scene, analyzer_rng, model)
        self._radio = Radio(scene)
        self._devices: dict[str, Device] = {"analyzer": self._analyzer, "radio": self._radio}
        if isinstance(self._analyzer, Dsa800):  # its other links outlive its socket server
            self._devices.update(analyzer=SocketServer(self._analyzer), analyzer_other_links=self._analyzer)
        if generator:
            self._devices["generator"] = generator(scene, generator_rng)
        if bench.gate == "pulse-generator":
            pulse_generator = _chosen("pulse_generator", bench.pulse_generator, PULSE_GENERATORS)
            self._devices["pulse_generator"] = pulse_generator(scene, generator_rng)
        if bench.power_meter:
            self._devices["power_meter"] = _chosen("meter", bench.meter, METERS)(scene, meter_rng)
        if bench.counter:
            self._devices["counter"] = Counter(scene, counter_rng)
        if bench.supply:
            self._devices["supply"] = _chosen("supply_model", bench.supply_model, SUPPLIES)(scene, supply_rng)
        if bench.chamber:
            self._devices["chamber"] = Chamber(scene)
        self.mishaps = Mishaps(scene, self._devices | {"analyzer": self._analyzer})
        self._servers: Servers | None = None

    def start(self) -> Self:
        if self._servers is None:
            self._servers = Servers({role: self.device(role) for role in self._devices}, self.bench.ports | self.ports)
            self.ports.update(self._servers.ports)
            self.ports.setdefault("generator", self.ports["analyzer"])
        return self

    def stop(self) -> None:
        if self._servers is None:
            return
        threads, self._servers = self._servers.hang_up(), None
        with self._scene.changed:
            self._scene.changed.notify_all()
        for thread in threads:
            thread.join()

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(self, *exception: object) -> None:
        self.stop()

    def device(self, role: str) -> Device:
        """What answers on that role's port."""
        return self.mishaps.tapped(role, self._devices[role])

    def bench_toml(self) -> str:
        """The bench file that describes this bench."""
        if not self.ports:
            raise RuntimeError("the bench has no ports until it is started")
        return bench_toml(self.bench, self._scene.wiring, self.ports)

    # What an operator's hands do

    def command_radio(self, line: str) -> str:
        """The same as a line on the radio's port, once the radio has booted."""
        if (state := self._scene.state).powered:
            self.clock.sleep(state.booted_s - self.clock.now())
        return self._radio.command(line)

    def connect(self, port: int | None = None, side_path: str | None = None) -> None:
        """Move the cable to this antenna port if one is given, and to this side path or else the main ones."""
        if side_path is not None and side_path not in (path.name for path in self.bench.side_paths):
            raise ValueError(f"the bench has no side path {side_path!r}")
        self._scene.change(port=self._scene.state.port if port is None else self._existing(port), side_path=side_path)

    def choose_port(self, port: int) -> None:
        """Have a diversity radio use this port, or an array put everything into it; 0 has an array share it out."""
        self._scene.change(chosen_port=self._existing(port))

    def set_supply(self, supply_v: float) -> None:
        self._scene.set_supply(supply_v)

    def set_climate(self, temperature_c: float | None = None, humidity_percent: float | None = None) -> None:
        """Put the radio in this climate at once. What is not given is as in the room."""
        there = (
            ROOM_C if temperature_c is None else temperature_c,
            ROOM_PERCENT if humidity_percent is None else humidity_percent,
        )
        self._scene.change(climate=Climate(there, there))

    def vibrate(self) -> None:
        self._scene.change(vibrated=True)

    def align(self, polarisation: Polarisation | None = None) -> None:
        self._scene.change(aligned=True, polarisation=polarisation or self._scene.state.polarisation)

    def substitute(self) -> None:
        """Put the substitution antenna, fed by the generator, in the radio's place."""
        self._scene.change(substituted=True, aligned=False)

    def restore(self) -> None:
        self._scene.change(substituted=False, aligned=False)

    def patch(self, target: Patch | None) -> None:
        """Feed the generator straight into the analyzer ("through") or the meter ("meter-direct"), or into the radio's
        end of the path to one of them. None puts the cables back."""
        if target is not None and target not in get_args(Patch):
            raise ValueError(f"the generator can be patched to {', '.join(get_args(Patch))}, not {target!r}")
        self._scene.change(patch=target)

    def power_cycle_analyzer(self) -> None:
        with self._scene.changed:
            self._analyzer.power_cycle()

    def load_waveform(self) -> None:
        self._scene.change(waveform_loaded=True)

    def _existing(self, port: int) -> int:
        if not ALL_PORTS <= port <= self.radio.ports:
            raise ValueError(f"the radio has no port {port}")
        return port

    def set_unplugged(self, unplugged: bool) -> None:
        self._scene.change(unplugged=unplugged)

    def force_status(self, *, overload: bool = False, uncalibrated: bool = False) -> None:
        """Make the analyzer raise these flags whatever it measures, until this is called again."""
        self._analyzer.forced_overload = overload
        self._analyzer.forced_uncalibrated = uncalibrated

    # What a test may look at

    @property
    def damaged(self) -> list[str]:
        """The inputs that have had too much power: roles, and the names of side paths."""
        return sorted(self._scene.damaged)

    @property
    def side_path(self) -> str | None:
        """The one that is connected."""
        path = self._scene.wiring.side_path(self._scene.state)
        return path.name if path else None

    @property
    def radio_powered(self) -> bool:
        return self._scene.state.powered

    @property
    def climate(self) -> tuple[float, float]:
        """The temperature and the humidity round the radio."""
        return self._scene.state.climate.at(self.clock.now())

    @property
    def true_error_ppm(self) -> float:
        return self._scene.error_ppm(self._scene.state, self.clock.now())

    @property
    def powered_while_soaking_s(self) -> float:
        """Time with power while the climate was aimed away from the room's. Measuring there counts too."""
        return self._scene.soaked_s(powered=True)

    @property
    def unpowered_while_soaking_s(self) -> float:
        return self._scene.soaked_s(powered=False)

    @property
    def generator_on(self) -> bool:
        return self._scene.state.generator_on

    @property
    def gate_open(self) -> bool:
        """Whether the gate ever passes RF. The generator's own gate is shut by switching its output off."""
        if self.bench.gate == "pulse-generator":
            return self._scene.state.pulse_line is not NEVER
        return self._scene.state.gate is not NEVER if self.bench.gate == "gpio" else self.generator_on

    @property
    def radio_transmitting(self) -> bool:
        return self._scene.state.mode != "RX"

    @property
    def hot_switchings(self) -> int:
        """Changes of a route or port pin while the radio or the generator was on."""
        return self._header.hot_switchings

    @property
    def sweeps(self) -> int:
        return self._analyzer.sweeps
