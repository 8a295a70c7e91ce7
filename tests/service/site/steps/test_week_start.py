"""Weeks begin on the site's `week_start`, which may change."""

from datetime import date

import pytest

from tests.support.cases import warnings
from tests.support.desk import SITE, Desk, absence, at, days_worked, hours_worked, person, series

FROM_SUNDAY = SITE | {"week_start": "sun"}
SUNDAYS = [date(2027, 2, 28), date(2027, 3, 7), date(2027, 3, 14)]


def statuses(desk):
    return [(week.start, week.status) for week in desk.served.weeks]


def times(desk):
    return [(shift.id, shift.start, shift.end) for shift in desk.shifts()]


def test_a_week_is_released_by_its_first_date_or_when_that_comes():
    desk = Desk(iterations=10).open(days=range(-1, 13), site=FROM_SUNDAY).settle()
    assert desk.release() == "rejected"
    assert desk.rejections[0].reason == "data.week: a week is named by its Sunday, which for 2027-03-01 is 2027-02-28"
    desk.send("week.released", {"week": "2027-02-28"})
    assert statuses(desk) == [(SUNDAYS[0], "released"), (SUNDAYS[1], "draft")]
    desk.go_to(at(6))
    assert statuses(desk)[1] == (SUNDAYS[1], "released")


def test_a_late_start_owes_staffing_only_for_what_is_left_of_the_sites_own_week():
    desk = Desk(at(3, 6), iterations=10)
    desk.send(
        "site.configured", FROM_SUNDAY | {"staffing": [{"hours": "08:00-12:00", "skill": "key", "at_work": {"min": 1}}]}
    )
    desk.send("employee.upserted", person("ana"))
    desk.send("employee.upserted", person("kim", 30, skills=["till", "key"]))
    desk.forecast(series(3, [0]))
    assert (days_worked(desk.settle(), "kim"), days_worked(desk, "ana"), warnings(desk)) == ([4, 5, 6], [], [])


@pytest.mark.parametrize("now", [at(-5), at(2, 12), at(9, 12)])
def test_a_new_week_start_keeps_every_shift_and_what_was_released(now):
    desk = Desk(iterations=20).open(days=range(14)).settle()
    desk.release()
    desk.go_to(now)
    before, cost = times(desk), desk.served.cost
    released = {shift.id for shift in desk.shifts() if shift.status == "released"}
    desk.send("site.configured", FROM_SUNDAY)
    assert (times(desk), desk.served.cost, desk.served.pending) == (before, cost, True)
    assert statuses(desk)[:2] == [(SUNDAYS[0], "released"), (SUNDAYS[1], "released")]
    assert released <= {shift.id for shift in desk.shifts() if shift.status == "released"}
    assert desk.replica == {shift.id: shift for shift in desk.served.shifts}
    assert [desk.settle().violations(week) for week in filter(desk.site.is_open, SUNDAYS)] in ([[]] * 2, [[]] * 3)
    assert (desk.served.shortfalls, desk.served.pending) == ([], False)


def test_a_new_week_that_is_over_a_maximum_is_repaired_and_a_draft_stays_a_draft():
    desk = Desk(iterations=20).open(staff=2, days=[*range(2, 7), *range(7, 12), *range(16, 19)]).settle()
    for week in ("2027-03-01", "2027-03-08"):
        desk.send("week.released", {"week": week})
    desk.send("site.configured", FROM_SUNDAY)
    assert [hours_worked(desk.settle(), name, SUNDAYS[1]) for name in ("p0", "p1")] == [40, 8]
    assert statuses(desk) == [(SUNDAYS[0], "released"), (SUNDAYS[1], "released"), (SUNDAYS[2], "draft")]


def test_news_and_warnings_outlast_a_new_week_start_and_a_solve_from_before_it_is_discarded():
    desk = Desk(iterations=20).open(days=range(5)).settle()
    desk.go_to(at(0, 20))
    desk.send("punch.recorded", {"employee": "p0", "kind": "out", "at": at(0, 16).isoformat()})
    desk.settle().send("availability.changed", absence("p0", at(3), at(4)), id="call")
    result = desk.solve()
    desk.send("site.configured", FROM_SUNDAY)
    assert desk.fold(result).solves[0].outcome == "discarded"
    assert (days_worked(desk.settle(), "p0"), warnings(desk)) == ([1, 2, 3, 5], [("missed_punch", "p0", 1)])
    assert desk.served.warnings[0].week == SUNDAYS[0]
    assert "call" in [cause.id for cause in desk.updates[-1].causes]
