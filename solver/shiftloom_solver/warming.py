"""Load or compile the kernels, so that no solve spends its time limit on that."""

import fcntl
import threading
from collections.abc import Callable

from numba.core import event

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
from shiftloom_solver.pricing.compiled import cache_folder
from shiftloom_solver.report.schedule import audited_schedule

_done = threading.Event()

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


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, announce: Callable[[], None] | None) -> None:
        self.announce = announce

    def on_start(self, _: object = None) -> None:
        if self.announce:
            self.announce()
        self.announce = None

    def on_end(self, _: object) -> None:
        """Nothing to say."""


def load_kernels(on_compile: Callable[[], None] | None = None) -> None:
    """Call `on_compile` first if the kernels must be compiled, which happens once on a machine."""
    if _done.is_set():
        return
    announcer = _Announcer(on_compile)
    with (cache_folder() / "lock").open("w") as lock, event.install_listener("numba:compile", announcer):
        if not any(cache_folder().glob("*/frank_wolfe.mix_tours*")):
            announcer.on_start()
        fcntl.flock(lock, fcntl.LOCK_EX)  # processes that start together compile once between them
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
