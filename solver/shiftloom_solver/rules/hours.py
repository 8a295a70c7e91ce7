"""Paid hours in a week or in the whole horizon, less those that fixed shifts have used."""

import math

import numpy as np

from shiftloom_schemas.times import Limits
from shiftloom_solver.model.people import Stint
from shiftloom_solver.pricing.arrays import LEAST_UNITS, MOST_UNITS
from shiftloom_solver.rules.sheet import Sheet

_SLACK = 1e-9  # Punched hours are fractions of a period, which floats do not hold exactly.


def limit_hours(sheet: Sheet) -> None:
    """Hours are counted in the largest unit that divides every shift's, and only if some rule needs the count."""
    contract, days = sheet.contract, range(len(sheet.timeline.dates))
    paid = [shell.paid for shell in sheet.shapes.graph.shells] or [1]
    sheet.carries_hours = contract.total != Limits()
    sheet.unit = math.gcd(*paid) if sheet.carries_hours or contract.week != Limits() or sheet.hour_prices else 0
    for number, week in enumerate(sheet.setting.weeks):
        fixed = sheet.stints_in(week)
        if sheet.carries_hours:
            counted = [stint for stint in sheet.stints if stint.day in days]
            least, most = _units(sheet, contract.total, counted, len(days) * max(paid))
        else:
            least, most = _units(sheet, contract.week, fixed, len(week.days) * max(paid))
            least *= week.whole
        sheet.week_limits[number, [LEAST_UNITS, MOST_UNITS]] = least, most
        hours = (sum(stint.paid for stint in fixed) + sheet.unit * np.arange(most + 1.0)) * sheet.timeline.hours
        sheet.hours_cost.append(sum((price(number, hours) for price in sheet.hour_prices), np.zeros(most + 1)))


def _units(sheet: Sheet, limits: Limits, fixed: list[Stint], reach: int) -> tuple[int, int]:
    """The least and the most units that are left to plan. Nobody could work more than `reach` periods anyway."""
    if not sheet.unit:
        return 0, 0
    step = sheet.timeline.step
    least = limits.min / step - sum(math.ceil(stint.paid - _SLACK) for stint in fixed) if limits.min else 0
    most = reach if limits.max is None else min(reach, limits.max / step - sum(stint.paid for stint in fixed))
    return max(0, math.ceil(least / sheet.unit - _SLACK)), max(0, math.floor(most / sheet.unit + _SLACK))
