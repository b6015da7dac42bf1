"""The whole simulated bench."""

from __future__ import annotations

from typing import Self

import numpy as np

from .analyzer import Analyzer, Model
from .anritsu import MS2830A, Ms2830a
from .clock import Clock
from .gpio import GATE_PIN, Header
from .keysight import CXA, MXA, XSeries
from .meter import PowerMeter
from .mxg import Mxg
from .pulses import NEVER
from .pwm import PwmSysfs
from .radio import Radio
from .scene import ROUTE_PINS, Scene
from .server import HOST, Device, Servers
from .specs import BenchSpec, RadioSpec

ANALYZERS: dict[str, tuple[type[Analyzer], Model]] = {
    "keysight": (XSeries, MXA),
    "keysight-cxa": (XSeries, CXA),
    "anritsu": (Ms2830a, MS2830A),
}


class SimulatedBench:
    """A radio and instruments on loopback ports, and a Pi's pins. Use it as a context manager."""

    def __init__(self, radio: RadioSpec = RadioSpec(), bench: BenchSpec = BenchSpec()) -> None:  # noqa: B008 (frozen)
        if bench.analyzer not in ANALYZERS:
            raise ValueError(f"analyzer must be one of {', '.join(ANALYZERS)}, not {bench.analyzer!r}")
        self.radio = radio
        self.bench = bench
        self.clock = Clock(bench.speed)
        self.ports: dict[str, int] = {}  # by role, once started
        self._scene = scene = Scene(radio, bench, self.clock)
        self._header = Header(scene)
        self.pin_factory = self._header.factory
        self.pin_history = self._header.history
        self.sysfs = PwmSysfs(bench.board, self.clock, self._header.drive_pwm)
        analyzer_rng, generator_rng, meter_rng = np.random.default_rng(bench.seed).spawn(3)
        dialect, model = ANALYZERS[bench.analyzer]
        self._analyzer = dialect(scene, analyzer_rng, model)
        self._radio = Radio(scene)
        self._devices: dict[str, Device] = {
            "analyzer": self._analyzer,
            "generator": Mxg(scene, generator_rng),
            "radio": self._radio,
        }
        if bench.power_meter:
            self._devices["power_meter"] = PowerMeter(scene, meter_rng)
        self._servers: Servers | None = None

    def start(self) -> Self:
        if self._servers is None:
            self._servers = Servers(self._devices, self.bench.ports | self.ports)
            self.ports.update(self._servers.ports)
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

    def bench_toml(self) -> str:
        """The bench file that describes this bench."""
        if not self.ports:
            raise RuntimeError("the bench has no ports until it is started")
        bench = self.bench

        def instrument(role: str) -> list[str]:
            resource = f"TCPIP::{HOST}::{self.ports[role]}::SOCKET"
            return [f"[{role}]", f'resource = "{resource}"', "calibration_due = 2099-12-31"]

        def path(role: str, loss_db: float, route: str) -> list[str]:
            return [f"[paths.{role}]", f'loss = ["{loss_db:g} dB"]', *[f'route = "{route}"'] * bench.switched]

        tables = [
            instrument("analyzer") + ["detector_trigger = true"] * bench.detector_trigger,
            instrument("generator"),
            ["[gate]", f'source = "{bench.gate}"', *[f"pin = {GATE_PIN}"] * (bench.gate == "gpio")],
            path("analyzer", bench.analyzer_loss_db, "analyzer"),
            path("generator", bench.generator_loss_db, "sense"),
        ]
        if bench.power_meter:
            tables += [instrument("power_meter"), path("power_meter", bench.meter_loss_db, "meter")]
        if bench.switched:
            analyzer, meter, generator = ROUTE_PINS["analyzer"], ROUTE_PINS["meter"], ROUTE_PINS["generator"]
            routes = f"analyzer = [{analyzer}], meter = [{meter}], sense = [{analyzer}, {generator}]"
            tables.append(["[switch]", 'settle = "20 ms"', f"routes = {{ {routes} }}"])
        return "\n\n".join("\n".join(table) for table in tables) + "\n"

    def command_radio(self, line: str) -> str:
        """An operator's hands: the same as a line on the radio's port."""
        return self._radio.command(line)

    def set_unplugged(self, unplugged: bool) -> None:
        self._scene.change(unplugged=unplugged)

    def force_status(self, *, overload: bool = False, uncalibrated: bool = False) -> None:
        """Make the analyzer raise these flags whatever it measures, until this is called again."""
        self._analyzer.forced_overload = overload
        self._analyzer.forced_uncalibrated = uncalibrated

    @property
    def generator_on(self) -> bool:
        return self._scene.state.generator_on

    @property
    def gate_open(self) -> bool:
        """Whether the gate ever passes RF. The generator's own gate is shut by switching its output off."""
        return self._scene.state.gate is not NEVER if self.bench.gate == "gpio" else self.generator_on

    @property
    def radio_transmitting(self) -> bool:
        return self._scene.state.mode != "RX"

    @property
    def hot_switchings(self) -> int:
        """Changes of a route pin while the radio or the generator was on."""
        return self._header.hot_switchings

    @property
    def sweeps(self) -> int:
        return self._analyzer.sweeps
