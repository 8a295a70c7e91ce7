"""When a person cannot be on shift at all."""

from shiftloom_solver.pricing.arrays import LAST_START
from shiftloom_solver.rules.sheet import Sheet


def keep_absences(sheet: Sheet) -> None:
    present = sheet.timeline.weekly(sheet.employee.weekly_availability)
    for away in sheet.person.absences():
        present[sheet.timeline.touched(away.start, away.end)] = False
    sheet.barred |= ~present


def keep_dates_free(sheet: Sheet) -> None:
    """No shift starts outside the employment, on leave, on a holiday that closes the site, or beside one elsewhere."""
    employment, away = sheet.employment, {stint.day for stint in sheet.away}
    for day, when in enumerate(sheet.timeline.dates):
        is_off = employment.has_credits and (employment.leave_on(when) or employment.almanac.closes_for_holiday(when))
        if is_off or day in away or not sheet.employee.is_employed(when):
            sheet.day_limits[day, LAST_START] = -1
