"""The analyzer's level against the power meter's, on one signal from the generator, and the record of it."""

import datetime
import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from pydantic import ValidationError

from appliance.core.errors import InputError, LogError
from appliance.core.results import Record
from appliance.core.runs import Instrument
from appliance.core.text import Text
from appliance.core.units import show
from appliance.log.store import now
from appliance.runner.checks import path
from appliance.runner.checks.workshop import Workshop

LEVEL_CHECKS_FILE = "level-checks.jsonl"
LARGEST_ERROR_DB = 1.0  # ours: beyond it, an analyzer is unlikely to be within its data sheet
_NEAR = 0.05  # of the frequency


class LevelCheck(Record):
    at: datetime.datetime
    frequency_hz: float
    generator_dbm: float
    meter_dbm: float
    analyzer_dbm: float
    instruments: tuple[Instrument, ...]

    @property
    def error_db(self) -> float:
        """Positive if the analyzer reads high."""
        return round(self.analyzer_dbm - self.meter_dbm, 3)


def latest_level_check(checks: Iterable[LevelCheck], frequency_hz: float, analyzer_serial: str) -> LevelCheck | None:
    """The newest for this analyzer within 5 % of this frequency."""
    return max(
        (
            check
            for check in checks
            if abs(check.frequency_hz - frequency_hz) <= _NEAR * frequency_hz
            and any(each.role == "analyzer" and each.serial == analyzer_serial for each in check.instruments)
        ),
        key=lambda check: check.at,
        default=None,
    )


def check_level(workshop: Workshop, frequency_hz: float, level_dbm: float) -> LevelCheck:
    if level_dbm > path.HIGHEST_DBM:
        most = show(path.HIGHEST_DBM, "dBm")
        raise InputError(Text(f"--level: at most {most}", f"--level: {most} 以下にしてください"))
    at_hz = np.array([frequency_hz])
    with workshop.opened("generator", "power_meter", "analyzer") as bench:
        path.require_calibration(workshop.file, bench)
        path.require_reach(bench, at_hz, level_dbm)
        workshop.operator.ask(path.through_prompt("power_meter"))
        (meter_dbm,) = path.read_through(bench, "power_meter", at_hz, level_dbm)
        workshop.operator.ask(path.through_prompt("analyzer"))
        (analyzer_dbm,) = path.read_levels(bench, "analyzer", at_hz, level_dbm, level_dbm)
    workshop.operator.tell(path.RESTORE)
    return LevelCheck(
        at=now(),
        frequency_hz=frequency_hz,
        generator_dbm=level_dbm,
        meter_dbm=round(meter_dbm, 3),
        analyzer_dbm=round(analyzer_dbm, 3),
        instruments=tuple(bench.instruments),
    )


def store_level_check(folder: Path, check: LevelCheck) -> None:
    """Added, never overwritten. It begins a line of its own, in case a power cut tore the last one."""
    try:
        with (folder / LEVEL_CHECKS_FILE).open("a", encoding="utf-8") as file:
            file.write("\n" + check.model_dump_json())
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise _unusable(folder, error) from error


def stored_level_checks(folder: Path) -> list[LevelCheck]:
    try:
        lines = (folder / LEVEL_CHECKS_FILE).read_bytes().splitlines()
    except FileNotFoundError:
        return []
    except OSError as error:
        raise _unusable(folder, error) from error
    checks = []
    for line in lines:
        try:
            checks.append(LevelCheck.model_validate_json(line))
        except ValidationError:  # blank or torn, and so never reported as stored
            continue
    return checks


def _unusable(folder: Path, error: OSError) -> LogError:
    place = f"{folder / LEVEL_CHECKS_FILE}: {error.strerror}"
    return LogError(
        Text(f"{place}; check the disk's space and permissions", f"{place}。空き容量と権限を確認してください")
    )
