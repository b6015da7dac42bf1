"""Rohde & Schwarz FSV, FSW and FPL analyzers."""

from dataclasses import replace

from . import scpi
from .acquisition import Storage
from .analyzer import Analyzer, Model
from .detectors import Kind
from .instrument import SERIAL, PlainReplies
from .spectra import Filter
from .sweep import Receiver
from .timing import Edge
from .wiring import ISOLATION_DB

_STEPS_HZ = scpi.decades((1, 2, 3, 5), 1, 10e6)

FSV = Model(
    identity=f"Rohde&Schwarz,FSV-7,{SERIAL},3.60",
    options="B4,B22",
    highest_hz=7e9,
    danl_dbm_hz=-153.0,
    preamp_danl_dbm_hz=-163.0,
    attenuator_step_db=5,
    most_attenuation_db=75,
    rbws_hz=_STEPS_HZ,
    vbws_hz=_STEPS_HZ,
    reference_range_dbm=(-130.0, 30.0),
    longest_sweep_s=16000.0,
    longest_zero_span_s=16000.0,
    sweep_factor=1.0,
    no_data=-200.0,
)
FSW = replace(
    FSV,
    identity=f"Rohde&Schwarz,FSW-26,{SERIAL},5.00",
    options="B4,B24",
    highest_hz=26.5e9,
    danl_dbm_hz=-154.0,
    preamp_danl_dbm_hz=-167.0,
    attenuator_step_db=1,
    most_attenuation_db=79,
)
FPL = replace(
    FSV,
    identity=f"Rohde&Schwarz,FPL1007,{SERIAL},2.00",
    highest_hz=7.5e9,
    danl_dbm_hz=-152.0,
    preamp_danl_dbm_hz=-166.0,
    most_attenuation_db=45,
    longest_sweep_s=8000.0,
    longest_zero_span_s=8000.0,
)

DETECTORS: dict[str, Kind] = {
    "APE": "peak",
    "POS": "peak",
    "NEG": "negative",
    "SAMP": "sample",
    "RMS": "rms",
    "AVER": "voltage",
}
STORAGES: dict[str, Storage] = {"MAXH": "max", "MINH": "min"}
SOURCES = {"VID": "VID", "EXT": "EXT1", "IFP": "IFP", "RFP": "IFP"}
RF_OVERLOAD, IF_OVERLOAD, INPUT_DISCONNECTED = 1, 4, 8


