"""The Rigol DSA815 analyzer."""

from . import scpi
from .acquisition import Storage
from .analyzer import Analyzer, Model
from .detectors import Kind
from .instrument import SERIAL, PlainReplies, Reply
from .scpi import ScpiError
from .server import Client
from .spectra import Filter
from .sweep import Receiver
from .timing import Edge

DSA815 = Model(
    identity=f"Rigol Technologies,DSA815,{SERIAL},00.01.19.00.02",
    options=None,
    highest_hz=1.5e9,
    danl_dbm_hz=-135.0,
    preamp_danl_dbm_hz=-155.0,
    attenuator_step_db=1,
    most_attenuation_db=30,
    rbws_hz=scpi.decades((1, 3), 10, 1e6),
    vbws_hz=scpi.decades((1, 3), 1, 3e6),
    reference_range_dbm=(-100.0, 20.0),
    longest_sweep_s=1500.0,
    longest_zero_span_s=1500.0,
    sweep_factor=1.0,
    no_data=-200.0,
    shortest_sweep_s=10e-3,
    shortest_zero_span_s=20e-6,
)

PROCESSING_S = 0.2  # from the end of the last sweep to the trace
DETECTORS: dict[str, Kind] = {
    "POS": "peak",
    "NORM": "peak",
    "NEG": "negative",
    "SAMP": "sample",
    "RMS": "rms",
    "VAV": "voltage",
}
STORAGES: dict[str, Storage] = {"MAXH": "max", "MINH": "min", "VID": "log-average", "POW": "power-average"}


class Dsa800(Analyzer, PlainReplies):
    scale_node = "DISPlay:WINdow:TRACe:Y:SCALe"
    resets_to_continuous = True

    def declare(self) -> None:
        super().declare()
        self.refused_queries = 0
        self.socket_hung = False
        self.presets["points"] = 601
        self.setting(self.preamp_node, "preamp", False, self._preamp)
        self.setting("[SENSe]:DETector[:FUNCtion]", "detector", "POS", self._detector)
        self.choice("[SENSe]:SWEep:TIME:AUTO:RULes", "rules", "NORMal", "ACCuracy")
        self.integer("[SENSe]:SWEep:COUNt", "count", 1, 1, 9999)
        self.integer("TRACe:AVERage:COUNt", "average_count", 100, 1, 1000)
        self.choice("TRACe#:MODE", "storage", "WRITe", "MAXHold", "MINHold", "VIEW", "BLANk", "VIDeoavg", "POWeravg")
        self.choice("TRIGger:SEQuence:SOURce", "source", "IMMediate", "VIDeo", "EXTernal")
        self.number("TRIGger:SEQuence:VIDeo:LEVel", "VID_level", 0, "DBM", -300, 50)
        self.choice("TRIGger:SEQuence:EXTernal:SLOPe", "EXT1_slope", "POSitive", "NEGative")
        self.declare_counter()
        resolution = "CALCulate:MARKer:FCOunt:RESolution"
        self.number(resolution, "counter_resolution_hz", 1e3, "HZ", 1, 1e5)
        self.switch(f"{resolution}:AUTO", "counter_resolution_hz_auto", True)
        self.switch("OUTPut[:STATe]", "tracking_generator", False)
        self.choice("FORMat:BORDer", "byte_order", "SWAPped", "NORMal")
        self.declare_formats({"ASC": "ASCII", "REAL": "REAL,32", "REAL,32": "REAL,32"})
        self.query_with("TRACe[:DATA]", self._trace)

    def execute(self, command: scpi.Command) -> Reply:
        self.wait_while(self._deaf, abortable=lambda: False)
        try:
            return super().execute(command)
        except ScpiError:
            self.refused_queries += command.query
            raise

    def wait(self) -> None:
        self.wait_while(self.busy, abortable=lambda: not self._deaf())

    def power_cycle(self) -> None:
        super().power_cycle()
        self.socket_hung = False

    def busy(self) -> bool:
        return super().busy() or self.scene.clock.now() < (self._ready_s() or 0.0)

    def next_event_s(self) -> float | None:
        return self._ready_s() or super().next_event_s()

    def format_number(self, value: float) -> str:
        return f"{value:.0f}" if isinstance(value, int) or abs(value) >= 1e4 else f"{value:.6E}"

    def parse_step_hz(self, text: str, steps_hz: tuple[float, ...]) -> float:
        wanted_hz = scpi.number(text, "HZ", steps_hz[0], steps_hz[-1])
        return max(step_hz for step_hz in steps_hz if step_hz <= wanted_hz)

    def filter(self) -> Filter:
        return Filter(self.rbw_hz())

    def detector(self) -> Kind:
        return DETECTORS[self.values["detector"]]

    def storage(self) -> Storage:
        return STORAGES.get(self.values["storage"], "write")

    def frozen(self) -> bool:
        return self.values["storage"] in ("VIEW", "BLAN")

    def sweep_count(self) -> int:
        return int(self.values["count"])

    def sweep_factor(self) -> float:
        return 3.0 if self.values["rules"] == "ACC" else 1.0

    def counter_gate_s(self) -> float:
        return 1 / float(self.values["counter_resolution_hz"])

    def trigger(self, receiver: Receiver) -> Edge | None:
        if self.values["source"] == "IMM":
            return None
        return (
            self.edge(receiver, "VID", 0.0, "POS")
            if self.values["source"] == "VID"
            else self.edge(receiver, "EXT1", 0.0)
        )

    def _ready_s(self) -> float | None:
        acquisition = self._acquisition
        return acquisition.ended_s + PROCESSING_S if acquisition and not acquisition.running else None

    def _deaf(self) -> bool:
        """It takes no command, not even an abort, from the trigger of a single sweep until the trace is ready."""
        acquisition = self._acquisition
        return self.busy() and not (acquisition and acquisition.running and acquisition.waiting_for_trigger())

    def _preamp(self, text: str) -> bool:
        if (on := scpi.boolean(text)) and self.values["reference_dbm"] >= self.model.reference_range_dbm[1]:
            raise ScpiError(-220)
        return on

    def _detector(self, text: str) -> str:
        name = scpi.choice(text, ("POSitive", "NEGative", "SAMPle", "NORMal", "RMS", "VAVerage", "QPEak"))
        return str(self.values["detector"]) if name == "QPE" else name  # it has no EMI filter, and does not say so

    def _trace(self, name: str) -> bytes:
        scpi.choice(name, ("TRACE1",))
        data = self.encode(self.levels(), " %.6e")
        data = data.encode() if isinstance(data, str) else data[2 + int(data[1:2]) :]
        return b"#9%09d" % len(data) + data


class SocketServer:
    """The analyzer's raw socket. After one query that gets no answer it ignores everything until a power cycle."""

    def __init__(self, analyzer: Dsa800) -> None:
        self._analyzer = analyzer

    def respond(self, line: str, client: Client) -> bytes:
        analyzer = self._analyzer
        with analyzer.scene.changed:
            if analyzer.socket_hung:
                return b""
            refused = analyzer.refused_queries
            reply = analyzer.respond(line, client)
            analyzer.socket_hung |= analyzer.refused_queries > refused
            return reply
