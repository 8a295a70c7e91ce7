"""Rendering an export from its file name. The command line and the routes both use this."""

from dataclasses import dataclass
from datetime import date, datetime

from shiftloom_schemas.schedule import Status
from shiftloom_schemas.times import DAY, monday_of
from shiftloom_service.connectors.exporters.feeds import to_graph_shifts, to_icalendar
from shiftloom_service.connectors.exporters.roster import Roster
from shiftloom_service.connectors.exporters.sheets import to_csv, to_xlsx
from shiftloom_service.connectors.exporters.tables import payroll_sheets, roster_sheets

CSV = "text/csv; charset=utf-8"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
MEDIA_TYPES = {
    "roster.csv": CSV,
    "roster.xlsx": XLSX,
    "payroll.csv": CSV,
    "payroll.xlsx": XLSX,
    "calendar.ics": "text/calendar; charset=utf-8",
    "graph-shifts.json": "application/json",
}


@dataclass(frozen=True)
class Choice:
    """Which shifts to export, and their scheduling group in Microsoft Graph."""

    first: date | None = None
    last: date | None = None
    employee: str | None = None
    status: Status | None = None
    group: str | None = None


def date_range(week: date | None, first: date | None, last: date | None) -> tuple[date | None, date | None]:
    if week and (first or last):
        raise ValueError("choose `week`, or `from` and `until`; not both")
    if first and last and last < first:
        raise ValueError(f"`until`, {last}, is before `from`, {first}")
    return (monday_of(week), monday_of(min(week, date.max - 7 * DAY)) + 6 * DAY) if week else (first, last)


def render(name: str, roster: Roster, choice: Choice, now: datetime) -> bytes:
    kind, _, suffix = name.partition(".")
    chosen = roster.select(choice.first, choice.last, choice.employee, choice.status)
    if kind == "calendar":
        return to_icalendar(chosen, choice.employee or "", now)
    if kind == "graph-shifts":
        return to_graph_shifts(chosen, choice.group)
    sheets = payroll_sheets(chosen) if kind == "payroll" else roster_sheets(chosen)
    return to_xlsx(sheets) if suffix == "xlsx" else to_csv(sheets[0])
