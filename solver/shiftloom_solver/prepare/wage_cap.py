"""What the weekly budget leaves for the shifts that can change. Contractual minima and pins come before it."""

from dataclasses import replace

import numpy as np

from shiftloom_schemas.times import HOUR
from shiftloom_solver.errors import ProblemError
from shiftloom_solver.model.calendar import weeks_of
from shiftloom_solver.model.model import Model
from shiftloom_solver.model.people import Person, paid_time
from shiftloom_solver.model.wage_cap import WageCap
from shiftloom_solver.prepare.minima import worked
from shiftloom_solver.pricing.arrays import Roster
from shiftloom_solver.pricing.calls import join_shells, price_days

EVENLY = 1e-6  # Among tours of equal wages, this picks the one that spreads a cycle's hours evenly over its weeks.


def with_wage_cap(model: Model) -> Model:
    """Call it once everybody has a legal tour."""
    if (budget := model.problem.site.budget) is None:
        return model
    weeks = weeks_of(model.timeline)
    for n in np.flatnonzero(model.rules.staff.carries_hours) if len(weeks) > 1 else ():
        cause = "the budget is weekly, so it cannot go with a `total` over several weeks; use a `cycle`"
        raise ProblemError(("site", "contracts", model.people[n].employee.contract, "total"), cause)
    fixed = np.array(
        [sum(_fixed_wages(model, one, week.all_days) for one in model.people) for week in weeks], dtype=float
    )
    leanest = _leanest_tours(model)
    left = np.maximum(budget.week - fixed, model.week_wages(leanest).sum(axis=0))
    return replace(model, wage_cap=WageCap(fixed, left, worked(model, leanest, model.everyone)[0]))


def _fixed_wages(model: Model, person: Person, days: range) -> float:
    """Of the records on some days, and of history on those that are outside the horizon."""
    timeline, employment = model.timeline, person.employment
    paid = [(timeline.date_at(day), paid_time(shift)) for day, shift in person.records.items()]
    paid += [(shift.day, shift.paid) for shift in employment.history if shift.day not in timeline.dates]
    own = ((day, length) for day, length in paid if (day - timeline.dates[0]).days in days)
    return sum(employment.terms(day).hourly_cost * (length / HOUR) for day, length in own)


def _leanest_tours(model: Model) -> Roster:
    """Each person's legal tour with the least wages. Its shells are not filled."""
    rules, space, prices = model.with_one_scenario().rules, model.workspace(np.float64), model.prices_barring_tasks()
    staff, roster = rules.staff, model.roster()
    spread = np.zeros_like(staff.hours_cost) + EVENLY * np.linspace(0, 1, staff.hours_cost.shape[2]) ** 2
    lean = rules._replace(staff=staff._replace(hours_cost=spread), contracts=rules.contracts._replace(weekend_cost=0.0))
    for group in model.groups:
        person = int(group[0])
        price_days(rules, prices, person, np.arange(model.days), space)
        wages = np.outer(model.wages[person], rules.graphs.shell_paid[staff.graph[person]])
        np.copyto(space.shells, wages[:, :, None], where=np.isfinite(space.shells))
        space.off[np.isfinite(space.off)] = 0
        join_shells(lean, person, space)
        roster.take(group, space.tour, 0)
    return roster
