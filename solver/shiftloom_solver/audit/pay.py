"""What people are paid: wages, premiums for times and days, and overtime."""

from collections.abc import Iterable, Sequence

from shiftloom_schemas.rules import Overtime
from shiftloom_schemas.times import HOUR
from shiftloom_solver.audit.duty import BREAK, Duty
from shiftloom_solver.audit.workplace import Stint, Week, Workplace


def wages(place: Workplace, duty: Duty) -> float:
    return place.terms(duty.employee, duty.day).hourly_cost * place.timeline.hours * duty.paid


def time_premium(place: Workplace, duty: Duty) -> float:
    """What the site's `premiums` add. It depends on where the unpaid breaks are, and so on the scenario."""
    if not place.site.premiums:
        return 0.0
    total, rates, dates = 0.0, place.premium_rates, place.timeline.date_of
    for kind, _, start, end in duty.placed():
        for period in range(start, min(end, len(rates))) if kind != BREAK else ():
            if rates[period]:
                total += rates[period] * place.terms(duty.employee, int(dates[period])).hourly_cost
    return total * place.timeline.hours


def overtime(place: Workplace, name: str, stints: Sequence[Stint]) -> float:
    """One person's daily and weekly premiums."""
    inside = (one for one in stints if 0 <= one.day < len(place.timeline.dates) and not one.elsewhere)
    daily = sum(daily_overtime(place, name, stint) for stint in inside)
    return daily + sum(weekly_overtime(place, name, week, stints) for week in place.weeks)


def daily_overtime(place: Workplace, name: str, stint: Stint) -> float:
    tiers, wage = place.contract(name, stint.day).daily_overtime, place.terms(name, stint.day).hourly_cost
    return wage * _premium_hours(tiers, stint.paid * place.timeline.hours)


def weekly_overtime(place: Workplace, name: str, week: Week, stints: Iterable[Stint]) -> float:
    """Hours elsewhere count toward the thresholds, but the premium that they alone would earn is not paid here."""
    terms = place.employment[name].week(week.first)
    if not (tiers := terms.contract.overtime):
        return 0.0
    own = [stint for stint in stints if stint.day in week.days]
    everywhere = sum(_straight_hours(place, name, stint) for stint in own)
    elsewhere = sum(_straight_hours(place, name, stint) for stint in own if stint.elsewhere)
    return terms.hourly_cost * (_premium_hours(tiers, everywhere) - _premium_hours(tiers, elsewhere))


def _straight_hours(place: Workplace, name: str, stint: Stint) -> float:
    """The hours of a shift that earn no daily overtime, and so count toward the weekly kind."""
    thresholds = (tier.over / HOUR for tier in place.contract(name, stint.day).daily_overtime)
    return min([stint.paid * place.timeline.hours, *thresholds])


def _premium_hours(tiers: Iterable[Overtime], hours: float) -> float:
    """The premiums on so many hours, in hours of pay."""
    return sum(tier.premium * max(0, hours - tier.over / HOUR) for tier in tiers)
