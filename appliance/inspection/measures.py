"""What can be read off a saved trace with no method at all."""

from dataclasses import dataclass

import numpy as np

from appliance.analysis import timing
from appliance.analysis.levels import mean_dbm
from appliance.analysis.peaks import highest_peaks
from appliance.analysis.spectrum import occupied_edges_hz
from appliance.inspection.specimen import Specimen

MOST_PEAKS = 10
_ON_OVER_OFF_DB = 15.0  # noise alone, split at any threshold, shows about half of this

Band = tuple[float, float]


@dataclass(frozen=True)
class Channel:
    """Its neighbours touch it, and may be narrower: one unit channel beside several."""

    centre_hz: float
    width_hz: float
    neighbour_width_hz: float

    @property
    def band_hz(self) -> Band:
        return self.centre_hz - self.width_hz / 2, self.centre_hz + self.width_hz / 2

    def neighbour_hz(self, side: int, rbw_hz: float | None) -> Band:
        """Less half an RBW at each end."""
        middle_hz = self.centre_hz + side * (self.width_hz + self.neighbour_width_hz) / 2
        half_hz = (self.neighbour_width_hz - (rbw_hz or 0.0)) / 2
        return middle_hz - half_hz, middle_hz + half_hz


@dataclass(frozen=True)
class Leakage:
    band_hz: Band
    ratio_db: float
    level_dbm: float | None


@dataclass(frozen=True)
class SpectrumMeasures:
    peaks: list[int]
    edges_hz: Band
    channel_hz: Band  # the whole trace, if no channel was given
    channel_power_dbm: float | None
    upper: Leakage | None
    lower: Leakage | None


@dataclass(frozen=True)
class TimeMeasures:
    threshold_db: float
    bursts: list[timing.Interval]
    pauses: list[timing.Interval]
    on_mean_db: float  # of the whole trace, if it has no bursts
    duty: float | None


def measure_spectrum(specimen: Specimen, channel: Channel | None) -> SpectrumMeasures:
    band_hz = channel.band_hz if channel else (float(specimen.axis[0]), float(specimen.axis[-1]))
    return SpectrumMeasures(
        peaks=highest_peaks(specimen.levels_db, MOST_PEAKS),
        edges_hz=occupied_edges_hz(specimen.axis, specimen.weighted_db),
        channel_hz=band_hz,
        channel_power_dbm=specimen.power_dbm(*band_hz),
        upper=_leakage(specimen, channel, 1) if channel else None,
        lower=_leakage(specimen, channel, -1) if channel else None,
    )


def _leakage(specimen: Specimen, channel: Channel, side: int) -> Leakage | None:
    band_hz = channel.neighbour_hz(side, specimen.settings.rbw_hz)
    beside_db, within_db = specimen.sum_db(*band_hz), specimen.sum_db(*channel.band_hz)
    if beside_db is None or within_db is None:
        return None
    return Leakage(band_hz, beside_db - within_db, specimen.power_dbm(*band_hz))


def measure_time(specimen: Specimen, bridge_s: float) -> TimeMeasures:
    levels_db, step_s = specimen.levels_db, specimen.trace.spacing
    if not specimen.trace.is_even:  # each level holds until the next point
        even_s = np.linspace(specimen.axis[0], specimen.axis[-1], len(levels_db))
        levels_db = levels_db[np.searchsorted(specimen.axis, even_s, "right") - 1]
    threshold_db = timing.on_threshold_dbm(levels_db, -np.inf)
    on = levels_db > threshold_db
    if on.all() or np.median(levels_db[on]) - np.median(levels_db[~on]) < _ON_OVER_OFF_DB:
        return TimeMeasures(threshold_db, [], [], mean_dbm(levels_db), None)
    peak_detected = specimen.settings.detector == "peak"
    bursts = timing.transmissions(levels_db, step_s, threshold_db, bridge_s=bridge_s, peak_detected=peak_detected)
    return TimeMeasures(threshold_db, bursts, timing.pauses(bursts), mean_dbm(levels_db[on]), float(on.mean()))
