"""The longest transmission and the shortest pause in a zero-span trace."""

from collections.abc import Iterator

from appliance.analysis.timing import UNCERTAIN_POINTS, Interval
from appliance.core.results import Bounds, Finding, Result
from appliance.core.text import Text
from appliance.core.units import show, show_hz
from appliance.inspection.judging import checks
from appliance.inspection.judging.case import Case
from appliance.inspection.measures import measure_time
from appliance.methods.items import TransmitTimeItem
from appliance.methods.selection import first_match
from appliance.procedures import findings

_NO_EDGES = checks.finding(
    "no-edges",
    ("The trace shows none from its start to its end.", "始まりから終わりまで写っているものがトレースにありません。"),
    ("Sweep for longer, and start before the radio does.", "掃引時間を長くし、送信の前から掃引を始めてください。"),
)
_EXTENSION = checks.needs_the_bench(
    (
        "Hopping and low-duty radios are watched for an hour.",
        "周波数ホッピング方式と低デューティ方式は 1 時間の監視が必要です。",
    )
)


def transmit_time(item: TransmitTimeItem, case: Case) -> list[Result]:
    specimen, job = case.specimen, case.job
    measures, variant = measure_time(specimen, job.bridged_gap_s), first_match(item.variants, job.declaration)
    rbw_hz, blur_s = (variant and variant.rbw) or item.rbw, UNCERTAIN_POINTS * specimen.trace.spacing
    longest, shortest = job.limits.get("transmit_time"), job.limits.get("pause_time")
    doubts = [
        *checks.rbw(specimen, rbw_hz, rbw_hz),
        *checks.detector(specimen, "peak"),
        *checks.trace_mode(specimen, "write"),
        *checks.points(specimen, item),
        *checks.carrier(case, measures.on_mean_db),
        *_tuning(case, rbw_hz),
    ]
    if shortest and shortest.low and blur_s > shortest.low:  # a legal pause could pass unseen, and join two bursts
        wanted = Text(f"{show(shortest.low / 2, 's')} or less", f"{show(shortest.low / 2, 's')} 以下")
        step = show(specimen.trace.spacing, "s")
        doubts.append(checks.unsuitable("points", Text("time between points", "データ点の間隔"), step, wanted))
    gaps = [*checks.levels(case), *([_EXTENSION] if variant else [])]

    def result(
        quantity: str, label: Text, seen: list[Interval], worst: Interval | None, limit: Bounds | None
    ) -> Result:
        own_doubts = [_EXTENSION] if quantity == "pause_time" and variant and variant.free_repeats else []
        if worst and limit and limit.allows(worst.length_s - blur_s) != limit.allows(worst.length_s + blur_s):
            own_doubts.append(findings.too_near_to_resolve(blur_s))
        return case.result(
            item,
            quantity,
            label,
            [*doubts, *own_doubts],
            [*gaps, *_too_few(item, seen, worst, blur_s)],
            value=worst and worst.length_s,
            unit="s",
            limit=limit,
            missing_limit=None if limit else quantity,
            clause=item.clause_of("edges"),
            details={"resolution_s": specimen.trace.spacing, "seen_count": len(seen)},
        )

    # One that runs off the trace is the worst only if it has already outlasted the others.
    bursts, pauses = measures.bursts, measures.pauses
    burst = max(bursts, key=lambda burst: burst.length_s - blur_s * burst.cut, default=None)
    pause = min(pauses, key=lambda pause: pause.length_s, default=None)
    return [
        result("transmit_time", Text("Transmit time", "送信時間"), bursts, burst, longest),
        result("pause_time", Text("Pause", "送信休止時間"), pauses, pause, shortest),
    ]


def _tuning(case: Case, rbw_hz: float) -> Iterator[Finding]:
    tuned_hz, name = case.specimen.settings.center_hz, Text("centre frequency", "中心周波数")
    if tuned_hz is None:
        yield checks.unknown("frequency", name)
    elif abs(tuned_hz - case.job.frequency_hz) > rbw_hz / 10:
        yield checks.unsuitable("frequency", name, show_hz(tuned_hz), Text.same(show_hz(case.job.frequency_hz)))


def _too_few(item: TransmitTimeItem, seen: list[Interval], worst: Interval | None, blur_s: float) -> Iterator[Finding]:
    lengths_s = [interval.length_s for interval in seen if not interval.cut]
    if worst is None or worst.cut:
        yield _NO_EDGES
    elif len(lengths_s) < item.repeats and max(lengths_s) - min(lengths_s) > blur_s:
        yield checks.finding(
            "too-few",
            (
                f"The times vary, and the trace shows {len(lengths_s)} where the method then needs {item.repeats}.",
                f"時間が一定でないため {item.repeats} 回以上の測定が必要ですが、トレースには {len(lengths_s)} 回しかありません。",
            ),
            ("Sweep for longer, with more points.", "掃引時間とデータ点数を増やしてください。"),
        )
