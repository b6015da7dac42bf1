"""Finds the procedure that a method file names, and carries one out."""

from collections.abc import Sequence
from typing import Any

from appliance.bench.interfaces import OpenBench
from appliance.core.errors import NoTriggerError
from appliance.core.results import Finding, Plot, Result, Verdict, overall
from appliance.core.trace import Trace
from appliance.methods.items import AnyItem, ClimateItem, VibrationItem
from appliance.methods.selection import first_match
from appliance.procedures import findings, ordeals
from appliance.procedures.acp import AdjacentLeakage
from appliance.procedures.base import Job, Procedure, UnmeasurableError
from appliance.procedures.burst_length import BurstLength
from appliance.procedures.carrier_off import CarrierOffLeakage
from appliance.procedures.carrier_sense import CarrierSense
from appliance.procedures.data_rate import DataRate
from appliance.procedures.frequency import FrequencyError
from appliance.procedures.intermodulation import Intermodulation
from appliance.procedures.memory import Memory
from appliance.procedures.obw import OccupiedBandwidth
from appliance.procedures.power import AntennaPower
from appliance.procedures.secondary import Secondary
from appliance.procedures.session import Session, TraceListener
from appliance.procedures.shortcuts import shortcut
from appliance.procedures.spurious import Spurious
from appliance.procedures.transmit_time import TransmitTime
from appliance.procedures.verdicts import allowing_for, reconsider

_PROCEDURES: dict[str, type[Procedure[Any]]] = {
    "frequency": FrequencyError,
    "obw": OccupiedBandwidth,
    "spurious": Spurious,
    "power": AntennaPower,
    "acp": AdjacentLeakage,
    "secondary": Secondary,
    "transmit-time": TransmitTime,
    "carrier-sense": CarrierSense,
    "burst-length": BurstLength,
    "carrier-off-leakage": CarrierOffLeakage,
    "intermodulation": Intermodulation,
    "data-rate": DataRate,
}


def procedure_for(item: AnyItem, job: Job) -> Procedure[Any]:
    """An environmental item is another item's measurement, repeated under its own name."""
    if isinstance(item, ClimateItem | VibrationItem):
        changes = {"id": item.id, "title": item.title, "clause": item.clause, "branches": {}}
        exemptions = ordeals.exemptions(item, job.declaration, job.method)
        item = job.method.items[item.measures].model_copy(update=changes | {"exemptions": exemptions})
    return _PROCEDURES[item.procedure](item, job)


def settled_without_bench(procedure: Procedure[Any]) -> list[Result]:
    """The results of a step that the radio is exempt from, or the bench cannot do or is not needed for."""
    job = procedure.job
    if exemption := first_match(procedure.item.exemptions, job.declaration, job.frequency_hz):
        finding = Finding(cause="exempt", reason=exemption.reason)
        return procedure.unmeasured(Verdict.NOT_APPLICABLE, finding, clause=exemption.clause)
    if obstacle := procedure.obstacle():
        return procedure.unmeasured(Verdict.NOT_RUN, obstacle)
    return procedure.settled()


def carry_out(
    procedure: Procedure[Any], bench: OpenBench, memory: Memory, doubts: Sequence[Finding], on_trace: TraceListener
) -> tuple[list[Result], list[Trace]]:
    """Measure and judge. `doubts` are the caller's own: calibration, the room."""
    item, job = procedure.item, procedure.job
    session = Session(item, job, bench, memory, on_trace)
    try:
        results = procedure.measure(session)
    except (UnmeasurableError, NoTriggerError) as error:
        finding = error.finding if isinstance(error, UnmeasurableError) else findings.NO_TRIGGER
        plots = tuple(Plot(trace=index) for index in reversed(range(len(session.traces))))
        results = procedure.unmeasured(Verdict.INCONCLUSIVE, finding, plots=plots)
    remarks = tuple(remark.text for remark in item.remarks if remark.when.matches(job.declaration, job.frequency_hz))
    results[0] = results[0].model_copy(update={"notes": (*results[0].notes, *remarks)})
    taken = tuple(
        shortcut(item, shortcut_id) for shortcut_id in sorted(session.shortcuts) if shortcut_id in item.branches
    )
    results = [result.model_copy(update={"shortcuts": taken}) for result in results]
    results = [allowing_for(result, max(session.shortfall_db, memory.range_excess_db)) for result in results]
    return [reconsider(result, [*session.doubts, *doubts], session.gaps) for result in results], session.traces


def add_up(procedure: Procedure[Any], ports: Sequence[Sequence[Result]]) -> list[Result]:
    """A sum needs every port. One that could not be measured at all leaves it open, for the same reason."""
    if lacking := [results for results in ports if all(result.value is None for result in results)]:
        verdict = overall(result.verdict for results in lacking for result in results)
        reasons = dict.fromkeys(finding for results in lacking for result in results for finding in result.findings)
        return procedure.unmeasured(verdict, *reasons)
    return procedure.combine(ports)
