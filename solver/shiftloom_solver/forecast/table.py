"""Demand as arrays over periods."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from shiftloom_schemas.schedule import Notice

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


@dataclass(frozen=True)
class Forecast:
    """Scenario 0 is the point forecast. It has weight 1 on a day without scenarios, and 0 on a day with them.

    A day's scenarios are numbered from 1 without gaps, and numbers past its last have weight 0 and no name.
    Days that a shift can join, because the site is open across their midnight, have the same names and weights.
    """

    staff: Floats  # [scenario, activity, period]
    max_staff: Floats  # [scenario, activity, period]; equal to `staff` where there is no band
    under_cost: Floats  # [activity, period], money per staff-hour
    over_cost: Floats  # [activity, period]
    work_cost: Floats  # [activity, period]
    weight: Floats  # [scenario, day]; each day sums to 1
    names: list[list[str]]  # [day][scenario - 1]
    blocks: list[range]  # The days are split into blocks at each midnight when the site is closed.
    warnings: list[Notice]

    @property
    def uncertain(self) -> bool:
        return len(self.weight) > 1

    def in_doubt(self, day_of: Ints) -> NDArray[np.bool_]:
        """For each day, whether any of its scenarios differs from the point forecast.

        A day can have scenarios that do not differ, because it shares them with the other days of its block.
        """
        differs = (self.staff != self.staff[0]).any(axis=1) & (self.weight[:, day_of] > 0)
        return np.bincount(day_of, differs.any(axis=0), self.weight.shape[1]) > 0
