"""Keysight X-Series signal analyzers."""

from dataclasses import replace

import numpy as np

from . import scpi
from .acquisition import Storage
from .analyzer import Analyzer, Model
from .detectors import Kind
from .instrument import SERIAL
from .spectra import Filter
from .sweep import Receiver
from .timing import Edge

_E24 = (10, 11, 12, 13, 15, 16, 18, 20, 22, 24, 27, 30, 33, 36, 39, 43, 47, 51, 56, 62, 68, 75, 82, 91)
_STEPS_HZ = (*(hz for decade in range(7) for step in _E24 if (hz := step * 10**decade / 10) <= 3e6), 4e6, 5e6, 6e6, 8e6)

MXA = Model(
    identity=f"Keysight Technologies,N9020B,{SERIAL},A.24.57",
    options='"508,P08,B25,PFR"',
    highest_hz=8.4e9,
    danl_dbm_hz=-153.0,
    preamp_danl_dbm_hz=-165.0,
    attenuator_step_db=2,
    most_attenuation_db=70,
    rbws_hz=_STEPS_HZ,
    vbws_hz=(*_STEPS_HZ, 50e6),
    reference_range_dbm=(-170.0, 30.0),
    longest_sweep_s=4000.0,
    longest_zero_span_s=6000.0,
    sweep_factor=1.2,
    no_data=-1000.0,
)
CXA = replace(
    MXA,
    identity=f"Agilent Technologies,N9000A,{SERIAL},A.14.16",
    options='"503,P03"',
    highest_hz=3e9,
    danl_dbm_hz=-149.0,
    preamp_danl_dbm_hz=-162.0,
    attenuator_step_db=10,
    most_attenuation_db=50,
)
MXA_26G = replace(MXA, options='"526,P26,B25,PFR"', highest_hz=26.5e9)
PXA_44G = replace(
    MXA,
    identity=f"Keysight Technologies,N9030B,{SERIAL},A.24.57",
    options='"544,P44,B25"',
    highest_hz=44e9,
    danl_dbm_hz=-156.0,
)

WIDTH_OVER_3_DB = {"DB3": 1.0, "DB6": 422 / 300, "NOIS": 317 / 300, "IMP": 444 / 300}
EXPONENTS = {"GAUS": 2.075, "FLAT": 6.0}
DETECTORS: dict[str, Kind] = {"NORM": "peak", "POS": "peak", "NEG": "negative", "SAMP": "sample"}
AVERAGES: dict[str, Kind] = {"LOG": "log", "RMS": "rms", "SCAL": "voltage"}
STORAGES: dict[str, Storage] = {"WRIT": "write", "MAXH": "max", "MINH": "min"}
SOURCES = {"VID": "VIDeo", "EXT1": "EXTernal#", "EXT2": "EXTernal2", "RFB": "RFBurst"}


