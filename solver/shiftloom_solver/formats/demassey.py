"""The retail instances of Demassey, Pesant and Rousseau (2006), under the rules in Côté, Gendron and Rousseau §4.1.

The files give neither staff nor wages. Demand is rounded up, the wage is 1 a period, and there is one employee for
every 13 periods of demand, any of whom may stay home.
"""

from math import ceil

from shiftloom_schemas import limits
from shiftloom_solver.formats.common import A_DAY, AN_HOUR, ORIGIN, Document, Words, series

DEMAND_PER_EMPLOYEE = 13
LONG_DAY = (["1h", "15m", "15m"], ["15m", "1h", "15m"], ["15m", "15m", "1h"])
RULES = {
    "work": {"min": "3h", "max": "8h"},
    "breaks": [{"over": "0m", "take": ["15m"]}, *({"over": "5h45m", "take": take} for take in LONG_DAY)],
    "max_runs": 1,
}


def read(text: str) -> Document:
    words = Words(text)
    while words.word("the line ACT, with the number of activities").upper() != "ACT":
        pass  # the two lines before it say where the instance came from
    names = [str(n) for n in range(words.whole("the number of activities", 1, limits.ACTIVITIES))]
    words.label("SHIFT")
    periods = words.whole("the number of periods", A_DAY, A_DAY)
    needed, over, under = (_table(words, label, periods, len(names)) for label in ("demand", "overcost", "undercost"))
    words.end()

    activities, demand = [], []
    for n, name in enumerate(names):
        costs = {"under_cost": [AN_HOUR * cost for cost in under[n]], "over_cost": [AN_HOUR * cost for cost in over[n]]}
        activities.append({"id": name, "min_run": "1h", **{side: max(rates) for side, rates in costs.items()}})
        demand.append(series(name, 0, staff=[ceil(staff) for staff in needed[n]], **costs))
    staff = min(ceil(sum(sum(one["staff"]) for one in demand) / DEMAND_PER_EMPLOYEE), limits.STAFF + 1)
    site = {
        "id": "demassey",
        "timezone": "UTC",
        "opening_hours": {"mon": ["00:00-24:00"]},
        "activities": activities,
        "shift_rules": {"standard": RULES},
        "contracts": {"all": {"shift_rules": "standard"}},
    }
    employees = [{"id": str(n), "contract": "all", "skills": names, "hourly_cost": AN_HOUR} for n in range(staff)]
    return {"site": site, "horizon": {"start": ORIGIN.date(), "days": 1}, "employees": employees, "demand": demand}


def _table(words: Words, label: str, periods: int, activities: int) -> list[list[float]]:
    """The file has a row for each period; this has one for each activity."""
    words.label(label)
    values = [words.number(f"a value of {label}") for _ in range(periods * activities)]
    return [values[n::activities] for n in range(activities)]
