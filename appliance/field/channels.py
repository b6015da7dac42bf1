"""Where a radio's channels may be, and which of them a held spectrum shows in use."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from appliance.analysis.spectrum import regions_above
from appliance.core.trace import Trace
from appliance.runner.order import Subject

OVER_NOISE_DB = 10.0  # a held peak detector's noise strays far less from its median
_SKIRT_DB, _SKIRT_CHANNELS = 25.0, 3  # what is so much weaker than a signal, and so near it, may be its skirt
_SPUR_DB = 40.0  # and anywhere, its spurious emission
MOST_CHANNELS = 40
_BARE_CARRIER_HZ = 1e6  # taken as the channel of a signal that has no width
_BEYOND_CHANNELS = 3  # how far the search reaches past the band


@dataclass(frozen=True)
class Channel:
    centre_hz: int
    peak_dbm: float
    is_declared: bool


class Band:
    def __init__(self, subject: Subject) -> None:
        self._declaration = declaration = subject.declaration
        method, declared_hz = subject.method, declaration.frequencies
        self.width_hz = method.channel_width_hz(declaration) or _BARE_CARRIER_HZ
        self._step_hz = declaration.unit_channel if method.channel_plan else None
        ends_hz = [*declared_hz, *(end_hz for plan in method.channel_plan for end_hz in (plan.first, plan.last))]
        for band in method.carrier_band:
            ends_hz += [band.low, band.high] if any(band.low <= hz <= band.high for hz in declared_hz) else []
        self.low_hz = min(ends_hz) - _BEYOND_CHANNELS * self.width_hz
        self.high_hz = max(ends_hz) + _BEYOND_CHANNELS * self.width_hz

    def channels_in(self, search: Trace) -> list[Channel]:
        """Declared ones first, and then by strength."""
        axis_hz, levels_dbm = search.axis, search.levels_dbm
        reach = min(round(_SKIRT_CHANNELS * self.width_hz / search.spacing), len(axis_hz))
        nearby_dbm = sliding_window_view(np.pad(levels_dbm, reach, mode="edge"), 2 * reach + 1).max(axis=1)
        lowest_dbm = max(noise_dbm(search) + OVER_NOISE_DB, float(levels_dbm.max()) - _SPUR_DB)
        over_db = levels_dbm - np.maximum(nearby_dbm - _SKIRT_DB, lowest_dbm)
        centres_hz = set()
        # A burst that ends while the sweep crosses it leaves a ragged hump, hence the joining.
        for region in regions_above(axis_hz, over_db, 0.0, join_hz=self.width_hz / 4):
            spread_hz = 2 * (search.settings.rbw_hz + search.spacing)
            count = max(round((region.width_hz - spread_hz) / self.width_hz), 1)
            offsets_hz = (np.arange(count) - (count - 1) / 2) * self.width_hz
            centres_hz |= {self._nearest_hz(region.centre_hz + offset_hz) for offset_hz in offsets_hz}
        channels = []
        for centre_hz in sorted(centres_hz):
            reach_hz = max(self.width_hz / 4, search.spacing)  # clear of the next one's edge
            inside = np.abs(axis_hz - centre_hz) <= reach_hz
            if (over_db[inside] > 0).any():
                channels.append(Channel(centre_hz, float(levels_dbm[inside].max()), self.is_declared(centre_hz)))
        return sorted(channels, key=lambda channel: (not channel.is_declared, -channel.peak_dbm))[:MOST_CHANNELS]

    def is_declared(self, centre_hz: float) -> bool:
        return any(abs(centre_hz - declared_hz) < 1 for declared_hz in self._declaration.frequencies)

    def _nearest_hz(self, seen_hz: float) -> int:
        """On the channel grid if there is one, or else a declared channel if one is near."""
        declared_hz = min(self._declaration.frequencies, key=lambda hz: abs(hz - seen_hz))
        if self._step_hz:
            return round(declared_hz + round((seen_hz - declared_hz) / self._step_hz) * self._step_hz)
        return round(declared_hz if abs(declared_hz - seen_hz) <= self.width_hz / 2 else seen_hz)


def noise_dbm(search: Trace) -> float:
    """The lower fifth of the band is taken to be empty."""
    return float(np.percentile(search.levels_dbm, 20))
