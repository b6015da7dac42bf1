"""What the SCPI spectrum analyzers share: couplings, sweeps, traces and the marker."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from . import scpi
from .acquisition import Acquisition, Storage
from .detectors import Kind
from .instrument import Instrument
from .pulses import NEVER, Pulses
from .scene import Scene, Stretch
from .scpi import ScpiError
from .spectra import Filter
from .sweep import Receiver
from .timing import Edge, Timing
from .units import Floats, from_db, to_db

NARROWEST_SPAN_HZ = 10.0
PREAMP_GAIN_DB = 20.0
DETECTOR_HIGH_V = 3.3
FFT_SPEED_UP = 20.0
# Settings that do not restart a sweep
PASSIVE = ("format", "byte_order", "marker", "counter", "display", "unit", "event_mask", "service_mask", "language")


@dataclass(frozen=True)
class Model:
    identity: str
    options: str | None
    highest_hz: float
    danl_dbm_hz: float
    preamp_danl_dbm_hz: float
    attenuator_step_db: int
    most_attenuation_db: int
    rbws_hz: tuple[float, ...]
    vbws_hz: tuple[float, ...]
    reference_range_dbm: tuple[float, float]
    longest_sweep_s: float
    longest_zero_span_s: float
    sweep_factor: float  # coupled sweep time over span / (RBW x the narrower of RBW and VBW)
    no_data: float
    shortest_sweep_s: float = 1e-3
    shortest_zero_span_s: float = 1e-6


class Analyzer(Instrument, ABC):
    scale_node = "DISPlay:WINDow#:TRACe:Y[:SCALe]"
    attenuator_node = "[SENSe]:POWer[:RF]:ATTenuation"
    preamp_node = "[SENSe]:POWer[:RF]:GAIN[:STATe]"
    resets_to_continuous = False  # *RST leaves it sweeping, as a preset does

    def __init__(self, scene: Scene, rng: np.random.Generator, model: Model) -> None:
        self.model = model
        self.identity, self.options = model.identity, model.options
        self.sweeps = 0
        self.forced_overload = self.forced_uncalibrated = False
        self._acquisition: Acquisition | None = None
        self._shown: Acquisition | None = None
        super().__init__(scene, rng)

    @abstractmethod
    def filter(self) -> Filter: ...

    @abstractmethod
    def detector(self) -> Kind: ...

    @abstractmethod
    def storage(self) -> Storage: ...

    @abstractmethod
    def trigger(self, receiver: Receiver) -> Edge | None: ...

    def uses_fft(self) -> bool:
        return False

    def frozen(self) -> bool:
        """Whether the trace is kept as it is while sweeps go on."""
        return False

    def sweep_count(self) -> int:
        return 1 if self.storage() == "write" else int(self.values["count"])

    def sweep_factor(self) -> float:
        return self.model.sweep_factor

    def gain_db(self) -> float:
        return self.scene.bench.analyzer_level_error_db

    def counter_gate_s(self) -> float:
        return float(self.values["counter_gate_s"])

    def declare(self) -> None:
        self._declare_frequency()
        self._declare_couplings()
        self._declare_marker()
        level = self.scale_node
        self.number(f"{level}:RLEVel", "reference_dbm", 0, "DBM", *self.model.reference_range_dbm)
        self.number(f"{level}:RLEVel:OFFSet", "offset_db", 0, "DB", -100, 100)
        self.number(f"{level}:PDIVision", "display_db", 10, "DB", 0.1, 20)
        self.choice("UNIT:POWer", "unit", "DBM", "W")
        self.switch(self.preamp_node, "preamp", False)
        self.presets.update(gate=False, gate_length_s=0.0, byte_order="SWAP")  # where there is no command for them
        self.switch("INITiate:CONTinuous", "continuous", self.resets_to_continuous)
        self.action("INITiate[:IMMediate]", self.initiate)
        self.action("ABORt", self.abort)
        self.action("SYSTem:PRESet", self.preset)
        self.query("STATus:OPERation:CONDition", self._operation)

    def declare_gate(self, delay_node: str = "DELay") -> None:
        self.switch("[SENSe]:SWEep:EGATe[:STATe]", "gate", False)
        self.number(f"[SENSe]:SWEep:EGATe:{delay_node}", "gate_delay_s", 0, "S", 0, 100)
        self.number("[SENSe]:SWEep:EGATe:LENGth", "gate_length_s", 1e-3, "S", 1e-7, 5)

    def declare_counter(self) -> None:
        self.switch("CALCulate:MARKer#:FCOunt[:STATe]", "counter", False)
        self.query("CALCulate:MARKer#:FCOunt:X", self.count_hz)

    def declare_formats(self, formats: dict[str, str]) -> None:
        """`formats` maps each spelling to the one that the query returns. The first is the preset."""

        def parse(text: str) -> str:
            name, comma, size = text.replace(" ", "").partition(",")
            if (spelling := scpi.choice(name, ("ASCii", "REAL")) + comma + size) not in formats:
                raise ScpiError(-224)
            return formats[spelling]

        self.setting("FORMat[:TRACe][:DATA]", "format", next(iter(formats.values())), parse)

    def reset(self) -> None:
        super().reset()
        self._acquisition = self._shown = None
        if self.resets_to_continuous:
            self.initiate()

    def preset(self) -> None:
        self.reset()
        self.values["continuous"] = True
        self.initiate()

    def power_cycle(self) -> None:
        super().power_cycle()
        self.preset()

    # Frequency

    def _declare_frequency(self) -> None:
        top_hz = self.model.highest_hz
        self.presets.update(start_hz=0.0, stop_hz=top_hz)

        def tune(start_hz: float, stop_hz: float) -> None:
            self.values.update(start_hz=start_hz, stop_hz=stop_hz)
            self.setting_changed("frequency")

        def hertz(text: str, low_hz: float = 0.0, high_hz: float = top_hz) -> float:
            return float(scpi.number(text, "HZ", low_hz, high_hz))

        def set_centre(text: str) -> None:
            centre_hz = hertz(text)
            half_hz = min(self.span_hz() / 2, centre_hz, top_hz - centre_hz)
            tune(centre_hz - half_hz, centre_hz + half_hz)

        def set_span(text: str) -> None:
            span_hz = hertz(text)
            half_hz = max(span_hz, NARROWEST_SPAN_HZ) / 2 if span_hz else 0.0
            centre_hz = min(max(self.centre_hz(), half_hz), top_hz - half_hz)
            tune(centre_hz - half_hz, centre_hz + half_hz)

        def set_start(text: str) -> None:
            start_hz = hertz(text, high_hz=top_hz - NARROWEST_SPAN_HZ)
            tune(start_hz, max(self.values["stop_hz"], start_hz + NARROWEST_SPAN_HZ))

        def set_stop(text: str) -> None:
            stop_hz = hertz(text, low_hz=NARROWEST_SPAN_HZ)
            tune(min(self.values["start_hz"], stop_hz - NARROWEST_SPAN_HZ), stop_hz)

        def declare(node: str, write: Callable[[str], None], read: Callable[[], float]) -> None:
            self.write(f"[SENSe]:FREQuency:{node}", write)
            self.query_with(
                f"[SENSe]:FREQuency:{node}",
                lambda text: hertz(scpi.choice(text, ("MINimum", "MAXimum"))) if text else round(read(), 3),
            )

        declare("CENTer", set_centre, self.centre_hz)
        declare("SPAN", set_span, self.span_hz)
        declare("STARt", set_start, lambda: self.values["start_hz"])
        declare("STOP", set_stop, lambda: self.values["stop_hz"])
        self.action("[SENSe]:FREQuency:SPAN:FULL", lambda: tune(0.0, top_hz))

    def centre_hz(self) -> float:
        return float(self.values["start_hz"] + self.values["stop_hz"]) / 2

    def span_hz(self) -> float:
        return float(self.values["stop_hz"] - self.values["start_hz"])

    # Coupled settings

    def _declare_couplings(self) -> None:
        model = self.model

        def coupled(notation: str, name: str, preset: float, parse: Callable[[str], float]) -> None:
            read = getattr(self, name)

            def couple(text: str) -> bool:
                automatic = scpi.boolean(text)
                self.values[name] = read()  # switching the coupling off keeps the present value
                return automatic

            self.setting(notation, name, preset, parse, read)
            self.setting(f"{notation}:AUTO", f"{name}_auto", True, couple)

        def attenuation_db(text: str) -> float:
            return self._attenuator_step_db(scpi.number(text, "DB", 0, model.most_attenuation_db))

        coupled("[SENSe]:BANDwidth|BWIDth[:RESolution]", "rbw_hz", min(3e6, model.rbws_hz[-1]), self.parse_rbw_hz)
        coupled("[SENSe]:BANDwidth|BWIDth:VIDeo", "vbw_hz", 3e6, self.parse_vbw_hz)
        coupled("[SENSe]:SWEep:TIME", "sweep_s", 1e-3, lambda text: scpi.number(text, "S", *self._sweep_range_s()))
        coupled(self.attenuator_node, "attenuation_db", 10.0, attenuation_db)

    def parse_rbw_hz(self, text: str) -> float:
        return self.parse_step_hz(text, self.model.rbws_hz)

    def parse_vbw_hz(self, text: str) -> float:
        return self.parse_step_hz(text, self.model.vbws_hz)

    def parse_step_hz(self, text: str, steps_hz: tuple[float, ...]) -> float:
        return scpi.nearest(scpi.number(text, "HZ", steps_hz[0], steps_hz[-1]), steps_hz)

    def rbw_hz(self) -> float:
        if self.values["rbw_hz_auto"] and self.span_hz():
            return scpi.nearest(min(self.span_hz() / 106, 3e6), self.model.rbws_hz)
        return float(self.values["rbw_hz"])

    def vbw_hz(self) -> float:
        if self.values["vbw_hz_auto"]:
            return scpi.nearest(self.rbw_hz(), self.model.vbws_hz)
        return float(self.values["vbw_hz"])

    def attenuation_db(self) -> float:
        if self.values["attenuation_db_auto"]:
            wanted_db = self._reference_dbm() + 10 + PREAMP_GAIN_DB * self.values["preamp"]
            return self._attenuator_step_db(min(max(wanted_db, 10), self.model.most_attenuation_db))
        return float(self.values["attenuation_db"])

    def sweep_s(self) -> float:
        coupled = self.values["sweep_s_auto"] and self.span_hz()
        wanted_s = float(f"{self.sweep_factor() * self._calibrated_s():.4g}") if coupled else self.values["sweep_s"]
        shortest_s, longest_s = self._sweep_range_s()
        return float(min(max(wanted_s, shortest_s), longest_s))

    def offset_db(self) -> float:
        return float(self.values["offset_db"])

    def _reference_dbm(self) -> float:
        return float(self.values["reference_dbm"]) - self.offset_db()

    def _attenuator_step_db(self, wanted_db: float) -> float:
        return float(math.ceil(wanted_db / self.model.attenuator_step_db) * self.model.attenuator_step_db)

    def _sweep_range_s(self) -> tuple[float, float]:
        if self.span_hz():
            return self.model.shortest_sweep_s, self.model.longest_sweep_s
        return self.model.shortest_zero_span_s, self.model.longest_zero_span_s

    def _calibrated_s(self) -> float:
        swept_s = self.span_hz() / (self.rbw_hz() * min(self.rbw_hz(), self.vbw_hz()))
        return swept_s / FFT_SPEED_UP if self.uses_fft() else swept_s

    # Sweeping

    def receiver(self) -> Receiver:
        values, model = self.values, self.model
        danl_dbm_hz = model.preamp_danl_dbm_hz if values["preamp"] else model.danl_dbm_hz
        own_mw_hz = from_db(danl_dbm_hz + self.attenuation_db() + self.scene.bench.extra_noise_db)
        return Receiver(
            start_hz=values["start_hz"],
            span_hz=self.span_hz(),
            points=values["points"],
            sweep_s=self.sweep_s(),
            rbw=self.filter(),
            vbw_hz=self.vbw_hz(),
            detector=self.detector(),
            reference_dbm=self._reference_dbm(),
            mixer_gain_db=PREAMP_GAIN_DB * values["preamp"] - self.attenuation_db(),
            noise_dbm_hz=to_db(own_mw_hz + self.scene.wiring.noise_mw_hz(self.scene.state)),
            haste=self._calibrated_s() / self.sweep_s(),
            gain_db=self.gain_db(),
        )

    def declare_source(self, node: str, source: str) -> None:
        """The slope and delay of a trigger source."""
        self.choice(f"TRIGger[:SEQuence]:{node}:SLOPe", f"{source}_slope", "POSitive", "NEGative")
        self.number(f"TRIGger[:SEQuence]:{node}:DELay", f"{source}_delay_s", 0, "S", -10, 10)

    def trigger_level(self, source: str) -> float:
        """In dBm as displayed, or in volts for an external input."""
        return float(self.values.get(f"{source}_level", 1.2))

    def edge(self, receiver: Receiver, source: str, delay_s: float, slope: str | None = None) -> Edge:
        """An edge of the source VID, EXT1, EXT2, RFB (the wideband burst detector) or IFP (the same with a level)."""
        scene, level = self.scene, self.trigger_level(source)

        def waveform(stretch: Stretch) -> Pulses:
            if source == "VID":
                return receiver.video(scene, stretch, level - self.offset_db())
            if source in ("RFB", "IFP"):
                return receiver.burst(scene, stretch, level - self.offset_db() if source == "IFP" else None)
            return scene.detected(stretch) if source == "EXT1" and 0 < level < DETECTOR_HIGH_V else NEVER

        return Edge(waveform, (slope or self.values[f"{source}_slope"]) == "POS", delay_s)

    def gate_source(self) -> str:
        return str(self.values["gate_source"])

    def initiate(self) -> None:
        values, receiver, storage = self.values, self.receiver(), self.storage()
        gate = None
        if values["gate"]:
            gate = self.edge(receiver, self.gate_source(), values["gate_delay_s"], values.get("gate_slope"))
        timing = Timing(self.trigger(receiver), gate, values["gate_length_s"])
        count = None if values["continuous"] else self.sweep_count()
        self._acquisition = Acquisition(self.scene, receiver, timing, storage, count, self.rng)

    def abort(self) -> None:
        self._acquisition = None
        if self.values["continuous"]:
            self.initiate()

    def setting_changed(self, name: str) -> None:
        if name == "continuous":
            self._render()
            if self.values["continuous"] or not self.busy():
                self.abort()
        elif not name.startswith(PASSIVE) and self._acquisition and self._acquisition.running:
            self.initiate()

    def busy(self) -> bool:
        return self._acquisition is not None and self._acquisition.count is not None and self._acquisition.running

    def next_event_s(self) -> float | None:
        return self._acquisition.next_end_s() if self._acquisition else None

    def catch_up(self) -> None:
        if self.busy():  # continuous sweeps are rendered only when somebody looks
            self._render()

    def _render(self) -> None:
        if self._acquisition and (count := self._acquisition.catch_up()):
            self.sweeps += count
            if not self.frozen():
                self._shown = self._acquisition

    def sweeping(self) -> bool:
        return self._acquisition is not None and self._acquisition.running

    def _operation(self) -> int:
        if self._acquisition is None or not self._acquisition.running:
            return 0
        return 8 + 32 * self._acquisition.waiting_for_trigger()

    # Results

    def shown(self) -> Acquisition | None:
        """The acquisition whose trace is on the screen."""
        self._render()
        return self._shown if self._shown and self._shown.receiver.points == self.values["points"] else None

    def overloaded(self) -> bool:
        shown = self.shown()
        return self.forced_overload or (shown is not None and (shown.mixer_overload or shown.if_overload))

    def uncalibrated(self) -> bool:
        return self.forced_uncalibrated or self.receiver().uncalibrated

    def levels(self) -> Floats:
        shown = self.shown()
        if shown is None or shown.power_mw is None:
            return np.full(self.values["points"], self.model.no_data)
        levels_dbm = 10 * np.log10(shown.power_mw) + self.offset_db()
        return np.asarray(levels_dbm if self.values["unit"] == "DBM" else 10 ** (levels_dbm / 10 - 3))

    def axis(self) -> Floats:
        """Hertz, or seconds in zero span."""
        receiver = shown.receiver if (shown := self.shown()) else self.receiver()
        return receiver.axis_hz if receiver.span_hz else np.linspace(0.0, receiver.sweep_s, receiver.points)

    def encode(self, numbers: Floats, ascii_format: str) -> str | bytes:
        if self.values["format"].startswith("ASC"):
            return ",".join([ascii_format] * numbers.size) % tuple(numbers.tolist())
        order = ">" if self.values["byte_order"] == "NORM" else "<"
        return scpi.block(numbers.astype(order + ("f8" if self.values["format"] == "REAL,64" else "f4")).tobytes())

    def count_hz(self) -> float:
        if not self.values["counter"] or (shown := self.shown()) is None:
            return self.model.no_data
        marker_hz, gate_s = float(shown.receiver.axis_hz[self._marker_index()]), self.counter_gate_s()
        # The counter's gate follows the sweep.
        counted_hz = shown.receiver.count_hz(self.scene, marker_hz, shown.ended_s + gate_s, gate_s, self.rng)
        resolution_hz: float = self.values.get("counter_resolution_hz", 1e-3)
        return round(round(counted_hz / resolution_hz) * resolution_hz, 3)

    def _marker_index(self) -> int:
        axis, x = self.axis(), self.values["marker_x"]
        return axis.size // 2 if x is None else int(np.abs(axis - x).argmin())

    def _declare_marker(self) -> None:
        marker, index = "CALCulate#:MARKer#", self._marker_index
        self.presets["marker_x"] = None

        def move(text: str) -> None:
            x = scpi.number(text, "HZ" if self.span_hz() else "S", 0, self.model.highest_hz)
            self.values.update(marker=True, marker_x=x)

        def to_peak() -> None:
            self.values.update(marker=True, marker_x=float(self.axis()[self.levels().argmax()]))

        self.switch(f"{marker}:STATe", "marker", False)
        self.choice(f"{marker}:MODE", "marker_mode", "POSition|NORMal", "OFF")
        self.action(f"{marker}:AOFF", lambda: self.values.update(marker=False, marker_x=None, counter=False))
        self.action(f"{marker}:MAXimum[:PEAK]", to_peak)
        self.write(f"{marker}:X", move)
        self.query(f"{marker}:X", lambda: float(self.axis()[index()]))
        self.query(f"{marker}:Y", lambda: float(f"{self.levels()[index()]:.6g}"))
