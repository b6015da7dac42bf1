"""The Siglent SSA3000X Plus analyzer."""

from . import scpi
from .acquisition import Storage
from .analyzer import Analyzer, Model
from .detectors import Kind
from .instrument import SERIAL, PlainReplies
from .spectra import Filter
from .sweep import Receiver
from .timing import Edge

SSA3032X_PLUS = Model(
    identity=f"Siglent Technologies,SSA3032X Plus,{SERIAL},3.2.2.5.0",
    options=None,
    highest_hz=3.2e9,
    danl_dbm_hz=-141.0,
    preamp_danl_dbm_hz=-161.0,
    attenuator_step_db=1,
    most_attenuation_db=50,
    rbws_hz=scpi.decades((1, 3), 1, 1e6),
    vbws_hz=scpi.decades((1, 3), 1, 3e6),
    reference_range_dbm=(-100.0, 30.0),
    longest_sweep_s=3000.0,
    longest_zero_span_s=3000.0,
    sweep_factor=2.0,
    no_data=-200.0,
)

POINTS = 751
DETECTORS: dict[str, Kind] = {"POS": "peak", "NORM": "peak", "NEG": "negative", "SAMP": "sample"}
AVERAGES: dict[str, Kind] = {"LOGP": "log", "POW": "rms", "VOLT": "voltage"}
STORAGES: dict[str, Storage] = {"MAXH": "max", "MINH": "min"}


class Ssa3000x(Analyzer, PlainReplies):
    resets_to_continuous = True

    def declare(self) -> None:
        super().declare()
        self.setting("[SENSe]:SWEep:POINts", "points", POINTS, lambda _: POINTS)  # accepted and ignored
        self.choice("[SENSe]:SWEep:MODE", "sweep_type", "AUTO", "FFT", "SWEep")
        self.integer("[SENSe]:SWEep:COUNt", "count", 1, 1, 99999)
        self.choice(
            "[SENSe]:DETector:TRACe#[:FUNCtion]", "detector", "POSitive", "NEGative", "SAMPle", "AVERage", "NORMal"
        )
        self.choice("[SENSe]:AVERage:TYPE", "average_type", "LOGPower", "POWer", "VOLTage")
        self.integer("[SENSe]:AVERage:TRACe#:COUNt", "average_count", 100, 1, 999)
        self.choice("TRACe#:MODE", "storage", "WRITe", "MAXHold", "MINHold", "AVERage", "VIEW", "BLANk")
        self.choice("TRIGger[:SEQuence]:SOURce", "source", "IMMediate", "VIDeo", "EXTernal")
        self.number("TRIGger[:SEQuence]:VIDeo:LEVel", "VID_level", 0, "DBM", -300, 50)
        self.choice("TRIGger[:SEQuence]:RFBurst:SLOPe", "EXT1_slope", "POSitive", "NEGative")
        self.declare_counter()
        self.presets.update(counter_gate_s=0.1, counter_resolution_hz=0.01)
        self.action("INITiate:RESTart", self.initiate)
        self.declare_formats({"ASC": "ASCII", "REAL": "REAL"})
        self.query_with("TRACe[:DATA]", self._trace)

    def wait(self) -> None:
        """*OPC? and *WAI come back before the sweep has ended."""

    def format_number(self, value: float) -> str:
        return str(value) if isinstance(value, int) else f"{value:.10E}"

    def filter(self) -> Filter:
        return Filter(self.rbw_hz())

    def detector(self) -> Kind:
        return DETECTORS.get(self.values["detector"]) or AVERAGES[self.values["average_type"]]

    def storage(self) -> Storage:
        if self.values["storage"] == "AVER":
            return "log-average" if self.values["average_type"] == "LOGP" else "power-average"
        return STORAGES.get(self.values["storage"], "write")

    def frozen(self) -> bool:
        return self.values["storage"] in ("VIEW", "BLAN")

    def uses_fft(self) -> bool:
        return bool(self.values["sweep_type"] == "FFT")

    def sweep_count(self) -> int:
        return int(self.values["average_count" if self.values["storage"] == "AVER" else "count"])

    def trigger(self, receiver: Receiver) -> Edge | None:
        if self.values["source"] == "IMM":
            return None
        return (
            self.edge(receiver, "VID", 0.0, "POS")
            if self.values["source"] == "VID"
            else self.edge(receiver, "EXT1", 0.0)
        )

    def _trace(self, name: str) -> str | bytes:
        scpi.choice(name, ("1", "TRC1"))
        if self.values["format"] == "REAL":  # the real framing is not known; this has none
            return self.levels().astype("<f4").tobytes()
        return "".join(f"{level:.8e}," for level in self.levels())
