"""The papers' own instances: Titiyevska's bank day, Boyer's with tasks, and Demassey's shops."""

from collections.abc import Iterator
from pathlib import Path
from time import perf_counter

from benchmarks.common import RejectedError, print_table
from benchmarks.judges import boyer
from benchmarks.judges.roster import to_roster
from benchmarks.public_data import BOYER, DEMASSEY
from shiftloom_schemas import Problem, Schedule
from shiftloom_schemas.loading import load_problem
from shiftloom_solver import Stop, solve, warm_up
from shiftloom_solver.formats import read_instance

SECONDS, QUICK_SECONDS = 30.0, 3.0
STOPPING_GAP = 1.0  # per cent; on Boyer's instances, the paper's gap if that is larger
BANK_DAY = Path(__file__).parent.parent / "examples" / "bank-day.yaml"

# The least gap, in per cent, of any strategy after up to two hours: Boyer, Gendron and Rousseau, tables 3, 4, 7 and 8.
PAPER_GAPS = {
    "PF_20": (3.18, 2.45, 4.16, 0.00, 3.85),
    "PF_50": (0.70, 9.93, 1.57, 0.12, 2.35),
    "PV_20": (0.09, 0.00, 0.00, 0.08, 0.06),
    "PV_50": (0.00, 6.32, 4.72, 0.00, 0.00),
}


def run(data: Path | None, quick: bool = False) -> None:
    warm_up()
    limit = QUICK_SECONDS if quick else SECONDS
    schedule, _, seconds = _solved(load_problem(BANK_DAY), limit, 0)
    print_table(("instance", "cost", "bound", "seconds"), [("bank day", schedule.cost, schedule.bound, seconds)])
    reached: dict[str, list[bool]] = {}  # for each instance of a set, whether its solve proved the stopping gap
    if folder := BOYER.find(data, "Boyer's instances"):
        paths = sorted(folder.iterdir())
        print_table(
            ("instance", "cost", "bound", "gap %", "paper's gap %", "seconds"),
            _boyer(paths[10:11] if quick else paths, limit, reached.setdefault("boyer", [])),
        )
    if folder := DEMASSEY.find(data, "Demassey's instances"):
        paths = sorted(folder.iterdir())
        print_table(
            ("instance", "cost", "bound", "gap %", "seconds"),
            _demassey(paths[3:5] if quick else paths, limit, reached.setdefault("demassey", [])),
        )
    if reached:
        counts = ((name, sum(own), len(own)) for name, own in reached.items())
        print_table(("set", "proven within 1% or the paper's gap", "of"), counts)


def _solved(problem: Problem, limit: float, stopping_gap: float) -> tuple[Schedule, float, float]:
    """The schedule, its proven gap in per cent, and the seconds taken."""
    began = perf_counter()
    schedule = solve(problem, Stop(time_limit=limit, gap=stopping_gap / 100)).schedule
    gap = 100.0 if schedule.bound is None else 100 * (schedule.cost - schedule.bound) / schedule.cost
    return schedule, gap, perf_counter() - began


def _boyer(paths: list[Path], limit: float, reached: list[bool]) -> Iterator[tuple[object, ...]]:
    for path in paths:
        kind, staff, *_, number, _ = path.name.split("_")
        paper = PAPER_GAPS[f"{kind}_{staff}"][int(number)]
        schedule, gap, seconds = _solved(read_instance(path, "boyer"), limit, max(STOPPING_GAP, paper))
        roster = to_roster(schedule.model_dump(mode="json", exclude_none=True)["shifts"])
        broken, cost = boyer.judge(boyer.read_instance(path), roster)
        if broken or abs(cost - schedule.cost) > 1e-6:
            raise RejectedError(f"{path.name}: the judge's cost is {cost}; {'; '.join(broken[:5])}")
        reached.append(gap <= max(STOPPING_GAP, paper) + 1e-6)
        yield f"{kind}_{staff}_{number}", schedule.cost, schedule.bound, gap, paper, seconds


def _demassey(paths: list[Path], limit: float, reached: list[bool]) -> Iterator[tuple[object, ...]]:
    """The set has no judge. Every schedule that `solve` returns has passed the auditor."""
    for path in paths:
        schedule, gap, seconds = _solved(read_instance(path, "demassey"), limit, STOPPING_GAP)
        reached.append(gap <= STOPPING_GAP + 1e-6)
        yield path.name, schedule.cost, schedule.bound, gap, seconds
