"""The point forecast, with the prices and the spread that its series give."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from shiftloom_schemas.problem import Problem
from shiftloom_solver.forecast.sets import Span
from shiftloom_solver.timeline import Timeline

Floats = NDArray[np.float64]


class PointForecast:
    """Arrays are [activity, period]. A later series replaces all that an earlier one said of its periods."""

    def __init__(self, problem: Problem, timeline: Timeline) -> None:
        activities = problem.site.activities
        self._problem, self._periods = problem, timeline.periods
        self._origin, self._step = int(timeline.origin.timestamp()), int(timeline.step.total_seconds())
        self.row = {activity.id: row for row, activity in enumerate(activities)}
        shape = (len(activities), timeline.periods)
        self.given = np.zeros(shape, dtype=bool)
        self.staff, self.max_staff, self.work_cost, self.relative_error = (np.zeros(shape) for _ in range(4))
        self.quantiles = np.zeros((3, *shape))  # p10, p50 and p90; all zero where a series gives none
        self.under_cost = np.array([[a.under_cost] for a in activities], dtype=float).repeat(shape[1], axis=1)
        self.over_cost = np.array([[a.over_cost] for a in activities], dtype=float).repeat(shape[1], axis=1)

    def cells(self, span: Span) -> slice:
        """The periods of the timeline that `span` covers."""
        first, last = (span.start - self._origin) // self._step, (span.end - self._origin) // self._step
        return slice(min(max(first, 0), self._periods), min(max(last, 0), self._periods))

    def levels(self, whole: Span, values: Sequence[float], cells: slice) -> Floats:
        """One of a series' lists, period by period over `cells`."""
        repeats = (whole.end - whole.start) // (self._step * len(values))
        first = cells.start - (whole.start - self._origin) // self._step
        last = first + cells.stop - cells.start
        if repeats == 1:
            return np.array(values[first:last], dtype=float)
        return np.take(np.array(values, dtype=float), np.arange(first, last) // repeats)

    def add(self, span: Span) -> None:
        series, cells = self._problem.demand[span.series], self.cells(span)
        if cells.start == cells.stop:
            return
        row = self.row[series.activity]
        activity = self._problem.site.activities[row]
        self.given[row, cells] = True
        self.staff[row, cells] = staff = self.levels(span, series.point, cells)
        self.relative_error[row, cells] = series.relative_error or 0
        for table, values, default in (
            (self.under_cost, series.under_cost, activity.under_cost),
            (self.over_cost, series.over_cost, activity.over_cost),
            (self.work_cost, series.work_cost, 0),
            (self.quantiles[0], series.p10, 0),
            (self.quantiles[1], series.p50, 0),
            (self.quantiles[2], series.p90, 0),
        ):
            table[row, cells] = self.levels(span, values, cells) if values else default
        top = np.maximum(staff, self.levels(span, series.max_staff, cells)) if series.max_staff else staff
        self.max_staff[row, cells] = top

    def spread(self) -> NDArray[np.bool_]:
        """Where quantiles or a relative error leave demand in doubt."""
        doubt: NDArray[np.bool_] = (self.quantiles[2] > self.quantiles[0]) | (self.relative_error * self.staff > 0)
        return doubt
