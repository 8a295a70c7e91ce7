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

    staff: NDArray[np.float64]  # [scenario, activity, period]
    max_staff: NDArray[np.float64]  # [scenario, activity, period]; equal to `staff` where there is no band
    under_cost: NDArray[np.float64]  # [activity, period], money per staff-hour
    over_cost: NDArray[np.float64]  # [activity, period]
    work_cost: NDArray[np.float64]  # [activity, period]
    weight: NDArray[np.float64]  # [scenario, day]; each day sums to 1
    names: list[list[str]]  # [day][scenario - 1]
    blocks: list[range]  # runs of days that share periods
    warnings: list[Notice]

    @property
    def uncertain(self) -> bool:
        return len(self.weight) > 1

    def in_doubt(self, day_of: NDArray[np.int64]) -> NDArray[np.bool_]:
        """[day]: whether a scenario differs from the point forecast. A day may share scenarios that do not."""
        differs = (self.staff != self.staff[0]).any(axis=1) & (self.weight[:, day_of] > 0)
        return np.bincount(day_of, differs.any(axis=0), self.weight.shape[1]) > 0
