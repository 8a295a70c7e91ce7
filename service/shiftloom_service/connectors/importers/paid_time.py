"""The absences that count as paid time: leave, which covers whole dates, and work elsewhere, which is one shift."""

import re
from collections import defaultdict
from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from shiftloom_schemas.times import DAY, HOUR, MINUTE, format_duration, parse_duration
from shiftloom_service.connectors.reading.header import bare_name
from shiftloom_service.connectors.reading.numbers import Numbers
from shiftloom_service.connectors.reading.options import ReadOptions
from shiftloom_service.connectors.reading.table import Row

PAID_KINDS = ("leave", "elsewhere")
_LEAVE_WORDS = ("leave", "annualleave", "vacation", "holiday", "pto", "paidleave", "paidtimeoff")
_FRACTION = re.compile(r"\d*[.,]\d*[1-9]\d*( ?d(ays?)?)?|.*(½|1/2).*", re.IGNORECASE)
_HALF_DAY = re.compile(r"(half|part(ial)?)[- ]?day.*|half|[ap]\.?m\.?|morning|afternoon", re.IGNORECASE)
_YES = ("yes", "y", "true", "1", "x")


class Absence(NamedTuple):
    kind: str
    start: datetime
    end: datetime
    credit: timedelta | None = None


class PaidTime:
    """Fits one file's absences to the rules of their kinds, and notes those that get no credit."""

    def __init__(self, zone: ZoneInfo, options: ReadOptions) -> None:
        self._zone, self._options = zone, options
        self._part_days: list[str] = []
        self._unpaid: dict[tuple[str, str], int] = defaultdict(int)

    def fitted(self, absence: Absence, place: str) -> Absence:
        """Raises `ValueError` for work elsewhere that is not one shift, and for more credit than there is time."""
        dates = self._whole_dates(absence) if absence.kind in PAID_KINDS else None
        if absence.kind == "leave":
            if dates is None:
                self._part_days.append(place)
                return Absence("unavailable", absence.start, absence.end)
            start, end = (datetime.combine(day, time(), self._zone).astimezone(UTC) for day in dates)
            absence = absence._replace(start=start.astimezone(self._zone), end=end.astimezone(self._zone))
        length = absence.end.astimezone(UTC) - absence.start.astimezone(UTC)
        if absence.kind == "elsewhere" and (dates or length > DAY):
            raise ValueError(
                "work elsewhere is one shift, of at most 24h; list each with the times of its start and end"
            )
        if absence.credit is not None and absence.credit > length:
            raise ValueError(f"a credit of {format_duration(absence.credit)} is more than the time from start to end")
        return absence

    def count_unpaid(self, row: Row) -> None:
        """Remember a row that goes in as `unavailable` but says leave, as its kind or in a column that is not read."""
        cells = [(row["kind"], "")]
        if "kind" not in row.table:
            cells = [(row.cells[index], f"--column 'kind={name}' ") for index, name in row.table.unused().items()]
        if found := next((one for one in cells if bare_name(one[0]) in _LEAVE_WORDS), None):
            self._unpaid[found] += 1

    def note(self) -> None:
        for (word, column_flag), count in self._unpaid.items():
            self._options.note(
                f"{word!r} goes in as unavailable, with no credit toward contract hours ({_entries(count)}); "
                f"if it is paid, pass {column_flag}--rename '{word}=paid leave'."
            )
        if self._part_days:
            self._options.note(
                "Paid leave that does not cover whole dates goes in as unavailable, with no credit "
                f"({_entries(len(self._part_days))}, the first on {self._part_days[0]})."
            )

    def _whole_dates(self, absence: Absence) -> tuple[date, date] | None:
        """The first date and the first date back, if it runs from midnight to midnight. An end at 23:59 counts."""
        for zone in (self._zone, self._options.file_zone or self._zone):
            start, end = absence.start.astimezone(UTC), absence.end.astimezone(UTC)
            first, back = start.astimezone(zone).date(), (end + MINUTE).astimezone(zone).date()
            day_before, last = ((when - timedelta.resolution).astimezone(zone).date() for when in (start, end))
            if day_before < first and last < back:
                return first, back
        return None


def read_credit(row: Row, numbers: Numbers) -> timedelta | None:
    """Read hours written as `7.5`, `7:30` or `7h30m`."""
    if not (text := row["credit"]):
        return None
    if clock := re.fullmatch(r"(\d{1,4}):([0-5]\d)(:00)?", text):
        return int(clock[1]) * HOUR + int(clock[2]) * MINUTE
    if text[-1] in "hm":
        try:
            return parse_duration(text)
        except ValueError:
            raise row.error("credit", f"{text!r:.40} is not hours; write them like 7.5, 7:30 or 7h30m") from None
    if (hours := numbers.read(row, "credit")) > 366 * 24:
        raise row.error("credit", f"{text!r:.40} is more hours than a year has")
    return round(hours * 60) * MINUTE


def check_whole_days(row: Row) -> None:
    """Refuse leave that would be credited as whole days, where a column that is not read says that it is less."""
    for index, heading in row.table.unused().items() if row.table.options.columns.get("credit") != "" else ():
        cell, name = row.cells[index], bare_name(heading)
        counts_days = re.search("days|duration|length", name) and not re.search("balance|left|remain|entitle", name)
        is_flag = re.search("half|part(ial)?day", name)
        if (
            _HALF_DAY.fullmatch(cell)
            or (counts_days and _FRACTION.fullmatch(cell))
            or (is_flag and cell.lower() in _YES)
        ):
            cause = f"{cell!r:.40} under {heading!r} means part of a day, and paid leave counts as whole days"
            hint = "give its hours in a column `credit`, or pass --column credit= to count whole days"
            raise row.error(None, f"{cause}; {hint}")


def _entries(count: int) -> str:
    return f"{count} {'entry' if count == 1 else 'entries'}"
