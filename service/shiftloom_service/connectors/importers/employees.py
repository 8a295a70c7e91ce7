"""A staff list, as `employee.upserted` events."""

import re
from pathlib import Path

from shiftloom_schemas.loading.text import read_bytes
from shiftloom_schemas.people import Employee
from shiftloom_schemas.times import WEEKDAYS
from shiftloom_service.connectors.importers.changes import Change, Entities
from shiftloom_service.connectors.importers.weekly import DAY_NAMES, parse_day, parse_week
from shiftloom_service.connectors.reading.dates import Dates
from shiftloom_service.connectors.reading.header import Field
from shiftloom_service.connectors.reading.numbers import Numbers
from shiftloom_service.connectors.reading.options import ReadOptions
from shiftloom_service.connectors.reading.table import Row, read_table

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
    dates, numbers = Dates(table, ("starts_on", "leaves_on")), Numbers(table, ("hourly_cost", "count"))
    employees = Entities("employee.upserted")
    for row in table.rows:
        values = {
            "id": row.name("id"),
            "name": " ".join((row["name"] or f"{row['first_name']} {row['last_name']}").split()) or None,
            "count": numbers.optional(row, "count"),
            "contract": row.name("contract"),
            "skills": _skills(row),
            "hourly_cost": numbers.read(row, "hourly_cost"),
            "weekly_availability": _weekly_availability(row),
            "starts_on": dates.day(row, "starts_on"),
            "leaves_on": dates.day(row, "leaves_on"),
        }
        employees.add(row, row.build(Employee, values).model_dump(mode="json", exclude_none=True))
    return employees.changes()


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
