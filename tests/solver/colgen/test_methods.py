"""Each method returns a legal schedule and a true bound, and obeys its limits."""

from itertools import count
from pathlib import Path

import pytest

from shiftloom_schemas.loading import load_problem
from shiftloom_solver import Stop, solve
from tests.support.kiosk import kiosk, need, person
from tests.support.methods import task
from tests.support.small import optimum, small_problem

METHODS = ["auto", "greedy", "diving", "branch-and-price"]
EXAMPLES = Path(__file__).parents[3] / "examples"


@pytest.mark.parametrize("seed", [5, 6])
def test_the_optimum_lies_between_each_methods_bound_and_cost(seed):
    problem = small_problem(seed)
    least = optimum(problem)
    for method in METHODS:
        schedule = solve(problem, Stop(iterations=2000), method=method).schedule
        assert schedule.bound <= least + 1e-6 <= schedule.cost + 2e-6
        if method in ("auto", "branch-and-price"):
            assert (schedule.bound, schedule.cost) == pytest.approx((least, least))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("example", ["bank-day", "warehouse"])
def test_a_seed_and_iterations_give_one_schedule(method, example):
    problem = load_problem(EXAMPLES / f"{example}.yaml")
    first, second = (solve(problem, Stop(iterations=25), method=method) for _ in range(2))
    assert first.schedule == second.schedule
    assert first.statistics.iterations <= 25


@pytest.mark.parametrize("method", METHODS)
def test_an_interrupt_ends_the_search_with_a_schedule(method):
    polls = count()
    stop = Stop(iterations=10**6, interrupt=lambda: next(polls) > 40)
    result = solve(load_problem(EXAMPLES / "bank-day.yaml"), stop, method=method)
    assert result.schedule.shifts
    assert result.statistics.iterations <= 41


@pytest.mark.parametrize("method", METHODS)
def test_nobody_to_schedule_leaves_all_demand_short(method):
    problem = kiosk(days=1, employees=[], demand=[need("08:00", [1])], tasks=[task("count")])
    assert solve(problem, Stop(iterations=50), method=method).schedule.cost == 260


@pytest.mark.parametrize("method", ["diving", "branch-and-price"])
def test_scenarios_share_shifts_and_tasks(method):
    problem = kiosk(
        site={"period": "1h", "opening_hours": {"mon": ["08:00-12:00"]}},
        rules={"work": {"min": "3h", "max": "3h"}},
        days=1,
        employees=[person("ana")],
        demand=[
            need("08:00", [1, 1, 0, 0], scenario="early", probability=0.75),
            need("08:00", [0, 1, 1, 0], scenario="late", probability=0.25),
        ],
        tasks=[task("count")],
    )
    schedule = solve(problem, Stop(iterations=2000), method=method).schedule
    assert schedule.cost == pytest.approx(30 + 0.25 * 60)  # the task at 10:00 costs the late scenario an hour
