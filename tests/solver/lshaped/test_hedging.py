"""What a planner gets from a forecast with scenarios, through `solve`."""

import pickle

import pytest

from shiftloom_schemas import Problem
from shiftloom_solver import Replan, Stop, params, solve
from shiftloom_solver.lshaped import recourse
from tests.support.small import MONDAY, WEEKDAYS
from tests.support.two_stage import Equivalent, uncertain_problem

STOP = Stop(iterations=2_000)


def shop(demand, people=4, **more):
    """Each shift is the whole of a two-hour day, costs 20, and saves 100 where it is needed."""
    site = {
        "id": "shop",
        "timezone": "UTC",
        "period": "1h",
        "opening_hours": {day: ["08:00-10:00"] for day in WEEKDAYS},
        "activities": [{"id": name, "under_cost": 50} for name in ("till", "floor")],
        "shift_rules": {"any": {"work": {"min": "2h", "max": "2h"}}},
        "contracts": {"any": {"shift_rules": "any"}},
    }
    staff = {"id": "p", "count": people, "contract": "any", "skills": ["till", "floor"], "hourly_cost": 10}
    horizon = {"start": MONDAY, "days": 1}
    return Problem.model_validate({"site": site, "horizon": horizon, "employees": [staff], "demand": demand, **more})


def need(staff, scenario=None, probability=None, activity="till"):
    times = {"start": f"{MONDAY}T08:00", "step": "2h"}
    return {"activity": activity, **times, "staff": [staff], "scenario": scenario, "probability": probability}


def activities(schedule):
    return sorted(segment.activity for shift in schedule.shifts for segment in shift.segments)


def test_hedging_staffs_for_the_busy_day_and_reports_what_that_saves():
    """Four people cost 80. The mean asks for two, who cost 40 and leave 200 uncovered half of the time."""
    schedule = solve(shop([need(0, "quiet", 0.5), need(4, "busy", 0.5)]), STOP, vss=True).schedule
    assert len(schedule.shifts) == 4
    assert (schedule.cost, schedule.bound, schedule.expected_shortfall) == pytest.approx((80, 80, 0))
    assert schedule.vss == pytest.approx(60)


def test_a_rare_peak_is_left_short_and_counted():
    schedule = solve(shop([need(1, "usual", 0.9), need(4, "peak", 0.1)]), STOP).schedule
    assert (schedule.cost, schedule.expected_shortfall) == pytest.approx((50, 0.6))
    assert schedule.vss is None


@pytest.mark.parametrize("point", ["till", "floor"])
@pytest.mark.parametrize("method", ["auto", "l-shaped", "benders"])
def test_published_activities_follow_the_point_forecast(point, method):
    scenarios = [need(2 * (a == b), a, 0.5, b) for a in ("till", "floor") for b in ("till", "floor")]
    schedule = solve(
        shop([*(need(2 * (a == point), activity=a) for a in ("till", "floor")), *scenarios]), STOP, method=method
    ).schedule
    assert activities(schedule) == [point] * 2
    assert schedule.cost == pytest.approx(40)


def test_a_sharper_forecast_changes_activities_and_leaves_released_shifts_alone():
    scenarios = [need(2 * (a == b), a, 0.5, b) for a in ("till", "floor") for b in ("till", "floor")]
    before = solve(shop([need(2), need(0, activity="floor"), *scenarios]), STOP).schedule
    sharper = shop([need(2, activity="floor", scenario=name, probability=0.5) for name in ("wet", "dry")])
    after = solve(sharper, STOP, replan=Replan(previous=before, released=True)).schedule
    assert [(s.id, s.start, s.end) for s in after.shifts] == [(s.id, s.start, s.end) for s in before.shifts]
    assert activities(after) == ["floor"] * 2


def test_a_task_is_done_in_every_scenario():
    task = {"id": "count", "length": "1h", "start": f"{MONDAY}T08:00", "end": f"{MONDAY}T10:00", "undone_cost": 500}
    problem = shop([need(0, "quiet", 0.5), need(1, "busy", 0.5)], tasks=[task])
    schedule = solve(problem, Stop(iterations=200), method="l-shaped", recourse=True).schedule
    assert schedule.cost == pytest.approx(40)
    assert all(any(part.task for s in plan.shifts for part in s.segments) for plan in schedule.recourse)


