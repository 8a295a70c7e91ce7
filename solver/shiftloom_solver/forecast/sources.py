"""The point forecast, and the independent sources of uncertainty around it: given scenarios and sampled errors."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from shiftloom_schemas.problem import Problem
from shiftloom_schemas.times import DAY
from shiftloom_solver.forecast.sampling import day_errors, from_quantiles, from_relative_error
from shiftloom_solver.forecast.sets import Labels, Span, midnight
from shiftloom_solver.forecast.table import Floats, Ints
from shiftloom_solver.timeline import Timeline


class PointForecast:
    """The demand, prices and spread that the series without a scenario give, each as [activity, period].

    A later series replaces all that an earlier one said of its periods.
    """

    def __init__(self, problem: Problem, timeline: Timeline) -> None:
        activities = problem.site.activities
        self._problem, self._periods = problem, timeline.periods
        self._origin, self._step = int(timeline.origin.timestamp()), int(timeline.step.total_seconds())
        self.row = {activity.id: row for row, activity in enumerate(activities)}
        shape = (len(activities), timeline.periods)
        self.given = np.zeros(shape, dtype=bool)
        self.staff, self.max_staff, self.work_cost, self.relative_error = (np.zeros(shape) for _ in range(4))
        self.p10, self.p50, self.p90 = (np.zeros(shape) for _ in range(3))  # They are zero where a series gives none.
        self.under_cost = np.array([[a.under_cost] for a in activities], dtype=float).repeat(shape[1], axis=1)
        self.over_cost = np.array([[a.over_cost] for a in activities], dtype=float).repeat(shape[1], axis=1)

    def cells(self, span: Span) -> slice:
        """The periods of the timeline that `span` covers."""
        first, last = (span.start - self._origin) // self._step, (span.end - self._origin) // self._step
        return slice(min(max(first, 0), self._periods), min(max(last, 0), self._periods))

    def levels(self, whole: Span, values: Sequence[float], cells: slice) -> Floats:
        """Spread one of a series' lists over the periods `cells`. `whole` is the span of the entire series."""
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
            (self.p10, series.p10, 0),
            (self.p50, series.p50, 0),
            (self.p90, series.p90, 0),
        ):
            table[row, cells] = self.levels(span, values, cells) if values else default
        top = np.maximum(staff, self.levels(span, series.max_staff, cells)) if series.max_staff else staff
        self.max_staff[row, cells] = top

    def spread(self) -> NDArray[np.bool_]:
        """Where quantiles or a relative error leave demand in doubt."""
        return (self.p90 > self.p10) | (self.relative_error * self.staff > 0)


class Source(Protocol):
    """One source of uncertainty in a block of days, with the name and the probability of each of its scenarios."""

    names: list[str]
    chances: Floats

    def write(self, choice: Ints, staff: Floats, max_staff: Floats | None, offset: int) -> None:
        """Put scenario `choice[n]` into row `n` of arrays [row, activity, period - offset]."""


class GivenScenarios:
    """One set of scenarios that the problem gives. `wholes` holds the entire span of every series, by its index."""

    def __init__(
        self, labels: Labels, spans: list[Span], wholes: Sequence[Span], problem: Problem, point: PointForecast
    ) -> None:
        self._labels, self._spans, self._wholes = sorted(labels), spans, wholes
        self._demand, self._point = problem.demand, point
        self.names = [name for name, _ in self._labels]
        chances = np.array([chance for _, chance in self._labels])
        self.chances: Floats = chances / chances.sum()

    def write(self, choice: Ints, staff: Floats, max_staff: Floats | None, offset: int) -> None:
        found = {label: np.flatnonzero(choice == n) for n, label in enumerate(self._labels)}
        rows = {label: int(own[0]) if len(own) == 1 else own for label, own in found.items() if len(own)}
        point = self._point
        for span in self._spans:
            if span.label in rows:
                series, whole, cells = self._demand[span.series], self._wholes[span.series], point.cells(span)
                place = rows[span.label], point.row[span.activity], slice(cells.start - offset, cells.stop - offset)
                staff[place] = levels = point.levels(whole, series.point, cells)
                if max_staff is not None:
                    max_staff[place] = point.levels(whole, series.max_staff, cells) if series.max_staff else levels


class SampledErrors:
    """Scenarios sampled for the cells that `doubt`, [activity, period], marks within `periods`.

    Where demand is a band from `staff` to `max_staff`, a sample moves the band and keeps its width.
    """

    def __init__(
        self, doubt: NDArray[np.bool_], periods: slice, problem: Problem, timeline: Timeline, point: PointForecast
    ) -> None:
        self._settings, self._timeline, self._point = problem.site.uncertainty, timeline, point
        self._rows, within = np.nonzero(doubt[:, periods])
        self._periods = within + periods.start
        samples = self._settings.samples
        self.names = [f"sample-{n + 1}" for n in range(samples)]
        self.chances: Floats = np.full(samples, 1 / samples)

    def write(self, choice: Ints, staff: Floats, max_staff: Floats | None, offset: int) -> None:
        point, cells = self._point, (self._rows, self._periods)
        errors = self._errors()[:, self._periods]
        p10, p50, p90 = point.p10[cells], point.p50[cells], point.p90[cells]
        relative = from_relative_error(errors, point.staff[cells], point.relative_error[cells])
        drawn = np.where(p90 > p10, from_quantiles(errors, p10, p50, p90), relative)[choice]
        staff[:, self._rows, self._periods - offset] = drawn
        if max_staff is not None:
            max_staff[:, self._rows, self._periods - offset] = drawn + (point.max_staff[cells] - point.staff[cells])

    def _errors(self) -> Floats:
        """Draw errors as [sample, period]. Each date has its own seed, so the horizon does not affect them."""
        settings, timeline = self._settings, self._timeline
        errors = np.zeros((settings.samples, timeline.periods))
        correlation, step = settings.correlation**timeline.hours, int(timeline.step.total_seconds())
        origin = int(timeline.origin.timestamp())
        day, last = (timeline.time(int(period)).date() for period in (self._periods.min(), self._periods.max()))
        while day <= last:
            start, end = (-((origin - midnight(one, timeline.zone)) // step) for one in (day, day + DAY))
            own = errors[:, start:end]
            own[:] = day_errors(day, end - start, settings.samples, correlation, settings.seed)[:, : own.shape[1]]
            day += DAY
        return errors
