"""The bench file that describes a simulated bench."""

import json

from .bench_spec import BenchSpec, RangeSpec, SidePathSpec
from .gpio import GATE_PIN
from .scene import COMBINER_ISOLATION_DB
from .server import HOST
from .specs import ALL_PORTS
from .wiring import ROUTE_PINS, Wiring

Table = tuple[str, dict[str, object]]  # a heading and its keys; those that are None or False are left out


def bench_toml(bench: BenchSpec, wiring: Wiring, ports: dict[str, int]) -> str:
    def instrument(role: str, **keys: object) -> Table:
        return f"[{role}]\ncalibration_due = 2099-12-31", {"resource": f"TCPIP::{HOST}::{ports[role]}::SOCKET", **keys}

    def path(role: str, loss_db: float, route: str) -> Table:
        return f"[paths.{role}]", {"loss": [_written(loss_db, "dB")], "route": bench.switched and route}

    reference = _written(bench.reference_ppm, "ppm")
    coupling_db = bench.generator_loss_db + COMBINER_ISOLATION_DB + bench.analyzer_loss_db
    tables: list[Table] = [
        instrument("analyzer", detector_trigger=bench.detector_trigger, reference_accuracy=reference),
        instrument(
            "generator",
            waveform_loaded=bench.waveform_loaded,
            loss_to_analyzer=bench.waveform_loaded and _written(coupling_db, "dB"),
        ),
        ("[gate]", {"source": bench.gate, "pin": bench.gate == "gpio" and GATE_PIN}),
        path("analyzer", bench.analyzer_loss_db, "analyzer"),
        path("generator", bench.generator_loss_db, "sense"),
    ]
    if bench.gate == "pulse-generator":
        tables.append(instrument("pulse_generator", drives=bench.pulse_drives))
    if bench.power_meter:
        tables += [instrument("power_meter"), path("power_meter", bench.meter_loss_db, "meter")]
    if bench.counter:
        tables += [
            instrument("counter", reference_accuracy=reference),
            path("counter", bench.counter_loss_db, "counter"),
        ]
    if bench.supply:
        tables.append(instrument("supply", output=bench.supply_output, current_limit="1 A"))
    if bench.chamber:
        tables.append(instrument("chamber", holds_radio=bench.holds_radio))
    if bench.range:
        tables += _range(bench.range)
    tables += [_side_path(side, wiring.side_pins.get(side)) for side in bench.side_paths]
    if bench.switched or bench.port_switch:
        tables += _switch(bench, wiring)
    return "\n".join(_table(*table) for table in tables)


def _table(heading: str, keys: dict[str, object]) -> str:
    given = {key: value for key, value in keys.items() if value is not None and value is not False}
    return "".join(
        [f"{heading}\n", *(f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in given.items())]
    )


def _written(value: float | None, unit: str) -> str | None:
    return None if value is None else f"{value:.12g} {unit}"


def _band(low_hz: float, high_hz: float) -> dict[str, object]:
    return {"low": _written(low_hz / 1e6, "MHz"), "high": _written(high_hz / 1e6, "MHz")}


def _range(site: RangeSpec) -> list[Table]:
    tables: list[Table] = [("[range]", {"keep_factors_for": _written(site.keep_factors_s, "s")})]
    for band in site.substitution:
        keys = {"gain": _written(band.gain_dbi, "dBi"), "feeder_loss": _written(band.feeder_loss_db, "dB")}
        tables.append(("[[range.substitution]]", {**_band(band.low_hz, band.high_hz), **keys}))
    return tables


def _side_path(path: SidePathSpec, pin: int | None) -> Table:
    return "[[side_paths]]", {
        "name": path.name,
        **_band(path.low_hz, path.high_hz),
        "loss": [_written(path.loss_db, "dB")],
        "gain": [_written(path.gain_db, "dB")] if path.gain_db else None,
        "carrier_rejection": _written(path.carrier_rejection_db or None, "dB"),
        "receive_only": path.receive_only,
        "lo": _written(path.lo_hz and path.lo_hz / 1e6, "MHz"),
        "route": pin and f"side-{pin}",
        "by_hand": pin is None,
    }


def _switch(bench: BenchSpec, wiring: Wiring) -> list[Table]:
    keys: dict[str, object] = {"settle": "20 ms"}
    if ports := wiring.port_pins:
        keys["ports"] = [sorted(pins) for port, pins in ports.items() if port != ALL_PORTS]
        keys["combined_ports"] = sorted(ports[ALL_PORTS])
    routes: dict[str, object] = {}
    if bench.switched:
        analyzer = ROUTE_PINS["analyzer"]
        routes = {
            "analyzer": [analyzer],
            "meter": [ROUTE_PINS["meter"]],
            "sense": [analyzer, ROUTE_PINS["generator"]],
            "counter": bench.counter and [ROUTE_PINS["counter"]],
            **{f"side-{pin}": [pin] for pin in wiring.side_pins.values()},
        }
    return [("[switch]", keys), ("[switch.routes]", routes)]
