"""Cover costs under which a change must save money both as forecast and under the forecast's error.

A point forecast is never exactly right. Taken as certain, each wobble in it buys changes that real demand does not
repay. Planning for the error alone is no cure, since every event would then add staff to a week that was planned
without it. So each cell charges for each head more or less than its published cover whichever is more: what that head
costs as forecast, or what it is expected to cost. The result is still convex, so the same kernels price it.
"""

from dataclasses import replace

import numpy as np

from shiftloom_solver.forecast.sampling import from_relative_error, normal_strata
from shiftloom_solver.model.model import Model
from shiftloom_solver.pricing.arrays import POINT, Floats, Ints, Mask, Penalties
from shiftloom_solver.pricing.cover import cover_costs

SAMPLES = 12  # equally likely values of a cell's demand
SPARE_LEVELS = 8  # costs are tabulated this far beyond twice the demand, and are straight from there on

Cells = tuple[Ints, ...]  # the rows and the periods of some cells of the point forecast


def under_forecast_error(model: Model, days: Mask, published: Floats) -> Model:
    """Guard `days`, whose demand is a point forecast. `published` is the cover [row, period] that stands so far."""
    error = model.problem.site.uncertainty.forecast_error
    cells = _guarded_cells(model, days)
    if not error or not len(cells[0]):
        return model
    penalties, demand = model.penalties, model.forecast.staff[POINT][cells]
    facts = np.column_stack([penalties.shape[POINT][cells], demand, published[cells]])
    _, first, kind = np.unique(facts, axis=0, return_index=True, return_inverse=True)
    distinct, demand = (cells[0][first], cells[1][first]), demand[first]
    levels = _levels(model, demand, published[distinct])
    outcomes = from_relative_error(normal_strata(SAMPLES)[:, None], demand, np.full(len(demand), error))
    expected = np.mean([_costs(penalties, POINT, distinct, levels - (own - demand)) for own in outcomes], axis=0)
    costs = _dearer(_costs(penalties, POINT, distinct, levels), expected, published[distinct])
    return replace(model, penalties=_with_costs(penalties, cells, kind.ravel(), costs))


def under_scenarios(point: Model, uncertain: Model, days: Mask, published: Floats) -> Model:
    """Guard `days` in `point`, a model with the point forecast alone. Its error is the scenarios of `uncertain`."""
    cells = _guarded_cells(uncertain, days)
    if not len(cells[0]):
        return point
    levels = _levels(uncertain, uncertain.forecast.staff.max(axis=0)[cells], published[cells])
    chances = enumerate(uncertain.penalties.weight[:, cells[1]])
    expected = np.sum([chance * _costs(uncertain.penalties, n, cells, levels) for n, chance in chances], axis=0)
    costs = _dearer(_costs(point.penalties, POINT, cells, levels), expected, published[cells])
    return replace(point, penalties=_with_costs(point.penalties, cells, np.arange(len(cells[0])), costs))


def _guarded_cells(model: Model, days: Mask) -> Cells:
    """The cells with demand that can still change. A minimum that comes first is a promise, not an estimate."""
    estimated = np.array([not activity.minimum_first for activity in model.problem.site.activities])
    ahead = days[model.timeline.day_of] & (np.arange(model.timeline.periods) >= model.free)
    return np.nonzero((model.forecast.staff.max(axis=0) > 0) & estimated[:, None] & ahead)


def _levels(model: Model, demand: Floats, published: Floats) -> Floats:
    """[level, 1]: each whole cover from 0 up, as far as there are people to give it."""
    most = min(2 * demand.max(), len(model.people) + model.fixed_cover.max())
    return np.arange(np.ceil(max(most, published.max())) + SPARE_LEVELS)[:, None]


def _costs(penalties: Penalties, scenario: int, cells: Cells, cover: Floats) -> Floats:
    """[level, cell]: each cell's penalty at `cover` [level, cell]."""
    size = 1, len(cover), len(cells[0])
    shape, base, cover = (
        np.broadcast_to(values, size).copy()
        for values in (penalties.shape[scenario][cells], penalties.base[scenario][cells], cover)
    )
    costs = np.empty(size)
    cover_costs(penalties._replace(shape=shape, base=base), cover, costs)
    return np.asarray(costs[0])


def _dearer(forecast: Floats, expected: Floats, published: Floats) -> Floats:
    """From two tables [level, cell], one in which each step away from the published cover costs the more of the two."""
    steps = np.diff([forecast, expected], axis=1)
    upward = np.arange(len(forecast) - 1)[:, None] >= published
    costs = np.pad(np.where(upward, steps.max(axis=0), steps.min(axis=0)).cumsum(axis=0), ((1, 0), (0, 0)))
    there = published.astype(np.int64), np.arange(len(published))
    return np.asarray(costs - costs[there] + forecast[there])


def _with_costs(penalties: Penalties, cells: Cells, kind: Ints, costs: Floats) -> Penalties:
    """Give each of `cells` a new shape in every scenario, which is the column `kind` of `costs` [level, kind]."""
    values = costs.T
    saved = -np.diff(values)  # [kind, level]: what the next person saves
    bends = np.pad(~np.isclose(saved[:, 1:], saved[:, :-1], rtol=1e-12, atol=1e-9), ((0, 0), (1, 0)))
    bends[:, 0] = True
    knots = bends.sum(axis=1)
    width = max(knots.max(), penalties.knot.shape[1])
    knot = np.argsort(~bends, axis=1, kind="stable")[:, : knots.max()]
    price = np.take_along_axis(saved, knot, axis=1)

    def stacked(old: Floats, new: Floats, columns: int) -> Floats:
        return np.vstack([np.pad(table, ((0, 0), (0, columns - table.shape[1]))) for table in (old, new)])

    shape, base = penalties.shape.copy(), penalties.base.copy()
    rows, periods = cells
    shape[:, rows, periods], base[:, rows, periods] = len(penalties.knots) + kind, 0
    return penalties._replace(
        shape=shape,
        base=base,
        knots=np.concatenate([penalties.knots, knots]),
        knot=stacked(penalties.knot, knot.astype(np.float64), width),
        value=stacked(penalties.value, np.take_along_axis(values, knot, axis=1), width),
        price=stacked(penalties.price, np.hstack([price[:, :1], price]), width + 1),
    )
