"""A survey's results, from its stored traces alone. Ending a survey and auditing one both come here."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any

import numpy as np

from appliance.analysis import timing
from appliance.analysis.spectrum import occupied_edges_hz
from appliance.core.results import Bounds, Finding, Guide, Plot, Result, Verdict
from appliance.core.runs import Step
from appliance.core.text import Text
from appliance.core.trace import Trace
from appliance.core.units import dbm, decibels
from appliance.field import findings
from appliance.field.channels import OVER_NOISE_DB, Band, noise_dbm
from appliance.field.judging import (
    BLIND_TIME,
    LONGEST_TRANSMISSION,
    SHORTEST_PAUSE,
    Reading,
    TimingRules,
    judge,
    result_of,
)
from appliance.procedures.findings import OVERLOAD, UNCALIBRATED
from appliance.runner.order import Subject

_POINTS_A_PAUSE = 3  # with fewer, a peak detector may fill it
_SAME_SENDER_DB = 6.0
_OFF_DB = 20.0  # under the strongest burst
_FAINTEST_DB = 50.0  # under the rated power: free space loses this much over 8 m at 920 MHz
_CLEAR_SPECTRUM_DB = 30.0  # over the noise, which then adds a tenth of the 1 % that lies outside the bandwidth
_HOLE_DB = 30.0  # under the top, inside the bandwidth: no burst came while the sweep was there
_MOST_HOLES = 0.01
_OFF_CENTRE = 0.1  # channels

_BLIND_WHY = Text(
    "While the band or the spectrum was swept, and between sweeps, no burst could be timed.",
    "帯域やスペクトルの掃引中と、掃引の合間は、バーストの時間を測れません。",
)
_STILL_ON = Text(
    "It ran into an end of its sweep, so it was at least this long.",
    "掃引の端にかかっているため、実際はこれ以上の長さです。",
)


@dataclass(frozen=True)
class _Seen:
    """A transmission or a pause, and the position of its trace."""

    interval: timing.Interval
    position: int
    spacing_s: float

    @property
    def reading(self) -> Reading:
        return Reading.within(self.interval.length_s, timing.UNCERTAIN_POINTS * self.spacing_s)

    @property
    def plot(self) -> Plot:
        edges_s = (self.interval.start_s, self.interval.start_s + self.interval.length_s)
        return Plot(trace=self.position, guides=tuple(Guide(kind="measured", x_from=edge_s) for edge_s in edges_s))


def survey_results(
    step: Step, subject: Subject, traces: Sequence[Trace], duration_s: float, doubts: Sequence[Finding]
) -> list[Result]:
    """`doubts` are those that the traces cannot show: calibration, and settings that read back wrong."""
    survey = _Survey(step, subject, traces, doubts)
    return [*survey.channels(), survey.bandwidth(), *survey.timing(), *survey.coverage(duration_s)]


class _Survey:
    def __init__(self, step: Step, subject: Subject, traces: Sequence[Trace], doubts: Sequence[Finding]) -> None:
        self._step, self._subject, self._traces = step, subject, traces
        self._band, self._rules = Band(subject), TimingRules.of(subject)
        self._channels = self._band.channels_in(traces[0]) if traces else []
        self._timed = {position: trace for position, trace in enumerate(traces) if not trace.settings.span_hz}
        self._bursts: list[_Seen] = []
        self._pauses: list[_Seen] = []
        self._weaker_count = 0
        self._top_dbm = max((float(trace.levels_dbm.max()) for trace in self._timed.values()), default=None)
        for position, trace in self._timed.items():
            self._find_bursts(position, trace)
        self._doubts = list(doubts)
        self._doubts += [OVERLOAD] if any(trace.sweep.overload for trace in traces) else []
        self._doubts += [UNCALIBRATED] if any(trace.sweep.uncalibrated for trace in traces) else []

    def channels(self) -> Iterator[Result]:
        """Each with its highest level in the search's filter."""
        label = Text("Channel in use", "使用されたチャネル")
        if not self._channels:
            reason = findings.NOTHING_HEARD if self._traces else findings.NOT_REACHED
            plots = (Plot(trace=0),) if self._traces else ()
            yield self._result("channel_level", label, "dBm", Verdict.INCONCLUSIVE, findings=(reason,), plots=plots)
        for channel in self._channels:
            reasons = () if channel.is_declared else (findings.UNDECLARED_CHANNEL,)
            yield self._result(
                "channel_level",
                label,
                "dBm",
                Verdict.INCONCLUSIVE if reasons else Verdict.NOT_APPLICABLE,
                value=channel.peak_dbm,
                at_hz=channel.centre_hz,
                reference_bandwidth_hz=round(self._traces[0].settings.rbw_hz),
                findings=reasons,
                plots=(Plot(trace=0, guides=(Guide(kind="measured", x_from=channel.centre_hz),)),),
            )

    def bandwidth(self) -> Result:
        label, limit = Text("Occupied bandwidth", "占有周波数帯幅"), self._subject.limits.get("obw")
        position = len(self._traces) - 1
        if position < 1 or position in self._timed:
            unseen = findings.NOTHING_HEARD if self._timed and not self._channels else findings.NOT_REACHED
            return self._judged("obw", label, "Hz", None, limit, [unseen])
        trace, channel, plots = self._traces[position], self._channels[0], [Plot(trace=position)]
        axis_hz, levels_dbm, width_hz = trace.axis, trace.levels_dbm, self._band.width_hz
        low_hz, high_hz = occupied_edges_hz(axis_hz, levels_dbm)
        top_dbm, inside = float(levels_dbm.max()), (axis_hz >= low_hz) & (axis_hz <= high_hz)
        clearance_db = top_dbm - self._noise_dbm(trace)
        is_hole = levels_dbm[inside] < top_dbm - min(_HOLE_DB, clearance_db - OVER_NOISE_DB)
        unreadable = None
        if clearance_db < _CLEAR_SPECTRUM_DB:
            expected_dbm = channel.peak_dbm + decibels(trace.settings.rbw_hz / self._traces[0].settings.rbw_hz)
            unreadable = findings.UNFILLED_SPECTRUM if top_dbm < expected_dbm - 10 else findings.NEAR_THE_NOISE
        elif is_hole.mean() > _MOST_HOLES:
            unreadable = findings.UNFILLED_SPECTRUM
        if unreadable:
            return self._judged("obw", label, "Hz", None, limit, [unreadable], plots=plots)
        is_crowded = abs((low_hz + high_hz) / 2 - channel.centre_hz) > _OFF_CENTRE * width_hz or any(
            abs(other.centre_hz - channel.centre_hz) < 1.5 * width_hz for other in self._channels[1:]
        )
        guides = tuple(Guide(kind="measured", x_from=edge_hz) for edge_hz in (low_hz, high_hz))
        return self._judged(
            "obw",
            label,
            "Hz",
            Reading.within(high_hz - low_hz, timing.UNCERTAIN_POINTS * trace.spacing + trace.settings.rbw_hz, "Hz"),
            limit,
            [*self._doubts_of_sender(channel.centre_hz, channel.peak_dbm), *[findings.CROWDED_SPAN] * is_crowded],
            at_hz=channel.centre_hz,
            details={"lower_hz": low_hz, "upper_hz": high_hz},
            plots=[Plot(trace=position, guides=guides)],
        )

    def timing(self) -> Iterator[Result]:
        rules, first = self._rules, next(iter(self._timed.values()), None)
        if first is None or self._top_dbm is None or not self._bursts:
            silent = findings.NO_BURST if self._channels else findings.NOTHING_HEARD
            unseen = [silent if first else findings.NOT_REACHED]
            plots = [Plot(trace=position) for position in list(self._timed)[:1]]
            yield self._judged("transmit_time", LONGEST_TRANSMISSION, "s", None, rules.transmit, unseen, plots=plots)
            yield self._judged("pause_time", SHORTEST_PAUSE, "s", None, rules.pause, unseen)
            return
        at_hz = round(first.settings.center_hz)
        doubts = self._doubts_of_sender(at_hz, self._top_dbm)
        if self._top_dbm - self._noise_dbm(first) < _OFF_DB:  # then a slight fade would read as a pause
            doubts.append(findings.NEAR_THE_NOISE)
        longest = max(self._bursts, key=lambda seen: seen.interval.length_s)
        whole_s = [seen.interval.length_s for seen in self._bursts if not seen.interval.cut]
        may_be_two = (rules.shortest_pause_s or np.inf) < _POINTS_A_PAUSE * longest.spacing_s and not rules.hops
        yield self._judged(
            "transmit_time",
            LONGEST_TRANSMISSION,
            "s",
            longest.reading,
            rules.transmit,
            [*doubts, *[findings.PAUSES_MAY_HIDE] * may_be_two],
            at_hz=at_hz,
            notes=[self._counts(len(whole_s)), *[_STILL_ON] * longest.interval.cut],
            details={
                "resolution_s": longest.spacing_s,
                "seen_count": len(whole_s),
                "cut_count": len(self._bursts) - len(whole_s),
                "weaker_count": self._weaker_count,
            },
            plots=[longest.plot],
        )
        yield from self._statistics(
            whole_s,
            at_hz,
            median_transmit_time=Text("Median transmission", "送信時間（中央値）"),
            shortest_transmit_time=Text("Shortest transmission", "送信時間（最小）"),
        )
        if not self._pauses:
            yield self._judged("pause_time", SHORTEST_PAUSE, "s", None, rules.pause, [findings.NO_PAUSE])
            return
        shortest = min(self._pauses, key=lambda seen: seen.interval.length_s)
        yield self._judged(
            "pause_time",
            SHORTEST_PAUSE,
            "s",
            shortest.reading,
            rules.pause,
            doubts,
            at_hz=at_hz,
            notes=rules.remarks,
            details={"resolution_s": shortest.spacing_s, "seen_count": len(self._pauses)},
            plots=[shortest.plot],
        )
        yield from self._statistics(
            [seen.interval.length_s for seen in self._pauses],
            at_hz,
            median_pause_time=Text("Median pause", "送信休止時間（中央値）"),
            longest_pause_time=Text("Longest pause within a sweep", "送信休止時間（掃引内の最大）"),
        )

    def coverage(self, duration_s: float) -> Iterator[Result]:
        timed_s = sum(trace.settings.sweep_time_s for trace in self._timed.values())
        on_s = sum(seen.interval.length_s for seen in self._bursts)
        for quantity, label, time_s, notes in (
            ("watched_time", Text("Time watched on the channel", "チャネルを監視した時間"), timed_s, ()),
            ("on_time", Text("Of that, time on the air", "そのうち送信していた時間"), on_s, ()),
            ("blind_time", BLIND_TIME, max(duration_s - timed_s, 0.0), (_BLIND_WHY,)),
        ):
            yield self._result(quantity, label, "s", Verdict.NOT_APPLICABLE, value=time_s, notes=notes)

    def _find_bursts(self, position: int, trace: Trace) -> None:
        """Only those about as strong as the strongest of all are taken to be from one sender."""
        assert self._top_dbm is not None
        rules, levels_dbm, spacing_s = self._rules, trace.levels_dbm, trace.spacing
        threshold_dbm = max(self._top_dbm - _OFF_DB, self._noise_dbm(trace) + OVER_NOISE_DB)
        is_steady = not rules.bridge_s and self._subject.method.signal.kind != "noise-like"
        own = []
        for burst in timing.transmissions(levels_dbm, spacing_s, threshold_dbm, bridge_s=rules.bridge_s):
            first = int(burst.start_s / spacing_s)
            lit_dbm = levels_dbm[first : first + round(burst.length_s / spacing_s) + 1]
            is_weaker = lit_dbm < self._top_dbm - _SAME_SENDER_DB
            own += [] if is_weaker.all() else [burst]
            # A weaker burst that overlaps the radio's shows as a shelf on it.
            has_shelf = is_steady and (is_weaker & (lit_dbm > threshold_dbm)).sum() > 2 * timing.UNCERTAIN_POINTS
            self._weaker_count += bool(is_weaker.all() or has_shelf)
        own = timing.with_repeats_joined(own, (rules.longest_s or 0.0) if rules.hops else 0.0)
        self._bursts += [_Seen(burst, position, spacing_s) for burst in own]
        self._pauses += [_Seen(pause, position, spacing_s) for pause in timing.pauses(own)]

    def _noise_dbm(self, trace: Trace) -> float:
        """From the search, since a channel that is always busy never shows its own."""
        search, settings = self._traces[0], trace.settings
        wider_db = decibels(settings.rbw_hz / search.settings.rbw_hz)
        return noise_dbm(search) + wider_db + settings.attenuation_db - search.settings.attenuation_db

    def _doubts_of_sender(self, centre_hz: float, level_dbm: float) -> list[Finding]:
        rated_w = self._subject.declaration.rated_power
        reasons = (
            (not self._band.is_declared(centre_hz), findings.UNDECLARED_CHANNEL),
            (rated_w and level_dbm < dbm(rated_w) - _FAINTEST_DB, findings.TOO_WEAK),
            (self._weaker_count, findings.SHARED_CHANNEL),
        )
        return [reason for applies, reason in reasons if applies]

    def _counts(self, whole: int) -> Text:
        cut, sweeps = len(self._bursts) - whole, len(self._timed)
        return Text(
            f"Sweeps: {sweeps}. Whole transmissions: {whole}. Cut by an end of a sweep, and left out of the median: {cut}.",
            f"掃引 {sweeps} 回で、全体を観測できた送信は {whole} 回、掃引の端で切れた送信（中央値には含めません）は {cut} 回です。",
        )

    def _statistics(self, lengths_s: list[float], at_hz: int, **labels: Text) -> Iterator[Result]:
        """Each quantity's name begins with its statistic."""
        if lengths_s:
            values_s = {"median": median(lengths_s), "shortest": min(lengths_s), "longest": max(lengths_s)}
            for quantity, label in labels.items():
                value_s = values_s[quantity.partition("_")[0]]
                yield self._result(quantity, label, "s", Verdict.NOT_APPLICABLE, value=value_s, at_hz=at_hz)

    def _judged(
        self,
        quantity: str,
        label: Text,
        unit: str,
        reading: Reading | None,
        limit: Bounds | None,
        doubts: list[Finding],
        **fields: Any,
    ) -> Result:
        """Keeping to a limit for a minute is no pass."""
        verdict, reasons = judge(quantity, reading, limit, doubts=[*self._doubts, *doubts])
        if verdict is Verdict.PASS:
            verdict, reasons = Verdict.INCONCLUSIVE, (findings.ONLY_A_SURVEY,)
        value, missing = reading and reading.value, None if limit else quantity
        return self._result(
            quantity, label, unit, verdict, value=value, limit=limit, missing_limit=missing, findings=reasons, **fields
        )

    def _result(self, quantity: str, label: Text, unit: str, verdict: Verdict, **fields: Any) -> Result:
        return result_of(self._step, quantity, label, unit=unit, verdict=verdict, **fields)
