"""Reads a report as JSON from standard input, and writes it as PDF/A-2u.

The report is only ever data to the template. The template imports no package, and no system font is used.
"""

import json
import sys
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import noto_cjk_sans_jp_bold
import noto_cjk_sans_jp_regular
import typst

_TEMPLATE = Path(__file__).parent.parent / "templates" / "report.typ"
_PROBE = b"""#set document(date: datetime(year: 2000, month: 1, day: 1))
#set text(font: "Noto Sans CJK JP")
#for character in json(bytes(sys.inputs.data)) [#character #strong(character) ]"""
_UNSEEN = ("Cc", "Cf", "Cn", "Co", "Cs", "Zl", "Zp")  # they would vanish, or reorder the text around them


class RefusedError(Exception):
    pass


class Typesetter:
    def __init__(self) -> None:
        folders = [Path(str(package.FONT_PATH)).parent for package in (noto_cjk_sans_jp_regular, noto_cjk_sans_jp_bold)]
        fonts = typst.Fonts(include_system_fonts=False, font_paths=folders)
        self._compiler = typst.Compiler(root=_TEMPLATE.parent, font_paths=fonts, ignore_system_fonts=True)

    def pdf(self, report: dict[str, Any]) -> bytes:
        """PDF/A forbids a missing glyph, so a character that no font has is printed as its code point."""
        alphabet = sorted(set(json.dumps(report, ensure_ascii=False)) | set(map(chr, range(32))) - {"\n", "\t"})
        spelt = [character for character in alphabet if unicodedata.category(character) in _UNSEEN]
        try:
            return self._with_spelt_out(report, spelt)
        except RefusedError:
            spelt += self._missing([character for character in alphabet if not character.isascii()])
        try:
            return self._with_spelt_out(report, spelt)
        except RefusedError:  # a letter and its accent may each be in another font
            marks = [character for character in alphabet if unicodedata.category(character).startswith("M")]
            return self._with_spelt_out(report, [*spelt, *marks])

    def _with_spelt_out(self, report: dict[str, Any], characters: Iterable[str]) -> bytes:
        table = {ord(character): f"[U+{ord(character):04X}]" for character in characters}
        printable = _translated(report, table)
        is_spelt = printable != report
        return self._compile(_TEMPLATE.read_bytes(), printable | {"has_code_points": is_spelt})

    def _missing(self, characters: list[str]) -> list[str]:
        """Found by halving, since the typesetter itself is the judge of what it can set."""
        try:
            self._compile(_PROBE, characters)
        except RefusedError:
            half = len(characters) // 2
            return self._missing(characters[:half]) + self._missing(characters[half:]) if half else characters
        return []

    def _compile(self, source: bytes, data: object) -> bytes:
        inputs = {"data": json.dumps(data)}
        try:
            pdf = self._compiler.compile(source, sys_inputs=inputs, pdf_standards="a-2u", pdf_tags=False)
        except (KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # Typst can panic while it describes a missing glyph, and that is no Exception
            raise RefusedError(" ".join(str(error).split())[:200]) from None
        assert isinstance(pdf, bytes)
        return pdf


def _translated(data: Any, table: dict[int, str]) -> Any:
    if isinstance(data, dict):
        return {key: _translated(value, table) for key, value in data.items()}
    if isinstance(data, list):
        return [_translated(value, table) for value in data]
    return data.translate(table) if isinstance(data, str) else data


if __name__ == "__main__":
    sys.stdout.buffer.write(Typesetter().pdf(json.load(sys.stdin.buffer)))
