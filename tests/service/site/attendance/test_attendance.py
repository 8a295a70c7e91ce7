"""Punches take the place of planned hours, and those who do not come are taken as absent."""

from datetime import timedelta

from shiftloom_service.site.output import views
from tests.support.desk import SITE, Desk, at, person, series

WATCHFUL = SITE | {"replanning": {"no_show_after": "15m", "freeze": "0m"}}


def punch(desk, name, kind, when, **fields):
    return desk.send("punch.recorded", {"employee": name, "kind": kind, "at": when.isoformat(), **fields})


def test_punches_sent_twice_and_in_reverse_are_one_record():
    desk = Desk(at(2)).open(staff=1)
    for kind, when in [("out", at(1, 6)), ("in", at(0, 22))] * 2:
        punch(desk, "p0", kind, when)
    assert [(a.start, a.end, a.paid_minutes) for a in views.actuals(desk.site)] == [(at(0, 22), at(1, 6), 480)]
    assert [worked.paid for worked in desk.problem().history] == [timedelta(hours=8)]


def test_breaks_are_unpaid_and_a_wrong_punch_can_be_withdrawn():
    desk = Desk(at(2)).open(staff=1)
    for kind, hour in [("in", 8), ("break_start", 12), ("break_end", 13), ("out", 14), ("out", 16)]:
        punch(desk, "p0", kind, at(0, hour))
    punch(desk, "p0", "out", at(0, 14), cancelled=True)
    assert [(a.end, a.break_minutes, a.paid_minutes) for a in views.actuals(desk.site)] == [(at(0, 16), 60, 420)]


def test_a_forgotten_punch_out_makes_no_record_of_two_days():
    desk = Desk(at(3)).open(staff=1)
    for kind, when in [("in", at(0, 14)), ("in", at(1, 8)), ("out", at(1, 12))]:
        punch(desk, "p0", kind, when)
    assert [(a.start, a.end) for a in views.actuals(desk.site)] == [(at(1, 8), at(1, 12))]


def test_hours_as_punched_count_for_rest_and_for_the_week():
    desk = Desk().open(staff=1, days=range(5)).settle()
    assert [shift.start.hour for shift in desk.shifts()] == [8] * 5
    desk.go_to(at(0, 23))
    punch(desk, "p0", "in", at(0, 8))
    punch(desk, "p0", "out", at(0, 23))
    later = desk.settle().shifts()[1:]
    assert later[0].start >= at(1, 10)
    assert sum((shift.end - shift.start for shift in later), timedelta(hours=15)) <= timedelta(hours=40)
    assert desk.violations() == []


def watched_monday(site=WATCHFUL):
    desk = Desk().open(staff=1, days=[0], site=site)
    desk.send("employee.upserted", person("spare", 30))
    desk.settle().go_to(at(0, 8))
    assert [shift.employee for shift in desk.shifts()] == ["p0"]
    return desk


def test_a_no_show_is_reported_and_covered():
    desk = watched_monday()
    assert desk.site.due == at(0, 8, 15)
    desk.go_to(at(0, 8, 15))
    desk.settle()
    assert [cause.type for cause in desk.updates[-1].causes] == ["no_show"]
    assert [w.employee for w in desk.served.warnings if w.code == "no_show"] == ["p0"]
    assert all(shift.end <= at(0, 9) for shift in desk.shifts(employee="p0"))
    assert [(shift.start, shift.end) for shift in desk.shifts(employee="spare")] == [(at(0, 9), at(0, 16))]


def test_nobody_is_a_no_show_who_punched_in_or_whose_site_does_not_ask():
    came, unwatched = watched_monday(), watched_monday(SITE)
    punch(came, "p0", "in", at(0, 7, 55))
    for desk in (came, unwatched):
        desk.go_to(at(0, 9))
        assert not desk.served.pending


def test_a_punch_that_was_only_delayed_withdraws_the_no_show():
    desk = watched_monday()
    desk.go_to(at(0, 8, 20))
    assert len(desk.problem().availability) == 1
    punch(desk, "p0", "in", at(0, 8, 1))
    assert not desk.problem().availability
    assert [(shift.employee, shift.end) for shift in desk.settle().shifts()] == [("p0", at(0, 16))]


def test_a_punch_just_before_midnight_belongs_to_the_shift_that_starts_then():
    desk = Desk().open(staff=1, days=[3], site=SITE | {"opening_hours": None})
    desk.forecast(series(1, [1] * 8, hour=0))
    desk.settle().go_to(at(1, 9))
    punch(desk, "p0", "in", at(0, 23, 55))
    punch(desk, "p0", "out", at(1, 8))
    assert [worked.start for worked in desk.problem().history] == [at(1)]
