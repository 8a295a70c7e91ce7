"""Schedules and tables as plain text for the terminal, for the commands and the demo.

Nothing here reads markup, and control characters are escaped, so that no user's text can steer the terminal.
"""

import re
import shutil
import sys
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, timedelta
from itertools import groupby
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from shiftloom_schemas import Problem, Schedule
    from shiftloom_schemas.schedule import Shift, Shortfall

LISTED = 12
HOUR = timedelta(hours=1)
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def plain(text: str) -> str:
    """Return the text with its control characters escaped."""
    return _CONTROLS.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def hours_of(start: datetime, end: datetime) -> str:
    return f"{start:%a %d %b %H:%M}-{end:%H:%M}"


def columns(rows: Iterable[Sequence[str]]) -> list[str]:
    """Lay out rows of cells as lines with aligned columns."""
    from rich.cells import cell_len

    cells = [[plain(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    padded = ((cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)) for row in cells)
    return ["  ".join(row).rstrip() for row in padded]


def schedule_lines(problem: "Problem", schedule: "Schedule") -> Iterator[str]:
    """Yield the roster a week at a time, and then the shortfalls, the warnings and the cost."""
    zone, horizon = problem.site.zone, problem.horizon
    shifts = {(shift.employee, shift.start.astimezone(zone).date()): shift for shift in schedule.shifts}
    dates = [horizon.start + timedelta(days=n) for n in range(horizon.days)]
    yield plain(f"{problem.site.name or problem.site.id}, {dates[0]} to {dates[-1]} ({problem.site.timezone})")
    for _, group in groupby(dates, lambda day: day.isocalendar().week):
        week = list(group)
        lines = columns(_roster(problem, week, shifts, stacked=False))
        if sys.stdout.isatty() and max(map(len, lines)) > shutil.get_terminal_size().columns:
            lines = columns(_roster(problem, week, shifts, stacked=True))
        yield from ["", *lines]
    yield from _shortfall_lines(schedule.shortfalls)
    if schedule.warnings:
        yield from ["", "Warnings", *(plain(f"  {notice.code}: {notice.message}") for notice in schedule.warnings)]
    yield from ["", *_figures(schedule)]


def _roster(
    problem: "Problem", week: list[date], shifts: dict[tuple[str, date], "Shift"], stacked: bool
) -> Iterator[list[str]]:
    """`stacked` puts each end under its start, for a narrow terminal."""
    yield ["", *(f"{day:%a %d}" if stacked else f"{day:%a %d %b}" for day in week), "paid"]
    for name in problem.people:
        own = [shifts.get((name, day)) for day in week]
        parts = (part for shift in own if shift for part in shift.segments if part.kind != "break" or part.paid)
        paid = f"{sum((part.end - part.start) / HOUR for part in parts):.4g}h"
        if stacked:
            yield [name, *(f"{shift.start:%H:%M}" if shift else "." for shift in own), paid]
            yield ["", *(f"{shift.end:%H:%M}" if shift else "" for shift in own), ""]
        else:
            yield [name, *(f"{shift.start:%H:%M}-{shift.end:%H:%M}" if shift else "." for shift in own), paid]


def _shortfall_lines(shortfalls: list["Shortfall"]) -> Iterator[str]:
    def hours(short: "Shortfall") -> float:
        return short.staff * ((short.end - short.start) / HOUR)

    if not shortfalls:
        yield from ["", "No shortfalls"]
        return
    largest = sorted(sorted(shortfalls, key=hours, reverse=True)[:LISTED], key=lambda short: short.start)
    part = f", the largest {LISTED} of {len(shortfalls)}" if len(shortfalls) > LISTED else ""
    yield from ["", f"Shortfalls: {sum(map(hours, shortfalls)):,.2f} staff-hours{part}"]
    yield from columns(["", hours_of(s.start, s.end), s.activity, f"{s.staff:.3g} short"] for s in largest)


def _figures(schedule: "Schedule") -> Iterator[str]:
    bound = "no bound" if schedule.bound is None else f"bound {schedule.bound:,.2f}, gap {schedule.gap:.2%}"
    yield f"{'Cost' if schedule.expected_shortfall is None else 'Expected cost'} {schedule.cost:,.2f}, {bound}"
    if schedule.expected_shortfall is not None:
        yield f"Expected shortfall {schedule.expected_shortfall:,.2f} staff-hours"
    if schedule.vss is not None:
        yield f"Planning for the scenarios saves {schedule.vss:,.2f} over planning for mean demand"