class XSeries(Analyzer):
    def declare(self) -> None:
        super().declare()
        self.declare_gate()
        self.declare_counter()
        self.number("CALCulate:MARKer#:FCOunt:GATetime", "counter_gate_s", 0.1, "S", 1e-6, 1)
        self.choice("FORMat:BORDer", "byte_order", "NORMal", "SWAPped")
        self.choice("INSTrument[:SELect]", "application", "SA")
        self.query("INSTrument:CATalog", lambda: '"SA 1"')
        self.action("CONFigure:SANalyzer", self._configure)
        self.query("CONFigure:CATalog", lambda: '"SAN"')
        self.query(self.attenuator_node, lambda: round(self.attenuation_db()))
        self.query("CONFigure", lambda: "SAN")
        self.switch("DISPlay:ENABle", "display", True)
        self.choice("[SENSe]:BANDwidth|BWIDth:SHAPe", "shape", "GAUSsian", "FLATtop")
        self.choice("[SENSe]:BANDwidth|BWIDth:TYPE", "width_type", "DB3", "DB6", "NOISe", "IMPulse")
        self.choice("[SENSe]:SWEep:TYPE", "sweep_type", "SWEep|SWEPt", "FFT")
        self.switch("[SENSe]:SWEep:TYPE:AUTO", "sweep_type_auto", True)
        self.integer("[SENSe]:SWEep:POINts", "points", 1001, 1, 40001)
        for notation in ("[SENSe]:DETector:TRACe#", "[SENSe]:DETector[:FUNCtion]"):
            self.choice(notation, "detector", "NORMal", "AVERage", "POSitive", "SAMPle", "NEGative")
        self.switch("[SENSe]:DETector:TRACe#:AUTO", "detector_auto", True)
        self.choice("[SENSe]:AVERage:TYPE", "average_type", "LOG", "RMS", "SCALar")
        self.switch("[SENSe]:AVERage:TYPE:AUTO", "average_type_auto", True)
        self.integer("[SENSe]:AVERage:COUNt", "count", 100, 1, 10000)
        self.choice("TRACe#:TYPE", "storage", "WRITe", "AVERage", "MAXHold", "MINHold")
        self.choice("[SENSe]:POWer[:RF]:GAIN:BAND", "preamp_band", "LOW", "FULL")
        self.switch("CALCulate:MARKer#:FCOunt:GATetime:AUTO", "counter_gate_s_auto", True)
        self.action("INITiate:RESTart|SANalyzer", self.initiate)
        self._declare_triggers()
        formats = {"ASC": "ASC,8", "ASC,8": "ASC,8", "REAL": "REAL,32", "REAL,32": "REAL,32", "REAL,64": "REAL,64"}
        self.declare_formats(formats)
        self.query_with("TRACe[:DATA]", self._trace)
        self.query("FETCh:SANalyzer#", self._fetch)
        self.query("READ:SANalyzer#", self._read)
        integrity = "STATus:QUEStionable:INTegrity"
        self.query(f"{integrity}:CONDition", lambda: 16 * self.overloaded() + 8 * self.uncalibrated())
        self.query(f"{integrity}:UNCalibrated:CONDition", lambda: int(self.uncalibrated()))

    def _declare_triggers(self) -> None:
        self.choice("TRIGger[:SEQuence]:SOURce", "source", "IMMediate", *SOURCES.values())
        for source, node in SOURCES.items():
            self.declare_source(node, source)
            self.switch(f"TRIGger[:SEQuence]:{node}:DELay:STATe", f"{source}_delayed", False)
        self.number("TRIGger[:SEQuence]:VIDeo:LEVel", "VID_level", -25, "DBM", -170, 30)
        for source in ("EXT1", "EXT2"):
            self.number(f"TRIGger[:SEQuence]:{SOURCES[source]}:LEVel", f"{source}_level", 1.2, "V", -5, 5)
        gate = "[SENSe]:SWEep:EGATe"
        self.choice(f"{gate}:SOURce", "gate_source", "EXTernal#", "EXTernal2", "RFBurst")
        self.choice(f"{gate}:CONTrol", "gate_control", "EDGE")
        self.choice(f"{gate}:METHod", "gate_method", "LO")

        def set_polarity(text: str) -> None:  # another name for the slope of the gate's source
            self.values[f"{self.gate_source()}_slope"] = scpi.choice(text, ("POSitive", "NEGative"))
            self.setting_changed("gate_polarity")

        self.write(f"{gate}:POLarity", set_polarity)
        self.query(f"{gate}:POLarity", lambda: self.values[f"{self.gate_source()}_slope"])

    def filter(self) -> Filter:
        return Filter(self.rbw_hz() / WIDTH_OVER_3_DB[self.values["width_type"]], EXPONENTS[self.values["shape"]])

    def detector(self) -> Kind:
        return DETECTORS.get(self.values["detector"]) or AVERAGES[self.values["average_type"]]

    def storage(self) -> Storage:
        average: Storage = "log-average" if self.values["average_type"] == "LOG" else "power-average"
        return STORAGES.get(self.values["storage"], average)

    def uses_fft(self) -> bool:
        return self.values["sweep_type"] == "FFT" and not self.values["sweep_type_auto"]

    def trigger(self, receiver: Receiver) -> Edge | None:
        if (source := self.values["source"]) == "IMM":
            return None
        return self.edge(receiver, source, self.values[f"{source}_delay_s"] * self.values[f"{source}_delayed"])

    def _configure(self) -> None:
        """A preset of the measurement alone."""
        kept = {name: self.values[name] for name in ("format", "byte_order", "display")}
        self.reset()
        self.values.update(kept)

    def _trace(self, name: str) -> str | bytes:
        scpi.choice(name, ("TRACE1",))
        return self.encode(self.levels(), "%+.9E")

    def _fetch(self) -> str | bytes:
        self.wait()
        return self.encode(np.column_stack([self.axis(), self.levels()]).ravel(), "%+.9E")

    def _read(self) -> str | bytes:
        self.values["continuous"] = False
        self.initiate()
        return self._fetch()