class FsSeries(Analyzer, PlainReplies):
    scale_node = "DISPlay[:WINDow#][:SUBWindow#]:TRACe#:Y[:SCALe]"
    attenuator_node = "INPut#:ATTenuation"
    preamp_node = "INPut#:GAIN:STATe"
    resets_to_continuous = True

    def declare(self) -> None:
        super().declare()
        self._power_events = 0
        self._disconnected = False
        self.choice("INSTrument[:SELect]", "application", "SANalyzer")
        self.switch("SYSTem:DISPlay:UPDate", "display", False)
        self.number(self.scale_node, "display_range_db", 100, "DB", 1, 200)
        self.choice("[SENSe]:BANDwidth|BWIDth[:RESolution]:TYPE", "shape", "NORMal")
        self.choice("[SENSe]:SWEep:TYPE", "sweep_type", "AUTO", "SWEep", "FFT")
        self.integer(
            "[SENSe]:SWEep:POINts", "points", *((691, 101, 32001) if self.model is FSV else (1001, 101, 100001))
        )
        self.integer("[SENSe]:SWEep|AVERage:COUNt", "count", 0, 0, 32767 if self.model is FSV else 200000)
        detector = "[SENSe][:WINDow#]:DETector#[:FUNCtion]"
        self.choice(detector, "detector", "APEak", "POSitive", "NEGative", "SAMPle", "RMS", "AVERage")
        self.switch(f"{detector}:AUTO", "detector_auto", True)
        self.choice("[SENSe]:AVERage:TYPE", "average_type", "VIDeo", "LINear", "POWer")
        modes = ("WRITe", "MAXHold", "MINHold", "AVERage", "VIEW", "BLANk")
        self.choice("DISPlay[:WINDow#][:SUBWindow#]:TRACe#:MODE", "storage", *modes)
        self.action("INITiate:CONMeas", self._carry_on)
        self.declare_formats({"ASC": "ASC,0", "ASC,0": "ASC,0", "REAL": "REAL,32", "REAL,32": "REAL,32"})
        self.query_with("TRACe#[:DATA]", self._trace)
        self.query_with("TRACe#[:DATA]:X", self._trace_axis)
        counter = "CALCulate#:MARKer#:COUNt"
        self.switch("CALCulate#:MARKer#[:STATe]", "marker", False)
        self.integer("CALCulate#:MARKer#:TRACe", "marker_trace", 1, 1, 1)
        self.switch(counter, "counter", False)
        self.number(f"{counter}:RESolution", "counter_resolution_hz", 0.1, "HZ", 1e-3, 1e4)
        self.query(f"{counter}:FREQuency", self.count_hz)
        self._declare_triggers()
        self._declare_status()
        if self.model is not FSV:
            self.query("INSTrument:LIST", lambda: "'SANALYZER','Spectrum'")
        if self.model is FSW:
            self.number("INPut#:GAIN[:VALue]", "preamp_gain_db", 30, "DB", 15, 30)
            self.action("INPut#:ATTenuation:PROTection:RESet", self._reconnect)

    def _declare_triggers(self) -> None:
        trigger, gate = "TRIGger#[:SEQuence]", "[SENSe]:SWEep:EGATe"
        self.choice(f"{trigger}:SOURce", "source", "IMMediate", "VIDeo", "EXTernal", "IFPower", "RFPower")
        self.choice(f"{trigger}:SLOPe", "slope", "POSitive", "NEGative")
        self.number(f"{trigger}:HOLDoff[:TIME]", "delay_s", 0, "S", -self.model.longest_zero_span_s, 30)
        self.number(f"{trigger}:LEVel:VIDeo", "video_percent", 50, "PCT", 0, 100)
        self.number(f"{trigger}:LEVel:IFPower|RFPower", "IFP_level", -20, "DBM", -70, 30)
        self.number(f"{trigger}:LEVel[:EXTernal#]", "EXT1_level", 1.4, "V", 0.5, 3.5)
        self.declare_gate("HOLDoff")
        self.choice(f"{gate}:SOURce", "gate_source", "IFPower", "EXTernal", "RFPower")
        self.choice(f"{gate}:TYPE", "gate_control", "EDGE")
        self.choice(f"{gate}:POLarity", "gate_slope", "POSitive", "NEGative")

    def _declare_status(self) -> None:
        def take_events() -> int:
            events, self._power_events = self._power_events | self._power(), 0
            return events

        status = "STATus:QUEStionable"
        self.query(f"{status}:POWer:CONDition", self._power)
        self.query(f"{status}:POWer[:EVENt]", take_events)
        self.query(f"{status}:CONDition", lambda: 8 * bool(self._power()) + 256 * self.uncalibrated())
        if self.model is not FSV:
            self.query(f"{status}:TIME:CONDition", lambda: 2 * self.uncalibrated())

    def filter(self) -> Filter:
        return Filter(self.rbw_hz())

    def detector(self) -> Kind:
        return DETECTORS[self.values["detector"]]

    def storage(self) -> Storage:
        if self.values["storage"] == "AVER":
            return "log-average" if self.values["average_type"] == "VID" else "power-average"
        return STORAGES.get(self.values["storage"], "write")

    def frozen(self) -> bool:
        return self.values["storage"] in ("VIEW", "BLAN")

    def uses_fft(self) -> bool:
        return bool(self.values["sweep_type"] == "FFT")

    def sweep_count(self) -> int:
        return max(int(self.values["count"]), 1)

    def counter_gate_s(self) -> float:
        return min(0.1 / float(self.values["counter_resolution_hz"]), 0.1)

    def gain_db(self) -> float:
        return super().gain_db() - ISOLATION_DB * self._disconnected

    def gate_source(self) -> str:
        return SOURCES[self.values["gate_source"]]

    def trigger_level(self, source: str) -> float:
        if source != "VID":
            return super().trigger_level(source)
        values = self.values
        return float(values["reference_dbm"] - values["display_range_db"] * (1 - values["video_percent"] / 100))

    def trigger(self, receiver: Receiver) -> Edge | None:
        if (source := SOURCES.get(self.values["source"])) is None:
            return None
        delay_s = self.values["delay_s"]
        return self.edge(receiver, source, max(delay_s, 0.0) if receiver.span_hz else delay_s, self.values["slope"])

    def setting_changed(self, name: str) -> None:
        if name in ("storage", "detector_auto") and self.values["detector_auto"]:
            coupled = {"MAXH": "POS", "MINH": "NEG", "AVER": "SAMP"}
            self.values["detector"] = coupled.get(self.values["storage"], "APE")
        super().setting_changed(name)

    def catch_up(self) -> None:
        if self.model is FSW and "analyzer" in self.scene.wiring.overdriven(self.scene.state):
            self._disconnected = True
        before = self.sweeps
        super().catch_up()
        if self.sweeps > before:
            self._power_events |= self._power()

    def _reconnect(self) -> None:
        self._disconnected = False

    def _power(self) -> int:
        shown = self.shown()
        mixer = self.forced_overload or (shown is not None and shown.mixer_overload)
        late = shown is not None and shown.if_overload
        return RF_OVERLOAD * mixer + IF_OVERLOAD * late + INPUT_DISCONNECTED * self._disconnected

    def _carry_on(self) -> None:
        if self.values["continuous"] or self.busy():
            raise scpi.ScpiError(-213)
        if (shown := self.shown()) is not None and shown.receiver == self.receiver() and not self.frozen():
            self._acquisition = shown
            shown.carry_on(self.sweep_count())
        else:
            self.initiate()

    def _trace(self, name: str) -> str | bytes:
        scpi.choice(name, ("TRACE1",))
        return self.encode(self.levels(), "%.9E")

    def _trace_axis(self, name: str) -> str | bytes:
        scpi.choice(name, ("TRACE1",))
        return self.encode(self.axis(), "%.9E")
