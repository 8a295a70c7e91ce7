"""One person's terms on each date, their limits in each week, and the time that counts without being worked here."""

from collections.abc import Collection, Iterable, Sequence
from datetime import date, datetime, timedelta
from functools import cached_property
from math import ceil, floor
from typing import NamedTuple

from shiftloom_schemas import Problem
from shiftloom_schemas.almanac import Almanac
from shiftloom_schemas.base import CountLimits
from shiftloom_schemas.people import Availability, Employee, PaidWeek, Terms, Worked
from shiftloom_schemas.rules import Contract, ShiftRules
from shiftloom_schemas.site import Site
from shiftloom_schemas.times import DAY, HOUR, MINUTE, Limits, dates_from, resolve

NO_TIME = timedelta(0)
USUAL_DAYS = 5  # in a week, for the credit of a contract that does not limit them


class WeekTerms(NamedTuple):
    """`contract` and `hourly_cost` are those of the person's first date in the week, and rule the week as a whole."""

    contract: Contract
    hourly_cost: float
    paid: Limits
    days: CountLimits


class Leave(NamedTuple):
    first: date
    end: date  # the first date back
    entry: Availability


class OtherShift(NamedTuple):
    """A shift at another site, or one of history."""

    start: datetime
    end: datetime
    day: date
    paid: timedelta


class Employment:
    """One person at one site. `entries` are all that the problem says of them. A `total` is over the `horizon`."""

    def __init__(
        self,
        site: Site,
        almanac: Almanac,
        employee: Employee,
        entries: Sequence[Availability | Worked | PaidWeek] = (),
        horizon: Sequence[date] = (),
    ) -> None:
        self.site, self.almanac, self.employee, self._horizon = site, almanac, employee, horizon
        self.availability = [entry for entry in entries if isinstance(entry, Availability)]
        self.paid_weeks = {entry.week: entry.paid for entry in entries if isinstance(entry, PaidWeek)}
        self._worked = [entry for entry in entries if isinstance(entry, Worked)]
        self.leave = [
            Leave(self._nearest_date(entry.start), self._nearest_date(entry.end), entry)
            for entry in self.availability
            if entry.kind == "leave"
        ]
        away = (entry for entry in self.availability if entry.kind == "elsewhere")
        self.elsewhere = sorted(self._shift(entry, entry.credit) for entry in away)
        self.first_terms, self._terms = employee.terms_on(date.min), dict[date, Terms]()

    def _nearest_date(self, midnight: datetime) -> date:
        """A midnight is no longer exactly one if the site has moved to another time zone since."""
        return (resolve(midnight, self.site.zone).astimezone(self.site.zone) + DAY / 2).date()

    def _shift(self, entry: Availability | Worked, paid: timedelta | None) -> OtherShift:
        start, end = (resolve(when, self.site.zone) for when in (entry.start, entry.end))
        return OtherShift(start, end, start.astimezone(self.site.zone).date(), end - start if paid is None else paid)

    @cached_property
    def history(self) -> list[OtherShift]:
        return [self._shift(entry, entry.paid) for entry in self._worked]

    def terms(self, day: date) -> Terms:
        if not self.employee.changes:
            return self.first_terms
        if day not in self._terms:
            self._terms[day] = self.employee.terms_on(day)
        return self._terms[day]

    def contract(self, day: date) -> Contract:
        return self.site.contracts[self.terms(day).contract]

    @property
    def contracts(self) -> list[Contract]:
        """Those that the person ever has."""
        changed = (change.contract for change in self.employee.changes if change.contract)
        return [self.site.contracts[name] for name in (self.employee.contract, *changed)]

    def rules(self, day: date) -> ShiftRules:
        return self.site.shift_rules[self.contract(day).shift_rules]

    def leave_on(self, day: date) -> Leave | None:
        return next((leave for leave in self.leave if leave.first <= day < leave.end), None)

    def week(self, first: date) -> WeekTerms:
        """The week that opens on `first`. Its minima fall in proportion to the dates outside the employment."""
        employee = self.employee
        if not (employee.changes or employee.starts_on or employee.leaves_on):
            contract = self.contract(first)
            return WeekTerms(contract, employee.hourly_cost, contract.week, contract.days)
        employed = list(filter(employee.is_employed, dates_from(first, 7)))
        contracts = [self.contract(day) for day in employed or [first]]
        paid, days = _blended(contracts)
        least_days = days.min and ceil(days.min * len(employed) / 7)
        return WeekTerms(
            contract=contracts[0],
            hourly_cost=self.terms(min(employed, default=first)).hourly_cost,
            paid=Limits(min=share_of(paid.min, len(employed), 7), max=paid.max),
            days=CountLimits(min=least_days, max=days.max),
        )

    def total(self, dates: Sequence[date]) -> Limits:
        """The limits on paid time over a horizon. Its minimum falls as a week's does."""
        total = self.contract(dates[0]).total
        if not total.min:
            return total
        return Limits(min=share_of(total.min, sum(map(self.employee.is_employed, dates)), len(dates)), max=total.max)

    @property
    def has_credits(self) -> bool:
        return bool(self.leave) or self.almanac.has_special_dates

    def credits(self, first: date, worked: Collection[date] = ()) -> dict[date, timedelta]:
        """Each date of leave or holiday that counts as worked in a week, with the paid time that it counts as.

        A date among `worked` counts as what was done on it, and gets no credit too.
        """
        if not self.has_credits:
            return {}
        week, found = self.week(first), {}
        left = week.paid.min or self._weekly_minimum(week.contract) or timedelta.max
        for day in dates_from(first, 7):
            if self.employee.is_employed(day) and day not in worked and (credit := self._credit(day)) is not None:
                found[day] = min(credit, left)
                left -= found[day]
        return found

    def _credit(self, day: date) -> timedelta | None:
        leave = self.leave_on(day)
        if leave and leave.entry.credit is not None:
            return self._share_of_credit(leave, leave.entry.credit, day)
        if not (self.almanac.usual_hours(day) if leave else self.almanac.closes_for_holiday(day)):
            return None
        contract = self.contract(day)
        if contract.day_credit is not None:
            return contract.day_credit
        return (self._weekly_minimum(contract) or NO_TIME) / min(contract.days.max or USUAL_DAYS, 7)

    def _weekly_minimum(self, contract: Contract) -> timedelta | None:
        """A contract that has its minimum in a cycle, or over the horizon, owes an even share of it in a week."""
        if contract.total.min:
            opens = [bool(self.almanac.usual_hours(day)) for day in self._horizon]
            in_a_week = sum(bool(self.almanac.usual_hours(day)) for day in dates_from(date.min, 7))
            return contract.total.min * in_a_week / sum(opens) if any(opens) else None
        cycle = contract.cycle
        return contract.week.min or (cycle.paid.min / cycle.weeks if cycle and cycle.paid.min else None)

    def _share_of_credit(self, leave: Leave, credit: timedelta, day: date) -> timedelta | None:
        """An entry's own credit is spread evenly over its usual opening dates, or over all if it has none of those."""
        length = (leave.end - leave.first).days
        opening = (n for n in range(7) if self.almanac.usual_hours(leave.first + n * DAY))
        if counted := sum(len(range(n, length, 7)) for n in opening):
            return credit / counted if self.almanac.usual_hours(day) else None
        return credit / length


