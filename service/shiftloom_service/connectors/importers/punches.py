"""A time clock's export, as `punch.recorded` events: one punch a row, or one shift a row."""

import re
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

from shiftloom_schemas.loading.text import read_bytes
from shiftloom_schemas.times import DAY
from shiftloom_service.connectors.importers.changes import Change
from shiftloom_service.connectors.importers.employees import EMPLOYEE_IDS
from shiftloom_service.connectors.reading.dates import Dates, Moment, check_half_day
from shiftloom_service.connectors.reading.header import Field, bare_name
from shiftloom_service.connectors.reading.options import ReadOptions
from shiftloom_service.connectors.reading.table import Row, read_table

KINDS = {
    "in, clock in, clocked in, punch in, check in, time in": "in",
    "break_start, start break, lunch start, meal start": "break_start",
    "break_end, end break, lunch end, meal end": "break_end",
    "out, clock out, clocked out, punch out, check out, time out": "out",
}
FIELDS = {
    "employee": Field(EMPLOYEE_IDS, key=True),
    "kind": Field("punch type, in/out", "type, punch, action, event, direction"),
    "date": Field("", "day", key=True),
    "at": Field("timestamp, date time, punch time"),
    "time": Field(),
    **{
        kind: Field(headings, {"in": "start, start time", "out": "end, end time"}.get(kind, ""))
        for headings, kind in KINDS.items()
    },
}


def import_punches(path: Path, zone: ZoneInfo, options: ReadOptions) -> list[Change]:
    table = read_table(path, read_bytes(path), FIELDS, options)
    table.require("employee", flag="--default employee=ID")
    paired = "in" in table and ("out" in table or "kind" not in table)
    if second := [own for own in table.unused().values() if re.fullmatch(r"(clock|time)?(in|out)\d", bare_name(own))]:
        hint = "read the inner pair as a break, with --column in=, break_start=, break_end= and out="
        raise table.error(f"{second[0]!r} holds further punches; {hint}")
    if not paired:
        table.require("kind")
        table.require("at", "time", "date")
    elif "break_start" not in table and "break_start" not in options.columns:
        hint = "name its times with --column break_start=HEADING and break_end=, or pay it with --column break_start="
        table.check_unused(lambda cell: re.search("[1-9]", cell), hint, under="break|lunch|meal|pause")
    table.note_unused()
    dates = Dates(table, ("date", "at", "time", *KINDS.values()), zone)
    read = _shift if paired else _punch
    punches = {(at, row.name("employee"), kind): row for row in table.rows for kind, at in read(row, dates)}
    return [
        Change("punch.recorded", {"employee": employee, "kind": kind, "at": at.astimezone(zone).isoformat()}, row)
        for (at, employee, kind), row in punches.items()
    ]


def _punch(row: Row, dates: Dates) -> Iterator[tuple[str, datetime]]:
    yield row.keyword("kind", KINDS), dates.instant(row, _timed(row, dates.moment(row, "date", "at", "time")))


def _shift(row: Row, dates: Dates) -> Iterator[tuple[str, datetime]]:
    """Read a row that holds a whole shift. A time of day that is earlier than the one before it is on the next day."""
    kinds = [kind for kind in KINDS.values() if row[kind]]
    if not kinds:
        return
    first = _timed(row, dates.moment(row, "date", kinds[0]))
    start = previous = dates.instant(row, first)
    yield kinds[0], start
    for kind in kinds[1:]:
        moment = _timed(row, dates.moment(row, kind, on=first.day))
        at = dates.after(row, moment, previous)
        if not previous <= at <= start + DAY:
            raise row.error(kind, f"{row[kind]!r} does not follow {row[kinds[0]]!r} and the other punches within a day")
        check_half_day(row, first, moment)
        previous = at
        yield kind, at


def _timed(row: Row, moment: Moment) -> Moment:
    if moment.clock is None or moment.until is not None:
        raise row.error(moment.field, f"{row[moment.field]!r} is not one time of day; see --column time=HEADING")
    return moment
