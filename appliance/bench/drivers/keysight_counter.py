"""Keysight 53220A and 53230A frequency counters."""

import math

from appliance.bench.drivers.base import KEYSIGHT, NO_READING, CounterDriver, number
from appliance.bench.drivers.registry import register

_CHANNEL_1_HIGHEST_HZ = 350e6
_TIMING_RESOLUTION_S = 1e-9  # ten times the 53220A's, to allow for trigger noise
_COARSEST_RESOLUTION = 1e-6  # of the expected frequency
_SHORTEST_GATE_S = 0.1
_SIGNAL_WAIT_S = 1.0
_MARGIN_S = 5.0


@register("keysight-53200", "Keysight 53220A/53230A", maker=KEYSIGHT, model="532[23]0A")
class KeysightCounter(CounterDriver):
    """Its choice of time base is left as the user set it."""

    def start(self) -> None:
        self._link.write("*CLS")
        self._check_errors()

    def frequency_hz(self, expected_hz: float, resolution_hz: float) -> float | None:
        channel = 1 if expected_hz <= _CHANNEL_1_HIGHEST_HZ else 3
        resolution_hz = min(resolution_hz, expected_hz * _COARSEST_RESOLUTION)
        gate_ms = math.ceil(round(1e3 * _TIMING_RESOLUTION_S * expected_hz / resolution_hz, 6))
        gate_s = max(gate_ms / 1e3, _SHORTEST_GATE_S)
        self._link.write(f"CONF:FREQ {number(expected_hz)},{number(resolution_hz)},(@{channel})")
        # These come second because CONF resets the gate time.
        settings: dict[str, float] = {"INP1:IMP": 50} if channel == 1 else {}
        settings |= {"SAMP:COUN": 1, "SENS:FREQ:GATE:TIME": gate_s}
        self._set_all({**settings, "SYST:TIM": gate_s + _SIGNAL_WAIT_S})
        self._check_errors()
        reply = self._link.query("READ?", gate_s + _SIGNAL_WAIT_S + _MARGIN_S)
        try:
            counted_hz = float(reply)
        except ValueError:
            raise self._unusable("READ?", reply) from None
        if counted_hz >= NO_READING:
            self._link.write("*CLS")  # the timeout also queues an error
            return None
        if not counted_hz > 0:
            raise self._unusable("READ?", reply)
        self._confirmed("FETC?", counted_hz, self._read("FETC"))
        self._expect_near(settings, rel_tol=1e-3)
        self._check_errors()
        return counted_hz
