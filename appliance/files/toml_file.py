"""Reads a TOML file into a model, and turns whatever is wrong with it into one line."""

import difflib
import re
import tomllib
import types
import typing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from appliance.core.errors import InputError
from appliance.core.spelling import plain
from appliance.core.text import Text
from appliance.core.units import QuantityError
from appliance.files.decoding import EncodingError, to_text

LARGEST_FILE_BYTES = 256 * 1024
_PIECE = re.compile(
    r'''"""(?:[^"\\]|\\[\s\S]|"(?!""))*+"{0,5}|"(?:[^"\\\n]|\\.)*+"?'''
    r"""|'''(?:[^']|'(?!''))*+'{0,5}|'[^'\n]*+'?|#.*"""
    r"""|[“”＂‘’](?P<curly>[^“”＂‘’"\n]*+)[“”＂‘’"]|(?P<other>＃|[^\x00-\x7f“”＂‘’＃]++)"""
)
_SYNTAX_CURES = (
    (
        "overwrite|twice|Duplicate|redefine",
        Text("a key or a table is there twice, so remove one", "同じキーか表が 2 つあります。1 つにしてください"),
    ),
    (
        "Unescaped|hex value|Escaped",
        Text("write a path with / in place of \\", "パスは \\ ではなく / で区切ってください"),
    ),
    (
        "Expected '='|Invalid statement|Invalid initial",
        Text(
            "write each line as key = value, and begin a remark with #",
            "各行は キー = 値 の形にし、注記は # で始めてください",
        ),
    ),
    (
        "Illegal character|Unterminated|Unclosed|Expected ']",
        Text(
            'close each quote and bracket, and put values with units in quotes, as in "10 mW"',
            '引用符と括弧を閉じ、単位付きの値は "10 mW" のように引用符で囲んでください',
        ),
    ),
    (
        "",
        Text(
            'text and values with units go in quotes, as in "10 mW", and a date is written 2030-06-30',
            '文字列と単位付きの値は "10 mW" のように引用符で囲み、日付は 2030-06-30 のように書いてください',
        ),
    ),
)
Location = tuple[int | str, ...]


class Section(BaseModel):
    """A table in a user's file. An unknown key is an error, because it is usually a typo."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class RuleError(QuantityError):
    """Raised by a model's validator to explain itself in both languages."""


class FileError(InputError):
    """Bad input, with the dotted key at fault so that a form can point at it."""

    def __init__(self, name: str, key: str, problem: Text, line: int | None = None) -> None:
        place = ": ".join(filter(None, (f"{name}:{line}" if line else name, key)))
        super().__init__(_on_one_line(Text.join(": ", (Text.same(place), problem))))
        self.key = key
        self.problem = problem


def _on_one_line(text: Text) -> Text:
    """A message quotes the file, which may hold line ends or a terminal's control codes."""
    return Text(*(re.sub("[\x00-\x1f\x7f-\x9f\u2028\u2029]", " ", words) for words in (text.en, text.ja)))


Model = TypeVar("Model", bound=BaseModel)


@dataclass(frozen=True)
class SourceFile:
    """A file's text, and what to call it in an error."""

    name: str
    text: str

    @classmethod
    def read(cls, path: Path) -> "SourceFile":
        return cls(str(path), decode(read_bytes(path, LARGEST_FILE_BYTES), str(path)))


def read_bytes(path: Path, largest_bytes: int) -> bytes:
    """At most one byte more than is allowed, which is enough to tell that a file is too large."""
    try:
        with path.open("rb") as file:
            return file.read(largest_bytes + 1)
    except OSError as error:
        problem = Text(f"{error.strerror}; check the path", f"開けません（{error.strerror}）。パスを確認してください")
        raise FileError(str(path), "", problem) from error


def decode(content: bytes, name: str, largest_bytes: int = LARGEST_FILE_BYTES, *, figures_only: bool = False) -> str:
    """UTF-8, UTF-16 or Shift_JIS; and any Western code page for a file whose figures alone are read."""
    if len(content) > largest_bytes:
        size = f"{largest_bytes >> 20} MiB" if largest_bytes >> 20 else f"{largest_bytes >> 10} KiB"
        problem = Text(
            f"larger than {size}; " + ("export fewer points" if figures_only else "is it the right file?"),
            f"{size} を超えています。"
            + ("点数を減らして出力してください" if figures_only else "ファイルを確認してください"),
        )
        raise FileError(name, "", problem)
    try:
        return to_text(content, figures_only=figures_only)
    except EncodingError as error:
        raise FileError(name, "", error.text) from error


