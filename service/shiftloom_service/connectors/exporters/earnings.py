"""What each date earns beyond its plain hours: credit for leave and holidays, premiums for times, and overtime.

The rules are those by which a schedule is priced, but they are applied to the hours that were punched. On a date with
no complete punches, the plan stands in. But a shift that starts on leave and has no punches at all was not worked.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from itertools import pairwise
from typing import Literal, NamedTuple

from shiftloom_schemas.almanac import Almanac
from shiftloom_schemas.people import Terms
from shiftloom_schemas.rules import Overtime
from shiftloom_schemas.schedule import Shift
from shiftloom_schemas.site import Site
from shiftloom_schemas.times import DAY, HOUR, MINUTE, WEEKDAYS, dates_from, first_of_week
from shiftloom_service.connectors.exporters.roster import Roster, is_paid
from shiftloom_service.site.attendance.punches_to_hours import LEAVING, RETURNING, Attendance
from shiftloom_service.site.times import Span, midnight
from shiftloom_solver.employment import Employment

NO_TIME = timedelta(0)

Reason = Literal["premium", "daily overtime", "weekly overtime"]


class Extra(NamedTuple):
    """Paid time that earns the fraction `rate` of `wage` on top of that wage."""

    reason: Reason
    time: timedelta
    rate: float
    wage: float


@dataclass
class Earnings:
    """One person's, on one date."""

    terms: Terms
    leave: timedelta = NO_TIME
    holiday: timedelta = NO_TIME
    extras: list[Extra] = field(default_factory=list)
    counts_plan: bool = False
    """Whether an earlier date of the week had no punches, so that weekly overtime rests on its planned hours."""

    def time(self, reason: Reason) -> timedelta:
        return sum((extra.time for extra in self.extras if extra.reason == reason), NO_TIME)

    @property
    def premium_pay(self) -> float:
        return sum(extra.time / HOUR * extra.rate * extra.wage for extra in self.extras)


def earnings(roster: Roster) -> dict[tuple[str, date], Earnings]:
    """For each date that someone worked or has credit for. Overtime needs whole weeks, so select afterwards."""
    shifts = {(shift.employee, shift.start.date()): shift for shift in roster.shifts}
    weeks: dict[tuple[str, date], dict[date, _Work]] = {
        (person, first_of_week(day, roster.week_start)): {} for person, dates in roster.dates.items() for day in dates
    }
    for person, day in {*shifts, *roster.attendance}:
        if employment := roster.employment.get(person):
            attendance = roster.attendance.get((person, day))
            is_away = attendance is None and employment.leave_on(day) is not None
            work = _work(None if is_away else shifts.get((person, day)), attendance)
            weeks.setdefault((person, first_of_week(day, roster.week_start)), {})[day] = work
    return {
        (person, day): earned
        for (person, first), worked in weeks.items()
        for day, earned in _week(roster.employment[person], first, worked)
        if day in worked or day in roster.dates.get(person, ())
    }


class _Work(NamedTuple):
    paid: list[Span]
    is_punched: bool


def _work(shift: Shift | None, attendance: Attendance | None) -> _Work:
    """A date's paid time. Of the punched breaks, those nearest to the planned paid ones are paid first."""
    segments = shift.segments if shift else []
    if attendance is None or (actual := attendance.actual) is None:
        return _Work([_in_utc(part.start, part.end) for part in segments if is_paid(part)], is_punched=False)
    punches = (punch for punch in attendance.punches if actual.start <= punch.at <= actual.end)
    breaks = [_in_utc(a.at, b.at) for a, b in pairwise(punches) if a.kind in LEAVING and b.kind in RETURNING]
    first, last = _in_utc(actual.start, actual.end)
    edges = [first, *(edge for span in breaks for edge in span), last]
    paid = list(zip(edges[::2], edges[1::2], strict=True))
    owed = actual.paid_minutes * MINUTE - _total(paid)
    planned = [part.start for part in segments if part.kind == "break" and part.paid] or [first]
    for start, end in sorted(breaks, key=lambda span: min(abs(span[0] - when) for when in planned)):
        if (share := min(end - start, owed)) > NO_TIME:
            paid.append((start, start + share))
            owed -= share
    return _Work(paid, is_punched=True)


