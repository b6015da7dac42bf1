"""Emissions added up: over antenna ports, and into the list that some methods ask for."""

from collections.abc import Sequence

from appliance.analysis.formulas import total_dbm, watts
from appliance.core.formula import formula_of
from appliance.core.results import Peak, Result, Verdict, valued
from appliance.core.text import Text
from appliance.core.units import decibels, show_hz
from appliance.methods.items import EmissionItem
from appliance.procedures import findings
from appliance.procedures.emissions.layout import LaidBand
from appliance.procedures.ports import judged_as_sum, reservations
from appliance.procedures.verdicts import judged


def antenna_power_dbm(ports: Sequence[Sequence[Result]]) -> float:
    """Of all ports together, where a limit is relative to it."""
    found = (
        [result.details["antenna_power_dbm"] for result in results if "antenna_power_dbm" in result.details]
        for results in ports
    )
    return total_dbm(*(levels_dbm[0] for levels_dbm in found if levels_dbm))


def across_ports(item: EmissionItem, laid: LaidBand, parts: Sequence[Result]) -> Result:
    """One band. Where a port's emission was too weak to be measured, the most that it can be is added."""
    worst = min(parts, key=lambda part: part.margin if part.margin is not None else -(part.value or 0.0))
    if worst.value is None or worst.at_hz is None:
        return worst.model_copy(update={"plots": ()})
    sums = [_sum_at(peak.at_hz, parts, laid) for peak in _distinct(parts, laid.band.reference)]
    if item.ports == "sum-worst":
        level_dbm = total_dbm(*(part.worked_value for part in parts if part.value is not None))
        at_hz, least_dbm, branch = worst.at_hz, total_dbm(*(part.worked_value for part in parts if part.peaks)), "ports"
    elif worst.value + decibels(len(parts)) <= laid.limit.at(worst.at_hz) and not item.list_within:
        # Every port is under its share of the limit, so the worst one stands for each.
        at_hz, level_dbm, least_dbm, branch = (
            worst.at_hz,
            worst.worked_value + decibels(len(parts)),
            worst.value,
            "worst-port",
        )
    else:
        # Broad emissions may overlap away from either one's highest point.
        ends_hz = (round(end_hz) for part in parts for peak in part.peaks for end_hz in peak.extent_hz or ())
        candidates = [*sums, *(_sum_at(at_hz, parts, laid) for at_hz in (worst.at_hz, *ends_hz))]
        (at_hz, level_dbm, least_dbm), branch = (
            max(candidates, key=lambda found: found[1] - laid.limit.at(found[0])),
            "ports",
        )
    limit = laid.limit.bounds(at_hz)
    uncertain = limit is not None and limit.allows(least_dbm) and not limit.allows(level_dbm)
    total = worst.model_copy(
        update={
            **valued(level_dbm),
            "bracket": None,
            "at_hz": at_hz,
            "limit": limit,
            "clause": item.clause_of(branch),
            "peaks": tuple(Peak(at_hz=found[0], level_dbm=found[2], formula=formula_of(found[2])) for found in sums),
            "plots": (),
            "notes": (),
            "details": {"relative_dbc": level_dbm - laid.limit.antenna_dbm} if item.relative else {},
        }
    )
    return judged_as_sum(total, parts, *([findings.SUM_UNCERTAIN] if uncertain else []))


def with_listing(item: EmissionItem, bands: Sequence[LaidBand], results: list[Result]) -> list[Result]:
    """Adds every further emission that is within `list_within` of its limit, and the total of all such."""
    if item.list_within is None:
        return results
    listed = [
        (laid, result, peak)
        for laid, result in zip(bands, results, strict=True)
        for peak in result.peaks
        if peak.level_dbm > laid.limit.at(peak.at_hz) - item.list_within
    ]
    if not listed:
        return results
    further = []
    for laid, result, peak in listed:
        if abs(peak.at_hz - (result.at_hz or 0)) > laid.band.reference / 2:
            changes = {
                "label": Text.same(show_hz(round(peak.at_hz, -4))),
                **valued(peak.worked_dbm),
                "at_hz": peak.at_hz,
            }
            alone = result.model_copy(
                update=changes | {"bracket": None, "peaks": (), "notes": (), "details": {}, "plots": result.plots[:1]}
            )
            further.append(judged(alone, doubts=reservations([result])))
    return [*results, *further, _total(item, [result for _, result, _ in listed], [peak for _, _, peak in listed])]


def _total(item: EmissionItem, bands: list[Result], peaks: list[Peak]) -> Result:
    laxest = max(bands, key=lambda result: (result.limit and result.limit.high) or 0.0)
    limit = laxest.limit and laxest.limit.model_copy(update={"high": watts(laxest.limit.high or 0.0)})
    total = Result(
        item=laxest.item,
        quantity="emission_total",
        label=Text("Total", "合計値"),
        frequency_hz=laxest.frequency_hz,
        verdict=Verdict.NOT_RUN,
        clause=item.clause_of("total"),
        **valued(watts(total_dbm(*(peak.worked_dbm for peak in peaks)))),
        unit="W",
        limit=limit,
        details={"emission_count": len(peaks)},
    )
    band_totals = (
        (band, total_dbm(*(peak.level_dbm for other, peak in zip(bands, peaks, strict=True) if other is band)))
        for band in bands
    )
    over = any(band.limit and not band.limit.allows(level_dbm) for band, level_dbm in band_totals)
    over = over or (limit is not None and not limit.allows(total.value or 0.0))
    disputed = over and all(band.verdict is not Verdict.FAIL for band in bands)
    return judged(total, doubts=[*reservations(bands), *([findings.TOTAL_OVER_LIMIT] if disputed else [])])


def _distinct(parts: Sequence[Result], reference_hz: float) -> list[Peak]:
    """One peak for each frequency, the strongest of any port."""
    kept: list[Peak] = []
    for peak in sorted((peak for part in parts for peak in part.peaks), key=lambda peak: -peak.level_dbm):
        if all(abs(peak.at_hz - other.at_hz) > reference_hz for other in kept):
            kept.append(peak)
    return kept


def _sum_at(at_hz: int, parts: Sequence[Result], laid: LaidBand) -> tuple[int, float, float]:
    """The frequency, the most that the ports' sum can be there, and how much of that was measured."""
    measured_dbm, bounds_dbm = [], []
    for part in parts:
        near_dbm = [peak.worked_dbm for peak in part.peaks if abs(peak.at_hz - at_hz) <= laid.band.reference]
        if near_dbm:
            measured_dbm.append(max(near_dbm))
            continue
        # A broad emission is measured where it is nearest its limit, and is no nearer anywhere else.
        covering = (
            peak for peak in part.peaks if peak.extent_hz and peak.extent_hz[0] - 1 <= at_hz <= peak.extent_hz[1] + 1
        )
        excesses_db = [peak.worked_dbm - laid.limit.at(peak.at_hz) for peak in covering]
        unmeasured_db = part.details.get("unmeasured_excess_db", -300.0)
        if part.at_hz and not part.peaks:  # then that is its own value, which has a formula
            unmeasured_db = part.worked_value - laid.limit.at(part.at_hz)
        bounds_dbm.append(laid.limit.at(at_hz) + max([unmeasured_db, *excesses_db]))
    return at_hz, total_dbm(*measured_dbm, *bounds_dbm), total_dbm(*measured_dbm)
