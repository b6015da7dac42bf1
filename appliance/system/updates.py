"""Asks the root helper to update the box or to go back, and tells how that went."""

from pathlib import Path
from typing import Literal

from pydantic import ValidationError

from appliance.core.errors import InputError
from appliance.core.results import Record
from appliance.core.text import Text
from appliance.files.toml_file import decode, read_bytes
from appliance.log.store import Log
from appliance.system import durable
from appliance.system.channel import ask, require_offered
from appliance.system.layout import BOX, Layout
from appliance.system.messages import GoBack, Update
from appliance.system.update_file import read_update

_FILE_NAME = "update.json"
_LARGEST_SIGNATURE_BYTES = 2048


class WayBack(Record):
    release: Path
    backup: Path  # of the log, from just before the update


class UpdateStatus(Record):
    version: Literal[1] = 1
    # While "switching" the daemon is down or on trial, and a power cut ends in the release before.
    state: Literal["none", "preparing", "switching", "done", "failed"] = "none"
    message: Text | None = None
    way_back: WayBack | None = None

    @property
    def is_busy(self) -> bool:
        return self.state in ("preparing", "switching")


def update_status(layout: Layout = BOX) -> UpdateStatus:
    try:
        return UpdateStatus.model_validate_json((layout.state / _FILE_NAME).read_bytes())
    except (FileNotFoundError, ValidationError):
        return UpdateStatus()


def write_status(layout: Layout, status: UpdateStatus) -> None:
    durable.write(layout.state / _FILE_NAME, status.model_dump_json(indent=2))


def begin_update(folder: Path, actor: str, path: Path, sha256: str, layout: Layout = BOX) -> None:
    """Returns once the file has passed its checks; `update_status` tells the rest. The daemon will be restarted.

    `sha256` is the digest that the user has compared with the publisher's.
    """
    require_offered(layout)
    update = read_update(path)
    if sha256.strip().lower() != update.sha256:
        raise InputError(
            Text(
                f"{path}: its SHA-256 is {update.sha256}, not the one given; get the file again",
                f"{path}: SHA-256 は {update.sha256} で、指定の値と違います。ファイルを入手し直してください",
            )
        )
    beside = path.with_name(f"{path.name}.sig")
    signature = None
    if beside.exists():
        signature = decode(read_bytes(beside, _LARGEST_SIGNATURE_BYTES), str(beside), _LARGEST_SIGNATURE_BYTES)
    with path.open("rb") as file:
        ask(layout, Update(sha256=update.sha256, signature=signature), [file.fileno()])
    named = f"{update.software} (SHA-256 {update.sha256})"
    with Log(folder) as log:
        log.add_event(None, actor, "update", Text(f"Began the update to {named}.", f"{named} への更新を開始しました。"))


def begin_going_back(layout: Layout = BOX) -> None:
    """To the release before the last update. It needs no log that can be read, since that may be the trouble."""
    ask(layout, GoBack())
