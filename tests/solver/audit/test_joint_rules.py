"""Rules that join one person's shifts, or several people."""

import pytest

from shiftloom_schemas.people import Pin
from shiftloom_solver.audit import assess, pin_conflict
from tests.support.kiosk import at, broken, during, entry, kiosk, need, person, shift, warning


def days(*numbers, parts="till 8h"):
    return [shift("08:00", parts, day) for day in numbers]


def worked(first, last, day, **fields):
    return {"employee": "ana", **during(first, last, day), **fields}


@pytest.mark.parametrize(
    ("contract", "legal", "illegal", "rule"),
    [
        ({}, days(0, 1), [*days(0), shift("20:00", "till 1h")], "one_shift_a_day"),
        ({}, [shift("23:00", "till 9h"), *days(1)], [shift("23:15", "till 9h"), *days(1)], "rest"),
        ({"rest": "16h"}, days(0, 1), days(0, 1, parts="till 8h15m"), "rest"),
        ({"week": {"max": "16h"}}, days(0, 6), days(0, 6, parts="till 8h15m"), "week"),
        ({"week": {"min": "16h"}}, days(0, 6), days(0, 6, parts="till 7h45m"), "week"),
        ({"total": {"min": "16h", "max": "16h"}}, days(0, 6), days(0, 3, 6), "total"),
        ({"days": {"max": 2}}, days(0, 6), days(0, 3, 6), "days"),
        ({"days": {"min": 2}}, days(0, 6), days(0), "days"),
        ({"max_consecutive_days": 2}, days(0, 1, 3, 4), days(0, 1, 2), "max_consecutive_days"),
        ({"weekly_rest": "40h"}, days(0, 1, 2, 4, 5, 6), days(0, 1, 2, 3, 4, 5), "weekly_rest"),
        ({"paired_days_off": True}, days(0, 1, 4, 5, 6), days(1, 2, 3, 4, 5), "paired_days_off"),
    ],
)
def test_a_contract_holds_up_to_its_limit(contract, legal, illegal, rule):
    problem = kiosk(contract=contract, employees=[person("ana")])
    assert broken(problem, *legal) == []
    assert broken(problem, *illegal) == [rule]


def test_a_minimum_binds_in_whole_weeks_unless_that_week_has_the_warning():
    problem = kiosk(contract={"week": {"min": "8h"}}, employees=[person("ana")], days=17)
    unmet = [warning("contract_minimum_unmet", employee="ana", week="2027-03-08")]
    assert broken(problem, *days(0, 7)) == []
    assert broken(problem, *days(0), warnings=unmet) == []
    assert broken(problem, *days(7), warnings=unmet) == ["week"]
    assert broken(kiosk(contract={"total": {"min": "8h"}}, days=1)) == ["total"]


def test_history_before_the_horizon_counts_for_rest_rows_and_its_week():
    contract = {"rest": "11h", "max_consecutive_days": 2, "week": {"max": "16h"}}
    problem = kiosk(contract=contract, start=2, days=3, history=[worked("14:00", "23:05", 1, paid="8h")])
    assert broken(problem, shift("10:15", "till 8h", 2)) == []
    assert broken(problem, shift("10:00", "till 8h", 2)) == ["rest"]
    assert broken(problem, shift("10:15", "till 8h15m", 2)) == ["week"]
    assert broken(problem, shift("12:00", "till 1h", 2), shift("12:00", "till 1h", 3)) == ["max_consecutive_days"]


def test_history_inside_the_horizon_replaces_the_planned_shift():
    problem = kiosk(contract={"week": {"max": "16h"}}, history=[worked("08:00", "12:00", 0)])
    assert broken(problem, *days(0, 1), shift("08:00", "till 4h", 2)) == []
    assert broken(problem, *days(0, 1, 2)) == ["week"]


def test_pins_up_to_the_last_date_in_history_are_past():
    history = [worked("08:00", "12:00", 1)]
    assert broken(kiosk(history=history, pins=[entry("shift", "08:00", "12:00", 1)])) == []
    assert broken(kiosk(history=history, pins=[entry("shift", "08:00", "12:00", 2)])) == ["pins"]


def test_a_pin_is_past_once_no_shift_can_start_on_its_date():
    problem = kiosk(pins=[entry("activity", "02:00", "03:00", 1, activity="till", date="2027-03-01")])
    assert broken(problem, fixed_until=at("23:45")) == ["pins"]
    assert broken(problem, fixed_until=at("00:00", 1)) == []


def test_pins_cannot_exceed_a_limit_on_heads_together():
    site = {"max_on_break": 1, "staffing": [{"hours": "08:00-10:00", "at_work": {"max": 1}}]}
    pins = [entry("shift", "08:00", "12:00"), entry("break", "11:00", "11:15")]
    problem = kiosk(site=site, pins=pins, rules={"breaks": [{"over": "0m", "take": ["15m"]}]})
    assert "`at_work`" in pin_conflict(problem, Pin(**entry("shift", "08:00", "14:00", employee="ben")))
    assert "`max_on_break`" in pin_conflict(problem, Pin(**entry("break", "11:00", "11:15", employee="ben")))
    assert pin_conflict(problem, Pin(**entry("shift", "10:00", "14:00", employee="ben"))) is None


