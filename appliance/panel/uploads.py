"""Files too large for a JSON body. Each is streamed to the data folder, and kept for a while under an id."""

import re
import secrets
import shutil
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from http import HTTPStatus
from pathlib import Path
from typing import IO, Literal

from appliance.core.text import Text
from appliance.panel.errors import RefusalError, not_found
from appliance.panel.storage import explained

Kind = Literal["toml", "loss", "trace", "photo", "bundle", "backup", "update"]

_FOLDER = "uploads"
LARGEST_BYTES: dict[Kind, int] = {
    "toml": 2**18,
    "loss": 4 * 10**6,
    "trace": 8 * 10**6,  # 300,000 points; reading takes three times a file's size in memory
    "photo": 20 * 10**6,
    "bundle": 2100 * 10**6,
    "backup": 4 * 10**9,
    "update": 537 * 10**6,
}
_KEPT_S = 3600
_MOST_KEPT = 8
_SPARE_BYTES = 64 * 2**20  # an upload must not take the room that a run needs
_LONGEST_NAME_BYTES = 200
_GONE = Text("The upload is no longer here; choose the file again.", "ファイルが残っていません。選び直してください。")
_CUT_SHORT = Text("The upload was cut short; send it again.", "アップロードが途中で切れました。送り直してください。")
_NO_ROOM = Text(
    "The box's disk has no room for this file; free some space first.",
    "本体のディスクに空きがありません。先に空き容量を確保してください。",
)


@dataclass(frozen=True)
class Upload:
    kind: Kind
    path: Path  # alone in its folder, under the name that it came with
    received_s: float = field(default_factory=time.monotonic)


class Uploads:
    def __init__(self, data_folder: Path) -> None:
        self._folder = data_folder / _FOLDER
        self._kept: dict[str, Upload] = {}  # oldest first
        self._lock = threading.Lock()
        self._is_swept = False

    def receive(self, kind: Kind, name: str, stream: IO[bytes], length_bytes: int) -> str:
        """Returns its id."""
        place = self._new_place()
        try:
            with explained(place):
                if shutil.disk_usage(place).free < length_bytes + _SPARE_BYTES:
                    raise RefusalError(HTTPStatus.INSUFFICIENT_STORAGE, "no-room", _NO_ROOM)
                with (path := place / plain_name(name)).open("wb") as file:
                    shutil.copyfileobj(stream, file)
                if path.stat().st_size != length_bytes:
                    raise RefusalError(HTTPStatus.BAD_REQUEST, "malformed", _CUT_SHORT)
        except BaseException:
            shutil.rmtree(place, ignore_errors=True)
            raise
        with self._lock:
            self._kept[upload_id := secrets.token_hex(8)] = Upload(kind, path)
        self.forget_old()
        return upload_id

    def path_of(self, upload_id: str, kind: Kind) -> Path:
        self.forget_old()
        upload = self._kept.get(upload_id)
        if upload is None or upload.kind != kind:
            raise not_found(_GONE)
        return upload.path

    def discard(self, upload_id: str) -> None:
        if upload := self._kept.pop(upload_id, None):
            shutil.rmtree(upload.path.parent, ignore_errors=True)

    def forget_old(self) -> None:
        for rank, (upload_id, upload) in enumerate(reversed(list(self._kept.items()))):
            if rank >= _MOST_KEPT or time.monotonic() - upload.received_s > _KEPT_S:
                self.discard(upload_id)

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        """A folder for a file on its way out. The box's /tmp is memory."""
        place = self._new_place()
        try:
            yield place
        finally:
            shutil.rmtree(place, ignore_errors=True)

    def without_places(self, sentence: str) -> str:
        """A user knows an upload by its name alone."""
        return re.sub(rf"{re.escape(str(self._folder))}/\w+/", "", sentence)

    def _new_place(self) -> Path:
        with self._lock, explained(self._folder):
            if not self._is_swept:  # of what an earlier daemon left
                shutil.rmtree(self._folder, ignore_errors=True)
                self._is_swept = True
            self._folder.mkdir(parents=True, exist_ok=True)
            return Path(tempfile.mkdtemp(dir=self._folder))  # mode 0700


def plain_name(name: str) -> str:
    """A browser's name for a file, made fit to be one here. Its ending is kept."""
    last = re.sub(r"[\x00-\x1f\x7f]", "", re.split(r"[/\\]", name)[-1])
    return last.encode(errors="ignore")[-_LONGEST_NAME_BYTES:].decode(errors="ignore").lstrip(". ") or "file"


def too_large(kind: Kind) -> RefusalError:
    largest = f"{round(LARGEST_BYTES[kind] / 10**6, 2):,g} MB"
    text = Text(
        f"The file is larger than the {largest} that the panel takes; is it the right one?",
        f"パネルで扱える {largest} を超えています。ファイルを確認してください。",
    )
    return RefusalError(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, "too-large", text)
