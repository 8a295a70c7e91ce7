"""The cost step: an amount of which the difference between any two rosters' objectives is a whole multiple.

If a bound lies less than one step below the best roster, no roster can be cheaper, so bounds are rounded up by it.
A cost that was left out here would round a bound above the optimum. So nothing is listed by hand: every array of
floats that pricing reads counts as money, and a new one can only make the step finer.
"""

import math

import numpy as np

from shiftloom_solver.model.model import Model
from shiftloom_solver.pricing.arrays import Floats

_FINEST = 4800  # parts of one unit of money: cents an hour, in 5-minute periods or quarters of them


def money_in(model: Model) -> list[Floats]:
    """Every array of amounts that a tour's cost adds up from."""
    graphs, _, contracts, staff = model.rules
    arrays = map(np.asarray, (*graphs, *contracts, *staff))
    return [array for array in arrays if array.dtype.kind == "f"]


def cost_step(model: Model) -> float:
    """0 if no such amount is known, as under scenarios, whose probabilities weigh the costs."""
    if model.forecast.uncertain:
        return 0.0
    penalties = model.penalties
    slopes = penalties.price[np.arange(penalties.price.shape[1]) <= penalties.knots[:, None]]
    money = [*money_in(model), slopes, model.tasks.undone_cost]
    scaled = _FINEST * np.unique(np.concatenate([array[(array != 0) & (array < np.inf)] for array in money]))
    if not np.allclose(scaled, np.round(scaled), rtol=1e-13, atol=1e-6):
        return 0.0
    return math.gcd(*map(round, scaled.tolist())) / _FINEST
