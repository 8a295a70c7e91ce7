"""The default method for a first plan: multipliers, descent over the whole horizon, then a day at a time."""

from itertools import cycle

import numpy as np

from shiftloom_solver.search.bound import Relaxation
from shiftloom_solver.search.descent import Descent
from shiftloom_solver.search.one_day import anneal_day
from shiftloom_solver.search.state import Search

BOUND_SHARE, BOUND_SWEEPS = 0.17, 300
DESCENT_SWEEPS = 300  # more than this gain less than the same time spent on single days
DAY_SWEEPS = range(40, 151)  # fewer are of no use, and more are better spent on another try
DAY_TURNS = 50_000  # in one day's descent, which cannot be interrupted
PATIENCE = 3  # rounds of days without a gain, before the whole horizon is tried afresh
SCHEDULES = (  # the first suits most sites; the others keep moving, which finds an exact fit where there is one
    {"stiffest": 0.9, "step": 0.4, "cooling": 0.25},
    {"stiffest": 0.5, "step": 0.35},
    {"stiffest": 1.8, "step": 0.3},
)


def first_roster(search: Search) -> None:
    """One sweep gives everyone a legal tour. It runs whatever the limit, so that there is always a schedule."""
    Descent(search, search.model.roster()).improve()


def plan(search: Search) -> None:
    """Spend the rest of the limit."""
    budget, relaxation = search.budget, Relaxation(search, pieces=12, slowing=1 / 80)
    relaxation.run(BOUND_SHARE, BOUND_SWEEPS)
    if not budget.over:
        relaxation.prove_flat()
    for schedule in cycle(SCHEDULES):
        if budget.over:
            return
        began, iterations = budget.spent, budget.iterations
        Descent(search, search.best.copy()).anneal(0.96, DESCENT_SWEEPS, **schedule)
        Descent(search, search.best.copy()).polish()
        _day_by_day(search, (budget.spent - began) / max(1, budget.iterations - iterations))


def _day_by_day(search: Search, sweep_share: float) -> None:
    """`sweep_share` is how much of the limit one sweep over the whole horizon takes."""
    model, budget, fruitless = search.model, search.budget, 0
    days = np.flatnonzero(model.rules.calendar.window[:, 1])
    while fruitless < PATIENCE and len(days) and model.people and not model.tasks and not budget.over:
        affordable = int((1 - budget.spent) / max(sweep_share, 1e-12))
        sweeps = max(DAY_SWEEPS.start, min(DAY_SWEEPS[-1], affordable, DAY_TURNS // len(model.people)))
        before = budget.objective
        for day, _ in zip(search.random.permutation(days).tolist(), budget.phase("day by day"), strict=False):
            anneal_day(search, day, sweeps)
            budget.iterations += sweeps // len(days)
        fruitless = 0 if budget.objective < before else fruitless + 1
