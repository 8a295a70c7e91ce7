"""A minimum that comes first is met even where that takes several people's moves, however few the iterations."""

from datetime import date

import pytest

from shiftloom_schemas import Problem
from shiftloom_service.demo.sample import sample_problem
from shiftloom_solver import Replan, Stop, solve
from tests.support.kiosk import MONDAY, entry, kiosk, need, person

FIRST = {"till": {"minimum_first": True}, "site": {}}
HEADS = {"till": {}, "site": {"staffing": [{"hours": "08:00-12:00", "at_work": {"min": 1}}]}}
DEAR_CHANGES = {"replanning": {"prices": dict.fromkeys(["add", "move", "cancel"], 1e4)}}


def relay(minimum, more=(), spare=()):
    """Three mornings, and a day's work for each person. Ben can work only Tuesday or Wednesday, and Cy only Wednesday.

    So Ana must take Monday and Ben Tuesday, though each would dearly like the day after.
    """
    away = [
        entry("unavailable", "08:00", "12:00", day, name)
        for name, day in [("ana", 2), ("ben", 0), ("cy", 0), ("cy", 1)]
    ]
    wishes = [entry("preferred", "08:00", "12:00", day, name, cost=1e5) for name, day in [("ana", 1), ("ben", 2)]]
    hours = {"opening_hours": {day: ["08:00-12:00"] for day in ("mon", "tue", "wed")}, "period": "1h"}
    return kiosk(
        till=minimum["till"],
        site=hours | DEAR_CHANGES | minimum["site"],
        rules={"work": {"min": "4h", "max": "4h"}},
        contract={"days": {"max": 1}},
        days=3,
        employees=[person(name) for name in ("ana", "ben", "cy", *spare)],
        availability=[*away, *wishes, *more],
        demand=[need("08:00", [1] * 4, day) for day in range(3)],
    )


def by_day(schedule):
    return [shift.employee for shift in sorted(schedule.shifts, key=lambda shift: shift.start)]


@pytest.mark.parametrize("minimum", [FIRST, HEADS])
@pytest.mark.parametrize("iterations", [0, 20])
def test_a_first_plan_moves_three_people_against_their_wishes(minimum, iterations):
    assert by_day(solve(relay(minimum), Stop(iterations=iterations)).schedule) == ["ana", "ben", "cy"]


@pytest.mark.parametrize("minimum", [FIRST, HEADS])
@pytest.mark.parametrize("repair_only", [True, False])
def test_a_sick_call_moves_them_on_days_that_it_did_not_touch(minimum, repair_only):
    only_monday = [entry("unavailable", "08:00", "12:00", day, "dee") for day in (1, 2)]
    before = solve(relay(minimum, only_monday, ["dee"]), Stop(iterations=20)).schedule
    assert by_day(before) == ["dee", "ana", "ben"]
    sick = relay(minimum, [*only_monday, entry("unavailable", "08:00", "12:00", 0, "dee")], ["dee"])
    replan = Replan(previous=before, days=frozenset([MONDAY]), released=True, repair_only=repair_only)
    after = solve(sick, Stop(iterations=5), replan=replan)
    assert by_day(after.schedule) == ["ana", "ben", "cy"]
    assert after.statistics.widened == [date(2027, 3, 2), date(2027, 3, 3)]


def test_a_gap_that_cannot_be_closed_moves_nobody():
    problem = relay(FIRST, [entry("unavailable", "08:00", "12:00", 2, "cy")])
    before = solve(problem, Stop(iterations=20)).schedule
    after = solve(problem, Stop(iterations=5), replan=Replan(previous=before, released=True)).schedule
    assert (by_day(before), after.shifts) == (["ana", "ben"], before.shifts)


def test_the_sample_store_keeps_five_at_work_beside_dear_tasks():
    store = sample_problem(date(2027, 2, 22)).model_dump(mode="json", exclude_none=True)
    store["site"]["staffing"] = [{"hours": "07:00-21:00", "at_work": {"min": 5}}]
    windows = [{"start": f"2027-03-0{day}T10:00", "end": f"2027-03-0{day}T13:00"} for day in range(1, 7)]
    store["tasks"] = [
        {"id": one["start"][:10], "length": "2h", "staff": 4, "undone_cost": 1e5, **one} for one in windows
    ]
    schedule = solve(Problem.model_validate(store), Stop(iterations=10)).schedule
    assert "staffing_minimum_unmet" not in [warning.code for warning in schedule.warnings]
