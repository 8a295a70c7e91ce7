"""A cycle holds across the service's weeks, each of which is solved alone."""

from datetime import timedelta

import pytest

from shiftloom_schemas import Problem
from tests.support.cases import warnings
from tests.support.desk import MONDAY, SITE, Desk, absence, at, hours_worked, person, series

WEEKS = [MONDAY + timedelta(weeks=n) for n in range(9)]
LONG_SHIFTS = {"plain": {"work": {"min": "8h", "max": "12h"}, "starts": ["08:00"]}}
USUAL, BUSY = [8] * 5, [12, 12, 12, 12, 9, 9, 9]  # Covering the 75 hours exactly would leave 5 for the second week.


def site(weeks=2, paid=None, now=None, **contract):
    """Cam owes 80 hours a fortnight, in shifts of 8 to 12. Dee is dear, and owes nothing."""
    cycle = {"weeks": weeks, "from": str(MONDAY), "paid": paid or {"min": "80h", "max": "80h"}}
    contracts = {"casual": {"shift_rules": "plain"}, "cycle": {"shift_rules": "plain", "cycle": cycle, **contract}}
    desk = Desk(now, iterations=20)
    desk.send("site.configured", SITE | {"shift_rules": LONG_SHIFTS, "contracts": contracts})
    desk.send("employee.upserted", person("cam", contract="cycle"))
    desk.send("employee.upserted", person("dee", 60))
    return desk


def forecast(desk, week, lengths):
    desk.forecast(*(series(7 * week + day, [1] * hours or [0]) for day, hours in enumerate(lengths)))
    return desk.settle()


def hours(desk, weeks=2, name="cam"):
    for week in filter(desk.site.is_open, desk.site.plan.weeks):
        assert desk.violations(week) == []
    return [hours_worked(desk, name, week) for week in WEEKS[:weeks]]


def release(desk, *weeks):
    for week in weeks:
        desk.send("week.released", {"week": str(WEEKS[week])})
    return desk.settle()


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
@pytest.mark.parametrize(("demand", "expected"), [(BUSY, [80, 0]), ([0], [0, 80]), (USUAL, [40, 40])])
def test_the_first_week_leaves_the_last_one_hours_that_can_be_worked(order, demand, expected):
    desk = site()
    for week in order:
        forecast(desk, week, USUAL if week else demand)
    assert (hours(desk), warnings(desk)) == (expected, [])
    assert len(desk.solves) <= 3


def test_a_released_later_week_keeps_its_hours_and_the_earlier_one_fits_them():
    desk = release(forecast(site(), 1, USUAL), 1)
    assert (hours(forecast(desk, 0, BUSY)), warnings(desk)) == ([40, 40], [])


def test_hours_that_an_absence_takes_are_made_up_in_a_later_draft_and_handed_back_with_it():
    desk = release(forecast(forecast(site(), 0, USUAL), 1, USUAL), 0)
    desk.send("availability.changed", absence("cam", at(2), at(3), id="flu"))
    assert (hours(desk.settle()), warnings(desk)) == ([32, 48], [])
    assert desk.updates[-1].causes[0].type == "cycle_replanned"
    desk.send("availability.changed", {"id": "flu", "cancelled": True})
    assert hours(desk.settle()) == [40, 40]


def test_two_released_weeks_come_to_rest_after_an_absence_in_either():
    desk = release(forecast(forecast(site(), 0, USUAL), 1, USUAL), 0, 1)
    for day, expected in ((2, [32, 40]), (9, [32, 32])):
        solves = len(desk.solves)
        desk.send("availability.changed", absence("cam", at(day), at(day + 1)))
        assert hours(desk.settle()) == expected
        assert len(desk.solves) - solves <= 4


def test_leave_in_a_week_that_is_not_planned_yet_counts_in_the_week_before():
    desk = forecast(site(), 0, [12] * 5)
    assert hours(desk, 1) == [60]
    desk.send("availability.changed", absence("cam", at(7), at(14), kind="leave"))
    assert hours(desk.settle(), 1) == [40]
    assert (hours(forecast(desk, 1, USUAL)), warnings(desk)) == ([40, 0], [])


def test_punched_hours_count_in_the_next_week():
    desk = forecast(forecast(site(), 0, USUAL), 1, [10] * 4)
    desk.go_to(at(4, 21))
    for kind, hour in (("in", 8), ("out", 20)):
        desk.send("punch.recorded", {"employee": "cam", "kind": kind, "at": at(4, hour).isoformat()})
    assert hours(desk.settle()) == [40, 36]


def test_a_change_that_leaves_the_cycle_slack_solves_no_other_week():
    desk = site(weeks=4, paid={"max": "200h"}, week={"max": "60h"})
    release(forecast(forecast(desk, 0, USUAL), 1, USUAL), 0)
    solves = len(desk.solves)
    desk.send("availability.changed", absence("cam", at(2), at(3)))
    assert {solve.week for solve in desk.settle().solves[solves:]} == {MONDAY}


def test_a_cycle_that_outlasts_the_memory_counts_its_expired_weeks():
    desk, worked = site(weeks=8, paid={"min": "320h", "max": "320h"}, week={"max": "60h"}), []
    desk.send("availability.changed", absence("cam", at(5), at(6), kind="leave", credit="6h"))
    desk.send("availability.changed", absence("cam", at(6, 8), at(6, 12), kind="elsewhere"))
    for week in range(8):
        desk.go_to(at(7 * week - 1, 21))
        worked.append(hours(forecast(desk, week, [10] * 5 if week == 0 else [8] * 4), week + 1)[week])
    assert MONDAY not in desk.site.plan.weeks
    assert (worked[0], sum(worked), warnings(desk)) == (50, 320 - 6 - 4, [])
    problem = Problem.model_validate_json(desk.problem(WEEKS[7]).model_dump_json())
    assert problem.paid_weeks[0].paid == timedelta(hours=60)
    desk.go_to(at(7 * 14))
    assert not desk.site.expired_hours


def test_a_week_that_was_first_planned_late_counts_as_its_even_share():
    desk = forecast(forecast(site(now=at(3, 6)), 0, USUAL), 1, USUAL)
    assert (hours(desk), warnings(desk)) == ([16, 40], [])


def test_someone_who_joins_in_the_middle_of_a_cycle_owes_nothing_for_the_weeks_before():
    desk = forecast(site(), 0, USUAL)
    desk.go_to(at(6, 21))
    desk.send("employee.upserted", person("eve", contract="cycle"))
    assert hours(forecast(desk, 1, USUAL), name="eve")[1] == 40
