"""Finds the procedure that a method file names, and carries one out."""

from collections.abc import Sequence
from typing import Any

from appliance.bench.interfaces import OpenBench
from appliance.core.errors import NoTriggerError
from appliance.core.results import Finding, Plot, Result, Verdict
from appliance.core.trace import Trace
from appliance.methods.items import AnyItem
from appliance.methods.selection import first_match
from appliance.procedures import findings
from appliance.procedures.acp import AdjacentLeakage
from appliance.procedures.base import Job, Procedure, UnmeasurableError
from appliance.procedures.carrier_sense import CarrierSense
from appliance.procedures.frequency import FrequencyError
from appliance.procedures.obw import OccupiedBandwidth
from appliance.procedures.power import AntennaPower
from appliance.procedures.secondary import Secondary
from appliance.procedures.session import Memory, Session, TraceListener
from appliance.procedures.spurious import Spurious
from appliance.procedures.transmit_time import TransmitTime
from appliance.procedures.verdicts import reconsider

_PROCEDURES: dict[str, type[Procedure[Any]]] = {
    "frequency": FrequencyError,
    "obw": OccupiedBandwidth,
    "spurious": Spurious,
    "power": AntennaPower,
    "acp": AdjacentLeakage,
    "secondary": Secondary,
    "transmit-time": TransmitTime,
    "carrier-sense": CarrierSense,
}


def procedure_for(item: AnyItem, job: Job) -> Procedure[Any]:
    return _PROCEDURES[item.procedure](item, job)


def settled_without_bench(procedure: Procedure[Any]) -> list[Result]:
    """The results of a step that the radio is exempt from or the bench cannot do. Empty for any other."""
    if exemption := first_match(procedure.item.exemptions, procedure.job.declaration):
        finding = Finding(
            cause="exempt" if exemption.verdict == "not-applicable" else "not-covered", reason=exemption.reason
        )
        return _without_values(procedure, Verdict(exemption.verdict), finding, exemption.clause)
    if obstacle := procedure.obstacle():
        return _without_values(procedure, Verdict.NOT_RUN, obstacle, procedure.item.clause)
    return []


def carry_out(
    procedure: Procedure[Any],
    bench: OpenBench,
    memory: Memory,
    doubts: Sequence[Finding],
    on_trace: TraceListener,
) -> tuple[list[Result], list[Trace]]:
    """Measure and judge. `doubts` are the caller's own: calibration, the room."""
    item, job = procedure.item, procedure.job
    session = Session(item, job, bench, memory, on_trace)
    try:
        results = procedure.measure(session)
    except (UnmeasurableError, NoTriggerError) as error:
        finding = error.finding if isinstance(error, UnmeasurableError) else findings.NO_TRIGGER
        plots = tuple(Plot(trace=index) for index in reversed(range(len(session.traces))))
        results = _without_values(procedure, Verdict.INCONCLUSIVE, finding, item.clause, plots)
    remarks = tuple(remark.text for remark in item.remarks if remark.when.matches(job.declaration))
    results[0] = results[0].model_copy(update={"notes": (*results[0].notes, *remarks)})
    return [reconsider(result, [*session.doubts, *doubts], session.gaps) for result in results], session.traces


def _without_values(
    procedure: Procedure[Any], verdict: Verdict, finding: Finding, clause: str, plots: tuple[Plot, ...] = ()
) -> list[Result]:
    return [
        Result(
            item=procedure.item.id,
            quantity=quantity,
            label=procedure.item.title,
            frequency_hz=procedure.job.frequency_hz,
            unit=unit,
            verdict=verdict,
            clause=clause,
            findings=(finding,),
            plots=plots,
        )
        for quantity, unit in procedure.quantities
    ]
