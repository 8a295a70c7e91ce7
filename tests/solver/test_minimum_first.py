"""Demand that comes first is met before any price counts, and among such schedules the cheapest is found."""

import random
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from shiftloom_schemas import Problem, load_problem
from shiftloom_solver import Replan, Stop, solve
from shiftloom_solver.prepare.start import prepare
from tests.support.kiosk import during, entry, kiosk, need, person
from tests.support.small import MONDAY, Oracle, small_problem

CASES = Path(__file__).parents[1] / "cases"
EFFORT = Stop(iterations=200)
METHODS = ["auto", "greedy", "diving", "branch-and-price"]
FOUR_HOURS = {"work": {"min": "4h", "max": "4h"}}
MORNING = need("08:00", [1] * 4)


def first(**changes):
    """Ana alone, at a till that comes first."""
    usual = {"employees": [person("ana")], "demand": [MORNING], "rules": FOUR_HOURS, "days": 1}
    return kiosk(**usual | {"till": {"minimum_first": True}} | changes)


def work(schedule):
    return [(s.activity or s.task, f"{s.start:%H:%M}-{s.end:%H:%M}") for one in schedule.shifts for s in one.segments]


@pytest.mark.parametrize("method", METHODS)
def test_the_till_is_staffed_and_the_dear_task_is_left(method):
    schedule = solve(load_problem(CASES / "minimum-first.yaml"), EFFORT, method=method).schedule
    assert work(schedule) == [("till", "08:00-12:00")]
    assert [warning.code for warning in schedule.warnings] == ["task_undone"]
    assert schedule.bound <= schedule.cost == 100_060


def temptations(price):
    """For each kind of price, a problem in which leaving the till would save that much."""
    task = {"id": "count", "length": "15m", "undone_cost": price, **during("08:00", "12:00")}
    return {
        "task": {"tasks": [task]},
        "undesired": {"availability": [entry("undesired", "08:00", "12:00", cost=price)]},
        "preferred": {"availability": [entry("preferred", "14:00", "18:00", cost=price)]},
        "work_cost": {"demand": [MORNING | {"work_cost": [price] * 4}]},
        "under_cost": {"demand": [MORNING, need("08:00", [1] * 4, activity="floor", under_cost=[price] * 4)]},
        "wage": {"employees": [person("ana", hourly_cost=price)]},
        "overtime": {
            "employees": [person("ana", hourly_cost=price / 10)],
            "contract": {"overtime": [{"over": "1h", "premium": 10}]},
        },
        "grammar": {"rules": FOUR_HOURS | {"grammar": f"Shift -> stretch cost {price:.0f}"}},
        "fairness": {
            "site": {"fairness": {"hours": price}},
            "demand": [need("08:00", [1])],
            "rules": FOUR_HOURS | {"starts": ["08:00"]},
        },
    }


@pytest.mark.parametrize("price", [1e5, 1e9])
@pytest.mark.parametrize("kind", temptations(1))
def test_no_price_outranks_the_minimum(kind, price):
    schedule = solve(first(**temptations(price)[kind]), EFFORT).schedule
    assert [short for short in schedule.shortfalls if short.activity == "till"] == []


def test_a_staffing_minimum_outranks_a_dear_wish_too():
    site = {"staffing": [{"hours": "08:00-12:00", "at_work": {"min": 1}}]}
    problem = first(till={}, site=site, availability=[entry("undesired", "08:00", "12:00", cost=1e6)])
    assert work(solve(problem, EFFORT).schedule) == [("till", "08:00-12:00")]


@pytest.mark.parametrize("staff", [0.001, 0.05, 0.5])
def test_a_sliver_of_demand_takes_a_whole_person(staff):
    sliver = {"activity": "till", "start": MORNING["start"], "step": "15m", "staff": [staff]}
    assert solve(first(demand=[sliver]), EFFORT).schedule.shortfalls == []


@pytest.mark.parametrize("method", ["auto", "benders", "l-shaped"])
@pytest.mark.parametrize("chance", [0.01, 1e-4, 1e-7])
def test_a_rare_scenario_is_staffed_by_the_cheapest_people(chance, method):
    demand = [
        need("08:00", [1, 1, 1, 1], scenario="usual", probability=1 - chance),
        need("08:00", [1, 2, 1, 1], scenario="rush", probability=chance),
    ]
    staff = [person("ana", hourly_cost=12), person("ben", hourly_cost=11), person("cy", hourly_cost=10)]
    schedule = solve(first(demand=demand, employees=staff), EFFORT, method=method).schedule
    assert schedule.expected_shortfall == 0
    assert schedule.bound <= schedule.cost == pytest.approx(4 * (10 + 11))


