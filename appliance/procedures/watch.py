"""Watches a channel in zero span for the transmissions of a radio in normal operation."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from appliance.analysis import formulas, timing
from appliance.core.text import Text
from appliance.core.trace import Detector, Trace, Trigger
from appliance.core.units import decibels
from appliance.procedures import findings
from appliance.procedures.base import UnmeasurableError
from appliance.procedures.carrier import SILENT_BELOW_RATED_DB
from appliance.procedures.session import MOST_POINTS, Request, Session

_FIRST_WITHIN_S = 15.0  # how long a radio may take to start
_OWN_HOP_WITHIN_DB = 12.0  # anything weaker is the skirt of a hop to the next channel
_NEXT_WITHIN_S = 130.0  # and to send again
_POINTS_A_PAUSE = 3  # with fewer, a peak detector may fill it


@dataclass(frozen=True)
class Sighting:
    trace: Trace
    threshold_dbm: float
    bursts: list[timing.Interval]
    after_s: float = 0.0  # how long earlier looks had already seen nothing

    @property
    def share_on(self) -> float:
        return sum(burst.length_s for burst in self.bursts) / self.trace.settings.sweep_time_s

    @property
    def longest_silence_s(self) -> float:
        first_s = self.after_s + (self.bursts[0].start_s if self.bursts else 0.0)
        return max(first_s, timing.longest_silence_s(self.bursts, self.trace.settings.sweep_time_s))


class Watch:
    def __init__(self, session: Session, rbw_hz: float, vbw_ratio: float = 1.0, repeats_within_s: float = 0.0) -> None:
        self._repeats_within_s = repeats_within_s
        self._session, self._rbw_hz, self._vbw_ratio = session, rbw_hz, vbw_ratio
        job = session.job
        session.input_dbm = job.rated_dbm
        filtered_db = max(decibels(max(job.channel_width_hz, rbw_hz) / rbw_hz), 0.0)
        self.silent_below_dbm = (
            job.rated_dbm - (_OWN_HOP_WITHIN_DB if repeats_within_s else SILENT_BELOW_RATED_DB) - filtered_db
        )

    @property
    def is_unbroken(self) -> bool:
        """Whether a transmission is declared to have no dips, so that a negative peak detector can follow it."""
        job = self._session.job
        return not job.bridged_gap_s and job.method.signal.kind != "noise-like"

    def may_hide_pauses(self, trace: Trace) -> bool:
        """Whether, for want of points, two transmissions with a legal pause between them may look like one."""
        pause = self._session.job.limits.get("pause_time")
        blurred = pause is not None and (pause.low or 0.0) < _POINTS_A_PAUSE * trace.spacing
        return self._session.has_few_points and trace.settings.detector == "peak" and blurred

    def look(
        self,
        label: Text,
        time_s: float,
        *,
        trigger: Trigger | None = None,
        once_started: Callable[[], None] | None = None,
    ) -> Sighting:
        """Where a busy channel's pauses may have been filled in, it is watched again with a detector that keeps them."""
        sighting = self.look_with("peak", label, time_s, trigger, once_started)
        if self.may_hide_pauses(sighting.trace) and sighting.share_on > 0.5 and self.is_unbroken and not once_started:
            again = self.look_with("trough", label, time_s, trigger)
            return again if again.share_on > sighting.share_on / 2 else sighting
        return sighting

    def look_with(
        self,
        detector: Detector,
        label: Text,
        time_s: float,
        trigger: Trigger | None = None,
        once_started: Callable[[], None] | None = None,
    ) -> Sighting:
        job = self._session.job
        request = Request(
            label=label,
            center_hz=job.frequency_hz,
            rbw_hz=self._rbw_hz,
            vbw_ratio=self._vbw_ratio,
            points=MOST_POINTS,
            time_s=time_s,
            detector=detector,
            trigger=trigger,
        )
        trace = self._session.sweep(request, once_started)
        threshold_dbm = (
            trigger.level_dbm if trigger else timing.on_threshold_dbm(trace.levels_dbm, self.silent_below_dbm)
        )
        bursts = formulas.bursts(trace, threshold_dbm, job.bridged_gap_s, self._repeats_within_s)
        return Sighting(trace, threshold_dbm, bursts)

    def until_seen(self, label: Text, time_s: float, within_s: float = _FIRST_WITHIN_S) -> Sighting:
        """Ever longer looks, until one shows a transmission or the time is up."""
        watched_s = 0.0
        while True:
            sighting = self.look(label, time_s)
            if sighting.bursts or watched_s + time_s >= within_s:
                return replace(sighting, after_s=watched_s)
            watched_s += time_s
            time_s *= 2

    def until_repeated(self, label: Text, time_s: float, give_up_after_s: float) -> Sighting:
        """Until a look shows a whole period, or one transmission longer than `give_up_after_s`."""
        mark = self._session.mark()
        sighting = self.until_seen(label, time_s, max(_FIRST_WITHIN_S, 12 * self._session.job.longest_cycle_s))
        if not sighting.bursts:
            raise UnmeasurableError(findings.radio_silent(self._session.job.frequency_hz))
        if findings.OVERLOAD in self._session.doubts_since(mark):
            raise UnmeasurableError(findings.OVERLOAD)
        while not timing.periods_s(sighting.bursts):
            time_s = 2 * sighting.trace.settings.sweep_time_s
            if time_s > 2 * _NEXT_WITHIN_S or any(burst.length_s > give_up_after_s for burst in sighting.bursts):
                break
            sighting = replace(self.look(label, time_s), after_s=sighting.after_s)
        return sighting
