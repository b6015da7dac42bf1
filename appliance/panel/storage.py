"""Writes the daemon's files so that a power cut leaves the old one or the new one, readable by its user alone."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from appliance.core.errors import LogError
from appliance.core.text import Text
from appliance.log.whole_file import replacing

Stored = TypeVar("Stored", bound=BaseModel)


@contextmanager
def explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cure = Text("check the disk's space and permissions", "空き容量と権限を確認してください")
        raise LogError(Text.join("; ", (Text.same(f"{path}: {error.strerror}"), cure))) from error


def write_atomically(path: Path, text: str) -> None:
    with explained(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path, 0o600) as file:
            file.write(text.encode())


def read_stored(model: type[Stored], path: Path) -> Stored:
    """A JSON file of ours; the model's defaults if there is none yet."""
    try:
        with explained(path):
            return model.model_validate_json(path.read_bytes()) if path.exists() else model()
    except ValidationError as error:
        raise LogError(
            Text(
                f"{path}: damaged, or written by a newer Giteki Bench; update this one, or delete the file",
                f"{path}: 破損しているか、新しい版のファイルです。更新するか、ファイルを削除してください",
            )
        ) from error
