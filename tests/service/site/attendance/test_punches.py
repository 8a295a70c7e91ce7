"""Punches as clocks really send them: meals, job changes, stray and missed taps, late uploads and corrections."""

import random
from datetime import timedelta

import pytest

from shiftloom_schemas.envelope import EventError
from tests.support.cases import berlin, payroll, planned, play, warnings
from tests.support.desk import MONDAY, SITE, Desk, at, person, series

TUESDAY_MORNING = "2027-03-02T09:02+01:00"
EIGHT_HOURS = {"work": {"min": "8h", "max": "8h"}}
WITH_MEAL = EIGHT_HOURS | {"stretch": {"min": "4h", "max": "4h"}, "breaks": [{"over": "4h", "take": ["30m"]}]}


def office(rules=EIGHT_HOURS, days=range(5), hour=9, contract=None, **site):
    """Ana is planned for eight hours on each of `days`, which fills her week. Ben is dearer, and free."""
    contracts = {"casual": SITE["contracts"]["casual"] | (contract or {})}
    rules = {"plain": rules | {"starts": [f"{hour:02}:00"]}}
    site = SITE | {"period": "30m", "opening_hours": None, "shift_rules": rules, "contracts": contracts} | site
    desk = Desk(iterations=10)
    desk.send("site.configured", site)
    desk.send("employee.upserted", person("ana"))
    desk.send("employee.upserted", person("ben", 25))
    desk.forecast(*(series(day, [1] * 8, hour) for day in days))
    assert [shift.employee for shift in desk.settle().shifts()] == ["ana"] * len(days)
    return desk


def punches(desk, taps, day=0, *, live=False, **fields):
    """`taps` is like `in 9:00, out 17:00`, and hours past 24 are the next day's. `live` moves the clock to each."""
    for tap in taps.split(", "):
        kind, clock = tap.split()
        when = at(day, *map(int, clock.split(":")))
        if live:
            desk.go_to(when)
        desk.send("punch.recorded", {"employee": "ana", "kind": kind, "at": when.isoformat(), **fields})
        if live:
            desk.settle()
    return desk.settle()


def times(desk):
    return [(shift.employee, shift.start, shift.end) for shift in desk.shifts()]


def test_clocking_out_for_a_meal_does_not_end_the_shift():
    desk = planned("lunch-punch")
    before = times(desk)
    assert times(play(desk, "lunch-punch")) == before == [("ada", berlin("01T14:00"), berlin("01T22:00"))]
    assert warnings(desk) == []


def test_an_hour_on_another_job_joins_the_night_before_it():
    desk = play(planned("stay-on-after-night"), "stay-on-after-night")
    assert payroll(desk) == {("dov", 1): ("9.0", ""), ("dov", 2): ("", "no complete punches")}
    assert [short.start for short in desk.served.shortfalls] == [
        berlin("03T22:00"),
    ]
    assert (warnings(desk), desk.violations()) == ([], [])


def test_eleven_minutes_over_the_week_give_a_warning_and_move_nothing():
    desk = planned("punch-minutes", TUESDAY_MORNING)
    before = times(desk)
    assert times(play(desk, "punch-minutes")) == before
    assert [name for name, *_ in before] == ["oli"] * 4
    assert (warnings(desk), desk.violations()) == ([("hours_over_maximum", "oli", None)], [])
    assert "11m over the maximum of 40h" in desk.served.warnings[0].message


def test_a_day_between_two_punches_is_flagged_as_missed_punches_and_moves_nothing():
    desk = planned("forgot-punch-out", TUESDAY_MORNING)
    before = times(desk)
    assert times(play(desk, "forgot-punch-out")) == before
    assert warnings(desk) == [("missed_punch", "kai", 1), ("missed_punch", "kai", 2)]
    assert payroll(desk)["kai", 1] == payroll(desk)["kai", 2] == ("", "no complete punches")


def test_stray_taps_leave_the_hours_whole_and_are_flagged():
    desk = play(planned("stray-tap"), "stray-tap")
    assert payroll(desk) == {
        ("ben", 1): ("8.0", "unmatched punch: in 08:00, in 12:30, out 16:00"),
        ("ben", 2): ("8.0", "unmatched punch: in 08:00, out 08:01, out 16:00"),
    }
    assert warnings(desk) == [("missed_punch", "ben", 1), ("missed_punch", "ben", 2)]


@pytest.mark.parametrize(
    ("taps", "paid"),
    [
        ("in 8:48, break_start 13:05, break_end 13:35, out 17:42", "8.4"),
        ("in 9:00, out 12:10, in 12:40, out 17:30", "8.0"),
        ("in 9:00, break_start 13:00, in 13:30, out 17:30", "8.0"),
        ("in 9:00, in 9:01, out 13:00, out 13:00, in 13:30, out 15:00, in 15:00, out 17:30, out 17:32", "8.0"),
    ],
)
def test_ordinary_clocking_needs_no_solve_and_payroll_keeps_the_real_time(taps, paid):
    desk = office(WITH_MEAL)
    desk.go_to(at(0))
    version, solves = desk.site.version, len(desk.solves)
    punches(desk, taps, live=True).go_to(at(1))
    assert (desk.settle().site.version, len(desk.solves)) == (version, solves)
    assert payroll(desk)["ana", 1] == (paid, "")


