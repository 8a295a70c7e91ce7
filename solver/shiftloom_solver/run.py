"""One solve, from first step to last. Every choice of method for a first plan is made here."""

import math
from collections.abc import Callable
from functools import partial

from shiftloom_schemas import Problem
from shiftloom_solver import params
from shiftloom_solver.colgen.branch_and_price import branch_and_price, has_small_master
from shiftloom_solver.colgen.diving import dive_from_root
from shiftloom_solver.colgen.formulations import days_unlinked
from shiftloom_solver.colgen.wage_rows import with_a_graph_for_each_group
from shiftloom_solver.core.budget import Budget
from shiftloom_solver.core.memory import recall
from shiftloom_solver.core.search import Search
from shiftloom_solver.heuristics.caps import enforce_caps
from shiftloom_solver.heuristics.greedy import greedy
from shiftloom_solver.heuristics.minima import close_gaps, has_gaps
from shiftloom_solver.heuristics.multiplier_search import first_roster, multiplier_search
from shiftloom_solver.heuristics.task_placement import place_tasks
from shiftloom_solver.heuristics.wage_cap import plan_under_cap
from shiftloom_solver.lshaped.first_plan import l_shaped
from shiftloom_solver.lshaped.fitting import fit_published
from shiftloom_solver.lshaped.vss import value_of_hedging
from shiftloom_solver.options import Method, Replan, Result, Statistics, WarmStart
from shiftloom_solver.prepare.start import Dropped, prepare
from shiftloom_solver.replan.proof import Proof
from shiftloom_solver.replan.steps import replan as replan_days
from shiftloom_solver.report.schedule import audited_schedule, widened


def run(
    problem: Problem,
    budget: Budget,
    method: Method,
    seed: int,
    replan: Replan | None,
    warm_start: WarmStart | None,
    dropped: Dropped | None = None,
) -> tuple[Search, Proof | None]:
    """Find the roster, and for a re-plan the proof of its bound. `dropped` has the pins that were given up."""
    model, published = prepare(problem, replan, dropped)
    memory = recall(warm_start, model)
    search, proof = Search(model, budget, seed, memory, Statistics(warm=memory.multipliers is not None)), None

    if replan and (replan.previous.shifts or replan.released):
        proof = replan_days(search, published, replan)
    else:
        _first_plan(search, method)

    if conflicts := enforce_caps(search, dropped or {}):
        budget.objective = math.inf
        return run(problem, budget, method, seed, replan, warm_start, (dropped or {}) | conflicts)
    search.remember()
    if model.forecast.uncertain:
        fit_published(search, published if proof else None, replan)
    return search, proof


def _first_plan(search: Search, method: Method) -> None:
    first_roster(search)
    with search.budget.saving_time(params.TIME_FOR_GAPS if has_gaps(search) else 0):
        if search.model.wage_cap and _can_branch_under_cap(search, method):
            with search.budget.portion(params.BEFORE_BRANCHING_SHARE):
                plan_under_cap(search, METHODS[method])
            if not search.budget.over:
                _branch_and_price(with_a_graph_for_each_group(search))
        else:
            plan_under_cap(search, METHODS[method])
    close_gaps(search)
    search.memory.cuts.put_first(search.model, search.multipliers)


def _can_branch_under_cap(search: Search, method: Method) -> bool:
    """Prices alone leave a gap under a wage cap. A master that has the cap as a row can close it."""
    return method == "branch-and-price" or (
        method == "auto" and not search.model.forecast.uncertain and has_small_master(search)
    )


def _auto(search: Search) -> None:
    if search.model.forecast.uncertain:
        _in_two_stages(search)
        return
    if has_small_master(search):
        _branch_and_price(search)
    elif search.model.tasks and days_unlinked(search):
        place_tasks(search)
    if not search.budget.over:
        multiplier_search(search)


def _in_two_stages(search: Search, name: Method = "l-shaped", integer_cuts: bool | None = None) -> None:
    if search.model.tasks or not search.model.people:  # A task's start belongs to the first stage, but is no shell.
        multiplier_search(search)
    else:
        l_shaped(search, integer_cuts=integer_cuts)
        search.credit(name)


def _branch_and_price(search: Search) -> None:
    branch_and_price(search)
    search.credit("branch-and-price")


def _diving(search: Search) -> None:
    dive_from_root(search)
    search.credit("diving")


METHODS: dict[Method, Callable[[Search], None]] = {
    "auto": _auto,
    "greedy": greedy,
    "diving": _diving,
    "branch-and-price": _branch_and_price,
    "benders": partial(_in_two_stages, name="benders", integer_cuts=True),
    "l-shaped": partial(_in_two_stages, integer_cuts=False),
}


def finish(search: Search, proof: Proof | None, replan: Replan | None, *, recourse: bool, vss: bool) -> Result:
    """Write the roster as a schedule, have it audited, and say what was done."""
    statistics, budget = search.statistics, search.budget
    schedule = audited_schedule(search, replan, proof, recourse=recourse)
    statistics.widened = widened(replan, schedule) if replan else []
    statistics.seconds, statistics.iterations = budget.seconds, budget.iterations
    if vss and search.model.forecast.uncertain:
        saving, interrupt = (
            value_of_hedging(search, partial(plan_under_cap, method=_in_two_stages)),
            budget.stop.interrupt,
        )
        if not (interrupt and interrupt()):  # A plan for the mean that was cut short would flatter the hedge.
            schedule = schedule.model_copy(update={"vss": saving})
    return Result(schedule=schedule, statistics=statistics, warm_start=search.memory)
