"""The default method for a first plan: multipliers, descent over the whole horizon, then a day at a time."""

from itertools import cycle

import numpy as np

from shiftloom_solver.search.bound import Relaxation
from shiftloom_solver.search.descent import Descent
from shiftloom_solver.search.one_day import SWEEPS, anneal_day
from shiftloom_solver.search.state import Search

BOUND_SHARE, BOUND_SWEEPS = 0.22, 400
DESCENT_SWEEPS = 600  # more than this gain less than the same time spent on single days


def first_roster(search: Search) -> None:
    """One sweep gives everyone a legal tour. It runs whatever the limit, so that there is always a schedule."""
    Descent(search, search.model.roster()).improve()


def plan(search: Search, share: float = 1.0) -> None:
    """Spend a share of the limit that is left."""
    budget = search.budget
    end = budget.spent + share * (1 - budget.spent)

    def left() -> float:
        return (end - budget.spent) / max(1 - budget.spent, 1e-9)

    relaxation = Relaxation(search)
    relaxation.run(BOUND_SHARE * share, BOUND_SWEEPS)
    if not budget.over:
        relaxation.prove_flat()
    Descent(search, search.best.copy()).anneal(0.8 * left(), DESCENT_SWEEPS)
    Descent(search, search.best.copy()).polish(0.5 * left())
    if search.model.tasks:
        while budget.spent < end and not budget.over:
            Descent(search, search.best.copy()).anneal(left(), DESCENT_SWEEPS, start=0.3)
    days = np.flatnonzero(search.model.rules.calendar.window[:, 1]).tolist()
    for day, _ in zip(cycle(days), budget.phase("day by day", left()), strict=False):
        anneal_day(search, day)
        budget.iterations += SWEEPS // len(days)  # as many turns at a day as so many whole sweeps have
