"""Absences, leave, work elsewhere and preferences in a table or a calendar, as `availability.changed` events."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, tzinfo
from pathlib import Path
from zoneinfo import ZoneInfo

from shiftloom_schemas.loading import InputError
from shiftloom_schemas.loading.text import read_bytes
from shiftloom_schemas.people import Availability
from shiftloom_schemas.times import DAY
from shiftloom_service.connectors.importers.calendars import is_calendar, read_calendar
from shiftloom_service.connectors.importers.changes import Change, Entities, derived_id
from shiftloom_service.connectors.importers.employees import EMPLOYEE_IDS
from shiftloom_service.connectors.importers.paid_time import (
    PAID_KINDS,
    Absence,
    PaidTime,
    check_whole_days,
    read_credit,
)
from shiftloom_service.connectors.reading.dates import Dates, check_half_day
from shiftloom_service.connectors.reading.header import Field, bare_name
from shiftloom_service.connectors.reading.numbers import Numbers
from shiftloom_service.connectors.reading.options import ReadOptions
from shiftloom_service.connectors.reading.spellings import spell
from shiftloom_service.connectors.reading.table import Row, Table, read_table
from shiftloom_service.connectors.reading.text import read_text

FIELDS = {
    "employee": Field(EMPLOYEE_IDS, key=True),
    "id": Field("absence id, request id"),
    "date": Field("start date, from date, first day", "day", key=True),
    "start": Field("start time, from, begin"),
    "end_date": Field("to date, last day"),
    "end": Field("end time, to, until"),
    "kind": Field(),
    "credit": Field("paid hours", "hours"),
    "status": Field("approval status", "approved"),
    "cancelled": Field("canceled"),
}
KINDS = {
    "unavailable, absent, absence, off, leave, annual leave, sick leave, sick, vacation, holiday, pto": "unavailable",
    "paid leave": "leave",
    "elsewhere, work elsewhere, other site": "elsewhere",
    "preferred": "preferred",
    "undesired": "undesired",
}
CANCELLED = "cancelled, canceled, rejected, declined, denied, withdrawn, deleted"
WITHDRAWN = {
    "approved, accepted, confirmed, active, taken, yes, true": False,
    CANCELLED: True,
}
YES_OR_NO = {"no, false, n, 0": False, "yes, true, y, 1, x": True}
_ONE_DAY = re.compile(r"(1([.,]0*)?|0?[.,]\d+)?( ?d(ays?)?)?", re.IGNORECASE)  # It also matches a part of a day.


@dataclass(frozen=True)
class AbsenceOptions:
    now: datetime
    employees: Sequence[str] = ()
    first: date | None = None
    last: date | None = None
    whole_days: bool = False
    busy_only: bool = False


def import_absences(path: Path, zone: ZoneInfo, reading: ReadOptions, options: AbsenceOptions) -> list[Change]:
    data = read_bytes(path)
    if not is_calendar(data):
        changes = _from_table(read_table(path, data, FIELDS, reading), zone, options)
    else:
        changes = _from_calendar(str(path), read_text(str(path), data, reading), zone, reading, options)
    chosen = [change for change in changes if _chosen(change, options)]
    if not chosen:
        raise InputError(f"{path}: nothing lies between --from and --until")
    return chosen


def _from_calendar(name: str, text: str, zone: ZoneInfo, reading: ReadOptions, options: AbsenceOptions) -> list[Change]:
    until = options.last or max(options.now.date(), options.first or date.min) + 366 * DAY
    occurrences = read_calendar(name, text, reading.file_zone or zone, (options.first, until), reading)
    if not options.employees:
        raise InputError(f"{name}: a calendar does not say whose it is; pass --employee ID, once for each person")
    if (free := sum(one.free and not one.cancelled for one in occurrences)) and not options.busy_only:
        reading.note(f"{free} events are marked as free, and count as absences; --busy-only leaves them out.")
    kind, paid_time, changes = _calendar_kind(reading), PaidTime(zone, reading), []
    for one in occurrences:
        absence = Absence(kind, one.start.astimezone(zone), one.end.astimezone(zone))
        cancelled = one.cancelled or (one.free and options.busy_only)
        try:
            absence = absence._replace(kind="unavailable") if cancelled else paid_time.fitted(absence, _day(absence))
        except ValueError as error:
            raise InputError(f"{name}, the event on {_day(absence)}: {error}") from None
        data = {"kind": absence.kind, "start": absence.start.isoformat(), "end": absence.end.isoformat()}
        changes.append((one.key, data | ({"cancelled": True} if cancelled else {})))
    paid_time.note()
    if kind == "unavailable" and any(one.says_leave and not one.cancelled for one in occurrences):
        reading.note(
            "Events that read like leave go in as unavailable, with no credit toward contract hours; "
            "if the whole calendar is paid leave, pass --default 'kind=paid leave'."
        )
    return [
        Change("availability.changed", {"id": derived_id(employee, key), "employee": employee, **data})
        for employee in options.employees
        for key, data in changes
    ]


def _calendar_kind(reading: ReadOptions) -> str:
    """A calendar has no column for the kind, so `--default kind=` gives one for all of its events."""
    word = reading.defaults.get("kind", "unavailable")
    for words, kind in KINDS.items():
        if bare_name(reading.renames.get(word, word)) in map(bare_name, words.split(", ")):
            return kind
    raise InputError(f"--default kind: {word!r:.60} is none of {', '.join(words.split(', ')[0] for words in KINDS)}")


def _day(absence: Absence) -> str:
    return str(absence.start.date())


def _from_table(table: Table, zone: ZoneInfo, options: AbsenceOptions) -> list[Change]:
    if "employee" in table and options.employees:
        raise table.error(f"{table.heading('employee')!r} names the employees; drop --employee, or choose with --where")
    if not options.employees:
        table.require("employee", flag="--employee ID")
    table.require("start", "date")
    _check_unused(table)
    table.note_unused()
    dates = Dates(table, ("date", "start", "end_date", "end"), zone)
    absences, midnights = Entities("availability.changed"), 0
    paid_time, numbers = PaidTime(zone, table.options), _credit_numbers(table)
    withdrawals = {}  # Without an id, a request that was withdrawn and then made again stands.
    for row in table.rows:
        start, end = (instant.astimezone(zone) for instant in _interval(row, dates, options.whole_days))
        midnights += start.time() == end.time() == time() and "00:00" in row["end"] + row["end_date"]
        withdrawn = row["status"] and row.keyword("status", WITHDRAWN)
        withdrawn = withdrawn or (row["cancelled"] and row.keyword("cancelled", YES_OR_NO))
        absence = Absence(_kind(row), start, end)
        # Leave has the id that it would have as `unavailable`, so that importing it again as paid replaces it.
        known_by = f"{'unavailable' if absence.kind in PAID_KINDS else absence.kind} {start}"
        if not withdrawn:
            absence = _with_paid_time(row, absence, paid_time, numbers)
        elif absence.kind in PAID_KINDS:
            absence = absence._replace(kind="unavailable")
        if absence.kind == "leave" and options.whole_days and absence.credit is None and _is_part_of_a_date(row, dates):
            table.options.note(f"The paid leave on {row.label} gives times of day, and counts as the whole date.")
        for employee in options.employees or [row.name("employee")]:
            own = row.name("id") if row["id"] else None
            key = own if own and len(options.employees) < 2 else derived_id(employee, own or known_by)
            entry = row.build(Availability, {"id": key, "employee": employee, **absence._asdict()})
            data = entry.model_dump(mode="json", exclude_none=True) | ({"cancelled": True} if withdrawn else {})
            if withdrawn and not own:
                withdrawals[key] = Change("availability.changed", data, row)
            else:
                absences.add(row, data)
    paid_time.note()
    if midnights and not options.whole_days:
        table.options.note(
            f"{midnights} rows end at 00:00, as their last date begins; --whole-days includes that date."
        )
    return list((withdrawals | {change.data["id"]: change for change in absences.changes()}).values())


def _kind(row: Row) -> str:
    return row.keyword("kind", KINDS) if row["kind"] else "unavailable"


def _credit_numbers(table: Table) -> Numbers:
    """A column of hours means nothing in a file that has no paid time, and is then not looked at."""
    is_read = "credit" in table.columns and any(_kind(row) in PAID_KINDS for row in table.rows)
    if is_read:
        heading = table.heading("credit")
        table.options.note(f"{heading!r} is read as the paid hours of a whole row, and not of each of its dates.")
    return Numbers(table, ("credit",) if is_read else ())


def _with_paid_time(row: Row, absence: Absence, paid_time: PaidTime, numbers: Numbers) -> Absence:
    if absence.kind not in PAID_KINDS:
        if absence.kind == "unavailable":
            paid_time.count_unpaid(row)
        return absence
    absence = absence._replace(credit=read_credit(row, numbers))
    try:
        absence = paid_time.fitted(absence, row.label)
    except ValueError as error:
        raise row.error(None, str(error)) from None
    if absence.kind == "leave" and absence.credit is None:
        check_whole_days(row)
    return absence


def _is_part_of_a_date(row: Row, dates: Dates) -> bool:
    first = dates.moment(row, "date", "start")
    last = dates.moment(row, "end_date", "end", on=first.day) if row["end"] or row["end_date"] else first
    return first.day == last.day and bool(first.clock)


def _check_unused(table: Table) -> None:
    doubts: dict[str, Callable[[str], object]] = {
        "kind": lambda cell: cell.lower() in ("preferred", "undesired", "available"),
        "status": lambda cell: cell.lower() in (*CANCELLED.split(", "), "pending"),
        "end": lambda cell: "end_date" not in table and (spelling := spell(cell)) and spelling.days,
    }
    for field, matters in doubts.items():
        if field not in table and field not in table.options.columns:
            table.check_unused(matters, f"pass --column '{field}={{}}' to read it, or --column {field}= to ignore it")
    if not any(field in table or field in table.options.columns for field in ("end", "end_date")):
        hint = "add a column `end` with the last day away, or pass --column end= if each row is one day"
        table.check_unused(lambda cell: not _ONE_DAY.fullmatch(cell), hint, under="days|duration|length")


def _interval(row: Row, dates: Dates, whole_days: bool) -> tuple[datetime, datetime]:
    """Read an absence's start and end. An end that has no time of day is the last day away."""
    first = dates.moment(row, "date", "start")
    if row["end"] or row["end_date"]:
        last = dates.moment(row, "end_date", "end", on=first.day)
        check_half_day(row, first, last)
    elif first.until is not None:
        last = first._replace(clock=first.until, dated=False)
    elif (first.clock is None or whole_days) and not any(f in row.table for f in _open_ends(first.field)):
        last = first
    else:
        hint = "give it an end, or pass --default end=DATE for absences that are still open"
        raise row.error("end" if "end" in row.table else "end_date", f"{row[first.field]!r} has no end; {hint}")
    start = _date_begins(first.day, first.zone) if whole_days or first.clock is None else dates.instant(row, first)
    end = _date_begins(last.day + DAY, last.zone) if whole_days or last.clock is None else dates.after(row, last, start)
    if end <= start:
        hint = "; pass --whole-days if times of day mean nothing here" if end == start else ""
        raise row.error(last.field, f"{row[last.field]!r} is not after the start, {row[first.field]!r}{hint}")
    return start, end


def _date_begins(day: date, zone: tzinfo) -> datetime:
    """A date has one first instant, even where daylight saving skips or repeats its midnight."""
    return datetime.combine(day, time(), zone).astimezone(UTC)


def _open_ends(start_field: str) -> tuple[str, ...]:
    """Name the columns that, if blank, leave a whole-day absence with no end.

    In a file with a `date` column, `end` is only a time of day, and so is not one of them.
    """
    return ("end_date",) if start_field == "date" else ("end_date", "end")


def _chosen(change: Change, options: AbsenceOptions) -> bool:
    start, end = (datetime.fromisoformat(change.data[side]).replace(tzinfo=None) for side in ("start", "end"))
    return start.date() <= (options.last or date.max) and end > datetime.combine(options.first or date.min, time())
