"""The default method for a first plan: multipliers, then descent."""

from shiftloom_solver.search.bound import Relaxation
from shiftloom_solver.search.descent import Descent
from shiftloom_solver.search.state import Search

BOUND_SHARE = 0.25


def first_roster(search: Search) -> None:
    """One sweep gives everyone a legal tour. It runs whatever the limit, so that there is always a schedule."""
    Descent(search, search.model.roster()).improve()


def plan(search: Search, share: float = 1.0) -> None:
    """Spend a share of the limit that is left."""
    Relaxation(search).run(BOUND_SHARE * share)
    descent = Descent(search, search.best.copy())
    descent.anneal(0.97 * share * (1 - BOUND_SHARE) / (1 - BOUND_SHARE * share))
    Descent(search, search.best.copy()).polish()
