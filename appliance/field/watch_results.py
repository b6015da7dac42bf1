"""A watch's results, from its stored edges alone. Ending a watch, salvaging one and auditing one all come here."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from appliance.bench.gpio.edges import Edges
from appliance.bench.waiting import heartbeat
from appliance.core.errors import InputError
from appliance.core.results import Bounds, Finding, Result, Verdict
from appliance.core.runs import Run
from appliance.core.text import Text
from appliance.core.units import show, show_duration
from appliance.field import edge_file, findings
from appliance.field.judging import (
    BLIND_TIME,
    LONGEST_TRANSMISSION,
    SHORTEST_PAUSE,
    Reading,
    TimingRules,
    judge,
    result_of,
)
from appliance.field.polarity import is_polarity_proven
from appliance.field.tally import GLITCH_NS, HOUR_NS, INTERVAL_ERROR_NS, RATE_ERROR, Tally, tally
from appliance.runner.order import Subject

_STUCK_AFTER_S = 60.0  # where no limit says how long a transmission may be
_UNREMARKABLE_SILENCE_NS = 60 * 10**9
_HOURLY = Text("Most in any hour", "任意の 1 時間の送信時間の総和（最大）")
_HOURLY_ON_A_CHANNEL = Text("Most in any hour on one channel", "1 チャネルの任意の 1 時間の送信時間の総和（最大）")
_ALL_CHANNELS = Text(
    "The value is that of all channels together, which no one channel can exceed.",
    "値は全チャネルの合計です。どのチャネルもこれを超えません。",
)
_NO_HOURLY_LIMIT = Text(
    "The method's limits set no hourly sum for this radio.",
    "この機器には 1 時間当たりの送信時間の総和の許容値がありません。",
)


def watch_results(
    run: Run, subject: Subject, attachment_data: Callable[[int], bytes], *, cut_short: bool
) -> list[Result]:
    rules = TimingRules.of(subject)
    seen = tally(lambda: _chunks(run, attachment_data), round(rules.bridge_s * 1e9))
    judging = _Judging(run, subject, rules, seen, [*_gaps(seen, rules), *([findings.CUT_SHORT] if cut_short else [])])
    return [*judging.hourly_sums(), judging.longest_transmission(), judging.shortest_pause(), *judging.coverage()]


def _chunks(run: Run, attachment_data: Callable[[int], bytes]) -> Iterator[Edges]:
    stored = (attachment for attachment in run.attachments if attachment.kind == "edges")
    for expected, attachment in enumerate(stored):
        number, edges = edge_file.unpack(attachment_data(attachment.id))
        if number != expected:
            raise InputError(
                Text(
                    f"{run.id}: chunk {expected} of the edges is missing.",
                    f"{run.id}: エッジの記録 {expected} がありません。",
                )
            )
        heartbeat()
        yield edges


def _gaps(seen: Tally, rules: TimingRules) -> list[Finding]:
    gaps = []
    if seen.lost_count:
        gaps.append(findings.lost_edges(seen.lost_count, seen.blind_ns / 1e9))
    if not seen.burst_count:
        gaps.append(findings.NEVER_FIRED)
    elif seen.outer_silence_ns > max(2 * seen.longest_pause_ns, _UNREMARKABLE_SILENCE_NS):
        gaps.append(findings.long_silence(seen.outer_silence_ns / 1e9))
    unended_s = seen.unended_burst_ns / 1e9
    if unended_s > (rules.longest_s or _STUCK_AFTER_S) or (unended_s and not seen.edge_count):
        gaps.append(findings.stuck(unended_s))
    if seen.glitch_count:
        gaps.append(findings.glitches(seen.glitch_count, GLITCH_NS / 1e9))
    if seen.watched_ns < HOUR_NS:
        gaps.append(findings.under_an_hour(seen.watched_ns / 1e9))
    return gaps


def _timed(length_ns: int) -> Reading:
    return Reading.within(length_ns / 1e9, (INTERVAL_ERROR_NS + length_ns * RATE_ERROR) / 1e9)


class _Judging:
    def __init__(self, run: Run, subject: Subject, rules: TimingRules, seen: Tally, gaps: list[Finding]) -> None:
        self._step = run.plan.steps[0]
        self._doubts = [] if is_polarity_proven(run) else [findings.POLARITY_UNPROVEN]
        self._subject, self._rules, self._seen, self._gaps = subject, rules, seen, gaps

    def hourly_sums(self) -> Iterator[Result]:
        seen, limits, declaration = self._seen, self._subject.limits, self._subject.declaration
        reading = Reading(seen.hour_ns / 1e9, seen.hour_least_ns / 1e9, seen.hour_most_ns / 1e9)
        into = show_duration(seen.hour_starts_ns / 1e9)
        notes = [Text(f"That hour began {into} into the watch.", f"監視開始の {into} 後からの 1 時間です。")]
        notes = notes if seen.watched_ns >= HOUR_NS and seen.burst_count else []
        if (declared_s := declaration.hourly_transmit_time) and reading.least > declared_s:
            declared = show(declared_s, "s")
            notes.append(Text(f"That is more than the declared {declared}.", f"申告値 {declared} を超えています。"))
        details = {"hour_starts_s": seen.hour_starts_ns / 1e9}
        total, channel = limits.get("hourly_transmit_time"), limits.get("hourly_channel_time")
        result = self._judged("hourly_transmit_time", _HOURLY, reading, total, details=details, notes=notes)
        if limits.row("hourly_transmit_time") is None:  # whatever the watch missed, the other results say
            exempt = {"verdict": Verdict.NOT_APPLICABLE, "findings": (), "missing_limit": None}
            result = result.model_copy(update=exempt | {"notes": (*notes, _NO_HOURLY_LIMIT)})
        yield result
        if channel and not (total and total.high == channel.high):
            is_shared = self._rules.hops or len(set(declaration.frequencies)) > 1
            yield self._judged(
                "hourly_channel_time", _HOURLY_ON_A_CHANNEL, reading, channel, is_shared, notes=[_ALL_CHANNELS]
            )

    def longest_transmission(self) -> Result:
        """One that never ended may be a stuck detector's, so it proves no breach."""
        seen, reading = self._seen, None
        if seen.burst_count:
            longest_ns = max(seen.longest_burst_ns, seen.unended_burst_ns)
            reading = replace(_timed(longest_ns), least=_timed(seen.longest_burst_ns).least)
        details = {"seen_count": seen.burst_count, "total_s": seen.on_ns / 1e9}
        rules = self._rules
        return self._judged("transmit_time", LONGEST_TRANSMISSION, reading, rules.transmit, rules.hops, details=details)

    def shortest_pause(self) -> Result:
        seen, rules, reading = self._seen, self._rules, None
        if seen.shortest_pause_ns is not None:
            sure_ns = seen.watched_ns if seen.shortest_sure_pause_ns is None else seen.shortest_sure_pause_ns
            reading = replace(_timed(seen.shortest_pause_ns), most=_timed(sure_ns).most)
        details = {"longest_pause_s": seen.longest_pause_ns / 1e9}
        return self._judged(
            "pause_time", SHORTEST_PAUSE, reading, rules.pause, rules.hops, details=details, notes=list(rules.remarks)
        )

    def coverage(self) -> Iterator[Result]:
        seen = self._seen
        for quantity, label, time_ns, details in (
            ("watched_time", Text("Time watched", "監視した時間"), seen.watched_ns, {"edge_count": seen.edge_count}),
            ("blind_time", BLIND_TIME, seen.blind_ns, {"lost_count": seen.lost_count}),
        ):
            yield result_of(
                self._step,
                quantity,
                label,
                unit="s",
                value=time_ns / 1e9,
                verdict=Verdict.NOT_APPLICABLE,
                details=details,
            )

    def _judged(
        self,
        quantity: str,
        label: Text,
        reading: Reading | None,
        limit: Bounds | None,
        per_channel: bool = False,
        *,
        details: dict[str, float] | None = None,
        notes: list[Text] | None = None,
    ) -> Result:
        """What all channels together keep to, each does; what they break, none need."""
        is_excused = per_channel and reading and limit and reading.surely_breaks(limit)
        unseen = [findings.NO_PAUSE] if reading is None and self._seen.burst_count else []
        doubts = [*self._doubts, *([findings.CHANNEL_UNKNOWN] if is_excused else [])]
        verdict, reasons = judge(quantity, reading, limit, gaps=[*self._gaps, *unseen], doubts=doubts)
        extent = {"least_s": max(reading.least, 0.0), "most_s": reading.most} if reading else {}
        return result_of(
            self._step,
            quantity,
            label,
            unit="s",
            value=reading and reading.value,
            limit=limit,
            missing_limit=None if limit else quantity,
            verdict=verdict,
            findings=reasons,
            notes=notes or (),
            details=extent | (details or {}),
        )
