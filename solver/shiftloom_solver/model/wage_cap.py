"""The site's weekly budget for wages. The solver calls it the wage cap, since `Budget` is the limit on a solve."""

from typing import NamedTuple

from shiftloom_solver.pricing.arrays import Floats, Ints

ROUNDING = 1e-6  # Wages may be over the cap by this much, as sums of floats are not exact.


class WageCap(NamedTuple):
    fixed: Floats  # [week]: the wages of shifts that cannot change
    left: Floats  # [week]: the most for all others. It is never less than everybody's leanest tours need.
    leanest: Ints  # [person, week]: the units in the legal tour that has the least wages
