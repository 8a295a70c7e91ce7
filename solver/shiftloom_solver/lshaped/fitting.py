"""The activities and breaks that are published for a day with scenarios.

They have no weight in the expected cost, so the search does not judge them. They are fitted afterwards, to the point
forecast. In a released week a change to them has to pay its price, both there and on average over the scenarios.
"""

import numpy as np

from shiftloom_solver import params
from shiftloom_solver.core.search import Search
from shiftloom_solver.heuristics.descent import Descent
from shiftloom_solver.lshaped.stages import does_tasks
from shiftloom_solver.model.published import recost
from shiftloom_solver.options import Replan, Stop
from shiftloom_solver.prepare.certain import certain_model
from shiftloom_solver.pricing.arrays import KEEP, OFF, POINT, REFILL, Mask, Roster
from shiftloom_solver.rules.caution import under_forecast_error, under_scenarios
from shiftloom_solver.rules.changes import with_change_prices


def fit_published(search: Search, published: Roster | None = None, replan: Replan | None = None) -> None:
    """Fit the days with scenarios that events touched, or on which a shell changed. Tasks stay where they are."""
    model, best = search.model, search.best
    uncertain, tasked = model.forecast.weight[POINT] == 0, does_tasks(model, best)
    dates = replan.days if replan and replan.previous.shifts else None
    days: Mask = uncertain & [dates is None or day in dates for day in model.timeline.dates]
    if published is not None:
        days |= uncertain & ~_keep_published(search, published, uncertain).all(axis=0)
    if (model.cover(best)[POINT] > np.maximum(model.heads.most, model.fixed_cover)).any():
        days = uncertain
    if not days.any():
        return

    weight = np.zeros_like(model.penalties.weight)
    weight[POINT] = 1
    certain = certain_model(model, weight)
    if replan and replan.released and published is not None:
        standing, doubt = model.cover(best)[POINT], model.forecast.in_doubt(model.timeline.day_of)
        certain = under_scenarios(with_change_prices(certain, replan.now), model, days & doubt, standing)
        certain = under_forecast_error(certain, days & ~doubt, standing)
    point = search.aside(
        certain, Stop(time_limit=params.FITTING_SHARE * search.budget.time_limit, iterations=params.FITTING_SWEEPS)
    )
    point.multipliers[POINT] = search.multipliers[POINT]
    point.multipliers[:, model.tasks.rows] = -model.hard_cost
    for scenario in (
        POINT,
        POINT + 1,
    ):  # a scenario's fillings keep the limits on heads, which the published ones may not yet
        roster = best._replace(word=best.word[:, :, :1]).copy()
        roster.word[:, days, POINT] = best.word[:, days, scenario]
        point.offer(recost(point.model, roster))
    modes = np.where(days & ~tasked, REFILL, KEEP)
    Descent(point, point.best.copy(), modes, move_tasks=False).anneal(0.9)
    descent = Descent(point, point.best.copy(), modes, move_tasks=False)
    for _ in range(params.POLISHING_SWEEPS):
        descent.improve()
    best.word[:, days, POINT] = point.best.word[:, days, POINT]


def _keep_published(search: Search, published: Roster, days: Mask) -> Mask:
    """Give each shift on `days` its published filling, if its shell and its tasks are as they were. Return where."""
    best, rows = search.best, search.model.tasks.rows
    same = (published.cost < np.inf) & (published.shell == best.shell)
    same &= (published.start == best.start) | (best.shell == OFF)
    if search.model.tasks:
        length = search.model.lengths(best)[:, :, None]
        old, new = (
            np.where((word >= rows.start) & (word < rows.stop) & (np.arange(word.shape[2]) < length), word, -1)
            for word in (published.word[:, :, POINT], best.word[:, :, POINT])
        )
        same &= (old == new).all(axis=2)
    best.word[same & days, POINT] = published.word[same & days, POINT]
    return np.asarray(same)
