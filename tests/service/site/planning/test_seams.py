"""What holds within a week holds across Sunday midnight, and from the moment at which a week is first planned."""

from datetime import timedelta

import pytest

from shiftloom_schemas import Problem, load_problem
from shiftloom_solver import Stop, solve
from tests.support.cases import CASES, berlin, planned, warnings
from tests.support.desk import MONDAY, SITE, Desk, absence, at, person, series

NEXT = MONDAY + timedelta(7)
ALWAYS_OPEN = SITE | {"opening_hours": None}


def opened(now=None, site=ALWAYS_OPEN):
    desk = Desk(now, iterations=10)
    desk.send("site.configured", site)
    desk.send("employee.upserted", person("ana"))
    return desk


def task(name, start, end, **fields):
    return {"id": name, "length": "1h", "start": start.isoformat(), "end": end.isoformat(), "undone_cost": 500} | fields


def done(desk):
    return {part.task: part.start for shift in desk.shifts() for part in shift.segments if part.task}


def test_a_site_first_sent_in_mid_week_owes_nothing_for_the_days_before():
    desk = planned("first-plan-midweek", "2027-03-03T18:00+01:00")
    for _ in range(2):  # It holds for the week's later solves too.
        assert [shift.start for shift in desk.shifts()] == [berlin("04T08:00"), berlin("05T08:00")]
        assert (desk.served.cost, desk.served.shortfalls, desk.served.warnings) == (240, [], [])
        desk.go_to(berlin("04T18:00"))
        desk.send("employee.upserted", {"id": "joe", "contract": "c", "skills": ["desk"], "hourly_cost": 15})
        desk.settle()
    Problem.model_validate_json(desk.problem().model_dump_json())


def test_minima_bind_in_a_week_that_is_first_planned_before_any_of_its_demand():
    desk = planned("first-plan-midweek", "2027-03-01T06:00+01:00")
    assert desk.problem().site.contracts["c"].week.min == timedelta(hours=40)
    assert len(desk.shifts()) == 5


def test_a_late_start_owes_no_heads_tasks_or_scenarios_for_the_time_before():
    staffing = [{"hours": "08:00-12:00", "days": ["mon", "wed", "thu"], "at_work": {"min": 1}}]
    desk = opened(at(2, 13), ALWAYS_OPEN | {"staffing": staffing})
    desk.send("task.upserted", task("count", at(0, 8), at(0, 12)))
    desk.send("task.upserted", task("order", at(3, 8), at(3, 12), after=["count"]))
    desk.forecast(
        series(0, [1] * 4),
        series(2, [1] * 4, scenario="busy", probability=0.5),
        series(2, [0] * 12, scenario="calm", probability=0.5),
    )
    assert [(shift.start, shift.end) for shift in desk.settle().shifts()] == [(at(3, 8), at(3, 12))]
    assert (list(done(desk)), desk.served.warnings, desk.served.shortfalls, desk.served.cost) == (
        ["order"],
        [],
        [],
        4 * 15 + 3 * 2,
    )


def test_demand_that_goes_unmet_after_the_first_plan_stays_on_record():
    desk = opened(at(2, 10))
    desk.forecast(series(2, [2], step="8h"))
    desk.settle().go_to(at(3))
    desk.forecast(series(4, [1] * 4))
    assert min(short.start for short in desk.settle().served.shortfalls) == at(2, 10)


def test_a_task_is_not_planned_without_its_predecessor_in_the_week_before():
    desk = planned("task-after-last-week")
    as_a_file = solve(load_problem(CASES / "task-after-last-week.yaml"), Stop(iterations=20)).schedule
    assert (done(desk), desk.served.cost) == ({}, as_a_file.cost)
    assert sorted(warnings(desk)) == sorted((one.code, one.task, None) for one in as_a_file.warnings)
    assert desk.violations(NEXT) == []
    Problem.model_validate_json(desk.problem(NEXT).model_dump_json())


def test_a_task_follows_the_fate_of_its_predecessor_in_the_week_before():
    desk = planned("task-after-last-week")
    away = {"id": "away", "employee": "val", "kind": "unavailable", "start": "2027-03-07", "end": "2027-03-08"}
    for kind, data, expected in [
        ("availability.changed", away | {"cancelled": True}, {"count", "order"}),
        ("availability.changed", away, set()),
        ("task.upserted", {"id": "count", "cancelled": True}, {"order"}),
    ]:
        desk.go_to(desk.now + timedelta(hours=1))
        desk.send(kind, data)
        assert set(done(desk.settle())) == expected


def test_a_task_waits_for_a_predecessor_that_ends_after_sunday_midnight():
    desk = opened()
    desk.send("employee.upserted", person("ben"))
    desk.send("task.upserted", task("bake", at(6, 20), at(7, 2), length="6h"))
    desk.send("task.upserted", task("pack", at(7), at(7, 3), after=["bake"]))
    desk.forecast(series(6, [0]), series(7, [0]))
    assert done(desk.settle()) == {"bake": at(6, 20), "pack": at(7, 2)}


@pytest.mark.parametrize(
    "site", [ALWAYS_OPEN, SITE | {"opening_hours": {"sun": ["18:00-02:00"], "mon": ["08:00-20:00"]}}]
)
def test_a_forecast_for_two_weeks_has_no_demand_outside_the_horizon(site):
    desk = opened(site=site)
    desk.forecast(series(6, [1] * 4, 18), series(7, [1], 0, step="20h", relative_error=0.1), series(8, [1] * 4))
    assert desk.settle().served.warnings == []
    assert [week.start for week in desk.served.weeks] == [MONDAY, NEXT]


def test_the_cover_of_sunday_night_is_costed_once_when_the_next_week_gets_a_forecast():
    desk = opened(
        site=ALWAYS_OPEN | {"shift_rules": {"plain": {"work": {"min": "8h", "max": "8h"}, "starts": ["20:00"]}}}
    )
    desk.forecast(series(6, [1] * 4, 20))
    cost = desk.settle().served.cost
    desk.forecast(series(9, [0]))
    assert desk.settle().served.cost == cost == 8 * 15 + 4 * 2


def test_a_sunday_night_does_not_take_the_weekly_rest_of_the_next_week():
    contract = {"shift_rules": "plain", "rest": "11h", "weekly_rest": "36h"}
    rules = {"work": {"min": "4h", "max": "8h"}, "starts": ["14:00", "22:00"]}  # Only Sunday can cover the night.
    desk = opened(site=ALWAYS_OPEN | {"contracts": {"casual": contract}, "shift_rules": {"plain": rules}})
    desk.forecast(series(0, [0]), *(series(day, [1] * 4, 14) for day in range(8, 14)))
    assert len(desk.settle().shifts()) == 6
    desk.forecast(series(6, [1] * 8, 22))
    while result := desk.solve():
        desk.fold(result)
        assert [violation for violation in desk.violations(NEXT) if violation.employee] == []
    assert [(shift.start, shift.end) for shift in desk.shifts(day=6)] == [(at(6, 22), at(7, 2))]


def test_the_night_that_a_leaver_worked_still_covers_monday_morning():
    desk = opened()
    desk.forecast(series(6, [1] * 8, 22))
    desk.settle().go_to(at(7, 7))
    desk.send("employee.removed", {"id": "ana"})
    desk.send("availability.changed", absence("ana", at(8), at(9)))
    assert (len(desk.settle().shifts()), desk.served.shortfalls) == (1, [])
