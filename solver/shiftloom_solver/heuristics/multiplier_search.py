"""The multiplier search, the default for a first plan: multipliers, descent on the whole horizon, then by day."""

from itertools import cycle

import numpy as np

from shiftloom_solver import params
from shiftloom_solver.core.search import Search
from shiftloom_solver.heuristics.descent import Descent
from shiftloom_solver.heuristics.one_day import anneal_day
from shiftloom_solver.heuristics.wage_cap import trim_to_cap
from shiftloom_solver.lagrangian.relaxation import Relaxation


def first_roster(search: Search) -> None:
    """One sweep gives everyone a legal tour. It runs whatever the limit, so that there is always a schedule."""
    descent = Descent(search, search.model.roster())
    descent.improve()
    trim_to_cap(descent)


def multiplier_search(search: Search) -> None:
    """It spends all that is left of the limit."""
    budget, relaxation = search.budget, Relaxation(search, pieces=12, slowing=1 / 80)
    relaxation.run(params.BOUNDING_SHARE, params.BOUNDING_SWEEPS)
    if not budget.over:
        relaxation.prove_flat()
    for schedule in cycle(params.DESCENT_SCHEDULES):
        if budget.over:
            return
        began, iterations = budget.spent, budget.iterations
        Descent(search, search.best.copy()).anneal(0.96, params.DESCENT_SWEEPS, **schedule)
        Descent(search, search.best.copy()).polish()
        _day_by_day(search, (budget.spent - began) / max(1, budget.iterations - iterations))


def _day_by_day(search: Search, sweep_share: float) -> None:
    """`sweep_share` is how much of the limit one sweep over the whole horizon takes."""
    model, budget, fruitless = search.model, search.budget, 0
    days = np.flatnonzero(model.rules.calendar.starts)
    while fruitless < params.DAY_PATIENCE and len(days) and model.people and not model.tasks and not budget.over:
        affordable = int((1 - budget.spent) / max(sweep_share, 1e-12))
        sweeps = max(
            params.DAY_SWEEPS.start, min(params.DAY_SWEEPS[-1], affordable, params.DAY_TURNS // len(model.people))
        )
        before = budget.objective
        for day, _ in zip(search.random.permutation(days).tolist(), budget.phase("day by day"), strict=False):
            anneal_day(search, day, sweeps)
            budget.iterations += sweeps // len(days)
        fruitless = 0 if budget.objective < before else fruitless + 1
