"""Watches a channel in zero span for the transmissions of a radio in normal operation."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from appliance.analysis import timing
from appliance.core.text import Text
from appliance.core.trace import Trace, Trigger
from appliance.core.units import decibels
from appliance.procedures import findings
from appliance.procedures.base import UnmeasurableError
from appliance.procedures.carrier import SILENT_BELOW_RATED_DB
from appliance.procedures.session import MOST_POINTS, Request, Session

_FIRST_WITHIN_S = 15.0  # how long a radio may take to start
_OWN_HOP_WITHIN_DB = 12.0  # anything weaker is the skirt of a hop to the next channel
_NEXT_WITHIN_S = 130.0  # and to send again


@dataclass(frozen=True)
class Sighting:
    trace: Trace
    threshold_dbm: float
    bursts: list[timing.Interval]
    after_s: float = 0.0  # how long earlier looks had already seen nothing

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

    def look(
        self,
        label: Text,
        time_s: float,
        *,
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
            trigger=trigger,
        )
        trace = self._session.sweep(request, once_started)
        threshold_dbm = (
            trigger.level_dbm if trigger else timing.on_threshold_dbm(trace.levels_dbm, self.silent_below_dbm)
        )
        bridge_s = job.bridged_gap_s
        bursts = timing.transmissions(trace.levels_dbm, trace.spacing, threshold_dbm, bridge_s=bridge_s)
        return Sighting(trace, threshold_dbm, timing.with_repeats_joined(bursts, self._repeats_within_s))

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