@pytest.mark.parametrize("method", ["l-shaped", "benders"])
def test_a_site_with_no_staff_is_all_shortfall(method):
    schedule = solve(shop([need(0, "quiet", 0.5), need(4, "busy", 0.5)], employees=[]), STOP, method=method).schedule
    assert (schedule.cost, schedule.bound) == pytest.approx((200, 200))


@pytest.mark.parametrize("small", [recourse.SMALL, 0])
def test_a_seed_repeats_and_an_interrupt_at_any_point_leaves_a_legal_schedule(small, monkeypatch):
    monkeypatch.setattr(params, "SMALL_RECOURSE", small)
    problem = uncertain_problem(19)
    first, second = (solve(problem, Stop(iterations=300), method="benders").schedule for _ in range(2))
    assert first == second
    for polls in (0, 3, 30, 120, 250, 400):
        left = iter(range(polls))
        stop = Stop(iterations=300, interrupt=lambda left=left: next(left, None) is None)
        schedule = solve(problem, stop, method="benders").schedule  # `solve` audits it
        assert schedule.cost >= first.bound - 1e-6
        assert schedule.bound is None or schedule.bound <= first.cost + 1e-6


def changed(problem, change):
    document = problem.model_dump(mode="json", exclude_none=True)
    change(document)
    return Problem.model_validate(document)


def lower_tuesday(document):
    for series in document["demand"]:
        if series["start"].startswith("2027-03-02"):
            series["staff"] = [0, 0, 0, 0.25]


def cheapen_shortage(document):
    document["site"]["activities"][0]["under_cost"] = 1


def add_skill(document):
    document["employees"][1]["skills"] = ["a", "b"]
    document["availability"] = []


@pytest.mark.parametrize("change", [len, lower_tuesday, cheapen_shortage, add_skill])
def test_cuts_outlive_a_change_and_claim_no_more_than_is_true_after_it(change):
    """Two days of three scenarios. Each change makes some recourse cheaper, so a stale cut would overstate it."""
    problem = uncertain_problem(1)
    first = solve(problem, STOP)
    warm_start, problem = pickle.loads(pickle.dumps(first.warm_start)), changed(problem, change)
    replanned = solve(problem, STOP, replan=Replan(previous=first.schedule, released=True), warm_start=warm_start)
    afresh = solve(problem, STOP, warm_start=warm_start)
    optimum = Equivalent(problem).optimum()
    assert replanned.statistics.cuts_reused >= 6
    assert replanned.schedule.bound <= optimum + 1e-6
    assert afresh.statistics.cuts_reused >= 6 or change is len  # Unchanged, the multipliers alone prove the optimum.
    assert (afresh.schedule.cost, afresh.schedule.bound) == pytest.approx((optimum, optimum))


def test_a_second_solve_starts_from_the_first_masters_cuts_and_tours():
    problem = uncertain_problem(103)
    first = solve(problem, STOP, method="l-shaped")
    second = solve(problem, STOP, method="l-shaped", warm_start=first.warm_start)
    assert (first.statistics.cuts_reused, first.statistics.pool_reused) == (0, 0)
    assert second.statistics.cuts_reused > 6
    assert second.statistics.pool_reused > 0


def test_a_released_activity_is_not_changed_to_save_less_than_its_price():
    scenarios = [need(2 * (a == b), a, 0.5, b) for a in ("till", "floor") for b in ("till", "floor")]
    before = solve(shop([need(2), need(0, activity="floor"), *scenarios]), STOP).schedule
    point = [need(1.995), need(0.005, activity="floor") | {"under_cost": [10_000]}]  # a move would save 0.25 an hour
    for released, expected in ((True, ["till", "till"]), (False, ["floor", "till"])):
        after = solve(shop([*point, *scenarios]), STOP, replan=Replan(previous=before, released=released)).schedule
        assert activities(after) == expected
