"""Unwanted and secondary emissions: a search sweep against each band's limit, or one emission read in zero span."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from appliance.core.results import Finding, Guide, Plot, Result
from appliance.core.units import decibels, show, show_hz
from appliance.files.declaration import Mode
from appliance.inspection.judging import checks
from appliance.inspection.judging.case import Case
from appliance.inspection.measures import measure_time
from appliance.methods.items import EmissionItem, SecondaryItem, SpuriousItem
from appliance.procedures.emissions.layout import LaidBand, lay_out
from appliance.procedures.verdicts import allowing_for

_PEAK_OVER_MEAN_DB = 14.0  # no peak detector lifts a noise-like emission by more
_SKIRT_RBWS = 10  # how far from the channel the filter still hears the carrier
_BEYOND_A_SLIVER = 1.5  # points
_ONE_OF_A_BAND = checks.finding(
    "not-covered",
    (
        "Zero span shows one frequency, not the whole band.",
        "ゼロスパンでは帯域全体ではなく、1 つの周波数しか分かりません。",
    ),
    (
        "Read every peak of the search in this way, or use `giteki run`.",
        "探索で見つけた全ての成分を同様に測定するか、`giteki run` を使ってください。",
    ),
)
_NEEDS_POWER = checks.finding(
    "antenna-power",
    (
        "The limit is relative to the carrier, and the rated power stands in for it.",
        "許容値は搬送波比ですが、定格電力で代用しています。",
    ),
    ("Give the measured antenna power with --power.", "空中線電力の測定値を --power で指定してください。"),
)
_LISTED = checks.needs_the_bench(
    (
        "So near the limit, the method measures every emission singly.",
        "許容値に近いため、試験方法では各成分を個別に測定します。",
    )
)


def bands_seen(item: EmissionItem, case: Case) -> list[LaidBand]:
    specimen = case.specimen
    antenna_dbm = case.job.rated_dbm if case.power_dbm is None else case.power_dbm
    bands = lay_out(item, case.job, receiving=isinstance(item, SecondaryItem), antenna_dbm=antenna_dbm)
    if specimen.trace.kind == "time":
        at_hz = specimen.settings.center_hz or -1.0
        return [band for band in bands if any(part.low_hz <= at_hz <= part.high_hz for part in band.stretches)]
    first_hz, last_hz, sliver_hz = specimen.axis[0], specimen.axis[-1], _BEYOND_A_SLIVER * specimen.trace.spacing
    return [
        band
        for band in bands
        if any(
            min(part.high_hz, last_hz) - max(part.low_hz, first_hz) > sliver_hz
            or specimen.covers(part.low_hz, part.high_hz)
            for part in band.stretches
        )
    ]


def emissions(item: EmissionItem, case: Case) -> list[Result]:
    read = _searched if case.specimen.trace.kind == "spectrum" else _in_zero_span
    return [read(item, case, band) for band in bands_seen(item, case)]


def _searched(item: EmissionItem, case: Case, laid: LaidBand) -> Result:
    specimen, reference_hz = case.specimen, laid.band.reference
    rbw_hz, half_hz = specimen.settings.rbw_hz, specimen.trace.spacing / 2
    # A point is a bucket, so one that lies just outside the band may hold an emission from within it.
    buckets = [specimen.points_in(part.low_hz - half_hz, part.high_hz + half_hz) for part in laid.stretches]
    at_hz = np.concatenate([specimen.axis[points] for points in buckets])
    seen_dbm = np.concatenate([specimen.levels_db[points] for points in buckets])
    narrowest_hz = reference_hz if laid.band.narrow == "never" else item.narrow_rbw_ratio * reference_hz / 3.4
    doubts = [
        *checks.rbw(specimen, narrowest_hz, reference_hz),
        *checks.detector(specimen, "peak"),
        *checks.trace_mode(specimen, "max-hold", "write"),
        *checks.points(specimen, item),
        *_common_doubts(case, laid),
    ]
    if not len(at_hz) or not specimen.in_dbm:
        return _result(item, case, laid, doubts or [checks.not_covered(laid.low_hz, laid.high_hz)], [])
    # As though every emission were noise: an upper bound.
    conversion_db = decibels(reference_hz / rbw_hz) if rbw_hz and rbw_hz * checks.RBW_TOLERANCE < reference_hz else 0.0
    excess_db = seen_dbm + conversion_db - laid.limit.over(np.clip(at_hz, laid.low_hz, laid.high_hz))
    worst = int(excess_db.argmax())
    worst_hz, over_db, floor_db = float(at_hz[worst]), float(excess_db[worst]), float(np.median(excess_db))
    gaps = list(_search_gaps(item, case, laid))
    if floor_db > -item.floor_margin:
        doubts.append(checks.noise(show(float(np.median(seen_dbm)) + conversion_db, "dBm")))
    elif over_db > 0 and not _surely_over(item, case, laid, worst_hz, over_db - conversion_db):
        doubts.append(_read_it_in_zero_span(item, worst_hz, reference_hz))
    elif -max(item.remeasure_within, item.list_within or 0.0) < over_db <= 0:
        gaps.append(_LISTED)
    result = _result(
        item,
        case,
        laid,
        doubts,
        gaps,
        float(seen_dbm[worst]) + conversion_db,
        worst_hz,
        clause=item.clause_of("converted" if conversion_db else "search"),
        plots=[Plot(trace=0, guides=tuple(_guides(case, laid, conversion_db)))],
    )
    return allowing_for(result, _shortfall_db(item, case))


def _carrier_at_most_dbm(item: EmissionItem, case: Case) -> float | None:
    """The most power that the trace allows in the channel, if the radio was sending and the trace covers that."""
    specimen, job, rbw_hz = case.specimen, case.job, case.specimen.settings.rbw_hz
    reach_hz = job.channel_width_hz / 2 + specimen.trace.spacing
    channel_dbm = specimen.levels_db[specimen.points_in(job.frequency_hz - reach_hz, job.frequency_hz + reach_hz)]
    if isinstance(item, SecondaryItem) or not (
        len(channel_dbm) and specimen.covers(job.frequency_hz, job.frequency_hz)
    ):
        return None
    if rbw_hz is None or rbw_hz >= job.channel_width_hz:
        return float(channel_dbm.max())
    as_if_flat_dbm = float(channel_dbm.max()) + decibels(job.channel_width_hz / rbw_hz)
    reach_hz += 2 * rbw_hz  # the filter spreads the carrier
    summed_dbm = specimen.power_dbm(job.frequency_hz - reach_hz, job.frequency_hz + reach_hz)
    return as_if_flat_dbm if summed_dbm is None else min(as_if_flat_dbm, summed_dbm)


def _shortfall_db(item: EmissionItem, case: Case) -> float:
    """If the carrier reads under the power that was measured, the loss is understated, and every level reads low."""
    seen_dbm = _carrier_at_most_dbm(item, case)
    return 0.0 if seen_dbm is None or case.power_dbm is None else max(case.power_dbm - seen_dbm, 0.0)


def _surely_over(item: EmissionItem, case: Case, laid: LaidBand, at_hz: float, over_db: float) -> bool:
    """The methods fail a mean, and a search shows peaks, as well as the filter's skirt round the carrier."""
    blur_hz = (case.specimen.settings.rbw_hz or 0.0) + case.specimen.trace.spacing
    clear_of_edges = any(part.low_hz + blur_hz < at_hz < part.high_hz - blur_hz for part in laid.stretches)
    skirt_hz = case.job.channel_width_hz / 2 + _SKIRT_RBWS * (case.specimen.settings.rbw_hz or 0.0)
    clear_of_carrier = isinstance(item, SecondaryItem) or abs(at_hz - case.job.frequency_hz) > skirt_hz + blur_hz
    return clear_of_edges and clear_of_carrier and over_db > (0.0 if item.reading == "peak" else _PEAK_OVER_MEAN_DB)


