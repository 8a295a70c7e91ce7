"""News that is withdrawn is undone, where that is still possible and fair to a substitute."""

from datetime import timedelta

import pytest

from tests.support.cases import berlin, payroll, planned, play, warnings
from tests.support.desk import SITE, Desk, absence, at, person, series

FULL_TIME = {"shift_rules": "plain", "rest": "11h", "week": {"min": "40h", "max": "40h"}}
FLU = absence("ana", at(2), at(3), id="flu")


def released(contract="full", hours=8, spare=True, days=range(5), hour=8, **site):
    """Ana works on each of `days` in a released week. Ben is dearer, and free."""
    rules = {"plain": {"work": {"min": f"{hours}h", "max": f"{hours}h"}}}
    desk, contracts = Desk(iterations=10), SITE["contracts"] | {"full": FULL_TIME}
    desk.send("site.configured", SITE | {"period": "30m", "shift_rules": rules, "contracts": contracts} | site)
    desk.send("employee.upserted", person("ana", contract=contract))
    if spare:
        desk.send("employee.upserted", person("ben", 20))
    desk.forecast(*(series(day, [1] * hours, hour) for day in days))
    desk.settle().release()
    assert [shift.employee for shift in desk.shifts()] == ["ana"] * len(days)
    return desk


def report(desk, entry=FLU):
    desk.send("availability.changed", entry)
    return desk.settle()


def withdraw(desk, name="flu"):
    return report(desk, {"id": name, "cancelled": True})


def punch(desk, kind, when, name="ana", **fields):
    desk.send("punch.recorded", {"employee": name, "kind": kind, "at": when.isoformat(), **fields})
    return desk.settle()


def on(desk, day):
    return [(shift.employee, shift.start, shift.end) for shift in desk.shifts(day=day)]


@pytest.mark.parametrize(
    "week", [{}, {"spare": False}, {"contract": "casual", "hours": 4}, {"contract": "casual", "days": [2]}], ids=str
)
def test_a_withdrawn_absence_restores_the_week_as_it_was_released(week):
    desk = released(**week)
    before = desk.served
    desk.go_to(at(1, 18))
    assert "ana" not in [name for name, *_ in on(report(desk), 2)]
    after = withdraw(desk).served
    assert (after.shifts, after.cost, after.warnings, after.shortfalls) == (before.shifts, before.cost, [], [])
    assert desk.replica == {shift.id: shift for shift in after.shifts}
    assert all("ana is available again" in change.reason for change in desk.updates[-1].changes)
    assert not [key for key in desk.stored if key.startswith("displaced")]


def test_undoing_has_the_price_that_the_solver_puts_on_the_same_changes():
    undone, forced = (report(released("casual")) for _ in range(2))
    withdraw(undone)
    forced.send("availability.changed", absence("ben", at(2), at(3)))
    forced.site.displaced.forget(at(0).date())
    assert withdraw(forced).shifts() == undone.shifts()
    assert undone.served.change_cost == pytest.approx(forced.served.change_cost)


def test_an_early_recovery_gives_back_only_the_days_after_it():
    desk = report(released(), FLU | {"end": at(5).isoformat()})
    desk.go_to(at(2, 18))
    report(desk, FLU | {"end": at(4).isoformat()})
    assert [shift.employee for shift in desk.shifts()] == ["ana", "ana", "ben", "ben", "ana"]
    assert (warnings(desk), desk.violations()) == ([("contract_minimum_unmet", "ana", None)], [])
    assert "'flu'" in desk.served.warnings[0].message


def test_of_two_substitutes_only_the_one_who_is_no_longer_needed_is_released():
    desk = report(report(released()), absence("ana", at(3), at(4), id="dentist"))
    assert [shift.employee for shift in withdraw(desk).shifts()] == ["ana", "ana", "ana", "ben", "ana"]


def test_a_substitute_who_is_about_to_start_keeps_the_shift_and_a_full_timer_gets_other_hours():
    desk = report(released())
    desk.go_to(at(2, 7, 45))
    withdraw(desk)
    assert ("ben", at(2, 8), at(2, 16)) in on(desk, 2)
    assert (len(desk.shifts(employee="ana")), warnings(desk), desk.violations()) == (5, [], [])


