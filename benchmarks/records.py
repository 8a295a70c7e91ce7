"""Qu and Curtois's instances beside the published best: 20 s each, 60 s for 28 days, one core and one seed."""

import csv
import os
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.common import RejectedError, print_table
from benchmarks.judges import qu_curtois
from benchmarks.judges.roster import to_roster
from benchmarks.public_data import QU_CURTOIS
from benchmarks.solving import in_processes
from shiftloom_schemas import Schedule
from shiftloom_solver import Stop, solve
from shiftloom_solver.formats import read_instance


class Attempt(NamedTuple):
    penalty: int | None  # none if the judge refused the schedule
    bound: float | None
    seconds: float


def judged_penalty(instance: Path, schedule: Schedule) -> int:
    shifts = schedule.model_dump(mode="json", exclude_none=True)["shifts"]
    broken, penalty = qu_curtois.judge(qu_curtois.read_instance(instance), to_roster(shifts))
    if broken:
        raise RejectedError("; ".join(broken[:5]))
    return penalty


def attempt(case: tuple[Path, float]) -> Attempt:
    instance, seconds = case
    result = solve(read_instance(instance, "qu-curtois"), Stop(time_limit=seconds))
    try:
        penalty = judged_penalty(instance, result.schedule)
    except RejectedError:
        penalty = None
    return Attempt(penalty, result.schedule.bound, result.statistics.seconds)


def run(data: Path | None, quick: bool = False) -> None:
    folder = QU_CURTOIS.require(data)
    with (folder / "best_known.csv").open() as file:
        known = [row for row in csv.DictReader(file) if (folder / f"{row['instance']}.txt.gz").exists()]
    known = known[:2] if quick else known
    limits = [60 if row["instance"].split("_")[1] == "28" else 20 for row in known]
    cases = [(folder / f"{row['instance']}.txt.gz", limit) for row, limit in zip(known, limits, strict=True)]
    tried, won = Counter[str](), Counter[str]()

    def rows() -> Iterator[list[object]]:
        for row, ours in zip(known, in_processes(attempt, cases, os.cpu_count() or 1), strict=True):
            best, optimal = int(row["published_best"]), row["published_best"] == row["workload_bound"]
            kind = "optimum" if optimal else "open"
            tried[kind] += 1
            won[kind] += ours.penalty is not None and (ours.penalty <= best if optimal else ours.penalty < best)
            change = f"{ours.penalty / best - 1:+.1%}" if ours.penalty is not None and best else None
            bound = None if ours.bound is None else round(ours.bound)
            penalty = "refused" if ours.penalty is None else ours.penalty
            yield [row["instance"], kind, best, penalty, change, bound, round(ours.seconds)]

    print_table(["id_days_staff_tasks", "kind", "published", "ours", "change", "our bound", "seconds"], rows())
    outcomes = {"open": "open instances beaten", "optimum": "proven optima reached"}
    print_table(["outcome", "instances", "of"], [[name, won[kind], tried[kind]] for kind, name in outcomes.items()])
