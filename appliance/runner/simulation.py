"""Joins the built-in simulated bench to a declaration."""

from collections.abc import Iterator
from contextlib import contextmanager

from appliance.bench.assembly import Platform
from appliance.bench.interfaces import Prompt
from appliance.core.errors import InputError
from appliance.core.text import Text
from appliance.files.bench_file import parse_bench
from appliance.files.declaration import Control, Declaration, Mode
from appliance.files.toml_file import unknown_word
from appliance.runner.order import Simulation
from appliance.runner.station import Station
from appliance.sim import FAULTS, BenchSpec, RadioSpec, SimulatedBench, compliant_radio

_COMMANDS = {Mode.CARRIER: "CW", Mode.CONTINUOUS: "PN9", Mode.BURST: "BURST", Mode.TRAFFIC: "SEND", Mode.RECEIVE: "RX"}


def radio_like(declaration: Declaration | None, fault: str | None = None) -> RadioSpec:
    """A radio that is what the declaration says and complies, but for the named fault."""
    radio = RadioSpec()
    if declaration is not None:
        burst = declaration.burst
        radio = compliant_radio(
            power_w=declaration.rated_power,
            power_class_w=declaration.power_class or radio.power_class_w,
            unit_channel_hz=declaration.unit_channel or radio.unit_channel_hz,
            units=declaration.units,
            access=declaration.access or radio.access,
            burst_length_s=burst.length if burst else radio.burst_length_s,
            burst_period_s=burst.period if burst else radio.burst_period_s,
            can_stop=declaration.can_stop,
        )
    if fault is None:
        return radio
    if fault not in FAULTS:
        raise InputError(Text.join(": ", (Text("simulated fault", "模擬する故障"), unknown_word(fault, list(FAULTS)))))
    return FAULTS[fault].apply(radio)


@contextmanager
def simulated_station(simulation: Simulation, declaration: Declaration) -> Iterator[Station]:
    spec = BenchSpec(power_meter=True, gate="gpio", speed=simulation.speed)
    with SimulatedBench(radio_like(declaration, simulation.fault), spec) as bench:

        def once_done(prompt: Prompt) -> None:
            if prompt.mode is not None:
                bench.command_radio(f"FREQ {prompt.frequency_hz}")
                bench.command_radio(_COMMANDS[prompt.mode])

        control = declaration.control and _rewired(declaration.control, bench.ports["radio"])
        bench_toml = bench.bench_toml()
        yield Station(
            bench_toml,
            parse_bench(bench_toml, simulation.name),
            Platform(bench.clock, bench.pin_factory, bench.sysfs),
            declaration.model_copy(update={"control": control}),
            once_done,
        )


def _rewired(control: Control, port: int) -> Control:
    """The same modes as declared, in the simulated radio's words. The declared link is never opened."""
    commands = {mode.value: word for mode, word in _COMMANDS.items() if control.command(mode) is not None}
    tune = control.tune and "FREQ {hz}"
    return Control.model_validate({"link": f"tcp://127.0.0.1:{port}", "ok": "OK", "tune": tune, **commands})
