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
_WIDTHS = (36, 22, 21, 21, 21, 21, 16, 14, 12, 10)  # in characters
_LINE_POINTS, _TALLEST_POINTS = 16, 409
_PRINTED_COLUMNS = 15  # of the ledger, as far as the limit's basis
_A4 = 9


def workbook_of(report: Report, ledger: Table) -> bytes:
    written = io.BytesIO()
    with xlsxwriter.Workbook(written, {"in_memory": True}) as book:
        created = report.started_at.astimezone(datetime.UTC)
        book.set_properties({"title": f"{report.title} {report.run_id}", "author": report.software, "created": created})
        styles = _Styles(book, "Yu Gothic" if report.language == "ja" else "Calibri")
        cover = _Sheet(book.add_worksheet(report.title[:31]), styles, report)
        cover.line(report.device, bold=True, font_size=14)
        cover.cells([Cell(report.verdict_title), report.verdict], bold=True)
        cover.blocks(report.cover)
        _Sheet(book.add_worksheet(report.ledger_name), styles, report).ledger(ledger)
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
    """Writes downwards. Text goes through `write_string` alone, which makes no formula and no link of it."""

    def __init__(self, sheet: Any, styles: _Styles, report: Report) -> None:
        self._sheet, self._styles, self._row = sheet, styles, 0
        for column, width in enumerate(_WIDTHS):
            sheet.set_column(column, column, width)
        sheet.hide_gridlines(2)
        sheet.set_paper(_A4)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        run_id = report.run_id.replace("&", "&&")
        sheet.set_header(f"&L{report.stamp}&R{run_id}")
        sheet.set_footer(f"&L{report.disclaimer}&R&P / &N")
        banner = " · ".join(filter(None, (report.stamp, report.title, report.run_id, report.disclaimer)))
        self._sheet.write_string(
            0, 0, banner, styles(bold=True, font_color=_COLOURS["fail" if report.stamp else "soft"])
        )
        self._row = 2

    def ledger(self, table: Table) -> None:
        for index, column in enumerate(table.columns):
            widest = max(_width(text) for text in (column.title + "▼▼", *(row[index].text for row in table.rows)))
            self._sheet.set_column(index, index, min(widest + 2, 50))
            self._sheet.write_string(self._row, index, column.title, self._styles(**_HEADER))
        self._sheet.print_area(0, 0, self._row + len(table.rows), _PRINTED_COLUMNS - 1)
        self._sheet.repeat_rows(self._row)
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
        """Across the sheet."""
        cell_style = self._styles(text_wrap=True, **style)
        self._sheet.merge_range(self._row, first_column, self._row, len(_WIDTHS) - 1, "", cell_style)
        self._sheet.write_string(self._row, first_column, text, cell_style)
        self._fit((text, sum(_WIDTHS[first_column:])), spare_points=5 if "font_size" in style else 0)

    def cells(self, cells: list[Cell], columns: list[model.Column] | None = None, **style: object) -> None:
        for index, cell in enumerate(cells):
            is_number = columns is not None and columns[index].fit == "number"
            indent = int(index > 0 and columns is not None and not is_number)  # clear of a number to its left
            self._cell(index, cell, align="right" if is_number else "left", indent=indent, text_wrap=True, **style)
        self._fit(*zip((cell.text + _suffix(cell) for cell in cells), _WIDTHS, strict=False))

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
        self.cells([Cell(column.title) for column in table.columns], table.columns, **_HEADER)
        for group in table.groups:
            if group.title:
                self.line(group.title, bold=True)
            for row in group.rows:
                self.cells(row, table.columns, **_RULED)

    def _fit(self, *texts_and_widths: tuple[str, int], spare_points: int = 0) -> None:
        """Ends the row. Excel fits none to a merged cell, so its height is set here."""
        lines = max(sum(_width(line) // width + 1 for line in text.split("\n")) for text, width in texts_and_widths)
        self._sheet.set_row(self._row, min(lines * _LINE_POINTS + spare_points, _TALLEST_POINTS))
        self._row += 1

    def _cell(self, column: int, cell: Cell, **style: object) -> None:
        style = {"font_color": _COLOURS[cell.tone], "bold": cell.tone in ("pass", "fail", "doubt")} | style
        mark = _suffix(cell)
        if cell.number:
            number_format = _number_format(cell.number, "±" if cell.text.startswith("±") else "", mark)
            style |= {"text_wrap": False, "shrink": True}  # or one that is too wide reads ####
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


def _suffix(cell: Cell) -> str:
    return "".join(f" ({text})" for text in (cell.detail, cell.mark) if text)


def _number_format(number: Number, prefix: str, mark: str) -> str:
    suffix = (f" {number.unit}" if number.unit else "") + mark
    digits = f"0.{'0' * number.decimals}".removesuffix(".")
    body = "".join((_literal(prefix), digits, _literal(suffix)))
    return f"+{body};-{body}" if number.signed else body


def _literal(text: str) -> str:
    return text and '"{}"'.format(text.replace('"', ""))


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in text)
