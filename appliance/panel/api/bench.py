"""The bench: what it is, whether it is ready, and the simulated one."""

import datetime
from functools import partial
from http import HTTPStatus

from appliance.bench.prompts import ROLE_NAMES
from appliance.core.errors import InputError
from appliance.core.runs import Instrument
from appliance.core.text import Text
from appliance.files.bench_file import InstrumentSection, Role
from appliance.files.quantities import Line
from appliance.panel import faults
from appliance.panel.api.files import SmallFile
from appliance.panel.forms import values_of
from appliance.panel.guard import Rank
from appliance.panel.loss_uploads import uploaded_names
from appliance.panel.routing import Call, Fields, Given, GivenFile, Routes
from appliance.panel.views.job import JOB_FIELDS, job_view
from appliance.panel.views.wiring import wiring_view
from appliance.report.documents import Document
from appliance.runner.checks.usb import usb_documents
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
    "report": Document | None,
    "error": str | None,
}


class FaultQuery(Given):
    method: Line | None = None


class SimulationOrder(Given):
    fault: Line | None = None


@routes.add("GET", "/bench", Rank.VIEWER, _BENCH)
def read_bench(call: Call) -> Document:
    """The bench in use and its readiness: none, invalid, unreachable, uncalibrated, faulty, unchecked or ready."""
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
        bench_file, check, report = benches.bench_file(), benches.latest_check, benches.latest_report
    except InputError as error:
        return view | {"readiness": "invalid", "error": call.say(error.text)}
    instruments = [
        _instrument(call, role, section, check.answers.get(role) if check else None)
        for role, section in bench_file.instruments.items()
    ]
    shortfalls = (
        ("unreachable", any(instrument["error"] for instrument in instruments)),
        ("uncalibrated", not all(instrument["calibrated"] for instrument in instruments)),
        ("faulty", report is not None and not report.passed),
        ("unchecked", not (check or simulation)),
    )
    return view | {
        "readiness": next((name for name, holds in shortfalls if holds), "ready"),
        "instruments": instruments,
        "wiring": wiring_view(bench_file, call.language),
        "checked_at": check and check.at.isoformat(timespec="seconds"),
        "report": report and report.document(call.language),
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


@routes.add("POST", "/bench/full-check", Rank.OPERATOR, JOB_FIELDS, HTTPStatus.ACCEPTED)
def check_bench_fully(call: Call) -> Document:
    """Start the full check as a job. Once it ends, the bench has its `report`."""
    benches = call.box.benches
    work = partial(benches.check_fully, benches.current())
    job = call.box.jobs.begin(call.caller.actor, work, benches.speed, is_check=True)
    call.record("check", Text("Started a bench check.", "ベンチの点検を開始しました。"))
    return job_view(job, call.language)


@routes.add("GET", "/bench/usb", Rank.OPERATOR, {"instruments": list[Document]})
def list_usb(call: Call) -> Document:
    """The instruments on USB, each with its resource name or its problem."""
    call.box.jobs.require_idle()  # reading a descriptor may disturb a transfer
    return {"instruments": usb_documents(call.language)}


@routes.add("GET", "/bench/files", Rank.VIEWER, {"files": list[str]})
def list_loss_files(call: Call) -> Document:
    """The uploaded Touchstone files and tables, as a bench file names them."""
    return {"files": uploaded_names(call.box.folder)}


@routes.add("POST", "/bench/files", Rank.OPERATOR, {"file": str}, HTTPStatus.CREATED)
def add_loss_file(call: Call, given: SmallFile) -> Document:
    """Check a Touchstone file or a table and keep it, in place of any of the same name."""
    name = call.box.benches.save_loss_file(*given.read(call, "loss"))
    call.record("change", Text(f"Uploaded {name}.", f"{name} をアップロードしました。"))
    return {"file": name}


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
