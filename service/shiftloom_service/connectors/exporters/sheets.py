"""Writing tables as CSV or XLSX, in such a way that a spreadsheet never takes text for a formula."""

import csv
import io
import re
from collections.abc import Sequence
from datetime import date, datetime
from typing import NamedTuple

Value = str | float | date | datetime | None

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
WIDEST_COLUMN = 60


class Sheet(NamedTuple):
    title: str
    header: Sequence[Value]
    rows: Sequence[Sequence[Value]]


def to_csv(sheet: Sheet) -> bytes:
    """Write CSV with a byte-order mark, without which Excel does not read UTF-8."""
    text = io.StringIO()
    csv.writer(text).writerows([_csv_cell(value) for value in row] for row in (sheet.header, *sheet.rows))
    return text.getvalue().encode("utf-8-sig")


def _csv_cell(value: Value) -> str | float | None:
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, str):  # Where the list separator is a semicolon, Excel starts a cell after one.
        return re.sub(r"([;\t\n\r])(?=\s*\"*[=+\-@])", r"\1'", f"'{value}" if _FORMULA.match(value) else value)
    return value


def to_xlsx(sheets: Sequence[Sheet]) -> bytes:
    """Write a workbook. Its times are local, because a workbook cannot hold offsets."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import Cell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book, bold = Workbook(write_only=True), Font(bold=True)

    def cell(value: Value, heading: bool) -> Cell:
        made = WriteOnlyCell(page)
        made.value = _xlsx_value(value)
        if isinstance(value, str):
            made.data_type = "s"  # openpyxl takes "=…" for a formula and "#N/A" for an error.
            made.quotePrefix = bool(_FORMULA.match(value))  # This keeps it as text when someone edits the cell.
        elif isinstance(value, date):
            made.number_format = "yyyy-mm-dd hh:mm" if isinstance(value, datetime) else "ddd yyyy-mm-dd"
        if heading:
            made.font = bold
        return made

    for sheet in sheets:
        page = book.create_sheet(sheet.title)
        page.freeze_panes = "B2"
        for number, column in enumerate(zip(sheet.header, *sheet.rows, strict=True), 1):
            width = max(16 if isinstance(value, date) else len(str(value)) for value in column)
            page.column_dimensions[get_column_letter(number)].width = min(width + 2, WIDEST_COLUMN)
        for number, row in enumerate((sheet.header, *sheet.rows)):
            page.append([cell(value, heading=not number) for value in row])
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _xlsx_value(value: Value) -> Value:
    if isinstance(value, datetime):
        return value.replace(tzinfo=None)
    return _NOT_IN_XML.sub("\ufffd", value) if isinstance(value, str) else value
