"""What the hours so far say about the rest of a day. Arrays run over the day's periods, with NaN where unknown.

A day that begins busier than forecast tends to stay so, but less and less. How much carries on is learnt from the
site's past days, by a regression for each later period. What the regression missed on each of those days is then one
scenario of what it may miss today. The constants were chosen on a bank's calls.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

HALF_LIFE = 1.0  # An observation's weight in the error so far halves in this many hours.
CARRIED = 0.75  # The share of that error that is expected in the next period, if the site has no history.
PRIOR_DAYS = 25  # That expectation carries as much weight as this many past days.
FROM_THE_DAY_BEFORE = 0.3  # The share of the latest past day's mean error that is expected again.


class Outlook(NamedTuple):
    """The forecast errors to expect for the rest of a day, in units of `error_scale`."""

    news: Floats  # [period]: the error that today's observations alone would lead one to expect
    expected: Floats  # [period]: the same, allowing for how the forecast has been erring lately
    misses: Floats  # [past day, period]: how far each past day ended from what would have been expected of it


def error_scale(forecast: Floats) -> Floats:
    """The unit in which errors are measured: the forecast itself, but never less than one person."""
    return np.maximum(forecast, 1)


def outlook(today: Floats, past: Floats, forecast: Floats, hours: float, correlation: float) -> Outlook:
    """Predict today's errors from those seen so far, `today[period]`, and those of `past[day, period]`.

    Past days come latest first, and a period lasts `hours`. `correlation` is that of errors an hour apart, and stands
    in for history that the site does not have yet.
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
    """Average the known values along the first axis, or give 0 where none is known."""
    return np.asarray(np.nansum(values, axis=0) / np.maximum((~np.isnan(values)).sum(axis=0), 1))


def _mean(errors: Floats, weight: Floats) -> Floats:
    """Take the weighted mean over the periods that are known, or 0 where none is."""
    return np.asarray(np.nan_to_num(errors) @ weight / np.maximum(~np.isnan(errors) @ weight, 1e-300))
