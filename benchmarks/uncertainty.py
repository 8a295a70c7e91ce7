"""Planning for scenarios: the targets, the L-shaped method cold and seeded, and the thesis's own kind of instance."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from benchmarks.common import judged, load, print_table
from benchmarks.restrepo import instance
from shiftloom_schemas import Problem, Schedule
from shiftloom_solver import Result, Stop, solve, warm_up
from shiftloom_solver.core.budget import Budget
from shiftloom_solver.core.search import Search
from shiftloom_solver.heuristics.multiplier_search import first_roster
from shiftloom_solver.lshaped.first_plan import cold
from shiftloom_solver.lshaped.fitting import fit_published
from shiftloom_solver.prepare.start import prepare
from shiftloom_solver.run import finish

Document = dict[str, Any]

TARGETS = [(11, 0.01, 20), (49, 0.01, 60), (125, 0.015, 120)]  # scenarios, gap, seconds
MOST_MEGABYTES = 2_000
THESIS = [("unimodal", 1, 11), ("unimodal", 5, 11), ("level", 5, 11), ("unimodal", 3, 49)]  # activities, scenarios
THESIS += [("unimodal", 2, 81), ("level", 2, 125)]


def run(data: Path, quick: bool = False) -> None:
    warm_up()
    print("24 staff and 5 activities. Each solve stops once it has proven its target; memory is its process's peak.\n")
    header = ["scenarios", "cost", "bound", "gap %", "seconds", "MB", "target", "met"]
    print_table(header, (_target(data, *target) for target in ([(3, 0.05, 3)] if quick else TARGETS)))

    print("Cold, the master starts with no cuts and one tour a person. Seeded, the multiplier search goes first.\n")
    header = ["problem", "start", "cost", "bound", "gap %", "seconds", "iterations", "cuts"]
    print_table(header, _cold_and_seeded(data, seconds=1 if quick else 15))

    print("The rules and perturbations of Restrepo §6.5, on our own demand curves and prices, with identical staff.\n")
    header = ["demand", "activities", "scenarios", "staff", "cost", "bound", "gap %", "seconds", "VSS %"]
    print_table(
        header,
        (_thesis(data, *case, seconds=1 if quick else 4 + case[2] / 8) for case in THESIS[: 1 if quick else None]),
    )


def _store(data: Path, scenarios: int) -> Document:
    document: Document = load(data, "sites/make.py").store(24, 5, date(2027, 3, 1), scenarios)
    return document


def _figures(data: Path, document: Document, schedule: Schedule) -> list[float | None]:
    cost, bound = judged(data, document, schedule), schedule.bound
    return [cost, bound, None if bound is None else 100 * (cost - bound) / cost]


def _target(data: Path, scenarios: int, gap: float, seconds: int) -> list[object]:
    document = _store(data, scenarios)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        schedule, spent, megabytes = pool.submit(_measure, document, Stop(time_limit=0.95 * seconds, gap=gap)).result()
    proven = schedule.gap is not None and schedule.gap <= gap + 1e-9
    met = proven and spent <= seconds and megabytes < MOST_MEGABYTES
    target = f"{gap:.1%} in {seconds} s, under 2 GB"
    return [scenarios, *_figures(data, document, schedule), spent, megabytes, target, met]


def _measure(document: Document, stop: Stop) -> tuple[Schedule, float, int]:
    """In a process of its own. `getrusage` would count the parent's peak too."""
    warm_up()
    result = solve(Problem.model_validate(document), stop, method="l-shaped", recourse=True)
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return result.schedule, result.statistics.seconds, int(status["VmHWM"].split()[0]) * 1024 // 10**6


def _cold_and_seeded(data: Path, seconds: float) -> Iterator[list[object]]:
    cases = {"§6.5, 1 activity, 11 scenarios": instance("unimodal", 1, 11), "store, 11 scenarios": _store(data, 11)}
    for name, document in cases.items():
        problem, stop = Problem.model_validate(document), Stop(time_limit=seconds, gap=0.01)
        yield [name, "cold", *_effort(data, document, _solve_cold(problem, stop))]
        yield [name, "seeded", *_effort(data, document, solve(problem, stop, method="l-shaped", recourse=True))]


def _solve_cold(problem: Problem, stop: Stop) -> Result:
    """The L-shaped method with no help from the multiplier search, which `solve` does not offer."""
    search = Search(prepare(problem).model, Budget(stop))
    first_roster(search)
    cold(search)
    fit_published(search)
    return finish(search, None, None, recourse=True, vss=False)


def _effort(data: Path, document: Document, result: Result) -> list[object]:
    statistics = result.statistics
    return [*_figures(data, document, result.schedule), statistics.seconds, statistics.iterations, statistics.cuts]


def _thesis(data: Path, shape: str, activities: int, scenarios: int, seconds: float) -> list[object]:
    document = instance(shape, activities, scenarios)
    problem = Problem.model_validate(document)
    result = solve(problem, Stop(time_limit=seconds), method="l-shaped", recourse=True, vss=True)
    schedule, saved = result.schedule, result.schedule.vss or 0.0
    size = [shape, activities, scenarios, len(problem.people)]
    return [
        *size,
        *_figures(data, document, schedule),
        result.statistics.seconds,
        100 * saved / (schedule.cost + saved),
    ]
