import pickle
import random

import pytest

from shiftloom_schemas import Problem
from shiftloom_solver import Stop, solve
from shiftloom_solver.audit import assess
from shiftloom_solver.core.budget import Budget
from shiftloom_solver.core.search import Search
from shiftloom_solver.heuristics.descent import Descent
from shiftloom_solver.prepare.start import prepare
from shiftloom_solver.report.shifts import ShiftWriter
from tests.support.kiosk import at, document, during, entry, kiosk, need, person
from tests.support.small import WEEKDAYS
from tests.support.store import store


def test_a_seed_and_a_count_of_iterations_give_the_same_schedule_every_time():
    first, again, other = (solve(store(), Stop(iterations=60), seed=seed).schedule for seed in (1, 1, 2))
    assert first == again
    assert first.shifts != other.shifts


@pytest.mark.parametrize("stop", [Stop(time_limit=0), Stop(time_limit=600, interrupt=lambda: True)])
def test_a_solve_with_no_time_still_returns_a_legal_schedule(stop):
    result = solve(store(), stop)
    assert result.schedule.shifts
    assert (result.statistics.iterations, result.schedule.bound) == (0, None)


def test_the_search_ends_once_the_gap_is_proven():
    result = solve(store(), Stop(iterations=2000, gap=0.1))
    assert result.schedule.gap <= 0.1
    assert result.statistics.iterations < 1000


def test_a_problem_in_cents_behaves_as_one_in_euros():
    euros, cents = (solve(store(money=money), Stop(iterations=60)).schedule for money in (1, 128))
    assert cents.cost == pytest.approx(128 * euros.cost, rel=0.01)


def test_a_warm_start_survives_pickling_and_one_of_another_horizon_is_ignored():
    warm = pickle.loads(pickle.dumps(solve(store(), Stop(iterations=20)).warm_start))
    assert solve(store(), Stop(iterations=1), warm_start=warm).statistics.warm
    assert not solve(kiosk(days=2), Stop(iterations=1), warm_start=warm).statistics.warm


@pytest.mark.parametrize("changes", [{"employees": []}, {"site": {"opening_hours": {}}}])
def test_with_nobody_or_no_open_hours_all_demand_is_short(changes):
    schedule = solve(kiosk(demand=[need("08:00", [1, 2])], **changes), Stop(iterations=20)).schedule
    assert (schedule.shifts, schedule.cost, schedule.bound) == ([], 180, 180)


def test_rules_that_allow_no_shift_get_a_warning():
    problem = kiosk(rules={"work": {"min": "6h", "max": "8h"}, "stretch": {"max": "4h"}}, employees=[person("ana")])
    assert [warning.code for warning in solve(problem, Stop(iterations=5)).schedule.warnings] == ["no_legal_shift"]


def test_a_cap_on_breaks_holds_even_against_minimum_hours():
    problem = kiosk(
        site={"max_on_break": 0},
        rules={"work": {"min": "4h", "max": "8h"}, "breaks": [{"over": "4h", "take": ["30m"]}]},
        contract={"week": {"min": "35h"}},
    )
    schedule = solve(problem, Stop(iterations=20)).schedule
    assert schedule.cost == 2 * 7 * 4 * 10
    assert {warning.code for warning in schedule.warnings} == {"contract_minimum_unmet"}


def test_of_pins_that_together_break_a_cap_one_is_dropped_with_the_time():
    pins = [entry("shift", "08:00", "12:00", employee=name) for name in ("ana", "ben")]
    problem = kiosk(days=1, site={"staffing": [{"hours": "10:00-11:00", "at_work": {"max": 1}}]}, pins=pins)
    [warning] = solve(problem, Stop(iterations=5)).schedule.warnings
    assert (warning.code, warning.pin) == ("pin_dropped", pins[1]["id"])
    assert "too many people at work at 2027-03-01 10:00" in warning.message


def test_a_cap_on_heads_outbids_any_critical_cost():
    problem = kiosk(
        days=1,
        site={"staffing": [{"hours": "00:00-24:00", "at_work": {"max": 1}}]},
        till={"critical_under": {"beyond": 0, "cost": 1e7}},
        demand=[need("08:00", [2, 2])],
    )
    assert solve(problem, Stop(iterations=20)).schedule.cost == 20 + 2e7


def test_pins_do_not_override_paired_days_off():
    pins = [entry("shift", "08:00", "12:00", day) for day in (1, 3, 5)]
    schedule = solve(kiosk(contract={"paired_days_off": True}, pins=pins), Stop(iterations=5)).schedule
    assert [(warning.code, warning.pin) for warning in schedule.warnings] == [("pin_dropped", pins[2]["id"])]


def test_pieces_that_span_more_than_a_day_are_dropped():
    piece = {**entry("piece", "08:00", "12:00"), "end": at("14:00", 1)}
    assert [w.code for w in solve(kiosk(availability=[piece]), Stop(iterations=5)).schedule.warnings] == ["pin_dropped"]


