"""The decomposition under the optional rules and prices. `solve` audits each schedule, in every scenario."""

from datetime import UTC, datetime

import pytest

from shiftloom_schemas import Problem, Schedule
from shiftloom_solver import Replan, Stop, params, solve
from shiftloom_solver.lshaped.first_plan import cold
from shiftloom_solver.lshaped.fitting import fit_published
from shiftloom_solver.report.schedule import audited_schedule
from tests.support.two_stage import begun, uncertain_problem

MONDAY = "2027-03-01T"
BREAKS = {"work": {"min": "3h", "max": "3h"}, "breaks": [{"over": "2h", "take": ["1h"]}]}
ACTIVITY = {"under_cost": 6, "over_cost": 2}
SITES = {
    "break cap": {"shift_rules": {"any": BREAKS}, "max_on_break": 1},
    "head counts": {"staffing": [{"hours": "09:00-11:00", "at_work": {"min": 1, "max": 2}}]},
    "quadratic": {"activities": [{"id": name, "penalty": "quadratic", **ACTIVITY} for name in "ab"]},
    "minimum first": {"activities": [{"id": name, "minimum_first": name == "a", **ACTIVITY} for name in "ab"]},
    "overtime": {"contracts": {"any": {"shift_rules": "any", "overtime": [{"over": "3h", "premium": 0.5}]}}},
    "fairness": {"fairness": {"hours": 0.3}},
    "a closed day": {"opening_hours": {"tue": ["08:00-12:00"]}},
    "never open": {"opening_hours": {"sun": ["08:00-12:00"]}},
}
PIN = {"id": "pin", "employee": "p0#1", "kind": "activity", "activity": "b"}
CHANGES = {name: {"site": site} for name, site in SITES.items()}
CHANGES["a pin"] = {"pins": [PIN | {"start": f"{MONDAY}09:00", "end": f"{MONDAY}10:00"}]}


def problem_with(change):
    document = uncertain_problem(7).model_dump(mode="json", exclude_none=True)
    document["employees"][0]["count"] = 3
    return Problem.model_validate(document | change | {"site": document["site"] | change.get("site", {})})


@pytest.mark.parametrize("name", CHANGES)
def test_no_bound_passes_the_optimum_that_benders_proves(name, monkeypatch):
    problem = problem_with(CHANGES[name])
    best = solve(problem, Stop(iterations=5_000), method="benders").schedule
    assert best.bound == pytest.approx(best.cost)
    cold(search := begun(problem, iterations=1_000))
    fit_published(search)
    others = [audited_schedule(search, recourse=False)]
    monkeypatch.setattr(params, "SMALL_RECOURSE", 0)
    others.append(solve(problem, Stop(iterations=300), method="l-shaped").schedule)
    for other in others:
        assert other.bound - 1e-4 <= best.cost <= other.cost + 1e-6


def test_no_shift_starts_in_fixed_time():
    now = datetime(2027, 3, 2, 9, tzinfo=UTC)
    replan = Replan(previous=Schedule(site="small", cost=0, shifts=[]), now=now, fixed_until=now)
    schedule = solve(problem_with({}), Stop(iterations=2_000), method="benders", replan=replan).schedule
    assert min(shift.start for shift in schedule.shifts) >= now
    assert schedule.bound == pytest.approx(schedule.cost)
