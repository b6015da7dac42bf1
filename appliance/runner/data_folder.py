"""Where the box keeps its log and the user's limits."""

import os
from contextlib import suppress
from pathlib import Path

from appliance.core.errors import BenchBusyError
from appliance.core.runs import Status
from appliance.core.text import Text
from appliance.files.toml_file import SourceFile
from appliance.log.store import Log
from appliance.runner.lock import hold_folder

LIMITS_FILE = "limits.toml"
_DIED = Text("Its process ended without warning.", "処理が予告なく終了しました。")
_WHAT_IS_LEFT = {
    "test": [Text("The finished steps are kept, and it can be resumed.", "完了した手順は記録済みで、再開できます。")],
    "watch": [Text("`giteki salvage` judges what it had seen.", "`giteki salvage` で、それまでの記録を判定できます。")],
}


def data_folder() -> Path:
    if named := os.environ.get("GITEKI_DATA"):
        return Path(named)
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "giteki"


def standing_limits(folder: Path) -> SourceFile | None:
    """The overrides that apply to every run unless another file is named."""
    path = folder / LIMITS_FILE
    return SourceFile.read(path) if path.exists() else None


def open_log(folder: Path) -> Log:
    """The log, with any run whose process has died marked as interrupted."""
    log = Log(folder)
    if log.runs(status=Status.RUNNING, limit=1):
        with suppress(BenchBusyError), hold_folder(folder, patience_s=0):
            mark_interrupted(log)
    return log


def mark_interrupted(log: Log) -> None:
    """Call it holding the folder's lock: then nothing can really be running."""
    for summary in log.runs(status=Status.RUNNING):
        log.set_status(summary.id, Status.INTERRUPTED, Text.join(" ", (_DIED, *_WHAT_IS_LEFT.get(summary.kind, ()))))
