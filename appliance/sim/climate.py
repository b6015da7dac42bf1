"""The air round the radio."""

from __future__ import annotations

import math
from dataclasses import dataclass

ROOM_C = 25.0
ROOM_PERCENT = 50.0
ROOM = (ROOM_C, ROOM_PERCENT)
TIME_CONSTANT_S = 300.0


@dataclass(frozen=True)
class Climate:
    """Temperature and relative humidity, on a first-order approach from `start` at `since_s` to `target`."""

    start: tuple[float, float] = ROOM
    target: tuple[float, float] = ROOM
    since_s: float = 0.0

    @property
    def away(self) -> bool:
        """Whether it is aimed at or beyond a test room's 5 and 35 °C, or outside its 45 to 85 %."""
        temperature_c, humidity_percent = self.target
        return not (5 < temperature_c < 35 and 45 <= humidity_percent <= 85)

    def at(self, time_s: float) -> tuple[float, float]:
        left = math.exp(-max(time_s - self.since_s, 0.0) / TIME_CONSTANT_S)
        (start_c, start_percent), (target_c, target_percent) = self.start, self.target
        return target_c + left * (start_c - target_c), target_percent + left * (start_percent - target_percent)

    def towards(self, target: tuple[float, float], now_s: float) -> Climate:
        return self if target == self.target else Climate(self.at(now_s), target, now_s)
