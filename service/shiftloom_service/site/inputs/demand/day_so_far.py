"""What the hours so far say about the rest of a day. Arrays run over the day's periods, with NaN where unknown.

A day that begins busier than forecast tends to stay so, but less and less. How much carries on is learnt from the
site's past days, by a regression for each later period. What the regression missed on each of those days is then one
scenario of what it may miss today. The constants were chosen on a bank's calls.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

HALF_LIFE = 1.0  # hours, of an observation's weight in the error so far
CARRIED = 0.75  # the share of that error expected in the next period, before the site has any history
PRIOR_DAYS = 25  # what is expected without history counts as much as so many past days
FROM_THE_DAY_BEFORE = 0.3  # the share of the latest past day's mean error that is expected again


class Outlook(NamedTuple):
    """Errors are in units of `error_scale`."""

    news: Floats  # [period]: the error that today's observations alone would lead one to expect
    expected: Floats  # [period]: the same, allowing for how the forecast has been erring lately
    misses: Floats  # [past day, period]: how far each past day ended from what would have been expected of it


def error_scale(forecast: Floats) -> Floats:
    """Errors are fractions of the forecast, but of no less than one person."""
    return np.maximum(forecast, 1)


def outlook(today: Floats, past: Floats, forecast: Floats, hours: float, correlation: float) -> Outlook:
    """`today` [period] and `past` [day, period], latest first, are the forecast's errors. A period lasts `hours`.

    `correlation` is that of errors an hour apart, which stands in for history that the site does not have yet.
    """
    known, seen, scale = ~np.isnan(past), ~np.isnan(today), error_scale(forecast)
    lead = hours * (np.arange(len(today)) - np.flatnonzero(seen).max(initial=0))
    recent = seen * scale * 0.5 ** (np.abs(lead) / HALF_LIFE)

    bias = np.nansum(past, axis=0) / (known.sum(axis=0) + PRIOR_DAYS)
    past = past - bias
    usual = bias + (FROM_THE_DAY_BEFORE * _mean(past[0], scale) if len(past) else 0)

    so_far = _mean(past, recent)
    prior = CARRIED * correlation ** lead.clip(min=0)
    trust = PRIOR_DAYS * (so_far @ so_far) / max(len(past), 1) + 1e-9
    carried = ((so_far @ np.nan_to_num(past) + trust * prior) / (so_far**2 @ known + trust)).clip(0, 1)
    misses = past - np.outer(so_far, carried)
    expected = usual + carried * _mean(today - usual, recent)
    return Outlook(carried * _mean(today, recent), expected, misses - mean_of_known(misses))


def mean_of_known(values: Floats) -> Floats:
    """Along the first axis, and 0 where nothing is known."""
    return np.asarray(np.nansum(values, axis=0) / np.maximum((~np.isnan(values)).sum(axis=0), 1))


def _mean(errors: Floats, weight: Floats) -> Floats:
    """Over the periods that are known, and 0 where none is."""
    return np.asarray(np.nan_to_num(errors) @ weight / np.maximum(~np.isnan(errors) @ weight, 1e-300))
