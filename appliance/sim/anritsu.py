"""The Anritsu MS2830A signal analyzer."""

import math

from . import scpi
from .acquisition import Storage
from .analyzer import Analyzer, Model
from .anritsu_generators import BuiltInGenerator
from .detectors import Kind
from .instrument import SERIAL, PlainReplies, Reply
from .spectra import Filter
from .sweep import Receiver
from .timing import Edge

_STEPS_HZ = scpi.decades((1, 3), 1, 3e6)

MS2830A = Model(
    identity=f"ANRITSU,MS2830A,{SERIAL},4.09.01",
    options="041,008",
    highest_hz=6e9,
    danl_dbm_hz=-153.0,
    preamp_danl_dbm_hz=-162.0,
    attenuator_step_db=2,
    most_attenuation_db=60,
    rbws_hz=tuple(sorted((*_STEPS_HZ, 50e3, 5e6, 10e6))),
    vbws_hz=(*_STEPS_HZ, 10e6),
    reference_range_dbm=(-120.0, 50.0),
    longest_sweep_s=1000.0,
    longest_zero_span_s=1000.0,
    sweep_factor=2.0,
    no_data=-999.0,
)

POINTS = (11, 21, 41, 51, 101, 201, 251, 401, 501, 1001, 2001, 5001, 10001)
DETECTORS: dict[str, Kind] = {"NORM": "peak", "POS": "peak", "NEG": "negative", "SAMP": "sample", "RMS": "rms"}
STORAGES: dict[str, Storage] = {
    "OFF": "write",
    "MAXH": "max",
    "MINH": "min",
    "AVER": "log-average",
    "LAV": "power-average",
}
SOURCES = {"VID": "VID", "EXT": "EXT1", "WIF": "RFB"}
APPLICATIONS = ("SPECT", "SIGANA", "CONFIG")
NATIVE = {
    "CNF": "FREQ:CENT",
    "SPF": "FREQ:SPAN",
    "STF": "FREQ:STAR",
    "SOF": "FREQ:STOP",
    "RB": "BAND",
    "VB": "BAND:VID",
    "RLV": "DISP:WIND:TRAC:Y:RLEV",
}