def _read_it_in_zero_span(item: EmissionItem, at_hz: float, reference_hz: float) -> Finding:
    at, rbw = show_hz(at_hz), show(reference_hz, "Hz")
    return checks.finding(
        "search-over-limit",
        (
            "The search's peak is over the limit, but the method judges the emission's mean.",
            "探索時の尖頭値が許容値を超えていますが、試験方法では平均値で判定します。",
        ),
        (
            f"Save a zero-span trace at {at}, with RBW {rbw} and the sample detector, and give it --item {item.id}.",
            f"{at} のゼロスパンのトレース（RBW {rbw}、サンプル検波）を保存し、--item {item.id} で解析してください。",
        ),
    )


def _search_gaps(item: EmissionItem, case: Case, laid: LaidBand) -> Iterator[Finding]:
    specimen, job = case.specimen, case.job
    if not all(specimen.covers(part.low_hz, part.high_hz) for part in laid.stretches):
        yield checks.not_covered(laid.low_hz, laid.high_hz)
    rbw_hz, mode = specimen.settings.rbw_hz or laid.band.reference, Mode.RECEIVE
    if isinstance(item, SpuriousItem):
        mode = job.quickest_mode if item.may_be_continuous else job.burst_mode
    yield from checks.every_point_saw_a_burst(case, mode, specimen.trace.extent / rbw_hz)
    yield from checks.one_port(case)
    carrier_dbm = _carrier_at_most_dbm(item, case)
    yield from checks.alive_by_power(case) if carrier_dbm is None else checks.carrier(case, carrier_dbm)


