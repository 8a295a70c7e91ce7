"""Dates and times across a table's columns. One order of day and month holds for a whole file."""

import re
from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo

from shiftloom_schemas.times import DAY, HOUR, MINUTE, resolve
from shiftloom_service.connectors.reading.clocks import check_twelve_hours, check_zone_column
from shiftloom_service.connectors.reading.options import DateOrder, Pass
from shiftloom_service.connectors.reading.spellings import Spelling, spell
from shiftloom_service.connectors.reading.table import Row, Table


class Moment(NamedTuple):
    """What a row says about one time, perhaps over several columns."""

    field: str
    day: date
    clock: timedelta | None
    until: timedelta | None
    zone: tzinfo
    dated: bool
    """False where the day was borrowed from another moment of the row."""

    @property
    def wall(self) -> datetime:
        return datetime.combine(self.day, time()) + (self.clock or timedelta(0))


class Dates:
    def __init__(self, table: Table, fields: Sequence[str], zone: tzinfo | None = None) -> None:
        """Without a `zone`, only dates are read."""
        self._table, self._zone = table, table.options.file_zone or zone or UTC
        self._order = table.options.date_order or self._evident_order(fields)
        if zone:
            check_twelve_hours(table, fields)
            check_zone_column(table, fields, zone)

    def day(self, row: Row, field: str) -> date | None:
        """Read a date, or `None` for a blank or for the year 9999, which HR systems write for no date."""
        return self.moment(row, field).day if row[field] and not re.search(r"\b9999\b", row[field]) else None

    def moment(self, row: Row, *fields: str, on: date | None = None) -> Moment:
        """Join a date in one of `fields` with a time of day in the same or a later one. `on` stands in for no date."""
        given = [field for field in fields if row[field]] or [next(f for f in fields if f in self._table)]
        day, clock, until, zone = None, None, None, self._zone
        for field in given:
            spelling = self._spelling(row, field)
            own = self._day(row, field, spelling)
            if (day and own and own != day) or (clock and spelling.clock not in (None, clock)):
                raise row.error(
                    field, f"{row[field]!r} disagrees with {row[given[0]]!r}; drop one with --column FIELD="
                )
            if own and spelling.doubtful:
                self._check_offset(row, field, datetime.combine(own, time()), spelling)
            day = own or day
            if spelling.clock is not None:
                clock, until = spelling.clock, spelling.until
            in_utc = re.search(r"(?<![a-z])(utc|gmt)\b(?![-+])", self._table.heading(field), re.IGNORECASE)
            zone = spelling.offset or (UTC if in_utc else zone)
        if (found := day or on) is None:
            hint = "name the column of dates with --column date=HEADING, or carry dates down with --fill-down"
            raise row.error(given[-1], f"{row[given[-1]]!r} has no date; {hint}")
        return Moment(given[-1], found, clock, until, zone, dated=day is not None)

    def instant(self, row: Row, moment: Moment) -> datetime:
        """Return the moment as an instant in UTC."""
        instants = instants_of(moment.wall, moment.zone)
        choice = self._table.options.clock_change
        if len(instants) == 2 and choice is None:
            raise row.error(
                moment.field, f"{clock_change(moment.wall, moment.zone)}, or pass --clock-change earlier or later"
            )
        return instants[-1 if choice is Pass.LATER else 0]

    def after(self, row: Row, moment: Moment, start: datetime) -> datetime:
        """Like `instant`, but a time with no date of its own that lies before `start` is on the next day."""
        if not moment.dated and instants_of(moment.wall, moment.zone)[-1] < start:
            moment = moment._replace(day=moment.day + DAY)
        return self.instant(row, moment)

    def _spelling(self, row: Row, field: str) -> Spelling:
        text = row.needed(field)
        if field.endswith("time") and (hour := re.fullmatch(r"([01]?\d|2[0-3])([0-5]\d)?", text)) and len(text) != 3:
            return Spelling({}, int(hour[1]) * HOUR + int(hour[2] or 0) * MINUTE)
        if field == "date" and len(text) <= 2 and "year" in self._table and "month" in self._table:
            text = f"{row.needed('year')}-{row.needed('month')}-{text}"
        if (spelling := spell(text)) is None:
            hint = "write it like 2027-03-01 08:00"
            if not re.search(r"\d", row[field]):
                hint = f"leave such rows out with --where '{self._table.heading(field)}!={row[field]:.40}'"
            raise row.error(field, f"{text!r:.60} is not a date or a time; {hint}")
        return spelling

    def _check_offset(self, row: Row, field: str, midnight: datetime, spelling: Spelling) -> None:
        wall = midnight + (spelling.clock or timedelta(0))
        if wall.replace(tzinfo=spelling.offset).astimezone(UTC) not in instants_of(wall, self._zone):
            hint = "put spaces around the dash of a range, or name the offset's zone with --file-timezone"
            raise row.error(field, f"{row[field]!r} could be a range of times or a time with an offset; {hint}")

    def _day(self, row: Row, field: str, spelling: Spelling) -> date | None:
        days = spelling.days
        if not days or (len(days) == len(DateOrder) and len(set(days.values())) == 1):
            return next(iter(days.values()), None)
        if self._order is None:
            if len(set(days.values())) == 1:
                return next(iter(days.values()))
            either = " or ".join(f"{day.day} {day:%B %Y} (--date-order {order})" for order, day in days.items())
            raise row.error(field, f"{row[field]!r} could be {either}")
        if self._order not in days:
            raise row.error(field, f"{row[field]!r} is not a date in the order {self._order}; see --date-order")
        return days[self._order]

    def _evident_order(self, fields: Iterable[str]) -> DateOrder | None:
        """Find the one order of day and month that fits every date. In dotted dates the day is first if it can be."""
        orders, witness, pointed = set(DateOrder), "", True
        for row, field in self._table.cells(fields):
            spelling = spell(row[field])
            if not spelling or not spelling.days:
                continue
            if not orders & set(spelling.days):
                raise row.error(field, f"{row[field]!r} and {witness} put day and month in different orders")
            if not orders <= set(spelling.days):
                orders, witness = orders & set(spelling.days), f"{row[field]!r} on {row.label}"
            if len(set(spelling.days.values())) > 1:
                pointed = pointed and bool(re.search(r"\d\. ?\d+\. ?\d", row[field]))
        if len(orders) == 1:
            return orders.pop()
        return DateOrder.DMY if pointed and DateOrder.DMY in orders else None


def check_half_day(row: Row, first: Moment, later: Moment) -> None:
    """Refuse a pair of times such as 9:00 and 5:00, which could be eight hours apart or twenty."""
    text = row[later.field]
    backwards = not later.dated and 0 < later.wall.hour < 10 and later.wall < first.wall and first.wall.hour < 13
    if backwards and text[0] != "0" and "m" not in text.lower():
        raise row.error(later.field, f"{text!r} could be that afternoon or the next morning; write 0{text} or add pm")


def instants_of(wall: datetime, zone: tzinfo) -> list[datetime]:
    """Return the instant, in UTC, that a wall time means, or both candidates if daylight saving skips or repeats it."""
    if isinstance(zone, timezone):
        return [wall.replace(tzinfo=zone).astimezone(UTC)]
    return sorted({wall.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1)})


def clock_change(wall: datetime, zone: tzinfo) -> str:
    """Explain that daylight saving skips or repeats a wall time."""
    try:
        resolve(wall, ZoneInfo(str(zone)))
    except ValueError as error:
        return str(error)
    raise AssertionError(f"{wall} is one instant")
