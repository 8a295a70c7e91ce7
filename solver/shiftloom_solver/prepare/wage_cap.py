"""What the weekly budget leaves for the shifts that can change. Contractual minima and pins come before it."""

from dataclasses import replace

import numpy as np

from shiftloom_schemas.times import HOUR
from shiftloom_solver import params
from shiftloom_solver.errors import ProblemError
from shiftloom_solver.model.calendar import weeks_of
from shiftloom_solver.model.model import Model
from shiftloom_solver.model.people import Person, paid_time
from shiftloom_solver.model.wage_cap import ROUNDING, WageCap
from shiftloom_solver.prepare.minima import worked
from shiftloom_solver.pricing.arrays import CYCLE, CYCLE_GOES_ON, Floats, Roster
from shiftloom_solver.pricing.calls import join_shells, price_days

EVENLY = 1e-6  # Among tours of equal wages, this picks the one that spreads a cycle's hours evenly over its weeks.
OVERSPENDING = 1e3  # Money over a week's budget counts this many times as much as money within it.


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
    leanest = _leanest_tours(model, budget.week - fixed)
    left = np.maximum(budget.week - fixed, model.week_wages(leanest).sum(axis=0))
    return replace(model, wage_cap=WageCap(fixed, left, worked(model, leanest, model.everyone)[0]))


def _fixed_wages(model: Model, person: Person, days: range) -> float:
    """Of the records on some days, and of history on those that are outside the horizon."""
    timeline, employment = model.timeline, person.employment
    paid = [(timeline.date_at(day), paid_time(shift)) for day, shift in person.records.items()]
    paid += [(shift.day, shift.paid) for shift in employment.history if shift.day not in timeline.dates]
    own = ((day, length) for day, length in paid if (day - timeline.dates[0]).days in days)
    return sum(employment.terms(day).hourly_cost * (length / HOUR) for day, length in own)


def _leanest_tours(model: Model, left: Floats) -> Roster:
    """Legal tours with the least wages that keep what is `left` of each week's budget, or come near to that.

    Their shells are not filled.
    """
    tours, roster = _LeanTours(model), model.roster()
    spread = EVENLY * np.linspace(0, 1, model.rules.staff.hours_cost.shape[2]) ** 2
    for group in model.groups:
        roster.take(group, tours.cheapest(int(group[0]), spread), 0)
    for _ in range(params.LEVELLING_SWEEPS):
        if not _level(tours, roster, left):
            break
    return roster


class _LeanTours:
    """Tours that cost their wages, and a price on each week's hours."""

    def __init__(self, model: Model) -> None:
        self.model, self.space, self.prices = model, model.workspace(np.float64), model.prices_barring_tasks()
        rules = model.with_one_scenario().rules
        staff = rules.staff._replace(hours_cost=np.zeros_like(rules.staff.hours_cost))
        self.rules = rules._replace(staff=staff, contracts=rules.contracts._replace(weekend_cost=0.0))

    def cheapest(self, person: int, hours_cost: Floats) -> Roster:
        model, rules, space = self.model, self.rules, self.space
        rules.staff.hours_cost[person] = hours_cost
        price_days(rules, self.prices, person, np.arange(model.days), space)
        wages = np.outer(model.wages[person], rules.graphs.shell_paid[rules.staff.graph[person]])
        np.copyto(space.shells, wages[:, :, None], where=np.isfinite(space.shells))
        space.off[np.isfinite(space.off)] = 0
        join_shells(rules, person, space)
        return space.tour


def _level(tours: _LeanTours, roster: Roster, left: Floats) -> bool:
    """Let each person move a cycle's hours from weeks over the budget to weeks with room. False if nobody did."""
    model, staff = tours.model, tours.model.rules.staff
    wages, moved = model.week_wages(roster), False
    for person in np.flatnonzero((staff.week_limits[:, :-1, CYCLE] == CYCLE_GOES_ON).any(axis=1)).tolist():
        over = wages.sum(axis=0) - left
        if over.max() <= ROUNDING or over.min() >= 0:
            break
        periods = np.arange(staff.hours_cost.shape[2]) // staff.levels[person] * staff.unit[person]
        own = np.outer(np.maximum.reduceat(model.wages[person], model.first_days), periods)
        others, row, trial = over - wages[person], np.array([person]), roster.copy()
        trial.take(row, tours.cheapest(person, _overspending(others[:, None] + own)), 0)
        new = model.week_wages(trial, row)[0]
        if _overspending(others + new).sum() < _overspending(over).sum() - ROUNDING:
            roster.take(row, trial, person)
            wages[person], moved = new, True
    return moved


def _overspending(over: Floats) -> Floats:
    """The square spreads an excess over the weeks, so that others can pass it on to a week with room."""
    excess = np.maximum(over, 0)
    return np.asarray(OVERSPENDING * excess + excess**2)
