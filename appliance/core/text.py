"""Sentences in both of the product's languages."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Language = Literal["en", "ja"]


@dataclass(frozen=True)
class Text:
    """Plain text, never markup. The log stores both renderings, so an old run reads as it did on its day."""

    en: str
    ja: str

    @classmethod
    def same(cls, text: str) -> "Text":
        """Text that needs no translation: a name, a figure, an instrument's own words."""
        return cls(text, text)

    @classmethod
    def join(cls, separator: str, parts: Iterable["Text"]) -> "Text":
        parts = list(parts)
        return cls(separator.join(part.en for part in parts), separator.join(part.ja for part in parts))

    def in_language(self, language: Language) -> str:
        return self.ja if language == "ja" else self.en

    def __str__(self) -> str:
        return self.en
