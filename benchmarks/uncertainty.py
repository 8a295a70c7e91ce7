"""Planning for scenarios: the time to prove a gap, the L-shaped method cold and seeded, and the thesis's instances."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from benchmarks.common import judged, print_table
from benchmarks.generators import sites
from benchmarks.generators.restrepo import instance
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

PROOFS = [(11, 0.01, 20), (49, 0.01, 60), (125, 0.015, 120)]  # scenarios, the stopping gap, and the most seconds
THESIS = [("unimodal", 1, 11), ("unimodal", 5, 11), ("level", 5, 11), ("unimodal", 3, 49)]  # activities, scenarios
THESIS += [("unimodal", 2, 81), ("level", 2, 125)]


def run(data: Path | None, quick: bool = False) -> None:
    warm_up()
    print("24 staff and 5 activities. A solve ends once it has proven its gap. Memory is its process's peak.\n")
    header = ["scenarios", "stops at gap %", "cost", "bound", "gap %", "seconds", "MB"]
    print_table(header, (_proof(*case) for case in ([(3, 0.05, 3)] if quick else PROOFS)))

    print("Cold, the master starts with no cuts and one tour a person. Seeded, the multiplier search goes first.\n")
    header = ["problem", "start", "cost", "bound", "gap %", "seconds", "iterations", "cuts"]
    print_table(header, _cold_and_seeded(seconds=1 if quick else 15))

    print("The rules and perturbations of Restrepo §6.5, on our own demand curves and prices, with identical staff.\n")
    header = ["demand", "activities", "scenarios", "staff", "cost", "bound", "gap %", "seconds", "VSS %"]
    print_table(
        header,
        (_thesis(*case, seconds=1 if quick else 4 + case[2] / 8) for case in THESIS[: 1 if quick else None]),
    )


def _store(scenarios: int) -> Document:
    return sites.store(24, 5, date(2027, 3, 1), scenarios)


def _figures(document: Document, schedule: Schedule) -> list[float | None]:
    cost, bound = judged(document, schedule), schedule.bound
    return [cost, bound, None if bound is None else 100 * (cost - bound) / cost]


def _proof(scenarios: int, gap: float, seconds: int) -> list[object]:
    document = _store(scenarios)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        schedule, spent, megabytes = pool.submit(_measure, document, Stop(time_limit=0.95 * seconds, gap=gap)).result()
    return [scenarios, 100 * gap, *_figures(document, schedule), spent, megabytes]


def _measure(document: Document, stop: Stop) -> tuple[Schedule, float, int]:
    """In a process of its own. `getrusage` would count the parent's peak too."""
    warm_up()
    result = solve(Problem.model_validate(document), stop, method="l-shaped", recourse=True)
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return result.schedule, result.statistics.seconds, int(status["VmHWM"].split()[0]) * 1024 // 10**6


def _cold_and_seeded(seconds: float) -> Iterator[list[object]]:
    cases = {"§6.5, 1 activity, 11 scenarios": instance("unimodal", 1, 11), "store, 11 scenarios": _store(11)}
    for name, document in cases.items():
        problem, stop = Problem.model_validate(document), Stop(time_limit=seconds, gap=0.01)
        yield [name, "cold", *_effort(document, _solve_cold(problem, stop))]
        yield [name, "seeded", *_effort(document, solve(problem, stop, method="l-shaped", recourse=True))]


def _solve_cold(problem: Problem, stop: Stop) -> Result:
    """The L-shaped method with no help from the multiplier search, which `solve` does not offer."""
    search = Search(prepare(problem).model, Budget(stop))
    first_roster(search)
    cold(search)
    fit_published(search)
    return finish(search, None, None, recourse=True, vss=False)


def _effort(document: Document, result: Result) -> list[object]:
    statistics = result.statistics
    return [*_figures(document, result.schedule), statistics.seconds, statistics.iterations, statistics.cuts]


def _thesis(shape: str, activities: int, scenarios: int, seconds: float) -> list[object]:
    document = instance(shape, activities, scenarios)
    problem = Problem.model_validate(document)
    result = solve(problem, Stop(time_limit=seconds), method="l-shaped", recourse=True, vss=True)
    schedule, saved = result.schedule, result.schedule.vss or 0.0
    size = [shape, activities, scenarios, len(problem.people)]
    return [
        *size,
        *_figures(document, schedule),
        result.statistics.seconds,
        100 * saved / (schedule.cost + saved),
    ]