def _common_doubts(case: Case, laid: LaidBand) -> Iterator[Finding]:
    yield from checks.levels(case)
    yield from checks.overload(case.specimen)
    rows = map(case.job.limits.row, laid.limit.ids)
    if case.power_dbm is None and any(row and row.unit == "dBc" for row in rows):
        yield _NEEDS_POWER


def _in_zero_span(item: EmissionItem, case: Case, laid: LaidBand) -> Result:
    """It can fail a band, but one frequency cannot pass it."""
    specimen, reference_hz = case.specimen, laid.band.reference
    at_hz, by_peak = specimen.settings.center_hz or 0.0, item.reading == "peak"
    doubts = [
        *checks.rbw(specimen, reference_hz, reference_hz, item.reading_vbw_ratio),
        *checks.detector(specimen, *(("peak",) if by_peak else ("sample", "rms"))),
        *checks.trace_mode(specimen, "write"),
        *checks.points(specimen, item),
        *_common_doubts(case, laid),
    ]
    if isinstance(item, SpuriousItem) and (
        laid.band.narrow == "always" or abs(at_hz - case.job.frequency_hz) < _SKIRT_RBWS * reference_hz
    ):
        doubts.append(
            checks.needs_the_bench(
                (
                    "So near the carrier, the method sums a narrow sweep.",
                    "搬送波の近傍では、狭い分解能帯域幅の掃引を積算します。",
                )
            )
        )
    level_dbm = float(specimen.levels_db.max()) if by_peak else measure_time(specimen, 0.0).on_mean_db
    value_dbm = level_dbm if specimen.in_dbm else None
    return _result(item, case, laid, doubts, [_ONE_OF_A_BAND], value_dbm, at_hz, clause=item.clause_of("mean"))


def _result(
    item: EmissionItem,
    case: Case,
    laid: LaidBand,
    doubts: list[Finding],
    gaps: list[Finding],
    value_dbm: float | None = None,
    at_hz: float | None = None,
    **fields: Any,
) -> Result:
    return case.result(
        item,
        laid.quantity,
        laid.label,
        doubts,
        gaps,
        value=value_dbm,
        unit="dBm",
        in_watts=item.in_watts,
        at_hz=None if at_hz is None else round(at_hz),
        limit=laid.limit.bounds(float(np.clip(at_hz or 0.0, laid.low_hz, laid.high_hz))),
        missing_limit=laid.limit.missing,
        band_hz=(round(laid.low_hz), round(laid.high_hz)),
        reference_bandwidth_hz=round(laid.band.reference),
        **fields,
    )


def _guides(case: Case, laid: LaidBand, conversion_db: float) -> Iterator[Guide]:
    for part in () if laid.limit.missing else laid.stretches:
        low_hz, high_hz = np.clip((part.low_hz, part.high_hz), case.specimen.axis[0], case.specimen.axis[-1]).tolist()
        from_dbm, to_dbm = (laid.limit.at(hz) - conversion_db for hz in (low_hz, high_hz))
        if low_hz < high_hz:
            yield Guide(kind="limit", x_from=low_hz, x_to=high_hz, from_dbm=from_dbm, to_dbm=to_dbm)
