"""When a person cannot be on shift at all."""

from shiftloom_solver.pricing.arrays import LAST_START
from shiftloom_solver.rules.sheet import Sheet


def keep_absences(sheet: Sheet) -> None:
    present = sheet.timeline.weekly(sheet.employee.weekly_availability)
    for away in sheet.person.absences():
        present[sheet.timeline.touched(away.start, away.end)] = False
    sheet.barred |= ~present


def keep_employment_dates(sheet: Sheet) -> None:
    for day, when in enumerate(sheet.timeline.dates):
        if not (sheet.employee.starts_on or when) <= when <= (sheet.employee.leaves_on or when):
            sheet.day_limits[day, LAST_START] = -1
