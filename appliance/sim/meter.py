"""A Keysight X-Series average power sensor on the LAN."""

import math

from . import scpi
from .instrument import SERIAL, Instrument
from .pulses import NEVER, Pulses
from .scene import Stretch
from .scpi import ScpiError
from .timing import Edge
from .units import from_db, to_db

ZEROING_S = 10.0
DRIFT_MW = 2e-6  # read with no signal until it has been zeroed
NOISE_MW = 1e-7  # in 50 ms
RELATIVE_NOISE = 5e-4
TRIGGER_MW = from_db(-35.0)
APERTURES_S = {"NORM": 0.05, "DOUB": 0.025, "FAST": 0.002}


class PowerMeter(Instrument):
    identity = f"Keysight Technologies,L2051XA,{SERIAL},A2.01.08"

    def declare(self) -> None:
        self._offset_mw = DRIFT_MW
        self._zeroing_until_s: float | None = None
        self._armed_s: float | None = None  # infinite while it waits for a bus trigger
        self._reading_mw: float | None = None
        self.number("[SENSe#]:FREQuency[:CW|FIXed]", "frequency_hz", 50e6, "HZ", 10e6, 6e9)
        self.choice("[SENSe#]:MRATe", "rate", "NORMal", "DOUBle", "FAST")
        self.number("[SENSe#]:SWEep:APERture", "aperture_s", 0.05, "S", 20e-6, 0.2)
        self.switch("[SENSe#]:SWEep:APERture:AUTO", "aperture_s_auto", True)
        self.choice("[SENSe#]:DETector:FUNCtion", "function", "AVERage", "NORMal")
        self.switch("[SENSe#]:AVERage[:STATe]", "averaging", True)
        self.integer("[SENSe#]:AVERage:COUNt", "count", 4, 1, 1024)
        self.switch("[SENSe#]:AVERage:COUNt:AUTO", "count_auto", True)
        self.switch("[SENSe#]:AVERage:SDETect", "step_detection", True)
        duty = "[SENSe#]:CORRection:DCYCle|GAIN3"
        self.number(f"{duty}[:INPut][:MAGNitude]", "duty_percent", 1, "PCT", 0.001, 99.999)
        self.switch(f"{duty}:STATe", "duty_corrected", False)
        self.choice("TRIGger#[:SEQuence]:SOURce", "source", "IMMediate", "INTernal#", "EXTernal", "BUS")
        self.choice("UNIT#:POWer", "unit", "DBM", "W")
        self.switch("INITiate#:CONTinuous", "continuous", False)
        self.action("INITiate#[:IMMediate]", self._initiate)
        self.action("*TRG", self._bus_trigger)
        self.action("ABORt#", self._abort)
        self.action("SYSTem:PRESet", self._preset)
        self.query("FETCh#[:SCALar][:POWer][:AC]", self._fetch)
        self.query("READ#|MEASure#[:SCALar][:POWer][:AC]", self._read)
        self.write("CALibration#:ZERO:AUTO", self._zero)
        self.query("CALibration#:ZERO:AUTO", lambda: False)
        self.choice("CALibration#:ZERO:TYPE", "zero_type", "EXTernal")
        self.query("STATus:OPERation:CONDition", self._operation)

    def reset(self) -> None:
        super().reset()
        self._armed_s = self._reading_mw = None

    def setting_changed(self, name: str) -> None:
        if name == "rate":
            self.values["aperture_s"] = APERTURES_S[self.values["rate"]]
        elif name == "duty_percent":
            self.values["duty_corrected"] = True

    def busy(self) -> bool:
        return self._zeroing_until_s is not None or self._armed_s is not None

    def next_event_s(self) -> float | None:
        if self._zeroing_until_s is not None:
            return self._zeroing_until_s
        start_s = self._start_s()
        return None if start_s is None else start_s + self._window_s()

    def catch_up(self) -> None:
        now_s, window_s = self.scene.clock.now(), self._window_s()
        if (until_s := self._zeroing_until_s) is not None and until_s <= now_s:
            # Whatever reached the sensor meanwhile is taken for zero.
            self._offset_mw = -self.scene.mean_power_mw("meter", until_s - ZEROING_S, until_s)
            self._zeroing_until_s = None
        if (start_s := self._start_s()) is not None and start_s + window_s <= now_s:
            power_mw = self.scene.mean_power_mw("meter", start_s, start_s + window_s)
            noise_mw = math.hypot(NOISE_MW, RELATIVE_NOISE * power_mw) * math.sqrt(0.05 / window_s)
            self._reading_mw = power_mw + self._offset_mw + self.rng.normal(0.0, noise_mw)
            self._armed_s = None

    def _window_s(self) -> float:
        return float(self.values["aperture_s"] * (self.values["count"] if self.values["averaging"] else 1))

    def _start_s(self) -> float | None:
        if self._armed_s is None or math.isinf(self._armed_s) or self.values["source"] == "EXT":
            return None
        if self.values["source"] != "INT1":
            return self._armed_s
        edges_s = Edge(self._above_trigger).times_s(self.scene, self._armed_s, 1)
        return None if edges_s is None else float(edges_s[0])

    def _above_trigger(self, stretch: Stretch) -> Pulses:
        signals = self.scene.signals(stretch, "meter")
        return next((signal.keying for signal in signals if signal.power_mw > TRIGGER_MW), NEVER)

    def _arm(self) -> None:
        self._reading_mw = None
        free_s = max(self.scene.clock.now(), self._zeroing_until_s or 0.0)
        self._armed_s = math.inf if self.values["source"] == "BUS" else free_s

    def _initiate(self) -> None:
        if self.values["continuous"] or self._armed_s is not None:
            raise ScpiError(-213)
        self._arm()

    def _bus_trigger(self) -> None:
        if self._armed_s != math.inf:
            raise ScpiError(-211)
        self._armed_s = self.scene.clock.now()

    def _abort(self) -> None:
        self._armed_s = None

    def _preset(self) -> None:
        self.reset()
        self.values["continuous"] = True

    def _zero(self, text: str) -> None:
        if scpi.choice(text, ("ONCE", "OFF|0")) == "ONCE":
            self._zeroing_until_s = self.scene.clock.now() + ZEROING_S

    def _operation(self) -> int:
        return int(self._zeroing_until_s is not None) + 16 * (self._armed_s is not None)

    def _read(self) -> str:
        self._arm()
        return self._fetch()

    def _fetch(self) -> str:
        if self.values["continuous"] and self._armed_s is None:
            self._arm()
        self.wait()
        if (power_mw := self._reading_mw) is None:
            raise ScpiError(-230)
        if self.values["duty_corrected"]:
            power_mw /= self.values["duty_percent"] / 100
        return f"{power_mw / 1e3 if self.values['unit'] == 'W' else to_db(power_mw):+.8E}"
