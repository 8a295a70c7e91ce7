"""The default method for a first plan: multipliers, descent over the whole horizon, then a few days at a time."""

from shiftloom_solver.pricing.arrays import FREE, KEEP
from shiftloom_solver.search.bound import Relaxation
from shiftloom_solver.search.descent import Descent
from shiftloom_solver.search.state import Search

BOUND_SHARE, BOUND_SWEEPS = 0.22, 400
DESCENT_SWEEPS = 600  # more than this gain less than the same time spent on windows
WINDOW_SWEEPS = 60
WINDOW_DAYS = (1, 1, 1, 2)
WINDOW_START = 0.45  # how far into the annealing schedule a window begins


def first_roster(search: Search) -> None:
    """One sweep gives everyone a legal tour. It runs whatever the limit, so that there is always a schedule."""
    Descent(search, search.model.roster()).improve()


def plan(search: Search, share: float = 1.0) -> None:
    """Spend a share of the limit that is left."""
    budget = search.budget
    end = budget.spent + share * (1 - budget.spent)

    def left() -> float:
        return (end - budget.spent) / max(1 - budget.spent, 1e-9)

    relaxation = Relaxation(search)
    relaxation.run(BOUND_SHARE * share, BOUND_SWEEPS)
    if not budget.over:
        relaxation.prove_flat()
    Descent(search, search.best.copy()).anneal(0.8 * left(), DESCENT_SWEEPS)
    Descent(search, search.best.copy()).polish(0.5 * left())
    while budget.spent < end and not budget.over:
        _anneal_window(search, left())


def _anneal_window(search: Search, share: float) -> None:
    """Days fluctuate independently, so each does far better on its own best sweep than on the horizon's."""
    model, random = search.model, search.random
    modes, days = model.modes(KEEP), min(model.days, random.choice(WINDOW_DAYS))
    modes[:, random.choice(model.days, days, replace=False)] = FREE
    descent = Descent(search, search.best.copy(), modes)
    descent.anneal(share, WINDOW_SWEEPS, start=WINDOW_START)
    descent.improve()
