"""A week that is first planned after it has begun owes nothing for the time before: no cover, and no minima."""

from collections.abc import Iterator
from datetime import datetime

from shiftloom_schemas.base import CountLimits
from shiftloom_schemas.rules import Contract
from shiftloom_schemas.site import Site, Staffing
from shiftloom_schemas.times import MINUTES_A_DAY, WEEKDAYS, Window


def without_minima(site: Site) -> Site:
    """As in a file, where weekly minima bind only in the weeks that lie wholly inside the horizon."""
    return site.model_copy(update={"contracts": {name: _maxima(one) for name, one in site.contracts.items()}})


def staffed_from(site: Site, start: datetime) -> Site:
    """The site with its minima on heads beginning at `start`, which has the site's offset."""
    return site.model_copy(update={"staffing": [part for rule in site.staffing for part in _from(rule, start)]})


def _maxima(contract: Contract) -> Contract:
    lifted = {name: getattr(contract, name).model_copy(update={"min": None}) for name in ("week", "total", "days")}
    return contract.model_copy(update=lifted)


def _from(rule: Staffing, start: datetime) -> Iterator[Staffing]:
    """The rule's maxima as they are, and then its minima for what is left of each date."""
    if rule.at_work.min is None and rule.on_break.min is None:
        yield rule
        return
    limits = {"at_work": rule.at_work, "on_break": rule.on_break}
    yield rule.model_copy(update={name: CountLimits(max=one.max) for name, one in limits.items()})
    minima = {name: CountLimits(min=one.min) for name, one in limits.items()}
    first = start.weekday() * MINUTES_A_DAY + start.hour * 60 + start.minute
    for number, weekday in enumerate(WEEKDAYS):
        midnight = number * MINUTES_A_DAY
        for days_ago in (0, 1):  # The hours of the day before may run into this one.
            opens = max(rule.hours.start - days_ago * MINUTES_A_DAY, first - midnight, 0)
            closes = min(rule.hours.end - days_ago * MINUTES_A_DAY, MINUTES_A_DAY)
            if WEEKDAYS[number - days_ago] in rule.days and opens < closes:
                yield rule.model_copy(update={"hours": Window(opens, closes), "days": [weekday], **minima})
