"""What the average power sensors share: zeroing, triggering and a reading."""

import math

from . import scpi
from .instrument import Instrument
from .pulses import NEVER, Pulses
from .scene import Stretch
from .scpi import ScpiError
from .timing import Edge
from .units import from_db, to_db

DRIFT_MW = 2e-6  # read with no signal until it has been zeroed
NOISE_MW = 1e-7  # in 50 ms
RELATIVE_NOISE = 5e-4
TRIGGER_MW = from_db(-35.0)


class PowerMeter(Instrument):
    zeroing_s = 10.0

    def declare(self) -> None:
        self._offset_mw = DRIFT_MW
        self._zeroing_until_s: float | None = None
        self._armed_s: float | None = None  # infinite while it waits for a bus trigger
        self._reading_mw: float | None = None
        self.measured_s = 0.0  # how long the last reading took in
        self.switch("[SENSe#]:AVERage[:STATe]", "averaging", True)
        self.switch("[SENSe#]:AVERage:COUNt:AUTO", "count_auto", True)
        self.choice("TRIGger#[:SEQuence]:SOURce", "source", "IMMediate", "INTernal#", "EXTernal", "BUS")
        self.switch("INITiate#:CONTinuous", "continuous", False)
        self.action("INITiate#[:IMMediate]", self._initiate)
        self.action("*TRG", self._bus_trigger)
        self.action("ABORt#", self._abort)
        self.write("CALibration#:ZERO:AUTO", self._zero)
        self.query("CALibration#:ZERO:AUTO", lambda: False)
        self.query("STATus:OPERation:CONDition", self._operation)

    def reset(self) -> None:
        super().reset()
        self._armed_s = self._reading_mw = None

    def busy(self) -> bool:
        return self._zeroing_until_s is not None or self._armed_s is not None

    def next_event_s(self) -> float | None:
        if self._zeroing_until_s is not None:
            return self._zeroing_until_s
        return interval_s[1] if (interval_s := self._planned_s()) else None

    def catch_up(self) -> None:
        now_s = self.scene.clock.now()
        if (until_s := self._zeroing_until_s) is not None and until_s <= now_s:
            # Whatever reached the sensor meanwhile is taken for zero.
            self._offset_mw = -self.scene.mean_power_mw("meter", until_s - self.zeroing_s, until_s)
            self._zeroing_until_s = None
        if (interval_s := self._planned_s()) and interval_s[1] <= now_s:
            self.measured_s = interval_s[1] - interval_s[0]
            power_mw = self.scene.mean_power_mw("meter", *interval_s)
            noise_mw = math.hypot(NOISE_MW, RELATIVE_NOISE * power_mw) * math.sqrt(0.05 / self.measured_s)
            self._reading_mw = power_mw + self._offset_mw + self.rng.normal(0.0, noise_mw)
            self._armed_s = None

    def window_s(self) -> float:
        return float(self.values["aperture_s"] * (self.values["count"] if self.values["averaging"] else 1))

    def trigger_mw(self) -> float:
        return TRIGGER_MW

    def interval_s(self, armed_s: float) -> tuple[float, float] | None:
        """When a reading starts and ends; None if its trigger never comes."""
        if self.values["source"] == "EXT":
            return None
        if self.values["source"] != "INT1":
            return armed_s, armed_s + self.window_s()
        edges_s = Edge(self.above_trigger).times_s(self.scene, armed_s, 1)
        return None if edges_s is None else (float(edges_s[0]), float(edges_s[0]) + self.window_s())

    def above_trigger(self, stretch: Stretch) -> Pulses:
        signals = self.scene.signals(stretch, "meter")
        return next((signal.keying for signal in signals if signal.power_mw > self.trigger_mw()), NEVER)

    def _planned_s(self) -> tuple[float, float] | None:
        return None if self._armed_s is None or math.isinf(self._armed_s) else self.interval_s(self._armed_s)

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

    def _zero(self, text: str) -> None:
        if scpi.choice(text, ("ONCE", "OFF|0")) == "ONCE":
            self._zeroing_until_s = self.scene.clock.now() + self.zeroing_s

    def _operation(self) -> int:
        return int(self._zeroing_until_s is not None) + 16 * (self._armed_s is not None)

    def read(self) -> str:
        self._arm()
        return self.fetch()

    def fetch(self) -> str:
        if self.values["continuous"] and self._armed_s is None:
            self._arm()
        self.wait()
        if (power_mw := self._reading_mw) is None:
            raise ScpiError(-230)
        if self.values["duty_corrected"]:
            power_mw /= self.values["duty_percent"] / 100
        return f"{power_mw / 1e3 if self.values['unit'] == 'W' else to_db(power_mw):+.8E}"
