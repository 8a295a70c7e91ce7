"""What a site knows after events that come late, twice, too early or too many."""

import random
from dataclasses import replace
from datetime import timedelta
from itertools import permutations

import pytest

from shiftloom_schemas import Problem
from shiftloom_schemas.problem import Horizon
from shiftloom_service.site import quotas
from shiftloom_service.site.output import views
from shiftloom_service.site.planning.jobs import wanted
from shiftloom_solver.forecast import build_forecast
from shiftloom_solver.timeline import Timeline
from tests.support.desk import MONDAY, SITE, Desk, absence, at, person, series


def test_an_absence_of_an_unknown_employee_is_held_until_they_join():
    desk = Desk().open()
    assert desk.send("availability.changed", absence("zoe", at(1), at(2))) == "held"
    assert [event.reason for event in desk.served.waiting] == ["the employee 'zoe' is not known"]
    assert not desk.problem().availability
    desk.send("employee.upserted", person("zoe"))
    assert [entry.employee for entry in desk.problem().availability] == ["zoe"]
    assert not desk.served.waiting


@pytest.mark.parametrize("name", ["temp#2", "p0"])
def test_a_pin_of_someone_who_is_yet_to_join_or_to_return_is_kept_in_any_order(name):
    desk = Desk()
    events = [
        desk.event("employee.removed", {"id": "p0"}, time=at(-5, 0, 1)),
        desk.event("employee.upserted", person("p0"), time=at(-5, 0, 2)),
        desk.event("employee.upserted", person("temp", count=2), time=at(-5, 0, 3)),
        desk.event("shift.pinned", absence(name, at(0, 8), at(0, 14), kind="shift")),
    ]
    for order in permutations(events):
        desk = Desk(paranoid=False).open(staff=1)
        desk.send("employee.upserted", person("temp", count=1), id="one-temp")
        for n, event in enumerate(order):
            desk.deliver(replace(event, id=f"late-{n}"))
        assert ([pin.employee for pin in desk.problem().pins], desk.rejections) == ([name], [])


def test_an_absence_of_a_number_that_a_group_does_not_have_is_listed_as_waiting():
    desk = Desk().open(staff=0)
    desk.send("employee.upserted", person("temp", count=2))
    outcomes = [desk.send("availability.changed", absence(f"temp#{n}", at(1), at(2))) for n in (2, 3)]
    assert (outcomes, desk.served.waiting_count) == (["applied", "held"], 1)


def test_events_before_their_site_are_taken_when_it_is_configured():
    desk = Desk()
    early = [desk.send("availability.changed", absence("ana", at(1), at(2))), desk.forecast(series(0, [1]))]
    assert [*early, desk.send("employee.upserted", person("ana"))] == ["held"] * 3
    desk.send("site.configured", SITE)
    problem = desk.problem()
    assert (len(problem.employees), len(problem.availability), len(problem.demand), len(desk.site.held)) == (1, 1, 1, 0)


def test_a_held_change_leaves_the_employee_as_they_were_until_a_correction_replaces_it():
    desk = Desk().open(staff=1)
    assert desk.send("employee.upserted", person("p0", 99, contract="casul")) == "held"
    assert desk.problem().employees[0].hourly_cost == 15
    desk.send("employee.upserted", person("p0", 20))
    assert (desk.problem().employees[0].hourly_cost, desk.served.waiting) == (20, [])


def test_the_greatest_stamp_wins_in_any_order():
    stamps = [(at(-6), "b", "1"), (at(-6), "b", "2"), (at(-6), "a", "9"), (at(-7), "z", "9")]
    for order in permutations(range(4)):
        desk = Desk(paranoid=False).open(staff=0)
        for n in order:
            desk.send("employee.upserted", person("ana", n), time=stamps[n][0], source=stamps[n][1], id=stamps[n][2])
        assert desk.problem().employees[0].hourly_cost == 1


