"""The activities and breaks that are published for a day with scenarios.

They have no weight in the expected cost, so the search does not judge them. They are fitted afterwards, to the point
forecast. In a released week a change to them has to pay its price, both there and on average over the scenarios.
"""

import numpy as np

from shiftloom_solver.model.caution import under_forecast_error, under_scenarios
from shiftloom_solver.model.changes import with_change_prices
from shiftloom_solver.model.published import recost
from shiftloom_solver.options import Replan, Stop
from shiftloom_solver.pricing.arrays import KEEP, OFF, REFILL, Mask, Roster
from shiftloom_solver.search.descent import Descent
from shiftloom_solver.search.state import Search
from shiftloom_solver.stochastic.certain import certain_model, side_search
from shiftloom_solver.stochastic.stages import does_tasks

SWEEPS = 40
SHARE = 0.03  # of the time limit, on top of it
POLISHING_SWEEPS = 3


def fit_published(search: Search, published: Roster | None = None, replan: Replan | None = None) -> None:
    """Fit the days with scenarios that events touched, or on which a shell changed. Tasks stay where they are."""
    model, best = search.model, search.best
    uncertain, tasked = model.forecast.weight[0] == 0, does_tasks(model, best)
    dates = replan.days if replan and replan.previous.shifts else None
    days: Mask = uncertain & [dates is None or day in dates for day in model.timeline.dates]
    if published is not None:
        days |= uncertain & ~_keep_published(search, published, uncertain).all(axis=0)
    if (model.cover(best)[0] > np.maximum(model.heads.most, model.fixed_cover)).any():
        days = uncertain
    if not days.any():
        return

    weight = np.zeros_like(model.penalties.weight)
    weight[0] = 1
    certain = certain_model(model, weight)
    if replan and replan.released and published is not None:
        standing, doubt = model.cover(best)[0], model.forecast.in_doubt(model.timeline.day_of)
        certain = under_scenarios(with_change_prices(certain, replan.now), model, days & doubt, standing)
        certain = under_forecast_error(certain, days & ~doubt, standing)
    point = side_search(certain, Stop(time_limit=SHARE * search.budget.time_limit, iterations=SWEEPS), search)
    point.multipliers[0] = search.multipliers[0]
    point.multipliers[:, model.tasks.rows] = -model.hard_cost
    for scenario in (0, 1):  # a scenario's fillings keep the limits on heads, which the published ones may not yet
        roster = best._replace(word=best.word[:, :, :1]).copy()
        roster.word[:, days, 0] = best.word[:, days, scenario]
        point.offer(recost(point.model, roster))
    modes = np.where(days & ~tasked, REFILL, KEEP)
    Descent(point, point.best.copy(), modes, move_tasks=False).anneal(0.9)
    descent = Descent(point, point.best.copy(), modes, move_tasks=False)
    for _ in range(POLISHING_SWEEPS):
        descent.improve()
    best.word[:, days, 0] = point.best.word[:, days, 0]


def _keep_published(search: Search, published: Roster, days: Mask) -> Mask:
    """Give each shift on `days` its published filling, if its shell and its tasks are as they were. Return where."""
    best, rows = search.best, search.model.tasks.rows
    same = (published.cost < np.inf) & (published.shell == best.shell)
    same &= (published.start == best.start) | (best.shell == OFF)
    if search.model.tasks:
        length = search.model.lengths(best)[:, :, None]
        old, new = (
            np.where((word >= rows.start) & (word < rows.stop) & (np.arange(word.shape[2]) < length), word, -1)
            for word in (published.word[:, :, 0], best.word[:, :, 0])
        )
        same &= (old == new).all(axis=2)
    best.word[same & days, 0] = published.word[same & days, 0]
    return np.asarray(same)
