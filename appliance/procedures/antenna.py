"""What an integral antenna adds to a level that is measured over the air."""

import numpy as np

from appliance.core.trace import Floats
from appliance.core.units import decibels
from appliance.files.declaration import Declaration

_CARRIER_SHARE = 0.02  # this near the carrier, the antenna has its rated gain
_LISTED_SHARE = 0.01


def gain_dbi(declaration: Declaration, carrier_hz: float, at_hz: Floats, *, highest: bool = False) -> Floats:
    """GT. Where it is not declared, the lowest gain is the safe guess for an emission, and the highest for a stimulus."""
    antenna, rated_dbi = declaration.integral_antenna, declaration.antenna_gain
    if antenna is None or rated_dbi is None:
        return np.zeros(len(at_hz))
    near = np.abs(at_hz - carrier_hz) <= _CARRIER_SHARE * carrier_hz
    gains_dbi = np.where(near | highest, rated_dbi, antenna.gain_elsewhere)
    for listed in antenna.gains:
        gains_dbi[~near & (np.abs(at_hz - listed.frequency) <= _LISTED_SHARE * listed.frequency)] = listed.gain
    return gains_dbi


def polarisation_loss_db(declaration: Declaration) -> float:
    """A linear antenna catches half of a circular wave."""
    antenna = declaration.integral_antenna
    return decibels(2) if antenna and antenna.polarisation == "circular" else 0.0
