"""Joins the built-in simulated bench to a declaration."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import assert_never

from appliance.bench.assembly import Platform
from appliance.bench.interfaces import ALL_PORTS, Prompt
from appliance.core.errors import InputError
from appliance.core.text import Text
from appliance.files.bench_file import parse_bench
from appliance.files.declaration import Control, Declaration, Mode
from appliance.files.toml_file import unknown_word
from appliance.runner.order import Simulation
from appliance.runner.station import Station
from appliance.sim import (
    METHODS,
    Antenna,
    BenchSpec,
    RadioSpec,
    SimulatedBench,
    bench_for,
    compliant_radio,
    evdo_radio,
    faults_for,
    power_transfer_radio,
    receiver_radio,
    xgp_radio,
)

_COMMANDS = {Mode.CARRIER: "CW", Mode.CONTINUOUS: "PN9", Mode.BURST: "BURST", Mode.TRAFFIC: "SEND", Mode.RECEIVE: "RX"}


def radio_like(declaration: Declaration | None, fault: str | None = None) -> RadioSpec:
    """A radio that is what the declaration says and complies, but for the named fault."""
    radio = RadioSpec() if declaration is None else _fitted_out(_compliant(declaration), declaration)
    if fault is None:
        return radio
    faults = faults_for(radio.method)
    if fault not in faults:
        raise InputError(Text.join(": ", (Text("simulated fault", "模擬する故障"), unknown_word(fault, list(faults)))))
    return faults[fault].apply(radio)


def bench_like(declaration: Declaration) -> BenchSpec:
    """A bench for that radio, which needs no hands for the unit certification of one with a connector."""
    type_approval = declaration.purpose == "type-approval"
    return bench_for(radio_like(declaration), declaration.frequencies, type_approval=type_approval)


def hands_on(bench: SimulatedBench) -> Callable[[Prompt], None]:
    """An operator who does at once what a prompt asks."""

    def carry_out(prompt: Prompt) -> None:
        match prompt.kind:
            case "radio":
                if prompt.frequency_hz is not None:
                    bench.command_radio(f"FREQ {prompt.frequency_hz}")
                if prompt.mode is not None:
                    bench.command_radio(_COMMANDS[prompt.mode])
            case "cable":
                bench.connect(prompt.port, prompt.side_path)
            case "supply":
                bench.set_supply(bench.radio.rated_v if prompt.supply_v is None else prompt.supply_v)
            case "climate":
                bench.set_climate(prompt.temperature_c, prompt.humidity_percent)
            case "vibration":
                bench.vibrate()
            case "antenna" | "array":
                bench.choose_port(prompt.port or ALL_PORTS)
            case "align":
                bench.align(prompt.polarisation)
            case "substitute":
                bench.substitute()
            case "restore":
                bench.restore()
            case "waveform":
                bench.load_waveform()
            case "confirm":
                pass
            case _:
                assert_never(prompt.kind)

    return carry_out


@contextmanager
def simulated_station(simulation: Simulation, declaration: Declaration) -> Iterator[Station]:
    spec = replace(bench_like(declaration), speed=simulation.speed)
    with SimulatedBench(radio_like(declaration, simulation.fault), spec) as bench:
        control = declaration.control and _rewired(declaration.control, bench.ports["radio"])
        bench_toml = bench.bench_toml()
        yield Station(
            bench_toml,
            parse_bench(bench_toml, simulation.name),
            Platform(bench.clock, bench.pin_factory, bench.sysfs),
            declaration.model_copy(update={"control": control}),
            once_done=hands_on(bench),
        )


def _compliant(declaration: Declaration) -> RadioSpec:
    method, power_w, usual = declaration.method, declaration.rated_power, RadioSpec()
    burst_s = (declaration.burst.length, declaration.burst.period) if declaration.burst else None
    length_s, period_s = burst_s or (usual.burst_length_s, usual.burst_period_s)
    if method not in METHODS:
        raise InputError(
            Text.join(": ", (Text("simulated method", "模擬する試験方法"), unknown_word(method, list(METHODS))))
        )
    if method == "telemetry-920":
        return compliant_radio(
            power_w=power_w or usual.power_w,
            power_class_w=declaration.power_class or usual.power_class_w,
            unit_channel_hz=declaration.unit_channel or usual.unit_channel_hz,
            units=declaration.units,
            access=declaration.access or usual.access,
            burst_length_s=length_s,
            burst_period_s=period_s,
        )
    if method == "xgp-mobile":
        radio = xgp_radio(power_w or 0.2, declaration.channel_spacing or 10e6, *(burst_s or ()))
    else:
        if method == "evdo-base":
            radio = evdo_radio(power_w or 0.1)
        elif method.startswith("power-transfer"):
            radio = power_transfer_radio(method, power_w)
        else:
            radio = receiver_radio(method)
        radio = replace(radio, burst_length_s=length_s, burst_period_s=period_s)
    listens = declaration.receive_cycle
    return replace(
        radio,
        tuned_hz=declaration.frequencies[0],
        receive_cycle_s=(listens.length, listens.period) if listens else None,
    )


def _fitted_out(radio: RadioSpec, declaration: Declaration) -> RadioSpec:
    """With the ports, the antenna and the supply that are declared."""
    radio = replace(radio, can_stop=declaration.can_stop)
    if ports := declaration.ports:
        radio = replace(radio, ports=ports.count, port_kind=ports.kind)
    if supply := declaration.supply:
        radio = replace(radio, rated_v=supply.rated, boot_s=supply.start_up / 2)
    if integral := declaration.integral_antenna:
        gains_dbi = tuple((known.frequency, known.gain) for known in integral.gains)
        circular = integral.polarisation == "circular"
        radio = replace(
            radio, antenna=Antenna(declaration.antenna_gain or 0.0, integral.gain_elsewhere, gains_dbi, circular)
        )
    return radio


def _rewired(control: Control, port: int) -> Control:
    """The same modes as declared, in the simulated radio's words. The declared link is never opened."""
    commands = {mode.value: word for mode, word in _COMMANDS.items() if control.command(mode) is not None}
    tune = control.tune and "FREQ {hz}"
    return Control.model_validate({"link": f"tcp://127.0.0.1:{port}", "ok": "OK", "tune": tune, **commands})