@pytest.mark.parametrize(
    ("taps", "paid"),
    [
        ("in 9:00", ""),
        ("out 17:00", ""),
        ("in 9:00, out 13:00, in 13:30", "4.0"),
        ("in 9:00, out 13:00, out 17:00", "8.0"),
        ("in 5:30, in 9:00, out 17:00", "11.5"),
        ("in 9:00, out 17:00, out 20:30", "11.5"),
        ("in 9:00, out 17:00, in 23:00, out 23:01", "8.0167"),
        ("in 9:00, break_start 13:00, out 17:00", "8.0"),
        ("in 9:00, break_end 13:30, out 17:00", "8.0"),
        ("out 9:00, in 17:00", ""),
        ("in 9:00, out 13:00, in 13:00, out 13:01", "4.0167"),
    ],
)
def test_punches_that_do_not_pair_up_are_flagged_and_the_plan_stands_in(taps, paid):
    desk = office()
    before = times(desk)
    desk.go_to(at(1, 7))
    assert times(punches(desk, taps)) == before
    assert (warnings(desk), desk.problem().history) == ([("missed_punch", "ana", 1)], [])
    hours, note = payroll(desk)["ana", 1]
    assert (hours, note.startswith("unmatched punch" if paid else "no complete punches")) == (paid, True)


def test_a_forgotten_punch_out_after_a_clocked_meal_is_judged_with_its_whole_day():
    desk = office(days=[0, 2, 3, 4, 5])
    before = times(desk)
    desk.go_to(at(1, 9))
    assert times(punches(desk, "in 9:00, out 15:30, in 16:00, out 32:30")) == before
    assert warnings(desk) == [("missed_punch", "ana", 1), ("missed_punch", "ana", 2)]


def test_an_out_in_mid_shift_is_in_doubt_if_the_next_punch_is_another_out():
    """Ana forgets two outs in a row, and each is sent a day late."""
    desk = office(days=[0, 1])
    desk.go_to(at(3))
    punches(desk, "in 9:00, in 33:00, out 40:20, out 56:40")
    assert payroll(desk)["ana", 2] == ("7.3333", "unmatched punch: in 09:00, out 16:20")


def test_a_grammar_does_not_make_a_whole_day_between_punches_credible():
    desk = office(EIGHT_HOURS | {"grammar": "Shift -> till+"}, days=[0])
    desk.go_to(at(2))
    assert payroll(punches(desk, "in 9:00, out 32:20"))["ana", 1] == ("", "no complete punches")


def test_a_clock_that_alternates_in_and_out_does_not_record_the_nights_as_work():
    desk = office()
    before = times(desk)
    desk.go_to(at(2, 20))
    assert times(punches(desk, "in 9:00, out 33:00, in 41:00, out 57:00, in 65:00")) == before
    desk.go_to(at(3, 8))
    assert warnings(desk.settle()) == [("missed_punch", "ana", day) for day in (1, 2, 3)]
    assert {payroll(desk)["ana", day] for day in (1, 2, 3)} == {("", "no complete punches")}


def test_a_clock_that_is_days_fast_cancels_no_shift():
    desk = office()
    before = times(desk)
    desk.go_to(at(0, 18))
    assert times(punches(desk, "in 9:00, out 17:00", day=3)) == before
    assert warnings(desk) == [("future_punch", "ana", 4)]


def test_a_missing_punch_out_is_flagged_by_the_clock_even_after_its_week_and_a_correction_clears_it():
    desk = office(days=[6], hour=15)
    punches(desk, "in 15:00", day=6, live=True)
    assert (warnings(desk), desk.site.due) == ([], at(7))
    desk.go_to(at(7))
    assert warnings(desk) == [("missed_punch", "ana", 7)]
    assert (desk.updates[-1].week, desk.updates[-1].warnings) == (MONDAY, desk.served.warnings)
    punches(desk, "out 23:00", day=6)
    assert (warnings(desk), desk.updates[-1].warnings, payroll(desk)["ana", 7]) == ([], [], ("8.0", ""))


def test_an_upload_of_many_punches_makes_no_version_for_each():
    desk = office()
    desk.go_to(at(8))
    version = desk.site.version
    punches(desk, ", ".join(f"in {24 * day + 9}:00, out {24 * day + 17}:00" for day in range(4)) + ", in 105:00")
    assert (desk.site.version, warnings(desk)) == (version + 1, [("missed_punch", "ana", 5)])


def test_a_meal_after_midnight_stays_in_its_night_whether_or_not_it_was_planned():
    desk = office(days=[0], hour=22)
    desk.go_to(at(4))
    for day in (0, 2):
        punches(desk, "in 22:00, out 26:00, in 26:30, out 30:00", day)
    assert payroll(desk) == {("ana", 1): ("7.5", ""), ("ana", 3): ("7.5", "unplanned")}


