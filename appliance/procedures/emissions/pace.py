"""How to search a stretch in the least time without missing an emission that comes in bursts.

The method's sweep lets every point see a burst. But a point is wider than the RBW, and the filter may cross a narrow
emission during a pause; even a gated sweep sees each frequency at only one moment of the burst. So quick sweeps at
random moments are held on top.
"""

import math
from dataclasses import dataclass
from typing import Literal

from appliance.core.units import decibels
from appliance.procedures.carrier import Bursts

SpanRule = Literal["none", "allowed", "required"]  # a sweep time of span ÷ RBW × period

MISS_CHANCE = 1e-4
SCREEN_RBW_RATIO = 10
# Time spent within one RBW of each frequency. An emission that pulses faster than this cannot slip through.
_DWELL_AN_RBW_S = 1e-3
_QUICK_DWELL_AN_RBW_S = 2e-4
_COUPLED_SWEEP_FACTOR = 1.5  # a swept analyzer needs about this × span / RBW²
_FEWEST_RBW_TIMES_A_GATE = 20  # so that the filter's settling is a small part of it
_LONGEST_GATE_S = 5.0
_WIDEST_SCREEN_HZ = 1e6  # every analyzer has it
_NOISE_PEAKS_UNDER_CARRIER_DB_HZ = 125.0  # of a modest analyzer that is ranged for that carrier


@dataclass(frozen=True)
class Pace:
    span_hz: float
    rbw_hz: float

    @property
    def steady_s(self) -> float:
        """For a source that does not pause."""
        return self.span_hz / self.rbw_hz * _DWELL_AN_RBW_S

    @property
    def quick_s(self) -> float:
        return self.span_hz / self.rbw_hz * _QUICK_DWELL_AN_RBW_S

    @property
    def screen(self) -> "Pace":
        """A wider filter hears all that a narrower one does, and crosses the span sooner."""
        return Pace(self.span_hz, SCREEN_RBW_RATIO * self.rbw_hz)

    def taking_s(self, asked_s: float) -> float:
        return max(asked_s, _COUPLED_SWEEP_FACTOR * self.span_hz / self.rbw_hz**2)

    def slow_s(self, bursts: Bursts, points: int, span_rule: SpanRule) -> float:
        """The method's sweep: a period for each point, or for each RBW."""
        rbws = max(self.span_hz / self.rbw_hz, 1)
        return {"none": points, "allowed": min(points, rbws), "required": rbws}[span_rule] * bursts.period_s

    def at_random_s(self, bursts: Bursts) -> float:
        return quick_sweeps_needed(bursts.duty) * (self.taking_s(self.quick_s) + bursts.period_s / 2)

    def gated_s(self, bursts: Bursts) -> float:
        """Sweeping only inside the bursts. Infinite where they do not suit a gate."""
        gate_s = bursts.gate_in_burst().length_s
        if not (bursts.steady and _FEWEST_RBW_TIMES_A_GATE / self.rbw_hz <= gate_s <= _LONGEST_GATE_S):
            return math.inf
        return math.ceil(self.taking_s(self.steady_s) / gate_s) * bursts.period_s

    def is_worth_screening(self, bursts: Bursts, room_db: float) -> bool:
        """`room_db` is from the carrier down to the level that the screen must stay under."""
        screen = self.screen
        is_quiet = _NOISE_PEAKS_UNDER_CARRIER_DB_HZ - decibels(screen.rbw_hz) > room_db
        return (
            screen.rbw_hz <= _WIDEST_SCREEN_HZ
            and is_quiet
            and 2 * screen.at_random_s(bursts) < self.at_random_s(bursts)
        )


def quick_sweeps_needed(duty: float) -> int:
    """How many sweeps at random moments leave only `MISS_CHANCE` that none passed an emission during a burst."""
    return math.ceil(math.log(MISS_CHANCE) / math.log(1 - min(duty, 0.9)))


@dataclass(frozen=True)
class Way:
    """The quickest allowed search of one stretch of a bursting source. The plan and the procedure both go by it."""

    points: int
    span_rule: SpanRule
    is_gated: bool  # the method's sweep
    is_screened: bool  # the quick sweeps
    total_s: float


def quickest_way(
    pace: Pace, bursts: Bursts, points: int, span_rule: SpanRule, *, room_db: float, may_gate: bool
) -> Way:
    slow_s, gated_s = pace.taking_s(pace.slow_s(bursts, points, span_rule)), pace.gated_s(bursts)
    is_gated, is_screened = may_gate and gated_s < slow_s, pace.is_worth_screening(bursts, room_db)
    total_s = (gated_s if is_gated else slow_s) + (pace.screen if is_screened else pace).at_random_s(bursts)
    return Way(points, span_rule, is_gated, is_screened, total_s)
