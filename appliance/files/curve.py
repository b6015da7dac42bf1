"""Decibels over frequency, as a Touchstone file or a table gave them."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from appliance.core.text import Text
from appliance.core.trace import Floats

Kind = Literal["transmission", "loss", "gain", "antenna-gain", "antenna-factor"]
LARGEST_DB = 400.0
HIGHEST_HZ = 1e12
MILLIHERTZ = Text(
    '"mHz" is millihertz; write "MHz" if you mean megahertz',
    "「mHz」はミリヘルツです。メガヘルツなら「MHz」と書いてください",
)

KIND_NAMES: dict[Kind, Text] = {
    "transmission": Text("transmission (S21)", "伝送特性（S21）"),
    "loss": Text("loss", "損失"),
    "gain": Text("gain", "利得"),
    "antenna-gain": Text("antenna gain", "アンテナ利得"),
    "antenna-factor": Text("antenna factor", "アンテナ係数"),
}
_FACTOR_TO_GAIN_DB = 29.78  # G = 20 log(f / MHz) − AF − this, into 50 Ω


@dataclass(frozen=True)
class Curve:
    name: str
    kind: Kind
    frequencies_hz: tuple[float, ...]  # ascending
    values_db: tuple[float, ...]  # with the file's own sign
    reference_ohms: tuple[float, ...] = (50.0,)

    @property
    def covered_hz(self) -> tuple[float, float]:
        return self.frequencies_hz[0], self.frequencies_hz[-1]

    @property
    def is_antenna(self) -> bool:
        return self.kind in ("antenna-gain", "antenna-factor")

    @property
    def foreign_reference(self) -> str | None:
        """Its reference impedances, unless all are 50 Ω."""
        if all(math.isclose(ohms, 50) for ohms in self.reference_ohms):
            return None
        return " / ".join(f"{ohms:g} Ω" for ohms in self.reference_ohms)

    def value_db_at(self, at_hz: Floats) -> Floats:
        """Straight lines in decibels between the points, and NaN beyond them."""
        return np.asarray(np.interp(at_hz, self.frequencies_hz, self.values_db, left=np.nan, right=np.nan))

    def loss_db_at(self, at_hz: Floats) -> Floats:
        assert not self.is_antenna, "an antenna has no loss"
        return self.value_db_at(at_hz) * (1 if self.kind == "loss" else -1)

    def gain_dbi_at(self, at_hz: Floats) -> Floats:
        assert self.is_antenna, "only an antenna has a gain in dBi"
        if self.kind == "antenna-gain":
            return self.value_db_at(at_hz)
        return np.asarray(20 * np.log10(at_hz / 1e6) - _FACTOR_TO_GAIN_DB - self.value_db_at(at_hz))
