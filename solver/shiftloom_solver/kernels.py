"""Load or compile the kernels, so that no solve spends its time limit on that."""

import fcntl
import threading
from collections.abc import Callable

from numba.core import event

from shiftloom_schemas import Problem
from shiftloom_solver.model.prepare import prepare
from shiftloom_solver.options import Statistics, Stop
from shiftloom_solver.pricing.compiled import cache_folder
from shiftloom_solver.report import audited_schedule
from shiftloom_solver.search.bound import Relaxation
from shiftloom_solver.search.budget import Budget
from shiftloom_solver.search.one_day import anneal_day
from shiftloom_solver.search.plan import first_roster
from shiftloom_solver.search.state import Search
from shiftloom_solver.search.warm import recall
from shiftloom_solver.stochastic.method import exercise as exercise_second_stage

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
        if not any(cache_folder().glob("*/sweeps.blend_tours*")):
            announcer.on_start()
        fcntl.flock(lock, fcntl.LOCK_EX)  # processes that start together compile once between them
        _exercise()
    _done.set()


def _exercise() -> None:
    model = prepare(Problem.model_validate(_TINY)).model
    search = Search(model, Budget(Stop(iterations=1)), 0, recall(None, model), Statistics())
    first_roster(search)
    relaxation = Relaxation(search)
    relaxation.sweep()
    relaxation.prove()
    anneal_day(search, 0, sweeps=1)
    audited_schedule(search, recourse=False)
    exercise_second_stage(search)
