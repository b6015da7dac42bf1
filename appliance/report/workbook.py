"""The report as an Excel workbook. A number is stored as one, and formatted to read as it is printed."""

import datetime
import io
import unicodedata
from typing import Any

import xlsxwriter

from appliance.report import model
from appliance.report.model import Block, Cell, Number, Report, Table

_COLOURS = {"plain": "#1B2330", "soft": "#5B6675", "pass": "#11663A", "fail": "#B3202C", "doubt": "#8A5A00"}
_HEADER = {"bold": True, "bg_color": "#E3E8EE", "bottom": 1}
_RULED = {"bottom": 1, "bottom_color": "#D5DAE1"}
_WIDTHS = (44, 24, 19, 19, 19, 19, 19, 14, 14, 12)  # in characters
_LINE_POINTS = 15
_A4 = 9


def workbook_of(report: Report) -> bytes:
    written = io.BytesIO()
    with xlsxwriter.Workbook(written, {"in_memory": True}) as book:
        created = report.started_at.astimezone(datetime.UTC)
        book.set_properties({"title": f"{report.title} {report.run_id}", "author": report.software, "created": created})
        styles = _Styles(book, "Yu Gothic" if report.language == "ja" else "Calibri")
        cover = _Sheet(book.add_worksheet(report.title[:31]), styles, report)
        cover.line(report.device, bold=True, font_size=14)
        cover.cells([Cell(report.verdict_title), report.verdict], bold=True)
        cover.blocks(report.cover)
        _Sheet(book.add_worksheet(report.ledger_name), styles, report).ledger(report.ledger)
        for part in report.parts:
            sheet = _Sheet(book.add_worksheet(part.name), styles, report)
            for section in part.sections:
                verdict = f": {section.verdict.text}" if section.verdict else ""
                sheet.line(section.title + verdict, bold=True, font_size=12, bottom=2)
                sheet.blocks(section.blocks)
    return written.getvalue()


class _Styles:
    def __init__(self, book: Any, font: str) -> None:
        self._book, self._font = book, font
        self._made: dict[object, Any] = {}

    def __call__(self, **style: object) -> Any:
        if (key := frozenset(style.items())) not in self._made:
            self._made[key] = self._book.add_format({"font_name": self._font, "font_size": 10, "valign": "top"} | style)
        return self._made[key]