def employments(problem: Problem, almanac: Almanac) -> dict[str, Employment]:
    """Each person's, by their name. An entry for an employee with a `count` applies to each of those people."""
    entries: dict[str, list[Availability | Worked | PaidWeek]] = {}
    everything: Iterable[Availability | Worked | PaidWeek] = (
        *problem.availability,
        *problem.history,
        *problem.paid_weeks,
    )
    for entry in everything:
        entries.setdefault(entry.employee, []).append(entry)
    found, horizon = {}, dates_from(problem.horizon.start, problem.horizon.days)
    for name, employee in problem.people.items():
        own = [entry for key in dict.fromkeys((employee.id, name)) for entry in entries.get(key, ())]
        found[name] = Employment(problem.site, almanac, employee, own, horizon)
    return found


def share_of(length: timedelta | None, part: int, whole: int) -> timedelta | None:
    """A fraction of a limit, down to the minute."""
    return length and length * part // whole // MINUTE * MINUTE


def _blended(contracts: list[Contract]) -> tuple[Limits, CountLimits]:
    """The limits of a week with these contracts on its dates: their means, widened to whole hours and days."""
    paid, days = contracts[0].week, contracts[0].days
    if any(contract.week != paid for contract in contracts):
        least = sum((contract.week.min or NO_TIME for contract in contracts), NO_TIME) / len(contracts)
        most = _mean_up([contract.week.max / HOUR if contract.week.max is not None else None for contract in contracts])
        paid = Limits(min=least // HOUR * HOUR, max=None if most is None else most * HOUR)
    if any(contract.days != days for contract in contracts):
        fewest = floor(sum(contract.days.min or 0 for contract in contracts) / len(contracts))
        days = CountLimits(min=fewest, max=_mean_up([contract.days.max for contract in contracts]))
    return paid, days


def _mean_up(maxima: Sequence[float | None]) -> int | None:
    """There is no maximum if one of the dates has none."""
    return None if None in maxima else ceil(sum(filter(None, maxima)) / len(maxima))
