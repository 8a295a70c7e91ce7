"""What a cycle allows inside a horizon, given the rest of each block.

A week outside the horizon is *settled* if `paid_weeks` or history tells its hours. An earlier week that is not settled
is taken to have had its even share of the limits. A later one is still to be planned, and must be left hours that can
be worked.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby
from math import ceil, floor, inf
from typing import NamedTuple

from shiftloom_schemas.rules import Cycle
from shiftloom_schemas.times import WEEK, Limits, dates_from
from shiftloom_solver.employment.weeks import NO_TIME, Employment, share_of
from shiftloom_solver.employment.workable import NOTHING, Totals, added, least_of, most_of, paid_step, within, workable

DEFAULT_FROM = date(2024, 1, 1)
SLACK = 1e-6  # Punched hours are fractions of a period, which floats do not hold exactly.


class Block(NamedTuple):
    """One run of a cycle's weeks."""

    cycle: Cycle
    first: date

    @property
    def weeks(self) -> list[date]:
        return [self.first + n * WEEK for n in range(self.cycle.weeks)]

    @property
    def end(self) -> date:
        return self.first + self.cycle.weeks * WEEK


@dataclass(frozen=True)
class Allowance:
    """One block's limits on the paid periods of `days`, which count from the horizon's first date."""

    cycle: Cycle
    first: date  # of the block
    days: range
    owed: float  # by these days and the later ones together
    room: float  # the same for the maximum; `inf` if there is none
    later: Totals  # what the weeks that are still to be planned can add
    step: int  # the periods in which those totals go up

    @property
    def least(self) -> float:
        return max(0, self.owed - most_of(self.later))

    @property
    def most(self) -> float:
        return max(0, self.room - least_of(self.later))

    @property
    def name(self) -> str:
        return f"the {self.cycle.weeks}-week cycle from {self.first}"

    def leaves_workable(self, paid: float) -> bool:
        """Whether whole shifts in the later weeks can make up what `paid` leaves, to within less than their step."""
        if self.later == NOTHING or self.room == inf or self.owed <= 0:
            return True
        least, most = ceil(self.owed - ceil(paid - SLACK) - SLACK) - self.step + 1, floor(self.room - paid + SLACK)
        return bool(within(self.later, least, most))


def allowances(person: Employment, dates: Sequence[date]) -> list[Allowance]:
    """One for each block that holds some of a horizon's `dates`, in order."""
    if not any(contract.binding_cycle for contract in person.contracts):
        return []
    found = []
    for block, days in groupby(range(len(dates)), lambda day: block_of(person, dates[day])):
        if block and (own := list(days)):
            found.append(_allowance(person, *block, dates, range(own[0], own[-1] + 1)))
    return found


def block_of(person: Employment, day: date) -> Block | None:
    """The block that holds a date, if a cycle binds in its week."""
    week = person.site.week_of(day)
    if (cycle := person.week(week).contract.binding_cycle) is None:
        return None
    return Block(cycle, week - (week - person.site.week_of(cycle.since or DEFAULT_FROM)) % (cycle.weeks * WEEK))


def _allowance(person: Employment, cycle: Cycle, first: date, dates: Sequence[date], days: range) -> Allowance:
    period, opens, closes = person.site.period, dates[days[0]], dates[days[-1]]
    settled, later, left_out = NO_TIME, NOTHING, list[date]()
    for week, outside in _weeks_outside(first, cycle.weeks, opens, closes):
        if block_of(person, week) != (cycle, first) or dates[0] <= outside[0] <= dates[-1]:  # another contract's
            left_out += outside
        elif (paid := _settled(person, week, outside, is_past=outside[0] < opens)) is not None:
            settled += paid
        elif outside[0] < opens:
            left_out += filter(person.employee.is_employed, outside)
        else:
            paid, totals = _still_to_plan(person, week, outside)
            settled, later = settled + paid, added(totals, later)
    length = 7 * cycle.weeks
    owing = sum(map(person.employee.is_employed, set(dates_from(first, length)).difference(left_out)))
    least, most = share_of(cycle.paid.min, owing, length), share_of(cycle.paid.max, length - len(left_out), length)
    return Allowance(
        cycle=cycle,
        first=first,
        days=days,
        owed=(least or NO_TIME) / period - ceil(settled / period - SLACK),
        room=inf if most is None else (most - settled) / period,
        later=later,
        step=paid_step(person.rules(closes), period),
    )


def _weeks_outside(first: date, weeks: int, opens: date, closes: date) -> Iterator[tuple[date, list[date]]]:
    """Each week of a block, last first, with its dates after `closes` or before `opens`. One week may have both."""
    for week in (first + n * WEEK for n in reversed(range(weeks))):
        dates = dates_from(week, 7)
        for outside in ([day for day in dates if day > closes], [day for day in dates if day < opens]):
            if outside:
                yield week, outside


def _settled(person: Employment, week: date, dates: list[date], *, is_past: bool) -> timedelta | None:
    """The paid time of some dates in one week, if that is known."""
    if len(dates) == 7 and week in person.paid_weeks:
        return person.paid_weeks[week]
    worked = [shift for shift in person.history if shift.day in dates]
    if not worked or not (is_past or len(dates) == 7):
        return None
    return sum(_counted(person, week, dates, with_history=True).values(), NO_TIME)


def _counted(person: Employment, week: date, dates: list[date], *, with_history: bool) -> dict[date, timedelta]:
    """The paid time that each of these dates has already: in history, elsewhere, or as credit."""
    paid: dict[date, timedelta] = {}
    for shift in (*person.elsewhere, *(person.history if with_history else ())):
        if week <= shift.day < week + WEEK:
            paid[shift.day] = paid.get(shift.day, NO_TIME) + shift.paid
    return {day: length for day, length in (person.credits(week, paid) | paid).items() if day in dates}


def _still_to_plan(person: Employment, week: date, dates: list[date]) -> tuple[timedelta, Totals]:
    """What later dates of one week have already, and what can be added. Part of a week gets part of its limits."""
    terms, is_whole = person.week(week), len(dates) == 7
    counted = _counted(person, week, dates, with_history=not is_whole)
    paid = sum(counted.values(), NO_TIME)
    if not (free := [day for day in dates if day not in counted]):
        return paid, NOTHING
    most = share_of(terms.paid.max, len(dates), 7)
    limits = Limits.model_construct(
        min=terms.paid.min - paid if terms.paid.min and is_whole else None, max=None if most is None else most - paid
    )
    most_days = ceil((7 if terms.days.max is None else terms.days.max) * len(dates) / 7)
    return paid, workable(person, free, limits, most_days - len(counted))
