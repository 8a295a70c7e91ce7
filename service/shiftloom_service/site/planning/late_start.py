"""A week that is first planned after it has begun owes nothing for the time before: no cover, and no minima."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta

from shiftloom_schemas.base import CountLimits
from shiftloom_schemas.rules import Contract
from shiftloom_schemas.site import Site, Staffing
from shiftloom_schemas.times import MINUTE, MINUTES_A_DAY, WEEKDAYS, Weekday, Window
from shiftloom_service.site.inputs.inputs import Inputs
from shiftloom_service.site.times import period_end
from shiftloom_solver.employment.weeks import USUAL_DAYS


def is_late(inputs: Inputs, week: date, start: datetime) -> bool:
    """Whether a whole date, or some demand, had gone by when a week was first planned. Its minima are then lifted."""
    site = inputs.site
    start = period_end(start, site.zone, site.period)
    demand = inputs.forecasts.series([week], [activity.id for activity in site.activities])
    gone = (staff for one in demand for n, staff in enumerate(one.point) if one.start + n * one.step < start)
    return start.date() > week or any(gone)


def without_minima(site: Site) -> Site:
    """As in a file, where weekly minima bind only in the weeks that lie wholly inside the horizon."""
    return site.model_copy(update={"contracts": {name: _maxima(one) for name, one in site.contracts.items()}})


def staffed_from(site: Site, start: datetime) -> Site:
    """The site with its minima on heads beginning at `start`, which has the site's offset."""
    staffing = [part for rule in site.staffing for part in _from(rule, start, site.week_start)]
    return site.model_copy(update={"staffing": staffing})


def _maxima(contract: Contract) -> Contract:
    lifted = {name: getattr(contract, name).model_copy(update={"min": None}) for name in ("week", "total", "days")}
    least = contract.week.min
    if cycle := contract.cycle:
        lifted["cycle"] = cycle.model_copy(update={"paid": cycle.paid.model_copy(update={"min": None})})
        least = least or (cycle.paid.min or timedelta(0)) / cycle.weeks
    if least and contract.day_credit is None:  # Its default comes from the minimum, and must outlast it.
        lifted["day_credit"] = least / min(contract.days.max or USUAL_DAYS, 7) // MINUTE * MINUTE
    return contract.model_copy(update=lifted)


def _from(rule: Staffing, start: datetime, week_start: Weekday) -> Iterator[Staffing]:
    """The rule's maxima as they are, and then its minima for what is left of each date."""
    if rule.at_work.min is None and rule.on_break.min is None:
        yield rule
        return
    limits = {"at_work": rule.at_work, "on_break": rule.on_break}
    yield rule.model_copy(update={name: CountLimits(max=one.max) for name, one in limits.items()})
    minima = {name: CountLimits(min=one.min) for name, one in limits.items()}
    weekdays = [WEEKDAYS[(WEEKDAYS.index(week_start) + n) % 7] for n in range(7)]
    first = weekdays.index(WEEKDAYS[start.weekday()]) * MINUTES_A_DAY + start.hour * 60 + start.minute
    for number, weekday in enumerate(weekdays):
        midnight = number * MINUTES_A_DAY
        for days_ago in (0, 1):  # The hours of the day before may run into this one.
            opens = max(rule.hours.start - days_ago * MINUTES_A_DAY, first - midnight, 0)
            closes = min(rule.hours.end - days_ago * MINUTES_A_DAY, MINUTES_A_DAY)
            if weekdays[number - days_ago] in rule.days and opens < closes:
                yield rule.model_copy(update={"hours": Window(opens, closes), "days": [weekday], **minima})
