"""The L-shaped and Benders methods, and how each shares out the limit."""

from contextlib import suppress

import numpy as np

from shiftloom_schemas import Problem
from shiftloom_solver.model.prepare import prepare
from shiftloom_solver.options import Result, Statistics, Stop
from shiftloom_solver.report import audited_schedule
from shiftloom_solver.search.bound import Relaxation
from shiftloom_solver.search.budget import Budget
from shiftloom_solver.search.descent import Descent
from shiftloom_solver.search.plan import first_roster, plan
from shiftloom_solver.search.state import Search
from shiftloom_solver.search.warm import recall
from shiftloom_solver.stochastic.carry import keep_cuts, keep_tours, pooled_cuts, pooled_tours
from shiftloom_solver.stochastic.cuts import make_cuts
from shiftloom_solver.stochastic.fitting import fit_published
from shiftloom_solver.stochastic.l_shaped import LShaped, OutOfBudgetError
from shiftloom_solver.stochastic.recourse import REFILL_STEP, REFILL_STIFFEST, Recourse, is_small
from shiftloom_solver.stochastic.settling import settle_recourse
from shiftloom_solver.stochastic.stages import Stages, Tour
from shiftloom_solver.stochastic.tree import Tree

SEEDING_SWEEPS = 60  # of each phase of the search, where the master is to do the rest
LARGEST_MASTER = 2_500  # parts times teams; a few large teams need as many tours as 8 small ones
MOST_SLOPES = 4_000_000  # in one round of cuts
BOUND_SHARE = 0.3  # of the seeding
RECOURSE_SHARE = 0.08


def l_shaped(search: Search) -> None:
    _seeded(search, integer_cuts=False)
    search.credit("l-shaped")


def benders(search: Search) -> None:
    _seeded(search, integer_cuts=True)
    search.credit("benders")


def hedge(search: Search) -> None:
    """The default with scenarios: L-shaped, with integer cuts where the problem is small enough to be closed."""
    _seeded(search, integer_cuts=is_small(Stages(search.model)))
    search.credit("l-shaped")


def _seeded(search: Search, *, integer_cuts: bool) -> None:
    model = search.model
    if model.problem.tasks or not model.people:  # a task's start is decided in the first stage, but is no shell
        plan(search)
        return
    stages = Stages(model)
    share = _master_share(stages, integer_cuts=integer_cuts)
    tours = _seed(search, stages, 1 - share - RECOURSE_SHARE)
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
            _decompose(method, share / (share + RECOURSE_SHARE), integer_cuts=integer_cuts)
    settle_recourse(search)


def _master_share(stages: Stages, *, integer_cuts: bool) -> float:
    """Past small problems the search gains more in a second than the master's LP does, so that gets little.

    Where it gets nothing, the master is the search's one cut for each part, and pricing alone solves it.
    """
    if is_small(stages):
        return 0.5
    slopes = len(stages.crews) * stages.choices * max(len(block.scenarios) for block in stages.blocks)
    if len(stages.parts) * max(8, len(stages.model.classes)) > LARGEST_MASTER or slopes > MOST_SLOPES:
        return 0
    return 0.5 if integer_cuts else 0.1


def _seed(search: Search, stages: Stages, share: float) -> list[Tour]:
    """Give the search its multipliers and its incumbent, and return each class's tour at those multipliers."""
    model, sweeps = search.model, SEEDING_SWEEPS if is_small(stages) else None
    demand = model.forecast.staff[model.forecast.staff > 0]
    stiffness = float(np.clip(0.7 / demand.mean(), 0.05, 0.5)) if demand.size else 0.5  # softer for larger crowds
    relaxation, bounding = Relaxation(search, stiffness, step=0.7, pieces=12), BOUND_SHARE * share
    relaxation.run(bounding, sweeps)
    descending = (share - bounding) / (1 - bounding)
    Descent(search, search.best.copy()).anneal(descending, sweeps, stiffest=REFILL_STIFFEST, step=REFILL_STEP)
    Descent(search, search.best.copy()).polish(0.3)
    leaders = [int(group[0]) for group in model.classes] if relaxation.sweeps else []
    return [stages.tour(team, person, relaxation.tours, person) for team, person in enumerate(leaders)]


def cold(search: Search, *, integer_cuts: bool = False) -> None:
    """Either method with no help from the multiplier search: no cuts, and only the first roster's tours."""
    _decompose(LShaped(search, Stages(search.model)), 0.9, integer_cuts=integer_cuts)
    settle_recourse(search)


def solve_cold(problem: Problem, stop: Stop) -> Result:
    """The L-shaped method unaided, for the benchmarks. The problem has staff and no tasks."""
    budget, model = Budget(stop), prepare(problem).model
    search = Search(model, budget, 0, recall(None, model), Statistics())
    first_roster(search)
    cold(search)
    search.credit("l-shaped")
    fit_published(search)
    schedule = audited_schedule(search, recourse=True)
    search.statistics.seconds, search.statistics.iterations = budget.seconds, budget.iterations
    return Result(schedule=schedule, statistics=search.statistics, warm_start=search.memory)


def _decompose(method: LShaped, share: float, *, integer_cuts: bool) -> None:
    """Spend a share of the limit that is left on the relaxation, a dive, and then the tree."""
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
    if not small:
        with suppress(OutOfBudgetError):
            method.begin("diving", of_the_rest(0.9))
            method.dive()
    method.offer_rounded()
    with suppress(OutOfBudgetError):
        method.begin("branching", of_the_rest(1))
        Tree(method, integer_cuts=integer_cuts).run()


def exercise(search: Search) -> None:
    """Call each kernel of the second stage once, so that it is compiled with the others."""
    stages = Stages(search.model)
    recourse = Recourse(search, stages, lambda: False)
    recourse.small = False
    recourse.relax(stages.counts(search.model.everyone, stages.choices_of(search.best)))
    stages.cheapest_tour(0, 0, 0 * stages.least_filling)
