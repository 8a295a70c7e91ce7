"""One solve in a process of its own, so that its peak memory is its own."""

import multiprocessing
import resource
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from typing import Any, NamedTuple, TypeVar

from shiftloom_schemas import Problem
from shiftloom_solver import Statistics, Stop, solve, warm_up

MONDAY = date(2027, 3, 1)

Case = TypeVar("Case")
Outcome = TypeVar("Outcome")


class Solved(NamedTuple):
    schedule: dict[str, Any]
    gap: float
    statistics: Statistics
    megabytes: float


def measure(case: tuple[dict[str, Any], Stop]) -> Solved:
    result = solve(Problem.model_validate(case[0]), case[1])
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    gap = result.schedule.gap
    document = result.schedule.model_dump(mode="json", exclude_none=True)
    return Solved(document, float("inf") if gap is None else gap, result.statistics, peak)


def in_processes(work: Callable[[Case], Outcome], cases: Iterable[Case], at_once: int = 1) -> Iterator[Outcome]:
    """Each case gets a new process with the kernels loaded. A solve uses one core."""
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(at_once, context, initializer=warm_up, max_tasks_per_child=1) as pool:
        yield from pool.map(work, cases)
