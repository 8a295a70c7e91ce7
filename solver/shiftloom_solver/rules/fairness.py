"""Prices on hours that differ from a person's share, and on one weekend shift after another."""

from shiftloom_schemas.times import HOUR, Limits
from shiftloom_solver.errors import ProblemError
from shiftloom_solver.model.calendar import SATURDAY
from shiftloom_solver.pricing.arrays import Floats
from shiftloom_solver.rules.sheet import Planned, Sheet


def price_unfairness(sheet: Sheet) -> None:
    timeline, price = sheet.timeline, sheet.site.fairness.hours
    worked = {stint.day for stint in sheet.stints if stint.day < len(timeline.dates) and not stint.elsewhere}
    sheet.weekends_worked = sum(timeline.date_at(day).weekday() >= SATURDAY for day in worked)

    def distance_from_share(week: int, planned: Planned) -> Floats:
        limits, counted = sheet.weeks[week].paid, sheet.counted(sheet.setting.weeks[week].all_days)
        share = max(sheet.setting.hours_for_each[week], limits.min / HOUR if limits.min else 0)
        share = share if limits.max is None else min(share, limits.max / HOUR)
        return price * (counted.paid * timeline.hours + planned.paid - share) ** 2

    if price and sheet.contracts[0].total != Limits() and len(sheet.setting.weeks) > 1:
        cause = "fairness in hours is weekly, so it cannot go with a `total` over several weeks"
        raise ProblemError(("site", "contracts", sheet.employee.contract, "total"), cause)
    if price:
        sheet.hour_prices.append(distance_from_share)