class Ms2830a(Analyzer, PlainReplies):
    terminator = b"\r\n"

    def declare(self) -> None:
        super().declare()
        self.declare_gate()
        self.declare_counter()
        self.number("CALCulate:MARKer#:FCOunt:GATetime", "counter_gate_s", 0.1, "S", 1e-6, 1)
        self.choice("FORMat:BORDer", "byte_order", "NORMal", "SWAPped")
        self._generator = None
        if self.scene.bench.generator == "anritsu-built-in":
            self._generator, self.options = BuiltInGenerator(self.scene, self.rng), f"{self.options},020,022"
        self._applications = (*APPLICATIONS, "SG") if self._generator else APPLICATIONS
        self.choice("SYSTem:LANGuage", "language", "NATive", "SCPI")
        self.choice("INSTrument[:SELect]", "application", *self._applications)
        for name in ("language", "application"):  # a preset leaves these alone
            self.values[name] = self.presets.pop(name)
        self.query_with("INSTrument:SYSTem", self._application_status)
        self.query("[SENSe]:BANDwidth|BWIDth:VIDeo", lambda: "OFF" if math.isinf(self.vbw_hz()) else self.vbw_hz())
        self.choice("[SENSe]:BANDwidth|BWIDth:VIDeo:MODE", "video_mode", "POWer", "VIDeo")
        self.choice("[SENSe]:SWEep:RULes", "rules", "DRANge", "SPEed", "OSWeep", "PSWeep", "PFFT")
        self.setting("[SENSe]:SWEep:POINts", "points", 10001, _points)
        self.choice("[SENSe]:DETector[:FUNCtion]", "detector", "NORMal", "POSitive", "NEGative", "SAMPle", "RMS")
        self.choice("TRACe#:STORage:MODE", "storage", "OFF", "MAXHold", "MINHold", "AVERage", "LAVerage")
        self.integer("[SENSe]:AVERage:COUNt", "count", 10, 2, 9999)
        self.switch("DISPlay:WINDow#:TRACe:Y[:SCALe]:RLEVel:OFFSet:STATe", "offset", False)
        self._declare_triggers()
        self.action("INITiate:MODE:SINGle", lambda: self._start(continuous=False))
        self.action("INITiate:MODE:CONTinuous", lambda: self._start(continuous=True))
        self.query("INITiate:SWP", self.sweeping)
        self.declare_formats({"ASC": "ASC,0", "ASC,0": "ASC,0", "REAL": "REAL,32", "REAL,32": "REAL,32"})
        self.query_with("TRACe[:DATA]", self._trace)
        self.query("STATus:ERRor", lambda: int(self.shown() is None or self.busy()) + 2 * self.overloaded())
        for native, header in NATIVE.items():
            self.alias(native, f":{header}")

    def _declare_triggers(self) -> None:
        trigger, gate = "TRIGger[:SEQuence]", "[SENSe]:SWEep:EGATe"
        self.switch(f"{trigger}[:STATe]", "triggered", False)
        self.choice(f"{trigger}:SOURce", "source", "VIDeo", "IMMediate", "WIF|RFBurst", "EXTernal|EXTernal1")
        for node, source in (("VIDeo", "VID"), ("EXTernal#", "EXT1"), ("WIF|RFBurst", "RFB")):
            self.declare_source(node, source)
        self.number(f"{trigger}:VIDeo:LEVel[:LOGarithmic]", "VID_level", -40, "DBM", -150, 50)
        self.choice(f"{gate}:SOURce", "gate_source", "EXTernal|EXTernal1", "WIF|RFBurst")
        self.choice(f"{gate}[:EXTernal#]:SLOPe", "EXT1_slope", "POSitive", "NEGative")
        self.choice(f"{gate}:WIF|RFBurst:SLOPe", "RFB_slope", "POSitive", "NEGative")

    def accepts(self, command: scpi.Command) -> bool:
        if command.header.startswith((":*", ":SYST")):
            return True
        if (command.header[1:] in NATIVE) != (self.values["language"] == "NAT"):
            return False
        return self.values["application"] == "SPECT" or command.header.startswith(":INST")

    def execute(self, command: scpi.Command) -> Reply:
        """Commands go to the selected application, and so does a preset."""
        shared = command.header.startswith((":*", ":SYST", ":INST"))
        preset = command.header in (":*RST", ":SYST:PRES", ":SYSTEM:PRESET", ":SYST:PRESET", ":SYSTEM:PRES")
        selected = self.values["application"] == "SG"
        if self._generator and selected and (preset or (not shared and self.values["language"] == "SCPI")):
            return self._generator.execute(command)
        return super().execute(command)

    def power_cycle(self) -> None:
        super().power_cycle()
        if self._generator:
            self._generator.power_cycle()

    def parse_vbw_hz(self, text: str) -> float:
        return math.inf if text == "OFF" else super().parse_vbw_hz(text)

    def offset_db(self) -> float:
        return super().offset_db() if self.values["offset"] else 0.0

    def filter(self) -> Filter:
        return Filter(self.rbw_hz())

    def detector(self) -> Kind:
        return DETECTORS[self.values["detector"]]

    def storage(self) -> Storage:
        return STORAGES[self.values["storage"]]

    def gate_source(self) -> str:
        return SOURCES[self.values["gate_source"]]

    def trigger(self, receiver: Receiver) -> Edge | None:
        if not self.values["triggered"] or (source := SOURCES.get(self.values["source"])) is None:
            return None
        return self.edge(receiver, source, self.values[f"{source}_delay_s"])

    def _start(self, continuous: bool) -> None:
        self.values["continuous"] = continuous
        self.initiate()

    def _application_status(self, name: str) -> str:
        return "CURR,ACT" if scpi.choice(name, self._applications) == self.values["application"] else "IDLE,NON"

    def _trace(self, name: str) -> str | bytes:
        scpi.choice(name, ("TRAC1",))
        return self.encode(self.levels(), "%.3f" if self.values["unit"] == "DBM" else "%.6E")


def _points(text: str) -> int:
    return int(scpi.nearest(scpi.number(text, "", POINTS[0], POINTS[-1]), POINTS))
