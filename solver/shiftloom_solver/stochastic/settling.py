"""The final whole recourse: hold the best roster's shells, and spend what is left on filling them."""

from shiftloom_solver.pricing.arrays import REFILL
from shiftloom_solver.search.descent import Descent
from shiftloom_solver.search.state import Search
from shiftloom_solver.stochastic.recourse import REFILL_START, Recourse, is_small
from shiftloom_solver.stochastic.stages import Stages

SWEEPS_A_ROUND = 40


def settle_recourse(search: Search) -> None:
    model, budget = search.model, search.budget
    if budget.over or not model.people:
        return
    stages = Stages(model)
    if model.problem.tasks:  # these tie the scenarios together
        Descent(search, search.best.copy(), model.modes(REFILL)).anneal(1.0, start=REFILL_START)
    elif is_small(stages):
        Recourse(search, stages, lambda: budget.over).optimise(search.best.copy())
    else:
        recourse = Recourse(search, stages, lambda: budget.over)
        while not budget.over:
            recourse.refill(search.best, 1.0, SWEEPS_A_ROUND)
