"""The longest transmission and the shortest pause of a radio that sends as much as it can."""

import statistics
from dataclasses import dataclass, replace
from typing import Literal

from appliance.analysis import timing
from appliance.core.errors import NoTriggerError
from appliance.core.results import Bounds, Guide, Result
from appliance.core.text import Text
from appliance.core.trace import Trace, Trigger
from appliance.core.units import show
from appliance.files.declaration import Mode
from appliance.methods.items import TransmitTimeItem
from appliance.procedures import findings
from appliance.procedures.base import Procedure, Visit
from appliance.procedures.session import Session
from appliance.procedures.watch import Sighting, Watch

_UNCERTAIN_POINTS = 2
_LONGEST_SURVEY_S = 600.0
_SURVEY = Text("Transmissions", "送信の様子")


@dataclass(frozen=True)
class _Kind:
    quantity: str
    label: Text
    slope: Literal["rising", "falling"]  # the edge that begins one
    worse: int  # +1 if longer is worse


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
        return _UNCERTAIN_POINTS * self.trace.spacing

    def straddles(self, limit: Bounds | None) -> bool:
        lengths_s = (self.length_s - self.uncertainty_s, self.length_s + self.uncertainty_s)
        return limit is not None and limit.allows(lengths_s[0]) != limit.allows(lengths_s[1])


class TransmitTime(Procedure[TransmitTimeItem]):
    quantities = (("transmit_time", "s"), ("pause_time", "s"))

    def visits(self) -> list[Visit]:
        return [Visit("analyzer", Mode.TRAFFIC)]

    def estimate_s(self) -> float:
        return (self.item.repeats + 8) * self.job.longest_cycle_s

    def measure(self, session: Session) -> list[Result]:
        session.enter(Visit("analyzer", Mode.TRAFFIC))
        watch = Watch(session, self.item.rbw)
        sightings = self._survey(watch)
        session.doubts += session.doubts_since(0)
        results = [self._worst(session, watch, sightings, kind) for kind in (_TRANSMISSION, _PAUSE)]
        if not watch.until_seen(
            Text("Transmits afterwards", "測定後の送信"), self.job.longest_cycle_s / 4, _patience_s(sightings)
        ).bursts:
            session.gaps.append(findings.RADIO_STOPPED)
        return self._with_hourly_sum(session, results)

    def _survey(self, watch: Watch) -> list[Sighting]:
        """Ten cycles in one unbroken sweep: a radio's one long transmission may come only now and then."""
        first = watch.until_repeated(_SURVEY, 2 * self.job.longest_cycle_s, 1.5 * self.job.longest_cycle_s)
        periods_s = timing.periods_s(first.bursts)
        if not periods_s or len(periods_s) >= self.item.repeats:
            return [first]
        return [
            first,
            watch.look(_SURVEY, min((self.item.repeats + 2) * statistics.mean(periods_s), _LONGEST_SURVEY_S)),
        ]

    def _worst(self, session: Session, watch: Watch, sightings: list[Sighting], kind: _Kind) -> Result:
        mark, limit = session.mark(), self.job.limits.get(kind.quantity)
        seen = [timed for sighting in sightings for timed in _timed(sighting, kind, limit)]
        if not seen:
            return session.result(
                kind.quantity, kind.label, limit=limit, unit="s", gaps=[findings.NO_REPEAT], clause=self.item.clause
            )
        coarse = max(seen, key=lambda timed: kind.worse * timed.length_s)
        varies = any(
            abs(timed.length_s - coarse.length_s) > timed.uncertainty_s + coarse.uncertainty_s for timed in seen
        )
        repeats = self.item.repeats if varies or coarse.straddles(limit) else 1
        worst = coarse if coarse.interval.cut else self._refined(watch, sightings, kind, coarse, repeats)
        branch = "repeated" if varies else "finer" if kind is _PAUSE and worst is not coarse else "edges"
        endless = Text("It had not ended when the sweep did.", "掃引の終了時にも送信が続いていました。")
        return session.result(
            kind.quantity,
            kind.label,
            value=worst.length_s,
            unit="s",
            limit=limit,
            clause=self.item.clause_of(branch),
            since=mark,
            doubts=[findings.too_near_to_resolve(worst.uncertainty_s)] if worst.straddles(limit) else [],
            gaps=[findings.NO_REPEAT] if len(seen) < self.item.repeats // 2 else [],
            notes=(endless,) if worst.interval.cut else (),
            details={"resolution_s": worst.trace.spacing, "seen_count": len(seen)},
            plots=[
                session.plot(worst.trace, *_guides(worst, limit)),
                *(session.plot(sighting.trace) for sighting in sightings if sighting.trace is not worst.trace),
            ],
        )

    def _refined(self, watch: Watch, sightings: list[Sighting], kind: _Kind, coarse: _Timed, repeats: int) -> _Timed:
        """Triggered sweeps of twice the length, until one is as bad as the survey's worst. If none is, that stands."""
        trigger = Trigger(sightings[0].threshold_dbm, kind.slope, within_s=_patience_s(sightings))
        time_s = 2 * (coarse.length_s + coarse.uncertainty_s)
        finest: _Timed | None = None
        for count in range(1, 3 * self.item.repeats + 1):
            try:
                sighting = watch.look(kind.label, time_s, trigger=trigger)
            except NoTriggerError:
                break
            finer = [*self._from_trigger(sighting, kind), *_timed(sighting, kind, self.job.limits.get(kind.quantity))]
            finest = max(filter(None, [finest, *finer]), key=lambda timed: kind.worse * timed.length_s, default=None)
            if count >= repeats and _accounts_for(finest, coarse, kind):
                break
        return finest if finest and _accounts_for(finest, coarse, kind) else coarse

    def _from_trigger(self, sighting: Sighting, kind: _Kind) -> list[_Timed]:
        """What began at the trigger touches the start of the sweep, and yet is whole."""
        trace, bursts = sighting.trace, sighting.bursts
        slack_s = (self.job.declaration.modulation_gap or 0.0) + trace.spacing
        if not bursts:
            return []
        first = bursts[0]
        if kind is _PAUSE:
            return [_Timed(timing.Interval(0.0, first.start_s, False), trace)] if first.start_s > slack_s else []
        ended = first.start_s + first.length_s < trace.settings.sweep_time_s - 2 * slack_s
        return [_Timed(replace(first, cut=False), trace)] if ended else []

    def _with_hourly_sum(self, session: Session, results: list[Result]) -> list[Result]:
        """The method accepts the sum on paper, so it is shown as declared."""
        limit, declared_s = self.job.limits.get("hourly_transmit_time"), self.job.declaration.hourly_transmit_time
        if limit is None or limit.high is None or declared_s is None:
            stated_s = declared_s or (limit.high if limit else None)
            if stated_s is None:
                return results
            most = show(stated_s, "s")
            note = Text(
                f"Declared, not measured: at most {most} an hour.",
                f"1 時間当たりの送信時間の総和は {most} 以下（申告値）。",
            )
            return [results[0].model_copy(update={"notes": (*results[0].notes, note)}), *results[1:]]
        hourly = session.result(
            "hourly_transmit_time",
            Text("Sum in an hour", "1 時間当たりの送信時間の総和"),
            value=declared_s,
            unit="s",
            limit=limit,
            declared=True,
            clause=self.item.clause_of("hourly"),
            since=session.mark(),
        )
        return [*results, hourly]


