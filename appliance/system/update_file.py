"""An update file: a zip of one release's wheels, with a list of their hashes for pip."""

import hashlib
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from appliance.core.errors import InputError
from appliance.core.results import Record
from appliance.core.text import Text
from appliance.system.backup_file import ZIP_FAULTS

SUFFIX = ".giteki-update"
LARGEST_BYTES = 512 * 2**20

_MANIFEST = "release.json"
_MEMBERS = re.compile(r"requirements\.txt|wheels/\w[\w.+-]*\.whl", re.ASCII)


class _Manifest(Record):
    version: Literal[1]
    software: Annotated[str, Field(pattern=r"^[0-9][0-9a-z.+]{0,40}$")]
    machine: Annotated[str, Field(pattern=r"^[a-z0-9_]{1,20}$")]


class UpdateFile(Record):
    path: Path
    software: str
    machine: str  # as `uname -m` prints it
    sha256: str


def read_update(path: Path) -> UpdateFile:
    """Says what the file is. Nothing in it is run."""
    with _opened(path) as archive, archive.open(_MANIFEST) as member, path.open("rb") as file:
        manifest = _Manifest.model_validate_json(member.read(4096))
        sha256 = hashlib.file_digest(file, "sha256").hexdigest()
    return UpdateFile(path=path, software=manifest.software, machine=manifest.machine, sha256=sha256)


def unpack(path: Path, folder: Path) -> None:
    with _opened(path) as archive:
        members = [member for member in archive.infolist() if _MEMBERS.fullmatch(member.filename)]
        if sum(member.file_size for member in members) > LARGEST_BYTES:
            raise ValueError
        archive.extractall(folder, members)


@contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except OSError as error:
        raise InputError(
            Text(f"{path}: {error.strerror}; check the path", f"{path}: {error.strerror}。パスを確認してください")
        ) from error
    except ZIP_FAULTS as error:
        raise InputError(
            Text(
                f"{path.name}: damaged, or not an update that this box can read; copy it again",
                f"{path.name}: 破損しているか、この本体で読める更新ファイルではありません。コピーし直してください",
            )
        ) from error
