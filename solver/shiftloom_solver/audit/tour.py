"""The rules of a contract, which hold across one person's shifts.

A maximum is only blamed where a shift that can still be changed takes part in breaking it.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count, pairwise, takewhile
from math import ceil

from shiftloom_schemas.rules import Contract
from shiftloom_schemas.schedule import Notice
from shiftloom_schemas.times import Limits, format_duration
from shiftloom_solver.audit.duty import Duty, Fault, Violation
from shiftloom_solver.audit.lengths import misfit
from shiftloom_solver.audit.workplace import Excuses, Stint, Week, Workplace

MINIMUM_UNMET, REST_UNMET = "contract_minimum_unmet", "weekly_rest_unmet"


def tour_violations(place: Workplace, name: str, duties: Sequence[Duty], excuses: Excuses) -> Iterator[Violation]:
    faults = [*_double_starts(place, duties, excuses)]
    faults += _tour_faults(place, name, place.stints(name, duties, excuses.fixed_until), excuses)
    return (Violation(rule, name, f"{name}: {cause}") for rule, cause in faults)


def maximum_faults(place: Workplace, name: str, duties: Sequence[Duty]) -> Iterator[Fault]:
    """Check every rule of the contract but its minima. Adding more shifts cannot mend such a fault."""
    minima_lifted = Excuses([Notice(code=MINIMUM_UNMET, employee=name, message="")])
    return _tour_faults(place, name, place.stints(name, duties), minima_lifted)


def _tour_faults(place: Workplace, name: str, stints: list[Stint], excuses: Excuses) -> Iterator[Fault]:
    contract = place.contract(name)
    yield from _rest_faults(place, contract, stints)
    if contract.max_consecutive_days is not None:
        yield from _consecutive_day_faults(place, contract.max_consecutive_days, stints)
    if contract.total.min is not None or contract.total.max is not None:
        inside = [stint for stint in stints if 0 <= stint.day < len(place.timeline.dates)]
        if how := _paid_misfit(place, inside, contract.total, not excuses.warned(MINIMUM_UNMET, name)):
            yield "total", f"paid time over the horizon is {how}"
    for week in place.weeks:
        own = [stint for stint in stints if stint.day in week.days]
        minima_bind = week.whole and not excuses.warned(MINIMUM_UNMET, name, week.monday)
        yield from _week_faults(place, contract, week, own, minima_bind)
        if week.whole and (contract.weekly_rest or contract.paired_days_off):
            # A warning excuses missing time off only where history or fixed time may have made it impossible.
            settled = excuses.fixed_until > 0 or not all(stint.planned for stint in stints)
            if not (settled and excuses.warned(REST_UNMET, name, week.monday)):
                yield from _time_off_faults(place, contract, week, stints)


def _double_starts(place: Workplace, duties: Sequence[Duty], excuses: Excuses) -> Iterator[Fault]:
    if len({duty.day for duty in duties}) < len(duties):
        for day, starts in Counter(duty.day for duty in duties).items():
            if starts > 1 and any(duty.day == day and duty.start >= excuses.fixed_until for duty in duties):
                yield "one_shift_a_day", f"{starts} shifts start on {place.date_of(day)}"


def _rest_faults(place: Workplace, contract: Contract, stints: list[Stint]) -> Iterator[Fault]:
    if not stints:
        return
    needed, earlier = contract.rest / place.timeline.step, stints[0]
    for later in stints[1:]:
        if (earlier.planned or later.planned) and (rest := later.start - earlier.end) < needed - 1e-9:
            shifts = f"the shifts of {place.date_of(earlier.day)} and {place.date_of(later.day)}"
            short = f"leave {place.length(max(rest, 0))} of rest, under the minimum of {format_duration(contract.rest)}"
            yield "rest", f"{shifts} {'overlap' if rest < 0 else short}"
        earlier = later if later.end >= earlier.end else earlier


def _consecutive_day_faults(place: Workplace, most: int, stints: list[Stint]) -> Iterator[Fault]:
    planned = {stint.day for stint in stints if stint.planned}
    worked = {stint.day for stint in stints}
    for first in sorted(day for day in worked if day - 1 not in worked):
        row = list(takewhile(worked.__contains__, count(first)))
        if len(row) > most and planned.intersection(row):
            cause = f"{len(row)} days in a row from {place.date_of(row[0])}, over the maximum of {most}"
            yield "max_consecutive_days", cause


def _paid_misfit(place: Workplace, stints: list[Stint], limits: Limits, minimum_binds: bool) -> str | None:
    """Say how the paid time of these shifts misses its limits, if it does.

    History may be paid for part of a period. That part is rounded up toward a minimum, because otherwise a contract
    whose minimum equals its maximum could never be met.
    """
    if limits.min is None and limits.max is None:
        return None
    under = misfit(place, sum(ceil(stint.paid) for stint in stints), limits.min, None) if minimum_binds else None
    if under or not any(stint.planned for stint in stints):
        return under
    return misfit(place, sum(stint.paid for stint in stints), None, limits.max)


def _week_faults(
    place: Workplace, contract: Contract, week: Week, stints: list[Stint], minima_bind: bool
) -> Iterator[Fault]:
    if how := _paid_misfit(place, stints, contract.week, minima_bind):
        yield "week", f"paid time in the week of {week.monday} is {how}"
    days, least, most = len({stint.day for stint in stints}), contract.days.min, contract.days.max
    if minima_bind and least is not None and days < least:
        yield "days", f"{days} shifts in the week of {week.monday}, under the minimum of {least}"
    if most is not None and days > most and any(stint.planned for stint in stints):
        yield "days", f"{days} shifts in the week of {week.monday}, over the maximum of {most}"


def _time_off_faults(place: Workplace, contract: Contract, week: Week, stints: list[Stint]) -> Iterator[Fault]:
    opens, closes = (int(place.timeline.day_start[day]) for day in (week.days.start, week.days.stop))
    inside = [stint for stint in stints if stint.end > opens and stint.start < closes]
    if contract.weekly_rest and any(stint.planned for stint in inside):
        longest, free_from = 0.0, float(opens)
        for stint in inside:
            longest, free_from = max(longest, stint.start - free_from), max(free_from, stint.end)
        if how := misfit(place, max(longest, closes - free_from), contract.weekly_rest, None):
            yield "weekly_rest", f"the longest rest in the week of {week.monday} is {how}"
    if contract.paired_days_off and any(stint.planned and stint.day in week.days for stint in inside):
        worked = {stint.day for stint in inside}
        if not any(worked.isdisjoint(pair) for pair in pairwise(week.days)):
            yield "paired_days_off", f"no two days off adjoin in the week of {week.monday}"
