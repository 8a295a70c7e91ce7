"""The judge's prices: wages, premiums for times and days, overtime, and cover. Lengths are in periods."""

from collections import Counter
from datetime import date
from functools import cache

from benchmarks.judges.document import Demand, Document, Stint, periods
from benchmarks.judges.roster import Json, Roster, Shift

HOURS_A_PERIOD = 0.25


def costs(place: Document, roster: Roster, demand: Demand) -> dict[str, float]:
    """The parts of the cost, under the names that a schedule gives them."""
    overtime = sum(_overtime(place, name, shifts) for name, shifts in roster.items())
    return {
        "wages": sum(weekly_wages(place, roster).values()),
        "premiums": HOURS_A_PERIOD * (_time_premiums(place, roster) + overtime),
        "cover": HOURS_A_PERIOD * _cover(place, roster, demand),
        "other": 0,
    }


def weekly_wages(place: Document, roster: Roster) -> dict[date, float]:
    wages: dict[date, float] = {}
    for name, shifts in roster.items():
        for stint in place.here(name, shifts):
            week, wage = place.week_of(stint.day), place.terms(name, stint.day)["hourly_cost"]
            wages[week] = wages.get(week, 0) + wage * stint.paid * HOURS_A_PERIOD
    return wages


def _time_premiums(place: Document, roster: Roster) -> float:
    @cache
    def rate(period: int) -> float:
        return float(sum(one["premium"] for one in place.site.get("premiums", []) if place.applies(one, period)))

    paid = ((name, t) for name, shifts in roster.items() for shift in shifts for t in place.paid_periods(name, shift))
    return float(sum(rate(t) * place.terms(name, place.day(t))["hourly_cost"] for name, t in paid if rate(t)))


def _overtime(place: Document, name: str, shifts: list[Shift]) -> float:
    """Work elsewhere counts toward the weekly thresholds, but what it would earn by itself is not paid here."""
    here, elsewhere = place.here(name, shifts), place.elsewhere(name)

    def daily_tiers(stint: Stint) -> list[Json]:
        return list(place.contract(name, stint.day).get("daily_overtime", []))

    def straight_time(stints: list[Stint], week: date) -> float:
        own = (stint for stint in stints if place.week_of(stint.day) == week)
        return sum(min([stint.paid, *(periods(tier["over"]) for tier in daily_tiers(stint))]) for stint in own)

    total = sum(place.terms(name, one.day)["hourly_cost"] * _extra(daily_tiers(one), one.paid) for one in here)
    for week in place.weeks:
        terms = place.week_terms(name, week)
        tiers, away = place.site["contracts"][terms["contract"]].get("overtime", []), straight_time(elsewhere, week)
        total += terms["hourly_cost"] * (_extra(tiers, away + straight_time(here, week)) - _extra(tiers, away))
    return float(total)


def _extra(tiers: list[Json], paid: float) -> float:
    return float(sum(tier["premium"] * max(0, paid - periods(tier["over"])) for tier in tiers))


def _cover(place: Document, roster: Roster, demand: Demand) -> float:
    staffed = Counter((s.start + i, job) for own in roster.values() for s in own for i, job in enumerate(s.word) if job)
    total = 0.0
    for cell in staffed.keys() | demand.keys():
        excess, activity = staffed[cell] - demand.get(cell, 0), place.activities[cell[1]]
        total += excess * activity.get("over_cost", 0) if excess > 0 else -excess * activity["under_cost"]
    return total
