"""What the hours so far say about the rest of a day. Arrays run over the day's periods, with NaN where unknown.

A day that begins busier than forecast tends to stay so, but less and less. How much carries on is learnt from the
site's past days, by a regression for each later period. What the regression missed on each of those days is then one
scenario of what it may miss today.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

HALF_LIFE = 1.5  # hours, of an observation's weight in the error so far
CARRIED = 0.8  # the share of that error expected in the next period, before the site has any history
PRIOR_DAYS = 8  # that expectation counts as much as so many past days


class Outlook(NamedTuple):
    """Both are in units of `error_scale`."""

    expected: Floats  # [period]: the forecast's expected error
    misses: Floats  # [past day, period]: how far each past day ended from what would have been expected of it


def error_scale(forecast: Floats) -> Floats:
    """Errors are fractions of the forecast, but of no less than one person."""
    return np.maximum(forecast, 1)


def outlook(today: Floats, past: Floats, forecast: Floats, hours: float, correlation: float) -> Outlook:
    """`today` [period] and `past` [day, period] are the forecast's errors, and a period lasts so many `hours`.

    `correlation` is that of errors an hour apart, which stands in for history that the site does not have yet.
    """
    seen = np.flatnonzero(~np.isnan(today))
    so_far, before = np.zeros(1), np.zeros(len(past))
    lead = hours * (np.arange(len(today)) - seen.max(initial=0))
    if len(seen):
        weight = error_scale(forecast[seen]) * 0.5 ** (-lead[seen] / HALF_LIFE)
        so_far, before = _weighted_mean(today[None, seen], weight), _weighted_mean(past[:, seen], weight)

    known = ~np.isnan(past)
    prior = CARRIED * correlation ** lead.clip(min=0)
    trust = PRIOR_DAYS * (before @ before) / max(len(before), 1) + 1e-9
    carried = ((before @ np.where(known, past, 0) + trust * prior) / (before**2 @ known + trust)).clip(0, 1)
    misses = past - np.outer(before, carried)
    return Outlook(carried * so_far, misses - mean_of_known(misses))


def mean_of_known(values: Floats) -> Floats:
    """Along the first axis, and 0 where nothing is known."""
    return np.asarray(np.nansum(values, axis=0) / np.maximum((~np.isnan(values)).sum(axis=0), 1))


def _weighted_mean(errors: Floats, weight: Floats) -> Floats:
    return np.asarray(np.nan_to_num(errors) @ weight / np.maximum(~np.isnan(errors) @ weight, 1e-300))
