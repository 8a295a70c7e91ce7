"""The value of the stochastic solution (Restrepo §6.4): what hedging saves over planning for mean demand."""

from shiftloom_solver.options import Stop
from shiftloom_solver.pricing.arrays import REFILL
from shiftloom_solver.search.budget import Budget
from shiftloom_solver.search.descent import Descent
from shiftloom_solver.search.plan import first_roster
from shiftloom_solver.search.state import Search
from shiftloom_solver.stochastic.certain import certain_model, side_search
from shiftloom_solver.stochastic.method import hedge
from shiftloom_solver.stochastic.settling import settle_recourse

PLANNING_SHARE = 0.4  # of the second limit; the rest is for the recourse


def value_of_hedging(search: Search) -> float:
    """Plan for the mean, hold those shells, fill them in each scenario, and compare. It spends a second limit.

    Neither plan need be optimal, so a value that is truly near zero can come out a little below it.
    """
    model, budget = search.model, search.budget
    for_mean = side_search(certain_model(model, model.penalties.weight), _part_of(budget, PLANNING_SHARE), search)
    first_roster(for_mean)
    hedge(for_mean)

    roster = model.roster()
    roster.take(slice(None), for_mean.best, slice(None))  # the one filling goes into every scenario
    held = side_search(model, _part_of(budget, 1 - PLANNING_SHARE), search)
    held.multipliers = search.multipliers.copy()
    held.offer(roster)
    Descent(held, roster, model.modes(REFILL)).improve()
    settle_recourse(held)
    return (held.budget.objective - held.budget.offset) - (budget.objective - budget.offset)


def _part_of(budget: Budget, share: float) -> Stop:
    stop = budget.stop
    iterations = None if stop.iterations is None else round(share * stop.iterations)
    return Stop(time_limit=share * budget.time_limit, iterations=iterations, interrupt=stop.interrupt)
