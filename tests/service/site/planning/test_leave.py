"""Leave and work elsewhere as news, and the rules that join people when news is withdrawn."""

import pytest

from shiftloom_schemas import Problem
from shiftloom_service.site.planning.jobs import wanted
from tests.support.cases import warnings
from tests.support.desk import MONDAY, SITE, Desk, absence, at, days_worked, person, series

FULL_TIME = {"shift_rules": "plain", "rest": "11h", "week": {"min": "40h", "max": "40h"}}
EIGHT_HOURS = {"plain": {"work": {"min": "8h", "max": "8h"}}}
WEEKDAYS = [1, 2, 3, 4, 5]


def released(contract="full", hour=8, days=range(5), **site):
    """Ana works on each of `days`, and the first week is released. Ben is dearer, and free."""
    desk, contracts = Desk(iterations=10), SITE["contracts"] | {"full": FULL_TIME}
    desk.send("site.configured", SITE | {"shift_rules": EIGHT_HOURS, "contracts": contracts} | site)
    desk.send("employee.upserted", person("ana", contract=contract))
    desk.send("employee.upserted", person("ben", 20))
    desk.forecast(*(series(day, [1] * 8, hour) for day in days))
    desk.settle().release()
    return desk


def report(desk, kind, start, end, **fields):
    assert desk.send("availability.changed", absence("ana", start, end, kind=kind, id="news", **fields)) == "applied"
    return desk


def withdraw(desk):
    desk.send("availability.changed", {"id": "news", "cancelled": True})
    return desk.settle()


def pin(name, day, hour=8):
    return absence(name, at(day, hour), at(day, hour + 8), kind="shift")


@pytest.mark.parametrize(
    ("kind", "start", "end", "summary", "withdrawn"),
    [
        ("leave", at(2), at(3), "ana is on leave on Wed 03 Mar", "ana is no longer on leave on Wed 03 Mar"),
        (
            "elsewhere",
            at(2, 12),
            at(2, 20),
            "ana works elsewhere from Wed 03 Mar 12:00",
            "ana no longer works elsewhere",
        ),
    ],
)
def test_it_is_urgent_counts_as_hours_and_is_undone_when_withdrawn(kind, start, end, summary, withdrawn):
    desk = released()
    before = desk.shifts()
    assert [want.urgent for want in wanted(report(desk, kind, start, end).site)] == [True]
    assert (days_worked(desk.settle(), "ana"), days_worked(desk, "ben"), warnings(desk)) == ([1, 2, 4, 5], [3], [])
    assert desk.updates[-1].causes[0].summary.startswith(summary)
    assert withdraw(desk).shifts() == before
    assert desk.updates[-1].causes[0].summary.startswith(withdrawn)


@pytest.mark.parametrize(("kind", "start", "end"), [("leave", at(5), at(6)), ("elsewhere", at(5, 8), at(5, 16))])
def test_a_shift_that_gave_way_to_hours_on_another_date_comes_back(kind, start, end):
    desk = released("casual")
    before = desk.shifts()
    assert len(days_worked(report(desk, kind, start, end, credit="8h").settle(), "ana")) == 4
    assert (desk.violations(), withdraw(desk).shifts()) == ([], before)


def test_leave_does_not_touch_the_night_before_it():
    desk = released("casual", hour=22, days=[0, 1], opening_hours=None)
    assert [want.urgent for want in wanted(report(desk, "leave", at(2), at(3)).site)] == [False]
    assert days_worked(desk.settle(), "ana") == [1, 2]


def test_work_elsewhere_in_the_week_before_needs_its_rest():
    desk = released("casual")
    assert days_worked(report(desk, "elsewhere", at(-1, 15), at(-1, 23)).settle(), "ana") == [2, 3, 4, 5]
    assert days_worked(withdraw(desk), "ana") == WEEKDAYS


