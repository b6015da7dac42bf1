"""A report as plain data, already worded and rounded. A format only lays it out."""

import datetime
from dataclasses import dataclass
from typing import Literal

from appliance.core.text import Language

Tone = Literal["plain", "soft", "pass", "fail", "doubt"]


@dataclass(frozen=True)
class Number:
    """What a spreadsheet needs to show a real number just as it is printed."""

    value: float
    decimals: int
    unit: str = ""
    signed: bool = False

    @property
    def digits(self) -> str:
        return f"{self.value:{'+' if self.signed else ''}.{self.decimals}f}"

    def __str__(self) -> str:
        return f"{self.digits} {self.unit}".strip()


@dataclass(frozen=True)
class Cell:
    text: str = ""
    number: Number | None = None
    tone: Tone = "plain"
    mark: str = ""  # a caution, printed under the text
    detail: str = ""  # likewise, but no caution

    @classmethod
    def of(cls, number: Number | None, mark: str = "") -> "Cell":
        return cls("" if number is None else str(number), number, mark=mark)


@dataclass(frozen=True)
class Column:
    title: str
    fit: Literal["number", "word", "prose"] = "word"  # only prose is wrapped


@dataclass(frozen=True)
class Group:
    title: str  # empty for rows that need none
    rows: list[list[Cell]]


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    groups: list[Group]
    kind: Literal["table"] = "table"

    @classmethod
    def of_texts(cls, columns: list[Column], rows: list[list[str]]) -> "Table":
        return cls(columns, [Group("", [[Cell(text) for text in row] for row in rows])])

    @property
    def rows(self) -> list[list[Cell]]:
        return [row for group in self.groups for row in group.rows]

    def without_empty_columns(self) -> "Table":
        used = [index for index in range(len(self.columns)) if any(row[index] != Cell() for row in self.rows)]
        groups = [Group(group.title, [[row[index] for index in used] for row in group.rows]) for group in self.groups]
        return Table([self.columns[index] for index in used], groups)


@dataclass(frozen=True)
class Heading:
    text: str
    kind: Literal["heading"] = "heading"


@dataclass(frozen=True)
class Paragraph:
    text: str
    tone: Tone = "plain"
    kind: Literal["paragraph"] = "paragraph"


@dataclass(frozen=True)
class Cautions:
    lines: list[str]
    kind: Literal["cautions"] = "cautions"


@dataclass(frozen=True)
class Remarks:
    """Numbered from 1, for a table's rows to point to."""

    lines: list[str]
    kind: Literal["remarks"] = "remarks"


@dataclass(frozen=True)
class Facts:
    rows: list[tuple[str, str]]
    kind: Literal["facts"] = "facts"


@dataclass(frozen=True)
class Box:
    name: str
    detail: str = ""


@dataclass(frozen=True)
class Chain:
    """Boxes in a row, the first of them joined to the radio."""

    boxes: list[Box]
    inward: bool = False  # it feeds the radio
    through_air: bool = False


@dataclass(frozen=True)
class Diagram:
    title: str
    radio: Box
    chains: list[Chain]
    kind: Literal["diagram"] = "diagram"


@dataclass(frozen=True)
class Figure:
    title: str
    settings: list[tuple[str, str]]
    svg: str


@dataclass(frozen=True)
class Figures:
    figures: list[Figure]
    kind: Literal["figures"] = "figures"


@dataclass(frozen=True)
class Photo:
    caption: str
    detail: str
    attachment: int  # its key in `Report.pictures`


@dataclass(frozen=True)
class Photos:
    photos: list[Photo]
    kind: Literal["photos"] = "photos"


@dataclass(frozen=True)
class Listing:
    text: str
    kind: Literal["listing"] = "listing"


Block = Heading | Paragraph | Cautions | Remarks | Facts | Table | Diagram | Figures | Photos | Listing


@dataclass(frozen=True)
class Section:
    title: str
    blocks: list[Block]
    verdict: Cell | None = None


@dataclass(frozen=True)
class Part:
    """A sheet of a workbook. On paper its sections begin on a new page."""

    name: str
    sections: list[Section]


@dataclass(frozen=True)
class Report:
    language: Language
    title: str
    device: str
    run_id: str
    started_at: datetime.datetime
    software: str
    disclaimer: str
    stamp: str  # for every page of a simulated run, and otherwise empty
    verdict_title: str
    verdict: Cell
    cover: list[Block]
    contents_title: str
    parts: list[Part]
    ledger_name: str
    pictures: dict[int, bytes]  # JPEG
