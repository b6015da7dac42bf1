"""The simulated radios' faults. The simulator is imported late: a box with a real bench never loads it."""

from appliance.files.toml_file import FileError, unknown_word


def descriptions(method: str | None = None) -> dict[str, str | None]:
    """One method's faults, or else every method's. A fault that methods describe differently has None."""
    from appliance.sim import METHODS, faults_for

    if method is not None and method not in METHODS:
        raise FileError("sim", "method", unknown_word(method, list(METHODS)))
    found: dict[str, str | None] = {}
    for each in METHODS if method is None else (method,):
        for name, fault in faults_for(each).items():
            found[name] = fault.description if found.get(name, fault.description) == fault.description else None
    return found


def require_known(fault: str | None) -> None:
    """Whether it suits the device's method is found when a run is planned."""
    if fault is not None and fault not in (known := descriptions()):
        raise FileError("sim", "fault", unknown_word(fault, list(known)))
