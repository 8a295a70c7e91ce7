"""Paid hours in a week, in the whole horizon or in a cycle, less those that are counted already.

Hours are counted in the largest unit that divides every shift's, and only if some rule needs the count. Where weekly
overtime depends on how many of them earn daily overtime, the same count holds both: each unit is split into `levels`,
and a shift adds one level for each *grain* of its daily overtime.
"""

import math
from datetime import timedelta

import numpy as np

from shiftloom_schemas.times import Limits
from shiftloom_solver import params
from shiftloom_solver.pricing.arrays import (
    AVOIDS_HOLES,
    CYCLE,
    CYCLE_ENDS,
    CYCLE_GOES_ON,
    LEAST_IN_CYCLE,
    LEAST_UNITS,
    MOST_DAYS,
    MOST_IN_CYCLE,
    MOST_UNITS,
    Ints,
)
from shiftloom_solver.rules.sheet import Counted, Planned, Sheet

_SLACK = 1e-6  # Punched hours are fractions of a period, which floats do not hold exactly.


def limit_hours(sheet: Sheet) -> None:
    total, horizon = sheet.employment.total(sheet.timeline.dates), range(len(sheet.timeline.dates))
    sheet.carries_hours = total != Limits()
    weekly = any(week.paid.min is not None or week.paid.max is not None for week in sheet.weeks)
    needs_paid = bool(
        sheet.carries_hours or weekly or sheet.allowances or sheet.site.budget or sheet.site.fairness.hours
    )
    if not (needs_paid or sheet.hour_prices):
        return
    periods = _periods_counted(sheet, needs_paid=needs_paid)
    sheet.unit = int(np.gcd.reduce(periods, axis=None)) or 1
    sheet.shell_units, longest = periods // sheet.unit, int(sheet.shell_paid.max())
    for limits, week, terms in zip(sheet.week_limits, sheet.setting.weeks, sheet.weeks, strict=True):
        paid, days = (total, horizon) if sheet.carries_hours else (terms.paid, week.all_days)
        least = (paid.min or timedelta(0)) / sheet.timeline.step if sheet.carries_hours or week.whole else 0
        most = math.inf if paid.max is None else paid.max / sheet.timeline.step
        reach = longest * len(horizon if sheet.carries_hours else week.days)
        limits[LEAST_UNITS], limits[MOST_UNITS] = _units(sheet, least, most, sheet.counted(days), reach)


def limit_cycles(sheet: Sheet) -> None:
    for allowance in sheet.allowances:
        numbers = [n for n, week in enumerate(sheet.setting.weeks) if week.days[0] in allowance.days]
        limits, counted = sheet.week_limits[numbers[0] : numbers[-1] + 1], sheet.counted(allowance.days)
        least, most = _units(sheet, allowance.least, allowance.most, counted, limits[:, MOST_UNITS].sum() * sheet.unit)
        limits[:, CYCLE], limits[:, MOST_IN_CYCLE] = CYCLE_GOES_ON, most
        limits[-1, CYCLE], limits[-1, LEAST_IN_CYCLE] = CYCLE_ENDS, least
        limits[:, MOST_UNITS] = np.minimum(limits[:, MOST_UNITS], most)
        holes = [n >= least and not allowance.leaves_workable(counted.paid + n * sheet.unit) for n in range(most + 1)]
        if any(holes):  # Only the last block can have weeks after the horizon, and so holes.
            sheet.holes, limits[-1, AVOIDS_HOLES] = np.array(holes), True


def tabulate_hours(sheet: Sheet) -> None:
    """Put in `hours_cost` the prices that other rules have put on hours."""
    grain = _split_into_levels(sheet) if sheet.counts_daily_overtime else 0
    for week, most in enumerate(sheet.week_limits[:, MOST_UNITS].tolist()):
        costs = np.zeros(most + 1)
        if sheet.hour_prices:
            units, levels = np.divmod(np.arange(most + 1.0), sheet.levels)
            planned = Planned(units * sheet.unit * sheet.timeline.hours, levels * grain / 60)
            costs += sum(price(week, planned) for price in sheet.hour_prices)
        sheet.hours_cost.append(costs)


def _periods_counted(sheet: Sheet, *, needs_paid: bool) -> Ints:
    """[day, shell]: the paid periods. If only weekly overtime needs them, those of daily overtime are left out."""
    paid = np.broadcast_to(sheet.shell_paid, sheet.daily_overtime.shape)
    if sheet.counts_daily_overtime and not needs_paid:
        daily = sheet.daily_overtime / sheet.timeline.hours
        if np.allclose(daily, daily.round()):
            sheet.counts_daily_overtime = False
            return np.asarray(paid - daily.round().astype(np.int64))
    return paid


def _units(sheet: Sheet, least: float, most: float, counted: Counted, reach: int) -> tuple[int, int]:
    """The least and the most units that are left to plan. Nobody could work more than `reach` periods anyway."""
    least, most = least - counted.paid_rounded_up, min(reach, most - counted.paid)
    return max(0, math.ceil(least / sheet.unit - _SLACK)), max(0, math.floor(most / sheet.unit + _SLACK))


def _split_into_levels(sheet: Sheet) -> int:
    """Return the minutes in a grain.

    If the exact grain makes the count too long, a coarser one is taken, and each shift's daily overtime is rounded up
    to it. The model then prices some weekly overtime too low, but never too high, so its bounds still hold.
    """
    minutes, limits = (sheet.daily_overtime * 60).round().astype(np.int64), sheet.week_limits
    units, days = int(limits[:, MOST_UNITS].max()), min(int(limits[:, MOST_DAYS].max()), 7, len(minutes))
    exact = int(np.gcd.reduce(minutes, axis=None))
    for grain in range(exact, int(minutes.max()) + 1, exact):
        grains = -(-minutes // grain)
        sheet.levels = 1 + min(days * int(grains.max()), int((units * grains // sheet.shell_units).max()))
        if units * sheet.levels <= params.LONGEST_HOURS_COUNT:
            break
    sheet.shell_units = sheet.shell_units * sheet.levels + grains
    sheet.understates_overtime = grain != exact
    limits[:, LEAST_UNITS] *= sheet.levels
    limits[:, MOST_UNITS] = (limits[:, MOST_UNITS] + 1) * sheet.levels - 1
    return grain
