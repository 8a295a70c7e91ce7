"""The judge knows holidays, leave, premiums, cycles and budgets: each rule can fail, and each price is worked out."""

from datetime import date

import pytest

from benchmarks.common import judged
from benchmarks.generators.full_store import full_store
from benchmarks.generators.sites import store
from benchmarks.judges.workplace import judge
from shiftloom_schemas import Problem
from shiftloom_solver import Stop, solve
from tests.benchmarks.shifts import shift

FOUR_HOURS = ("dept1", 4)
SHIFTS = [shift(8, FOUR_HOURS), shift(24 + 8, FOUR_HOURS), shift(11, FOUR_HOURS, employee="ben")]
WAGES = 8 * 10 + 4 * 20
WEEK, DAYS = (f"ana: {rule} limits in the week of 2027-03-01" for rule in ("week", "days"))
HOLIDAY = {"dates": [{"date": "2027-03-02", "holiday": True}]}
OPEN = {day: ["07:00-22:00"] for day in ("mon", "tue", "wed", "thu", "fri")}


def shop(site=None, contract=None, ana=None, **parts):
    """Ana works from 08:00 to 12:00 on Monday and Tuesday, and Ben from 11:00 on Monday. Cover is free."""
    problem = store(1, 1, date(2027, 3, 1))
    any_hours = {"shift_rules": "standard"}
    contracts = {"own": any_hours | (contract or {}), "any": any_hours, "short": any_hours | {"week": {"max": "4h"}}}
    problem["site"] |= {"activities": [{"id": "dept1", "under_cost": 0}], "contracts": contracts} | (site or {})
    employees = [
        {"id": "ana", "contract": "own", "skills": ["dept1", "key"], "hourly_cost": 10} | (ana or {}),
        {"id": "ben", "contract": "any", "skills": ["dept1"], "hourly_cost": 20},
    ]
    return problem | {"employees": employees, "availability": [], "demand": []} | parts


def away(kind, start, end):
    return {"availability": [{"employee": "ana", "kind": kind, "start": f"2027-03-{start}", "end": f"2027-03-{end}"}]}


def hours(least=0, most=99, **more):
    return {"week": {"min": f"{least}h", "max": f"{most}h"}, **more}


def cycle(since, least=0, most=99):
    return {"cycle": {"weeks": 2, "from": since, "paid": {"min": f"{least}h", "max": f"{most}h"}}}


def last_week(paid):
    return {"paid_weeks": [{"employee": "ana", "week": "2027-02-22", "paid": f"{paid}h"}]}


def keyholder(during):
    return {"staffing": [{"skill": "key", "days": ["mon"], "hours": during, "at_work": {"min": 1}}]}


def broken(problem):
    return judge(problem, {"shifts": SHIFTS, "cost": judge(problem, {"shifts": SHIFTS, "cost": 0})[1]})[0]


