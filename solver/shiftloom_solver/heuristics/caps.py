"""The last resort when limits on heads cannot hold together with people's minima or pins: the limits hold."""

import numpy as np

from shiftloom_solver import params
from shiftloom_solver.core.search import Search
from shiftloom_solver.errors import ProblemError
from shiftloom_solver.heuristics.descent import Descent
from shiftloom_solver.model.people import promises_of
from shiftloom_solver.prepare.minima import worked
from shiftloom_solver.prepare.start import Dropped
from shiftloom_solver.pricing.arrays import CYCLE, FREE, KEEP, LEAST_IN_CYCLE, LEAST_UNITS, MINIMA, OFF, Ints


def enforce_caps(search: Search, dropped: Dropped) -> Dropped:
    """If the best roster has too many at work or on break, give up hours for that, and the bound with them.

    Where that is not enough, return the pins and pieces to give up, beyond those already `dropped`.
    """
    model, budget, staff = search.model, search.budget, search.model.rules.staff
    if not len(_overfull(search)):
        return {}
    levels = staff.levels[:, None, None]
    owed = np.maximum(staff.week_limits[:, :, LEAST_UNITS], _share_of_cycles(search))[:, :, None]
    missing = np.maximum(owed // levels - np.arange(staff.hours_cost.shape[2]) // levels, 0)
    staff.hours_cost[:] += missing * staff.unit[:, None, None] * model.hard_cost / model.longest
    staff.week_limits[:, :, MINIMA] = 0
    roster, modes = search.best.copy(), model.modes(KEEP)
    model.price_tours(roster, modes, search.exact_space)
    budget.objective, budget.bound = np.inf, -np.inf
    descent = Descent(search, roster, modes)
    for _ in range(params.CAP_SWEEPS):
        for period in sorted({period for _, period in _overfull(search)}):
            modes[tuple(_on_shift(search, period).T)] = FREE
        if not descent.improve():
            break
    return next((_blame(search, row, period, dropped) for row, period in _overfull(search)), {})


def _share_of_cycles(search: Search) -> Ints:
    """[person, week]: the units that the best roster has in the weeks of a cycle with a minimum."""
    model, limits = search.model, search.model.rules.staff.week_limits
    owes = limits[:, :, LEAST_IN_CYCLE].any(axis=1, keepdims=True) & (limits[:, :, CYCLE] != 0)
    return np.asarray(worked(model, search.best, model.everyone)[0] * owes)


def _overfull(search: Search) -> Ints:
    """Each (row, period) that is over its limit, and holds someone whose shift has not begun."""
    model, best = search.model, search.best
    over = (model.cover(best) > model.heads.most) & (model.penalties.weight > 0)[:, None]
    if over.any():
        not_begun = best._replace(shell=np.where(best.start >= model.free, best.shell, OFF))
        over &= model.cover(not_begun) > model.fixed_cover
    return np.argwhere(over.any(axis=0))


def _on_shift(search: Search, period: int) -> Ints:
    """Each (person, day) whose shift holds the period."""
    start = search.best.start
    return np.argwhere((start <= period) & (period < start + search.model.lengths(search.best)))


def _blame(search: Search, row: int, period: int, dropped: Dropped) -> Dropped:
    model = search.model
    crowd = f"too many people {model.rows.describe(row)} at {model.timeline.time(period):%Y-%m-%d %H:%M}"
    for n, day in _on_shift(search, period)[::-1]:
        person = model.people[n]
        counts = row in model.rules.graphs.rows[model.rules.staff.role[n, day]]
        if counts and (promises := promises_of(person, model.timeline, model.free, dropped).get(day)):
            return {(person.name, promises[-1].id): f"it puts {crowd}"}
    raise ProblemError(("site",), f"no schedule was found without {crowd}")
