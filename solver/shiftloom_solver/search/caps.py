"""The last resort when limits on heads and people's minima cannot both hold: the limits do."""

import numpy as np

from shiftloom_solver.errors import ProblemError
from shiftloom_solver.model.weeks import LEAST_DAYS, LEAST_UNITS
from shiftloom_solver.pricing.arrays import KEEP
from shiftloom_solver.pricing.calls import price_tours
from shiftloom_solver.search.descent import Descent
from shiftloom_solver.search.state import Search

_SWEEPS = 20


def enforce_caps(search: Search) -> None:
    """If the best roster has too many at work or on break, give up hours for that, and the bound with them."""
    model, budget, staff = search.model, search.budget, search.model.rules.staff
    if not _overfull(search).any():
        return
    missing = np.maximum(staff.week_limits[:, :, LEAST_UNITS, None] - np.arange(staff.hours_cost.shape[2]), 0)
    staff.hours_cost[:] += missing * staff.kind[:, 2, None, None] * model.hard_cost / search.best.word.shape[3]
    staff.week_limits[:, :, [LEAST_UNITS, LEAST_DAYS]] = 0
    roster, costs = search.best.copy(), np.empty(len(model.people))
    price_tours(model.rules, model.prices(), model.everyone, roster, model.modes(KEEP), search.exact_space, costs)
    budget.objective, budget.bound = np.inf, -np.inf
    descent = Descent(search, roster)
    for _ in range(_SWEEPS):
        if not descent.improve():
            break
    for row, period in np.argwhere(_overfull(search))[:1]:
        what = "at work" if row == model.rows.at_work else "on break"
        cause = f"pins and fixed pieces put too many people {what} at {model.timeline.time(period):%Y-%m-%d %H:%M}"
        raise ProblemError(("site",), cause)


def _overfull(search: Search) -> np.ndarray:
    """[row, period]"""
    model = search.model
    over = model.cover(search.best) > np.maximum(model.heads.most, model.fixed_cover)
    return np.asarray(
        (over & (model.penalties.weight > 0)[:, None]).any(axis=0) & (np.arange(over.shape[2]) >= model.free)
    )
