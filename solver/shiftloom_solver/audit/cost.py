"""What people, shifts and cover cost."""

from collections.abc import Iterable, Sequence
from datetime import timedelta

import numpy as np
from numpy.typing import NDArray

from shiftloom_schemas.site import Critical
from shiftloom_schemas.times import HOUR
from shiftloom_solver.audit.duty import WORK, Duty
from shiftloom_solver.audit.shape import shape
from shiftloom_solver.audit.workplace import Stint, Week, Workplace

Floats = NDArray[np.float64]
SATURDAY = 5


def person_cost(place: Workplace, name: str, duties: Sequence[Duty]) -> float:
    """Wages, preferences, overtime and fairness: all that is the same in every scenario."""
    site, hours = place.site, place.timeline.hours
    cost = place.people[name].hourly_cost * hours * sum(duty.paid for duty in duties)
    for wish in place.wishes.get(name, ()):
        start, end = place.position(wish.start), place.position(wish.end)
        overlap = sum(max(0, min(end, duty.end) - max(start, duty.start)) for duty in duties)
        rate = site.preference_cost if wish.cost is None else wish.cost
        cost += (rate if wish.kind == "undesired" else -rate) * hours * overlap
    if place.contract(name).overtime or site.fairness.hours or site.fairness.weekends:
        stints = place.stints(name, duties)
        cost += sum(_week_cost(place, name, week, stints) for week in place.weeks)
        weekends = sorted({stint.day for stint in stints if place.date_of(stint.day).weekday() >= SATURDAY})
        days = range(len(place.timeline.dates))
        cost += site.fairness.weekends * sum(earlier for earlier, day in enumerate(weekends) if day in days)
    return cost


def _week_cost(place: Workplace, name: str, week: Week, stints: list[Stint]) -> float:
    contract, timeline = place.contract(name), place.timeline
    paid = timeline.hours * sum(stint.paid for stint in stints if stint.day in week.days)
    premium = sum(tier.premium * max(0, paid - tier.over / HOUR) for tier in contract.overtime)
    cost = premium * place.people[name].hourly_cost
    if place.site.fairness.hours:
        first, end = timeline.day_start[max(week.days.start, 0)], timeline.day_start[: week.days.stop + 1][-1]
        share = float(place.forecast.staff[0, :, first:end].sum()) * timeline.hours / len(place.people)
        share = max(share, (contract.week.min or timedelta(0)) / HOUR)
        share = share if contract.week.max is None else min(share, contract.week.max / HOUR)
        cost += place.site.fairness.hours * (paid - share) ** 2
    return cost


def filling_costs(place: Workplace, duties: Iterable[Duty]) -> Floats:
    """Switch, production and work costs, by the day on which each shift starts."""
    by_day, rates = np.zeros(len(place.timeline.dates)), place.forecast.work_cost
    shaped = any(rules.grammar or rules.switch_cost for rules in place.site.shift_rules.values())
    rated = bool(rates.any())
    for duty in duties if shaped or rated else ():
        by_day[duty.day] += shape(place, duty)[1] if shaped else 0
        for kind, name, start, end in duty.placed() if rated else ():
            if kind == WORK and name in place.row:
                by_day[duty.day] += rates[place.row[name], start:end].sum() * place.timeline.hours
    return by_day


def cover_costs(place: Workplace, cover: NDArray[np.int64], scenarios: slice = slice(None)) -> Floats:
    """The price of missing demand, as [scenario, period], given cover as [scenario, activity, period]."""
    forecast, charged = place.forecast, place.timeline.charged
    cost = np.zeros((len(cover), place.timeline.periods))
    for row, activity in enumerate(place.site.activities):
        under = (forecast.staff[scenarios, row] - cover[:, row]).clip(min=0)
        over = (cover[:, row] - forecast.max_staff[scenarios, row]).clip(min=0)
        if activity.penalty == "quadratic":
            under, over = under**2, over**2
        cost += _priced(under, forecast.under_cost[row], activity.critical_under)
        cost += _priced(over, forecast.over_cost[row], activity.critical_over)
    cost[:, charged:] = 0
    return cost * place.timeline.hours


def _priced(miss: Floats, rate: Floats, critical: Critical | None) -> Floats:
    if critical is None:
        return miss * rate
    surcharge: Floats = (miss - critical.beyond).clip(min=0) * (critical.cost - rate).clip(min=0)
    return miss * rate + surcharge
