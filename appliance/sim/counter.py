"""A Keysight 53230A counter with its 6 GHz channel 3, to which the radio is wired."""

import re

from . import scpi
from .instrument import SERIAL, Instrument
from .scpi import ScpiError
from .units import from_db

NO_READING = "+9.91000000000000E+037"
CHANNEL_3_HZ = (100e6, 6e9)
SENSITIVITY_MW = from_db(-27.0)
TIMING_ERROR_S = 20e-12
GATES_S = (1e-6, 1000.0)


class Counter(Instrument):
    identity = f"Agilent Technologies,53230A,{SERIAL},02.05-1519.666-1.19-4.15-127-155-35"
    options = '"010,106"'

    def declare(self) -> None:
        self._armed_s: float | None = None
        self._reading: str | None = None
        self.presets["channel"] = 1
        self.write("CONFigure[:SCALar]:FREQuency", self._configure)
        self.number("[SENSe]:FREQuency:GATE:TIME", "gate_s", 0.1, "S", *GATES_S)
        self.choice("[SENSe]:FREQuency:GATE:SOURce", "gate_source", "TIME")
        self.choice("[SENSe]:FREQuency:MODE", "mode", "AUTO", "RECiprocal", "CONTinuous")
        self.choice("[SENSe]:ROSCillator:SOURce", "reference", "INTernal", "EXTernal")
        self.switch("[SENSe]:ROSCillator:SOURce:AUTO", "reference_auto", True)
        self.number("SYSTem:TIMeout", "timeout_s", 1, "S", 0.01, 2000)
        self.integer("SAMPle:COUNt", "samples", 1, 1, 1)
        self.choice("TRIGger:SOURce", "source", "IMMediate")
        self.action("INITiate[:IMMediate]", self._initiate)
        self.action("ABORt", self._abort)
        self.query("FETCh", self._fetch)
        self.query("READ", self._read)
        self.query_with("MEASure[:SCALar]:FREQuency", self._measure)

    def reset(self) -> None:
        super().reset()
        self._armed_s = self._reading = None

    def busy(self) -> bool:
        return self._armed_s is not None

    def next_event_s(self) -> float | None:
        return None if self._armed_s is None else self._armed_s + float(self.values["gate_s"])

    def catch_up(self) -> None:
        if self._armed_s is not None and (end_s := self._armed_s + self.values["gate_s"]) <= self.scene.clock.now():
            self._reading, self._armed_s = self._count(self._armed_s, end_s), None

    def _count(self, start_s: float, end_s: float) -> str:
        """It counts the strongest signal's cycles, so one that pauses during the gate reads low."""
        cycles, gate_s, reach_hz = 0.0, end_s - start_s, 0.0
        for stretch in self.scene.stretches(start_s, end_s):
            signal = max(self.scene.signals(stretch, "counter"), key=lambda signal: signal.power_mw, default=None)
            if signal and signal.power_mw >= SENSITIVITY_MW and CHANNEL_3_HZ[0] <= signal.centre_hz <= CHANNEL_3_HZ[1]:
                pause_s = (~signal.keying).on_between_s(stretch.start_s, stretch.end_s)
                cycles += signal.centre_hz * (stretch.end_s - stretch.start_s - pause_s)
                reach_hz = signal.spectrum.reach_hz
        if self.values["channel"] != 3 or cycles < 1:
            return NO_READING
        # A modulated signal's phase wanders by about a cycle in each of its own coherence times.
        jitter_hz = cycles / gate_s * TIMING_ERROR_S / gate_s + 0.1 * (reach_hz / gate_s) ** 0.5
        return f"{cycles / gate_s + self.rng.normal(0.0, jitter_hz):+.14E}"

    def _configure(self, text: str) -> None:
        words = [word.strip() for word in text.split(",") if word.strip()]
        channel = 1
        if words and (match := re.fullmatch(r"\(@(\d)\)", words[-1])):
            channel, words = int(match[1]), words[:-1]
        if not 1 <= channel <= 3 or len(words) > 2:
            raise ScpiError(-224)
        low_hz, high_hz = CHANNEL_3_HZ if channel == 3 else (0.1, 350e6)
        expected, resolution = [*words, "DEF", "DEF"][:2]
        expected_hz = 5 * low_hz if expected.startswith("DEF") else scpi.number(expected, "HZ", low_hz, high_hz)
        gate_s = 0.1
        if not resolution.startswith("DEF"):
            resolution_hz = scpi.number(resolution, "HZ", 1e-15 * expected_hz, 1e-5 * expected_hz)
            gate_s = min(max(TIMING_ERROR_S * expected_hz / resolution_hz, GATES_S[0]), GATES_S[1])
        self.values.update(channel=channel, gate_s=gate_s)

    def _initiate(self) -> None:
        self._armed_s, self._reading = self.scene.clock.now(), None

    def _abort(self) -> None:
        self._armed_s = None

    def _fetch(self) -> str:
        self.wait()
        if self._reading is None:
            raise ScpiError(-230)
        return self._reading

    def _read(self) -> str:
        self._initiate()
        return self._fetch()

    def _measure(self, text: str) -> str:
        self._configure(text)
        return self._read()
