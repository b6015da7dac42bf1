"""The Touchstone files and tables that came through the panel. A bench file names one as losses/NAME."""

import re
from pathlib import Path

from appliance.core.text import Text
from appliance.files.loss_files import decode_loss_file, names_a_file, parse_curve
from appliance.files.toml_file import FileError
from appliance.panel.storage import explained, write_atomically

_FOLDER = "losses"
_MOST_FILES = 200
_PLAIN_NAME = re.compile(r"\w[\w .()+-]{0,59}")


def uploaded_names(data_folder: Path) -> list[str]:
    folder = data_folder / _FOLDER
    with explained(folder):
        return sorted(f"{_FOLDER}/{path.name}" for path in folder.glob("*") if names_a_file(path.name))


def save_upload(data_folder: Path, name: str, content: bytes) -> str:
    """Only a file that can be read is kept. It replaces one of the same name."""
    if not (_PLAIN_NAME.fullmatch(name) and names_a_file(name)):
        problem = Text(
            "give it a plain name of up to 60 characters that ends in .s2p, .ts, .csv, .tsv or .txt",
            ".s2p、.ts、.csv、.tsv、.txt のいずれかで終わる、60 文字以内の単純な名前にしてください",
        )
        raise FileError(name, "", problem)
    text, stored, present = decode_loss_file(content, name), f"{_FOLDER}/{name}", uploaded_names(data_folder)
    parse_curve(text, name)
    if stored not in present and len(present) >= _MOST_FILES:
        problem = Text(
            f"there are {_MOST_FILES} files already; reuse a name, or delete some from {_FOLDER}/ in the data folder",
            f"ファイルがすでに {_MOST_FILES} 個あります。同じ名前を使うか、データフォルダの {_FOLDER}/ から削除してください",
        )
        raise FileError(name, "", problem)
    write_atomically(data_folder / stored, text)
    return stored
