"""The judge's limits on one person's paid time and days: in each week, and in each block of a cycle.

Lengths are in periods. A cycle is checked only where the horizon holds whole weeks, and its later weeks are taken to
allow any hours inside the weekly limits.
"""

import math
from collections.abc import Iterator
from datetime import date, timedelta
from statistics import fmean

from benchmarks.judges.document import Document, Stint, dates_from, periods
from benchmarks.judges.roster import Json

WEEK = timedelta(weeks=1)
HOUR = 4
SLACK = 0.07  # A limit in proportion to dates is rounded down to the minute.


def hours_faults(place: Document, name: str, here: list[Stint], excused: bool) -> Iterator[str]:
    """No minimum binds someone who is `excused`. Leave or work elsewhere alone breaks no weekly maximum."""
    stints, paid = here + place.elsewhere(name), {}
    for week in place.weeks:
        own = [stint for stint in stints if place.week_of(stint.day) == week]
        credits = _credits(place, name, week, {stint.day for stint in own})
        paid[week] = sum(stint.paid for stint in own) + sum(credits)
        minima_bind = not excused and set(dates_from(week, 7)) <= set(place.days)
        maxima_bind = any(stint in here for stint in own)
        for rule, value in (("week", paid[week]), ("days", len(own) + len(credits))):
            least, most = _limits(place, name, week, rule)
            if (maxima_bind and value > most + SLACK) or (minima_bind and value < least - SLACK):
                yield f"{rule} limits in the week of {week}"
    if len(place.days) == 7 * len(place.weeks):
        yield from _cycle_faults(place, name, paid, excused)


def _limits(place: Document, name: str, week: date, rule: str) -> tuple[float, float]:
    """The limits `week` or `days`. Where contracts differ they are the mean, widened to whole hours or days."""
    employed, unit = place.employed_dates(name, week), HOUR if rule == "week" else 1
    daily = [_sides(place.contract(name, day).get(rule, {})) for day in employed or [week]]
    least, most = daily[0]
    if len(set(daily)) > 1:
        least, most = (fmean(side) / unit for side in zip(*daily, strict=True))
        least, most = unit * math.floor(least), most if most == math.inf else unit * math.ceil(most)
    return least * len(employed) / 7, most


def _sides(limits: Json) -> tuple[float, float]:
    sides = limits.get("min", 0), limits.get("max", math.inf)
    least, most = (periods(side) if isinstance(side, str) else side for side in sides)
    return least, most


def _credits(place: Document, name: str, week: date, worked: set[date]) -> list[float]:
    """The paid time of each date of leave or closing holiday. Together they never exceed the week's minimum."""
    left, found = _limits(place, name, week, "week")[0] or math.inf, []
    for day in place.employed_dates(name, week):
        is_off = place.is_on_leave(name, day) or (place.is_holiday(day) and not place.opening_hours(day))
        if is_off and place.usual_hours(day) and day not in worked:
            found.append(min(left, _day_credit(place.contract(name, day))))
            left -= found[-1]
    return found


def _day_credit(contract: Json) -> float:
    if "day_credit" in contract:
        return periods(contract["day_credit"])
    return _sides(contract.get("week", {}))[0] / int(contract.get("days", {}).get("max", 5))


def _cycle_faults(place: Document, name: str, paid: dict[date, float], excused: bool) -> Iterator[str]:
    blocks = {}
    for week in place.weeks:
        if cycle := place.site["contracts"][place.week_terms(name, week)["contract"]].get("cycle"):
            since = place.week_of(date.fromisoformat(cycle.get("from", "2024-01-01")))
            blocks[week - (week - since) % (cycle["weeks"] * WEEK)] = cycle
    given = (one for one in place.problem.get("paid_weeks", []) if one["employee"] == name and "paid" in one)
    known = {date.fromisoformat(one["week"]): periods(one["paid"]) for one in given} | paid if blocks else {}
    for first, cycle in blocks.items():
        # An earlier week that is not known had its even share, so it is left out of the limits and of the totals.
        weeks = [week for n in range(cycle["weeks"]) if (week := first + n * WEEK) in known or week > place.days[0]]
        ranges = [(known[week],) * 2 if week in known else _limits(place, name, week, "week") for week in weeks]
        lowest, highest = map(sum, zip(*ranges, strict=True))
        least, most = (side / cycle["weeks"] for side in _sides(cycle["paid"]))
        employed = sum(len(place.employed_dates(name, week)) for week in weeks) / 7
        if lowest > most * len(weeks) + SLACK or (not excused and highest < least * employed - SLACK):
            yield f"the cycle from {first}"
