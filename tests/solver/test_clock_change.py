"""A fixed night shift keeps its clock times on the nights that the clocks change."""

from datetime import date, timedelta
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from shiftloom_schemas import load_problem
from shiftloom_schemas.people import Pin
from shiftloom_solver import Replan, Stop, solve
from shiftloom_solver.audit import pin_conflict
from shiftloom_solver.prepare.start import prepare
from tests.support.kiosk import MONDAY, at, broken, entry, kiosk, need, person, shift
from tests.support.small import BREAK, Oracle

CASES = Path(__file__).parents[1] / "cases"
SPRING, AUTUMN = ((day - MONDAY).days for day in (date(2027, 3, 27), date(2027, 10, 30)))
EFFORT = Stop(iterations=60)
EIGHT, UP_TO_NINE = {"min": "8h", "max": "8h"}, {"min": "8h", "max": "9h"}
NIGHT = "Night [8h, 8h] within 22:00-06:00 -> stretch"
PARTS = "Night within 22:00-06:00 -> Early Meal Late; Early [2h, 2h] -> stretch; Late [5h, 5h] -> stretch\n"
WITH_A_MEAL = PARTS + "Meal [1h, 1h] -> break+"


def night(day, rules, site=None, **parts):
    """Ana, and demand from 22:00 to 06:00."""
    hours = {SPRING: 7, AUTUMN: 9}.get(day, 8)
    demand = [need("22:00", [1] * hours, day)]
    return kiosk(employees=[person("ana")], start=day, days=1, rules=rules, site=site, demand=demand, **parts)


def spans(schedule):
    return [(one.start.isoformat(), one.end.isoformat()) for one in schedule.shifts]


def test_the_ward_is_covered_in_the_week_that_the_clocks_go_forward():
    schedule = solve(load_problem(CASES / "templates-clock-change.yaml"), Stop(iterations=300)).schedule
    assert schedule.shortfalls == []
    assert (at("21:00", SPRING), at("06:00", SPRING + 1)) in spans(schedule)
    assert schedule.cost == 20 * (7 * 24 - 1)


@pytest.mark.parametrize(
    ("day", "rules", "site"),
    [
        (SPRING, {"work": EIGHT, "grammar": NIGHT}, None),
        (SPRING, {"work": EIGHT, "span": EIGHT, "within": ["22:00-06:00"]}, None),
        (SPRING, {"work": EIGHT, "starts": ["22:00"], "within": ["20:00-06:00"]}, None),
        (SPRING, {"work": EIGHT}, {"opening_hours": {"sat": ["22:00-06:00"]}}),
        (SPRING, {"work": {"min": "7h", "max": "7h"}, "grammar": WITH_A_MEAL}, None),
        (AUTUMN, {"work": UP_TO_NINE, "grammar": NIGHT}, None),
        (AUTUMN, {"work": {"min": "7h", "max": "8h"}, "grammar": WITH_A_MEAL}, None),
        (AUTUMN, {"work": {"min": "8h", "max": "10h", "step": "2h"}, "within": ["22:00-06:00"]}, None),
    ],
)
def test_a_fixed_night_is_planned_pinned_and_kept(day, rules, site):
    problem = night(day, rules, site)
    schedule = solve(problem, EFFORT).schedule
    assert spans(schedule) == [(at("22:00", day), at("06:00", day + 1))]
    assert pin_conflict(problem, Pin(**entry("shift", "22:00", "06:00", day))) is None
    again = solve(problem, EFFORT, replan=Replan(previous=schedule, released=True)).schedule
    assert (again.shifts, again.change_cost) == (schedule.shifts, 0)


def test_the_long_night_never_passes_the_maximum_of_work():
    problem = night(AUTUMN, {"work": EIGHT, "grammar": NIGHT})
    (planned,) = solve(problem, EFFORT).schedule.shifts
    assert planned.end - planned.start == timedelta(hours=8)
    assert broken(problem, shift("22:00", "till 9h", AUTUMN)) == ["work"]


def test_the_long_night_never_passes_the_maximum_of_a_rule_that_gives_a_range():
    problem = night(AUTUMN, {"work": UP_TO_NINE, "grammar": NIGHT.replace("[8h,", "[6h,")})
    assert broken(problem, shift("22:00", "till 9h", AUTUMN)) == ["grammar"]


def test_a_break_is_not_shortened_by_the_skipped_hour():
    grammar = "Night within 22:00-06:00 -> stretch Meal stretch; Meal [1h30m, 1h30m] -> break+"
    problem = night(SPRING, {"grammar": grammar})
    assert broken(problem, shift("22:00", "till 3h45m, break 30m, till 2h45m", SPRING)) == ["grammar"]


@pytest.mark.parametrize(("day", "start"), [(SPRING - 7, "22:00"), (SPRING, "21:00"), (SPRING, "23:00")])
def test_no_other_shift_may_fall_short_of_the_minimum(day, start):
    problem = night(day, {"work": EIGHT, "within": ["22:00-06:00", "20:00-09:00"]})
    assert broken(problem, shift(start, "till 7h", day)) == ["work"]


def planned_shifts(problem):
    """Each (start, word) that the solver's graph offers the first person on the first date."""
    model = prepare(problem).model
    graph, tables = model.shapes[0].graph, model.rules.graphs
    letters = {0: "till", model.rows.letters.pause: BREAK}

    def words(node, start):
        if node < graph.letters:
            return {(letters[node],)} if node in letters else set()
        if node < graph.leaves:
            return {()} if node == graph.nothing or tables.guard[0, node - graph.nothing - 1, start] == 0 else set()
        pairs = (product(words(one.left, start), words(one.right, start + one.split)) for one in graph.children[node])
        return {left + right for own in pairs for left, right in own}

    return {
        (start, word)
        for number, shell in enumerate(graph.shells)
        for start in np.flatnonzero(tables.shell_cost[0, number] == 0).tolist()
        for word in words(shell.node, start)
    }


@pytest.mark.parametrize("day", [SPRING, AUTUMN])
@pytest.mark.parametrize(
    "rules",
    [
        {"grammar": "S [5h, 5h] within 23:00-04:00 -> stretch"},
        {"grammar": "S [5h, ] within 23:00-04:00 -> stretch", "work": {"min": "5h", "max": "5h"}},
        {"grammar": "S [4h, 5h] within 23:00-04:00 -> P break P; P [2h, 2h] -> till+"},
        {"grammar": "S -> A M B; A within 23:00-02:00 -> till+; M [2h, 2h] -> break+; B within 03:00-05:00 -> till+"},
        {"within": ["22:00-02:00", "23:00-04:00"], "work": {"min": "4h", "max": "6h", "step": "2h"}},
        {"within": ["23:00-04:00"], "span": {"min": "5h"}, "breaks": [{"over": "2h", "take": ["1h"]}]},
    ],
)
def test_the_solver_offers_exactly_the_shifts_that_the_auditor_accepts(day, rules):
    site = {"period": "1h", "opening_hours": {"sat": ["22:00-05:00"]}}
    problem = night(day, {"work": {"min": "3h", "max": "6h"}} | rules, site)
    legal = set(Oracle(problem).legal_shifts("ana", 0, ["till", BREAK], range(1, 9)))
    assert legal
    assert planned_shifts(problem) == legal
