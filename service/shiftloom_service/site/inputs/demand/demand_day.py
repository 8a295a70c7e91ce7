"""One local date of a site's demand, period by period: as it was forecast, and as it was observed."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import NamedTuple

import numpy as np

from shiftloom_schemas.demand import Series
from shiftloom_schemas.site import Site
from shiftloom_schemas.times import DAY
from shiftloom_service.site.inputs.demand.day_so_far import Floats, error_scale
from shiftloom_service.site.inputs.demand.forecasts import Forecasts, end_of
from shiftloom_service.site.times import local, midnight


class ObservedDay(NamedTuple):
    """One activity's date, period by period. `observed` is NaN where nothing was reported."""

    activity: str
    day: date
    forecast: Floats
    observed: Floats


class DemandDay:
    """One date's demand. Each array has a value for every period of the date, or NaN where nothing is known."""

    def __init__(self, site: Site, forecasts: Forecasts, observations: Forecasts, day: date) -> None:
        self.site, self.forecasts, self.observations, self.day = site, forecasts, observations, day
        self.start = midnight(day, site.zone)
        self.periods = self._period_from(midnight(day + DAY, site.zone))

    def earlier(self, days: int) -> "DemandDay":
        return DemandDay(self.site, self.forecasts, self.observations, self.day - days * DAY)

    def time(self, period: int) -> datetime:
        return local(self.start + period * self.site.period, self.site.zone)

    def _period_from(self, when: datetime) -> int:
        return -((self.start - when) // self.site.period)

    def cells(self, series: Series) -> slice:
        return slice(self._period_from(series.start), self._period_from(end_of(series)))

    def by_period(self, series: Series, values: Sequence[float]) -> Floats:
        """One of a series' lists, with a value for each of its `cells`."""
        cells = self.cells(series)
        since = (self.start - series.start).total_seconds()
        seconds = since + np.arange(cells.start, cells.stop) * self.site.period.total_seconds()
        steps = (seconds // series.step.total_seconds()).astype(int)
        return np.asarray(np.array(values, dtype=float)[steps])

    def _levels(self, series: Iterable[Series]) -> Floats:
        levels = np.full(self.periods, np.nan)
        for one in series:
            levels[self.cells(one)] = self.by_period(one, one.point)
        return levels

    def forecast(self, activity: str) -> Floats:
        """The point forecast, or where there is none, the mean of the scenarios."""
        series = self.forecasts.series([self.day], [activity])
        total, chance = np.zeros(self.periods), np.zeros(self.periods)
        for one in series:
            if one.probability:
                total[self.cells(one)] += one.probability * self.by_period(one, one.point)
                chance[self.cells(one)] += one.probability
        point = self._levels(one for one in series if not one.scenario)
        return np.where(np.isnan(point), total / np.where(chance > 0, chance, np.nan), point)

    def is_observed(self, activity: str) -> bool:
        return bool(self.observations.pieces(self.day, activity))

    def observed(self, activity: str) -> Floats:
        return self._levels(self.observations.series([self.day], [activity]))

    def observed_until(self, activity: str) -> int:
        """The period after the last that was observed, or 0."""
        return int(np.flatnonzero(~np.isnan(self.observed(activity))).max(initial=-1)) + 1

    def is_observed_in_part(self) -> bool:
        """Whether some activity is observed, and has demand forecast after the last observation."""
        return any(one.forecast[self.observed_until(one.activity) :].any() for one in self.observed_activities())

    def observed_activities(self) -> list[ObservedDay]:
        names = (activity.id for activity in self.site.activities if self.is_observed(activity.id))
        return [ObservedDay(name, self.day, np.nan_to_num(self.forecast(name)), self.observed(name)) for name in names]

    def errors(self, activity: str) -> Floats:
        """How far the forecast was out in each period. It is NaN where nobody was expected or needed, as at night."""
        if not self.is_observed(activity):
            return np.full(self.periods, np.nan)
        forecast, observed = self.forecast(activity), self.observed(activity)
        return np.where(forecast + observed > 0, (observed - forecast) / error_scale(forecast), np.nan)

    def fresh_errors(self, activity: str) -> Floats:
        """The errors that the forecast for the rest of the day cannot have known of.

        A forecast for just the rest of the day is taken to know of the periods that had begun when it was sent.
        """
        until, pieces = self.time(self.observed_until(activity)), self.forecasts.pieces(self.day, activity)
        errors, last = self.errors(activity), max((piece.stamp for piece in pieces if piece.end > until), default=None)
        for piece in pieces:
            if last and piece.stamp < last:
                known = max(0, self._period_from(min(piece.end, last[0])))
                errors[self._period_from(piece.start) : known] = np.nan
        return errors
