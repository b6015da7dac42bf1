"""The saved declarations: ordinary device files in the data folder, which `giteki run` reads too."""

import re
import secrets
from contextlib import suppress
from pathlib import Path

from appliance.core.shipped import shipped_folder
from appliance.core.text import Text
from appliance.files.declaration import Declaration
from appliance.files.toml_file import FileError, SourceFile
from appliance.panel.confinement import confine_device
from appliance.panel.errors import not_found
from appliance.panel.forms import values_of
from appliance.panel.storage import explained, write_atomically
from appliance.runner.order import read_subject

_ID = re.compile(r"[\w-]{1,64}", re.ASCII)


class Devices:
    def __init__(self, folder: Path) -> None:
        self._folder = folder / "devices"

    def ids(self) -> list[str]:
        """The most recently saved first."""
        paths = sorted(self._folder.glob("*.toml"), key=lambda path: path.stat().st_mtime, reverse=True)
        return [path.stem for path in paths if _ID.fullmatch(path.stem)]

    def __contains__(self, device_id: str) -> bool:
        return bool(_ID.fullmatch(device_id)) and (self._folder / f"{device_id}.toml").is_file()

    def read(self, device_id: str) -> SourceFile:
        path = self.path_of(device_id)
        return SourceFile(path.name, SourceFile.read(path).text)

    def save(self, file: SourceFile, device_id: str | None = None) -> str:
        """`device_id` must be trusted, or be that of a saved device."""
        checked(file)
        device_id = device_id or secrets.token_hex(4)
        write_atomically(self._folder / f"{device_id}.toml", file.text)
        return device_id

    def delete(self, device_id: str) -> None:
        path = self.path_of(device_id)
        with explained(path):
            path.unlink()

    def path_of(self, device_id: str) -> Path:
        if device_id not in self:
            raise not_found(
                Text(
                    f'No device "{device_id}" is saved; choose one from the list.',
                    f"機器「{device_id}」は保存されていません。一覧から選んでください。",
                )
            )
        return self._folder / f"{device_id}.toml"


def checked(file: SourceFile) -> Declaration:
    declaration = read_subject(file).declaration
    confine_device(declaration, file.name)
    return declaration


def examples() -> list[SourceFile]:
    """The shipped files that are declarations."""
    found = []
    for path in sorted(shipped_folder("examples").glob("*.toml")):
        with suppress(FileError):
            if "method" in values_of(file := SourceFile.read(path)):
                found.append(file)
    return found
