"""Independent sources of uncertainty in a block of days: sets of given scenarios, and sampled errors."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from shiftloom_schemas.problem import Problem
from shiftloom_schemas.times import DAY
from shiftloom_solver.forecast.point import Floats, PointForecast
from shiftloom_solver.forecast.sampling import day_errors, from_quantiles, from_relative_error
from shiftloom_solver.forecast.sets import Labels, Span, midnight
from shiftloom_solver.timeline import Timeline

Ints = NDArray[np.int64]


class Source(Protocol):
    names: list[str]
    chances: Floats

    def write(self, choice: Ints, staff: Floats, max_staff: Floats | None, offset: int) -> None:
        """Put scenario `choice[n]` into row `n` of arrays [row, activity, period - offset]."""


class GivenScenarios:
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
    """Draws for the cells in `doubt`, [activity, period], that lie in `periods`. A band keeps its width."""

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
        p10, p50, p90 = (quantile[cells] for quantile in point.quantiles)
        relative = from_relative_error(errors, point.staff[cells], point.relative_error[cells])
        drawn = np.where(p90 > p10, from_quantiles(errors, p10, p50, p90), relative)[choice]
        staff[:, self._rows, self._periods - offset] = drawn
        if max_staff is not None:
            max_staff[:, self._rows, self._periods - offset] = drawn + (point.max_staff[cells] - point.staff[cells])

    def _errors(self) -> Floats:
        """[sample, period]. Each date draws its own, so they depend on neither other days nor the horizon."""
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