def test_someone_with_no_minimum_does_not_double_a_substitute_who_stays():
    desk = report(released("casual"))
    pin = {"id": "promised", "employee": "ben", "kind": "shift", "start": at(2, 8), "end": at(2, 16)}
    desk.send("shift.pinned", pin | {edge: pin[edge].isoformat() for edge in ("start", "end")})
    assert on(withdraw(desk.settle()), 2) == [("ben", at(2, 8), at(2, 16))]


def test_a_substitute_stays_when_demand_has_grown_to_need_both():
    desk = report(released())
    desk.forecast(series(2, [2] * 8))
    assert [name for name, *_ in on(withdraw(desk.settle()), 2)] == ["ana", "ben"]


def test_a_shift_that_was_to_be_cut_short_is_whole_again():
    desk = released(spare=False)
    desk.go_to(at(2, 10))
    assert on(report(desk, FLU | {"start": at(2, 13).isoformat()}), 2) != [("ana", at(2, 8), at(2, 16))]
    desk.go_to(at(2, 11))
    assert (on(withdraw(desk), 2), warnings(desk)) == ([("ana", at(2, 8), at(2, 16))], [])


@pytest.mark.parametrize(("left", "end"), [(12, 12), (16, 16)])
def test_a_shift_that_is_over_is_given_back_only_if_it_was_worked(left, end):
    desk = released("casual", spare=False)
    desk.go_to(at(2, 12))
    report(punch(desk, "in", at(2, 8)), FLU | {"start": at(2, 12).isoformat()}).go_to(at(2, 18))
    assert on(withdraw(punch(desk, "out", at(2, left))), 2) == [("ana", at(2, 8), at(2, end))]


def test_a_result_is_not_published_if_its_absence_was_withdrawn_during_the_solve():
    desk = released()
    before = desk.shifts()
    desk.send("availability.changed", FLU)
    result = desk.solve()
    desk.send("availability.changed", {"id": "flu", "cancelled": True})
    assert desk.fold(result).solves[0].outcome == "discarded"
    assert (desk.settle().shifts(), desk.served.change_cost) == (before, 0)


def test_someone_removed_by_mistake_gets_their_shifts_back():
    desk = released("casual")
    before = desk.shifts()
    desk.send("employee.removed", {"id": "ana"})
    assert not desk.settle().shifts(employee="ana")
    desk.send("employee.upserted", person("ana"))
    assert desk.settle().shifts() == before


def test_a_leaving_date_that_is_withdrawn_gives_the_later_shifts_back():
    desk = released("casual")
    before = desk.shifts()
    desk.send("employee.upserted", person("ana", leaves_on="2027-03-02"))
    assert len(desk.settle().shifts(employee="ana")) == 2
    desk.send("employee.upserted", person("ana"))
    assert desk.settle().shifts() == before


def test_a_corrected_punch_gives_back_the_shift_that_the_wrong_one_took():
    desk = released()
    before = desk.shifts()
    desk.go_to(at(0, 21))
    punch(punch(desk, "in", at(0, 8)), "out", at(0, 20))
    assert len(desk.shifts(employee="ana")) == 4
    punch(punch(desk, "out", at(0, 20), cancelled=True), "out", at(0, 16))
    assert (desk.shifts(), warnings(desk)) == (before, [])


def test_ordinary_punches_do_not_reopen_a_shift_that_too_many_hours_shortened():
    desk = released("casual", spare=False, shift_rules={"plain": {"work": {"min": "6h", "max": "8h"}}})
    desk.go_to(at(0, 19))
    (shift,) = punch(punch(desk, "in", at(0, 8)), "out", at(0, 18)).shifts(day=1)
    assert shift.end - shift.start == timedelta(hours=6)
    solves = len(desk.solves)
    desk.go_to(shift.start)
    punch(desk, "in", shift.start).go_to(shift.end)
    assert (punch(desk, "out", shift.end).shifts(day=1), len(desk.solves)) == ([shift], solves)


def test_a_punch_for_a_shift_that_was_moved_for_rest_does_not_move_it_back():
    desk = released("casual", spare=False, days=[0, 1], hours=4)
    desk.go_to(at(0, 23))
    punch(punch(desk, "in", at(0, 8)), "out", at(0, 22))
    assert on(desk, 1) == [("ana", at(1, 9), at(1, 13))]
    desk.go_to(at(1, 9, 5))
    assert on(punch(desk, "in", at(1, 9, 5)), 1) == [("ana", at(1, 9), at(1, 13))]


