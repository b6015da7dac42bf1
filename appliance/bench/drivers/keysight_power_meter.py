"""Keysight power sensors and meters, measuring mean power."""

import math

from appliance.bench.drivers.base import KEYSIGHT, PRESET_S, PowerMeterDriver, number
from appliance.bench.drivers.registry import register

_READING_S = 0.05  # at the normal measurement rate
_LONGEST_APERTURE_S = 0.2
_MOST_READINGS = 1024
_MARGIN_S = 10.0
_FIXED = {"INIT:CONT": "OFF", "TRIG:SOUR": "IMM", "DET:FUNC": "AVER", "SENS:MRAT": "NORM", "UNIT1:POW": "W"}


@register("keysight-u2000", "Keysight U2000A/U2001A/U2002A/U2004A", maker=KEYSIGHT, model="U200[0124]A")
class KeysightU2000(PowerMeterDriver):
    lowest_dbm = -60.0
    highest_dbm = 20.0
    damage_dbm = 25.0
    longest_average_s = _MOST_READINGS * _READING_S

    def start(self) -> None:
        self._link.write("*CLS")
        self._link.write("SYST:PRES")
        self._set_all(_FIXED)
        self._complete(PRESET_S)
        self._check_errors()

    def mean_power_w(self, frequency_hz: float, average_s: float) -> float:
        """Near the noise floor the reading can be zero or negative."""
        self._require_average(average_s)
        reading_s = self._set_reading_time(average_s)
        count = _readings(average_s, reading_s)
        settings = {"SENS:FREQ": frequency_hz, "SENS:AVER:COUN": count}
        self._set_all(settings)
        self._check_errors()
        self._link.write("INIT:IMM")
        allowed_s = 2 * count * reading_s + _MARGIN_S
        self._complete(allowed_s)
        power_w = self._confirmed("FETC1?", self._read("FETC1", allowed_s), self._read("FETC1"))
        self._expect(_FIXED)
        self._expect_near(settings, rel_tol=1e-4)
        self._check_errors()
        return power_w

    def _set_reading_time(self, average_s: float) -> float:
        """How long one reading takes."""
        return _READING_S


@register("keysight-n1911", "Keysight N1911A/N1912A", maker=KEYSIGHT, model="N191[12]A")
class KeysightN1911(KeysightU2000):
    """The levels are those of the N1921A sensor."""

    lowest_dbm = -35.0
    damage_dbm = 23.0


@register(
    "keysight-u2000x",
    "Keysight U2000 X-Series (U204x/U205x/U206x/L205x/L206x)",
    maker=KEYSIGHT,
    model=r"[UL]20[4-6]\dX[A-Z]?",
)
class KeysightU2000X(KeysightU2000):
    lowest_dbm = -70.0
    longest_average_s = _MOST_READINGS * _LONGEST_APERTURE_S

    def _set_reading_time(self, average_s: float) -> float:
        # The readings add up to a whole multiple of the time asked for, so that no burst is cut in two.
        total_s = average_s * _readings(_READING_S, average_s) if average_s > 0 else _READING_S
        self._set("SWE:APER", math.ceil(round(total_s / _readings(total_s, _LONGEST_APERTURE_S) * 1e6, 3)) / 1e6)
        if (aperture_s := self._confirmed("SWE:APER?", self._read("SWE:APER"), self._read("SWE:APER"))) <= 0:
            raise self._unusable("SWE:APER?", number(aperture_s))
        return aperture_s


def _readings(total_s: float, each_s: float) -> int:
    return max(math.ceil(round(total_s / each_s, 6)), 1)
