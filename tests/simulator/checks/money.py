"""Each week's costs, worked out again from the record's own terms, and the budget.

The record never changes what a past date paid. So a service that re-prices the past disagrees with it.
"""

from collections import defaultdict

from tests.simulator.checks.finding import Finding
from tests.simulator.pay import overtime, time_premium, wages
from tests.simulator.workplaces import HOUR, WEEK

CENT = 0.01
LONGEST_STAY = 4  # hours; nobody stays on for longer than this after a shift


def money_faults(record, version, now):
    workplace, by_week = record.workplace, defaultdict(list)
    for shift in version.shifts:
        by_week[workplace.week_of(shift.day)].append(shift)
    for week in version.weeks:
        shifts = by_week[week.first]
        for check, detail in _week_faults(record, week, shifts):
            yield Finding(check, "", week.first, f"{detail}, in version {version.number}")
        binds = workplace.budget and ("budget_exceeded", None, week.first) not in version.warnings
        if binds and any(one.start > now for one in shifts) and (spent := wages(record, shifts)) > workplace.budget:
            yield Finding("rule `budget`", "", week.first, f"{spent:.2f} in wages, in version {version.number}")


def _week_faults(record, week, shifts):
    if week.costs is None:
        yield "costs do not add up", "the week has no parts"
        return
    if abs(sum(week.costs.values()) - week.cost) > CENT:
        yield "costs do not add up", f"{week.costs} against {week.cost:.2f}"
    if abs(week.costs["wages"] - (due := wages(record, shifts))) > CENT:
        yield "wages", f"{week.costs['wages']:.2f} for shifts that earn {due:.2f}"
    for_times = sum(time_premium(record, shift) for shift in shifts)
    least, most = (for_times + amount for amount in overtime_range(record, week.first, shifts))
    if not least - CENT <= week.costs["premiums"] <= most + CENT:
        yield "premiums", f"{week.costs['premiums']:.2f} for shifts that earn from {least:.2f} to {most:.2f}"


def overtime_range(record, week, shifts):
    """Overtime follows the punches that the week's last solve knew of. It is exact for those who kept to plan."""
    if not any(one.overtime or one.daily_overtime for one in record.workplace.contracts.values()):
        return 0, 0
    least = most = 0
    for person in record.people.values():
        here = {shift.day: shift.paid / HOUR for shift in shifts if shift.person == person.id}
        strayed = {
            day: max(plan.paid / HOUR, here.get(day, 0)) + LONGEST_STAY
            for (name, day), plan in record.strayed.items()
            if name == person.id and week <= day < week + WEEK
        }
        least += overtime(record, person, week, here | dict.fromkeys(strayed, 0))
        most += overtime(record, person, week, here | strayed)
    return least, most
