"""A frequency sweep with more points than the analyzer has, as several sweeps side by side."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from appliance.core.trace import Sweep, SweepSettings


def split(whole: SweepSettings, count: int) -> list[SweepSettings]:
    """Parts whose points together are those of `whole`: one spacing lies between each part and the next."""
    if count == 1:
        return [whole]
    points, spacing_hz = whole.points // count, whole.span_hz / (whole.points - 1)
    return [
        replace(
            whole,
            center_hz=round(whole.center_hz + (index - (count - 1) / 2) * points * spacing_hz),
            span_hz=round((points - 1) * spacing_hz),
            points=points,
            sweep_time_s=round(whole.sweep_time_s / count, 6),
        )
        for index in range(count)
    ]


def join(parts: Sequence[Sweep]) -> Sweep:
    first, last = parts[0].settings, parts[-1].settings
    if len(parts) == 1:
        return parts[0]
    low_hz, high_hz = first.center_hz - first.span_hz / 2, last.center_hz + last.span_hz / 2
    settings = replace(
        first,
        center_hz=(low_hz + high_hz) / 2,
        span_hz=high_hz - low_hz,
        points=sum(part.settings.points for part in parts),
        sweep_time_s=sum(part.settings.sweep_time_s for part in parts),
    )
    return Sweep(
        settings,
        np.concatenate([part.levels_dbm for part in parts]),
        any(part.overload for part in parts),
        any(part.uncalibrated for part in parts),
    )
