"""Tasks in the default search and in re-planning. `solve` returns only what the auditor accepts."""

from datetime import datetime

import pytest
from pydantic import ValidationError

from shiftloom_solver import Replan, Stop, solve
from shiftloom_solver.heuristics.multiplier_search import multiplier_search
from tests.support.kiosk import at, entry, kiosk, need, person
from tests.support.methods import search_of, task, tasked_optimum, tasked_problem

OPEN = {"opening_hours": {day: ["08:00-16:00"] for day in ("mon", "tue")}, "skills": ["forklift"]}
STOP = Stop(iterations=60)


def depot(tasks, people=("ana", "ben"), **changes):
    return kiosk(**{"site": OPEN, "days": 2, "employees": [person(n) for n in people], "tasks": tasks, **changes})


def done(schedule):
    """Each task's start and team."""
    found = {}
    for shift in schedule.shifts:
        for segment in (segment for segment in shift.segments if segment.task):
            found.setdefault(segment.task, (segment.start, set()))[1].add(shift.employee)
    return found


def test_the_multiplier_search_bounds_the_optimum_and_mostly_finds_it():
    found = 0
    for problem in map(tasked_problem, range(8)):
        search, least = search_of(problem, iterations=150), tasked_optimum(problem)
        multiplier_search(search)
        assert search.budget.bound <= least + 1e-6 <= search.budget.objective + 2e-6
        found += search.budget.objective == pytest.approx(least)
    assert found >= 5


def test_a_worthless_task_is_done_for_the_sake_of_its_successor():
    problem = depot([task("unload", undone_cost=0, staff=2), task("shelve", after=["unload"])])
    schedule = solve(problem, Stop(iterations=2000)).schedule
    (unloaded, team), (shelved, _) = done(schedule)["unload"], done(schedule)["shelve"]
    assert team == {"ana", "ben"}
    assert unloaded < shelved
    assert schedule.cost == 30


def test_a_task_that_costs_more_than_it_saves_is_left():
    schedule = solve(depot([task("polish", undone_cost=7)]), STOP).schedule
    assert (schedule.cost, [notice.code for notice in schedule.warnings]) == (7, ["task_undone"])


def test_a_window_starts_where_its_predecessor_can_have_ended():
    tasks = search_of(depot([task("a", "09:00", length="2h"), task("b", last="13:00", after=["a"])])).model.tasks
    assert [row.nonzero()[0][[0, -1]].tolist() for row in tasks.possible] == [[36, 40], [44, 48]]


def test_a_task_has_one_start_in_every_scenario():
    demand = [
        need("08:00", [2, 2, 0, 0], scenario="early", probability=0.5),
        need("08:00", [0, 0, 2, 2], scenario="late", probability=0.5),
    ]
    schedule = solve(depot([task("unload", staff=2)], demand=demand), STOP, recourse=True).schedule
    assert len({done(own)["unload"][0] for own in (schedule, *schedule.recourse)}) == 1


def test_minimum_hours_are_not_met_by_repeating_a_task():
    people = [person("ana", skills=["forklift"])]
    problem = depot([task("lift", skill="forklift")], employees=people, contract={"total": {"min": "3h"}})
    schedule = solve(problem, STOP).schedule
    assert "lift" in done(schedule)
    assert [notice.code for notice in schedule.warnings] == ["contract_minimum_unmet"]


CHAIN = [task("unload", staff=2), task("shelve", day=1, after=["unload"])]


@pytest.mark.parametrize("released", [False, True])
@pytest.mark.parametrize("people", [("ana", "ben"), ("ana", "ben", "cy")])
def test_a_sick_call_finds_a_substitute_or_drops_the_task_and_its_successor(people, released):
    before = solve(depot(CHAIN, people), STOP).schedule
    start, team = done(before)["unload"]
    sick = depot(CHAIN, people, availability=[entry("unavailable", "00:00", "23:00", employee=min(team))])
    replan = Replan(previous=before, days=frozenset([start.date()]), released=released)
    after = done(solve(sick, STOP, replan=replan).schedule)
    if len(people) == 2:
        assert not after
    else:
        assert after["unload"][1] == set(people) - {min(team)}
        assert "shelve" in after


@pytest.mark.parametrize("minutes", [0, 30, 600])
def test_a_task_in_fixed_time_is_not_done_again(minutes):
    chain = [task("unload", last="09:00", staff=2), CHAIN[1]]
    before = solve(depot(chain), STOP).schedule
    now = datetime.fromisoformat(at(f"{8 + minutes // 60:02}:{minutes % 60:02}"))
    after = solve(depot(chain), STOP, replan=Replan(previous=before, released=True, now=now, fixed_until=now)).schedule
    assert done(after) == done(before)
    assert after.bound <= after.cost == before.cost


def test_a_task_cut_short_is_done_again_before_its_successor():
    chain = [task("unload", last="16:00", length="2h"), CHAIN[1]]
    pins = [entry("shift", "08:00", "10:00")]
    before = solve(depot(chain, pins=pins), STOP).schedule
    assert done(before)["unload"][1] == {"ana"}
    now = datetime.fromisoformat(at("09:00"))
    sick = depot(chain, availability=[entry("unavailable", "09:00", "23:00")])
    after = solve(sick, STOP, replan=Replan(previous=before, released=True, now=now, fixed_until=now)).schedule
    assert done(after)["unload"][1] == {"ana", "ben"}
    assert "task_undone" not in {notice.code for notice in after.warnings}


AWAY = [entry("unavailable", "08:00", "12:00", employee="ana")]


@pytest.mark.parametrize(
    ("tasks", "changes", "cause"),
    [
        ([task("it", skill="forklift")], {}, "with the skill 'forklift', and the staff has 0"),
        ([task("it", staff=3)], {}, "3 people, and the staff has 2"),
        ([task("it", "17:00", "19:00")], {}, "opening hours"),
        ([task("it", day=9)], {}, "in the horizon"),
        ([task("it", staff=2)], {"availability": AWAY}, "available"),
        ([task("it", length="3h")], {"rules": {"stretch": {"max": "2h"}}}, "no legal shifts"),
        ([task("first", day=1), task("it", after=["first"])], {}, "first cannot end early enough"),
        ([task("first", staff=3), task("it", after=["first"])], {}, "it follows first"),
    ],
)
def test_a_task_that_nobody_can_do_is_named_with_the_cause(tasks, changes, cause):
    warnings = solve(depot(tasks, **changes), Stop(iterations=10)).schedule.warnings
    (notice,) = (notice for notice in warnings if (notice.code, notice.task) == ("task_impossible", "it"))
    assert cause in notice.message


def test_a_cycle_of_precedence_is_refused_by_name():
    with pytest.raises(ValidationError, match=r"cycle: (hen -> egg -> hen|egg -> hen -> egg)"):
        depot([task("hen", after=["egg"]), task("egg", after=["hen"])])
