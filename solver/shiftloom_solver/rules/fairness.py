"""Prices on hours that differ from a person's share, and on one weekend shift after another."""

from shiftloom_schemas.times import DAY, HOUR, Limits
from shiftloom_solver.errors import ProblemError
from shiftloom_solver.model.calendar import SATURDAY
from shiftloom_solver.pricing.arrays import Floats
from shiftloom_solver.rules.sheet import Sheet


def price_unfairness(sheet: Sheet) -> None:
    dates, limits, price = sheet.timeline.dates, sheet.contract.week, sheet.site.fairness.hours
    worked = {stint.day for stint in sheet.stints if stint.day < len(dates)}
    sheet.weekends_worked = sum((dates[0] + day * DAY).weekday() >= SATURDAY for day in worked)

    def distance_from_share(week: int, hours: Floats) -> Floats:
        share = max(sheet.setting.hours_for_each[week], limits.min / HOUR if limits.min else 0)
        return price * (hours - (share if limits.max is None else min(share, limits.max / HOUR))) ** 2

    if price and sheet.contract.total != Limits() and len(sheet.setting.weeks) > 1:
        cause = "fairness in hours is weekly, so it cannot go with a `total` over several weeks"
        raise ProblemError(("site", "contracts", sheet.employee.contract, "total"), cause)
    if price:
        sheet.hour_prices.append(distance_from_share)
