"""The solver: `solve` turns a problem into an audited schedule."""

from collections.abc import Callable

from shiftloom_schemas import Problem
from shiftloom_solver.core.budget import Budget
from shiftloom_solver.errors import AuditError, ProblemError
from shiftloom_solver.options import Method, Progress, Replan, Result, Statistics, Stop, WarmStart

__all__ = [
    "AuditError",
    "ProblemError",
    "Progress",
    "Replan",
    "Result",
    "Statistics",
    "Stop",
    "WarmStart",
    "solve",
    "warm_up",
]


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
    """The best legal schedule found within `stop`, with a proven bound. Raises `ProblemError` for bad input.

    With scenarios, `recourse` adds each one's shifts, and `vss` spends a second limit to find what hedging saves.
    `replan` starts from a published schedule, and `warm_start` is an earlier result's, of the same site and horizon.
    """
    from shiftloom_solver.run import finish, run  # Numba is slow to import, and the auditor does not need it.

    warm_up()
    try:
        search, proof = run(problem, Budget(stop or Stop(), progress), method, seed, replan, warm_start)
    except MemoryError:
        cause = "the problem is too large for memory; try a longer period, fewer days, or fewer rules on hours and rest"
        raise ProblemError((), cause) from None
    return finish(search, proof, replan, recourse=recourse, vss=vss)


def warm_up(on_compile: Callable[[], None] | None = None) -> None:
    """Load the kernels now, not in the first solve. If they must be compiled, as happens once, say so first."""
    from shiftloom_solver.warming import load_kernels

    load_kernels(on_compile)
