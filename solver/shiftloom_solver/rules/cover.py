"""The price of too little or too much cover in each cell. Cells with the same costs share one shape of knots."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from shiftloom_schemas import Problem
from shiftloom_schemas.site import Activity, Critical
from shiftloom_solver.forecast import Forecast
from shiftloom_solver.model.parts import Heads
from shiftloom_solver.pricing.arrays import Floats, Ints, Penalties
from shiftloom_solver.timeline import Timeline

LEAST_FRACTION = 0.1  # of a head


@dataclass(frozen=True)
class _Band:
    """Cover from `low` to `high` is free. Each field is one value a cell, and rates are money per period."""

    low: Floats
    high: Floats
    under: Floats
    over: Floats


def first_demand(problem: Problem, forecast: Forecast) -> Floats:
    """[scenario, activity, period]: the demand that comes before cost, as it counts toward `hard_cost`."""
    first = np.array([activity.minimum_first for activity in problem.site.activities])
    return _insisted(forecast.staff * first[:, None])


def cover_minima(problem: Problem, forecast: Forecast, heads: Heads) -> Floats | None:
    """`Model.minima`: the demand and the head counts that come before cost."""
    minima = np.tile(heads.least, (len(forecast.weight), 1, 1))
    minima[:, : len(problem.site.activities)] = first_demand(problem, forecast)
    return minima if minima.any() else None


def _insisted(staff: Floats) -> Floats:
    """A demand of 2.001 takes a third person as surely as 2.1 does, so it counts as that.

    Otherwise `hard_cost` would have to be a thousand times higher to outrank the same prices.
    """
    whole = np.floor(staff)
    fraction = (staff - whole).round(6)  # anything less is an artefact of floating point
    return np.where(fraction > 0, np.maximum(staff, whole + LEAST_FRACTION), whole)


def build_penalties(
    problem: Problem, timeline: Timeline, forecast: Forecast, heads: Heads, hard_cost: float
) -> Penalties:
    """A minimum that comes first costs `hard_cost` for each head short, and a maximum far more for each head over.

    A task's row starts with no demand, so that nobody takes the task until the search gives it a start.
    """
    size = (len(forecast.weight), *heads.least.shape)
    shape, base = np.zeros(size, dtype=np.int32), np.zeros(size)
    people = sum(employee.count or 1 for employee in problem.employees) + len(problem.history)
    tables: list[tuple[Floats, Floats]] = []
    for row, (band, activity) in enumerate(_bands(problem, timeline, forecast, heads, hard_cost)):
        base[:, row] = floor = np.floor(band.low)
        columns = np.broadcast_arrays(band.low - floor, band.high - floor, band.under, band.over)
        first, which = _distinct([column.ravel() for column in columns])
        shape[:, row] = sum(len(knots) for knots, _ in tables) + which.reshape(columns[0].shape)
        distinct = _Band(*(column.ravel()[first, None] for column in columns))
        knots = _knots(distinct, activity, int(floor.max()), people)
        extra = hard_cost if activity and activity.minimum_first else 0.0
        tables.append((knots, _penalty(knots, distinct, activity, timeline.hours, extra)))
    weight = np.array(forecast.weight[:, timeline.day_of], order="C")
    return Penalties(shape, base, *_pack(tables), weight)


def _bands(
    problem: Problem, timeline: Timeline, forecast: Forecast, heads: Heads, hard_cost: float
) -> Iterator[tuple[_Band, Activity | None]]:
    for n, activity in enumerate(problem.site.activities):
        rates = forecast.under_cost[n] * timeline.hours, forecast.over_cost[n] * timeline.hours
        yield _Band(forecast.staff[:, n], forecast.max_staff[:, n], *rates), activity
    none, forbidden = np.zeros(1), np.full(1, 8 * hard_cost)
    for task in problem.tasks:
        yield _Band(none, none, np.full(1, task.undone_cost / task.staff), forbidden + task.undone_cost), None
    # One head too many must cost more than a whole shift can earn by meeting minima in each of its periods.
    kinds_of_minimum = int(heads.least.any(axis=1).sum()) + int(first_demand(problem, forecast).any())
    longest = max(timeline.periods_up(rules.longest) for rules in problem.site.shift_rules.values())
    forbidden = np.maximum(forbidden, (kinds_of_minimum * longest + 1) * hard_cost)
    for row in range(len(problem.site.activities) + len(problem.tasks), len(heads.least) - 1):
        yield _Band(heads.least[row], heads.most[row], np.full(1, hard_cost), forbidden), None
    yield _Band(none, none, none, none), None


def _distinct(columns: list[Floats]) -> tuple[Ints, Ints]:
    """The first of each distinct row of these columns, and which of those each row is."""
    key = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        if (column != column[0]).any():
            values, index = np.unique(column, return_inverse=True)
            key = np.unique(key * len(values) + index, return_inverse=True)[1]
    _, first, which = np.unique(key, return_index=True, return_inverse=True)
    return first, which


def _knots(band: _Band, activity: Activity | None, deepest: int, people: int) -> Floats:
    """Every whole number at which the slope can change, and one more on each side, in order."""
    corners = [band.low, band.high]
    if activity and activity.critical_under:
        corners.append(band.low - activity.critical_under.beyond)
    if activity and activity.critical_over:
        corners.append(band.high + activity.critical_over.beyond)
    knots = [rounded(corner) for corner in corners for rounded in (np.floor, np.ceil)]
    if activity and activity.penalty == "quadratic":
        if not activity.minimum_first or band.under.any():
            knots.append(np.floor(band.low) - np.arange(1, deepest + 1))
        knots.append(np.ceil(band.high) + np.arange(1, people + 1))
    inside = np.sort(np.hstack(knots), axis=1)
    return np.hstack([inside[:, :1] - 1, inside, inside[:, -1:] + 1])


def _penalty(cover: Floats, band: _Band, activity: Activity | None, hours: float, extra: float) -> Floats:
    def side(miss: Floats, rate: Floats, critical: Critical | None) -> Floats:
        steeper = np.maximum(critical.cost * hours - rate, 0) * np.maximum(miss - critical.beyond, 0) if critical else 0
        return rate * (miss**2 if activity and activity.penalty == "quadratic" else miss) + steeper

    short, spare = np.maximum(band.low - cover, 0), np.maximum(cover - band.high, 0)
    under = side(short, band.under, activity.critical_under if activity else None)
    first = extra * np.maximum(_insisted(band.low) - cover, 0)
    return under + first + side(spare, band.over, activity.critical_over if activity else None)


def _pack(tables: list[tuple[Floats, Floats]]) -> tuple[Ints, Floats, Floats, Floats]:
    """Drop repeated knots, and turn the outer two into the prices beyond the ends."""
    width = max(knots.shape[1] for knots, _ in tables)
    knots, values = (
        np.vstack([np.pad(table[n], ((0, 0), (0, width - table[n].shape[1])), mode="edge") for table in tables])
        for n in (0, 1)
    )
    repeated = np.hstack([np.zeros((len(knots), 1), dtype=bool), np.diff(knots) == 0])
    order = np.argsort(repeated, axis=1, kind="stable")
    knots, values = np.take_along_axis(knots, order, 1), np.take_along_axis(values, order, 1)
    prices = -np.diff(values) / np.maximum(np.diff(knots), 1)
    return width - repeated.sum(axis=1) - 2, knots[:, 1:].copy(), values[:, 1:].copy(), prices