@pytest.mark.parametrize("price", ["add", "move", "hour_added", "activity"])
def test_no_price_of_change_outranks_the_minimum(price):
    site = {"replanning": {"prices": {price: 1e6}}}
    floor = need("08:00" if price == "activity" else "14:00", [int(price != "add")] * 4, activity="floor")
    before = solve(first(site=site, demand=[floor]), EFFORT).schedule
    after = solve(first(site=site, demand=[floor, MORNING]), EFFORT, replan=Replan(previous=before, released=True))
    assert work(after.schedule) == [("till", "08:00-12:00")]
    assert after.schedule.change_cost > 1e6


def test_a_maximum_on_heads_holds_against_a_long_minimum_and_a_dear_task():
    site = {"staffing": [{"hours": "10:00-10:15", "at_work": {"max": 0}}], "opening_hours": {"mon": ["08:00-12:00"]}}
    task = {"id": "count", "length": "1h", "undone_cost": 1e7, **during("08:00", "12:00")}
    for changes in ({}, {"till": {}, "tasks": [task]}):
        assert solve(first(site=site, **changes), EFFORT).schedule.shifts == []


def test_wages_are_still_told_apart_beside_a_very_dear_minimum():
    """A longer shift costs 10 an hour more, which float32 cannot see in a sum of billions."""
    problem = first(
        days=7,
        rules={"work": {"min": "2h", "max": "10h"}},
        demand=[need("10:00", [1] * 3, day) for day in range(7)],
        availability=[entry("undesired", "10:00", "11:00", cost=1e8)],
    )
    assert solve(problem, Stop(iterations=5), method="greedy").schedule.cost == 1e8 + 7 * 3 * 10


def test_ordinary_prices_keep_the_quick_search():
    assert prepare(first(days=7)).model.workspace().values.dtype == np.float32


def tempting_problem(seed):
    """A small problem in which activity `a` comes first, with dear wishes and fractions of demand."""
    rng, document = random.Random(seed), small_problem(seed, days=1, people=3).model_dump(mode="json")
    document["site"]["activities"][0]["minimum_first"] = True
    document["demand"][0]["staff"] = [rng.choice([0, 0.25, 1, 1, 1.5, 2]) for _ in range(4)]
    for n, employee in enumerate(document["employees"]):
        hour = rng.randrange(8, 12)
        times = {"start": f"{MONDAY}T{hour:02}:00", "end": f"{MONDAY}T{hour + 1:02}:00"}
        wish = {"kind": rng.choice(["preferred", "undesired"]), "cost": rng.choice([3, 1e4, 1e7])}
        document["availability"].append({"id": f"wish-{n}", "employee": employee["id"], **times, **wish})
    return Problem.model_validate(document)


def hours_short(problem, shifts):
    """Of activity `a`."""
    runs = [segment for shift in shifts for segment in shift.segments if segment.activity == "a"]
    return sum(
        max(0, staff - sum(run.start.hour <= hour < run.end.hour for run in runs))
        for hour, staff in enumerate(problem.demand[0].staff, 8)
    )


@pytest.mark.parametrize("seed", range(25))
def test_the_schedule_and_its_bound_agree_with_brute_force(seed):
    problem = tempting_problem(seed)
    oracle = Oracle(problem)
    everyone = product(*(oracle.legal_tours(name) for name in problem.people))
    schedules = [[shift for tour in tours for shift in tour] for tours in everyone]
    shortfalls = [hours_short(problem, shifts) for shifts in schedules]
    least = min(shortfalls)
    cheapest = min(oracle.cost(shifts) for shifts, short in zip(schedules, shortfalls, strict=True) if short == least)

    schedule = solve(problem, Stop(iterations=2000)).schedule
    assert hours_short(problem, schedule.shifts) == least
    assert schedule.cost == pytest.approx(cheapest, abs=1e-3)
    assert schedule.bound <= cheapest + 1e-3