def test_the_last_night_has_room_for_breaks_that_were_rounded_up():
    rules = {
        "work": {"min": "3h", "max": "3h"},
        "starts": ["23:00"],
        "breaks": [{"over": "1h", "take": ["10m", "10m"]}],
    }
    problem = kiosk(days=1, site={"period": "1h"}, rules=rules, demand=[need("23:00", [1, 0, 1, 0, 1])])
    assert solve(problem, Stop(iterations=5)).schedule.cost == 30


def test_history_inside_the_horizon_with_no_fixed_time_leaves_no_bound():
    problem = kiosk(history=[{"employee": "ana", **during("08:00", "12:00", 2)}], demand=[need("08:00", [2])])
    assert solve(problem, Stop(iterations=5)).schedule.bound is None


def test_of_two_pins_that_leave_no_rest_the_later_is_dropped_with_a_warning():
    pins = [entry("shift", "15:00", "23:00"), entry("shift", "05:00", "09:00", day=1)]
    schedule = solve(kiosk(contract={"rest": "11h"}, pins=pins), Stop(iterations=5)).schedule
    assert [(warning.code, warning.pin) for warning in schedule.warnings] == [("pin_dropped", pins[1]["id"])]
    assert [shift.start.hour for shift in schedule.shifts] == [15]


def random_site(seed):
    """Every kind of cost and rule, each at random."""
    rng = random.Random(seed)
    maybe = lambda **fields: fields if rng.random() < 0.5 else {}  # noqa: E731
    penalty = rng.choice([{}, {"penalty": "quadratic"}, {"critical_under": {"beyond": 1, "cost": 200}}])
    pause = {"length": "30m", **maybe(paid=True), **maybe(max_length="1h")}
    levels = lambda: [rng.choice([0, 1, 1.5, 2, 3]) for _ in range(20)]  # noqa: E731
    return document(
        days=rng.choice([3, 9]),
        site={
            "period": "30m",
            **maybe(opening_hours={day: ["06:00-02:00"] for day in WEEKDAYS}),
            **maybe(max_on_break=1),
            **maybe(fairness={"hours": 0.5, "weekends": 9}),
            **maybe(staffing=[{"hours": "09:00-12:00", "at_work": {"min": 1, "max": 3}}]),
        },
        till={"over_cost": 7, **penalty, **maybe(min_run="1h"), **maybe(max_run="3h"), **maybe(minimum_first=True)},
        rules={
            "work": {"min": "3h", "max": "8h"},
            "breaks": [{"over": "5h", "take": [pause]}],
            **maybe(switch_cost=2),
            **maybe(max_runs=2),
        },
        contract={
            "rest": "11h",
            **maybe(week={"min": "12h", "max": "30h"}),
            **maybe(overtime=[{"over": "16h", "premium": 0.5}]),
            **maybe(weekly_rest="35h"),
            **maybe(max_consecutive_days=3),
        },
        employees=[person("ana"), person("ben", skills=["till"], hourly_cost=12), person("temp", count=2)],
        availability=[
            entry("undesired", "18:10", "23:00"),
            entry("preferred", "08:00", "12:00", 1, "ben"),
            *([entry("piece", "08:00", "10:00", 2), entry("piece", "13:00", "14:00", 2)] * rng.randint(0, 1)),
        ],
        pins=[{**entry("activity", "10:00", "11:00", 1, "ben"), "activity": "till"}] * rng.randint(0, 1),
        history=[{"employee": "ben", **during("16:00", "23:30", -1)}],
        demand=[
            need("06:00", levels(), day, activity, **maybe(max_staff=[3.5] * 20), **maybe(work_cost=levels()))
            for day in range(3)
            for activity in ("till", "floor")
        ],
    )


@pytest.mark.parametrize("seed", range(25))
def test_the_cost_that_the_search_keeps_step_by_step_is_the_auditors(seed):
    problem = Problem.model_validate(random_site(seed))
    model = prepare(problem).model
    search = Search(model, Budget(Stop(iterations=8)), seed)
    descent = Descent(search, model.roster())
    for _ in descent.annealing(1.0):
        assert (descent.cover[:, :-1] == model.cover(descent.roster)[:, :-1]).all()
    descent.improve()
    descent.improve()
    audited = assess(problem, ShiftWriter(model, descent.roster).shifts()).cost
    assert descent.offer() - model.unmet_cost(descent.cover) == pytest.approx(audited)
    schedule = solve(problem, Stop(iterations=30), seed=seed).schedule
    assert schedule.bound <= schedule.cost


def test_unlinked_days_just_too_large_for_a_tree_go_to_the_search():
    site = {"opening_hours": {day: ["07:00-21:00"] for day in WEEKDAYS}, "period": "10m"}
    demand = [need("07:00", [2] * 14, day, activity) for day in range(7) for activity in ("till", "floor")]
    people = [person(f"p{n}", hourly_cost=10 + n) for n in range(25)]
    assert solve(kiosk(site=site, demand=demand, employees=people), Stop(iterations=10)).schedule.shifts
