"""Qu and Curtois's instances beside the published best: 20 s each, 60 s for 28 days, one core and one seed."""

import csv
import os
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.common import RejectedError, load, print_table
from benchmarks.solving import in_processes
from shiftloom_schemas import Schedule
from shiftloom_solver import Stop, solve
from shiftloom_solver.formats import read_instance


class Attempt(NamedTuple):
    penalty: int | None  # none if the judge refused the schedule
    bound: float | None
    seconds: float


def judged_penalty(data: Path, instance: Path, schedule: Schedule) -> int:
    judge, roster = load(data, "judge/qu_curtois.py"), load(data, "judge/roster.py")
    shifts = schedule.model_dump(mode="json", exclude_none=True)["shifts"]
    broken, penalty = judge.judge(judge.read_instance(instance), roster.to_roster(shifts))
    if broken:
        raise RejectedError("; ".join(broken[:5]))
    return int(penalty)


def attempt(case: tuple[Path, Path, float]) -> Attempt:
    data, instance, seconds = case
    result = solve(read_instance(instance, "qu-curtois"), Stop(time_limit=seconds))
    try:
        penalty = judged_penalty(data, instance, result.schedule)
    except RejectedError:
        penalty = None
    return Attempt(penalty, result.schedule.bound, result.statistics.seconds)


def run(data: Path, quick: bool = False) -> None:
    folder = data / "data" / "qu-curtois"
    with (folder / "best_known.csv").open() as file:
        known = [row for row in csv.DictReader(file) if (folder / f"{row['instance']}.txt.gz").exists()]
    known = known[:2] if quick else known
    limits = [60 if row["instance"].split("_")[1] == "28" else 20 for row in known]
    cases = [(data, folder / f"{row['instance']}.txt.gz", limit) for row, limit in zip(known, limits, strict=True)]
    tally: Counter[tuple[bool, bool]] = Counter()

    def rows() -> Iterator[list[object]]:
        for row, ours in zip(known, in_processes(attempt, cases, os.cpu_count() or 1), strict=True):
            best, optimal = int(row["published_best"]), row["published_best"] == row["workload_bound"]
            met = ours.penalty is not None and (ours.penalty <= best if optimal else ours.penalty < best)
            tally[optimal, met] += 1
            change = f"{ours.penalty / best - 1:+.1%}" if ours.penalty is not None and best else None
            bound = None if ours.bound is None else round(ours.bound)
            penalty = "refused" if ours.penalty is None else ours.penalty
            kind = "optimum" if optimal else "open"
            yield [row["instance"], kind, best, penalty, change, bound, round(ours.seconds), met]

    print_table(["id_days_staff_tasks", "kind", "published", "ours", "change", "our bound", "seconds", "met"], rows())
    goals = [("open instances beaten", False, 30), ("proven optima reached", True, 22)]
    print_table(
        ["goal", "result", "of", "target", "met"],
        [[n, tally[o, True], tally[o, True] + tally[o, False], goal, tally[o, True] >= goal] for n, o, goal in goals],
    )
