"""The longest transmission and the shortest pause of a radio that sends as much as it can."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal

from appliance.analysis import timing
from appliance.bench.interfaces import AnalyzerCapabilities
from appliance.core.errors import NoTriggerError
from appliance.core.results import Bounds, Bracket, Finding, Guide, Result
from appliance.core.text import Text
from appliance.core.trace import Trace, Trigger
from appliance.files.declaration import Mode
from appliance.methods.items import TimingVariant, TransmitTimeItem
from appliance.methods.selection import first_match
from appliance.procedures import findings, hourly, substitution
from appliance.procedures.base import Procedure, Visit
from appliance.procedures.carrier import live_carrier
from appliance.procedures.pause_hunt import PauseHunt
from appliance.procedures.session import Session
from appliance.procedures.verdicts import reconsider
from appliance.procedures.watch import Sighting, Watch

_LONGEST_SURVEY_S = 600.0
_POINTS_A_HUNTED_PAUSE = (25, 125)  # the second only if the first leaves the verdict open
_HUNTED_A_REPEAT = 3  # some pauses fall between two sweeps
_SURVEY = Text("Transmissions", "送信の様子")


@dataclass(frozen=True)
class _Kind:
    quantity: str
    label: Text
    slope: Literal["rising", "falling"]  # the edge that begins one
    worse: int  # +1 if longer is worse

    def worst(self, seen: list["_Timed"]) -> "_Timed":
        return max(seen, key=lambda timed: self.worse * timed.length_s)


_TRANSMISSION = _Kind("transmit_time", Text("Longest transmission", "送信時間（最大）"), "rising", 1)
_PAUSE = _Kind("pause_time", Text("Shortest pause", "送信休止時間（最小）"), "falling", -1)


@dataclass(frozen=True)
class _Timed:
    interval: timing.Interval
    trace: Trace

    @property
    def length_s(self) -> float:
        return self.interval.length_s

    @property
    def uncertainty_s(self) -> float:
        return timing.UNCERTAIN_POINTS * self.trace.spacing

    def straddles(self, limit: Bounds | None) -> bool:
        lengths_s = (self.length_s - self.uncertainty_s, self.length_s + self.uncertainty_s)
        return limit is not None and limit.allows(lengths_s[0]) != limit.allows(lengths_s[1])


class TransmitTime(Procedure[TransmitTimeItem]):
    quantities = (("transmit_time", "s"), ("pause_time", "s"))
    _trigger_failed = False  # then the survey stands, with no more waiting

    def visits(self) -> list[Visit]:
        return [Visit("analyzer", Mode.TRAFFIC)]

    @property
    def _variant(self) -> TimingVariant | None:
        return first_match(self.item.variants, self.job.declaration)

    @property
    def _watches_an_hour(self) -> bool:
        """On one channel: the rule that paces the radio is the same on all."""
        lowest = self.job.frequency_hz == round(min(self.job.declaration.frequencies))
        return bool(self._variant and self._variant.hour_watched and lowest)

    def shortfalls(self, analyzer: AnalyzerCapabilities) -> list[Finding]:
        possible = "falling" in analyzer.trigger_slopes or not self.job.bridged_gap_s
        return [*super().shortfalls(analyzer), *([] if possible else [findings.NO_FALLING_TRIGGER])]

    def estimate_s(self) -> float:
        return (2 * self.item.repeats + 12) * self.job.longest_cycle_s + (
            hourly.HOUR_S if self._watches_an_hour else 0.0
        )

    def measure(self, session: Session) -> list[Result]:
        variant, longest = self._variant or TimingVariant(), self.job.limits.get("transmit_time")
        longest_s, rbw_hz = (longest and longest.high) or math.inf, variant.rbw or self.item.rbw
        substitution.face_antennas(session, Visit("analyzer", Mode.TRAFFIC), live_carrier(session))
        session.enter(Visit("analyzer", Mode.TRAFFIC))
        watch = Watch(session, rbw_hz, repeats_within_s=longest_s if variant.free_repeats else 0.0)
        sightings = self._survey(watch, longest_s)
        session.doubts += session.doubts_since(0)
        results = [self._worst(session, watch, sightings, kind) for kind in (_TRANSMISSION, _PAUSE)]
        limit, declared_s = self.job.limits.get("hourly_transmit_time"), self.job.declaration.hourly_transmit_time
        if self._watches_an_hour and (burst_s := results[0].value):
            trigger = Trigger(sightings[0].threshold_dbm, within_s=_patience_s(sightings))
            results.append(
                hourly.watched(session, rbw_hz, self.job.limits.get("hourly_channel_time"), trigger, burst_s)
            )
        afterwards = Text("Transmits afterwards", "測定後の送信")
        if not watch.until_seen(afterwards, self.job.longest_cycle_s / 4, _patience_s(sightings)).bursts:
            session.gaps.append(findings.RADIO_STOPPED)
        if limit and declared_s:
            results.append(hourly.as_declared(session, limit, declared_s))
        return [
            results[0].model_copy(update={"notes": (*results[0].notes, *hourly.declared_note(limit, declared_s))}),
            *results[1:],
        ]

    def judged_again(self, result: Result, earlier: Procedure[TransmitTimeItem]) -> Result:
        """Where repeats are free, the longest transmission's limit also said which of them count as one."""
        now, then = (procedure.job.limits.get("transmit_time") for procedure in (self, earlier))
        is_regrouped = self._variant and self._variant.free_repeats and (now and now.high) != (then and then.high)
        return reconsider(super().judged_again(result, earlier), [findings.OTHER_LIMIT] if is_regrouped else [], [])

    def _survey(self, watch: Watch, longest_s: float) -> list[Sighting]:
        """Ten cycles in one unbroken sweep: a radio's one long transmission may come only now and then."""
        first = watch.until_repeated(_SURVEY, 2 * self.job.longest_cycle_s, 1.5 * longest_s)
        sightings, time_s = [first], first.trace.settings.sweep_time_s
        while (
            0 < (cycles := len(timing.periods_s(sightings[-1].bursts))) < self.item.repeats
            and time_s < _LONGEST_SURVEY_S
        ):
            time_s = min(
                time_s * (self.item.repeats + 2) / (cycles + 1) + 2 * sightings[-1].longest_silence_s, _LONGEST_SURVEY_S
            )
            sighting = watch.look(_SURVEY, time_s)
            sightings.append(sighting)
            if not timing.periods_s(sighting.bursts) and time_s < _LONGEST_SURVEY_S:  # it sends in rare flurries
                sightings.append(watch.look(_SURVEY, time_s := _LONGEST_SURVEY_S))
        return sightings

    def _worst(self, session: Session, watch: Watch, sightings: list[Sighting], kind: _Kind) -> Result:
        mark, limit = session.mark(), self.job.limits.get(kind.quantity)
        fields: dict[str, Any] = {"unit": "s", "limit": limit, "missing_limit": None if limit else kind.quantity}
        seen = [timed for sighting in sightings for timed in _timed(sighting, kind, limit)]
        if not seen:
            return session.result(
                kind.quantity, kind.label, gaps=[findings.NO_REPEAT], clause=self.item.clause, **fields
            )
        worst = coarse = kind.worst(seen)
        varies = any(
            abs(timed.length_s - coarse.length_s) > timed.uncertainty_s + coarse.uncertainty_s for timed in seen
        )
        repeats, unresolved = self.item.repeats if varies or coarse.straddles(limit) else 1, False
        gaps = [findings.NO_REPEAT] if len(seen) < self.item.repeats // 2 else []
        free_repeats = bool(self._variant and self._variant.free_repeats)
        if kind.slope not in session.analyzer.trigger_slopes:
            if kind is _PAUSE and not free_repeats:
                worst, gaps = self._hunted_pause(session, watch, sightings, seen)
        elif not coarse.interval.cut and (finer := self._refined(watch, sightings, kind, coarse, repeats)):
            # A survey too coarse for the shortest pause runs two transmissions together.
            pauses_s = [timed.length_s for sighting in sightings for timed in _timed(sighting, _PAUSE, None)]
            blurred = kind is _TRANSMISSION and min(pauses_s, default=math.inf) < coarse.uncertainty_s
            legal = limit is None or limit.allows(coarse.length_s + coarse.uncertainty_s)
            if _accounts_for(finer, coarse, kind) or (blurred and legal):
                worst = finer
            unresolved = blurred and worst is coarse
        if kind is _PAUSE and not free_repeats and kind.slope in session.analyzer.trigger_slopes:
            worst = kind.worst([worst, *self._fleeting_pauses(watch, sightings, worst)])
        if kind is _TRANSMISSION and limit and not limit.allows(worst.length_s) and not free_repeats:
            unresolved = unresolved or watch.may_hide_pauses(worst.trace)
        branch = "repeated" if varies else "finer" if kind is _PAUSE and worst is not coarse else "edges"
        cut_s = (burst.length_s for sighting in sightings for burst in sighting.bursts if burst.cut)
        outlasted = kind is _TRANSMISSION and max(cut_s, default=0.0) > worst.length_s + coarse.uncertainty_s
        hides_more = worst.interval.cut or outlasted or watch.may_hide_pauses(worst.trace)
        endless = Text("It had not ended when the sweep did.", "掃引の終了時にも送信が続いていました。")
        return session.result(
            kind.quantity,
            kind.label,
            value=worst.length_s,
            clause=self.item.clause_of("extension" if self._variant else branch),
            evidence=session.since(mark),
            doubts=[findings.too_near_to_resolve(worst.uncertainty_s)] if unresolved or worst.straddles(limit) else [],
            gaps=gaps,
            bracket=None if hides_more else Bracket.around(worst.length_s, worst.uncertainty_s),
            notes=(endless,) if worst.interval.cut else (),
            details={"resolution_s": worst.trace.spacing, "seen_count": len(seen)},
            plots=[
                session.plot(worst.trace, *_guides(worst, limit)),
                *(session.plot(sighting.trace) for sighting in sightings if sighting.trace is not worst.trace),
            ],
            **fields,
        )

    def _refined(
        self, watch: Watch, sightings: list[Sighting], kind: _Kind, coarse: _Timed, repeats: int
    ) -> _Timed | None:
        """Triggered sweeps of twice the length, until one is as bad as the survey's worst."""
        limit, finer = self.job.limits.get(kind.quantity), list[_Timed]()
        time_s = 2 * (coarse.length_s + coarse.uncertainty_s)
        for count, found in enumerate(self._triggered(watch, sightings, kind, time_s, 3 * self.item.repeats), 1):
            finer += found
            if count < repeats or not finer or not _accounts_for(kind.worst(finer), coarse, kind):
                continue
            # If the survey saw one outside the limit, a legal one that is nearly as bad does not end the hunt.
            if limit is None or limit.allows(coarse.length_s) or not limit.allows(kind.worst(finer).length_s):
                break
        return kind.worst(finer) if finer else None

    def _hunted_pause(
        self, session: Session, watch: Watch, sightings: list[Sighting], surveyed: list[_Timed]
    ) -> tuple[_Timed, list[Finding]]:
        """The shortest pause, and what may have been missed, with no falling trigger."""
        limit, repeats = self.job.limits.get("pause_time"), self.item.repeats
        coarse = min(surveyed, key=lambda timed: timed.length_s + timed.uncertainty_s)
        longest_s = max(burst.length_s for sighting in sightings for burst in sighting.bursts)
        start = Trigger(sightings[0].threshold_dbm, within_s=_patience_s(sightings))
        hunt = PauseHunt(session, watch, start, longest_s)
        scale_s = min(coarse.length_s + coarse.uncertainty_s, (limit and limit.low) or math.inf)
        worst, finer = coarse, list[_Timed]()
        try:
            for points in _POINTS_A_HUNTED_PAUSE:
                found = hunt.sightings("peak", scale_s / points, _HUNTED_A_REPEAT * repeats)
                if not (finest := [timed for sighting in found for timed in _timed(sighting, _PAUSE, limit)]):
                    break
                worst, finer = _PAUSE.worst(finest), finer + finest
                if not worst.straddles(limit):
                    break
            # A coarser look counts where it showed a pause that is shorter by more than a point.
            shorter = (
                timed
                for timed in (*surveyed, *finer)
                if timed.length_s + timed.uncertainty_s / 2 < worst.length_s - worst.uncertainty_s
            )
            worst = _PAUSE.worst([worst, *shorter])
            gaps = hunt.doubts_of_fleeting_pauses(
                worst.length_s, scale_s / _POINTS_A_HUNTED_PAUSE[0], _HUNTED_A_REPEAT * repeats
            )
        except NoTriggerError:
            return worst, [findings.NO_TRIGGER]
        return worst, [*gaps, *([findings.NO_REPEAT] if max(len(surveyed), len(finer)) < repeats // 2 else [])]

    def _fleeting_pauses(self, watch: Watch, sightings: list[Sighting], shortest: _Timed) -> list[_Timed]:
        """The survey's peak detector fills a pause of under two points. A falling trigger misses none."""
        limit = self.job.limits.get("pause_time")
        time_s = 2 * min(shortest.length_s, (limit and limit.low) or math.inf)
        seen = self._triggered(watch, sightings, _PAUSE, time_s, self.item.repeats)
        return [
            timed for found in seen for timed in found if timed.length_s < shortest.length_s - shortest.uncertainty_s
        ]

    def _triggered(
        self, watch: Watch, sightings: list[Sighting], kind: _Kind, time_s: float, count: int
    ) -> Iterator[list[_Timed]]:
        """What each of so many sweeps shows, each begun by the next edge."""
        trigger = Trigger(sightings[0].threshold_dbm, kind.slope, within_s=_patience_s(sightings))
        for _ in range(0 if self._trigger_failed else count):
            try:
                sighting = watch.look(kind.label, time_s, trigger=trigger)
            except NoTriggerError:
                self._trigger_failed = True
                return
            yield [*self._from_trigger(sighting, kind), *_timed(sighting, kind, self.job.limits.get(kind.quantity))]

    def _from_trigger(self, sighting: Sighting, kind: _Kind) -> list[_Timed]:
        """What began at the trigger touches the start of the sweep, and yet is whole."""
        trace, bursts = sighting.trace, sighting.bursts
        slack_s = self.job.bridged_gap_s + trace.spacing
        # An edge inside a group of repeats begins neither a whole transmission nor a pause.
        if not bursts or (kind is _PAUSE and self._variant and self._variant.free_repeats):
            return []
        first = bursts[0]
        if kind is _PAUSE:
            return [_Timed(timing.Interval(0.0, first.start_s, False), trace)] if first.start_s > slack_s else []
        ended = first.start_s + first.length_s < trace.settings.sweep_time_s - 2 * slack_s
        return [_Timed(replace(first, cut=False), trace)] if ended else []


def _timed(sighting: Sighting, kind: _Kind, limit: Bounds | None) -> list[_Timed]:
    if kind is _PAUSE:
        return [_Timed(pause, sighting.trace) for pause in timing.pauses(sighting.bursts)]
    # A transmission that the sweep cut short still counts if what was seen of it is already too long, or the longest.
    longest_s = max((burst.length_s for burst in sighting.bursts if not burst.cut), default=math.inf)
    most_s = limit.high if limit and limit.high else longest_s + timing.UNCERTAIN_POINTS * sighting.trace.spacing
    counted = (burst for burst in sighting.bursts if not burst.cut or burst.length_s > most_s)
    return [_Timed(burst, sighting.trace) for burst in counted]


def _accounts_for(finer: _Timed, coarse: _Timed, kind: _Kind) -> bool:
    return kind.worse * (finer.length_s - coarse.length_s) >= -coarse.trace.spacing - finer.uncertainty_s


def _patience_s(sightings: list[Sighting]) -> float:
    """Long enough for the next edge, to judge by the radio's habits so far."""
    periods_s = [period_s for sighting in sightings for period_s in timing.periods_s(sighting.bursts)]
    return 5 + 2 * max([*periods_s, *(sighting.longest_silence_s for sighting in sightings)])


def _guides(timed: _Timed, limit: Bounds | None) -> list[Guide]:
    start_s = timed.interval.start_s
    bounds_s = [bound_s for bound_s in ((limit.low, limit.high) if limit else ()) if bound_s is not None]
    return [
        *(Guide(kind="measured", x_from=edge_s) for edge_s in (start_s, start_s + timed.length_s)),
        *(Guide(kind="limit", x_from=start_s + bound_s) for bound_s in bounds_s),
    ]