def parse_toml(text: str, name: str) -> dict[str, Any]:
    try:
        return tomllib.loads(_PIECE.sub(_as_typed_in_ascii, text))
    except (ValueError, RecursionError) as error:
        said = " ".join(str(error).split())[:200]
        cure = next(cure for sign, cure in _SYNTAX_CURES if re.search(sign, said))
        problem = Text(f"not valid TOML: {said}; {cure.en}", f"TOML として読めません（{said}）。{cure.ja}")
        raise FileError(name, "", problem) from error


def _as_typed_in_ascii(piece: re.Match[str]) -> str:
    """Outside quotes and comments TOML is ASCII, so an IME's ＝ or a word processor's “ ” can mean only one thing."""
    if piece["curly"] is not None:
        return '"' + piece["curly"] + '"'
    return plain(piece["other"]).replace("、", ",") if piece["other"] else piece[0]


def parse_model(model: type[Model], text: str, name: str, context: object = None) -> Model:
    try:
        return model.model_validate(parse_toml(text, name), context=context)
    except ValidationError as error:
        # A misspelt key is also a missing key; the misspelling is the one to name.
        first = min(error.errors(), key=lambda details: details["type"] != "extra_forbidden")
        location = tuple(part for part in first["loc"] if part != "[key]")
        key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location).lstrip(".")
        raise FileError(name, key, _explain(model, first), line_of(text, location)) from error


def line_of(text: str, location: Location) -> int | None:
    """Where a key stands, found by following its tables down the file."""
    lines, found = plain(text).split("\n"), None
    for index, part in enumerate(location):
        if isinstance(part, int):
            continue
        word = re.compile(rf"^[^#]*(?<![\w-]){re.escape(part)}\"?\s*[=\].]")
        matches = [number for number in range(found or 0, len(lines)) if word.search(lines[number])]
        following = location[index + 1] if index + 1 < len(location) else 0
        if not matches:
            return None
        repeated = isinstance(following, int) and lines[matches[0]].lstrip().startswith("[[")
        found = matches[min(int(following), len(matches) - 1) if repeated else 0]
    return None if found is None else found + 1


def _explain(model: type[BaseModel], details: ErrorDetails) -> Text:
    context = details.get("ctx", {})
    if isinstance(cause := context.get("error"), QuantityError):
        return cause.text
    match details["type"]:
        case "extra_forbidden":
            return unknown_word(str(details["loc"][-1]), _keys_at(model, details["loc"][:-1]))
        case "missing":
            return Text("this key is missing; add it", "このキーがありません。追加してください")
        case "literal_error" | "enum":
            typed, choices = details["input"], context["expected"]
            return Text(
                f'"{typed}" is not allowed; use {choices}', f"「{typed}」は使えません。{choices} から選んでください"
            )
    message = details["msg"]
    return Text(message[0].lower() + message[1:], f"値が正しくありません（{message}）")


def unknown_word(word: str, known: list[str]) -> Text:
    if close := difflib.get_close_matches(plain(word)[:100], known, n=1):
        return Text(
            f'unknown "{word}"; did you mean "{close[0]}"?', f"「{word}」は不明です。「{close[0]}」の誤りでは？"
        )
    choices = ", ".join(known)
    return Text(f'unknown "{word}"; use one of {choices}', f"「{word}」は不明です。{choices} から選んでください")


def _keys_at(model: Any, location: Location) -> list[str]:
    for part in location:
        if isinstance(model, type) and issubclass(model, BaseModel):
            model = model.model_fields[str(part)].annotation
        else:  # a table's value or a list's item
            model = [argument for argument in typing.get_args(model) if argument is not Ellipsis][-1]
        if typing.get_origin(model) in (types.UnionType, typing.Union):
            model = typing.get_args(model)[0]
    return list(model.model_fields)
