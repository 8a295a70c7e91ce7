"""A contract's limits on paid time and on days: in a week, over the horizon, and in a cycle.

A maximum is only blamed where a shift that can still be changed takes part in breaking it.
"""

from collections.abc import Iterator
from math import ceil
from typing import NamedTuple

from shiftloom_schemas.times import Limits
from shiftloom_solver.audit.duty import Fault
from shiftloom_solver.audit.lengths import misfit
from shiftloom_solver.audit.workplace import Excuses, Stint, Week, Workplace
from shiftloom_solver.employment import Allowance

MINIMUM_UNMET = "contract_minimum_unmet"
SLACK = 1e-6  # of a period, for floating point


class Tally(NamedTuple):
    """What some of a person's dates count as: their shifts, here and elsewhere, and credit for leave and holidays."""

    stints: list[Stint]
    credit: float  # in periods
    credited_days: int

    @property
    def paid(self) -> float:
        return sum(stint.paid for stint in self.stints) + self.credit

    @property
    def paid_rounded_up(self) -> int:
        """History and credit may be for part of a period, which is rounded up toward a minimum.

        Otherwise a contract whose minimum equals its maximum could never be met.
        """
        return sum(ceil(stint.paid) for stint in self.stints) + ceil(self.credit - SLACK)

    @property
    def days(self) -> int:
        return len({stint.day for stint in self.stints}) + self.credited_days

    @property
    def can_change(self) -> bool:
        return any(stint.planned for stint in self.stints)

    @property
    def remark(self) -> str:
        others = ["leave and holidays"] * bool(self.credited_days)
        others += ["work elsewhere"] * any(stint.elsewhere for stint in self.stints)
        return f", counting {' and '.join(others)}" if others else ""


def tally(place: Workplace, name: str, stints: list[Stint], days: range) -> Tally:
    person, credits = place.employment[name], []
    if person.has_credits:
        worked = {place.date_of(stint.day) for stint in stints}
        found = (one for week in place.weeks for one in person.credits(week.first, worked).items())
        credits = [length / place.timeline.step for day, length in found if place.day_of(day) in days]
    return Tally([stint for stint in stints if stint.day in days], sum(credits), len(credits))


def hours_faults(place: Workplace, name: str, stints: list[Stint], excuses: Excuses) -> Iterator[Fault]:
    dates = place.timeline.dates
    total = place.employment[name].total(dates)
    if total.min is not None or total.max is not None:
        own = tally(place, name, stints, range(len(dates)))
        if how := _paid_misfit(place, own, total, not excuses.warned(MINIMUM_UNMET, name)):
            yield "total", f"paid time over the horizon is {how}{own.remark}"
    for week in place.weeks:
        minima_bind = week.whole and not excuses.warned(MINIMUM_UNMET, name, week.first)
        yield from _week_faults(place, name, week, tally(place, name, stints, week.days), minima_bind)
    for allowance in place.allowances(name):
        weeks = {place.site.week_of(dates[day]) for day in allowance.days}
        minimum_binds = not any(excuses.warned(MINIMUM_UNMET, name, first) for first in weeks)
        yield from _cycle_faults(place, allowance, tally(place, name, stints, allowance.days), minimum_binds)


def _paid_misfit(place: Workplace, own: Tally, limits: Limits, minimum_binds: bool) -> str | None:
    """Say how the paid time misses its limits, if it does."""
    if limits.min is None and limits.max is None:
        return None
    under = misfit(place, own.paid_rounded_up, limits.min, None) if minimum_binds else None
    return under or (misfit(place, own.paid, None, limits.max) if own.can_change else None)


def _week_faults(place: Workplace, name: str, week: Week, own: Tally, minima_bind: bool) -> Iterator[Fault]:
    terms = place.employment[name].week(week.first)
    if how := _paid_misfit(place, own, terms.paid, minima_bind):
        yield "week", f"paid time in the week of {week.first} is {how}{own.remark}"
    least, most = terms.days.min, terms.days.max
    if minima_bind and least is not None and own.days < least:
        yield "days", f"{own.days} shifts in the week of {week.first}, under the minimum of {least}{own.remark}"
    if most is not None and own.days > most and own.can_change:
        yield "days", f"{own.days} shifts in the week of {week.first}, over the maximum of {most}{own.remark}"


def _cycle_faults(place: Workplace, allowance: Allowance, own: Tally, minimum_binds: bool) -> Iterator[Fault]:
    first, last = (place.date_of(allowance.days[n]) for n in (0, -1))
    paid = f"paid time from {first} to {last} is {place.length(own.paid)}{own.remark}"
    if own.paid > allowance.most + SLACK:
        if own.can_change:
            yield "cycle", f"{paid}, and {allowance.name} leaves room for {place.length(allowance.most)}"
    elif minimum_binds and own.paid_rounded_up < allowance.least - SLACK:
        yield "cycle", f"{paid}, and {allowance.name} needs {place.length(allowance.least)}"
    elif minimum_binds and own.can_change and not allowance.leaves_workable(own.paid):
        yield "cycle", f"{paid}, which leaves {allowance.name} hours that no shifts add up to"
