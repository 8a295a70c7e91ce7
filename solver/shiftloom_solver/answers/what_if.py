"""What if these events happened? This answers for a problem and schedule read from files.

The service tries the events on a copy of the site instead, and uses only `compare`.
"""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from pydantic import ValidationError

from shiftloom_schemas import Problem, Schedule
from shiftloom_schemas.demand import LISTS, Series
from shiftloom_schemas.envelope import Event
from shiftloom_schemas.events import Cancellation, ForecastUpdate, Punch, Release, Removal
from shiftloom_schemas.loading import describe
from shiftloom_schemas.site import Site
from shiftloom_schemas.times import HOUR, resolve
from shiftloom_solver import solve
from shiftloom_solver.answers.models import WhatIf
from shiftloom_solver.answers.question import QuestionError
from shiftloom_solver.audit import assess
from shiftloom_solver.options import Replan, Stop

# An event's kind opens with one of these words, and changes that list of the problem.
ENTRIES = {"employee": "employees", "availability": "availability", "task": "tasks", "shift": "pins"}
EFFORT = Stop(iterations=200, time_limit=10)


def what_if(problem: Problem, schedule: Schedule, events: Sequence[Event]) -> WhatIf:
    """Re-plan with the events, and compare the result with the schedule. Changing a draft costs nothing."""
    changed = with_events(problem, events)
    people = changed.people
    shifts = [shift for shift in schedule.shifts if shift.employee in people]
    released = any(isinstance(event.data, Release) for event in events) or all(s.status != "draft" for s in shifts)
    previous = schedule.model_copy(update={"shifts": shifts, "change_cost": None})
    replan = Replan(previous=previous, released=released, now=schedule.fixed_until, fixed_until=schedule.fixed_until)
    shortfalls = assess(problem, schedule.shifts).shortfalls
    before = schedule.model_copy(update={"shortfalls": shortfalls, "change_cost": None})
    return compare(before, solve(changed, EFFORT, replan=replan).schedule)


def compare(before: Schedule, after: Schedule, waiting: Sequence[str] = ()) -> WhatIf:
    def short_hours(schedule: Schedule) -> float:
        return sum(short.staff * ((short.end - short.start) / HOUR) for short in schedule.shortfalls)

    old = {shift.id: shift.segments for shift in before.shifts}
    return WhatIf(
        cost_before=before.cost,
        cost_after=after.cost,
        change_cost=(after.change_cost or 0) - (before.change_cost or 0),
        short_hours_before=short_hours(before),
        short_hours_after=short_hours(after),
        upserted=[shift for shift in after.shifts if old.get(shift.id) != shift.segments],
        removed=sorted(old.keys() - {shift.id for shift in after.shifts}),
        warnings=[notice for notice in after.warnings if notice not in before.warnings],
        waiting=list(waiting),
    )


def with_events(problem: Problem, events: Sequence[Event]) -> Problem:
    """Apply events to a problem. Any event wins over the problem's own entries, and a later one over an earlier."""
    parts: dict[str, Any] = dict(problem)
    for event in sorted(events, key=lambda event: (event.time, event.source, event.id)):
        data, field = event.data, ENTRIES.get(event.kind.partition(".")[0])
        if event.site != problem.site.id:
            raise QuestionError("events", f"event {event.id} is for {event.site!r}, not {problem.site.id!r}")
        if isinstance(data, Site):
            parts["site"] = data
        elif isinstance(data, ForecastUpdate):
            parts["demand"] = [*_outside(parts["demand"], data.demand, parts["site"]), *data.demand]
        elif field and (name := getattr(data, "id", None)):
            entries = {entry.id: entry for entry in parts[field]} | {name: data}
            parts[field] = [entry for entry in entries.values() if not isinstance(entry, Removal | Cancellation)]
        elif not isinstance(data, Release):
            instead = "history" if isinstance(data, Punch) else "demand"
            raise QuestionError("events", f"{event.kind} needs a running service; in a file, write it as `{instead}`")
    gone = _names(problem.employees) - _names(parts["employees"])
    for field in ("availability", "pins", "history", "paid_weeks"):
        parts[field] = [entry for entry in parts[field] if entry.employee not in gone]
    try:
        return Problem.model_validate(parts)
    except ValidationError as error:
        raise QuestionError("events", "with them, {}: {}".format(*describe(error)[0])) from None


def _names(employees: Sequence[Any]) -> set[str]:
    return {name for employee in employees for name in (employee.id, *employee.people)}


def _outside(demand: list[Series], fresh: Sequence[Series], site: Site) -> list[Series]:
    """Remove from `demand` the periods that the `fresh` series cover.

    A forecast event replaces the whole distribution of its periods, so older scenarios give way there too.
    """
    for new in fresh:
        try:
            start = resolve(new.start, site.zone)
        except ValueError as error:
            raise QuestionError("events", str(error)) from None
        end = start + new.step * len(new.point)
        demand = [part for old in demand for part in _trimmed(old, new.activity, start, end, site)]
    return demand


def _trimmed(series: Series, activity: str, start: datetime, end: datetime, site: Site) -> Iterator[Series]:
    """Yield what is left of a series once the demand for `activity` from `start` to `end` is taken out."""
    opens, repeats = resolve(series.start, site.zone), max(1, series.step // site.period)
    periods = repeats * len(series.point)
    first, last = (min(max((when - opens) // site.period, 0), periods) for when in (start, end))
    if series.activity != activity or first == last:
        yield series
        return
    lists = {field: values for field in LISTS if (values := getattr(series, field))}
    for kept in filter(None, (range(first), range(last, periods))):
        spread = {field: [values[period // repeats] for period in kept] for field, values in lists.items()}
        yield series.model_copy(update={"start": opens + kept.start * site.period, "step": site.period, **spread})
