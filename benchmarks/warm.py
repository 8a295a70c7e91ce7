"""How much sooner a re-plan reaches its cost with the pools of columns and cuts than without them.

Each event of a released week is solved three times from the same published schedule. The time that counts is when each
search first came within a hair of the dearest of the three final objectives. The warm result is the one that goes on.
"""

from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from benchmarks.common import judged, print_table
from benchmarks.news import Case, first_plan, happenings
from benchmarks.solving import in_processes
from shiftloom_schemas import Problem
from shiftloom_solver import Progress, Replan, Result, WarmStart, solve
from shiftloom_solver.core import budget
from shiftloom_solver.core.memory import Memory
from shiftloom_solver.core.pools import ColumnPool, CutPool
from shiftloom_solver.prepare.start import prepare

CASES = [Case(15, 3, True, 100), Case(50, 5, True, 100)]
STARTS = ("warm", "pool and cuts thrown away", "the whole warm start thrown away")
HAIR = 1e-4  # of the objective


class Race(NamedTuple):
    result: Result
    trace: list[tuple[float, float]]  # the seconds, and the best objective by then

    def seconds_to(self, objective: float) -> float:
        return next(seconds for seconds, reached in self.trace if reached <= objective)


def run(data: Path, quick: bool = False) -> None:
    header = ["staff", "start", "ms to the same cost", "times the warm", "whole call, ms", "objective over the warm"]
    tables = in_processes(partial(_replay, data), [CASES[0]._replace(events=4)] if quick else CASES, at_once=2)
    print_table([*header, "columns reused", "cuts reused"], (row for rows in tables for row in rows))


def _replay(data: Path, case: Case) -> list[list[object]]:
    budget.REPORT_EVERY = 0
    document, result = first_plan(data, case)
    events: list[list[Race]] = []
    for news in happenings(document, case):
        problem, request = Problem.model_validate(news.document), news.request(result.schedule, case)
        starts = result.warm_start, _without_pools(result.warm_start, problem), None
        races = [_race(problem, case, request, start) for start in starts]
        for race in races:
            judged(data, news.document, race.result.schedule, news.ever_sick)
        result = races[0].result
        events.append([race._replace(result=_without_shifts(race.result)) for race in races])
    targets = [(1 + HAIR) * max(race.trace[-1][1] for race in races) for races in events]
    times = [fmean(map(Race.seconds_to, races, targets)) for races in zip(*events, strict=True)]
    rows: list[list[object]] = []
    for n, start in enumerate(STARTS):
        figures = [races[n].result.statistics for races in events]
        dearer = fmean(races[n].trace[-1][1] - races[0].trace[-1][1] for races in events)
        reused = fmean(own.pool_reused for own in figures), fmean(own.cuts_reused for own in figures)
        call = fmean(own.seconds for own in figures)
        rows.append(
            [case.staff, start, round(1000 * times[n]), times[n] / times[0], round(1000 * call), dearer, *reused]
        )
    return rows


def _race(problem: Problem, case: Case, request: Replan, start: WarmStart | None) -> Race:
    steps: list[Progress] = []
    result = solve(problem, case.stop, replan=request, warm_start=start, recourse=True, progress=steps.append)
    return Race(result, [(step.seconds, step.objective) for step in steps if step.objective is not None])


def _without_pools(start: WarmStart, problem: Problem) -> Memory:
    """The multipliers and each scenario's last fillings stay."""
    assert isinstance(start, Memory)
    model = prepare(problem).model
    return replace(start, columns=ColumnPool.empty(model), cuts=CutPool.empty(model))


def _without_shifts(result: Result) -> Result:
    """Three hundred recourses would not fit in memory."""
    schedule = result.schedule.model_copy(update={"shifts": [], "recourse": None})
    return replace(result, schedule=schedule, warm_start=WarmStart())
