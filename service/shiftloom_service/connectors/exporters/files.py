"""Rendering an export from its file name. The command line and the routes both use this."""

from datetime import datetime

from shiftloom_service.connectors.exporters.earnings import earnings
from shiftloom_service.connectors.exporters.feeds import to_graph_shifts, to_icalendar
from shiftloom_service.connectors.exporters.roster import Choice, Roster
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


def render(name: str, roster: Roster, choice: Choice, now: datetime) -> bytes:
    kind, _, suffix = name.partition(".")
    choice = choice.dated(roster.week_start)
    chosen = roster.select(choice)
    if kind == "calendar":
        return to_icalendar(chosen, choice.employee or "", now)
    if kind == "graph-shifts":
        return to_graph_shifts(chosen, choice.group)
    if kind == "payroll":
        earned = {key: one for key, one in earnings(roster).items() if choice.holds(*key)}
        sheets = payroll_sheets(chosen, earned if roster.employment else None)
    else:
        sheets = roster_sheets(chosen)
    return to_xlsx(sheets) if suffix == "xlsx" else to_csv(sheets[0])
