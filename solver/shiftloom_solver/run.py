"""The solver's one entry."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from shiftloom_schemas import Problem
from shiftloom_solver.kernels import load_kernels
from shiftloom_solver.methods import METHODS
from shiftloom_solver.model.changes import with_change_prices
from shiftloom_solver.model.prepare import prepare
from shiftloom_solver.options import Method, Progress, Replan, Result, Statistics, Stop, WarmStart
from shiftloom_solver.pricing.calls import cost_shifts
from shiftloom_solver.report import audited_schedule
from shiftloom_solver.search import replan as replanning
from shiftloom_solver.search.bound import lagrangian_bound
from shiftloom_solver.search.budget import Budget
from shiftloom_solver.search.plan import first_roster
from shiftloom_solver.search.state import Search
from shiftloom_solver.search.warm import recall
from shiftloom_solver.stochastic.carry import CarriedCuts
from shiftloom_solver.stochastic.certain import fit_published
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
    problem, stop, method, seed, recourse, vss, replan, warm_start, progress = request
    load_kernels()
    budget = Budget(stop or Stop(), progress)
    start = prepare(problem, replan)
    model = plain = start.model
    if replan and replan.released:
        model = with_change_prices(plain, replan.now)
        lost = start.roster.cost == np.inf
        cost_shifts(model.rules, model.everyone, start.roster, model.workspace(np.float64))
        start.roster.cost[lost] = np.inf
        start.roster.cost[np.arange(model.days) < model.rules.staff.opening[:, :1]] = 0
    memory = recall(warm_start, model)
    statistics = Statistics(method=method, warm=memory.multipliers is not None)
    search = Search(model, budget, seed, memory, statistics)
    carried = CarriedCuts(search, plain) if model.forecast.uncertain else None
    if replan and (replan.previous.shifts or replan.released):
        replanning.replan(search, start.roster, replan)
        own = search.best.copy()
        cost_shifts(plain.rules, plain.everyone, own, search.exact_space)
        own.cost[np.arange(model.days) < model.rules.staff.opening[:, :1]] = 0
        gap = search.objective(own) - lagrangian_bound(plain, search.multipliers, search.exact_space)
    else:
        first_roster(search)
        METHODS[method](search)
        gap = budget.objective - budget.bound
    memory.multipliers = search.multipliers
    if carried:
        carried.save()
        fit_published(search, replan.days if replan and replan.previous.shifts else None)
    schedule = audited_schedule(search, gap if gap < np.inf else None, replan, recourse=recourse)
    if replan and replan.days is not None:
        old, new = ({s.id: s for s in own} for own in (replan.previous.shifts, schedule.shifts))
        changed = {(old.get(k) or new[k]).start.date() for k in old.keys() | new.keys() if old.get(k) is not new.get(k)}
        statistics.widened = sorted(changed - replan.days)
    statistics.seconds, statistics.iterations = budget.seconds, budget.iterations
    if vss and model.forecast.uncertain:
        schedule = schedule.model_copy(update={"vss": value_of_hedging(search)})
    return Result(schedule=schedule, statistics=statistics, warm_start=memory)
