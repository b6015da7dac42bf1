"""S21 from a two-port Touchstone file of version 1 or 2."""

import math
import re
from decimal import Decimal

from appliance.core.spelling import plain
from appliance.core.text import Text
from appliance.files.curve import HIGHEST_HZ, LARGEST_DB, MILLIHERTZ, Curve
from appliance.files.toml_file import FileError

_SCALES = {"HZ": 1, "KHZ": 10**3, "MHZ": 10**6, "GHZ": 10**9}
_NUMBER = re.compile(r"[+-]?(\d{1,30}\.?\d*|\.\d+)([eE][+-]?0*\d{1,2})?", re.ASCII)
_NOISE_COLUMNS = 5
_IGNORED_KEYWORDS = ("number of noise frequencies", "end information")
_EXPORT = Text(
    "export two-port S-parameters (.s2p) from the network analyzer",
    "ネットワークアナライザから 2 ポートの S パラメータ（.s2p）を出力してください",
)


def parse_touchstone(text: str, name: str) -> Curve:
    reader = _Reader(name)
    for reader.line, line in enumerate(plain(text).split("\n"), 1):
        if content := line.partition("!")[0].strip():
            reader.take(content)
    return reader.curve()


class _Reader:
    def __init__(self, name: str) -> None:
        self.line = 0
        self._name = name
        self._scale: int | None = None  # until the option line
        self._format = "MA"
        self._ohms = [50.0]
        self._keywords: dict[str, str] = {}
        self._part = "network data"
        self._pending: list[str] = []  # version 2 lets a point run over several lines
        self._points: list[tuple[float, float]] = []

    def take(self, content: str) -> None:
        if self._part == "end" or (self._part == "begin information" and content.lower() != "[end information]"):
            return
        if content.startswith("["):
            keyword, _, argument = content[1:].partition("]")
            self._keyword(" ".join(keyword.lower().split()), argument.strip().lower())
        elif content.startswith("#"):
            if "mHz" in content:
                raise FileError(self._name, "", MILLIHERTZ, self.line)
            self._options(content[1:].upper().split())
        elif self._part == "reference":
            self._ohms += map(float, self._numbers(content))
        elif self._part == "network data":
            self._data(self._numbers(content))
        elif self._part != "noise data":
            raise self._error("data before [Network Data]", "[Network Data] の前にデータがあります")

    def curve(self) -> Curve:
        self.line = 0
        stated, found = self._keywords.get("number of frequencies"), len(self._points)
        if self._pending or not found:
            raise self._error("its data are missing or cut short", "データがないか、途中で切れています")
        if stated is not None and stated.lstrip("0") != str(found):
            raise self._error(
                f"[Number of Frequencies] is {stated[:20]}, but it has {found}",
                f"[Number of Frequencies] は {stated[:20]} ですが、データは {found} 点です",
            )
        if not 1 <= len(self._ohms) <= 2:
            raise self._error(
                "it must state one or two reference impedances", "基準インピーダンスは 1 つか 2 つ必要です"
            )
        frequencies_hz, values_db = zip(*self._points, strict=True)
        return Curve(self._name, "transmission", frequencies_hz, values_db, tuple(self._ohms))

    def _keyword(self, keyword: str, argument: str) -> None:
        legal = {
            "version": ("2.0", "2.1"),
            "number of ports": ("2",),
            "two-port data order": ("21_12", "12_21"),
            "matrix format": ("full", "lower", "upper"),
        }
        if keyword in ("network data", "noise data", "begin information", "end", "reference"):
            self._part = keyword
            if keyword == "reference":
                self._ohms = [float(number) for number in self._numbers(argument)]
        elif keyword in (*_IGNORED_KEYWORDS, "number of frequencies") or argument in legal.get(keyword, ()):
            self._keywords[keyword], self._part = argument, "header"
        else:
            stated = f"[{keyword.title()}] {argument}".strip()[:60]
            raise self._error(f"{stated} is not supported", f"{stated} には対応していません")

    def _options(self, words: list[str]) -> None:
        if self._scale is not None:  # the format says that later option lines are ignored
            return
        self._scale = _SCALES["GHZ"]
        while words:
            word = words.pop(0)
            if word in _SCALES:
                self._scale = _SCALES[word]
            elif word in ("MA", "DB", "RI"):
                self._format = word
            elif word in ("Y", "Z", "H", "G"):
                raise self._error(f"it holds {word}-parameters", f"{word} パラメータのファイルです")
            elif word == "R" and words and _NUMBER.fullmatch(words[0]):
                self._ohms = []
                while words and _NUMBER.fullmatch(words[0]):
                    self._ohms.append(float(words.pop(0)))
            elif word != "S":
                raise self._error(f'unknown option "{word[:20]}"', f"オプション「{word[:20]}」は不明です")

    def _numbers(self, content: str) -> list[str]:
        words = content.split()
        for word in words:
            if "," in word or ";" in word:
                raise self._error(
                    f'"{word[:20]}" is not a Touchstone number, which has a decimal point and spaces round it',
                    f"「{word[:20]}」を読めません。Touchstone では小数点は「.」、区切りは空白です",
                )
            if not _NUMBER.fullmatch(word):
                raise self._error(f'"{word[:20]}" is not a number', f"「{word[:20]}」は数値ではありません")
        return words

    def _data(self, numbers: list[str]) -> None:
        if self._scale is None:
            raise self._error(
                'no option line, such as "# MHz S DB R 50", comes before the data',
                "データの前に「# MHz S DB R 50」のようなオプション行がありません",
            )
        is_triangle = self._keywords.get("matrix format", "full") != "full"
        is_version_2, columns = "version" in self._keywords, 7 if is_triangle else 9
        order = self._keywords.get("two-port data order")
        if is_version_2 and order is None:
            raise self._error("[Two-Port Data Order] is missing", "[Two-Port Data Order] がありません")
        self._pending += numbers
        frequency_hz = float(Decimal(self._pending[0]) * self._scale)
        rises = frequency_hz > self._points[-1][0] if self._points else frequency_hz >= 0
        if not is_version_2 and self._points and not rises and len(numbers) == _NOISE_COLUMNS:
            self._part, self._pending = "noise data", []  # version 1 marks it only by going back in frequency
            return
        count = len(self._pending)
        if count < columns and is_version_2:
            return
        if count != columns:
            raise self._error(
                f"{count} numbers where a two-port has {columns}",
                f"数値が {count} 個あります（2 ポートでは {columns} 個）",
            )
        if frequency_hz > HIGHEST_HZ:
            raise self._error(
                "this frequency is impossible in the file's unit", "オプション行の単位ではあり得ない周波数です"
            )
        if not rises:
            raise self._error("the frequencies do not rise", "周波数が昇順ではありません")
        first = 5 if order == "12_21" and not is_triangle else 3
        self._points.append((frequency_hz, self._decibels(*map(float, self._pending[first : first + 2]))))
        self._pending = []

    def _decibels(self, first: float, second: float) -> float:
        size = math.hypot(first, second) if self._format == "RI" else first
        level_db = first if self._format == "DB" else 20 * math.log10(size) if size > 0 else -math.inf
        if abs(level_db) > LARGEST_DB:
            raise self._error(
                f"S21 is zero or impossible in the format {self._format}",
                f"S21 が 0 か、{self._format} 形式としてあり得ない値です",
            )
        return level_db

    def _error(self, en: str, ja: str) -> FileError:
        return FileError(self._name, "", Text(f"{en}; {_EXPORT.en}", f"{ja}。{_EXPORT.ja}"), self.line or None)
