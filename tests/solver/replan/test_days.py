"""The touched days' master, against the deterministic equivalent, and the pools that outlive it."""

import pickle
import random
from datetime import timedelta

import numpy as np
import pytest

from shiftloom_schemas import Problem
from shiftloom_solver import Replan, Stop, params, solve
from shiftloom_solver.core.memory import recall
from shiftloom_solver.heuristics.descent import Descent
from shiftloom_solver.lshaped.carry import pooled_cuts
from shiftloom_solver.lshaped.implicit import ImplicitModel
from shiftloom_solver.lshaped.stages import Scope, Stages
from shiftloom_solver.prepare.start import prepare
from shiftloom_solver.replan import steps
from shiftloom_solver.rules.changes import with_change_prices
from tests.support.kiosk import during, entry, kiosk, need, person, scheduled, shift
from tests.support.replanning import Changes, after_an_event
from tests.support.small import MONDAY
from tests.support.store import store
from tests.support.two_stage import Equivalent, begun, uncertain_problem

STOP = Stop(iterations=5_000)
EVERY_KIND = ("forecast", "scenarios", "absence", "recovery", "skills", "prices", "rules", "joiner")
ONE_SCENARIO, THREE_SCENARIOS = (1,), (0.5, 0.3, 0.2)


def individual(problem, forecast_error=0):
    """Everyone has an entry of their own, nobody has a minimum to be excused from, and changes are cheap."""
    document = problem.model_dump(mode="json", exclude_none=True)
    document["employees"] = [
        one.model_dump(mode="json", exclude_none=True) | {"id": name.replace("#", "-"), "count": None}
        for name, one in problem.people.items()
    ]
    document["site"]["contracts"]["any"].get("total", {}).pop("min", None)
    document["site"]["uncertainty"] = {"forecast_error": forecast_error}
    document["site"]["replanning"] = {"prices": {"add": 0.5, "cancel": 0.5, "move": 0.25}}
    return Problem.model_validate(document)


def replanned(seed, chances, *, released=True, every_day=False, forecast_error=0, **options):
    """A re-plan after a random event, what it minimised, and the optimum of that by a plain MIP."""
    problem = individual(uncertain_problem(seed, chances), forecast_error)
    first = solve(problem, STOP)
    problem, day = after_an_event(problem, random.Random(seed))
    request = Replan(
        previous=first.schedule, days=None if every_day else frozenset([day]), released=released, **options
    )
    result = solve(problem, STOP, replan=request, warm_start=first.warm_start)
    equivalent, shifts = Equivalent(problem), result.schedule.shifts
    held = [] if every_day else [1 - (day - MONDAY).days]
    changes = Changes(equivalent, first.schedule.shifts, shifts, held, released=released)
    fitting = sum(map(changes.of_activities, shifts)) if len(chances) > 1 else 0
    return result, result.schedule.objective - fitting, equivalent.optimum(changes=changes)


@pytest.mark.parametrize("chances", [ONE_SCENARIO, THREE_SCENARIOS])
@pytest.mark.parametrize("seed", range(12))
def test_a_replan_reaches_and_proves_the_optimum_of_the_deterministic_equivalent(seed, chances):
    """Every third site is open across midnight, every fourth week is a draft, and some events touch both days."""
    result, reached, optimum = replanned(seed, chances, released=seed % 4 > 0, every_day=seed % 5 == 1)
    schedule = result.schedule
    assert schedule.objective == pytest.approx(schedule.cost + (schedule.change_cost or 0))
    assert (reached, schedule.objective_bound) == pytest.approx((optimum, optimum))
    assert (result.statistics.method, result.statistics.master_solves > 0) == ("l-shaped", True)


