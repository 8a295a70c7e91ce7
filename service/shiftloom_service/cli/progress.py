"""What the user sees and can do while a solve runs."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from shiftloom_solver.options import Progress


def load_kernels() -> None:
    from shiftloom_solver import warm_up

    warm_up(on_compile=lambda: print("Compiling the solver's kernels. This happens once.", file=sys.stderr, flush=True))


@contextmanager
def interruption() -> Iterator[Callable[[], bool]]:
    """Yield a function that tells whether Ctrl-C was pressed. A second press ends the program as usual."""
    pressed: list[int] = []
    if threading.current_thread() is not threading.main_thread():
        yield lambda: False
        return

    def on_press(number: int, _frame: object) -> None:
        pressed.append(number)
        signal.signal(signal.SIGINT, signal.default_int_handler)

    usual = signal.signal(signal.SIGINT, on_press)
    try:
        yield lambda: bool(pressed)
    finally:
        signal.signal(signal.SIGINT, usual)


@contextmanager
def progress_bar() -> Iterator[Callable[["Progress"], None] | None]:
    """Yield a function that updates a bar on standard error, or `None` if that is not a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress as bars
    from rich.console import Console

    parts = (
        bars.SpinnerColumn(),
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(20),
        bars.TimeElapsedColumn(),
        bars.TextColumn("{task.fields[figures]}", markup=False),
    )
    with bars.Progress(*parts, console=Console(stderr=True), transient=True, refresh_per_second=5) as bar:
        task = bar.add_task("preparing", total=1, figures="")

        def show(progress: "Progress") -> None:
            bar.update(
                task, description=progress.phase, completed=min(progress.done, 0.999), figures=_figures(progress)
            )

        yield show


def _figures(progress: "Progress") -> str:
    best, bound = progress.objective, progress.bound
    figures = [f"{name} {value:,.0f}" for name, value in (("best", best), ("bound", bound)) if value is not None]
    if best and bound is not None:
        figures.append(f"gap {max(0, best - bound) / abs(best):.2%}")
    return "  ".join(figures)
