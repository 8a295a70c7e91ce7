"""With one person, the first sweep's tour is the whole answer, so it must be the cheapest that the auditor accepts."""

import random
from datetime import datetime, time, timedelta
from itertools import product

import pytest

from shiftloom_schemas import Problem
from shiftloom_solver import Stop, solve
from tests.support.small import MONDAY, Oracle


def random_tour(seed):
    """An always-open week or so, with one or two shifts possible each day, some across midnight."""
    rng = random.Random(seed)
    first, days = MONDAY + timedelta(days=rng.choice([0, 0, -1, 3])), rng.choice([7, 8])
    midnight = datetime.combine(first, time())
    hours = rng.choice([{}, {"week": {"min": "12h", "max": "21h"}}, {"total": {"min": "15h", "max": "24h"}}])
    contract = {
        "shift_rules": "r",
        "rest": rng.choice(["0h", "11h", "20h", "30h"]),
        "days": rng.choice([{}, {"max": 4}, {"min": 3}]),
        "max_consecutive_days": rng.choice([None, 2, 3]),
        "weekly_rest": rng.choice([None, "35h", "60h"]),
        "paired_days_off": rng.random() < 0.3,
        **hours,
    }
    fairness = {"weekends": rng.choice([0, 7])}
    if "total" not in hours:
        contract["overtime"] = rng.choice([[], [{"over": "12h", "premium": 1.5}]])
        fairness["hours"] = rng.choice([0, 0.25])
    starts = rng.choice([["06:00", "21:00"], ["02:00", "14:00"]])
    site = {
        "id": "s",
        "timezone": "UTC",
        "period": "1h",
        "activities": [{"id": "a", "under_cost": 9, "over_cost": 1}],
        "shift_rules": {"r": {"work": {"min": "3h", "max": "6h", "step": "3h"}, "starts": starts}},
        "contracts": {"c": contract},
        "fairness": fairness,
    }
    free = {hour for day in range(days) for hour in _free_hours(rng, day, starts)}
    away = [
        {"id": str(h), "employee": "p", "kind": "unavailable", **_between(midnight, h, h + 1)}
        for h in range(24 * days + 6)
        if h not in free
    ]
    away.append({"id": "wish", "employee": "p", "kind": "undesired", "cost": 3, **_between(midnight, 20, 52.5)})
    outside = rng.sample([(-2, 3), (-40, -35), (-60, -55), (24 * days + 7, 24 * days + 10)], rng.randint(0, 3))
    staff = [rng.choice([0, 0.5, 1, 1]) for _ in range(24 * days + 5)]
    return Problem.model_validate(
        {
            "site": site,
            "horizon": {"start": first, "days": days},
            "employees": [{"id": "p", "contract": "c", "skills": ["a"], "hourly_cost": 2}],
            "availability": away,
            "history": [{"employee": "p", **_between(midnight, *span)} for span in outside],
            "demand": [{"activity": "a", "start": midnight, "step": "1h", "staff": staff}],
        }
    )


def _between(midnight, first, last):
    return {"start": midnight + timedelta(hours=first), "end": midnight + timedelta(hours=last)}


def _free_hours(rng, day, starts):
    early, late = (24 * day + int(start[:2]) for start in starts)
    both = [*range(early, early + 3), *range(late, late + 3)]
    return rng.choice([range(early, early + 3), range(late, late + 3), range(late, late + 6), both, []])


def cheapest_legal_tour(problem):
    oracle = Oracle(problem)
    choices = []
    for day in range(problem.horizon.days):
        starts = [24 * day + window.start // 60 for window in problem.site.shift_rules["r"].starts]
        shifts = [oracle.shift("p", start, "a" * length) for start in starts for length in (3, 6)]
        choices.append([None, *(shift for shift in shifts if "availability" not in oracle.broken("p", [shift]))])
    tours = sorted(([shift for shift in tour if shift] for tour in product(*choices)), key=oracle.cost)
    return next((oracle.cost(tour) for tour in tours if not oracle.broken("p", tour)), None)


@pytest.mark.parametrize("seed", range(30))
def test_the_cheapest_tour_equals_brute_force(seed):
    problem = random_tour(seed)
    schedule, expected = solve(problem, Stop(iterations=0)).schedule, cheapest_legal_tour(problem)
    lowered = {"contract_minimum_unmet", "weekly_rest_unmet"} & {warning.code for warning in schedule.warnings}
    assert bool(lowered) == (expected is None)
    if expected is not None:
        assert schedule.cost == pytest.approx(expected)