# For each rule: the fault, a shop that only just allows the shifts, and one that does not.
RULES = {
    "week_start": (
        WEEK,
        shop({"week_start": "tue"}, hours(most=4)),
        shop({"week_start": "mon"}, hours(most=4)),
    ),
    "holiday hours": (
        "ana on 2027-03-02: opening hours",
        shop(HOLIDAY | {"opening_hours": OPEN | {"holiday": ["08:00-12:00"]}}),
        shop(HOLIDAY | {"opening_hours": OPEN | {"holiday": ["09:00-13:00"]}}),
    ),
    "public holidays": (  # 2 March is Texas Independence Day.
        "ana on 2027-03-02: opening hours",
        shop({"holidays": "US-CA", "opening_hours": OPEN | {"holiday": []}}),
        shop({"holidays": "US-TX", "opening_hours": OPEN | {"holiday": []}}),
    ),
    "a single date": (
        "ana on 2027-03-02: opening hours",
        shop({"dates": [{"date": "2027-03-02", "hours": ["08:00-12:00"]}]}),
        shop({"dates": [{"date": "2027-03-02", "hours": ["08:00-11:00"]}]}),
    ),
    "leave": ("ana on 2027-03-02: leave", shop(**away("leave", "03", "04")), shop(**away("leave", "02", "03"))),
    "credit toward a minimum": (
        WEEK,
        shop(contract=hours(10), **away("leave", "03", "04")),
        shop(contract=hours(11), **away("leave", "03", "04")),
    ),
    "credit toward a maximum": (
        WEEK,
        shop(contract=hours(most=11, day_credit="3h"), **away("leave", "03", "04")),
        shop(contract=hours(most=11, day_credit="3h"), **away("leave", "03", "05")),
    ),
    "credit is capped at the minimum": (
        WEEK,
        shop(contract=hours(4, 12, day_credit="3h"), **away("leave", "03", "06")),
        shop(contract=hours(5, 12, day_credit="3h"), **away("leave", "03", "06")),
    ),
    "a closing holiday counts as a day": (
        DAYS,
        shop({"dates": [{"date": "2027-03-03", "hours": []}]}, {"days": {"max": 2}}),
        shop({"dates": [{"date": "2027-03-03", "hours": [], "holiday": True}]}, {"days": {"max": 2}}),
    ),
    "a starter": (
        "ana on 2027-03-01: employment",
        shop(ana={"starts_on": "2027-03-01"}),
        shop(ana={"starts_on": "2027-03-02"}),
    ),
    "a leaver's minimum": (
        WEEK,
        shop(contract=hours(28), ana={"leaves_on": "2027-03-02"}),
        shop(contract=hours(28), ana={"leaves_on": "2027-03-03"}),
    ),
    "a change of contract": (
        WEEK,
        shop(contract=hours(most=11), ana={"changes": [{"from": "2027-03-05", "contract": "short"}]}),
        shop(contract=hours(most=11), ana={"changes": [{"from": "2027-03-04", "contract": "short"}]}),
    ),
    "a change of skills": (
        "ana on 2027-03-02: skills",
        shop(ana={"changes": [{"from": "2027-03-03", "skills": []}]}),
        shop(ana={"changes": [{"from": "2027-03-02", "skills": []}]}),
    ),
    "rest before work elsewhere": (
        "ana: rest",
        shop(contract={"rest": "20h"}, **away("elsewhere", "03T08:00", "03T12:00")),
        shop(contract={"rest": "20h"}, **away("elsewhere", "03T07:00", "03T12:00")),
    ),
    "a date elsewhere": (
        "ana: one start a day",
        shop(**away("elsewhere", "03T18:00", "03T22:00")),
        shop(**away("elsewhere", "02T18:00", "02T22:00")),
    ),
    "hours elsewhere": (
        WEEK,
        shop(contract=hours(most=12), **away("elsewhere", "04T08:00", "04T12:00")),
        shop(contract=hours(most=12), **away("elsewhere", "04T08:00", "04T13:00")),
    ),
    "days in a row with one elsewhere": (
        "ana: consecutive days",
        shop(contract={"max_consecutive_days": 2}, **away("elsewhere", "04T08:00", "04T12:00")),
        shop(contract={"max_consecutive_days": 2}, **away("elsewhere", "03T08:00", "03T12:00")),
    ),
    "a cycle's maximum": (
        "ana: the cycle from 2027-02-22",
        shop(contract=cycle("2027-02-22", most=20), **last_week(12)),
        shop(contract=cycle("2027-02-22", most=20), **last_week(13)),
    ),
    "a cycle's minimum": (
        "ana: the cycle from 2027-02-22",
        shop(contract=cycle("2027-02-22", 20), **last_week(12)),
        shop(contract=cycle("2027-02-22", 20), **last_week(11)),
    ),
    "an earlier week's even share": (
        "ana: the cycle from 2027-02-22",
        shop(contract=cycle("2027-02-22", 16)),
        shop(contract=cycle("2027-02-22", 17)),
    ),
    "what a later week can add": (
        "ana: the cycle from 2027-03-01",
        shop(contract=cycle("2027-03-01", 20) | hours(most=12)),
        shop(contract=cycle("2027-03-01", 20) | hours(most=11)),
    ),
    "a keyholder": (
        "from 2027-03-01 12:00: key at work",
        shop(keyholder("08:00-12:00")),
        shop(keyholder("08:00-13:00")),
    ),
    "apart": (
        "ana and ben: apart",
        shop({"apart": [["ana", "nobody"]]}),
        shop({"apart": [["ana", "ben"]]}),
    ),
    "a budget, which leaves premiums out": (
        "the week of 2027-03-01: budget",
        shop({"budget": {"week": WAGES}, "premiums": [{"premium": 1}]}),
        shop({"budget": {"week": WAGES - 1}}),
    ),
}


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_holds_at_its_edge_and_fails_past_it(rule):
    fault, allowing, refusing = RULES[rule]
    assert broken(allowing) == []
    assert broken(refusing) == [fault]


DAILY, WEEKLY = {"daily_overtime": [{"over": "3h", "premium": 0.5}]}, {"overtime": [{"over": "5h", "premium": 1}]}


@pytest.mark.parametrize(
    ("problem", "wages", "premiums"),
    [
        (shop({"premiums": [{"hours": "21:00-09:00", "days": ["mon"], "premium": 0.5}]}), WAGES, 5),
        (shop(HOLIDAY | {"premiums": [{"days": ["holiday"], "premium": 1}, {"premium": 0.1}]}), WAGES, 40 + 16),
        (shop(contract=DAILY), WAGES, 2 * 5),
        (shop(contract=WEEKLY), WAGES, 3 * 10),
        (shop(contract=DAILY | WEEKLY), WAGES, 2 * 5 + 10),
        (shop(contract=WEEKLY, **away("elsewhere", "04T08:00", "04T14:00")), WAGES, 8 * 10),
        (shop(contract=WEEKLY | {"day_credit": "8h"}, **away("leave", "03", "04")), WAGES, 3 * 10),
        (shop(ana={"changes": [{"from": "2027-03-02", "hourly_cost": 12}]}), WAGES + 4 * 2, 0),
    ],
    ids=["overnight", "holiday", "daily", "weekly", "daily and weekly", "elsewhere", "leave", "a rise"],
)
def test_pay_is_recomputed_in_its_parts(problem, wages, premiums):
    costs = {"wages": wages, "premiums": premiums, "cover": 0, "other": 0}
    schedule = {"shifts": SHIFTS, "cost": wages + premiums, "costs": costs}
    assert judge(problem, schedule) == ([], pytest.approx(wages + premiums))
    misplaced = schedule | {"costs": costs | {"wages": wages - 1, "premiums": premiums + 1}}
    assert [fault.split()[1] for fault in judge(problem, misplaced)[0]] == ["wages", "premiums"]


def test_a_schedule_is_in_the_sites_currency():
    assert broken(shop({"currency": "EUR"})) == ["the currency is not the site's"]


def test_the_judge_and_the_solver_agree_on_the_store_with_every_rule():
    problem = full_store()
    schedule = solve(Problem.model_validate(problem), Stop(iterations=30)).schedule
    assert judged(problem, schedule) == pytest.approx(schedule.cost)
    assert schedule.warnings == []
