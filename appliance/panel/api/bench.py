"""The bench: what it is, whether it is ready, and the simulated one."""

import datetime

from appliance.bench.prompts import ROLE_NAMES
from appliance.core.errors import InputError
from appliance.core.runs import Instrument
from appliance.core.text import Text
from appliance.files.bench_file import InstrumentSection, Role
from appliance.files.quantities import Line
from appliance.panel import faults
from appliance.panel.forms import values_of
from appliance.panel.guard import Rank
from appliance.panel.routing import Call, Fields, Given, GivenFile, Routes
from appliance.panel.views.wiring import wiring_view
from appliance.report.documents import Document
from appliance.runner.order import Simulation

routes = Routes()
_BENCH: Fields = {
    "readiness": str,
    "simulated": bool,
    "fault": str | None,
    "fault_description": str | None,
    "fixed": bool,
    "values": Document | None,
    "instruments": list[Document],
    "wiring": Document | None,
    "checked_at": str | None,
    "error": str | None,
}


class FaultQuery(Given):
    method: Line | None = None


class SimulationOrder(Given):
    fault: Line | None = None


@routes.add("GET", "/bench", Rank.VIEWER, _BENCH)
def read_bench(call: Call) -> Document:
    """The bench in use and its readiness: none, invalid, unreachable, uncalibrated, unchecked or ready."""
    benches = call.box.benches
    simulation = benches.simulation
    view: Document = dict.fromkeys(_BENCH) | {
        "readiness": "none",
        "simulated": simulation is not None,
        "fault": simulation and simulation.fault,
        "fault_description": faults.descriptions().get(simulation.fault) if simulation and simulation.fault else None,
        "fixed": benches.is_fixed,
        "instruments": [],
    }
    try:
        if file := benches.file:
            view["values"] = values_of(file)
        elif not simulation:
            return view
        bench_file, check = benches.bench_file(), benches.latest_check
    except InputError as error:
        return view | {"readiness": "invalid", "error": call.say(error.text)}
    instruments = [
        _instrument(call, role, section, check.answers.get(role) if check else None)
        for role, section in bench_file.instruments.items()
    ]
    shortfalls = (
        ("unreachable", any(instrument["error"] for instrument in instruments)),
        ("uncalibrated", not all(instrument["calibrated"] for instrument in instruments)),
        ("unchecked", not (check or simulation)),
    )
    return view | {
        "readiness": next((name for name, holds in shortfalls if holds), "ready"),
        "instruments": instruments,
        "wiring": wiring_view(bench_file, call.language),
        "checked_at": check and check.at.isoformat(timespec="seconds"),
    }


@routes.add("PUT", "/bench", Rank.OPERATOR, _BENCH)
def change_bench(call: Call, given: GivenFile) -> Document:
    """Check a bench file, save it, and use it from the next run on."""
    call.box.benches.save(given.file("bench.toml"))
    call.record("change", Text("Saved the bench.", "ベンチ設定を保存しました。"))
    return read_bench(call)


@routes.add("PUT", "/bench/simulation", Rank.OPERATOR, _BENCH)
def simulate_bench(call: Call, given: SimulationOrder) -> Document:
    """Use the simulated bench from the next run on. The saved bench file is kept."""
    simulation = Simulation(given.fault)
    call.box.benches.simulate(simulation)
    name = simulation.name
    call.record("change", Text(f"Chose the simulated bench ({name}).", f"シミュレーション（{name}）に切り替えました。"))
    return read_bench(call)


@routes.add("GET", "/bench/faults", Rank.VIEWER, {"faults": list[Document]})
def list_faults(_call: Call, given: FaultQuery) -> Document:
    """The faults that the simulated radio of this `method`, or else of any, can be given."""
    return {
        "faults": [{"fault": name, "description": text} for name, text in faults.descriptions(given.method).items()]
    }


@routes.add("POST", "/bench/check", Rank.OPERATOR, _BENCH)
def check_bench(call: Call) -> Document:
    """Ask each instrument who it is."""
    call.box.jobs.require_idle()
    call.box.benches.check()
    return read_bench(call)


def _instrument(call: Call, role: Role, section: InstrumentSection, answer: Instrument | Text | None) -> Document:
    due = section.calibration_due
    return {
        "role": role,
        "title": call.say(ROLE_NAMES[role]),
        "resource": section.resource,
        "calibration_due": due and due.isoformat(),
        "calibrated": due is not None and due >= datetime.date.today(),
        "identity": answer.model_dump(include={"maker", "model", "serial", "firmware"})
        if isinstance(answer, Instrument)
        else None,
        "error": call.say(answer) if isinstance(answer, Text) else None,
    }
