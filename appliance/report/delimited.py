"""The ledger as CSV that Excel opens rightly in any locale: UTF-8 with a byte-order mark, and CRLF."""

import csv
import io
import re
import unicodedata

from appliance.report.model import Cell, Table

_FORMULA_STARTS = ("=", "+", "-", "@")
_TAKEN_FOR_A_VALUE = re.compile(r"[\d.,]+(e[+-]?\d+)?%?|\d{1,4}([-/:]\d{1,4}){1,2}|true|false", re.IGNORECASE)


def csv_of(ledger: Table) -> bytes:
    written = io.StringIO()
    writer = csv.writer(written)
    writer.writerow(column.title for column in ledger.columns)
    writer.writerows(map(_field, row) for row in ledger.rows)
    return written.getvalue().encode("utf-8-sig")


def _field(cell: Cell) -> str:
    """An apostrophe keeps text from being run as a formula, or turned into a date or a number."""
    if cell.number:
        return cell.number.digits.removeprefix("+")
    plain = unicodedata.normalize("NFKC", cell.text).strip()  # Japanese Excel reads ＝ as =
    is_misread = plain.startswith(_FORMULA_STARTS) or _TAKEN_FOR_A_VALUE.fullmatch(plain)
    return f"'{cell.text}" if is_misread else cell.text
