"""Fairness, days off, preferences and presets, from a problem to the solver's schedule."""

from collections import Counter
from datetime import timedelta

import pytest

from shiftloom_solver import Stop, solve
from tests.support.kiosk import MONDAY, at, entry, kiosk, need, person

EIGHT_HOURS = {"work": {"min": "8h", "max": "8h"}}
GERMAN = {"adult": {"preset": "de-arbzg"}, "minor": {"preset": "de-minors"}}
CONTRACTS = {
    "adult": {"preset": "de-arbzg", "shift_rules": "adult"},
    "minor": {"preset": "de-minors", "shift_rules": "minor"},
}


def solved(**changes):
    return solve(kiosk(**changes), Stop(iterations=60)).schedule


def test_twelve_equal_shifts_are_spread_over_seven_equal_people():
    schedule = solved(
        site={"fairness": {"hours": 0.1}},
        rules=EIGHT_HOURS | {"starts": ["09:00"]},
        employees=[person("clerk", count=7)],
        demand=[need("09:00", [2] * 8, day) for day in range(6)],
    )
    assert sorted(Counter(shift.employee for shift in schedule.shifts).values()) == [1, 1, 2, 2, 2, 2, 2]


def test_paired_days_off_adjoin_even_where_demand_would_split_them():
    def days_off(paired):
        schedule = solved(
            rules=EIGHT_HOURS | {"starts": ["09:00"]},
            contract={"days": {"min": 5, "max": 5}, "paired_days_off": paired},
            demand=[need("09:00", [2] * 8, day) for day in (0, 2, 3, 5, 6)],
        )
        worked = {(shift.employee, shift.start.weekday()) for shift in schedule.shifts}
        return [[day for day in range(7) if (name, day) not in worked] for name in ("ana", "ben")]

    assert days_off(paired=False) == [[1, 4], [1, 4]]
    assert [last - first for first, last in days_off(paired=True)] == [1, 1]


def test_an_undesired_date_charges_only_the_hours_that_fall_on_it():
    schedule = solved(
        rules=EIGHT_HOURS,
        employees=[person("ana")],
        availability=[entry("undesired", "00:00", "00:00", day=1)],
        demand=[need("18:00", [1] * 8)],
    )
    assert [(shift.start.isoformat(), shift.end.isoformat()) for shift in schedule.shifts] == [
        (at("18:00"), at("02:00", 1))
    ]
    assert schedule.cost == pytest.approx(8 * 10 + 2 * 5)


@pytest.mark.parametrize(("work", "minutes"), [("6h", 0), ("6h15m", 30), ("9h", 30), ("9h15m", 45)])
def test_german_breaks_grow_with_the_work(work, minutes):
    (shift,) = solved(
        site={"shift_rules": {"all": {"preset": "de-arbzg", "work": {"min": work, "max": work}}}},
        employees=[person("ana")],
        demand=[need("08:00", [1] * 10)],
        days=1,
    ).shifts
    breaks = [segment.end - segment.start for segment in shift.segments if segment.kind == "break"]
    assert sum(breaks, timedelta(0)) == timedelta(minutes=minutes)


@pytest.mark.parametrize(
    ("work", "rests", "meals"),
    [("3h15m", 0, 0), ("3h30m", 1, 0), ("5h15m", 1, 1), ("6h", 1, 1), ("6h15m", 2, 1), ("10h", 2, 2), ("10h15m", 3, 2)],
)
def test_californian_rests_and_meals_grow_with_the_work(work, rests, meals):
    (shift,) = solved(
        site={"shift_rules": {"all": {"preset": "us-california", "work": {"min": work, "max": work}}}},
        employees=[person("ana")],
        demand=[need("08:00", [1] * 12)],
        days=1,
    ).shifts
    paid = Counter(segment.paid for segment in shift.segments if segment.kind == "break")
    assert (paid[True], paid[False]) == (rests, meals)


def test_an_absence_on_a_closed_day_is_not_blamed_for_a_missed_minimum():
    (notice,) = solved(
        site={"opening_hours": {"mon": ["07:00-22:00"]}},
        contract={"week": {"min": "35h"}},
        employees=[person("ana")],
        availability=[entry("unavailable", "08:00", "12:00", day=1)],
    ).warnings
    assert "because of opening hours" in notice.message


def test_after_finishing_at_eight_only_the_adult_can_open_at_seven():
    schedule = solved(
        site={"shift_rules": GERMAN, "contracts": CONTRACTS},
        employees=[person("ana", contract="adult", hourly_cost=20), person("ben", contract="minor")],
        pins=[entry("shift", "16:00", "20:00", employee=name) for name in ("ana", "ben")],
        demand=[need("07:00", [2] * 4, day=1)],
        days=2,
    )
    starts = {shift.employee: shift.start.isoformat() for shift in schedule.shifts if shift.start.date() > MONDAY}
    assert starts == {"ana": at("07:00", 1), "ben": at("08:00", 1)}
    assert [(short.start.isoformat(), short.end.isoformat()) for short in schedule.shortfalls] == [
        (at("07:00", 1), at("08:00", 1))
    ]
