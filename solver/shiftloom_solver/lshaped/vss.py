"""The value of the stochastic solution (Restrepo §6.4): what hedging saves over planning for mean demand."""

from collections.abc import Callable

from shiftloom_solver import params
from shiftloom_solver.core.budget import Budget
from shiftloom_solver.core.search import Search
from shiftloom_solver.heuristics.descent import Descent
from shiftloom_solver.heuristics.multiplier_search import first_roster
from shiftloom_solver.lshaped.first_plan import settle_recourse
from shiftloom_solver.options import Stop
from shiftloom_solver.prepare.certain import certain_model
from shiftloom_solver.pricing.arrays import REFILL


def value_of_hedging(search: Search, method: Callable[[Search], None]) -> float:
    """Plan for the mean by `method`, hold those shells, fill them in each scenario, and compare.

    It spends a second limit. Neither plan need be optimal, so a value near zero can come out a little below it.
    """
    model, budget = search.model, search.budget
    for_mean = search.aside(certain_model(model, model.penalties.weight), _part_of(budget, params.MEAN_PLAN_SHARE))
    first_roster(for_mean)
    method(for_mean)

    roster = model.roster()
    roster.take(slice(None), for_mean.best, slice(None))  # the one filling goes into every scenario
    held = search.aside(model, _part_of(budget, 1 - params.MEAN_PLAN_SHARE))
    held.multipliers = search.multipliers.copy()
    held.offer(roster)
    Descent(held, roster, model.modes(REFILL)).improve()
    settle_recourse(held)
    return (held.budget.objective - held.budget.offset) - (budget.objective - budget.offset)


def _part_of(budget: Budget, share: float) -> Stop:
    stop = budget.stop
    iterations = None if stop.iterations is None else round(share * stop.iterations)
    return Stop(time_limit=share * budget.time_limit, iterations=iterations, interrupt=stop.interrupt)
