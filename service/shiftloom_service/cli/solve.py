"""`shiftloom solve`."""

import sys
from math import isfinite
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from shiftloom_service.cli import files
from shiftloom_service.cli.progress import interruption, load_kernels, progress_bar
from shiftloom_service.display import schedule_lines

if TYPE_CHECKING:
    from shiftloom_schemas import Problem

Method = Literal["auto", "greedy", "diving", "branch-and-price", "benders", "l-shaped"]


def finite(value: float | None) -> float | None:
    if value is not None and not isfinite(value):
        raise typer.BadParameter(f"{value} is not a finite number.")
    return value


def solve(
    file: files.ProblemFile,
    form: files.FormatOption = None,
    method: Annotated[Method, typer.Option(help="How to search.")] = "auto",
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", min=0, callback=finite, help="Stop after this long. With no limit given, 10."),
    ] = None,
    iterations: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="Stop after so many. The same seed then repeats exactly.")
    ] = None,
    gap: Annotated[
        float, typer.Option(metavar="FRACTION", min=0, max=1, callback=finite, help="Stop this close to the bound.")
    ] = 0.0,
    seed: Annotated[int, typer.Option(metavar="N", min=0, max=2**32 - 1, help="Of the search's random choices.")] = 0,
    recourse: Annotated[bool, typer.Option("--recourse", help="Add the plan for each scenario.")] = False,
    vss: Annotated[bool, typer.Option("--vss", help="Also measure what planning for the scenarios saves.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="SCHEDULE.json", help="Write the schedule as JSON; - is standard output.")
    ] = None,
    html: Annotated[Path | None, typer.Option(metavar="PAGE.html", help="Write the schedule as a web page.")] = None,
) -> None:
    """Plan the shifts of a problem file.

    Ctrl-C ends the search early, with the best legal schedule so far.
    """
    import shiftloom_solver

    with files.open_problem(file, form) as problem:
        for target, other in ((out, html), (html, out)):
            if target:
                files.check_writable(target, file, other)
        _refuse_conflicting_pins(problem)
        load_kernels()
        with interruption() as interrupted, progress_bar() as progress:
            stop = shiftloom_solver.Stop(time_limit=time_limit, iterations=iterations, gap=gap, interrupt=interrupted)
            result = shiftloom_solver.solve(
                problem, stop, method=method, seed=seed, recourse=recourse, vss=vss, progress=progress
            )
    ending = "Interrupted" if interrupted() else "Solved"
    print(f"{ending} after {result.statistics.seconds:.1f} s ({result.statistics.method}).", file=sys.stderr)
    try:
        if out:
            files.write_whole(out, result.schedule.model_dump_json(exclude_none=True) + "\n")
        if html:
            from shiftloom_service.web.board.page import standalone_page

            files.write_whole(html, standalone_page(problem, result.schedule))
    finally:
        if not any(target and files.is_standard_output(target) for target in (out, html)):
            print(*schedule_lines(problem, result.schedule), sep="\n")


def _refuse_conflicting_pins(problem: "Problem") -> None:
    from shiftloom_solver.audit.pin_conflict import conflict_in
    from shiftloom_solver.audit.workplace import Workplace
    from shiftloom_solver.errors import ProblemError

    if problem.pins:
        place = Workplace(problem)
        for index, pin in enumerate(problem.pins):
            if conflict := conflict_in(place, pin):
                raise ProblemError(("pins", index), conflict)