def test_a_punch_that_uploads_just_after_the_no_show_restores_the_whole_shift():
    desk = planned("late-sync")
    desk.go_to(berlin("01T08:15"))
    assert desk.settle().shifts()[0].end == berlin("01T08:15")
    served = play(desk, "late-sync").served
    assert [(shift.start, shift.end) for shift in served.shifts] == [(berlin("01T08:00"), berlin("01T16:00"))]
    assert (served.cost, served.shortfalls, served.warnings) == (120, [], [])


def after_a_no_show(day=2, hour=8, **site):
    desk = released("casual", days=[day], hour=hour, replanning={"no_show_after": "15m"}, **site)
    desk.go_to(at(day, hour, 15))
    assert [shift.start for shift in desk.settle().shifts(employee="ben")] == [at(day, hour + 1)]
    return desk


def test_a_late_upload_releases_a_substitute_who_is_not_yet_on_their_way():
    desk = after_a_no_show()
    desk.go_to(at(2, 8, 20))
    assert (on(punch(desk, "in", at(2, 7, 58)), 2), warnings(desk)) == ([("ana", at(2, 8), at(2, 16))], [])


def test_a_shift_that_was_moved_for_rest_and_then_lost_to_a_no_show_comes_back_as_moved():
    desk = released("casual", spare=False, days=[0, 1], hours=4, replanning={"no_show_after": "15m"})
    desk.go_to(at(0, 8))
    punch(desk, "in", at(0, 8)).go_to(at(0, 23))
    punch(desk, "out", at(0, 22)).go_to(at(1, 9, 15))
    assert on(desk.settle(), 1) == [("ana", at(1, 9), at(1, 9, 30))]
    assert on(punch(desk, "in", at(1, 9)), 1) == [("ana", at(1, 9), at(1, 13))]


def test_a_late_upload_sends_no_substitute_home():
    desk = after_a_no_show()
    desk.go_to(at(2, 9))
    punch(desk, "in", at(2, 9), "ben").go_to(at(2, 11))
    assert on(punch(desk, "in", at(2, 7, 58)), 2) == [("ana", at(2, 8), at(2, 16)), ("ben", at(2, 9), at(2, 17))]


def test_someone_who_comes_late_works_the_rest_of_their_shift():
    desk = after_a_no_show()
    desk.go_to(at(2, 9))
    punch(desk, "in", at(2, 9), "ben").go_to(at(2, 10, 5))
    assert on(punch(desk, "in", at(2, 10, 5)), 2)[0] == ("ana", at(2, 10), at(2, 16))
    assert (warnings(desk), desk.violations()) == ([("no_show", "ana", 3)], [])


@pytest.mark.parametrize(
    "fields", [{"kind": "out", "when": at(2, 12)}, {"kind": "in", "when": at(2, 12, 30), "cancelled": True}]
)
def test_a_late_arrival_that_turns_out_to_be_on_time_gives_back_the_rest_of_the_shift(fields):
    """The first punch to upload was the return from a meal, or had the wrong time."""
    desk = released("casual", spare=False, days=[2], replanning={"no_show_after": "15m"})
    desk.go_to(at(2, 8, 15))
    desk.settle().go_to(at(2, 13))
    assert on(punch(desk, "in", at(2, 12, 30)), 2) == [("ana", at(2, 12, 30), at(2, 16))]
    punch(punch(desk, **fields), "in", at(2, 8))
    assert (on(desk, 2), warnings(desk), desk.served.shortfalls) == ([("ana", at(2, 8), at(2, 16))], [], [])
    assert not [key for key in desk.stored if key.startswith("displaced")]


def test_a_whole_day_uploaded_that_evening_puts_the_record_right():
    desk = after_a_no_show()
    desk.go_to(at(2, 19))
    for kind, hour in [("out", 16), ("in", 8)]:
        punch(desk, kind, at(2, hour))
    assert (on(desk, 2)[0], payroll(desk)["ana", 3]) == (("ana", at(2, 8), at(2, 16)), ("8.0", ""))
    assert warnings(desk) == []


def test_a_sunday_night_is_given_back_after_midnight():
    desk = released("casual", spare=False, days=[6], hour=22, replanning={"no_show_after": "15m"}, opening_hours=None)
    desk.go_to(at(6, 22, 15))
    desk.settle().go_to(at(7, 0, 30))
    punch(desk.settle(), "in", at(6, 22))
    assert on(desk, 6) == [("ana", at(6, 22), at(6, 22) + timedelta(hours=8))]
    assert not [short for short in desk.served.shortfalls if short.end > at(6, 22)]


