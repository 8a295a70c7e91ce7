"""Re-planning: start from the published roster, free the days that events touched, and widen only for a reason."""

import numpy as np

from shiftloom_solver.options import Replan
from shiftloom_solver.pricing.arrays import ADAPT, FREE, KEEP, Roster
from shiftloom_solver.search.descent import Descent
from shiftloom_solver.search.state import Search


def replan(search: Search, roster: Roster, request: Replan) -> None:
    model = search.model
    touched = np.array([request.days is None or day in request.days for day in model.timeline.dates])
    modes = np.where(touched | (roster.cost == np.inf), FREE, ADAPT if model.forecast.uncertain else KEEP)
    descent = Descent(search, roster, modes)
    descent.improve(np.flatnonzero(roster.tour_cost == np.inf))
    stuck = np.flatnonzero(roster.tour_cost == np.inf)
    modes[stuck] = FREE
    descent.improve(stuck)
    descent.polish()
    Descent(search, search.best.copy()).polish(least_gain=4 * model.scale)
