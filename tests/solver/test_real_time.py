"""Inputs that schedulers commonly get wrong: clock changes, midnight, history, and demand that cannot be met."""

from datetime import date, datetime, timedelta

import pytest

from shiftloom_solver import Stop, solve
from shiftloom_solver.timeline import Timeline
from tests.support.kiosk import MONDAY, at, during, entry, kiosk, need, person

ANA = [person("ana")]
SPRING, AUTUMN = ((day - MONDAY).days for day in (date(2027, 3, 27), date(2027, 10, 30)))


def solved(**changes):
    return solve(kiosk(**{"employees": ANA, **changes}), Stop(iterations=40)).schedule


def spans(schedule):
    return [(shift.start.isoformat(), shift.end.isoformat()) for shift in schedule.shifts]


@pytest.mark.parametrize(("day", "hours", "periods"), [(SPRING, 7, 92), (AUTUMN, 9, 100)])
def test_a_night_on_which_the_clocks_change_counts_elapsed_time(day, hours, periods):
    problem = kiosk(
        employees=ANA,
        start=day,
        days=2,
        site={"opening_hours": {"sat": ["22:00-06:00"]}},
        demand=[need("22:00", [1] * hours, day)],
    )
    schedule = solve(problem, Stop(iterations=40)).schedule
    assert spans(schedule) == [(at("22:00", day), at("06:00", day + 1))]
    assert schedule.shifts[0].end - schedule.shifts[0].start == timedelta(hours=hours)
    assert schedule.cost == 10 * hours
    _, midnight, following = Timeline(problem.site, problem.horizon).day_start
    assert following - midnight == periods


def test_rest_across_the_spring_change_counts_elapsed_time():
    schedule = solved(
        start=SPRING + 1,
        days=1,
        contract={"rest": "11h"},
        history=[{"employee": "ana", **during("14:00", "22:00", SPRING)}],
        demand=[need("08:00", [1] * 6, SPRING + 1)],
    )
    assert spans(schedule) == [(at("10:00", SPRING + 1), at("14:00", SPRING + 1))]


def test_demand_that_begins_as_the_only_night_shift_ends_is_a_shortfall():
    night = {"id": "night", "employee": "ana", "kind": "shift", **during("22:30", "08:30")}
    schedule = solved(days=2, contract={"rest": "11h"}, pins=[night], demand=[need("08:30", [1, 1], 1)])
    assert spans(schedule) == [(night["start"], night["end"])]
    assert [(s.start.isoformat(), s.end.isoformat(), s.staff) for s in schedule.shortfalls] == [
        (at("08:30", 1), at("10:30", 1), 1)
    ]


def test_last_weeks_shifts_count_for_rest_and_for_days_in_a_row():
    schedule = solved(
        days=2,
        contract={"rest": "11h", "max_consecutive_days": 6},
        history=[{"employee": "ana", **during("15:00", "23:00", day)} for day in range(-5, 0)],
        demand=[need("06:00", [1] * 12), need("06:00", [1] * 2, 1)],
    )
    assert spans(schedule) == [(at("10:00"), at("18:00"))]


def test_a_minimum_out_of_reach_is_lowered_to_the_most_that_can_be_worked():
    leave = {"id": "leave", "employee": "ana", "kind": "unavailable", "start": at("00:00", 2), "end": at("12:00", 7)}
    schedule = solved(
        rules={"work": {"min": "4h", "max": "8h"}}, contract={"week": {"min": "40h"}}, availability=[leave]
    )
    [warning] = schedule.warnings
    assert (warning.code, warning.employee) == ("contract_minimum_unmet", "ana")
    assert all(part in warning.message for part in ("ana", "16h", "40h", "leave"))
    assert schedule.cost == schedule.bound == 160


def test_demand_at_three_times_capacity_gets_a_legal_schedule_and_its_shortfall():
    schedule = solved(days=1, demand=[need("08:00", [3] * 8)])
    assert spans(schedule) == [(at("08:00"), at("16:00"))]
    assert [(s.end - s.start, s.staff) for s in schedule.shortfalls] == [(timedelta(hours=8), 2)]


def test_nobody_starts_before_opening_to_meet_a_peak():
    schedule = solved(
        days=1,
        employees=[person("temp", count=3)],
        site={"opening_hours": {"mon": ["06:00-22:00"]}},
        rules={"work": {"min": "4h", "max": "8h"}},
        demand=[need("05:00", [3, 3, 1])],
    )
    assert {shift.start for shift in schedule.shifts} == {datetime.fromisoformat(at("06:00"))}


def test_an_absence_off_the_grid_takes_the_whole_periods_that_it_touches():
    schedule = solved(days=1, availability=[entry("unavailable", "07:00", "09:05")], demand=[need("08:00", [1] * 4)])
    assert spans(schedule) == [(at("09:15"), at("12:00"))]


def test_four_weeks_keep_each_weeks_limits():
    demand = [need("08:00", [1] * 8, day) for day in range(28)]
    schedule = solved(days=28, contract={"week": {"max": "24h"}, "days": {"max": 3}}, demand=demand)
    assert [shift.start.isocalendar().week for shift in schedule.shifts] == sorted([9, 10, 11, 12] * 3)
