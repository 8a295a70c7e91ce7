"""The solver: `solve` turns a problem into an audited schedule."""

from collections.abc import Callable

from shiftloom_schemas import Problem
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
    from shiftloom_solver.run import Request, run  # Numba is slow to import, and the auditor does not need it

    return run(Request(problem, stop or Stop(), method, seed, recourse, vss, replan, warm_start, progress))


def warm_up(on_compile: Callable[[], None] | None = None) -> None:
    """Load the kernels now, not in the first solve. If they must be compiled, as happens once, say so first."""
    from shiftloom_solver.kernels import load_kernels

    load_kernels(on_compile)
