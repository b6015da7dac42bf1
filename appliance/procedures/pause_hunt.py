"""Finds a radio's pauses on an analyzer that cannot trigger on the end of a transmission."""

import math
from collections.abc import Iterator

from appliance.analysis import timing
from appliance.core.results import Finding
from appliance.core.text import Text
from appliance.core.trace import Detector, Trigger
from appliance.procedures import findings
from appliance.procedures.session import Session
from appliance.procedures.watch import Sighting, Watch

_LABEL = Text("Pauses, in short sweeps", "送信休止（短い掃引）")
_MOST_SWEEPS_A_TRANSMISSION = 60
_FLEETING_POINTS = 4
_DITHER = 0.1  # of a sweep


class PauseHunt:
    """Follows one transmission after another with short sweeps, back to back."""

    def __init__(self, session: Session, watch: Watch, start: Trigger, transmission_s: float) -> None:
        self._session, self._watch, self._start, self._transmission_s = session, watch, start, transmission_s

    def sightings(self, detector: Detector, spacing_s: float, transmissions: int) -> Iterator[Sighting]:
        """Raises `NoTriggerError` if the radio stops."""
        session = self._session
        time_s = max(spacing_s * (session.most_points - 1), self._transmission_s / _MOST_SWEEPS_A_TRANSMISSION)
        time_s = min(time_s, session.analyzer.longest_sweep_s)
        seen, is_silent = 0, True
        for _ in range(2 * transmissions * math.ceil(self._transmission_s / time_s + 1)):
            sighting = self._watch.look_with(detector, _LABEL, time_s, self._start if is_silent else None)
            yield sighting
            last = sighting.bursts[-1:]
            is_silent = not last or last[0].start_s + last[0].length_s < time_s / 2  # then await the next one
            if (seen := seen + len(timing.pauses(sighting.bursts)) + is_silent) >= transmissions:
                return
            session.dither(_DITHER * time_s)  # or every pause might fall between two sweeps

    def doubts_of_fleeting_pauses(self, shortest_s: float, spacing_s: float, transmissions: int) -> list[Finding]:
        """A negative peak detector shows a pause however short, but can neither time it nor tell it from a fade."""
        if not self._watch.is_unbroken:
            return [findings.NO_FALLING_TRIGGER]
        lit = False
        for sighting in self.sightings("trough", spacing_s, transmissions):
            lit, step_s = lit or bool(sighting.bursts), sighting.trace.spacing
            unseen_s = min(_FLEETING_POINTS * step_s, shortest_s - 2 * step_s)
            if any(pause.length_s < unseen_s for pause in timing.pauses(sighting.bursts)):
                return [findings.fleeting_pause(_FLEETING_POINTS * step_s)]
        return [] if lit else [findings.NO_FALLING_TRIGGER]
