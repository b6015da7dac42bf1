"""What a bring-up found. Each sitting is a JSON file in the data folder, and none is overwritten by the next."""

import datetime
from contextlib import suppress
from pathlib import Path
from typing import Literal

from pydantic import ValidationError

from appliance.core.errors import LogError
from appliance.core.results import Record
from appliance.core.text import Text
from appliance.log.whole_file import whole_file

FOLDER = "bring-up"
Outcome = Literal["pass", "fail", "untried", "not-fitted"]


class Reading(Record):
    about: Text
    found: Text
    expected: Text
    is_typed: bool  # by the operator; otherwise the box read it
    is_good: bool


class LineRecord(Record):
    id: str
    title: Text
    outcome: Outcome
    at: datetime.datetime | None = None
    readings: tuple[Reading, ...] = ()
    error: Text | None = None


class BringUpRecord(Record):
    version: Literal[1] = 1
    started_at: datetime.datetime
    software: str
    board: str
    set_up: str  # a digest of the board's serial number, the fittings and the bench file
    lines: tuple[LineRecord, ...]
    unsafe: tuple[Text, ...] = ()  # what could not be brought to rest afterwards

    @property
    def outcome(self) -> Outcome:
        outcomes = {line.outcome for line in self.lines} - {"not-fitted"}
        if "fail" in outcomes or self.unsafe:
            return "fail"
        return "pass" if outcomes == {"pass"} else "untried"


def _stored(folder: Path) -> list[Path]:
    """By number, since the clock is one of the things in doubt."""
    return sorted((folder / FOLDER).glob("[0-9][0-9][0-9][0-9].json"))


def next_path(folder: Path) -> Path:
    return folder / FOLDER / f"{max((int(path.stem) for path in _stored(folder)), default=0) + 1:04}.json"


def save(record: BringUpRecord, path: Path) -> None:
    with suppress(OSError):  # writing says why
        path.parent.mkdir(exist_ok=True)
    with whole_file(path) as file:
        file.write(record.model_dump_json(indent=1).encode() + b"\n")


def latest(folder: Path) -> BringUpRecord | None:
    if not (paths := _stored(folder)):
        return None
    try:
        return BringUpRecord.model_validate_json(paths[-1].read_bytes())
    except (OSError, ValidationError) as error:
        raise LogError(
            Text(
                f"{paths[-1]}: unreadable, or written by a newer Giteki Bench; update this one, or move the file away",
                f"{paths[-1]}: 読めないか、新しい版のファイルです。更新するか、ファイルを移動してください",
            )
        ) from error
