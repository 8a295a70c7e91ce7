"""A model with scenarios, seen with one demand only: the point forecast, or the mean."""

from dataclasses import replace

import numpy as np

from shiftloom_solver.model.calendar import build_calendar
from shiftloom_solver.model.model import Model
from shiftloom_solver.pricing.arrays import Floats
from shiftloom_solver.rules.cover import build_penalties, cover_minima


def certain_model(model: Model, weight: Floats) -> Model:
    """The model whose only demand is the scenarios' average under `weight` [scenario, period]."""
    old, timeline = model.forecast, model.timeline
    staff, most = (np.einsum("wat,wt->at", levels, weight).round(9)[None] for levels in (old.staff, old.max_staff))
    forecast = replace(old, staff=staff, max_staff=most, weight=np.ones((1, model.days)), names=[[] for _ in old.names])
    calendar = build_calendar(timeline, forecast, model.longest)
    penalties = build_penalties(model.problem, timeline, forecast, model.heads, model.hard_cost)
    rules, minima = model.rules._replace(calendar=calendar), cover_minima(model.problem, forecast, model.heads)
    return replace(model, forecast=forecast, rules=rules, penalties=penalties, minima=minima)
