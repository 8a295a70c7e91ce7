"""The totals of paid time that a person could work on dates that are not planned yet.

It goes by the lengths of shifts, opening hours, availability, leave, and the limits on days and hours. It does not know
demand, nor how rest joins one shift to the next, so it can be a little too hopeful.

A set of whole numbers is held as the bits of an `int`. Adding n to each member is then a shift by n.
"""

import math
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time, timedelta
from functools import lru_cache, reduce
from operator import or_

from shiftloom_schemas.rules import Contract, ShiftRules
from shiftloom_schemas.times import ALL_DAY, DAY, MINUTE, MINUTES_A_DAY, WEEK, WEEKDAYS, Limits, Window, resolve
from shiftloom_solver.employment.weeks import Employment

Totals = int
"""Bit n is set if n periods can be worked."""

NOTHING: Totals = 1

Minutes = int
"""Bit n stands for the nth minute after the midnight that opens the date before the one in question."""

Length = tuple[int, int]  # of one kind of shift, in periods: from its start to its end, and paid


def least_of(totals: Totals) -> int:
    return (totals & -totals).bit_length() - 1


def most_of(totals: Totals) -> int:
    return totals.bit_length() - 1


def within(totals: Totals, least: int, most: int) -> Totals:
    return totals & _span(max(least, 0), min(most, most_of(totals)) + 1)


@lru_cache(maxsize=4096)
def added(one: Totals, other: Totals) -> Totals:
    """Every sum of a total from each."""
    return reduce(or_, (other << n for n in range(one.bit_length()) if one >> n & 1))


def paid_step(rules: ShiftRules, period: timedelta) -> int:
    """The most periods that divide the paid time of every shift."""
    return math.gcd(*(paid for _, paid in _lengths(rules, period))) or 1


def workable(person: Employment, dates: Sequence[date], paid: Limits, most_days: int) -> Totals:
    """What shifts on up to `most_days` of some dates in one week can add up to, within the limits `paid`.

    If the minimum is out of reach, that is the most that can be worked.
    """
    period, first = person.site.period, dates[0]
    lengths = _lengths(person.rules(first), period)
    most_days = min(
        most_days, _most_days(person.contract(first), max((span for span, _ in lengths), default=1) * period)
    )
    rooms = sorted((_room(person, day) * MINUTE // period for day in dates), reverse=True)
    totals = _sums(lengths, tuple(rooms[: max(most_days, 0)]))
    totals = totals if paid.max is None else within(totals, 0, max(paid.max // period, 0))
    return within(totals, -(-(paid.min or timedelta(0)) // period), most_of(totals)) or 1 << most_of(totals)


@lru_cache(maxsize=4096)
def _sums(lengths: tuple[Length, ...], rooms: tuple[int, ...]) -> Totals:
    """With at most one shift for each of `rooms`, which lasts no longer than that."""
    totals = NOTHING
    for room in rooms:
        totals = reduce(or_, (totals << paid for span, paid in lengths if span <= room), totals)
    return totals


def _lengths(rules: ShiftRules, period: timedelta) -> tuple[Length, ...]:
    found: list[Length] = []
    for worked in range(rules.work.min // period, rules.work.max // period + 1, (rules.work.step or period) // period):
        over = max((tier.over for tier in rules.breaks if worked * period > tier.over), default=None)
        for take in [tier.take for tier in rules.breaks if tier.over == over] or [[]]:
            pauses = [(-(-pause.length // period), pause.paid) for pause in take]
            span = worked + sum(length for length, _ in pauses)
            unbroken = worked * period / (len(take) + 1)
            if span * period <= (rules.span.max or DAY) and (rules.grammar or unbroken <= (rules.stretch.max or DAY)):
                found.append((span, worked + sum(length for length, is_paid in pauses if is_paid)))
    return tuple(found)


def _most_days(contract: Contract, longest: timedelta) -> int:
    """The shifts that fit into any week, whatever the week before it holds."""
    in_a_row, round_trip = contract.max_consecutive_days, longest + contract.rest
    return min(
        7 * in_a_row // (in_a_row + 1) if in_a_row else 7,
        5 if contract.paired_days_off else 7,
        (WEEK - (contract.weekly_rest or contract.rest) + contract.rest) // max(round_trip, DAY),
    )


def _room(person: Employment, day: date) -> int:
    """The minutes of the longest shift that could start on a date."""
    if not person.employee.is_employed(day) or person.leave_on(day):
        return 0
    rules, weekly, around = person.rules(day), person.employee.weekly_availability, (day - DAY, day, day + DAY)
    free = _minutes(*(tuple(person.almanac.hours(one)) for one in around))
    if weekly is not None:
        free &= _minutes(*(tuple(weekly.get(WEEKDAYS[one.weekday()], ())) for one in around))
    if rules.within is not None:
        free &= _minutes(*[tuple(rules.within)] * len(around))
    for entry in person.availability:
        if entry.kind == "unavailable":
            free &= ~_span(*(_minute(person, day, when) for when in (entry.start, entry.end)))
    return _longest_run(free, (ALL_DAY,) if rules.starts is None else tuple(rules.starts), person.site.period // MINUTE)


def _minute(person: Employment, day: date, when: datetime) -> int:
    local = resolve(when, person.site.zone).astimezone(person.site.zone).replace(tzinfo=None)
    return min(max((local - datetime.combine(day - DAY, time())) // MINUTE, 0), 3 * MINUTES_A_DAY)


@lru_cache(maxsize=4096)
def _minutes(*days: Iterable[Window]) -> Minutes:
    spans = (_span(*window) << day * MINUTES_A_DAY for day, windows in enumerate(days) for window in windows)
    return reduce(or_, spans, 0)


@lru_cache(maxsize=4096)
def _longest_run(free: Minutes, starts: tuple[Window, ...], step: int) -> int:
    def run_from(minute: int) -> int:
        return least_of(~(free >> MINUTES_A_DAY + minute))

    allowed = (n for n in range(0, MINUTES_A_DAY, step) for a, b in starts if (n - a) % MINUTES_A_DAY <= b - a)
    return max(map(run_from, allowed), default=0)


def _span(start: int, end: int) -> int:
    """The bits from `start` up to `end`."""
    return (1 << end) - (1 << start) if start < end else 0