def test_a_retry_with_a_new_time_is_still_a_duplicate():
    desk = Desk().open(staff=0)
    desk.send("employee.upserted", person("ana", 10), id="first")
    desk.send("employee.upserted", person("ana", 20))
    assert desk.send("employee.upserted", person("ana", 10), id="first") == "duplicate"
    assert desk.problem().employees[0].hourly_cost == 20


@pytest.mark.parametrize(
    ("kind", "data"),
    [
        ("site.configured", SITE),
        ("site.configured", SITE | {"name": "A new name"}),
        ("employee.upserted", person("p0")),
        ("employee.upserted", person("p0", name="Ana")),
        ("employee.removed", {"id": "nobody"}),
        ("availability.changed", {"id": "never-made", "cancelled": True}),
        ("availability.changed", absence("p0", at(20), at(21))),
        ("forecast.updated", {"demand": [series(0, [1] * 8)]}),
        ("forecast.updated", {"demand": [series(0, [1], hour=10, step="2h", start="2027-03-01T11:00+01:00")]}),
        ("punch.recorded", {"employee": "p0", "kind": "in", "at": "2027-02-24T00:00"}),
    ],
)
def test_an_event_that_changes_no_input_of_a_planned_week_causes_no_solve_and_no_update(kind, data):
    desk = Desk().open().settle()
    version, messages = desk.site.version, len(desk.messages)
    assert desk.send(kind, data) in ("unchanged", "applied")
    assert (wanted(desk.site), desk.site.version, len(desk.messages), desk.served.pending) == (
        [],
        version,
        messages,
        False,
    )


def test_an_event_far_in_the_future_is_rejected_and_blocks_nothing():
    desk = Desk().open(staff=0)
    assert desk.send("employee.upserted", person("ana", 99), time=desk.now + timedelta(minutes=61)) == "rejected"
    assert "time: more than an hour ahead" in desk.rejections[0].reason
    assert desk.send("employee.upserted", person("ana")) == "applied"


def test_a_removal_is_remembered_for_35_days():
    desk = Desk().open(staff=0)
    desk.send("employee.removed", {"id": "ana"})
    old = desk.event("employee.upserted", person("ana"), time=at(-6))
    desk.go_to(at(29))
    assert desk.deliver(old) == "stale"
    desk.go_to(at(31))
    assert desk.deliver(old) == "applied"


def test_held_events_end_in_dead_letters_and_leave_nothing_behind():
    desk = Desk()
    event = desk.event("employee.upserted", person("ana"))
    desk.deliver(event)
    desk.go_to(at(31))
    assert (desk.rejections[0].original, desk.stored) == (event.raw, {})


def test_held_events_and_duplicate_ids_are_bounded(monkeypatch):
    monkeypatch.setattr(quotas, "HELD_EVENTS", 3)
    monkeypatch.setattr(quotas, "DUPLICATE_IDS", 64)
    desk = Desk(paranoid=False).open(staff=1)
    outcomes = [desk.send("availability.changed", absence(f"x{n}", at(1), at(2))) for n in range(4)]
    assert outcomes == ["held", "held", "held", "rejected"]
    sizes = []
    for n in range(1200):
        desk.send("employee.upserted", person("p0", n))
        sizes.append(len(desk.stored))
    assert max(sizes[600:]) == max(sizes[:600])


@pytest.mark.parametrize(
    ("kind", "data", "reason"),
    [
        ("availability.changed", absence("p0", at(1), at(2)) | {"start": "2027-03-28T02:30"}, "daylight saving skips"),
        ("availability.changed", absence("p0", at(2), at(1)), "data.end: the end is not after the start"),
        ("forecast.updated", {"demand": [series(0, [1], step="90m")]}, "data.demand[0].step"),
        ("forecast.updated", {"demand": [series(0, [1], scenario="rain", probability=0.3)]}, "sum to 0.3"),
        ("forecast.updated", {"demand": [series(200, [1], step="399d")]}, None),
        ("employee.upserted", person("many", count=20_000), "more than 20000 people"),
    ],
)
def test_what_would_make_a_week_unsolvable_is_rejected_and_changes_nothing(kind, data, reason):
    desk = Desk(paranoid=False).open(days=range(0, 42, 7), site=SITE | {"timezone": "Europe/Berlin"})
    before = desk.problem()
    assert desk.send(kind, data) == "rejected"
    assert (reason or "more than 60 weeks") in desk.rejections[0].reason
    assert desk.problem() == before