class _Sheet:
    """Writes downwards. Text goes through `write_string` alone, which never makes a formula or a link of it."""

    def __init__(self, sheet: Any, styles: _Styles, report: Report) -> None:
        self._sheet, self._styles, self._row = sheet, styles, 0
        self._widths: list[int] = list(_WIDTHS)
        for column, width in enumerate(self._widths):
            sheet.set_column(column, column, width)
        sheet.hide_gridlines(2)
        sheet.set_paper(_A4)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        run_id = report.run_id.replace("&", "&&")
        sheet.set_header(f"&L{report.stamp}&R{run_id}")
        sheet.set_footer(f"&L{report.disclaimer}&R&P / &N")
        banner = " · ".join(filter(None, (report.stamp, report.title, report.run_id, report.disclaimer)))
        sheet.write_string(0, 0, banner, styles(bold=True, font_color=_COLOURS["fail" if report.stamp else "soft"]))
        self._row = 2

    def ledger(self, table: Table) -> None:
        for index, column in enumerate(table.columns):
            widest = max(_width(text) for text in (column.title + "▼▼", *(row[index].text for row in table.rows)))
            self._sheet.set_column(index, index, min(widest + 2, 50))
            self._sheet.write_string(self._row, index, column.title, self._styles(**_HEADER))
        self._sheet.freeze_panes(self._row + 1, 0)
        self._sheet.autofilter(self._row, 0, self._row + len(table.rows), max(len(table.columns) - 1, 0))
        for row in table.rows:
            self._row += 1
            for index, cell in enumerate(row):
                self._cell(index, cell, **_RULED)

    def blocks(self, blocks: list[Block]) -> None:
        for block in blocks:
            self._block(block)
        self._row += 1

    def line(self, text: str, first_column: int = 0, **style: object) -> None:
        """Across the sheet. Excel fits no row to a merged cell, so the height is set here."""
        cell_style = self._styles(text_wrap=True, **style)
        self._sheet.merge_range(self._row, first_column, self._row, len(self._widths) - 1, "", cell_style)
        self._sheet.write_string(self._row, first_column, text, cell_style)
        width = sum(self._widths[first_column:])
        lines = sum(_width(line) // width + 1 for line in text.split("\n"))
        self._sheet.set_row(self._row, min(lines * _LINE_POINTS + 5 * ("font_size" in style), 409))
        self._row += 1

    def cells(self, cells: list[Cell], **style: object) -> None:
        for index, cell in enumerate(cells):
            self._cell(index, cell, text_wrap=True, **style)
        self._row += 1

    def _block(self, block: Block) -> None:
        match block:
            case model.Heading():
                self._row += 1
                self.line(block.text, bold=True)
            case model.Paragraph():
                self.line(block.text, font_color=_COLOURS[block.tone])
            case model.Cautions():
                for text in block.lines:
                    self.line(text, font_color=_COLOURS["doubt"], bg_color="#FFF8E6")
            case model.Remarks():
                for number, text in enumerate(block.lines, 1):
                    self.line(f"({number}) {text}")
            case model.Facts():
                for name, value in block.rows:
                    self._cell(0, Cell(name, tone="soft"))
                    self.line(value, 1)
            case model.Table():
                self._table(block)
            case model.Diagram():
                for chain in block.chains:
                    boxes = (
                        f"[{' '.join(filter(None, (box.name, box.detail)))}]" for box in (block.radio, *chain.boxes)
                    )
                    self.line(f"{block.title}: " + (" ← " if chain.inward else " → ").join(boxes))
            case model.Figures():
                for figure in block.figures:
                    self._cell(0, Cell(figure.title, tone="soft"), shrink=True)
                    self.line(", ".join(f"{name} {value}" for name, value in figure.settings), 1)
            case model.Photos():
                for photo in block.photos:
                    self.line(f"{photo.caption} ({photo.detail})".strip())
            case model.Listing():
                for text in block.text.split("\n"):
                    self.line(text)

    def _table(self, table: Table) -> None:
        for index, column in enumerate(table.columns):
            self._cell(index, Cell(column.title), align=_align(column), text_wrap=True, **_HEADER)
        self._row += 1
        for group in table.groups:
            if group.title:
                self.line(group.title, bold=True)
            for row in group.rows:
                for index, (column, cell) in enumerate(zip(table.columns, row, strict=True)):
                    self._cell(index, cell, align=_align(column), text_wrap=True, **_RULED)
                self._row += 1

    def _cell(self, column: int, cell: Cell, **style: object) -> None:
        style = {"font_color": _COLOURS[cell.tone], "bold": cell.tone in ("pass", "fail", "doubt")} | style
        mark = "".join(f" ({text})" for text in (cell.detail, cell.mark) if text)
        if cell.number:
            number_format = _number_format(cell.number, "±" if cell.text.startswith("±") else "", mark)
            self._sheet.write_number(
                self._row, column, cell.number.value, self._styles(num_format=number_format, **style)
            )
        elif cell.text or mark:
            # The prefix keeps it text when somebody edits the cell.
            self._sheet.write_string(
                self._row, column, (cell.text + mark).lstrip(" "), self._styles(quote_prefix=True, **style)
            )
        else:
            self._sheet.write_blank(self._row, column, None, self._styles(**style))


def _align(column: model.Column) -> str:
    return "right" if column.fit == "number" else "left"


def _number_format(number: Number, prefix: str, mark: str) -> str:
    suffix = (f" {number.unit}" if number.unit else "") + mark
    digits = f"0.{'0' * number.decimals}".removesuffix(".")
    body = "".join((_literal(prefix), digits, _literal(suffix)))
    return f"+{body};-{body}" if number.signed else body


def _literal(text: str) -> str:
    return text and '"{}"'.format(text.replace('"', ""))


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in text)
