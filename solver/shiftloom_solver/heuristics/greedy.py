"""Gérard's greedy heuristic (§5): people take their cheapest tour in turn, against the demand that is left.

Gérard prices a cell by the share of its demand that is unmet. Here its price is what one more person there saves, so
that wages and every kind of penalty count.
"""

from shiftloom_solver import params
from shiftloom_solver.core.search import Search
from shiftloom_solver.heuristics.descent import Descent
from shiftloom_solver.lagrangian.relaxation import Relaxation


def greedy(search: Search) -> None:
    """Start afresh in several random orders, and keep the best. The multiplier search then gives a bound."""
    for _ in search.budget.phase("greedy", 1 - params.GREEDY_BOUNDING_SHARE, params.GREEDY_STARTS):
        search.statistics.method = "greedy"
        descent = Descent(search, search.model.roster())
        for _ in range(1 + params.GREEDY_PASSES):
            if not descent.improve() or search.budget.over:
                break
    Relaxation(search).run(1.0, params.BOUNDING_SWEEPS)
