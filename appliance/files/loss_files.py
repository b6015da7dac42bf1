"""Finds and reads the Touchstone files and tables that a bench file names."""

import re
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path, PurePath

from appliance.core.text import Text
from appliance.files.curve import Curve
from appliance.files.table import parse_table
from appliance.files.toml_file import FileError, decode, read_bytes
from appliance.files.touchstone import parse_touchstone

LARGEST_LOSS_FILE_BYTES = 4 * 1024 * 1024
_TOUCHSTONE = re.compile(r"\.(s\d+p|ts)", re.IGNORECASE)
_TABLES = (".csv", ".tsv", ".txt")


def names_a_file(typed: object) -> bool:
    suffix = PurePath(typed).suffix if isinstance(typed, str) and "\0" not in typed else ""
    return bool(_TOUCHSTONE.fullmatch(suffix)) or suffix.lower() in _TABLES


def decode_loss_file(content: bytes, name: str) -> str:
    return decode(content, name, LARGEST_LOSS_FILE_BYTES, figures_only=True)


def read_loss_text(path: Path) -> str:
    return decode_loss_file(read_bytes(path, LARGEST_LOSS_FILE_BYTES), str(path))


@lru_cache(maxsize=16)  # the panel reads its bench at every request
def parse_curve(text: str, name: str) -> Curve:
    suffix = PurePath(name).suffix.lower()
    if not _TOUCHSTONE.fullmatch(suffix):
        return parse_table(text, name)
    if suffix not in (".s2p", ".ts"):
        problem = Text(
            f"a {suffix} file is not a two-port; export the path as .s2p",
            f"{suffix} は 2 ポートのファイルではありません。.s2p で出力してください",
        )
        raise FileError(name, "", problem)
    return parse_touchstone(text, name)


class LossFiles:
    """From a folder, or from the texts that a run stored. `texts` keeps what was used."""

    def __init__(self, source: Path | Mapping[str, str]) -> None:
        self._source = source
        self.texts: dict[str, str] = {}

    def curve(self, name: str) -> Curve:
        if name not in self.texts:
            if isinstance(self._source, Path):
                self.texts[name] = read_loss_text(self._source / name)
            elif name in self._source:
                self.texts[name] = self._source[name]
            else:
                problem = Text(
                    "not stored with this run; start a new one",
                    "この試験に保存されていません。新しい試験を始めてください",
                )
                raise FileError(name, "", problem)
        return parse_curve(self.texts[name], name)
