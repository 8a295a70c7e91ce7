"""A model with scenarios, seen with one demand only: the point forecast, or the mean."""

from dataclasses import replace

import numpy as np

from shiftloom_solver.model.calendar import build_calendar
from shiftloom_solver.model.changes import with_change_prices
from shiftloom_solver.model.model import Model
from shiftloom_solver.model.penalties import build_penalties
from shiftloom_solver.model.published import recost
from shiftloom_solver.options import Replan, Statistics, Stop
from shiftloom_solver.pricing.arrays import KEEP, REFILL, Floats
from shiftloom_solver.search.budget import Budget
from shiftloom_solver.search.descent import Descent
from shiftloom_solver.search.state import Search
from shiftloom_solver.search.warm import recall

PUBLISHING_SWEEPS = 40
PUBLISHING_SHARE = 0.03  # of the time limit, on top of it


def certain_model(model: Model, weight: Floats) -> Model:
    """The model whose only demand is the scenarios' average under `weight` [scenario, period]."""
    old, timeline = model.forecast, model.timeline
    staff, most = (np.einsum("wat,wt->at", levels, weight).round(9)[None] for levels in (old.staff, old.max_staff))
    forecast = replace(old, staff=staff, max_staff=most, weight=np.ones((1, model.days)), names=[[] for _ in old.names])
    calendar = build_calendar(timeline, forecast, int(model.rules.graphs.shell[:, :, 0].max()))
    penalties = build_penalties(model.problem, timeline, forecast, model.heads, model.hard_cost)
    return replace(model, forecast=forecast, rules=model.rules._replace(calendar=calendar), penalties=penalties)


def side_search(model: Model, stop: Stop, parent: Search) -> Search:
    return Search(model, Budget(stop), int(parent.random.integers(2**32)), recall(None, model), Statistics())


def fit_published(search: Search, replan: Replan | None = None) -> None:
    """Fit the published activities and breaks to the point forecast, on the days to plan that have scenarios.

    They have no weight in the expected cost, so the search does not judge them. Tasks stay as the search left them.
    In a released week, each change to them has to pay its price.
    """
    model, best = search.model, search.best
    dates = replan.days if replan and replan.previous.shifts else None
    overfull = (model.cover(best)[0] > np.maximum(model.heads.most, model.fixed_cover)).any()
    dates = None if overfull else dates
    days = np.array([dates is None or day in dates for day in model.timeline.dates]) & (model.forecast.weight[0] == 0)
    if model.problem.tasks and overfull and days.any():  # a scenario's fillings keep the limits on heads
        best.word[:, days, 0] = best.word[:, days, 1]
    if model.problem.tasks or not days.any():
        return
    if replan and replan.released:
        model = with_change_prices(model, replan.now)
    weight = np.zeros_like(model.penalties.weight)
    weight[0] = 1
    stop = Stop(time_limit=PUBLISHING_SHARE * search.budget.time_limit, iterations=PUBLISHING_SWEEPS)
    point = side_search(certain_model(model, weight), stop, search)
    point.multipliers[0] = search.multipliers[0]
    modes = np.where(days, REFILL, point.model.modes(KEEP))
    for scenario in (0, 1):  # a scenario's fillings keep the limits on heads, which the published ones may not yet
        roster = best._replace(word=best.word[:, :, :1]).copy()
        roster.word[:, days, 0] = best.word[:, days, scenario]
        point.offer(recost(point.model, roster))
    Descent(point, point.best.copy(), modes).anneal(0.9)
    descent = Descent(point, point.best.copy(), modes)
    for _ in range(3):
        descent.improve()
    best.word[:, days, 0] = point.best.word[:, days, 0]
