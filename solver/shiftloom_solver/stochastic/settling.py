"""The final whole recourse: hold the best roster's shells, and spend what is left on filling them."""

import numpy as np

from shiftloom_solver.model.published import recost
from shiftloom_solver.pricing.arrays import REFILL, Floats
from shiftloom_solver.pricing.cover import cover_costs
from shiftloom_solver.search.descent import Descent
from shiftloom_solver.search.state import Search
from shiftloom_solver.stochastic.recourse import Recourse, is_small
from shiftloom_solver.stochastic.stages import Stages

STIFFEST, STEP = 1.0, 0.3  # of a descent with scenarios, which gets few sweeps
SWEEPS_A_ROUND = 40
START = 0.3  # how far into the annealing schedule a round begins


def settle_recourse(search: Search) -> None:
    model, budget = search.model, search.budget
    if budget.over or not model.people:
        return
    stages = Stages(model)
    if model.problem.tasks:  # these tie the scenarios together
        Descent(search, search.best.copy(), model.modes(REFILL)).anneal(1.0, start=START)
    elif is_small(stages):
        Recourse(search, stages, lambda: budget.over).optimise(search.best.copy())
    else:
        while not budget.over:
            _refill(search, stages)


def _refill(search: Search, stages: Stages) -> None:
    """With the shells held, the parts are independent. So each keeps the fillings of its own best sweep."""
    model, merged = search.model, search.best.copy()
    descent = Descent(search, search.best.copy(), model.modes(REFILL))
    least = _part_costs(stages, descent.cover)

    def merge() -> None:
        costs = _part_costs(stages, descent.cover)
        for block, better in zip(stages.blocks, (costs < least).T, strict=True):
            days = slice(block.days.start, block.days.stop)
            merged.word[:, days, better] = descent.roster.word[:, days, better]
        np.minimum(least, costs, out=least)

    for _ in descent.annealing(1.0, SWEEPS_A_ROUND, start=START, stiffest=STIFFEST, step=STEP):
        merge()
    descent.improve()
    merge()
    search.offer(recost(model, merged))


def _part_costs(stages: Stages, cover: Floats) -> Floats:
    """[scenario, block]: the penalties on cover. What fillings cost is left to the offer to judge."""
    cells = np.empty_like(cover)
    cover_costs(stages.model.penalties, cover, cells)
    return np.add.reduceat(cells.sum(axis=1), [block.periods.start for block in stages.blocks], axis=1)
