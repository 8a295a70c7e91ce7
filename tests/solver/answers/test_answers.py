"""The four questions, on schedules small enough to answer by hand."""

from datetime import datetime

import numpy as np
import pytest

from shiftloom_schemas.envelope import new_event, parse_event
from shiftloom_solver.answers.question import QuestionError
from shiftloom_solver.answers.what_if import what_if, with_events
from shiftloom_solver.answers.where import best_windows, where_to_add
from shiftloom_solver.answers.who import who_can_take
from shiftloom_solver.answers.why import why_short
from shiftloom_solver.forecast import build_forecast
from shiftloom_solver.timeline import Timeline
from tests.support.kiosk import at, broken, cost, entry, kiosk, need, person, scheduled, shift

FOUR_HOURS = {"work": {"min": "4h", "max": "4h"}}
NINE = datetime.fromisoformat(at("09:05", 1))


def test_why_names_the_rule_or_the_cost_that_stops_each_person():
    names = ("away", "tired", "full", "off", "there", "busy")
    problem = kiosk(
        rules=FOUR_HOURS,
        contract={"rest": "11h", "week": {"max": "8h"}},
        employees=[*map(person, names), person("dear", hourly_cost=30), person("new", skills=["floor"])],
        availability=[entry("unavailable", "09:00", "10:00", 1, "away")],
        pins=[{"id": "leave", "employee": "off", "kind": "day_off", "date": "2027-03-02"}],
        demand=[need("09:00", [2], 1), need("08:00", [1] * 4, 1, "floor")],
    )
    shifts = [
        shift("20:00", "till 4h", 0, "tired"),
        *(shift("08:00", "till 4h", day, "full") for day in (3, 4)),
        shift("08:00", "till 4h", 1, "there"),
        shift("08:00", "floor 4h", 1, "busy"),
    ]
    answer = why_short(problem, scheduled(problem, shifts), "till", NINE)
    assert (answer.start.isoformat(), answer.needed, answer.cover, answer.short) == (at("09:00", 1), 2, 1, 1)
    assert [(reason.employee, reason.rule, reason.cost) for reason in answer.reasons] == [
        ("busy", "cost", 40 - 60),
        ("dear", "cost", 4 * 30 - 60),
        ("away", "availability", None),
        ("off", "pins", None),
        ("tired", "rest", None),
        ("full", "week", None),
        ("new", "skills", None),
    ]
    offered = [*shifts, answer.reasons[1].shift]
    assert broken(problem, *offered) == []
    assert cost(problem, *offered) - cost(problem, *shifts) == 60


def test_why_sees_that_no_whole_shift_fits_between_two_absences():
    away = [entry("unavailable", "00:00", "08:00", 1), entry("unavailable", "11:00", "00:00", 1)]
    problem = kiosk(rules=FOUR_HOURS, employees=[person("ana")], availability=away, demand=[need("09:00", [1], 1)])
    assert [reason.rule for reason in why_short(problem, scheduled(problem, []), "till", NINE).reasons] == [
        "shift_rules"
    ]


def test_why_tries_a_shift_from_the_night_before():
    problem = kiosk(
        rules={**FOUR_HOURS, "starts": ["22:00"]}, employees=[person("t", count=1)], demand=[need("01:00", [1], 1)]
    )
    (reason,) = why_short(problem, scheduled(problem, []), "till", datetime(2027, 3, 2, 1)).reasons
    assert (reason.shift.id, reason.cost) == ("kiosk/t#1/2027-03-01", 40 - 60)


def test_why_keeps_a_weekly_minimum_a_break_cap_and_fixed_time():
    problem = kiosk(
        site={"max_on_break": 1},
        rules={
            "work": {"min": "2h", "max": "4h"},
            "stretch": {"min": "1h"},
            "breaks": [{"over": "0m", "take": ["1h"]}],
        },
        contract={"week": {"min": "4h"}},
        demand=[need("08:00", [2, 2, 1, 2, 2], 1)],
    )
    shifts = [shift("08:00", "till 2h, break 1h, till 2h", 1), shift("14:00", "till 2h, break 1h, till 2h", 1, "ben")]
    (reason,) = why_short(problem, scheduled(problem, shifts), "till", NINE).reasons
    assert broken(problem, shifts[0], reason.shift) == []
    assert reason.cost == -4 * 60
    late = scheduled(problem, shifts, fixed_until=at("10:00", 1))
    assert [reason.rule for reason in why_short(problem, late, "till", NINE).reasons] == ["freeze"]


def test_why_may_extend_a_shift_under_way_but_not_move_its_start():
    problem = kiosk(demand=[need("06:00", [1, 1, 0, 2], 1)])
    shifts = [shift("06:00", "till 2h", 1), shift("05:00", "floor 1h", 1, "ben")]
    ana, ben = why_short(problem, scheduled(problem, shifts, fixed_until=at("07:00", 1)), "till", NINE).reasons
    assert (ana.shift.start.isoformat(), ana.shift.end.isoformat()) == (at("06:00", 1), at("10:00", 1))
    assert (ana.cost, ben.rule) == (2 * 10 - 60, "one_shift_a_day")


def test_why_names_a_limit_on_heads():
    problem = kiosk(
        site={"staffing": [{"hours": "09:00-10:00", "at_work": {"max": 1}}]}, demand=[need("09:00", [2], 1)]
    )
    answer = why_short(problem, scheduled(problem, [shift("09:00", "till 1h", 1)]), "till", NINE)
    assert [(reason.employee, reason.rule) for reason in answer.reasons] == [("ben", "at_work")]


