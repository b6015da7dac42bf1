"""Every method's faults."""

from .evdo import EVDO, EVDO_FAULTS
from .fault import Fault
from .faults import FAULTS, SPECIAL_FAULTS
from .power_transfer import POWER_TRANSFER_FAULTS
from .receivers import RECEIVER_FAULTS
from .xgp import XGP, XGP_FAULTS

_FAULTS = {
    "telemetry-920": FAULTS | SPECIAL_FAULTS,
    **POWER_TRANSFER_FAULTS,
    XGP: XGP_FAULTS,
    EVDO: EVDO_FAULTS,
    **RECEIVER_FAULTS,
}
METHODS = tuple(_FAULTS)


def faults_for(method_id: str) -> dict[str, Fault]:
    if method_id not in _FAULTS:
        raise ValueError(f"method must be one of {', '.join(METHODS)}, not {method_id!r}")
    return dict(_FAULTS[method_id])
