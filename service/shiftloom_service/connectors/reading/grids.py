"""The cells of a CSV file or a workbook, as text, before any of them has a meaning."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from itertools import islice
from typing import Any

from shiftloom_schemas.base import unknown
from shiftloom_schemas.loading import InputError
from shiftloom_service.connectors.reading.options import ReadOptions
from shiftloom_service.connectors.reading.text import read_text

UNPACKED_BYTES = 1000 * 2**20
SEPARATORS = ",;\t|"
TOP_ROWS = 50

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x00\x1a"))
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')

Line = tuple[int, list[str]]


class Exact(str):
    """A number that a workbook stored as a number. Its decimal mark is a point, whatever the locale."""


@dataclass(frozen=True)
class Grid:
    """One way to see a file as rows: a sheet of a workbook, or text cut at one separator."""

    name: str
    text: str = ""
    separator: str = ""
    sheet: tuple[Line, ...] | None = None

    @property
    def unit(self) -> str:
        return "line" if self.sheet is None else "row"

    def top(self) -> list[Line]:
        """The rows among which the header may be."""
        return list(islice(self.lines(strict=False), TOP_ROWS))

    def lines(self, strict: bool = True) -> Iterator[Line]:
        """Each row that is not blank, with its number in the file."""
        rows = self._cut(strict) if self.sheet is None else self.sheet
        return (line for line in rows if any(line[1]))

    def _cut(self, strict: bool) -> Iterator[Line]:
        text = re.sub(rf'" +(?=[{re.escape(self.separator)}\r\n]|\Z)', '"', self.text)
        reader = csv.reader(
            io.StringIO(text, newline=None), delimiter=self.separator, skipinitialspace=True, strict=strict
        )
        number = 1
        try:
            for cells in reader:
                yield number, [tidy(cell) for cell in cells]
                number = reader.line_num + 1
        except csv.Error as error:
            if strict:
                raise InputError(f"{self.name}, line {number}: a quotation mark has no partner ({error})") from None


def tidy(text: str) -> str:
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    text = text.strip()
    return kept[1] if (kept := _KEPT_AS_TEXT.fullmatch(text)) else text


def read_grids(name: str, data: bytes, options: ReadOptions) -> list[Grid]:
    """Return each way to read a file as rows. Its contents, and not its name, tell a workbook from text."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name}: an old .xls workbook, or one with a password; save it as plain .xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        return _sheets(name, data, options.sheet)
    text = read_text(name, data, options)
    text = re.sub(r"\A\s*```\w*|```\s*\Z", lambda fence: "\n" * fence[0].count("\n"), text)
    if declared := re.match(r'"?sep=(.)"?(?=[\r\n])', text, re.IGNORECASE):
        return [Grid(name, text[declared.end() :], declared[1])]
    return [Grid(name, text, separator) for separator in SEPARATORS]


def _sheets(name: str, data: bytes, wanted: str | None) -> list[Grid]:
    from openpyxl import load_workbook

    try:
        if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist()) > UNPACKED_BYTES:
            raise InputError(f"{name}: the workbook unpacks to over {UNPACKED_BYTES >> 20} MB; import it in parts")
        with warnings.catch_warnings(action="ignore"):  # They are about styles and extensions, which carry no data.
            values, formulas = (load_workbook(io.BytesIO(data), read_only=True, data_only=d) for d in (True, False))
            titles = [sheet.title for sheet in values.worksheets if wanted or sheet.sheet_state == "visible"]
            if wanted and wanted not in titles:
                raise InputError(f"{name}: --sheet: {unknown('sheet', wanted, titles)}")
            return [
                Grid(f"{name}, sheet {title!r}", sheet=tuple(_sheet_lines(values[title], formulas[title])))
                for title in ([wanted] if wanted else titles)
            ]
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever the ZIP and XML readers raise.
        raise InputError(f"{name}: not a readable .xlsx workbook ({error}); save it as .xlsx or CSV") from None


def _sheet_lines(values: Any, formulas: Any) -> Iterator[Line]:
    """Yield a sheet's rows. A formula that was never calculated is given as its text, so that it is not a blank."""
    values.reset_dimensions()  # Some programs declare too small a range.
    formulas.reset_dimensions()
    for number, (row, written) in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), 1):
        cells = [
            str(source.value)
            if cell.value is None and source.data_type == "f" and cell.data_type == "n"
            else _text(cell)
            for cell, source in zip(row, written, strict=True)
        ]
        while cells and not cells[-1]:
            cells.pop()
        yield number, cells


def _text(cell: Any) -> str:
    value, shown = cell.value, (cell.number_format or "").lower()
    if isinstance(value, datetime):
        value = (value + timedelta(milliseconds=500)).replace(microsecond=0)
        return value.date().isoformat() if value.time() == time() and "h" not in shown else value.isoformat()
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, int | float) and not isinstance(value, bool):
        padded = len(shown) if set(shown) == {"0"} else 0  # A staff number may be shown as 007.
        return Exact(str(int(value)).zfill(padded) if value == int(value) else repr(value))
    return "" if value is None else tidy(str(value))
