"""The Rohde & Schwarz NRP18SN power sensor."""

from . import scpi
from .instrument import SERIAL, PlainReplies
from .meter import PowerMeter
from .scpi import ScpiError
from .timing import Edge
from .units import from_db, to_db

FUNCTIONS = ("POWer:AVG", "POWer:BURSt:AVG")
TRIGGER_RANGE_W = (1e-7, 0.2)
LONGEST_BURST_S = 8.0


class Nrp(PowerMeter, PlainReplies):
    identity = f"ROHDE&SCHWARZ,NRP18SN,{SERIAL},02.40.20100501"
    zeroing_s = 4.0

    def declare(self) -> None:
        super().declare()
        self.number("[SENSe#]:FREQuency", "frequency_hz", 50e6, "HZ", 10e6, 18e9)
        self.setting("[SENSe#]:FUNCtion", "function", FUNCTIONS[0], _function, lambda: f'"{self.values["function"]}"')
        average = "[SENSe#][:POWer][:AVG]"
        self.number(f"{average}:APERture", "aperture_s", 0.02, "S", 8e-6, 2)
        self.switch(f"{average}:BUFFer:STATe", "buffered", False)
        self.integer(f"{average}:BUFFer:SIZE", "buffer_size", 1, 1, 8192)
        self.switch(f"{average}:SMOothing:STATe", "smoothing", False)
        self.integer("[SENSe#]:AVERage:COUNt", "count", 4, 1, 65536)
        self.choice("[SENSe#]:AVERage:TCONtrol", "termination", "REPeat")
        self.number("[SENSe#]:CORRection:DCYCle", "duty_percent", 1, "PCT", 0.001, 100)
        self.switch("[SENSe#]:CORRection:DCYCle:STATe", "duty_corrected", False)
        self.choice("UNIT:POWer", "unit", "W", "DBM")
        self.choice("FORMat[:DATA]", "format", "ASCii")
        self.choice("TRIGger:LEVel:UNIT", "trigger_unit", "W", "DBM")
        self.setting("TRIGger:LEVel", "trigger_mw", 1e-3, self._parse_trigger_mw, self._trigger_level)
        self.number("[SENSe#][:POWer]:BURSt:DTOLerance", "dropout_s", 1e-6, "S", 0, 0.3)
        self.query("[SENSe#][:POWer]:BURSt:LENGth", self._burst_length_s)
        self.query("FETCh#[:SCALar][:POWer][:AVG]", self._fetch_buffer)
        self.query("FETCh#[:SCALar][:POWer]:BURSt", self._fetch_burst)

    def trigger_mw(self) -> float:
        return float(self.values["trigger_mw"])

    def window_s(self) -> float:
        return 2 * super().window_s()  # the chopper takes two apertures for each value

    def interval_s(self, armed_s: float) -> tuple[float, float] | None:
        if not self._in_burst_mode():
            return super().interval_s(armed_s)
        if (start_s := self._edge_s(armed_s, rising=True)) is None:
            return None
        resumed_s = start_s
        while (end_s := self._edge_s(resumed_s, rising=False)) is not None and end_s - start_s <= LONGEST_BURST_S:
            next_s = self._edge_s(end_s, rising=True)
            if next_s is None or next_s - end_s > self.values["dropout_s"]:
                return start_s, end_s
            resumed_s = next_s
        return None

    def _edge_s(self, after_s: float, rising: bool) -> float | None:
        edges_s = Edge(self.above_trigger, rising).times_s(self.scene, after_s, 1)
        return None if edges_s is None else float(edges_s[0])

    def _in_burst_mode(self) -> bool:
        return bool(self.values["function"] == FUNCTIONS[1])

    def _fetch_buffer(self) -> str:
        more = self.values["buffer_size"] - 1 if self.values["buffered"] else 0
        return ",".join([self.fetch(), *(self.read() for _ in range(more))])

    def _fetch_burst(self) -> str:
        if not self._in_burst_mode():
            raise ScpiError(-221)
        return self.fetch()

    def _burst_length_s(self) -> float:
        self._fetch_burst()
        return round(self.measured_s, 9)

    def _parse_trigger_mw(self, text: str) -> float:
        if text.endswith("DBM") or (self.values["trigger_unit"] == "DBM" and not text.endswith("W")):
            return from_db(scpi.number(text, "DBM", *(to_db(1e3 * level_w) for level_w in TRIGGER_RANGE_W)))
        return 1e3 * scpi.number(text, "W", *TRIGGER_RANGE_W)

    def _trigger_level(self) -> float:
        return round(to_db(self.trigger_mw()), 6) if self.values["trigger_unit"] == "DBM" else self.trigger_mw() / 1e3


def _function(text: str) -> str:
    for name in FUNCTIONS:
        if scpi.header_pattern(name).fullmatch(":" + text.strip("\"'")):
            return name
    raise ScpiError(-224)
