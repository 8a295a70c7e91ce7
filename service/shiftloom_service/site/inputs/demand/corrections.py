"""A date's demand as the solver gets it: observed where that is known, and corrected for the rest of the day.

It is derived from the stored forecasts and observations whenever it is needed, so the order of events does not matter.
"""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from shiftloom_schemas import limits
from shiftloom_schemas.demand import LISTS, Series
from shiftloom_schemas.times import HOUR
from shiftloom_service.site import quotas
from shiftloom_service.site.inputs.demand.day_so_far import Floats, Outlook, error_scale, mean_of_known, outlook
from shiftloom_service.site.inputs.demand.demand_day import DemandDay
from shiftloom_service.site.inputs.demand.forecasts import clip_series, end_of

LEAST_NEWS = 0.01  # Observations are ignored unless they move some later period by this share of its forecast.
LEAST_HISTORY = 5  # It takes this many past days for their errors to serve as scenarios.
FALSE_ALARM = 0.1  # The chance that the rest of the day goes as forecast, whatever its start was like.
HEADS = ("staff", "p10", "p50", "p90", "max_staff")  # These are the lists of a series that count people.
RATES = ("under_cost", "over_cost", "work_cost")
AS_FORECAST, OBSERVED, CORRECTED = range(3)


def corrected_demand(day: DemandDay) -> list[Series]:
    """Return every activity's series for a date."""
    activities = [activity.id for activity in day.site.activities]
    if not any(map(day.is_observed, activities)):
        return day.forecasts.series([day.day], activities)
    corrections = _corrections(day, activities)
    return [series for name in activities for series in _series(day, name, corrections.get(name))]


def _corrections(day: DemandDay, activities: list[str]) -> dict[str, Outlook]:
    """Return an outlook for every activity if the observations of any are news, and otherwise for none.

    It is all or none because the activities share the day's scenarios.
    """
    settings, hours, periods = day.site.uncertainty, day.site.period / HOUR, np.arange(day.periods)
    history = _past_errors(day, activities)
    found, news = {}, 0.0
    for name, past in zip(activities, history, strict=True):
        forecast = np.nan_to_num(day.forecast(name))
        found[name] = outlook(day.fresh_errors(name), past, forecast, hours, settings.correlation)
        ahead = (periods >= day.observed_until(name)) & (forecast > 0)
        news = max(news, np.abs(found[name].news[ahead]).max(initial=0))
    if news < LEAST_NEWS:
        return {}
    scenarios = settings.samples if history.shape[1] >= LEAST_HISTORY else 0
    misses = np.array([own.misses[:scenarios] for own in found.values()])
    misses = np.where(np.isnan(misses), mean_of_known(misses), misses)  # An activity with no record follows the others.
    return {name: found[name]._replace(misses=own) for name, own in zip(activities, misses, strict=True)}


def _past_errors(day: DemandDay, activities: list[str]) -> Floats:
    """Return `errors[activity, past day, period]`, with the latest day first.

    A past day counts only if it was observed at a later time of day than today has been so far.
    """
    errors = np.full((len(activities), quotas.MEMORY.days, day.periods), np.nan)
    for n in range(quotas.MEMORY.days):
        past = day.earlier(n + 1)
        periods = min(day.periods, past.periods)  # They differ when the clocks change.
        errors[:, n, :periods] = [past.errors(name)[:periods] for name in activities]
    rest = errors[:, :, min(filter(None, map(day.observed_until, activities)), default=0) :]
    return errors[:, ~np.isnan(rest).all(axis=(0, 2))]


def _series(day: DemandDay, activity: str, correction: Outlook | None) -> Iterator[Series]:
    given, forecast = day.forecasts.series([day.day], [activity]), np.nan_to_num(day.forecast(activity))
    observed = day.observed(activity)
    ahead = (np.arange(day.periods) >= day.observed_until(activity)) & (forecast > 0) & (correction is not None)
    states = np.where(~np.isnan(observed), OBSERVED, np.where(ahead, CORRECTED, AS_FORECAST))
    for state, run in groupby(range(day.periods), states.__getitem__):
        periods = list(run)
        start, end = day.time(periods[0]), day.time(periods[-1] + 1)
        own = [clip_series(one, start, end) for one in given if one.start < end and end_of(one) > start]
        mean = Series.model_construct(
            activity=activity, start=start, step=day.site.period, staff=forecast[periods].tolist()
        )
        certain = [mean, *(_without_spread(one) for one in own if not one.scenario)]
        if state == OBSERVED:
            yield from (_moved(day, one, observed - forecast) for one in certain)
        elif state == CORRECTED and correction:
            yield from _corrected(day, own, certain, correction, error_scale(forecast))
        elif correction and len(correction.misses):  # The forecast's own scenarios would multiply the day's.
            yield from certain if own else ()
        else:
            yield from own


def _corrected(
    day: DemandDay, given: list[Series], certain: list[Series], correction: Outlook, scale: Floats
) -> Iterator[Series]:
    """Yield the corrected series, with their uncertainty.

    That comes from the site's past errors, or else from the forecast's own spread, or else from `forecast_error`.
    """
    expected, count = correction.expected * scale, len(correction.misses)
    if count:
        yield from (_moved(day, one, expected) for one in certain)
        scenarios = [("as-forecast", FALSE_ALARM, np.zeros_like(expected))]
        for n, miss in enumerate(correction.misses, 1):
            scenarios.append((f"past-{n}", (1 - FALSE_ALARM) / count, expected + miss * scale))
        for name, probability, more in scenarios:
            named = {"scenario": name, "probability": probability, **dict.fromkeys(RATES)}
            yield from (_moved(day, one, more).model_copy(update=named) for one in _needed(certain))
    elif any(one.scenario or one.p50 or one.relative_error for one in given):
        yield from (_moved(day, one, expected) for one in given)
    else:
        doubt = {"relative_error": day.site.uncertainty.forecast_error}
        yield from (_moved(day, one, expected).model_copy(update=doubt) for one in given)


def _needed(certain: list[Series]) -> list[Series]:
    """Pick the series that a scenario needs. The first covers every period, and the others only add `max_staff`."""
    return certain if any(one.max_staff for one in certain) else certain[:1]


def _without_spread(series: Series) -> Series:
    return series.model_copy(update={"staff": series.point, **dict.fromkeys(("p10", "p50", "p90", "relative_error"))})


def _moved(day: DemandDay, series: Series, by: Floats) -> Series:
    """Return the series with a value for each period, raised by `by[period of the day]` people."""
    cells = day.cells(series)
    lists = {name: day.by_period(series, values) for name in LISTS if (values := getattr(series, name))}
    lists |= {name: (lists[name] + by[cells]).clip(0, limits.STAFF).round(3) for name in HEADS if name in lists}
    times = {"start": day.time(cells.start), "step": day.site.period}
    return series.model_copy(update=times | {name: values.tolist() for name, values in lists.items()})
