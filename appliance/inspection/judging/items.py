"""Which of a method's items a trace is evidence for."""

from appliance.core.results import Result
from appliance.core.text import Text
from appliance.files.traces.questions import QuestionError
from appliance.inspection.judging import channel, checks, emissions
from appliance.inspection.judging.case import Case
from appliance.inspection.judging.transmit_time import transmit_time
from appliance.inspection.options import OptionError
from appliance.methods.items import AcpItem, EmissionItem, Item, ObwItem, SecondaryItem, TransmitTimeItem

_ROUND_THE_CARRIER = 5  # allowed bandwidths


def judge(case: Case, item_id: str | None) -> list[Result]:
    usable = {item.id: item for item in case.job.method.item if _can_be_read(item, case)}
    if not usable:
        method = case.job.method.id
        problem = Text(
            f"the trace shows nothing that {method} judges; check the method, the frequency and the axis's unit",
            f"{method} で判定できる範囲がトレースにありません。試験方法、周波数、横軸の単位を確認してください",
        )
        raise OptionError("item", problem)
    chosen = (
        [item for item in usable.values() if item.id == item_id] if item_id else _meant(list(usable.values()), case)
    )
    if not chosen:
        question = Text("Which item is this trace for?", "このトレースはどの試験項目のものですか？")
        raise QuestionError(case.specimen.trace.name, "item", question, usable)
    return [result for item in chosen for result in _results(item, case)]


def _can_be_read(item: Item, case: Case) -> bool:
    if isinstance(item, EmissionItem):
        return bool(emissions.bands_seen(item, case))
    if case.specimen.trace.kind == "time":
        return isinstance(item, TransmitTimeItem)
    return isinstance(item, ObwItem | AcpItem) and case.specimen.covers(case.job.frequency_hz, case.job.frequency_hz)


def _meant(usable: list[Item], case: Case) -> list[Item]:
    """A radio is taken to be sending, unless its method tests only a receiver."""
    specimen, job = case.specimen, case.job
    searches: list[Item] = [
        item
        for item in usable
        if isinstance(item, EmissionItem) and isinstance(item, SecondaryItem) == (job.method.signal.kind == "none")
    ]
    if specimen.trace.kind == "time":
        on_carrier = abs((specimen.settings.center_hz or job.frequency_hz) - job.frequency_hz) <= job.channel_width_hz
        return [item for item in usable if isinstance(item, TransmitTimeItem) and on_carrier] or searches
    if specimen.trace.extent > _ROUND_THE_CARRIER * job.allowed_bandwidth_hz:
        return searches
    leakage: list[Item] = [
        item
        for item in usable
        if isinstance(item, AcpItem)
        and case.channel
        and not any(checks.rbw(specimen, item.rbw, item.rbw, vbw_ratio=0))
        and any(specimen.covers(*case.channel.neighbour_hz(side, item.rbw)) for side in (1, -1))
    ]
    bandwidth = [item for item in usable if isinstance(item, ObwItem) and (channel.span_suits(case) or not leakage)]
    return [*bandwidth, *leakage] or searches


def _results(item: Item, case: Case) -> list[Result]:
    match item:
        case ObwItem():
            return channel.bandwidth(item, case)
        case AcpItem():
            return channel.leakage(item, case)
        case TransmitTimeItem():
            return transmit_time(item, case)
    assert isinstance(item, EmissionItem)
    return emissions.emissions(item, case)
