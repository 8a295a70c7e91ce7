"""The rules of a contract, which hold across one person's shifts.

A maximum is only blamed where a shift that can still be changed takes part in breaking it.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count, pairwise, takewhile

from shiftloom_schemas.rules import Contract
from shiftloom_schemas.schedule import Notice
from shiftloom_schemas.times import format_duration
from shiftloom_solver.audit.duty import Duty, Fault, Violation
from shiftloom_solver.audit.hours import MINIMUM_UNMET, hours_faults
from shiftloom_solver.audit.lengths import misfit
from shiftloom_solver.audit.workplace import Excuses, Stint, Week, Workplace

REST_UNMET = "weekly_rest_unmet"


def tour_violations(place: Workplace, name: str, duties: Sequence[Duty], excuses: Excuses) -> Iterator[Violation]:
    faults = [*_double_starts(place, duties, excuses)]
    faults += _tour_faults(place, name, place.stints(name, duties, excuses.fixed_until), excuses)
    return (Violation(rule, name, f"{name}: {cause}") for rule, cause in faults)


def maximum_faults(place: Workplace, name: str, duties: Sequence[Duty]) -> Iterator[Fault]:
    """Check every rule of the contract but its minima. Adding more shifts cannot mend such a fault."""
    minima_lifted = Excuses([Notice(code=MINIMUM_UNMET, employee=name, message="")])
    return _tour_faults(place, name, place.stints(name, duties), minima_lifted)


def _tour_faults(place: Workplace, name: str, stints: list[Stint], excuses: Excuses) -> Iterator[Fault]:
    yield from _rest_faults(place, name, stints)
    yield from _consecutive_day_faults(place, name, stints)
    yield from hours_faults(place, name, stints, excuses)
    for week in place.weeks:
        contract = place.employment[name].week(week.first).contract
        if week.whole and (contract.weekly_rest or contract.paired_days_off):
            # A warning excuses missing time off only where history or fixed time may have made it impossible.
            settled = excuses.fixed_until > 0 or not all(stint.planned for stint in stints)
            if not (settled and excuses.warned(REST_UNMET, name, week.first)):
                yield from _time_off_faults(place, contract, week, stints)


def _double_starts(place: Workplace, duties: Sequence[Duty], excuses: Excuses) -> Iterator[Fault]:
    if len({duty.day for duty in duties}) < len(duties):
        for day, starts in Counter(duty.day for duty in duties).items():
            if starts > 1 and any(duty.day == day and duty.start >= excuses.fixed_until for duty in duties):
                yield "one_shift_a_day", f"{starts} shifts start on {place.date_of(day)}"


def _rest_faults(place: Workplace, name: str, stints: list[Stint]) -> Iterator[Fault]:
    """The rest after a shift is that of the contract on its date."""
    if not stints:
        return
    earlier = stints[0]
    for later in stints[1:]:
        needed, rest = place.contract(name, earlier.day).rest, later.start - earlier.end
        if (earlier.planned or later.planned) and rest < needed / place.timeline.step - 1e-9:
            shifts = f"the shifts of {place.date_of(earlier.day)} and {place.date_of(later.day)}"
            short = f"leave {place.length(max(rest, 0))} of rest, under the minimum of {format_duration(needed)}"
            yield "rest", f"{shifts} {'overlap' if rest < 0 else short}"
        earlier = later if later.end >= earlier.end else earlier


def _consecutive_day_faults(place: Workplace, name: str, stints: list[Stint]) -> Iterator[Fault]:
    """Each planned shift answers, under its date's contract, for the days before it and the fixed ones after it."""
    planned = {stint.day for stint in stints if stint.planned}
    worked = {stint.day for stint in stints}
    for first in sorted(day for day in worked if day - 1 not in worked):
        row = list(takewhile(worked.__contains__, count(first)))
        for day, following in pairwise([*(day for day in row if day in planned), row[-1] + 1]):
            if (most := place.contract(name, day).max_consecutive_days) and following - first > most:
                cause = f"{len(row)} days in a row from {place.date_of(first)}, over the maximum of {most}"
                yield "max_consecutive_days", cause
                break


def _time_off_faults(place: Workplace, contract: Contract, week: Week, stints: list[Stint]) -> Iterator[Fault]:
    opens, closes = (int(place.timeline.day_start[day]) for day in (week.days.start, week.days.stop))
    inside = [stint for stint in stints if stint.end > opens and stint.start < closes]
    if contract.weekly_rest and any(stint.planned for stint in inside):
        longest, free_from = 0.0, float(opens)
        for stint in inside:
            longest, free_from = max(longest, stint.start - free_from), max(free_from, stint.end)
        if how := misfit(place, max(longest, closes - free_from), contract.weekly_rest, None):
            yield "weekly_rest", f"the longest rest in the week of {week.first} is {how}"
    if contract.paired_days_off and any(stint.planned and stint.day in week.days for stint in inside):
        worked = {stint.day for stint in inside}
        if not any(worked.isdisjoint(pair) for pair in pairwise(week.days)):
            yield "paired_days_off", f"no two days off adjoin in the week of {week.first}"
