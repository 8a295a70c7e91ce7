"""Load or compile the kernels, so that no solve spends its time limit on that."""

import threading
from collections.abc import Callable

from shiftloom_schemas import Problem
from shiftloom_solver.core.budget import Budget
from shiftloom_solver.core.search import Search
from shiftloom_solver.heuristics.multiplier_search import first_roster
from shiftloom_solver.heuristics.one_day import anneal_day
from shiftloom_solver.lagrangian.relaxation import Relaxation
from shiftloom_solver.lshaped.recourse import Recourse
from shiftloom_solver.lshaped.stages import Stages
from shiftloom_solver.options import Stop
from shiftloom_solver.prepare.start import prepare
from shiftloom_solver.pricing.cache import compiling_once
from shiftloom_solver.report.schedule import audited_schedule

_loading, _done = threading.Lock(), threading.Event()

_TINY = {
    "site": {
        "id": "tiny",
        "timezone": "UTC",
        "period": "1h",
        "activities": [{"id": "work", "under_cost": 2}],
        "shift_rules": {"rules": {"work": {"min": "1h", "max": "2h"}}},
        "contracts": {"contract": {"shift_rules": "rules", "total": {"min": "3h"}}},
    },
    "horizon": {"start": "2000-01-01", "days": 1},
    "employees": [{"id": "one", "contract": "contract", "skills": ["work"], "hourly_cost": 1}],
}


def load_kernels(on_compile: Callable[[], None] | None = None) -> None:
    """Call `on_compile` first if the kernels must be compiled, by this process or by one that it has to wait for."""
    with _loading:
        if not _done.is_set():
            with compiling_once(on_compile):
                _exercise()
            _done.set()


def _exercise() -> None:
    """Call every kernel once."""
    model = prepare(Problem.model_validate(_TINY)).model
    search = Search(model, Budget(Stop(iterations=1)))
    first_roster(search)
    relaxation = Relaxation(search)
    relaxation.sweep()
    relaxation.prove()
    anneal_day(search, 0, sweeps=1)
    audited_schedule(search, recourse=False)
    stages = Stages(model)
    recourse = Recourse(search, stages, lambda: False)
    recourse.small = False
    recourse.relax(stages.counts(model.everyone, stages.choices_of(search.best)))
    stages.cheapest_tour(0, 0, 0 * stages.least_filling)
