"""A warm re-solve beside a cold solve of the same inputs and change prices, and what the pool contributes.

Each event starts from the same released 50-person week. Both sides search the same model, which is built before
the clock starts; the last table gives the whole call's time too.
"""

import copy
import math
import random
import statistics
import time
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.common import judged, load, print_table
from benchmarks.solving import MONDAY
from shiftloom_schemas import Problem
from shiftloom_solver import Replan, Result, Statistics, Stop, WarmStart, solve
from shiftloom_solver.model.changes import with_change_prices
from shiftloom_solver.model.prepare import prepare
from shiftloom_solver.model.published import recost
from shiftloom_solver.pricing.arrays import Floats, Roster
from shiftloom_solver.search.budget import Budget
from shiftloom_solver.search.plan import first_roster, plan
from shiftloom_solver.search.replan import Replanner
from shiftloom_solver.search.state import Search
from shiftloom_solver.search.warm import recall

WITHIN = 1.005
COLD_LIMITS = [0.025 * 2**n for n in range(8)]
NOW = datetime.fromisoformat(f"{MONDAY - timedelta(days=1)}T08:00+01:00")


class Watched(Search):
    """Notes when each better roster came."""

    trace: list[tuple[float, float]]

    def offer(self, roster: Roster, cover: Floats | None = None) -> float:
        objective = super().offer(roster, cover)
        self.trace.append((self.budget.seconds, objective))
        return objective

    def time_to(self, objective: float) -> float:
        return next((seconds for seconds, reached in self.trace if reached <= objective), math.inf)


class Comparison(NamedTuple):
    cold_seconds: float
    warm_seconds: float
    excess: float  # of the warm objective over the cold one, as a fraction
    call_seconds: float
    pool_saving: float  # by the master over the pool
    pool_seconds: float
    carried_saving: float  # by the columns of earlier solves


def _events(document: dict[str, Any], week: Result, count: int) -> Iterator[tuple[dict[str, Any], Replan, list[str]]]:
    """Sick calls and one-day forecast changes, in turn."""
    rng = random.Random(0)
    for number in range(count):
        changed, shift = copy.deepcopy(document), rng.choice(week.schedule.shifts)
        day = shift.start.date()
        if number % 2:
            factor = rng.uniform(0.8, 1.25)
            for series in (series for series in changed["demand"] if series["start"].startswith(str(day))):
                series["staff"] = [round(factor * staff) for staff in series["staff"]]
        else:
            hours = {"start": f"{day}T00:00", "end": f"{day}T23:00"}
            changed["availability"].append({"id": "sick", "employee": shift.employee, "kind": "unavailable", **hours})
        yield changed, Replan(previous=week.schedule, days=frozenset([day]), released=True, now=NOW), [shift.employee]


def _compare(problem: Problem, request: Replan, warm_start: WarmStart) -> tuple[Comparison, Result]:
    start = prepare(problem, request)
    model = with_change_prices(start.model, request.now)

    def watched(stop: Stop, memory: WarmStart | None) -> Watched:
        search = Watched(model, Budget(stop), 0, recall(memory, model), Statistics())
        search.trace = []
        return search

    def cold(limit: float) -> Watched:
        search = watched(Stop(time_limit=limit), None)
        first_roster(search)
        plan(search)
        return search

    def warm(memory: WarmStart | None) -> tuple[Watched, float, float]:
        published = recost(model, start.roster)
        search = watched(Stop(iterations=1000), memory)
        replanner = Replanner(search, published, request)
        replanner.repair()
        replanner.descend()
        before, seconds = search.budget.objective, _timed(replanner.recombine)
        saving = before - search.budget.objective
        replanner.widen()
        return search, saving, seconds

    best = cold(COLD_LIMITS[-1]).budget.objective
    cold_seconds = next((s for limit in COLD_LIMITS if (s := cold(limit).time_to(WITHIN * best)) < math.inf), math.inf)
    began = time.perf_counter()
    result = solve(problem, Stop(time_limit=1), replan=request, warm_start=warm_start)
    call_seconds = time.perf_counter() - began
    search, saving, seconds = warm(warm_start)
    fed = recall(result.warm_start, model)  # the pool as a solve of this day leaves it, less that solve's answer
    fed.pool.age[0], fed.multipliers = recall(None, model).pool.age[0], recall(warm_start, model).multipliers
    carried = search.budget.objective - warm(fed)[0].budget.objective
    excess = search.budget.objective / best - 1
    return Comparison(
        cold_seconds, search.time_to(WITHIN * best), excess, call_seconds, saving, seconds, carried
    ), result


def _timed(work: Callable[[], None]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def run(data: Path, quick: bool = False) -> None:
    document = load(data, "sites/make.py").store(50, 5, MONDAY)
    week = solve(Problem.model_validate(document), Stop(time_limit=1 if quick else 5))
    found = []
    for changed, request, excusable in _events(document, week, 2 if quick else 12):
        comparison, result = _compare(Problem.model_validate(changed), request, week.warm_start)
        judged(data, changed, result.schedule, excusable)
        found.append(comparison)
    median, mean = (Comparison(*average(np.array(found), axis=0)) for average in (np.median, np.mean))
    ratio = statistics.median(own.cold_seconds / own.warm_seconds for own in found)
    times = [1000 * seconds for seconds in (median.cold_seconds, median.warm_seconds)]
    header = [
        "events",
        "cold, ms",
        "warm, ms",
        "times faster",
        "target",
        "met",
        "warm cost over cold",
        "whole call, ms",
    ]
    print_table(
        header, [[len(found), *times, ratio, 20, ratio >= 20, f"{mean.excess:+.2%}", 1000 * median.call_seconds]]
    )
    header = ["master over the pool: events improved", "mean saving", "ms", "further saving from carried columns"]
    improved = sum(own.pool_saving > 0 for own in found)
    print_table(header, [[improved, mean.pool_saving, 1000 * median.pool_seconds, mean.carried_saving]])
