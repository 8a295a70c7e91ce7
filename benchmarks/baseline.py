"""How much sooner Shiftloom, on one core, reaches the cost that CP-SAT has after a minute on all of them."""

import math
import os
import statistics
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, time
from functools import partial
from pathlib import Path
from typing import NamedTuple

from benchmarks import cp_sat
from benchmarks.common import RejectedError, judged, print_table
from benchmarks.generators import sites
from benchmarks.judges import qu_curtois, workplace
from benchmarks.judges.roster import Roster, Shift, to_roster
from benchmarks.public_data import QU_CURTOIS
from benchmarks.records import judged_penalty
from benchmarks.solving import MONDAY
from shiftloom_schemas import Problem, Schedule
from shiftloom_solver import Stop, solve, warm_up
from shiftloom_solver.formats import read_instance

SECONDS = 60
STORES = [(4, 1), (8, 2), (12, 2), (20, 3), (50, 5)]
INSTANCES = ["1_7_10_1", "5_7_10_2", "9_7_20_2", "17_7_40_2", "77_14_10_1"]
LIMITS = [0.025 * 2**n for n in range(9)]
WORKERS = 8  # the fewest with which CP-SAT runs its whole portfolio, neighbourhood search included


class Case(NamedTuple):
    name: str
    problem: Problem
    program: Callable[[], cp_sat.Program]
    judge_words: Callable[[Roster], tuple[list[str], float]]
    judge_schedule: Callable[[Schedule], float]


def _store(staff: int, activities: int) -> Case:
    document = sites.store(staff, activities, MONDAY)
    place = workplace.Workplace(document)
    return Case(
        f"store, {staff} staff",
        Problem.model_validate(document),
        partial(cp_sat.store, place),
        lambda roster: (place.faults(roster, {}, ()), place.cost(roster, place.demand())),
        partial(judged, document),
    )


def _instance(folder: Path, name: str) -> Case:
    path = folder / f"{name}.txt.gz"
    instance = qu_curtois.read_instance(path)
    program = partial(cp_sat.qu_curtois, instance, qu_curtois.STARTS)
    return Case(
        name,
        read_instance(path, "qu-curtois"),
        program,
        partial(qu_curtois.judge, instance),
        partial(judged_penalty, path),
    )


def _baseline(case: Case, seconds: float) -> float:
    """Building the program is not timed, nor is its hint: legal shifts planned with no regard to demand."""
    program = case.program()
    blind = solve(case.problem.model_copy(update={"demand": []}), Stop(iterations=0)).schedule
    origin = datetime.combine(case.problem.horizon.start, time(), case.problem.site.zone)
    program.hint(to_roster(blind.model_dump(mode="json", exclude_none=True)["shifts"], origin.astimezone(UTC)))
    words = program.solve(seconds, max(WORKERS, os.cpu_count() or 1))
    if words is None:
        return math.inf
    broken, cost = case.judge_words({name: [Shift(*word) for word in own] for name, own in words.items()})
    if any(not fault.startswith("minimum cover") for fault in broken):
        raise RejectedError(f"the baseline on {case.name}: {broken[:5]}")
    return math.inf if broken else cost


def _time_to(case: Case, cost: float) -> tuple[float, float | None]:
    """The whole time of the shortest solve, among doubling limits, whose judged cost is no higher."""
    for limit in LIMITS:
        result = solve(case.problem, Stop(time_limit=limit))
        try:
            ours = case.judge_schedule(result.schedule)
        except RejectedError:
            continue
        if ours <= cost + 1e-6:
            return result.statistics.seconds, float(ours)
    return math.inf, None


def run(data: Path | None, quick: bool = False) -> None:
    warm_up()
    count, seconds = (1, 8) if quick else (None, SECONDS)
    cases = [_store(*size) for size in STORES[:count]]
    if folder := QU_CURTOIS.find(data, "the public instances"):
        cases += [_instance(folder, name) for name in INSTANCES[:count]]
    ratios: list[float] = []

    def rows() -> Iterator[list[object]]:
        for case in cases:
            theirs = _baseline(case, seconds)
            taken, ours = _time_to(case, theirs)
            ratios.append(seconds / taken)
            found = theirs if theirs < math.inf else "no legal schedule"
            yield [case.name, found, "not reached" if ours is None else ours, f"{taken:.3f}", round(ratios[-1])]

    print_table(["problem", f"CP-SAT at {seconds} s", "our cost", "our seconds", "times sooner"], rows())
    print_table(["median times sooner"], [[round(statistics.median(ratios))]])
