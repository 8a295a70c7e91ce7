"""New terms hold from the date on which they arrive, or later. They never re-price the past."""

from datetime import timedelta

import pytest

from shiftloom_schemas import Problem
from tests.support.cases import warnings
from tests.support.desk import MONDAY, SITE, Desk, at, days_worked, person, series

HALF = {"shift_rules": "plain", "week": {"max": "16h"}}
WITH_HALF = SITE | {"contracts": SITE["contracts"] | {"half": HALF}}


def on_wednesday():
    desk = Desk(iterations=10).open(staff=1, days=range(5), site=WITH_HALF).settle()
    desk.go_to(at(2, 6))
    return desk


def wages(desk, days=5):
    employee = desk.problem().people["p0"]
    return [employee.terms_on(MONDAY + timedelta(day)).hourly_cost for day in range(days)]


def change(day, **terms):
    return {"from": str(at(day).date()), **terms}


@pytest.mark.parametrize("entry", [person("p0", 20), person("p0", 15, changes=[change(-30, hourly_cost=20)])])
def test_a_wage_that_rises_on_wednesday_leaves_monday_and_tuesday_as_they_were(entry):
    desk = on_wednesday()
    desk.send("employee.upserted", entry)
    assert (desk.settle().served.cost, wages(desk)) == (16 * 15 + 24 * 20, [15, 15, 20, 20, 20])
    assert desk.violations() == []
    assert desk.send("employee.upserted", entry) == "unchanged"


def test_each_date_keeps_the_wage_that_it_ended_with_also_after_someone_leaves_and_returns():
    desk = on_wednesday()
    for day, wage in ((2, 200), (2, 20), (3, 15), (4, 30)):
        desk.go_to(at(day, 7))
        desk.send("employee.upserted", person("p0", wage))
    desk.go_to(at(5))
    desk.send("employee.removed", {"id": "p0"})
    assert wages(desk) == [15, 15, 20, 15, 30]
    desk.go_to(at(8))
    desk.send("employee.upserted", person("p0", 40))
    assert wages(desk, 9) == [15, 15, 20, 15, 30, 30, 30, 30, 40]


def test_a_mistake_in_a_new_entry_leaves_no_past_if_it_is_corrected_on_the_same_date():
    desk = on_wednesday()
    for wage in (200, 20):
        desk.send("employee.upserted", person("new", wage))
    assert desk.problem().people["new"].changes == []


def test_a_lost_skill_and_a_dropped_contract_stay_on_the_dates_that_had_them():
    desk = on_wednesday()
    desk.send("employee.upserted", person("p0", contract="half", skills=["floor"]))
    desk.send("site.configured", SITE | {"contracts": {"half": HALF}})
    assert (days_worked(desk.settle(), "p0"), warnings(desk), desk.violations()) == ([1, 2], [], [])
    assert Problem.model_validate_json(desk.problem().model_dump_json()).people["p0"].contract == "casual"


def test_past_terms_are_forgotten_once_no_cycle_can_reach_them():
    desk = on_wednesday()
    desk.send("employee.upserted", person("p0", 20))
    desk.go_to(at(500))
    assert (desk.site.inputs.people["p0"].changes, desk.site.inputs.people["p0"].hourly_cost) == ([], 20)


@pytest.mark.parametrize("terms", [{"contract": "half"}, {"skills": ["keyholder"]}])
def test_an_entry_waits_for_the_names_in_its_changes_and_keeps_them_alive(terms):
    desk = Desk().open(staff=0)
    assert desk.send("employee.upserted", person("ria", changes=[change(200, **terms)])) == "held"
    desk.send("site.configured", WITH_HALF | {"staffing": [{"skill": "keyholder", "at_work": {"min": 1}}]})
    assert "ria" in Problem.model_validate_json(desk.problem().model_dump_json()).people
    desk.send("site.configured", SITE)
    desk.go_to(at(196))
    desk.forecast(*(series(day, [1] * 8) for day in range(196, 203)))
    week = at(196).date()
    assert Problem.model_validate_json(desk.settle().problem(week).model_dump_json()).people["ria"].changes
    assert (len(desk.shifts()) >= 4, desk.violations(week)) == (True, [])