@pytest.mark.parametrize("chances", [ONE_SCENARIO, THREE_SCENARIOS])
def test_without_the_exact_recourse_of_small_problems_it_comes_close_and_its_bound_holds(chances, monkeypatch):
    monkeypatch.setattr(params, "SMALL_RECOURSE", 0)
    found = [replanned(seed, chances, every_day=seed % 5 == 1) for seed in range(8)]
    assert all(
        result.schedule.objective_bound <= optimum + 1e-6 <= reached + 2e-6 for result, reached, optimum in found
    )
    bounds, reached, optima = np.sum([(result.schedule.objective_bound, *rest) for result, *rest in found], axis=0)
    assert bounds > 0.97 * optima
    assert reached < 1.005 * optima


@pytest.mark.parametrize("options", [{"forecast_error": 0.5}, {"repair_only": True}])
@pytest.mark.parametrize("seed", range(4))
def test_the_bound_also_covers_replans_that_caution_or_haste_ruled_out(seed, options):
    result, reached, optimum = replanned(seed, ONE_SCENARIO, **options)
    assert 0.7 * optimum < result.schedule.objective_bound <= optimum + 1e-6 <= reached + 2e-6


def test_the_master_makes_a_trade_that_neither_person_would_start(monkeypatch):
    monkeypatch.setattr(params, "SMALL_RECOURSE", 0)
    problem = kiosk(days=3, employees=[person("ana", hourly_cost=20), person("ben")], demand=[need("08:00", [1] * 4)])
    previous = scheduled(problem, [shift("08:00", "till 4h")])
    monkeypatch.setattr(steps.Replanner, "descend", lambda self: None)
    repaired, solved = (
        solve(problem, STOP, replan=Replan(previous=previous, days=frozenset([MONDAY]), repair_only=flag))
        for flag in (True, False)
    )
    assert (repaired.schedule.cost, repaired.statistics.method, repaired.statistics.master_solves) == (80, "descent", 0)
    assert (solved.schedule.cost, solved.statistics.method) == (40, "l-shaped")


@pytest.mark.parametrize("seed", range(10))
def test_every_carried_cut_is_valid_after_any_sequence_of_events(seed):
    """After each event, each cut in the pool claims no more than the exact recourse of random legal rosters."""
    rng, problem, checked = random.Random(seed), individual(uncertain_problem(seed), forecast_error=0.2), 0
    result = solve(problem, Stop(iterations=150))
    for _ in range(6):
        problem, day = after_an_event(problem, rng, EVERY_KIND)
        request = Replan(previous=result.schedule, days=day and frozenset([day]), released=True)
        model = with_change_prices(prepare(problem, request).model, None)
        search = begun(problem, seed=seed).on(model)
        descent = Descent(search, model.roster())
        descent.improve()
        stages = Stages(model, Scope(np.array(rng.choice([[1, 0], [0, 1], [1, 1]]), dtype=bool), descent.roster))
        cuts = [cut for layer in pooled_cuts(recall(result.warm_start, model).cuts, stages) for cut in layer]
        for _ in range(2):
            noise = search.random.normal(0, 20, (len(model.people), model.days, stages.choices))
            choices = np.array([stages.cheapest_tour(n, n, own)[0].choices for n, own in enumerate(noise)])
            counts = stages.counts(model.everyone, choices)
            exact = [ImplicitModel(stages, block, counts) for block in range(len(stages.blocks))]
            costs = {part: exact[part.block].solve(part, integer=False).cost for part in stages.parts}
            assert all(cut.at(stages, counts) <= costs[cut.part] + 1e-7 for cut in cuts)
        checked += len(cuts)
        result = solve(problem, Stop(iterations=150), replan=request, warm_start=result.warm_start)
    assert checked >= 12


def hedged_store(level=1.0, **changes):
    problem = store(**changes)
    demand = [
        series.model_copy(update={"staff": [level * factor * n for n in series.staff], **named})
        for series in problem.demand
        for factor, named in (
            (0.7, {"scenario": "quiet", "probability": 0.5}),
            (1.3, {"scenario": "busy", "probability": 0.5}),
        )
    ]
    return problem.model_copy(update={"demand": demand})


@pytest.fixture(scope="module")
def hedged_week():
    return solve(hedged_store(), Stop(iterations=150))


