"""What the function generators share. Output 1 drives a logic input of high impedance."""

import math

import numpy as np

from . import scpi
from .instrument import Instrument
from .pulses import ALWAYS, NEVER, Pulses
from .scpi import ScpiError

SOURCE_OHM = 50.0
HIGHEST_V = 10.0  # into an open circuit
THRESHOLD_V = 1.4
SAFE_V = (-0.5, 5.5)
NARROWEST_S = 16e-9
PERIODS_S = (40e-9, 1e6)
INFINITY = 9.9e37


class FunctionGenerator(Instrument):
    """`high_v` and `low_v` are kept as open-circuit voltages: the load setting changes only how they are written."""

    def conflict(self) -> None:
        """Called once a setting has pushed another out of its way."""

    def declare(self) -> None:
        self._fired_s: float | None = None
        source, pulse = "[SOURce#]", "[SOURce#][:FUNCtion]:PULSe"
        self.choice(f"{source}:FUNCtion[:SHAPe]", "function", "SINusoid", "SQUare", "PULSe", "DC")
        self.write(f"{pulse}:PERiod", lambda text: self._set_period(scpi.number(text, "S", *PERIODS_S)))
        self.query(f"{pulse}:PERiod", lambda: self.values["period_s"])
        self.write(f"{source}:FREQuency[:FIXed]", self._set_frequency)
        self.query(f"{source}:FREQuency[:FIXed]", lambda: 1 / self.values["period_s"])
        self.write(f"{pulse}:WIDTh", lambda text: self._set_width(scpi.number(text, "S", NARROWEST_S, PERIODS_S[1])))
        self.query(f"{pulse}:WIDTh", lambda: self.values["width_s"])
        self.write(f"{pulse}:DCYCle", self._set_duty)
        self.query(f"{pulse}:DCYCle", lambda: 100 * self.values["width_s"] / self.values["period_s"])
        self.choice(f"{pulse}:HOLD", "hold", "WIDTh", "DCYCle|DUTY")
        self.number(f"{pulse}:TRANsition[:BOTH]", "edge_s", 10e-9, "S", 8.4e-9, 1e-6)
        self._declare_levels(f"{source}:VOLTage[:LEVel][:IMMediate]")
        self.write(f"{source}:APPLy:PULSe", self.apply_pulse)
        self.switch("OUTPut#[:STATe]", "output", False)
        self.choice("OUTPut#:POLarity", "polarity", "NORMal", "INVerted")
        self.setting("OUTPut#:LOAD|IMPedance", "load_ohm", SOURCE_OHM, _load_ohm)
        self.switch(f"{source}:BURSt[:STATe]", "burst", False)
        self.choice(f"{source}:BURSt:MODE", "burst_mode", "TRIGgered", "GATed")
        self.integer(f"{source}:BURSt:NCYCles", "burst_cycles", 1, 1, 1_000_000)
        self.number(f"{source}:BURSt:INTernal:PERiod", "burst_period_s", 10e-3, "S", 1e-6, 8000)
        self.action("*TRG", self._fire)
        self.presets["period_s"] = 1e-3

    def _declare_levels(self, voltage: str) -> None:
        def set_high(text: str) -> None:
            high_v = self._open_circuit_v(text)
            self._set_levels(min(self.values["low_v"], high_v - 2e-3), high_v, pushed=high_v <= self.values["low_v"])

        def set_low(text: str) -> None:
            low_v = self._open_circuit_v(text)
            self._set_levels(low_v, max(self.values["high_v"], low_v + 2e-3), pushed=low_v >= self.values["high_v"])

        self.write(f"{voltage}:HIGH", set_high)
        self.write(f"{voltage}:LOW", set_low)
        self.write(f"{voltage}[:AMPLitude]", lambda text: self._set_swing(text, None))
        self.write(f"{voltage}:OFFSet", lambda text: self._set_swing(None, text))
        self.query(f"{voltage}:HIGH", lambda: self._written_v(self.values["high_v"]))
        self.query(f"{voltage}:LOW", lambda: self._written_v(self.values["low_v"]))
        self.query(f"{voltage}[:AMPLitude]", lambda: self._written_v(self.values["high_v"] - self.values["low_v"]))
        self.query(f"{voltage}:OFFSet", lambda: self._written_v(self._offset_v()))

    def apply_pulse(self, arguments: str) -> None:
        """Frequency, amplitude and offset; those left out stay as they are."""
        frequency, amplitude, offset = [*(text.strip() for text in arguments.split(",")), None, None][:3]
        self.values.update(function="PULS", burst=False)
        self._set_swing(amplitude, offset)
        self._set_frequency(frequency or "")

    def reset(self) -> None:
        super().reset()
        self.setting_changed("output")

    def setting_changed(self, name: str) -> None:
        if name in ("load_ohm", "hold", "edge_s"):
            return
        self._fired_s = None
        self._drive()

    def _drive(self) -> None:
        values, scene = self.values, self.scene
        low_v, high_v = (self._offset_v(),) * 2 if values["function"] == "DC" else (values["low_v"], values["high_v"])
        if not values["output"]:
            low_v = high_v = 0.0
        if low_v < SAFE_V[0] or high_v > SAFE_V[1]:
            scene.damaged.add("pulse_input")
        line = NEVER if high_v < THRESHOLD_V else ALWAYS if low_v >= THRESHOLD_V else self._waveform()
        scene.change(pulse_line=line, **{"gate" if scene.bench.has_rf_switch else "pulse_input": line})

    def _waveform(self) -> Pulses:
        values, now_s = self.values, self.scene.clock.now()
        period_s = values["period_s"]
        width_s = values["width_s"] if values["function"] == "PULS" else period_s / 2
        pulses = NEVER  # nothing is connected to the trigger input
        if not values["burst"]:
            pulses = Pulses.periodic(now_s, width_s, period_s)
        elif values["burst_mode"] == "TRIG":
            starts_s = np.arange(values["burst_cycles"], dtype=float) * period_s
            if values["source"] in ("IMM", "INT"):
                every_s = max(values["burst_period_s"], values["burst_cycles"] * period_s)
                pulses = Pulses(starts_s, starts_s + width_s, now_s, every_s)
            elif self._fired_s is not None:
                pulses = Pulses(starts_s, starts_s + width_s, self._fired_s)
        return ~pulses if values["polarity"] == "INV" else pulses

    def _fire(self) -> None:
        if not self.values["burst"] or self.values["source"] not in ("BUS", "MAN"):
            raise ScpiError(-211)
        self._fired_s = self.scene.clock.now()
        self._drive()

    def _set_frequency(self, text: str) -> None:
        self._set_period(1 / scpi.number(text, "HZ", 1 / PERIODS_S[1], 1 / PERIODS_S[0]))

    def _set_period(self, period_s: float) -> None:
        scale = 1.0 if self.values["hold"] == "WIDT" else period_s / self.values["period_s"]
        self.values["period_s"] = float(period_s)
        self._set_width(self.values["width_s"] * scale)

    def _set_duty(self, text: str) -> None:
        self._set_width(scpi.number(text, "PCT", 0, 100) / 100 * self.values["period_s"])

    def _set_width(self, width_s: float) -> None:
        self.values["width_s"] = float(min(max(width_s, NARROWEST_S), self.values["period_s"] - NARROWEST_S))
        self.setting_changed("width_s")
        if self.values["width_s"] != width_s:
            self.conflict()

    def _set_swing(self, amplitude: str | None, offset: str | None) -> None:
        swing_v = self.values["high_v"] - self.values["low_v"]
        if amplitude is not None:
            swing_v = scpi.number(amplitude.removesuffix("PP"), "V", 1e-3, 2 * HIGHEST_V) / self._divider()
        offset_v = self._offset_v() if offset is None else self._open_circuit_v(offset)
        self._set_levels(offset_v - swing_v / 2, offset_v + swing_v / 2, pushed=False)

    def _set_levels(self, low_v: float, high_v: float, pushed: bool) -> None:
        if max(-low_v, high_v) > HIGHEST_V:
            raise ScpiError(-222)
        self.values.update(low_v=low_v, high_v=high_v)
        self.setting_changed("high_v")
        if pushed:
            self.conflict()

    def _offset_v(self) -> float:
        return float(self.values["high_v"] + self.values["low_v"]) / 2

    def _divider(self) -> float:
        return float(self.values["load_ohm"] / (self.values["load_ohm"] + SOURCE_OHM))

    def _open_circuit_v(self, text: str) -> float:
        return scpi.number(text, "V", -self._written_v(HIGHEST_V), self._written_v(HIGHEST_V)) / self._divider()

    def _written_v(self, open_circuit_v: float) -> float:
        return round(open_circuit_v * self._divider(), 6)


def _load_ohm(text: str) -> float:
    if text in ("INF", "INFINITY") or math.isclose(scpi.number(text, "OHM", 1, INFINITY), INFINITY):
        return INFINITY
    return float(scpi.number(text, "OHM", 1, 10e3))