@pytest.mark.parametrize(
    ("settings", "out", "moves", "warned"),
    [
        ({}, "17:15", False, False),
        ({}, "18:00", False, True),
        ({}, "18:01", True, False),
        ({"grace": "5m"}, "17:15", False, True),
        ({"overrun": "3h"}, "19:30", False, True),
        ({"grace": "0m", "overrun": "0m"}, "17:01", True, False),
    ],
)
def test_grace_and_overrun_decide_when_late_work_moves_a_shift(settings, out, moves, warned):
    desk = office(punches=settings)
    punches(desk, f"in 9:00, out {out}", live=True)
    assert len(desk.shifts(employee="ana")) == 5 - moves
    assert (len(desk.shifts()), desk.violations()) == (5, [])
    assert warnings(desk) == [("hours_over_maximum", "ana", None)] * warned


def test_the_overrun_is_for_the_whole_week_and_is_never_planned_with():
    desk = office()
    punches(desk, "in 9:00, out 17:40", live=True)
    desk.forecast(series(5, [1] * 8, 9))
    assert [shift.employee for shift in desk.settle().shifts(day=5)] == ["ben"]
    punches(desk, "in 9:00, out 17:40", day=1, live=True)
    assert (len(desk.shifts(employee="ana")), warnings(desk)) == (4, [])


def test_breaks_that_nobody_punches_move_nothing_but_are_not_paid_in_silence():
    desk = office(WITH_MEAL)
    before = times(desk)
    for day in range(4):
        punches(desk, "in 9:00, out 17:30", day, live=True)
    assert (times(desk), payroll(desk)["ana", 1]) == (before, ("8.5", "break not punched"))
    assert warnings(desk) == [("hours_over_maximum", "ana", None)]


def test_work_past_sunday_midnight_takes_its_rest_from_the_next_week():
    desk = office(days=[6, 7], contract={"rest": "14h"})
    punches(desk, "in 9:00, out 19:30", day=6, live=True)
    assert [shift.employee for shift in desk.shifts(day=7)] == ["ben"]
    assert warnings(desk) == []


def test_an_unplanned_day_counts_toward_the_days_in_a_row_of_the_next_week():
    desk = office(days=[6, 7, 8], contract={"max_consecutive_days": 3})
    punches(desk, "in 9:00, out 17:00", day=5, live=True)
    assert len(desk.shifts(employee="ana")) == 2
    assert desk.violations() == desk.violations(MONDAY + timedelta(7)) == []


def test_rest_that_is_too_late_to_restore_is_warned_of():
    desk = office(days=[0, 1])
    desk.go_to(at(1, 10))
    punches(desk, "in 9:00, out 23:30")
    assert warnings(desk) == [("long_shift", "ana", 1), ("short_rest", "ana", 2)]
    assert payroll(desk)["ana", 1] == ("14.5", "unusually long")


def test_leaving_early_counts_only_once_the_shift_is_over():
    desk = office()
    punches(desk, "in 9:00, out 12:00", live=True)
    assert (desk.problem().history, payroll(desk)["ana", 1]) == ([], ("3.0", "shift not over"))
    desk.go_to(at(0, 17, 14))  # If that `out` was for a meal, the real one can still come on time.
    assert desk.problem().history == []
    desk.go_to(at(0, 17, 15))
    assert [(one.end, one.paid) for one in desk.problem().history] == [(at(0, 12), timedelta(hours=3))]
    assert payroll(desk)["ana", 1] == ("3.0", "shorter than planned")


def test_the_last_night_of_a_forgotten_week_leaves_no_punch_behind():
    desk = office(days=[6], hour=22)
    punches(desk, "in 22:00, out 30:00", day=6, live=True)
    punches(desk, "in 9:00", day=3)
    desk.go_to(at(42))
    assert (warnings(desk.settle()), payroll(desk)) == ([], {})
    assert not [key for key in desk.stored if key.startswith(("punch", "attendance"))]


@pytest.mark.parametrize("seed", range(4))
def test_any_order_of_arrival_gives_the_same_hours_and_warnings(seed):
    rng, kinds = random.Random(seed), ["in", "out"] * 3 + ["break_start", "break_end"]
    taps = [f"{rng.choice(kinds)} {rng.randrange(7 * 24)}:{rng.randrange(60)}" for _ in range(40)]
    outcomes = []
    for _ in range(2):
        desk = office()
        desk.paranoid = False
        desk.go_to(at(9))
        punches(desk, ", ".join(rng.sample(taps, len(taps))))
        outcomes.append((payroll(desk), desk.served.warnings, desk.problem().history))
    assert outcomes[0] == outcomes[1]
    flagged = {day for code, _, day in warnings(desk) if code == "missed_punch"}
    assert flagged
    assert all(payroll(desk)["ana", day][1] for day in flagged)


def test_a_grace_of_days_is_refused_by_name():
    with pytest.raises(EventError, match=r"data\.punches\.grace: grace cannot be longer than 24h"):
        Desk().event("site.configured", SITE | {"punches": {"grace": "2d"}})