def test_a_first_plan_that_leave_overtakes_loses_only_that_shift_and_its_costs_still_add_up():
    desk = Desk(iterations=10).open(staff=0, days=range(5), site=SITE | {"currency": "EUR"})
    desk.send("employee.upserted", person("ana"))
    result = desk.solve()
    report(desk, "leave", at(2), at(3)).fold(result)
    assert days_worked(desk, "ana") == [1, 2, 4, 5]
    for whole in (desk.served, desk.served.weeks[0], desk.updates[-1]):
        assert (whole.cost, whole.costs.wages, whole.costs.cover, whole.currency) == (1280, 480, 800, "EUR")


def test_a_no_show_that_turns_out_to_be_leave_loses_its_warning():
    desk = released("casual", replanning={"no_show_after": "1h"})
    desk.go_to(at(0, 9))
    assert ("no_show", "ana", 1) in warnings(desk.settle())
    assert "no_show" not in [code for code, *_ in warnings(report(desk, "leave", at(0), at(1)).settle())]


def test_credit_counts_toward_the_maximum_that_punches_pass():
    desk = report(released(), "leave", at(0), at(2)).settle()
    desk.go_to(at(4, 20))
    for kind, when in (("in", at(4, 8)), ("out", at(4, 16, 45))):
        desk.send("punch.recorded", {"employee": "ana", "kind": kind, "at": when.isoformat()})
    assert warnings(desk.settle()) == [("hours_over_maximum", "ana", None)]


def test_hours_of_a_single_date_that_run_past_midnight_are_covered():
    late = {"dates": [{"date": "2027-03-07", "hours": ["20:00-04:00"]}]}
    desk = released("casual", hour=20, days=[6], **late)
    assert (days_worked(desk, "ana"), desk.served.shortfalls) == ([7], [])
    report(desk, "unavailable", at(7, 1), at(7, 3))
    assert days_worked(desk.settle(), "ben") == [7]


def test_a_shift_does_not_come_back_beside_someone_who_is_kept_apart():
    desk = report(released(apart=[["ana", "ben", "unknown"]]), "leave", at(2), at(3)).settle()
    desk.send("shift.pinned", pin("ben", 2))
    price = desk.settle().served.change_cost
    assert (days_worked(withdraw(desk), "ben"), 3 in days_worked(desk, "ana"), desk.violations()) == ([3], False, [])
    assert desk.served.change_cost - price < price  # She makes up the hours, and pays for no shift that never was.
    assert Problem.model_validate_json(desk.problem().model_dump_json()).site.apart == [["ana", "ben"]]


def test_a_pin_beside_the_pin_of_someone_who_is_kept_apart_is_refused():
    desk = released(apart=[["ana", "ben"]])
    assert [desk.send("shift.pinned", one) for one in (pin("ana", 1), pin("ben", 1, 10))] == ["applied", "rejected"]
    assert "`apart`" in desk.rejections[0].reason


def test_a_result_that_a_new_wage_takes_over_the_budget_is_not_published():
    desk = Desk(iterations=10).open(staff=1, days=range(5), site=SITE | {"budget": {"week": 600}})
    result = desk.solve()
    desk.send("employee.upserted", person("p0", 30))
    assert desk.fold(result).solves[0].outcome == "discarded"
    assert (desk.settle().served.costs.wages, desk.violations(MONDAY)) == (600, [])


@pytest.mark.parametrize(("start", "end", "worked"), [(13, 15, [13, 16]), (12, 13, [14, 15, 16])])
def test_leave_may_begin_or_end_on_a_date_whose_midnight_the_clocks_skip(start, end, worked):
    desk = Desk(iterations=10)
    desk.send("site.configured", SITE | {"timezone": "America/Havana"})
    desk.send("employee.upserted", person("ana"))
    dates = {"start": str(at(start).date()), "end": str(at(end).date())}
    assert desk.send("availability.changed", {"id": "rest", "employee": "ana", "kind": "leave", **dates}) == "applied"
    desk.forecast(*(series(day, [1] * 4, hour=15) for day in range(12, 16)))
    assert days_worked(desk.settle(), "ana") == worked
