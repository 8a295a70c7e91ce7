"""Stores and a call centre: the proven gap within a time limit, and how time and memory grow."""

import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from typing import Any

from benchmarks.common import judged, load, print_table
from benchmarks.solving import MONDAY, in_processes, measure
from shiftloom_solver import Stop

# staff and activities (none: the call centre), seconds, target gap
TARGETS = [
    ((20, 3), 5, 0.012),
    ((50, 5), 3, 0.005),
    ((50, 5), 10, 0.006),
    ((100, 10), 20, 0.006),
    (None, 10, 0.001),
    ((500, 10), 20, 0.002),
    ((500, 10), 60, 0.002),
]
GROWTH = [(50, 1), (500, 1), (5000, 1), (50, 4), (500, 4)]  # staff and weeks
SWEEPS = 60


def run(data: Path, quick: bool = False) -> None:
    header = ["problem", "limit, s", "cost", "bound", "gap", "target", "met", "first schedule, s", "peak MB"]
    print_table(header, _gaps(data, TARGETS[:2] if quick else TARGETS))
    header = ["staff", "weeks", f"{SWEEPS} iterations, s", "µs for each person, week and iteration", "peak MB", "gap"]
    print_table(header, _growth(data, GROWTH[:1] if quick else GROWTH))
    seconds = statistics.median(_help_seconds() for _ in range(9))
    print_table(["command", "median of 9, s", "target", "met"], [["`shiftloom --help`", seconds, 0.4, seconds < 0.4]])


def _gaps(data: Path, targets: list[Any]) -> Iterator[list[object]]:
    make = load(data, "sites/make.py")
    problems = [make.store(*size, MONDAY) if size else make.call_centre(MONDAY) for size, _, _ in targets]
    cases = [(problem, Stop(time_limit=seconds)) for problem, (_, seconds, _) in zip(problems, targets, strict=True)]
    for (size, seconds, target), problem, solved in zip(
        targets, problems, list(in_processes(measure, cases)), strict=True
    ):
        name = "store, {} staff, {} activities".format(*size) if size else "call centre, 180 staff"
        cost, first = judged(data, problem, solved.schedule), solved.statistics.first_schedule_seconds
        gaps = f"{solved.gap:.2%}", f"{target:.1%}", solved.gap <= target
        yield [name, seconds, cost, solved.schedule["bound"], *gaps, first, round(solved.megabytes)]


def _growth(data: Path, sizes: list[tuple[int, int]]) -> Iterator[list[object]]:
    problems = [_weeks_of_store(data, staff, weeks) for staff, weeks in sizes]
    results = list(in_processes(measure, [(problem, Stop(iterations=SWEEPS)) for problem in problems]))
    for (staff, weeks), problem, solved in zip(sizes, problems, results, strict=True):
        judged(data, problem, solved.schedule)
        seconds = solved.statistics.seconds
        each = round(1e6 * seconds / (staff * weeks * SWEEPS))
        yield [staff, weeks, seconds, each, round(solved.megabytes), f"{solved.gap:.2%}"]


def _weeks_of_store(data: Path, staff: int, weeks: int) -> dict[str, Any]:
    make = load(data, "sites/make.py")
    problem: dict[str, Any] = make.store(staff, 10, MONDAY)
    for week in range(1, weeks):
        problem["demand"] += make.store(staff, 10, MONDAY + timedelta(weeks=week), seed=week)["demand"]
    problem["horizon"]["days"] = 7 * weeks
    return problem


def _help_seconds() -> float:
    began = time.perf_counter()
    subprocess.run([Path(sys.executable).with_name("shiftloom"), "--help"], check=True, capture_output=True)
    return time.perf_counter() - began
