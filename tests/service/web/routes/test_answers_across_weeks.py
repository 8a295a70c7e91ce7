"""The service plans each week apart, and still answers `why` and `who` as one long horizon would."""

from datetime import datetime, timedelta
from pathlib import Path

import pytest
from aiohttp import ClientSession

from shiftloom_schemas import Problem, load_problem
from shiftloom_solver.answers.who import who_can_take
from shiftloom_solver.answers.why import why_short
from tests.support.board import ask, planned, service
from tests.support.kiosk import at, document, entry, need, person

CASE = Path(__file__).parents[3] / "cases/why-after-sunday.yaml"
SUNDAY, MONDAY = 6, 7


def busy_night():
    """Sunday's night is short on the till, and something different stands in each person's way."""
    week_of_work = [entry("shift", "10:00", "18:00", day, "tired") for day in range(8, 14)]
    pins = [
        entry("shift", "22:00", "06:00", SUNDAY, "covering"),
        entry("activity", "22:00", "06:00", SUNDAY, "covering", activity="till"),
        entry("shift", "22:00", "06:00", SUNDAY, "on-floor"),
        entry("shift", "08:00", "12:00", MONDAY, "early"),
        entry("shift", "12:00", "16:00", SUNDAY, "worked"),
        *week_of_work,
    ]
    names = ["covering", "on-floor", "early", "worked", "away", "tired", "free"]
    return Problem.model_validate(
        document(
            days=14,
            site={"period": "1h"},
            till={"under_cost": 8},
            rules={"work": {"min": "4h", "max": "8h"}, "starts": ["08:00-12:00", "22:00"]},
            contract={"rest": "11h", "weekly_rest": "32h"},
            employees=[person(name, hourly_cost=50 + n) for n, name in enumerate(names)],
            availability=[entry("unavailable", "01:00", "09:00", MONDAY, "away")],
            demand=[need("22:00", [3] * 8, SUNDAY), need("22:00", [1] * 8, SUNDAY, "floor")],
            pins=pins,
        )
    )


async def test_only_cost_keeps_zoe_from_sundays_night_on_either_side_of_midnight(tmp_path):
    problem = load_problem(CASE)
    async with service(tmp_path) as (runtime, url), ClientSession(url) as client:
        await planned(runtime, client, problem)
        for when in ("2027-03-07T23:00", "2027-03-08T02:00"):
            (reason,) = (await ask(client, problem, "why", activity="desk", at=when))["reasons"]
            assert (reason["rule"], reason["cost"]) == ("cost", 80)
            assert reason["message"] == "could come in 22:00-06:00, which costs 80.00 more"


async def test_the_answers_are_those_of_one_horizon_of_two_weeks(tmp_path):
    problem = busy_night()
    async with service(tmp_path) as (runtime, url), ClientSession(url) as client:
        schedule = await planned(runtime, client, problem)
        for hours in range(8):
            when = datetime.fromisoformat(at("22:00", SUNDAY)) + timedelta(hours=hours)
            served = (await ask(client, problem, "why", activity="till", at=when.isoformat()))["reasons"]
            whole = why_short(problem, schedule, "till", when).reasons
            assert [(one["employee"], one["rule"], one.get("cost")) for one in served] == [
                (one.employee, one.rule, pytest.approx(one.cost)) for one in whole
            ]
            assert {one["employee"] for one in served if one["rule"] == "cost"} >= {"free", "on-floor"}

        for shift in schedule.shifts:
            served, whole = await ask(client, problem, "who", shift=shift.id), who_can_take(problem, schedule, shift.id)
            assert {one["employee"]: one["rule"] for one in served["refused"]} == {
                one.employee: one.rule for one in whole.refused
            }
        night = await ask(client, problem, "who", shift="kiosk/covering/2027-03-07")
        assert [one["employee"] for one in night["candidates"]] == ["free"]
        assert {one["employee"]: one["rule"] for one in night["refused"]}["tired"] == "weekly_rest"
