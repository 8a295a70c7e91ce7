"""The solver's one entry."""

from collections.abc import Callable

from shiftloom_schemas import Problem
from shiftloom_solver.options import Method, Progress, Replan, Result, Stop, WarmStart


def solve(
    problem: Problem,
    stop: Stop | None = None,
    *,
    method: Method = "auto",
    seed: int = 0,
    recourse: bool = False,
    vss: bool = False,
    replan: Replan | None = None,
    warm_start: WarmStart | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    raise NotImplementedError