def _week(person: Employment, first: date, worked: dict[date, _Work]) -> Iterator[tuple[date, Earnings]]:
    """Weekly overtime falls on the last hours worked here. Hours elsewhere count toward its thresholds first."""
    dates, terms = dates_from(first, 7), person.week(first)
    elsewhere = [shift for shift in person.elsewhere if shift.day in dates]
    earlier = {shift.day: shift.paid for shift in person.history if shift.day in dates and shift.day not in worked}
    busy = {*(day for day, work in worked.items() if work.paid), *earlier, *(shift.day for shift in elsewhere)}
    credits = person.credits(first, busy)
    so_far, counts_plan = sum((_straight(person, shift.day, shift.paid) for shift in elsewhere), NO_TIME), False
    for day in dates:
        so_far += _straight(person, day, earlier.get(day, NO_TIME))
        earned = Earnings(person.terms(day), counts_plan=counts_plan)
        if credit := credits.get(day):
            is_holiday = person.almanac.closes_for_holiday(day)
            earned.holiday, earned.leave = (credit, NO_TIME) if is_holiday else (NO_TIME, credit)
        if work := worked.get(day):
            paid, tiers = _total(work.paid), person.contract(day).daily_overtime
            before, so_far = so_far, so_far + _straight(person, day, paid)
            earned.extras = [
                *_time_premiums(person, day, work.paid),
                *_overtime("daily overtime", tiers, NO_TIME, paid, earned.terms.hourly_cost),
                *_overtime("weekly overtime", terms.contract.overtime, before, so_far, terms.hourly_cost),
            ]
            counts_plan = counts_plan or (bool(paid) and not work.is_punched)
        if credit or work:
            yield day, earned


def _straight(person: Employment, day: date, paid: timedelta) -> timedelta:
    """The part of a shift that earns no daily overtime, and so counts toward the weekly kind."""
    return min([paid, *(tier.over for tier in person.contract(day).daily_overtime)])


def _overtime(
    reason: Reason, tiers: Sequence[Overtime], before: timedelta, after: timedelta, wage: float
) -> Iterator[Extra]:
    """What is earned as a total rises from `before` to `after`. Tiers add up."""
    edges = sorted({before, after, *(tier.over for tier in tiers if before < tier.over < after)})
    for low, high in pairwise(edges):
        if rate := sum(tier.premium for tier in tiers if tier.over <= low):
            yield Extra(reason, high - low, rate, wage)


def _time_premiums(person: Employment, day: date, paid: list[Span]) -> Iterator[Extra]:
    """The site's premiums on a shift. They add up, and the wage on which they are reckoned changes at midnight."""
    site, found = person.site, defaultdict[tuple[float, float], timedelta](timedelta)
    if not site.premiums:
        return
    around = dates_from(day - 2 * DAY, 5)
    windows = [window for one in around for window in _premium_windows(site, person.almanac, one)]
    cuts = {*(midnight(one, site.zone) for one in around), *(edge for span, _ in windows for edge in span)}
    for start, end in paid:
        for since, until in pairwise(sorted({start, end, *(cut for cut in cuts if start < cut < end)})):
            if rate := sum(premium for (opens, closes), premium in windows if opens <= since < closes):
                found[rate, person.terms(since.astimezone(site.zone).date()).hourly_cost] += until - since
    yield from (Extra("premium", length, rate, wage) for (rate, wage), length in found.items())


def _premium_windows(site: Site, almanac: Almanac, day: date) -> Iterator[tuple[Span, float]]:
    """The hours that begin on a date and earn a premium, with its rate."""
    opens = datetime.combine(day, time(), site.zone)
    for one in site.premiums:
        if WEEKDAYS[day.weekday()] in one.days or ("holiday" in one.days and almanac.holiday(day)):
            yield _in_utc(opens + one.hours.start * MINUTE, opens + one.hours.end * MINUTE), one.premium


def _in_utc(start: datetime, end: datetime) -> Span:
    return start.astimezone(UTC), end.astimezone(UTC)


def _total(spans: list[Span]) -> timedelta:
    return sum((end - start for start, end in spans), NO_TIME)
