"""Rohde & Schwarz NRP power sensors that speak SCPI, measuring mean power. The older NRP-Z do not."""

import math

from appliance.bench.drivers.base import NO_READING, PRESET_S, ROHDE_SCHWARZ, PowerMeterDriver
from appliance.bench.drivers.registry import register

_APERTURES_S = (0.02, 0.2)
_MOST_READINGS = 1024
_MARGIN_S = 10.0
_POLL_S = 0.1
_MEASURING = 1 << 4
_FIXED = {"INIT:CONT": "OFF", "SENS:AVER:COUN:AUTO": "OFF", "UNIT:POW": "W"}


@register("rs-nrp", "R&S NRPxxS/NRPxxA", maker=ROHDE_SCHWARZ, model=r"NRP\d+[SA]N?")
class RsNrp(PowerMeterDriver):
    lowest_dbm = -70.0
    highest_dbm = 23.0
    damage_dbm = 30.0
    longest_average_s = _MOST_READINGS * _APERTURES_S[1]

    def start(self) -> None:
        self._link.write("*CLS")
        self._link.write("*RST")
        self._set_all({**_FIXED, "SENS:FUNC": '"POW:AVG"'})
        self._complete(PRESET_S)
        self._check_errors()

    def mean_power_w(self, frequency_hz: float, average_s: float) -> float:
        """Near the noise floor the reading can be zero or negative."""
        self._require_average(average_s)
        shortest_s, longest_s = _APERTURES_S
        count = 2 ** math.ceil(math.log2(max(average_s / longest_s, 1)))  # some round the count to a power of two
        aperture_s = max(average_s / count, shortest_s)
        settings = {"SENS:FREQ": frequency_hz, "SENS:AVER:COUN": count, "SENS:POW:AVG:APER": aperture_s}
        self._set_all(settings)
        self._check_errors()
        self._link.write("INIT:IMM")
        self._await_reading(4 * count * aperture_s + _MARGIN_S)  # its chopper takes two apertures a reading
        reply = self._confirmed("FETC?", self._link.query("FETC?"), self._link.query("FETC?"))
        try:
            power_w = float(reply.split(",")[0])
        except ValueError:
            power_w = math.nan
        if not abs(power_w) < NO_READING:
            raise self._unusable("FETC?", reply)
        self._expect(_FIXED)
        self._expect_near(settings, rel_tol=1e-3)
        self._check_errors()
        return power_w

    def _await_reading(self, allowed_s: float) -> None:
        end_s = self._clock.now() + allowed_s
        while (status := int(self._read("STAT:OPER:COND", allowed_s))) & _MEASURING:
            if self._clock.now() > end_s:
                raise self._unusable("STAT:OPER:COND?", str(status))
            self._clock.sleep(_POLL_S)


@register("rs-nrp-thermal", "R&S NRPxxT", maker=ROHDE_SCHWARZ, model=r"NRP\d+TN?")
class RsNrpThermal(RsNrp):
    lowest_dbm = -35.0
    highest_dbm = 20.0
    damage_dbm = 25.0
