"""Stores and a call centre: the proven gap within a time limit, and how time and memory grow.

`python -m benchmarks.stores [SECONDS]` runs only the store with every rule on. Its target is a gap within 1% in 5 s.
"""

import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from typing import Any, Literal

from benchmarks.common import judged, print_table
from benchmarks.generators import sites
from benchmarks.generators.full_store import full_store
from benchmarks.public_data import BANK_CALLS
from benchmarks.solving import MONDAY, in_processes, measure
from shiftloom_solver import Stop

Size = tuple[int, int] | Literal["full store", "call centre"]  # A pair is a store's staff and activities.

FULL_STORE_SECONDS = 5
LIMITS: list[tuple[Size, float]] = [  # in seconds
    ((20, 3), 5),
    ((50, 5), 3),
    ((50, 5), 10),
    ("full store", FULL_STORE_SECONDS),
    ((100, 10), 20),
    ("call centre", 10),
    ((500, 10), 20),
    ((500, 10), 60),
]
GAPS_HEADER = ["problem", "limit, s", "cost", "bound", "gap", "first schedule, s", "peak MB"]
GROWTH = [(50, 1), (500, 1), (5000, 1), (50, 4), (500, 4)]  # staff and weeks
SWEEPS = 60


def run(data: Path | None, quick: bool = False) -> None:
    print_table(GAPS_HEADER, _gaps(data, LIMITS[:2] if quick else LIMITS))
    header = ["staff", "weeks", f"{SWEEPS} iterations, s", "µs for each person, week and iteration", "peak MB", "gap"]
    print_table(header, _growth(GROWTH[:1] if quick else GROWTH))
    seconds = statistics.median(_help_seconds() for _ in range(9))
    print_table(["command", "median of 9, s"], [["`shiftloom --help`", seconds]])


def _gaps(data: Path | None, limits: list[tuple[Size, float]]) -> list[list[object]]:
    names, cases = [], []
    for size, seconds in limits:
        if size == "full store":
            names.append("store, 50 staff, with every workplace rule")
            cases.append((full_store(), Stop(time_limit=seconds)))
        elif size != "call centre":
            names.append("store, {} staff, {} activities".format(*size))
            cases.append((sites.store(*size, MONDAY), Stop(time_limit=seconds)))
        elif bank_calls := BANK_CALLS.find(data, "the call centre"):
            names.append("call centre, 180 staff")
            cases.append((sites.call_centre(bank_calls, MONDAY), Stop(time_limit=seconds)))
    rows: list[list[object]] = []
    for name, (problem, stop), solved in zip(names, cases, list(in_processes(measure, cases)), strict=True):
        cost, first = judged(problem, solved.schedule), solved.statistics.first_schedule_seconds
        figures = [cost, solved.schedule["bound"], f"{solved.gap:.2%}", first, round(solved.megabytes)]
        rows.append([name, stop.time_limit, *figures])
    return rows


def _growth(sizes: list[tuple[int, int]]) -> Iterator[list[object]]:
    problems = [_weeks_of_store(staff, weeks) for staff, weeks in sizes]
    results = list(in_processes(measure, [(problem, Stop(iterations=SWEEPS)) for problem in problems]))
    for (staff, weeks), problem, solved in zip(sizes, problems, results, strict=True):
        judged(problem, solved.schedule)
        seconds = solved.statistics.seconds
        each = round(1e6 * seconds / (staff * weeks * SWEEPS))
        yield [staff, weeks, seconds, each, round(solved.megabytes), f"{solved.gap:.2%}"]


def _weeks_of_store(staff: int, weeks: int) -> dict[str, Any]:
    problem = sites.store(staff, 10, MONDAY)
    for week in range(1, weeks):
        problem["demand"] += sites.store(staff, 10, MONDAY + timedelta(weeks=week), seed=week)["demand"]
    problem["horizon"]["days"] = 7 * weeks
    return problem


def _help_seconds() -> float:
    began = time.perf_counter()
    subprocess.run([Path(sys.executable).with_name("shiftloom"), "--help"], check=True, capture_output=True)
    return time.perf_counter() - began


if __name__ == "__main__":
    limit = float(sys.argv[1]) if sys.argv[1:] else FULL_STORE_SECONDS
    print_table(GAPS_HEADER, _gaps(None, [("full store", limit)]))