def test_why_names_a_limit_on_heads_that_any_shift_around_the_period_would_pass():
    staffing = [{"hours": hours, "at_work": {"max": 1}} for hours in ("08:00-09:00", "10:00-11:00")]
    problem = kiosk(site={"staffing": staffing}, rules=FOUR_HOURS, demand=[need("09:00", [2], 1)])
    answer = why_short(problem, scheduled(problem, [shift("08:00", "till 4h", 1)]), "till", NINE)
    assert [(reason.employee, reason.rule) for reason in answer.reasons] == [("ben", "staffing")]


def test_why_about_a_covered_period_or_an_unknown_one():
    problem = kiosk()
    schedule = scheduled(problem, [])
    assert why_short(problem, schedule, "till", NINE).reasons == []
    with pytest.raises(QuestionError, match="did you mean 'till'"):
        why_short(problem, schedule, "til", NINE)
    with pytest.raises(QuestionError, match="runs from 2027-03-01 to 2027-03-07"):
        why_short(problem, schedule, "till", datetime(2027, 4, 1))


def test_who_ranks_by_cost_and_disruption_and_names_the_rule_for_the_rest():
    problem = kiosk(
        contract={"rest": "11h", "overtime": [{"over": "4h", "premium": 1}]},
        employees=[
            *map(person, ("ana", "ben", "tired", "long")),
            person("dear", hourly_cost=12),
            person("new", skills=[]),
        ],
    )
    taken = shift("08:00", "till 4h", 1)
    others = [
        shift("14:00", "till 4h", 1, "ben"),
        shift("20:00", "till 4h", 0, "tired"),
        shift("08:00", "till 4h", 4, "long"),
    ]
    answer = who_can_take(problem, scheduled(problem, [taken, *others]), "ana/2027-03-02")
    assert [(one.employee, one.cost, one.change_cost) for one in answer.candidates] == [
        ("dear", 8, 36),
        ("long", 40, 30),
    ]
    assert {one.employee: one.rule for one in answer.refused} == {
        "ben": "one_shift_a_day",
        "tired": "rest",
        "new": "skills",
    }

    draft = scheduled(problem, [taken.model_copy(update={"status": "draft"})])
    assert {one.change_cost for one in who_can_take(problem, draft, taken.id).candidates} == {0}
    begun = who_can_take(problem, scheduled(problem, [taken], fixed_until=at("09:00", 1)), taken.id)
    assert ([one.employee for one in begun.refused], begun.candidates[0].change_cost) == (["new"], 60)
    with pytest.raises(QuestionError, match="did you mean 'kiosk/ana/2027-03-02'"):
        who_can_take(problem, draft, "kiosk/anna/2027-03-02")


def test_where_points_at_the_demand_that_nobody_can_meet():
    problem = kiosk(rules=FOUR_HOURS, demand=[need("08:00", [1] * 4), need("12:00", [5] * 4, 2)])
    best = where_to_add(problem).spots[0]
    assert (best.activity, best.start.isoformat(), best.end.isoformat()) == ("till", at("12:00", 2), at("16:00", 2))
    assert best.saving == pytest.approx(4 * 60, rel=0.05)
    assert where_to_add(problem, after=datetime(2027, 3, 4)).spots == []


def test_windows_of_one_activity_do_not_overlap_or_leave_usable_time():
    prices, usable = np.array([[9.0, 5, 5, 1, 0], [0, 0, 0, 4, 4]]), np.array([False, True, True, True, True])
    assert best_windows(prices, usable, 2) == [(0, 1, 5), (1, 3, 4), (0, 3, 0.5)]


def event(kind, data, site="kiosk"):
    return parse_event(new_event(kind, site, data))


def test_what_if_an_absence_hands_the_shift_to_the_other_person():
    problem = kiosk(rules=FOUR_HOURS, demand=[need("08:00", [1] * 4)])
    schedule = scheduled(problem, [shift("08:00", "till 4h")])
    for trouble in (
        event("availability.changed", entry("unavailable", "00:00", "23:00")),
        event("employee.removed", {"id": "ana"}),
    ):
        answer = what_if(problem, schedule, [trouble])
        assert (answer.removed, [one.id for one in answer.upserted]) == (
            ["kiosk/ana/2027-03-01"],
            ["kiosk/ben/2027-03-01"],
        )
        assert (answer.cost_before, answer.cost_after, answer.short_hours_after) == (40, 40, 0)
        assert answer.change_cost > 0
    assert what_if(problem, schedule, []).upserted == []


def test_a_forecast_event_clears_the_scenarios_of_its_own_periods_only():
    halves = [need("08:00", [n] * 3, scenario=f"s{n}", probability=0.5) for n in (1, 3)]
    problem = with_events(kiosk(demand=halves), [event("forecast.updated", {"demand": [need("09:00", [7])]})])
    staff = build_forecast(problem, Timeline(problem.site, problem.horizon)).staff
    assert staff[1:, 0, 32:44:4].tolist() == [[1, 7, 1], [3, 7, 3]]


@pytest.mark.parametrize(
    ("tried", "message"),
    [
        (event("employee.upserted", person("cy"), site="other"), "is for 'other', not 'kiosk'"),
        (event("availability.changed", entry("unavailable", "08:00", "09:00", employee="anna")), "did you mean 'ana'"),
        (event("punch.recorded", {"employee": "ana", "kind": "in", "at": at("08:00")}), "needs a running service"),
    ],
)
def test_what_if_refuses_events_that_do_not_fit_the_file(tried, message):
    with pytest.raises(QuestionError, match=message):
        with_events(kiosk(), [tried])
