"""Instances with the rules and perturbations of Restrepo's thesis (2015), section 6.5.

The thesis publishes neither its demand curves nor its prices, so these are ours. Its shifts may not cross
midnight, which here is a site that closes for the day's last period.
"""

import math
import random
from collections.abc import Iterator
from itertools import product
from typing import Any

LUNCH = {"length": "1h", "starts_after": {"min": "4h15m", "max": "4h15m"}}
RULES = {
    "work": {"min": "4h", "max": "8h", "step": "2h"},
    "breaks": [{"over": "0m", "take": ["15m"]}, {"over": "6h", "take": ["15m", LUNCH, "15m"]}],
    "max_runs": 1,
}
CONTRACT = {
    "shift_rules": "thesis",
    "week": {"min": "35h", "max": "40h"},
    "days": {"min": 5, "max": 6},
    "rest": "12h",
}
# For each number of scenarios: the largest perturbation, and the hours in which each independent one applies.
PERTURBATIONS = {
    11: (5, [(0, 24)]),
    49: (3, [(0, 12), (12, 24)]),
    81: (1, [(10, 12), (12, 14), (14, 16), (16, 18)]),
    125: (2, [(11, 13), (13, 15), (15, 17)]),
}
OPEN = range(8 * 4, 20 * 4)  # the periods with demand


def instance(shape: str, activities: int, scenarios: int, seed: int = 0) -> dict[str, Any]:
    """Identical staff, enough for mean demand. `shape` is "unimodal" or "level"."""
    rng, names = random.Random(seed), [f"a{n + 1}" for n in range(activities)]
    curves = {(name, day): _curve(shape, rng) for name in names for day in range(7)}
    staff = round(sum(map(sum, curves.values())) / 4 / 38)
    site = {
        "id": "thesis",
        "timezone": "UTC",
        "opening_hours": {day: ["00:00-23:45"] for day in ("mon", "tue", "wed", "thu", "fri", "sat", "sun")},
        "activities": [{"id": a, "min_run": "1h", "max_run": "5h", "under_cost": 60, "over_cost": 4} for a in names],
        "shift_rules": {"thesis": RULES},
        "contracts": {"thesis": CONTRACT},
    }
    return {
        "site": site,
        "horizon": {"start": "2027-03-01", "days": 7},
        "employees": [{"id": "staff", "count": staff, "contract": "thesis", "skills": names, "hourly_cost": 16}],
        "demand": [series for (name, day), curve in curves.items() for series in _series(name, day, curve, scenarios)],
    }


def _curve(shape: str, rng: random.Random) -> list[int]:
    """Demand is at least 6, so that no perturbation takes it to zero."""
    height, peak = rng.uniform(2, 6), rng.gauss(14 * 4, 4)
    if shape == "level":
        return [round(5 + height / 2)] * len(OPEN)
    return [round(6 + height * math.exp(-(((period - peak) / 12) ** 2))) for period in OPEN]


def _series(activity: str, day: int, curve: list[int], scenarios: int) -> Iterator[dict[str, Any]]:
    base = {"activity": activity, "start": f"2027-03-{day + 1:02}T08:00", "step": "15m"}
    yield base | {"staff": curve}
    reach, windows = PERTURBATIONS[scenarios]
    for n, moves in enumerate(product(range(-reach, reach + 1), repeat=len(windows))):
        by_hour = {hour: move for move, window in zip(moves, windows, strict=True) for hour in range(*window)}
        staff = [level + by_hour.get(period // 4, 0) for period, level in zip(OPEN, curve, strict=True)]
        yield base | {"scenario": f"s{n}", "probability": 1 / scenarios, "staff": staff}
