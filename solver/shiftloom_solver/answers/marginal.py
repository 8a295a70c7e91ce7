"""What one more person would be worth, period by period."""

import numpy as np

from shiftloom_schemas import Problem
from shiftloom_solver.core.budget import Budget
from shiftloom_solver.core.search import Search
from shiftloom_solver.lagrangian.relaxation import Relaxation
from shiftloom_solver.options import Stop
from shiftloom_solver.prepare.start import prepare
from shiftloom_solver.pricing.arrays import Floats
from shiftloom_solver.warming import load_kernels


def cover_prices(problem: Problem, stop: Stop) -> Floats:
    """The expected multiplier of each [activity, period], in money per staff-hour."""
    load_kernels()
    model = prepare(problem).model
    search = Search(model, Budget(stop))
    Relaxation(search).run(1.0)
    multipliers = search.multipliers[:, : model.rows.letters.activities]
    return np.asarray(np.einsum("wat,wt->at", multipliers, model.penalties.weight) / model.timeline.hours)
