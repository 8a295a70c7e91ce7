"""A premium on the paid hours of a week beyond each of the contract's thresholds."""

import numpy as np

from shiftloom_schemas.times import HOUR
from shiftloom_solver.pricing.arrays import Floats
from shiftloom_solver.rules.sheet import Sheet


def price_overtime(sheet: Sheet) -> None:
    tiers, wage = sheet.contract.overtime, sheet.employee.hourly_cost

    def premiums(_: int, hours: Floats) -> Floats:
        return np.asarray(sum(tier.premium * wage * np.maximum(hours - tier.over / HOUR, 0) for tier in tiers))

    if tiers:
        sheet.hour_prices.append(premiums)
