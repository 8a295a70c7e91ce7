"""The papers' own instances: Titiyevska's bank day, Boyer's with tasks, and Demassey's shops."""

from collections.abc import Iterator
from pathlib import Path
from time import perf_counter

from benchmarks.common import RejectedError, load, print_table
from shiftloom_schemas import Problem, Schedule
from shiftloom_schemas.loading import load_problem
from shiftloom_solver import Stop, solve, warm_up
from shiftloom_solver.formats import read_instance

SECONDS, QUICK_SECONDS = 30.0, 3.0
TARGET = 1.0  # per cent
BANK_DAY, BANK_OPTIMUM = Path(__file__).parent.parent / "examples" / "bank-day.yaml", 276

# The least gap, in per cent, of any strategy after up to two hours: Boyer, Gendron and Rousseau, tables 3, 4, 7 and 8.
PAPER_GAPS = {
    "PF_20": (3.18, 2.45, 4.16, 0.00, 3.85),
    "PF_50": (0.70, 9.93, 1.57, 0.12, 2.35),
    "PV_20": (0.09, 0.00, 0.00, 0.08, 0.06),
    "PV_50": (0.00, 6.32, 4.72, 0.00, 0.00),
}


def run(data: Path, quick: bool = False) -> None:
    warm_up()
    limit = QUICK_SECONDS if quick else SECONDS
    schedule, gap, seconds = _solved(load_problem(BANK_DAY), limit, 0)
    met = schedule.cost == BANK_OPTIMUM and gap < 1e-6
    print_table(
        ("instance", "cost", "bound", "seconds", f"proven optimal at {BANK_OPTIMUM}"),
        [("bank day", schedule.cost, schedule.bound, seconds, met)],
    )
    boyer, demassey = (sorted((data / "data" / name).iterdir()) for name in ("boyer", "demassey"))
    tally: dict[str, list[bool]] = {"boyer": [], "demassey": []}
    print_table(
        ("instance", "cost", "bound", "gap %", "paper's gap %", "seconds", "within 1% or the paper's gap"),
        _boyer(data, boyer[10:11] if quick else boyer, limit, tally["boyer"]),
    )
    print_table(
        ("instance", "cost", "bound", "gap %", "seconds", "within 1%"),
        _demassey(demassey[3:5] if quick else demassey, limit, tally["demassey"]),
    )
    targets = {"boyer": 17 / 20, "demassey": 28 / 30}
    print_table(
        ("set", "met", "of", "target", "target met"),
        (
            (name, sum(own), len(own), round(targets[name] * len(own)), sum(own) >= round(targets[name] * len(own)))
            for name, own in tally.items()
        ),
    )


def _solved(problem: Problem, limit: float, target: float) -> tuple[Schedule, float, float]:
    """The schedule, its proven gap in per cent, and the seconds taken."""
    began = perf_counter()
    schedule = solve(problem, Stop(time_limit=limit, gap=target / 100)).schedule
    gap = 100.0 if schedule.bound is None else 100 * (schedule.cost - schedule.bound) / schedule.cost
    return schedule, gap, perf_counter() - began


def _boyer(data: Path, paths: list[Path], limit: float, tally: list[bool]) -> Iterator[tuple[object, ...]]:
    judge, rosters = load(data, "judge/boyer.py"), load(data, "judge/roster.py")
    for path in paths:
        kind, staff, *_, number, _ = path.name.split("_")
        paper = PAPER_GAPS[f"{kind}_{staff}"][int(number)]
        schedule, gap, seconds = _solved(read_instance(path, "boyer"), limit, max(TARGET, paper))
        roster = rosters.to_roster(schedule.model_dump(mode="json", exclude_none=True)["shifts"])
        broken, cost = judge.judge(judge.read_instance(path), roster)
        if broken or abs(cost - schedule.cost) > 1e-6:
            raise RejectedError(f"{path.name}: the judge's cost is {cost}; {'; '.join(broken[:5])}")
        tally.append(gap <= max(TARGET, paper) + 1e-6)
        yield f"{kind}_{staff}_{number}", schedule.cost, schedule.bound, gap, paper, seconds, tally[-1]


def _demassey(paths: list[Path], limit: float, tally: list[bool]) -> Iterator[tuple[object, ...]]:
    """The set has no judge. Every schedule that `solve` returns has passed the auditor."""
    for path in paths:
        schedule, gap, seconds = _solved(read_instance(path, "demassey"), limit, TARGET)
        tally.append(gap <= TARGET + 1e-6)
        yield path.name, schedule.cost, schedule.bound, gap, seconds, tally[-1]
