"""Reading numbers whose decimal mark is a point or a comma. A file must use the same mark throughout."""

import math
import re
import unicodedata
from collections.abc import Iterable

from shiftloom_schemas.times import parse_duration
from shiftloom_service.connectors.reading.grids import Exact
from shiftloom_service.connectors.reading.options import DecimalMark
from shiftloom_service.connectors.reading.table import Row, Table

_FORMS = {
    DecimalMark.POINT: re.compile(r"[-+]?(\d+|[1-9]\d{0,2}([, '’]\d{3})+|(?=\.\d))(\.\d*)?([eE][-+]?\d{1,3})?"),
    DecimalMark.COMMA: re.compile(r"[-+]?(\d+|[1-9]\d{0,2}([. '’]\d{3})+|(?=,\d))(,\d*)?([eE][-+]?\d{1,3})?"),
}
_SIGNS = re.compile(r"^(?:[$€£]|EUR|USD|GBP|CHF) ?| ?(?:[$€£%]|EUR|USD|GBP|CHF)$")


class Numbers:
    def __init__(self, table: Table, fields: Iterable[str]) -> None:
        self._table = table
        self._mark = table.options.decimal or _evident_mark(table, fields)

    def read(self, row: Row, field: str) -> float:
        """A number that is not negative."""
        text = row.needed(field)
        if "%" in text:
            raise row.error(field, f"{text!r:.40} is a percentage, where a plain number belongs")
        return self._read(row, field)

    def optional(self, row: Row, field: str) -> float | None:
        return self.read(row, field) if row[field] else None

    def fraction(self, row: Row, field: str) -> float:
        """`0.3` or `30%`."""
        text = row.needed(field)
        percent = text.endswith("%") or "%" in self._table.heading(field)
        return self._read(row, field) / (100 if percent else 1)

    def seconds(self, row: Row, field: str) -> float:
        """A number of seconds, or of minutes where the heading says so; or `0:03:20`, `3:20` or `3m20s`."""
        text = row.needed(field)
        if clock := re.fullmatch(r"(?:(\d{1,2}):)?([0-5]?\d):([0-5]\d)", text):
            return int(clock[1] or 0) * 3600 + int(clock[2]) * 60 + int(clock[3])
        if text[-1] in "ms":
            try:
                return parse_seconds(text)
            except ValueError as error:
                raise row.error(field, str(error)) from None
        in_minutes = re.search(r"(?<![a-z])min(ute)?s?\b", self._table.heading(field), re.IGNORECASE)
        return self.read(row, field) * (60 if in_minutes else 1)

    def _read(self, row: Row, field: str) -> float:
        text = row[field]
        readings = _readings(text)
        if not readings:
            hint = "; open the workbook and save it, to calculate it" if text.startswith("=") else ""
            raise row.error(field, f"{text!r:.40} is not a number{hint}")
        value = next(iter(readings.values()))
        if not _neutral(readings):
            if self._mark is None and len(readings) == 2 and not self._plain_point(text):
                either = " or ".join(f"{reading:g}" for reading in readings.values())
                raise row.error(field, f"{text!r} could be {either}; pass --decimal point or --decimal comma")
            mark = self._mark or next(iter(readings))
            if mark not in readings:
                raise row.error(field, f"{text!r:.40} is not a number with a decimal {mark}; see --decimal")
            value = readings[mark]
        if value < 0 or not math.isfinite(value):
            raise row.error(field, f"{text!r:.40} is {'negative' if value < 0 else 'too large'}")
        return value

    def _plain_point(self, text: str) -> bool:
        """Where commas are decimal marks, programs do not separate cells with them."""
        return "," not in text and self._table.header.grid.separator == ","


def parse_seconds(text: str) -> float:
    """`200`, `200s`, `3m` or `3m20s`."""
    if found := re.fullmatch(r"(?:(\d{1,4})m ?)?(\d{1,6}(?:\.\d+)?)s?", text.strip()):
        return int(found[1] or 0) * 60 + float(found[2])
    try:
        return parse_duration(text).total_seconds()
    except ValueError:
        raise ValueError(f"{text!r:.40} is not a length of time; write it like 200s or 3m20s") from None


def _readings(text: str) -> dict[DecimalMark, float]:
    """The value under each decimal mark with which the text makes sense."""
    if isinstance(text, Exact) or (text.isascii() and text.isdecimal()):
        return dict.fromkeys(DecimalMark, float(text))
    text = _SIGNS.sub("", unicodedata.normalize("NFKC", text))
    readings = {}
    for mark, form in _FORMS.items():
        if form.fullmatch(text):
            grouping = "[, '’]" if mark is DecimalMark.POINT else "[. '’]"
            readings[mark] = float(re.sub(grouping, "", text).replace(",", "."))
    return readings


def _neutral(readings: dict[DecimalMark, float]) -> bool:
    return len(readings) == 2 and len(set(readings.values())) == 1


def _evident_mark(table: Table, fields: Iterable[str]) -> DecimalMark | None:
    shown: dict[DecimalMark, tuple[Row, str]] = {}
    for row, field in table.cells(fields):
        if len(readings := _readings(row[field])) == 1:
            shown.setdefault(next(iter(readings)), (row, field))
        if len(shown) == 2:
            (first, (other, other_field)), (second, _) = shown.items()
            cause = f"{row[field]!r} has a decimal {second}, but {other[other_field]!r} on {other.label} a {first}"
            raise row.error(field, f"{cause}; write them alike")
    return next(iter(shown), None)
