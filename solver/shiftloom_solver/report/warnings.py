"""What a planner should know about each person's tour."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from shiftloom_schemas.schedule import Notice
from shiftloom_schemas.times import format_duration, resolve
from shiftloom_solver.model.calendar import Week, weeks_of
from shiftloom_solver.model.model import Model
from shiftloom_solver.model.people import stints_of, worked_otherwise
from shiftloom_solver.prepare.minima import worked
from shiftloom_solver.pricing.arrays import LEAST_DAYS, LEAST_UNITS, RESTS_NEEDED, Roster


def tour_warnings(model: Model, roster: Roster) -> list[Notice]:
    units, days = worked(model, roster, model.everyone)
    asked, weeks = model.contract_limits, weeks_of(model.timeline)
    few_hours, few_days = units < asked[:, :, LEAST_UNITS], days < asked[:, :, LEAST_DAYS]
    over = np.array([week.days.stop for week in weeks]) <= model.rules.staff.first_day[:, None]
    unrested = asked[:, :, RESTS_NEEDED] != np.where(over, 0, model.rules.staff.week_limits[:, :, RESTS_NEEDED])
    notices = [notice for person in model.people for notice in person.warnings]
    for n, week in np.argwhere(few_hours | few_days):
        notices.append(_minimum_unmet(model, n, weeks[week], int(units[n, week]), few_hours[n, week]))
    for n, week in np.argwhere(unrested):
        name, monday = model.people[n].name, weeks[week].monday
        message = (
            f"fixed shifts leave {name} without the contract's weekly rest or paired days off in the week of {monday}"
        )
        notices.append(Notice(code="weekly_rest_unmet", employee=name, week=monday, message=message))
    return [*notices, *_without_shifts(model)]


def _minimum_unmet(model: Model, n: int, week: Week, units: int, in_hours: bool) -> Notice:
    person, timeline = model.people[n], model.timeline
    contract = model.problem.site.contracts[person.employee.contract]
    days = range(model.days) if contract.total.min and in_hours else week.days
    if in_hours:
        stints = stints_of(person, timeline)
        periods = units * model.rules.staff.unit[n] + sum(stint.paid for stint in stints if stint.day in days)
        minimum = format_duration(contract.total.min or contract.week.min or timedelta(0))
        what = f"has {format_duration(float(periods) * timeline.step)} against a minimum of {minimum}"
    else:
        what = f"works fewer than the minimum of {contract.days.min} days"
    opens, closes = (timeline.time(timeline.day_start[day]) for day in (days.start, days.stop))
    causes = [
        f"the absence {away.id!r}"
        for away in person.absences()
        if resolve(away.start, timeline.zone) < closes and resolve(away.end, timeline.zone) > opens
        if timeline.open[timeline.touched(away.start, away.end)].any()
    ]
    causes += ["the hours that they really worked"] * worked_otherwise(person, timeline)
    when = "over the horizon" if contract.total.min and in_hours else f"in the week of {week.monday}"
    why = ", ".join(causes[:5]) or "opening hours, their availability, fixed shifts and hard rules"
    message = f"{person.name} {what} {when}, because of {why}"
    return Notice(code="contract_minimum_unmet", employee=person.name, week=week.monday, message=message)


def _without_shifts(model: Model) -> Iterator[Notice]:
    """People under rules that allow no shift on any day."""
    possible = [np.isfinite(costs).any() for costs in model.rules.graphs.shell_cost]
    for person, graph in zip(model.people, model.rules.staff.graph, strict=True):
        if not possible[graph] and model.timeline.open.any():
            rules = model.problem.site.contracts[person.employee.contract].shift_rules
            message = f"no shift obeys the rules {rules!r} within opening hours, so {person.name} cannot work"
            yield Notice(code="no_legal_shift", employee=person.name, message=message)