def test_a_maximum_that_the_past_has_exceeded_forbids_only_more():
    problem = kiosk(contract={"week": {"max": "8h"}, "days": {"max": 1}, "rest": "20h", "max_consecutive_days": 1})
    assert broken(problem, *days(0, 1), fixed_until=at("00:00", 2)) == []
    assert broken(problem, *days(0, 1, 4), fixed_until=at("00:00", 2)) == ["days", "week"]


def test_the_weekly_rest_warning_excuses_only_a_week_with_a_past():
    problem, shifts = kiosk(contract={"weekly_rest": "35h"}), days(*range(7))
    unmet = [warning("weekly_rest_unmet", employee="ana", week="2027-03-01")]
    assert broken(problem, *shifts, warnings=unmet) == ["weekly_rest"]
    assert broken(problem, *shifts, warnings=unmet, fixed_until=at("00:00", 6)) == []


def test_limits_on_heads():
    rules = {"breaks": [{"over": "0m", "take": ["15m"]}]}
    ana, ben = (shift("08:00", "till 1h, break 15m, till 1h", employee=name) for name in ("ana", "ben"))
    late = shift("08:15", "till 1h, break 15m, till 1h", employee="ben")
    capped = kiosk(rules=rules, site={"max_on_break": 1})
    assert broken(capped, ana, late) == broken(capped, ana, ben, fixed_until=at("08:15")) == []
    assert broken(capped, ana, ben) == ["max_on_break"]
    quiet = kiosk(rules=rules, site={"staffing": [{"hours": "09:00-09:30", "at_work": {"max": 1}}]})
    assert broken(quiet, ana, late) == []
    assert broken(quiet, ana, ben) == ["at_work"]


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        (
            {"site": {"staffing": [{"hours": "08:00-10:00", "days": ["mon"], "at_work": {"min": 1}}]}},
            "staffing_minimum_unmet",
        ),
        ({"till": {"minimum_first": True}, "demand": [need("08:00", [1, 1])]}, "minimum_cover_unmet"),
    ],
)
def test_a_missed_minimum_is_a_violation_unless_the_schedule_warns_of_it(changes, code):
    problem, short = kiosk(**changes), shift("08:00", "till 1h45m")
    warnings = assess(problem, [short]).warnings
    assert [notice.code for notice in warnings] == broken(problem, short) == [code]
    assert broken(problem, short, warnings=warnings) == broken(problem, shift("08:00", "till 2h")) == []


def test_tasks_are_done_whole_together_once_in_time_and_in_order():
    task = {"length": "1h", "undone_cost": 100, **during("08:00", "12:00")}
    problem = kiosk(tasks=[{"id": "lift", "staff": 2, **task}, {"id": "count", "after": ["lift"], **task}])
    ben = shift("09:00", "!lift 1h", employee="ben")
    assert broken(problem, shift("09:00", "!lift 1h, !count 1h"), ben) == broken(problem) == []
    assert broken(problem, ben) == broken(problem, shift("09:15", "!lift 1h"), ben) == ["task"]
    assert broken(problem, shift("09:00", "!lift 1h, !count 45m"), ben) == ["task"]
    assert broken(problem, shift("09:00", "!lift 1h, till 1h15m, !count 1h"), ben) == ["task"]
    assert broken(
        problem, shift("09:00", "!lift 1h, !count 1h"), shift("09:00", "!lift 1h, till 1h, !count 1h", 0, "ben")
    ) == ["task"]
    assert broken(problem, shift("08:00", "!count 1h, !lift 1h"), ben) == ["after"]
    assert broken(problem, shift("08:00", "!count 1h")) == ["after"]
    skilled = kiosk(site={"skills": ["keys"]}, tasks=[{"id": "open", "skill": "keys", **task}])
    assert broken(skilled, shift("08:00", "!open 1h")) == ["skills"]


RULES = {"work": {"min": "4h", "max": "8h"}, "stretch": {"max": "4h"}, "breaks": [{"over": "4h", "take": ["30m"]}]}
PINNED = kiosk(
    site={"opening_hours": {day: ["06:00-23:00"] for day in ("mon", "tue", "wed", "thu")}},
    rules=RULES,
    contract={"rest": "11h", "week": {"max": "14h"}},
    employees=[person("ana", skills=["till"])],
    availability=[entry("unavailable", "08:00", "12:00", 3)],
    pins=[entry("shift", "14:30", "23:00")],
)


@pytest.mark.parametrize(
    ("pin", "rule"),
    [
        (entry("shift", "05:00", "09:00", 2), "opening_hours"),
        (entry("shift", "10:00", "14:00", 3), "availability"),
        (entry("shift", "09:45", "13:45", 1), "rest"),
        (entry("shift", "10:00", "14:15", 1), "work"),
        (entry("shift", "10:00", "18:30", 1), "week"),
        (entry("shift", "08:00", "12:00"), "pins"),
        ({"id": "off", "employee": "ana", "kind": "day_off", "date": "2027-03-01"}, "pins"),
        (entry("activity", "10:00", "11:00", 1, activity="floor"), "skills"),
        (entry("activity", "10:00", "15:00", 1, activity="till"), "stretch"),
        (entry("break", "12:00", "13:00", 1), "breaks"),
        (entry("shift", "10:00", "16:30", 1), None),
        (entry("break", "18:30", "19:00"), None),
        (entry("shift", "14:30", "23:00"), None),
    ],
)
def test_a_pin_conflict_names_the_rule(pin, rule):
    conflict = pin_conflict(PINNED, Pin(**pin))
    assert conflict is None if rule is None else f"breaks `{rule}`" in conflict