def test_columns_and_cuts_outlive_a_new_forecast_and_stay_within_their_size(hedged_week):
    result, sizes, reused = hedged_week, [], []
    for level in (1.3, 0.8, 1.2, 0.7, 1.1):
        request = Replan(previous=result.schedule, days=frozenset([MONDAY]), released=True)
        result = solve(hedged_store(level), Stop(iterations=400), replan=request, warm_start=result.warm_start)
        sizes.append(len(pickle.dumps(result.warm_start)))
        reused.append((result.statistics.cuts_reused, result.statistics.pool_reused))
        assert result.statistics.cuts > result.statistics.cuts_reused
    assert [cuts for cuts, _ in reused][1:] == [2 * params.POOL_CUTS] * 4
    assert reused[0][0] >= 2
    assert 8 <= reused[0][1] < reused[-1][1] <= 8 * params.POOL_SLOTS
    assert max(sizes) < 1.01 * min(sizes)


def test_losing_the_warm_start_costs_time_only(hedged_week):
    request = Replan(previous=hedged_week.schedule, days=frozenset([MONDAY]), released=True)
    warm, cold = (
        solve(hedged_store(), Stop(iterations=600), replan=request, warm_start=start)
        for start in (hedged_week.warm_start, None)
    )
    assert (cold.statistics.method, cold.statistics.cuts_reused, cold.statistics.pool_reused) == ("l-shaped", 0, 0)
    assert cold.schedule.objective == pytest.approx(warm.schedule.objective, rel=0.005)


def test_a_method_whose_master_got_no_time_is_not_reported(hedged_week):
    request = Replan(previous=hedged_week.schedule, days=frozenset([MONDAY]), released=True)
    for options in ({}, {"method": "l-shaped"}, {"method": "branch-and-price"}, {"replan": request}):
        statistics = solve(hedged_store(), Stop(iterations=0), **options).statistics
        assert (statistics.method, statistics.master_solves, statistics.cuts) == ("descent", 0, 0)


@pytest.mark.parametrize("days", [[1], [1, 2], [0, 2, 3]])
def test_nights_tasks_pins_and_caps_hold_on_several_touched_days(days):
    """`solve` audits every scenario. The site never closes, so held nights cover the touched days' mornings."""
    scenarios = {"quiet": 1, "busy": 2}
    site = {"period": "1h", "max_on_break": 1, "staffing": [{"hours": "00:00-24:00", "at_work": {"max": 3}}]}
    fields = {
        "site": site,
        "days": 5,
        "rules": {"work": {"min": "6h", "max": "8h"}, "breaks": [{"over": "6h", "take": ["1h"]}]},
        "contract": {"rest": "11h"},
        "employees": [person(f"p{n}") for n in range(7)],
        "pins": [entry("shift", "22:00", "04:00", 1, "p0")],
        "tasks": [{"id": "count", "length": "2h", "undone_cost": 900} | during("09:00", "15:00", 2)],
    }

    def problem(extra):
        demand = [
            need("00:00", [level + extra * (day in days)] * 24, day, scenario=name, probability=0.5)
            for day in range(5)
            for name, level in scenarios.items()
        ]
        return kiosk(demand=demand, **fields)

    first = solve(problem(-1), Stop(iterations=100))
    touched = frozenset(MONDAY + timedelta(days=day) for day in days)
    request = Replan(previous=first.schedule, days=touched, released=True)
    result = solve(problem(1), Stop(iterations=600), replan=request, warm_start=first.warm_start, recourse=True)
    schedule, changed = result.schedule, touched.union(result.statistics.widened)
    assert result.statistics.method == "l-shaped"
    assert schedule.objective_bound <= schedule.objective < scheduled(problem(1), first.schedule.shifts).cost
    assert not [warning for warning in schedule.warnings if warning.code in ("task_undone", "pin_dropped")]
    before, after = ([s for s in own.shifts if s.start.date() not in changed] for own in (first.schedule, schedule))
    assert before == after
