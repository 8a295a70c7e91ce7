"""A change to a released week must pay under the forecast's error too, and no news changes nothing."""

import random

import numpy as np
import pytest

from shiftloom_solver import Replan, Stop, solve
from shiftloom_solver.prepare.start import prepare
from shiftloom_solver.rules.caution import under_forecast_error
from tests.support.kiosk import MONDAY, kiosk, need, person
from tests.support.store import store

STOP = Stop(iterations=300)
STAFF = [person(f"p{n}") for n in range(30)]


def counter(level, **site):
    """Everyone works the same four hours or none. A missing person costs three times as much as a present one."""
    parts = {"employees": STAFF, "demand": [need("08:00", [level] * 4)], "rules": {"work": {"min": "4h", "max": "4h"}}}
    free = {"replanning": {"prices": {"add": 0.1, "cancel": 0.1, "hour_cut": 0, "hour_added": 0}}}
    return kiosk(days=1, till={"under_cost": 30}, site=free | site, **parts)


def heads_after(level, *, released=True, **site):
    request = Replan(previous=solve(counter(20), STOP).schedule, released=released)
    return len(solve(counter(level, **site), STOP, replan=request).schedule.shifts)


def test_a_wobble_within_the_error_moves_nobody_and_real_news_does():
    assert heads_after(19) == 20
    assert 12 <= heads_after(12) <= 13
    assert heads_after(26) == 26


def test_a_forecast_is_taken_at_its_word_in_a_draft_or_with_no_error():
    assert heads_after(19, released=False) == heads_after(19, uncertainty={"forecast_error": 0}) == 19


def test_the_error_alone_calls_nobody_in():
    assert heads_after(20, uncertainty={"forecast_error": 0.5}) == 20


def with_demand(problem, change):
    return problem.model_copy(update={"demand": [one.model_copy(update=change(one)) for one in problem.demand]})


@pytest.mark.parametrize("doubt", [None, 0.2])
@pytest.mark.parametrize("jitter", [0, 0.01])
def test_a_forecast_with_no_news_changes_no_shift_of_a_released_week(jitter, doubt):
    rng = random.Random(0)
    problem = with_demand(store(), lambda one: {"relative_error": doubt if one.start.date() == MONDAY else None})
    first = solve(problem, STOP)
    again = with_demand(problem, lambda one: {"staff": [n * (1 + rng.uniform(-jitter, jitter)) for n in one.staff]})
    request = Replan(previous=first.schedule, days=frozenset([MONDAY]), released=True)
    schedule = solve(again, STOP, replan=request, warm_start=first.warm_start).schedule
    assert (schedule.shifts, schedule.change_cost) == (first.schedule.shifts, 0)


def test_a_mistyped_demand_makes_the_table_of_costs_no_larger_than_the_staff_needs():
    model = prepare(counter(20_000)).model
    guarded = under_forecast_error(model, np.array([True]), model.fixed_cover)
    assert guarded.penalties.knot[len(model.penalties.knots) :].max() < 2 * len(STAFF)
    assert heads_after(20_000) == len(STAFF)
