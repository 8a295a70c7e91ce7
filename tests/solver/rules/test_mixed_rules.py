"""Random mixes of leave, holidays, premiums, cycles, changing terms, a budget and the rest."""

import random
from copy import deepcopy
from datetime import UTC, date, datetime, time, timedelta

import pytest

from shiftloom_schemas import Problem
from shiftloom_solver import Replan, Stop, solve
from shiftloom_solver.audit import audit
from tests.support.workplace import Mip, random_workplace

SEEDS = [seed for seed in range(60) if random_workplace(seed)["horizon"]["days"] < 21]


@pytest.mark.parametrize("seed", [pytest.param(seed, marks=[pytest.mark.slow] * (seed > 25)) for seed in SEEDS])
def test_the_cost_is_that_of_a_plain_mip(seed):
    document = random_workplace(seed)
    optimum = Mip(document).optimum()
    stop = Stop(iterations=50 if optimum is None else 3000)
    schedule = solve(Problem.model_validate(document), stop, method="branch-and-price").schedule
    if optimum is None:
        assert schedule.warnings, "some minimum is out of reach, and that must be said"
    else:
        assert (schedule.warnings, schedule.cost) == ([], pytest.approx(optimum))
        assert schedule.bound <= optimum + 1e-6


def lived_in(seed):
    """The same workplace with breaks, nights and scenarios, which the MIP does not have."""
    document, rng = random_workplace(seed), random.Random(seed)
    site = document["site"]
    site["shift_rules"]["long"]["breaks"] = [{"over": "3h", "take": [{"length": "1h", "paid": rng.random() < 0.5}]}]
    if rng.random() < 0.5:
        del site["opening_hours"]
        for series in document["demand"]:
            series["start"] = series["start"].replace("T08", "T21")
    if rng.random() < 0.5:
        usual = document["demand"][2]
        for name in ("calm", "busy"):
            staff = rng.choices([0, 1, 2], k=5)
            document["demand"].append(usual | {"scenario": name, "probability": 0.5, "staff": staff})
    return document


@pytest.mark.parametrize("seed", range(24))
def test_news_in_a_released_week_leaves_it_legal_and_its_past_as_it_was(seed):
    document, rng = lived_in(seed), random.Random(seed)
    first = solve(Problem.model_validate(document), Stop(iterations=15))
    today = date.fromisoformat(document["horizon"]["start"]) + timedelta(days=rng.randrange(4))
    now, news, soon = datetime.combine(today, time(10), UTC), deepcopy(document), today + timedelta(days=1)
    news["availability"] += [
        {"id": "booked", "employee": "p0", "kind": "leave", "start": str(soon), "end": str(soon + timedelta(days=2))},
        {"id": "lent", "employee": "p1", "kind": "elsewhere", "start": f"{soon}T11:00", "end": f"{soon}T14:00"},
    ]
    if "budget" in news["site"]:
        news["site"]["budget"]["week"] *= 0.8
    problem, replan = (
        Problem.model_validate(news),
        Replan(previous=first.schedule, released=True, now=now, fixed_until=now),
    )
    after = solve(problem, Stop(iterations=30), replan=replan, warm_start=first.warm_start, recourse=True).schedule
    assert audit(problem, after).violations == []
    assert after.bound <= after.objective_bound <= after.objective + 1e-6
    over = [[shift for shift in own.shifts if shift.end <= now] for own in (first.schedule, after)]
    assert over[0] == over[1]
    assert not [shift for shift in after.shifts if shift.start.date() == soon and shift.employee in ("p0", "p1")]
