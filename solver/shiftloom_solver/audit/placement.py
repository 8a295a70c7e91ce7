"""Whether one person may work one shift: its hours, their skills, and their pins and pieces."""

from collections.abc import Iterator, Sequence
from datetime import date
from math import ceil, floor

from shiftloom_schemas.base import unknown
from shiftloom_schemas.people import Pin
from shiftloom_solver.audit.duty import AT_WORK, TASK, WORK, Duty, Fault, Violation
from shiftloom_solver.audit.shape import fills, is_pieced, shape
from shiftloom_solver.audit.workplace import Excuses, Workplace
from shiftloom_solver.employment import Employment


def shell_faults(place: Workplace, duty: Duty, fixed_until: float) -> Iterator[Fault]:
    """Check what depends on a shift's start and end alone. A shift that has begun need only respect absences."""
    if duty.start < fixed_until:
        yield from absence_faults(place, duty.employee, ceil(fixed_until), duty.end)
        return
    yield from presence_faults(place, duty.employee, duty.day, duty.start, duty.end)
    if not is_pieced(place, duty):
        yield from start_faults(place, duty.employee, duty.day, duty.start)
        yield from within_faults(place, duty.employee, duty.day, duty.start, duty.end)


def presence_faults(place: Workplace, name: str, day: int, start: int, end: int) -> Iterator[Fault]:
    """What keeps a person from being on shift from `start` to `end`."""
    person = place.people[name]
    if not all(place.open[start:end]):
        yield "opening_hours", f"the site is closed at {place.clock(place.open.index(False, start))}"
    elif end > len(place.open) and end - start <= place.timeline.periods_up(place.rules(name, day).longest):
        yield "opening_hours", f"the site is closed at {place.clock(len(place.open))}"
    if person.starts_on and place.date_of(day) < person.starts_on:
        yield "starts_on", f"employment starts on {person.starts_on}"
    if person.leaves_on and place.date_of(day) > person.leaves_on:
        yield "leaves_on", f"employment ends on {person.leaves_on}"
    if (employment := place.employment[name]).has_credits or employment.elsewhere:
        yield from _date_faults(employment, place.date_of(day))
    if person.weekly_availability is not None and not all(place.available(name)[start:end]):
        first = place.available(name).index(False, start)
        yield "weekly_availability", f"{place.clock(first)} is outside their weekly availability"
    yield from absence_faults(place, name, start, end)


def _date_faults(employment: Employment, day: date) -> Iterator[Fault]:
    if employment.almanac.closes_for_holiday(day):
        yield "opening_hours", "the site is closed for a holiday on that date"
    if leave := employment.leave_on(day):
        yield "leave", f"on leave ({leave.entry.id})"
    if any(away.day == day for away in employment.elsewhere):
        yield "elsewhere", "has a shift at another site on that date"


def absence_faults(place: Workplace, name: str, start: int, end: int) -> Iterator[Fault]:
    for absence in place.absences.get(name, ()):
        first = max(start, floor(place.position(absence.start)))
        if first < min(end, ceil(place.position(absence.end))):
            rule, where = (
                ("elsewhere", "at another site") if absence.kind == "elsewhere" else ("availability", "absent")
            )
            yield rule, f"{where} at {place.clock(first)} ({absence.id})"


def start_faults(place: Workplace, name: str, day: int, start: int) -> Iterator[Fault]:
    windows = place.rules(name, day).starts
    if windows is not None and not place.may_start(windows)[start]:
        yield "starts", f"no shift may start at {place.timeline.time(start):%H:%M}"


def within_faults(place: Workplace, name: str, day: int, start: int, end: int) -> Iterator[Fault]:
    windows = place.rules(name, day).within
    if windows is not None and not all(place.inside(windows)[start:end]):
        yield "within", f"a shift must lie within {', '.join(map(str, windows)) or 'no hours at all'}"


def filling_faults(place: Workplace, duty: Duty) -> list[Fault]:
    """The faults in what is done during a shift."""
    faults, person = list(shape(place, duty).faults), place.people[duty.employee]
    skills, start = person.skills, duty.start
    for kind, name, length in duty.runs:
        if person.changes:  # A task that has been begun may be finished.
            skills = skills_during(place, duty.employee, start, start + (1 if kind == TASK else length))
            start += length
        if kind == WORK and name not in place.activities:
            faults.append(("activity", unknown("activity", name[:200], place.activities)))
        elif kind == WORK and name not in skills:
            faults.append(("skills", f"lacks the skill {name}"))
        elif kind == TASK and name not in place.tasks:
            faults.append(("task", unknown("task", name[:200], place.tasks)))
        elif kind == TASK and (skill := place.tasks[name].skill) is not None and skill not in skills:
            faults.append(("skills", f"lacks the skill {skill}, which task {name} needs"))
    return faults


def skills_during(place: Workplace, name: str, start: int, end: int) -> list[str]:
    """The skills that a person holds in all of these periods. Skills change at midnight, also during a shift."""
    first, last = (place.terms(name, place.timeline.day(place.timeline.time(t))).skills for t in (start, end - 1))
    return [skill for skill in first if skill in last]


def blame(place: Workplace, name: str, day: int, fault: Fault) -> Violation:
    """Turn a fault into a violation that names the person and the date."""
    rule, cause = fault
    return Violation(rule, name, f"{name} on {place.date_of(day)}: {cause}")


def promise_violations(place: Workplace, name: str, duties: Sequence[Duty], excuses: Excuses) -> Iterator[Violation]:
    """Yield the pins and pieces of work that a person's shifts do not keep.

    Dates up to the person's last one in `history` are past, and are not checked.
    """
    by_day, days = {duty.day: duty for duty in duties}, len(place.timeline.dates)
    past = place.last_recorded(name)

    def binds(day: int, start: float) -> bool:
        """A pin or piece binds only if the plan could still be changed to keep it."""
        if not past < day < days:
            return False
        latest_start = by_day[day].start if day in by_day else int(place.timeline.day_start[day + 1]) - 1
        return min(start, latest_start) >= excuses.fixed_until

    for pin in place.pins.get(name, ()):
        day, start = place.pin_day(pin), place.position(pin.start) if pin.start else float("inf")
        if pin.id not in excuses.dropped and binds(day, start) and not _keeps(place, by_day.get(day), pin):
            yield blame(place, name, day, ("pins", f"the {pin.kind} pin {pin.id} is not kept"))
    for day, pieces in place.pieces.get(name, {}).items():
        start, ids = min(place.position(piece.start) for piece in pieces), [piece.id for piece in pieces]
        kept = day in by_day and fills(place, by_day[day], pieces)
        if not kept and binds(day, start) and excuses.dropped.isdisjoint(ids):
            yield blame(place, name, day, ("piece", f"the shift is not exactly the pieces {', '.join(ids)}"))


def _keeps(place: Workplace, duty: Duty | None, pin: Pin) -> bool:
    if pin.kind == "day_off" or duty is None or pin.start is None or pin.end is None:
        return pin.kind == "day_off" and duty is None
    start, end = place.position(pin.start), place.position(pin.end)
    if pin.kind == "shift":
        return (duty.start, duty.end) == (start, end)
    inside = [(kind, name) for kind, name, first, last in duty.placed() if first < end and last > start]
    if start < duty.start or end > duty.end:
        return False
    return inside == [(WORK, pin.activity)] if pin.kind == "activity" else all(k not in AT_WORK for k, _ in inside)
