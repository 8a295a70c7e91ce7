"""The coin that all of a model's costs are multiples of, which lets a bound be rounded up."""

import math
from fractions import Fraction

import numpy as np

from shiftloom_solver.model.model import Model
from shiftloom_solver.pricing.arrays import Floats

_FINEST = 4800  # cents an hour, in 5-minute periods or quarters of them


def cost_granule(model: Model) -> float:
    if model.forecast.uncertain:
        return 0.0
    graphs, _, contracts, staff = model.rules
    paid = np.gcd.reduce(graphs.shell[:, :, 2], axis=1)[staff.kind[:, 0]]
    penalties = model.penalties
    slopes = penalties.price[np.arange(penalties.price.shape[1]) <= penalties.knots[:, None]]
    parts: tuple[Floats, ...] = (
        staff.wage * paid,
        staff.leaf_cost,
        staff.day_cost,
        staff.hours_cost,
        graphs.cost,
        slopes,
    )
    parts += (model.tasks.undone_cost,)
    amounts = np.unique(
        np.concatenate([*(part[(part != 0) & (part < np.inf)] for part in parts), [contracts.weekend_cost]])
    )
    scaled = amounts * _FINEST
    if not np.allclose(scaled, np.round(scaled), rtol=1e-13, atol=1e-6):
        return 0.0
    return float(Fraction(math.gcd(*map(round, scaled.tolist())), _FINEST))