def test_a_cycle_of_tasks_is_rejected_by_name():
    desk = Desk().open()
    task = {"length": "1h", "start": "2027-03-01T08:00", "end": "2027-03-01T16:00", "undone_cost": 500}
    assert desk.send("task.upserted", task | {"id": "stock", "after": ["unload"]}) == "held"
    desk.send("task.upserted", task | {"id": "unload"})
    assert desk.send("task.upserted", task | {"id": "unload", "after": ["stock"]}) == "rejected"
    assert "cycle" in desk.rejections[0].reason
    desk.send("task.upserted", {"id": "unload", "cancelled": True})
    assert [(task.id, task.after) for task in desk.problem().tasks] == [("stock", [])]


def test_people_on_a_dropped_contract_keep_its_terms_with_a_warning():
    desk = Desk().open().settle()
    desk.send("site.configured", SITE | {"contracts": {"other": {"shift_rules": "plain"}}})
    desk.settle()
    assert [warning.code for warning in desk.served.warnings] == ["contract_dropped"]
    assert (len(desk.shifts()) >= 7, desk.served.pending, desk.violations()) == (True, False, [])


def test_a_dropped_activity_leaves_a_released_week_solvable():
    desk = Desk().open(staff=0)
    desk.send("employee.upserted", person("ana", skills=["till", "floor"]))
    desk.settle().release()
    desk.send("site.configured", SITE | {"activities": SITE["activities"][1:]})
    desk.settle()
    Problem.model_validate_json(desk.problem().model_dump_json())
    assert not [segment for shift in desk.shifts() for segment in shift.segments if segment.activity == "till"]
    assert not desk.served.pending


def test_a_point_forecast_clears_the_scenarios_of_its_periods_alone():
    desk = Desk().open(days=[1])
    cases = [series(0, [n] * 4, scenario=f"s{n}", probability=0.5) for n in (1, 3)]
    desk.forecast(series(0, [2] * 4), *cases)
    desk.forecast(series(0, [7, 7], hour=10))
    found = [(one.start.hour, one.scenario, one.staff) for one in desk.problem().demand if one.start.day == 1]
    assert found == [(8, None, [2, 2]), (8, "s1", [1, 1]), (8, "s3", [3, 3]), (10, None, [7, 7])]


@pytest.mark.parametrize("seed", range(10))
def test_each_period_takes_the_latest_forecast_that_covers_it(seed):
    """Against a table of hours, over a change of the clocks, with steps that others cut."""
    rng, desk = random.Random(seed), Desk(paranoid=False)
    desk.send("site.configured", {**SITE, "timezone": "Europe/Berlin", "opening_hours": None})
    events, expected = [], {}
    for _ in range(12):
        first, step, staff = rng.randrange(60), rng.choice([1, 2, 5, 24]), [rng.randrange(9) for _ in range(3)]
        events.append(desk.event("forecast.updated", {"demand": [series(25, staff, first, step=f"{step}h")]}))
        expected |= {at(25, first + n): staff[n // step] for n in range(3 * step)}
    for event in rng.sample(events * 2, 24):
        desk.deliver(event)
    for week in (MONDAY + timedelta(21), MONDAY + timedelta(28)):
        problem = views.week_problem(desk.site, week)
        timeline = Timeline(problem.site, Horizon(start=week, days=7))
        found = build_forecast(problem, timeline).staff[0, 0, : timeline.end]
        assert list(found) == [expected.get(timeline.time(period), 0) for period in range(timeline.end)]
