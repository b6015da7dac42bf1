"""A Keysight X-Series average power sensor on the LAN."""

from .instrument import SERIAL
from .meter import PowerMeter

APERTURES_S = {"NORM": 0.05, "DOUB": 0.025, "FAST": 0.002}


class L2051xa(PowerMeter):
    identity = f"Keysight Technologies,L2051XA,{SERIAL},A2.01.08"

    def declare(self) -> None:
        super().declare()
        self.number("[SENSe#]:FREQuency[:CW|FIXed]", "frequency_hz", 50e6, "HZ", 10e6, 6e9)
        self.choice("[SENSe#]:MRATe", "rate", "NORMal", "DOUBle", "FAST")
        self.number("[SENSe#]:SWEep:APERture", "aperture_s", 0.05, "S", 20e-6, 0.2)
        self.switch("[SENSe#]:SWEep:APERture:AUTO", "aperture_s_auto", True)
        self.choice("[SENSe#]:DETector:FUNCtion", "function", "AVERage", "NORMal")
        self.integer("[SENSe#]:AVERage:COUNt", "count", 4, 1, 1024)
        self.switch("[SENSe#]:AVERage:SDETect", "step_detection", True)
        duty = "[SENSe#]:CORRection:DCYCle|GAIN3"
        self.number(f"{duty}[:INPut][:MAGNitude]", "duty_percent", 1, "PCT", 0.001, 99.999)
        self.switch(f"{duty}:STATe", "duty_corrected", False)
        self.choice("UNIT#:POWer", "unit", "DBM", "W")
        self.action("SYSTem:PRESet", self._preset)
        self.query("FETCh#[:SCALar][:POWer][:AC]", self.fetch)
        self.query("READ#|MEASure#[:SCALar][:POWer][:AC]", self.read)
        self.choice("CALibration#:ZERO:TYPE", "zero_type", "EXTernal")

    def setting_changed(self, name: str) -> None:
        if name == "rate":
            self.values["aperture_s"] = APERTURES_S[self.values["rate"]]
        elif name == "duty_percent":
            self.values["duty_corrected"] = True

    def _preset(self) -> None:
        self.reset()
        self.values["continuous"] = True
