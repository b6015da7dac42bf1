"""The one place where a user's bytes become text."""

import codecs
import io
import re

from appliance.core.text import Text

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16's, with which it begins
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WORKBOOK = Text("a workbook or an archive", "ブックまたは圧縮ファイル")
_PICTURE = Text("a picture", "画像")
_NOT_TEXT = (
    (b"PK\x03\x04", _WORKBOOK),
    (b"\xd0\xcf\x11\xe0", _WORKBOOK),
    (b"\x1f\x8b", _WORKBOOK),
    (b"\x89PNG", _PICTURE),
    (b"\xff\xd8\xff", _PICTURE),
    (b"GIF8", _PICTURE),
    (b"%PDF", Text("a PDF", "PDF")),
    (b"{\\rtf", Text("rich text", "リッチテキスト")),
)
_SAMPLE_BYTES = 4096
_CONTROLS = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_HALF_WIDTH_KANA = re.compile("[\uff61-\uff9f]")
_JAPANESE_WORD = re.compile("[\u3041-\u9fff\uff61-\uff9f]{2}")
_STRAY_KANJI = re.compile("[a-z][\u4e00-\u9fff]|[\u4e00-\u9fff][a-z]")
_PRIVATE = re.compile("[\x80-\xa0\ue000-\uf8ff]")


class EncodingError(ValueError):
    def __init__(self, text: Text) -> None:
        super().__init__(text.en)
        self.text = text


def to_text(content: bytes, *, figures_only: bool = False) -> str:
    """With LF line ends. Where only figures are read, a guess at the code page can spoil nothing but a comment."""
    for signature, kind in _NOT_TEXT:
        if content.startswith(signature):
            raise EncodingError(
                Text(
                    f"this is {kind.en}, not plain text; save its content as text (CSV for a table or a trace)",
                    f"{kind.ja}であり、テキストではありません。テキスト（表やトレースは CSV）で保存してください",
                )
            )
    text = _decoded(content, figures_only)
    if text is not None and figures_only:
        text = text.replace("\0", "")  # some analyzers end every field with one
    if text is None or "\0" in text:
        raise EncodingError(
            Text("unknown encoding; save it as UTF-8", "文字コードが不明です。UTF-8 で保存してください")
        )
    return io.IncrementalNewlineDecoder(None, translate=True).decode(text.lstrip("\ufeff").rstrip("\x1a"), final=True)


def _decoded(content: bytes, figures_only: bool) -> str | None:
    if encoding := _evident_encoding(content):
        return _attempt(content, encoding)
    if figures_only and len(_CONTROLS.findall(sample := content[:_SAMPLE_BYTES])) > len(sample) // 50 + 2:
        return None
    if (text := _attempt(content, "utf-8")) is not None:
        return text
    if (text := _attempt(content, "cp932")) is not None and _reads_as_japanese(text, content):
        return text
    if not figures_only:
        return None
    text = _attempt(content, "euc_jp")
    return text if text and _JAPANESE_WORD.search(text) else content.decode("cp1252", "replace")


def _evident_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero beside every ASCII character.
    even, odd = (content[first:_SAMPLE_BYTES:2] for first in (0, 1))
    for encoding, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return encoding
    return None


def _attempt(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        return None


def _reads_as_japanese(text: str, content: bytes) -> bool:
    """In Shift_JIS, a Western µ or ° is a lone half-width kana, ä is a kanji inside a word, and EUC is all kana."""
    if _PRIVATE.search(text):
        return False
    if _HALF_WIDTH_KANA.search(text):
        return bool(_JAPANESE_WORD.search(text)) and _attempt(content, "euc_jp") is None
    return bool(_JAPANESE_WORD.search(text)) or not _STRAY_KANJI.search(text)
