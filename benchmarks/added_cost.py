"""What a run of forecasts and absences adds to a week's cost, beside the first release at the same limit.

That release comes out of the git history. Each side plays the same events in a process of its own, and every version
is judged with its recourse. The added cost is the last version's cost and the price of all changes, less the first's.
This module and all that it imports from `benchmarks` may use only the top-level names that the first release offered.
"""

import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from benchmarks.common import SkippedError, judged, print_table
from benchmarks.news import SCENARIOS, Case, first_plan, happenings
from harness.first_release import FIRST_RELEASE, NO_HISTORY, ROOT, has_first_release, python_path, unpack_first_release
from shiftloom_schemas import Problem
from shiftloom_solver import solve

CASES = [
    Case(staff, activities, released, 100) for released in (True, False) for staff, activities in ((15, 3), (50, 5))
]


class Outcome(NamedTuple):
    first_cost: float
    last_cost: float
    changes: float
    mean_cost: float  # over all versions

    @property
    def added(self) -> float:
        return self.last_cost + self.changes - self.first_cost


def run(data: Path | None, quick: bool = False) -> None:
    if not has_first_release():
        raise SkippedError(NO_HISTORY)
    print(f"{SCENARIOS} scenarios. Each pair is the first release, {FIRST_RELEASE}, and then this one.\n")
    header = ["week", "staff", "events", "first cost", "mean cost", "price of changes", "added cost", "change"]
    with tempfile.TemporaryDirectory() as folder:
        unpack_first_release(Path(folder))
        cases = [CASES[0]._replace(events=4)] if quick else CASES
        print_table(header, (_compare(case, Path(folder)) for case in cases))


def _compare(case: Case, first_release: Path) -> list[object]:
    with ThreadPoolExecutor(2) as threads:
        old, new = threads.map(lambda source: _play_with(source, case), (first_release, ROOT))
    names = ("first_cost", "mean_cost", "changes", "added")
    pairs = [f"{getattr(old, name):,.0f} / {getattr(new, name):,.0f}" for name in names]
    change = (new.added - old.added) / abs(old.added)
    return ["released" if case.released else "draft", case.staff, case.events, *pairs, f"{change:+.1%}"]


def _play_with(source: Path, case: Case) -> Outcome:
    command = [sys.executable, "-m", __name__, json.dumps(case)]
    return Outcome(*json.loads(subprocess.check_output(command, cwd=ROOT, env=os.environ | python_path(source))))


def _play(case: Case) -> Outcome:
    document, result = first_plan(case)
    costs, changes = [result.schedule.cost], 0.0
    for news in happenings(document, case):
        problem, request = Problem.model_validate(news.document), news.request(result.schedule, case)
        result = solve(problem, case.stop, replan=request, warm_start=result.warm_start, recourse=True)
        costs.append(judged(news.document, result.schedule, news.ever_sick))
        changes += result.schedule.change_cost or 0
    return Outcome(costs[0], costs[-1], changes, sum(costs) / len(costs))


if __name__ == "__main__":
    print(json.dumps(_play(Case(*json.loads(sys.argv[1])))))
