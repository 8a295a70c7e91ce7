"""Schedules and tables as plain text for the terminal, for the commands and the demo.

Nothing here reads markup, and control characters are escaped, so that no user's text can steer the terminal.
"""

import re
import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, timedelta
from itertools import groupby
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from shiftloom_schemas import Problem, Schedule
    from shiftloom_schemas.almanac import Almanac
    from shiftloom_schemas.schedule import Costs, Shift, Shortfall
    from shiftloom_schemas.site import Site
    from shiftloom_solver.employment import Employment

LISTED = 12
HOUR = timedelta(hours=1)
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def plain(text: str) -> str:
    """Return the text with its control characters escaped."""
    return _CONTROLS.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def hours_of(start: datetime, end: datetime) -> str:
    return f"{start:%a %d %b %H:%M}-{end:%H:%M}"


def money(amount: float, currency: str | None) -> str:
    return f"{amount:,.2f} {currency or ''}".rstrip()


def cost_parts(costs: "Costs | None") -> Iterator[str]:
    """Yield a line with the parts of a cost, unless it is all wages."""
    if costs and any(round(amount, 2) for part, amount in costs if part != "wages"):
        yield "Of that: " + ", ".join(f"{part} {amount:,.2f}" for part, amount in costs if round(amount, 2))


def columns(rows: Iterable[Sequence[str]]) -> list[str]:
    """Lay out rows of cells as lines with aligned columns."""
    from rich.cells import cell_len

    cells = [[plain(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    padded = ((cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)) for row in cells)
    return ["  ".join(row).rstrip() for row in padded]


def schedule_lines(problem: "Problem", schedule: "Schedule") -> Iterator[str]:
    """Yield the roster a week at a time, and then the shortfalls, the warnings and the cost."""
    from shiftloom_schemas.almanac import Almanac
    from shiftloom_solver.employment import employments

    site, horizon, almanac = problem.site, problem.horizon, Almanac(problem.site)
    people = employments(problem, almanac)
    shifts = {(shift.employee, shift.start.astimezone(site.zone).date()): shift for shift in schedule.shifts}
    dates = [horizon.start + timedelta(days=n) for n in range(horizon.days)]
    yield plain(f"{site.name or site.id}, {dates[0]} to {dates[-1]} ({site.timezone})")
    for _, group in groupby(dates, site.week_of):
        week = list(group)
        lines = columns(_roster(people, week, shifts, stacked=False))
        if sys.stdout.isatty() and max(map(len, lines)) > shutil.get_terminal_size().columns:
            lines = columns(_roster(people, week, shifts, stacked=True))
        yield from ["", *lines]
        if special := list(_special_dates(site, almanac, week)):
            yield from ["", *special]
    yield from _shortfall_lines(schedule.shortfalls)
    if schedule.warnings:
        yield from ["", "Warnings"]
        yield from (line for notice in schedule.warnings for line in _wrapped(f"{notice.code}: {notice.message}"))
    yield from ["", *_figures(schedule, site, weeks=len(set(map(site.week_of, dates))))]


def _wrapped(text: str) -> list[str]:
    """Indent a sentence, and break it between words where it is wider than the terminal."""
    if not sys.stdout.isatty():
        return [plain(f"  {text}")]
    width = max(shutil.get_terminal_size().columns, 40)
    return textwrap.wrap(plain(text), width, initial_indent="  ", subsequent_indent="    ", break_on_hyphens=False)


def _roster(
    people: dict[str, "Employment"], week: list[date], shifts: dict[tuple[str, date], "Shift"], stacked: bool
) -> Iterator[list[str]]:
    """`stacked` puts each end under its start, for a narrow terminal."""
    yield ["", *(f"{day:%a %d}" if stacked else f"{day:%a %d %b}" for day in week), "paid"]
    for name, person in people.items():
        own = {day: shift for day in week if (shift := shifts.get((name, day)))}
        parts = (part for shift in own.values() for part in shift.segments if part.kind != "break" or part.paid)
        words, counted = _time_away(person, week, own)
        paid = f"{sum((part.end - part.start) / HOUR for part in parts):.4g}h"
        paid += "".join(f" + {time / HOUR:.4g}h {what}" for what, time in counted.items() if time)
        if stacked:
            yield [name, *(f"{own[day].start:%H:%M}" if day in own else words[day] for day in week), paid]
            yield ["", *(f"{own[day].end:%H:%M}" if day in own else "" for day in week), ""]
        else:
            spans = {day: f"{shift.start:%H:%M}-{shift.end:%H:%M}" for day, shift in own.items()}
            yield [name, *(spans.get(day, words[day]) for day in week), paid]


def _time_away(
    person: "Employment", week: list[date], worked: Iterable[date]
) -> tuple[dict[date, str], dict[str, timedelta]]:
    """A word for each date, should it have no shift, and the paid time that counts without being worked here."""
    elsewhere = [shift for shift in person.elsewhere if shift.day in week]
    busy = {*worked, *(shift.day for shift in (*elsewhere, *person.history))}
    credits = person.credits(person.site.week_of(week[0]), busy)
    words = {day: "leave" if person.leave_on(day) else "holiday" if credits.get(day) else "." for day in week}
    counted = {
        "credit": sum((credits[day] for day in week if day in credits), timedelta(0)),
        "elsewhere": sum((shift.paid for shift in elsewhere), timedelta(0)),
    }
    return words | {shift.day: "elsewhere" for shift in elsewhere}, counted


def _special_dates(site: "Site", almanac: "Almanac", week: list[date]) -> Iterator[str]:
    """Name each holiday and each of the site's single dates, with its hours if they are not the usual ones."""
    own = {one.date: one.name for one in site.dates}
    for day in week:
        name, hours = almanac.holiday(day) or own.get(day), list(almanac.hours(day))
        opening = f"open {', '.join(map(str, hours))}" if hours else "closed"
        if said := list(filter(None, [name, opening if hours != list(almanac.usual_hours(day)) else None])):
            yield plain(f"{day:%a %d %b}: {', '.join(said)}")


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


def _figures(schedule: "Schedule", site: "Site", weeks: int) -> Iterator[str]:
    bound = "no bound" if schedule.bound is None else f"bound {schedule.bound:,.2f}, gap {schedule.gap:.2%}"
    name = "Cost" if schedule.expected_shortfall is None else "Expected cost"
    yield f"{name} {money(schedule.cost, site.currency)}, {bound}"
    yield from cost_parts(schedule.costs)
    if site.budget and schedule.costs:
        wages, budget = (money(amount, site.currency) for amount in (schedule.costs.wages, site.budget.week))
        yield f"Wages {wages}, against a budget of {budget}" + f" in each of {weeks} weeks" * (weeks > 1)
    if schedule.expected_shortfall is not None:
        yield f"Expected shortfall {schedule.expected_shortfall:,.2f} staff-hours"
    if schedule.vss is not None:
        yield f"Planning for the scenarios saves {money(schedule.vss, site.currency)} over planning for mean demand"
