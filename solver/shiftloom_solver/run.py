"""One solve, from first step to last."""

import math
from collections.abc import Callable
from typing import NamedTuple

from shiftloom_schemas import Problem
from shiftloom_solver.errors import ProblemError
from shiftloom_solver.kernels import load_kernels
from shiftloom_solver.methods import METHODS
from shiftloom_solver.model.prepare import Dropped, prepare
from shiftloom_solver.options import Method, Progress, Replan, Result, Statistics, Stop, WarmStart
from shiftloom_solver.replan.proof import Proof
from shiftloom_solver.replan.steps import replan
from shiftloom_solver.report import audited_schedule, widened
from shiftloom_solver.search.budget import Budget
from shiftloom_solver.search.caps import enforce_caps
from shiftloom_solver.search.minima import TIME_FOR_GAPS, close_gaps, has_gaps
from shiftloom_solver.search.plan import first_roster
from shiftloom_solver.search.state import Search
from shiftloom_solver.search.warm import recall
from shiftloom_solver.stochastic.fitting import fit_published
from shiftloom_solver.stochastic.vss import value_of_hedging


class Request(NamedTuple):
    problem: Problem
    stop: Stop
    method: Method
    seed: int
    recourse: bool
    vss: bool
    replan: Replan | None
    warm_start: WarmStart | None
    progress: Callable[[Progress], None] | None


def run(request: Request) -> Result:
    load_kernels()
    budget, previous = Budget(request.stop, request.progress), request.replan
    try:
        search, proof = _search(request, budget, {})
    except MemoryError:
        cause = "the problem is too large for memory; try a longer period, fewer days, or fewer rules on hours and rest"
        raise ProblemError((), cause) from None
    statistics, schedule = search.statistics, audited_schedule(search, previous, proof, recourse=request.recourse)
    statistics.widened = widened(previous, schedule) if previous else []
    statistics.seconds, statistics.iterations = budget.seconds, budget.iterations
    if request.vss and search.model.forecast.uncertain:
        saving, interrupt = value_of_hedging(search), request.stop.interrupt
        if not (interrupt and interrupt()):  # a plan for the mean that was cut short would flatter the hedge
            schedule = schedule.model_copy(update={"vss": saving})
    return Result(schedule=schedule, statistics=statistics, warm_start=search.memory)


def _search(request: Request, budget: Budget, dropped: Dropped) -> tuple[Search, Proof | None]:
    previous = request.replan
    start = prepare(request.problem, previous, dropped)
    model, memory = start.model, recall(request.warm_start, start.model)
    statistics = Statistics(warm=memory.multipliers is not None)
    search = Search(model, budget, request.seed, memory, statistics)
    published, proof = None, None
    if previous and (previous.previous.shifts or previous.released):
        published, proof = start.roster, replan(search, start.roster, previous)
    else:
        first_roster(search)
        with budget.saving_time(TIME_FOR_GAPS if has_gaps(search) else 0):
            METHODS[request.method](search)
        close_gaps(search)
        memory.cuts.put_first(model, search.multipliers)
    if conflicts := enforce_caps(search, dropped):
        budget.objective = math.inf
        return _search(request, budget, dropped | conflicts)
    search.remember()
    if model.forecast.uncertain:
        fit_published(search, published, previous)
    return search, proof
