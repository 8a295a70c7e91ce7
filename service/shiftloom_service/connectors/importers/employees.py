"""A staff list, as `employee.upserted` events."""

import re
from collections import defaultdict
from datetime import date
from pathlib import Path
from typing import Any

from shiftloom_schemas.loading.text import read_bytes
from shiftloom_schemas.people import Employee
from shiftloom_schemas.times import WEEKDAYS
from shiftloom_service.connectors.importers.changes import Change, Entities
from shiftloom_service.connectors.importers.terms import SINCE, DatedRow, joined_terms
from shiftloom_service.connectors.importers.weekly import DAY_NAMES, parse_day, parse_week
from shiftloom_service.connectors.reading.dates import Dates
from shiftloom_service.connectors.reading.header import Field
from shiftloom_service.connectors.reading.numbers import Numbers
from shiftloom_service.connectors.reading.options import ReadOptions
from shiftloom_service.connectors.reading.table import Row, Table, read_table

EMPLOYEE_IDS = "employee id, employee number, employee no, staff id, staff number, personnel number"
GONE = ("inactive", "terminated", "left", "former")
_HOURS = re.compile(r"\d\d?:\d\d ?[-–] ?\d\d?:\d\d|off", re.IGNORECASE)
FIELDS: dict[str, Field] = {
    "id": Field(EMPLOYEE_IDS, "employee"),
    "name": Field("full name, employee name", "employee"),
    "first_name": Field("given name"),
    "last_name": Field("surname, family name"),
    "contract": Field("contract type", "employment type"),
    "skills": Field("skill", "activities, roles"),
    "hourly_cost": Field("", "hourly rate, hourly wage, hourly pay"),
    "count": Field(),
    "starts_on": Field("start date, hire date, date of hire, first day", "start"),
    "leaves_on": Field("leaving date, leave date, end date, termination date, date left, exit date, last day", "end"),
    SINCE: Field("effective date", "valid from"),
    "weekly_availability": Field("availability"),
    **{day: Field(names) for day, names in zip(WEEKDAYS, DAY_NAMES, strict=True)},
}


def import_employees(path: Path, options: ReadOptions) -> list[Change]:
    table = read_table(path, read_bytes(path), FIELDS, options)
    table.require("id")
    for field in ("contract", "skills", "hourly_cost"):
        table.require(field, flag=f"--default {field}=VALUE")
    table.check_unused(
        lambda cell: cell.lower() in GONE, "choose the staff with --where '{}=VALUE'", unless="leaves_on"
    )
    if options.columns.get("weekly_availability") != "":
        hint = "name its day, as in --column 'mon={}', or pass --column weekly_availability= to ignore it"
        table.check_unused(_HOURS.fullmatch, hint)
    table.note_unused()
    histories = _histories(table)
    dates = Dates(table, ("starts_on", "leaves_on", SINCE) if histories else ("starts_on", "leaves_on"))
    numbers, employees = Numbers(table, ("hourly_cost", "count")), Entities("employee.upserted")
    for row in table.rows:
        if (rows := histories.get(row.name("id"))) is None:
            employees.add(row, _dumped(row, _values(row, dates, numbers, is_first=True)))
        elif row is rows[0]:
            since = [dates.day(one, SINCE) or date.min for one in rows]
            dated = [
                DatedRow(day, one, _values(one, dates, numbers, is_first=day == min(since)))
                for day, one in zip(since, rows, strict=True)
            ]
            employees.add(row, _dumped(row, joined_terms(dated)))
    if SINCE in table:
        options.note(f"Each person's earliest row holds before its {table.heading(SINCE) or SINCE!r} too.")
    return employees.changes()


def _histories(table: Table) -> dict[str, list[Row]]:
    """The rows of each person who has several that differ, in a file that says from when each holds."""
    by_person: dict[str, list[Row]] = defaultdict(list)
    for row in table.rows if SINCE in table else ():
        by_person[row.name("id")].append(row)
    fields = [field for field in FIELDS if field != SINCE]
    return {
        person: rows
        for person, rows in by_person.items()
        if any(row[field] != rows[0][field] for row in rows for field in fields)
    }


def _values(row: Row, dates: Dates, numbers: Numbers, *, is_first: bool) -> dict[str, Any]:
    """The fields that a row fills in. A person's first row must give all of their terms."""
    values = {
        "id": row.name("id"),
        "name": " ".join((row["name"] or f"{row['first_name']} {row['last_name']}").split()) or None,
        "count": numbers.optional(row, "count"),
        "contract": row.name("contract") if is_first or row["contract"] else None,
        "skills": _skills(row) if is_first or row["skills"] else None,
        "hourly_cost": numbers.read(row, "hourly_cost") if is_first or row["hourly_cost"] else None,
        "weekly_availability": _weekly_availability(row),
        "starts_on": dates.day(row, "starts_on"),
        "leaves_on": dates.day(row, "leaves_on"),
    }
    return {field: value for field, value in values.items() if value is not None}


def _dumped(row: Row, values: dict[str, Any]) -> dict[str, Any]:
    employee = row.build(Employee, values)
    return employee.model_dump(mode="json", exclude_none=True, exclude=None if employee.changes else {"changes"})


def _skills(row: Row) -> list[str]:
    parts = [part.strip() for part in re.split(r"[;,|/\n]", row["skills"]) if part.strip()]
    if not parts:
        row.table.options.note(f"{row['id']} on {row.label} has no skills, and so can cover no activity.")
    return list(dict.fromkeys(row.table.name(part, row, "skills") for part in parts))


def _weekly_availability(row: Row) -> dict[str, list[str]] | None:
    """Someone with nothing filled in can always work. For anyone else, a blank day is a day off."""
    fields = [field for field in ("weekly_availability", *WEEKDAYS) if row[field]]
    week: dict[str, list[str]] = {}
    for field in fields:
        text = row.table.options.renames.get(row[field], row[field])
        try:
            week |= {field: parse_day(text)} if field in WEEKDAYS else parse_week(text)
        except ValueError as error:
            raise row.error(field, f"{error}, or say what it means with --rename") from None
    if fields and len(week) < len(WEEKDAYS) and not any(week.values()):
        cause = f"{row[fields[0]]!r} leaves no day to work, as a day left out is off too"
        raise row.error(fields[0], f"{cause}; list the days on which they can, or mark all seven as off")
    return {day: week[day] for day in WEEKDAYS if week.get(day)} if fields else None
