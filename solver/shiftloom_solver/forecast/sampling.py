"""Scenarios drawn from quantiles or a relative error."""

from datetime import date
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from shiftloom_solver.forecast.table import Floats

P90 = NormalDist().inv_cdf(0.9)


def normal_strata(samples: int) -> Floats:
    """The middles of so many equally likely slices of the normal distribution, scaled to a deviation of one."""
    strata = np.array([NormalDist().inv_cdf((n + 0.5) / samples) for n in range(samples)])
    return np.asarray(strata / strata.std())


@lru_cache(maxsize=64)
def day_errors(day: date, periods: int, samples: int, correlation: float, seed: int) -> Floats:
    """Standard normal errors, [sample, period], with `correlation` between one period and the next.

    Each period has exactly one sample in each of `samples` equally likely strata, ranked as an autoregressive
    path ranks them. All activities share the errors, as they share a day's footfall.
    """
    paths = np.random.default_rng([seed, day.toordinal()]).standard_normal((periods, samples))
    fresh = np.sqrt(1 - correlation**2)
    for period in range(1, periods):
        paths[period] = correlation * paths[period - 1] + fresh * paths[period]
    errors: Floats = normal_strata(samples)[paths.argsort(axis=1).argsort(axis=1)].T
    errors.flags.writeable = False
    return errors


def from_quantiles(errors: Floats, p10: Floats, p50: Floats, p90: Floats) -> Floats:
    """Turn standard normal errors into demand, with half a normal distribution on each side of the median."""
    return np.maximum(0, p50 + errors / P90 * np.where(errors > 0, p90 - p50, p50 - p10))


def from_relative_error(errors: Floats, staff: Floats, relative_error: Floats) -> Floats:
    """Turn standard normal errors into log-normal demand, which is never negative, with a mean of `staff`."""
    factor = np.exp(errors * np.sqrt(np.log1p(relative_error**2)))
    return np.asarray(staff * factor / factor.mean(axis=0))
