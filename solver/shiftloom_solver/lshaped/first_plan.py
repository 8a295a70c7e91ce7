"""A first plan by the L-shaped method or by Benders decomposition, and how they share out the limit."""

from contextlib import suppress

import numpy as np

from shiftloom_solver import params
from shiftloom_solver.core.search import Search
from shiftloom_solver.heuristics.descent import Descent
from shiftloom_solver.lagrangian.relaxation import Relaxation
from shiftloom_solver.lshaped.branch_and_cut import branch_and_cut
from shiftloom_solver.lshaped.carry import keep_cuts, keep_tours, pooled_cuts, pooled_tours
from shiftloom_solver.lshaped.cuts import make_cuts
from shiftloom_solver.lshaped.recourse import Recourse, is_small
from shiftloom_solver.lshaped.rounds import LShaped, OutOfBudgetError
from shiftloom_solver.lshaped.stages import Stages, Tour
from shiftloom_solver.pricing.arrays import REFILL


def l_shaped(search: Search, *, integer_cuts: bool | None) -> None:
    """With `integer_cuts` it is Benders decomposition. `None` uses them where the problem is small enough to close."""
    stages = Stages(search.model)
    integer_cuts = is_small(stages) if integer_cuts is None else integer_cuts
    share = _master_share(stages, integer_cuts=integer_cuts)
    tours = _seed(search, stages, 1 - share - params.RECOURSE_SHARE)
    if share and not search.budget.over:
        method = LShaped(search, stages)
        pooled = set(pooled_tours(search.memory.columns, stages))
        method.master.add_tours([*tours, *sorted(pooled)])
        search.statistics.pool_reused += len(pooled)
        with suppress(OutOfBudgetError):
            method.begin("seeding", 0.5)
            method.add_cuts(make_cuts(stages, search.multipliers))
            for cuts in pooled_cuts(search.memory.cuts, stages):
                method.add_cuts(cuts)
                search.statistics.cuts_reused += len(cuts)
            _decompose(method, share / (share + params.RECOURSE_SHARE), integer_cuts=integer_cuts)
    settle_recourse(search)


def _master_share(stages: Stages, *, integer_cuts: bool) -> float:
    """Beyond small problems, the multiplier search gains more in a second than the master does, so it gets most."""
    if is_small(stages):
        return 0.5
    slopes = len(stages.crews.day) * stages.choices * max(len(block.scenarios) for block in stages.blocks)
    if len(stages.parts) * max(8, len(stages.model.groups)) > params.LARGEST_CUT_MASTER or slopes > params.MOST_SLOPES:
        return 0
    return 0.5 if integer_cuts else 0.1


def _seed(search: Search, stages: Stages, share: float) -> list[Tour]:
    """Give the search its multipliers and its incumbent, and return each group's tour at those multipliers."""
    model, sweeps = search.model, params.SMALL_SEEDING_SWEEPS if is_small(stages) else None
    demand = model.forecast.staff[model.forecast.staff > 0]
    stiffness = float(np.clip(0.7 / demand.mean(), 0.05, 0.5)) if demand.size else 0.5  # softer for larger crowds
    relaxation, bounding = Relaxation(search, stiffness, step=0.7, pieces=12), params.SEEDING_BOUNDING_SHARE * share
    relaxation.run(bounding, sweeps)
    descending = (share - bounding) / (1 - bounding)
    Descent(search, search.best.copy()).anneal(
        descending, sweeps, stiffest=params.REFILL_STIFFEST, step=params.REFILL_STEP
    )
    Descent(search, search.best.copy()).polish(0.3)
    leaders = [int(group[0]) for group in model.groups] if relaxation.sweeps else []
    return [stages.tour(group, person, relaxation.tours, person) for group, person in enumerate(leaders)]


def cold(search: Search, *, integer_cuts: bool = False) -> None:
    """Either method with no help from the multiplier search: no cuts, and only the first roster's tours.

    Tests and benchmarks use it, to see what the master does alone.
    """
    _decompose(LShaped(search, Stages(search.model)), 0.9, integer_cuts=integer_cuts)
    settle_recourse(search)


def _decompose(method: LShaped, share: float, *, integer_cuts: bool) -> None:
    """Spend a share of the limit that is left on the relaxation, and then on the tree."""
    budget, small = method.budget, method.recourse.small
    end = budget.spent + share * (1 - budget.spent)

    def of_the_rest(part: float) -> float:
        return part * max(0, end - budget.spent) / max(1e-9, 1 - budget.spent)

    with suppress(OutOfBudgetError):
        method.begin("cutting", of_the_rest(1 if small else 0.7))
        method.solve_root()
    if method.master.solved:
        keep_cuts(method.search.memory.cuts, method.master, method.search.multipliers)
        keep_tours(method.search.memory.columns, method.master)
    method.offer_rounded()
    with suppress(OutOfBudgetError):
        method.begin("branching", of_the_rest(1))
        branch_and_cut(method, integer_cuts=integer_cuts)


def settle_recourse(search: Search) -> None:
    """Hold the best roster's shells, and spend what is left of the limit on filling them."""
    model, budget = search.model, search.budget
    if budget.over or not model.people:
        return
    stages = Stages(model)
    if model.problem.tasks:  # These tie the scenarios together.
        Descent(search, search.best.copy(), model.modes(REFILL)).anneal(1.0, start=params.REFILL_START)
    elif is_small(stages):
        Recourse(search, stages, lambda: budget.over).optimise(search.best.copy())
    else:
        recourse = Recourse(search, stages, lambda: budget.over)
        while not budget.over:
            recourse.refill(search.best, 1.0, params.SETTLING_ROUND_SWEEPS)
