"""Runs the whole product, drivers and all, against a simulated bench whose truth a test knows."""

import threading
import tomllib
from dataclasses import dataclass, field
from pathlib import Path

import tomli_w

from appliance.bench.assembly import Platform
from appliance.core.shipped import shipped_folder
from appliance.files.toml_file import SourceFile
from appliance.runner.execution import Observer
from appliance.runner.order import Order, read_subject
from appliance.runner.runner import Runner
from appliance.runner.simulation import bench_like, hands_on, radio_like
from appliance.sim import BenchSpec, SimulatedBench

SAMPLES = Path(__file__).resolve().parent.parent.parent / "shared" / "samples"
CHANNEL_HZ = 922.4e6
ANALYZERS = ("keysight", "anritsu")
COMMANDS = {"carrier": "CW", "continuous": "PN9", "burst": "BURST", "traffic": "SEND", "receive": "RX"}
DECLARED = {
    "method": "telemetry-920",
    "name": "Test radio",
    "power_class": "20 mW",
    "rated_power": "10 mW",
    "frequencies": ["922.4 MHz"],
    "unit_channel": "200 kHz",
    "access": "cs-5ms",
    "burst": {"length": "20 ms", "period": "100 ms"},
}
ONE_MILLIWATT = {"power_class": "1 mW", "rated_power": "1 mW"}


def device(*, port=7000, without=(), manual=False, **keys):
    """A declaration. `without` names control commands that the radio lacks; a key set to None is left out."""
    control = {"link": f"tcp://127.0.0.1:{port}", "ok": "OK", "tune": "FREQ {hz}", **COMMANDS}
    declared = (
        DECLARED | keys | ({} if manual else {"control": {key: control[key] for key in control if key not in without}})
    )
    return SourceFile(
        "device.toml", tomli_w.dumps({key: value for key, value in declared.items() if value is not None})
    )


def example(name, **keys):
    """A shipped declaration as keys for `device`, with these changed."""
    declared = tomllib.loads((shipped_folder("examples") / f"{name}.toml").read_text())
    control = declared.pop("control")
    return dict.fromkeys(DECLARED) | declared | {"without": [mode for mode in COMMANDS if mode not in control]} | keys


def bench_for(**keys):
    return bench_like(read_subject(device(**keys)).declaration)


def user_limit(method, limit_id, **sides):
    return tomli_w.dumps(
        {"limit": [{"method": method, "id": limit_id, "source": "house rule", "date": "2026-01-05", **sides}]}
    )


def compliant(fault=None, **keys):
    return radio_like(read_subject(device(**keys)).declaration, fault)


@dataclass
class Hands:
    """An operator who does at once what is asked."""

    sim: SimulatedBench
    asked: list = field(default_factory=list)
    told: list = field(default_factory=list)

    def ask(self, prompt):
        self.asked.append(prompt)
        if prompt.live:
            prompt.live()
        hands_on(self.sim)(prompt)

    def tell(self, text, for_s=None):
        self.told.append(text)


class Rig:
    """A simulated bench that stays up for several jobs."""

    def __init__(self, folder, radio=None, bench=None):
        self.folder = folder
        self.sim = SimulatedBench(radio or compliant(), bench or BenchSpec())
        self.hands = Hands(self.sim)
        self.stop = threading.Event()

    def __enter__(self):
        self.sim.start()
        self.platform = Platform(self.sim.clock, self.sim.pin_factory, self.sim.sysfs)
        return self

    def __exit__(self, *_):
        self.sim.stop()

    def order(self, *only, edit_bench=str, limits=None, room=None, literal=False, **keys):
        bench = SourceFile("bench.toml", edit_bench(self.sim.bench_toml()))
        extras = {"literal": literal} | ({"room": room} if room else {})
        limits_file = limits and SourceFile("limits.toml", limits)
        return Order(
            device(port=self.sim.ports["radio"], **keys), bench, limits_file, only, platform=self.platform, **extras
        )

    def runner(self, observer=None):
        return Runner(self.folder, self.hands, "tester", observer or Observer(), self.stop)

    def start(self, *only, observer=None, **options):
        return self.runner(observer).start(self.order(*only, **options))

    @property
    def rf_is_off(self):
        return not (self.sim.generator_on or self.sim.gate_open or self.sim.radio_transmitting)


def one(run, quantity, around_hz=None):
    """The run's only result for this quantity, or for the band that holds `around_hz`."""
    (result,) = (
        result
        for result in run.results
        if result.quantity == quantity and (around_hz is None or result.band_hz[0] < around_hz <= result.band_hz[1])
    )
    return result


def causes(run):
    return {finding.cause for result in run.results for finding in result.findings} - {"exempt"}


def verdicts(run):
    return {result.verdict.value for result in run.results} - {"not-applicable"}
