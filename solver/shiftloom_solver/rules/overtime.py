"""Premiums on the paid hours of a shift, and of a week, beyond each of the contract's thresholds.

An hour that earns daily overtime does not count toward the weekly kind.
"""

from collections.abc import Sequence

import numpy as np

from shiftloom_schemas.rules import Overtime
from shiftloom_schemas.times import HOUR
from shiftloom_solver.model.people import Stint
from shiftloom_solver.pricing.arrays import MOST_DAYS, Floats
from shiftloom_solver.rules.sheet import Planned, Sheet


def price_daily_overtime(sheet: Sheet) -> None:
    for day, contract in enumerate(sheet.contracts):
        if tiers := contract.daily_overtime:
            hours = sheet.shell_paid * sheet.timeline.hours
            sheet.shell_pay[day] += sheet.terms[day].hourly_cost * _premium_hours(tiers, hours)
            sheet.daily_overtime[day] = np.maximum(hours - _threshold(tiers), 0)


def price_weekly_overtime(sheet: Sheet) -> None:
    if not any(terms.contract.overtime for terms in sheet.weeks):
        return
    stints = [sheet.counted(week.all_days).stints for week in sheet.setting.weeks]
    fixed = [sum(_straight_hours(sheet, stint) for stint in own) for own in stints]
    elsewhere = [sum(_straight_hours(sheet, stint) for stint in own if stint.elsewhere) for own in stints]

    def premiums(week: int, planned: Planned) -> Floats:
        terms, straight = sheet.weeks[week], fixed[week] + planned.paid - planned.daily_overtime
        tiers = terms.contract.overtime
        return terms.hourly_cost * (_premium_hours(tiers, straight) - _premium_hours(tiers, np.array(elsewhere[week])))

    # Counting both kinds of hours makes the tour table far larger, so it is done only where the weekly kind can arise.
    if not sheet.daily_overtime.any() or any(_can_arise(sheet, week, hours) for week, hours in enumerate(fixed)):
        sheet.hour_prices.append(premiums)
        sheet.counts_daily_overtime = bool(sheet.daily_overtime.any())


def _can_arise(sheet: Sheet, week: int, fixed: float) -> bool:
    """Whether a week that has so many straight hours `fixed` can get beyond its threshold."""
    terms, days = sheet.weeks[week], sheet.setting.weeks[week].days
    threshold = _threshold(terms.contract.overtime)
    longest = (sheet.shell_paid * sheet.timeline.hours - sheet.daily_overtime[days]).max(axis=1)
    longest = np.sort(longest[sheet.timeline.opens_on[days]])[::-1][: sheet.week_limits[week, MOST_DAYS]]
    return bool(fixed + longest.sum() > threshold and (terms.paid.max is None or terms.paid.max / HOUR > threshold))


def _straight_hours(sheet: Sheet, stint: Stint) -> float:
    tiers = sheet.employment.contract(sheet.timeline.date_at(stint.day)).daily_overtime
    return min(stint.paid * sheet.timeline.hours, _threshold(tiers))


def _threshold(tiers: Sequence[Overtime]) -> float:
    """The hours from which overtime begins."""
    return min((tier.over / HOUR for tier in tiers), default=np.inf)


def _premium_hours(tiers: Sequence[Overtime], hours: Floats) -> Floats:
    """The premiums on so many hours, in hours of pay."""
    return sum((tier.premium * np.maximum(hours - tier.over / HOUR, 0) for tier in tiers), 0 * hours)