@pytest.mark.parametrize("day", [2, 6])
def test_someone_who_comes_to_their_night_after_midnight_works_it_on_its_own_date(day):
    site = {"replanning": {"no_show_after": "15m"}, "opening_hours": None}
    desk = released("casual", spare=False, days=[day, day + 1], hour=22, **site)
    desk.go_to(at(day, 22, 15))
    desk.settle().go_to(at(day + 1, 0, 40))
    punch(desk, "in", at(day + 1, 0, 40)).go_to(at(day + 1, 6))
    assert on(punch(desk, "out", at(day + 1, 6)), day) == [("ana", at(day, 23, 30), at(day + 1, 6))]
    assert on(desk, day + 1) == [("ana", at(day + 1, 22), at(day + 2, 6))]
    assert (payroll(desk)["ana", day + 1][0], warnings(desk)) == ("5.3333", [("no_show", "ana", day + 1)])


def test_an_upload_after_the_week_withdraws_the_no_show():
    desk = after_a_no_show(day=6)
    desk.go_to(at(7, 9))
    punch(punch(desk, "in", at(6, 8)), "out", at(6, 16))
    assert "no_show" not in [code for code, *_ in warnings(desk)]
    assert desk.updates[-1].warnings == desk.served.warnings


def test_an_upload_after_the_week_is_paid_for_the_paid_break_of_the_shift_that_was_lost():
    breaks = [{"over": "4h", "take": [{"length": "30m", "paid": True}]}]
    rules = {"work": {"min": "8h", "max": "8h"}, "stretch": {"min": "4h"}, "breaks": breaks, "starts": ["08:00"]}
    desk = released("casual", spare=False, days=[6], shift_rules={"plain": rules}, replanning={"no_show_after": "15m"})
    desk.go_to(at(6, 8, 15))
    desk.settle().go_to(at(7, 9))
    for kind, *clock in [("in", 8), ("break_start", 12), ("break_end", 12, 30), ("out", 16, 30)]:
        punch(desk, kind, at(6, *clock))
    assert payroll(desk)["ana", 7] == ("8.5", "")


def test_punching_in_for_hours_that_were_given_in_place_of_a_lost_shift_moves_nothing():
    rules = {"work": {"min": "4h", "max": "8h"}, "starts": ["08:00"]}
    desk = released("casual", days=[2], shift_rules={"plain": rules})
    pin = {"id": "promised", "employee": "ben", "kind": "shift", "start": at(2, 8), "end": at(2, 16)}
    report(desk).send("shift.pinned", pin | {edge: pin[edge].isoformat() for edge in ("start", "end")})
    withdraw(desk.settle()).forecast(series(2, [2] * 4))
    before = on(desk.settle(), 2)
    assert before[0] == ("ana", at(2, 8), at(2, 12))
    desk.go_to(at(2, 8, 5))
    assert on(punch(desk, "in", at(2, 8, 5)), 2) == before


def test_someone_who_came_hours_early_is_no_no_show():
    desk = released("casual", days=[2], hour=12, replanning={"no_show_after": "15m"})
    desk.go_to(at(2, 7))
    punch(desk, "in", at(2, 7)).go_to(at(2, 13))
    assert (on(desk.settle(), 2), warnings(desk)) == ([("ana", at(2, 12), at(2, 20))], [])


def test_someone_who_turns_up_beside_a_substitute_who_is_kept_apart_from_them_is_flagged():
    desk = after_a_no_show(apart=[["ana", "ben"]])
    desk.go_to(at(2, 9))
    punch(desk, "in", at(2, 9), "ben").go_to(at(2, 10, 5))
    flagged = [one for one in punch(desk, "in", at(2, 10, 5)).served.warnings if one.code == "not_kept_apart"]
    assert [one.employee for one in flagged] == ["ana", "ben"]
    assert flagged[0].message == "ana and ben are kept apart, but both have fixed shifts from 10:00 to 16:00"


def test_a_late_out_after_a_stray_tap_still_counts_toward_rest():
    desk = released("casual", spare=False, days=[0, 1], hours=4)
    for kind, when in {"in": at(0, 8), "out": at(0, 8, 40), "break_start": at(0, 10), "break_end": at(0, 11)}.items():
        desk.go_to(when)
        punch(desk, kind, when)
    desk.go_to(at(0, 22))
    assert on(punch(desk, "out", at(0, 22)), 1)[0][1] == at(1, 9)