def _timed(sighting: Sighting, kind: _Kind, limit: Bounds | None) -> list[_Timed]:
    if kind is _PAUSE:
        return [_Timed(pause, sighting.trace) for pause in timing.pauses(sighting.bursts)]
    # A transmission that the sweep cut short still counts if what was seen of it is already too long.
    counted = (burst for burst in sighting.bursts if not burst.cut or (limit and not limit.allows(burst.length_s)))
    return [_Timed(burst, sighting.trace) for burst in counted]


def _accounts_for(finer: _Timed | None, coarse: _Timed, kind: _Kind) -> bool:
    return finer is not None and kind.worse * (finer.length_s - coarse.length_s) >= -coarse.uncertainty_s


def _patience_s(sightings: list[Sighting]) -> float:
    """Long enough for the next edge, to judge by the radio's habits so far."""
    periods_s = [period_s for sighting in sightings for period_s in timing.periods_s(sighting.bursts)]
    return 5 + 2 * max(periods_s, default=0.0)


def _guides(timed: _Timed, limit: Bounds | None) -> list[Guide]:
    start_s = timed.interval.start_s
    bounds_s = [bound_s for bound_s in ((limit.low, limit.high) if limit else ()) if bound_s is not None]
    return [
        *(Guide(kind="measured", x_from=edge_s) for edge_s in (start_s, start_s + timed.length_s)),
        *(Guide(kind="limit", x_from=start_s + bound_s) for bound_s in bounds_s),
    ]
