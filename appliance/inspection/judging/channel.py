"""Occupied bandwidth and adjacent leakage, from one sweep round the carrier."""

import numpy as np

from appliance.core.results import Finding, Result
from appliance.core.text import Text
from appliance.core.units import show
from appliance.inspection.judging import checks
from appliance.inspection.judging.case import Case
from appliance.inspection.measures import SpectrumMeasures
from appliance.methods.items import AcpItem, ObwItem

SPAN_RATIOS = (2.0, 3.5)  # of the allowed bandwidth, in every method that has the item
_ABOUT = 1.1
_OVER_THE_FLOOR_DB = 35.0  # a flat floor then holds under a tenth of an edge's 0.5 %, for a signal as wide as allowed
_SIDES = (
    ("acp_upper", Text("Upper channel", "上側隣接チャネル"), 1),
    ("acp_lower", Text("Lower channel", "下側隣接チャネル"), -1),
)
_NEEDS_POWER = checks.finding(
    "antenna-power",
    (
        "This is the peak-detected sum, an upper bound. The method adds the ratio to the measured antenna power.",
        "尖頭値検波の総和（上限値）です。試験方法では電力比に空中線電力の測定値を加えます。",
    ),
    ("Give that with --power.", "空中線電力を --power で指定してください。"),
)
_NEEDS_RMS = checks.needs_the_bench(
    (
        "The ratio is within the limit but the sum itself is not, as happens with a tone beside a modulated carrier.",
        "電力比は許容値内ですが、総和は超えています。変調波の隣に単一周波数の成分があるときに起こります。",
    )
)


def span_suits(case: Case) -> bool:
    return (
        SPAN_RATIOS[0] / _ABOUT <= case.specimen.trace.extent / case.job.allowed_bandwidth_hz <= SPAN_RATIOS[1] * _ABOUT
    )


def bandwidth(item: ObwItem, case: Case) -> list[Result]:
    specimen, job, allowed_hz = case.specimen, case.job, case.job.allowed_bandwidth_hz
    measures, nominal_hz = case.spectrum, item.rbw_ratio * allowed_hz
    lower_hz, upper_hz = measures.edges_hz
    # "About" takes in the nearest of an analyzer's 1-3-10 steps.
    rbws_hz = (nominal_hz / 3.4, nominal_hz) if item.rbw_is_ceiling else (nominal_hz / 2, nominal_hz * 1.8)
    doubts = [
        *checks.rbw(specimen, *rbws_hz, item.vbw_ratio),
        *checks.detector(specimen, "peak"),
        *checks.points(specimen, item),
        *checks.carrier(case, measures.channel_power_dbm),
        *checks.overload(specimen),
    ]
    if not span_suits(case):
        wanted = checks.between(*(ratio * allowed_hz for ratio in SPAN_RATIOS))
        doubts.append(
            checks.unsuitable("span", Text("span", "掃引周波数幅"), show(specimen.trace.extent, "Hz"), wanted)
        )
    needed_hz = (job.frequency_hz - 0.85 * allowed_hz, job.frequency_hz + 0.85 * allowed_hz)
    if not specimen.covers(*needed_hz):
        doubts.append(checks.not_covered(*needed_hz))
    floor_db = float(np.percentile(specimen.levels_db, 5))
    if specimen.levels_db.max() - floor_db < (item.over_noise or _OVER_THE_FLOOR_DB):
        doubts.append(checks.noise(show(floor_db, specimen.unit)))
    return [
        case.result(
            item,
            "obw",
            item.title,
            doubts,
            [*checks.trace_mode(specimen, "max-hold"), *checks.levels(case)],
            value=upper_hz - lower_hz,
            unit="Hz",
            limit=job.limits.get("obw"),
            missing_limit=None if job.limits.get("obw") else "obw",
            clause=item.clause_of("edges"),
            details={"lower_edge_hz": lower_hz, "upper_edge_hz": upper_hz},
        )
    ]


def leakage(item: AcpItem, case: Case) -> list[Result]:
    specimen, measures = case.specimen, case.spectrum
    doubts = [
        *checks.rbw(specimen, item.rbw, item.rbw, item.vbw_ratio),
        *checks.detector(specimen, "peak"),
        *checks.trace_mode(specimen, "max-hold", "write"),
        *checks.points(specimen, item, widest_spacing_hz=item.rbw),
        *checks.levels(case),
        *checks.carrier(case, measures.channel_power_dbm),
        *checks.overload(specimen),
    ]
    gaps = [
        *checks.every_point_saw_a_burst(case, case.job.burst_mode, len(specimen.axis)),
        *checks.one_port(case),
    ]
    return [_side(item, case, measures, side, doubts, gaps) for side in _SIDES]


def _side(
    item: AcpItem,
    case: Case,
    measures: SpectrumMeasures,
    side: tuple[str, Text, int],
    doubts: list[Finding],
    gaps: list[Finding],
) -> Result:
    (quantity, label, sign), limit, channel = side, case.job.limits.get("acp"), case.channel
    assert channel, "a method with this item has channels"
    found = measures.upper if sign > 0 else measures.lower
    edges_hz = (*channel.neighbour_hz(sign, item.rbw), *channel.band_hz)
    if found is None:
        return case.result(item, quantity, label, [checks.not_covered(min(edges_hz), max(edges_hz))], [], unit="dBm")
    value_dbm = found.level_dbm if case.power_dbm is None else case.power_dbm + found.ratio_db
    if limit and found.level_dbm is not None and not limit.allows(found.level_dbm):
        if case.power_dbm is None:
            doubts = [*doubts, _NEEDS_POWER]
        elif limit.allows(case.power_dbm + found.ratio_db):
            gaps = [*gaps, _NEEDS_RMS]
    return case.result(
        item,
        quantity,
        label,
        doubts,
        gaps,
        value=value_dbm,
        unit="dBm",
        limit=limit,
        at_hz=round(sum(found.band_hz) / 2),
        clause=item.clause_of("ratio"),
        details={"ratio_db": found.ratio_db},
    )
