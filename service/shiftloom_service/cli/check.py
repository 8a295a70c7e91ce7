"""`shiftloom check`."""

from pathlib import Path
from typing import Annotated

import typer

from shiftloom_service.cli import files
from shiftloom_service.display import cost_parts, money, plain

BROKEN_RULE = 1


def check(
    file: files.ProblemFile,
    schedule: Annotated[Path, typer.Argument(metavar="SCHEDULE.json", help="From `solve`, or from anywhere else.")],
    form: files.FormatOption = None,
) -> None:
    """Check a schedule's rules and its stated cost."""
    from shiftloom_schemas.loading import load_schedule
    from shiftloom_solver.audit import audit

    with files.open_problem(file, form) as problem:
        planned = load_schedule(schedule)
        report = audit(problem, planned)
    for violation in report.violations:
        print(plain(f"{violation.rule}: {violation.message}"))
    if (until := planned.fixed_until) and (past := sum(shift.start < until for shift in planned.shifts)):
        print(f"Not held to the rules, as they start before `fixed_until`: {past} of {len(planned.shifts)} shifts.")
    count = len(report.violations)
    verdict = f"{count} broken {'rule' if count == 1 else 'rules'}." if count else "Every rule holds."
    if report.cost_verified:
        print(f"{verdict} Cost {money(report.cost, problem.site.currency)}.")
        costs = None if any(violation.rule == "cost" for violation in report.violations) else planned.costs
        if costs and (costs.premiums or problem.site.currency):  # For other sites the verdict stays one line.
            for line in cost_parts(costs):
                print(f"{line}.")
    else:
        print(f"{verdict} The cost was not verified: {report.unverified}.")
    if count:
        raise typer.Exit(BROKEN_RULE)
