"""People who have not punched in for their shift are taken as absent, until a punch shows that they came."""

from collections.abc import Callable, Iterator
from datetime import datetime, timedelta

from shiftloom_schemas.events import Punch
from shiftloom_schemas.people import Availability
from shiftloom_schemas.times import DAY
from shiftloom_service.site.attendance.punches_to_hours import arrival
from shiftloom_service.site.inputs.facts import Impact
from shiftloom_service.site.inputs.inputs import COUNTED, Inputs
from shiftloom_service.site.schedule.plan import Plan, PlannedShift
from shiftloom_service.site.times import Span


def no_show_deadlines(
    inputs: Inputs, plan: Plan, after: datetime, now: datetime
) -> Iterator[tuple[datetime, PlannedShift]]:
    """When each shift around `now` becomes a no-show, if that is later than `after`."""
    if (wait := inputs.site.replanning.no_show_after) is not None:
        today = inputs.date_of(now)
        for week in sorted({inputs.first_of_week(today - DAY), inputs.first_of_week(today + DAY)}):
            for shift in plan.shifts_in(week).values():
                if after < shift.start + wait < shift.end:
                    yield shift.start + wait, shift


def has_come(inputs: Inputs, shift: PlannedShift) -> bool:
    return arrival(inputs.punches.of(shift.employee), shift.start, shift.end) is not None


def find_no_shows(
    inputs: Inputs, plan: Plan, since: datetime, now: datetime, came: Callable[[Inputs, PlannedShift], bool]
) -> Iterator[tuple[str, Impact]]:
    """Record an absence for each shift whose deadline passed after `since`, and give its id and impact."""
    for deadline, shift in sorted(no_show_deadlines(inputs, plan, since, now)):
        if deadline <= now < shift.end and shift.employee in inputs.people and not came(inputs, shift):
            name = f"no-show {shift.day} {shift.employee}"[:128]
            absence = inputs.no_shows[f"{shift.employee}/{shift.day}"] = Availability(
                id=name, employee=shift.employee, kind="unavailable", start=shift.start, end=shift.end
            )
            span, summary = (shift.start, shift.end), spell_no_show(shift.employee, shift.start)
            yield name, Impact(summary, [span], people=[shift.employee], absence=absence)


def is_explained(inputs: Inputs, no_show: Availability) -> bool:
    """Whether the person was on leave, or at work elsewhere. They are absent all the same, but get no warning."""
    counted = (entry for entry in inputs.absences_of(no_show.employee) if entry.kind in COUNTED)
    return any(inputs.bars(entry, no_show.start, no_show.end) for entry in counted)


def spell_no_show(person: str, start: datetime) -> str:
    return f"{person} did not punch in for the shift of {start:%a %d %b %H:%M}"


def excuse_no_shows(inputs: Inputs, punch: Punch) -> list[Span]:
    """End a no-show when the person came, or withdraw it if they came in time. Returns the spans that changed."""
    changed, day = [], inputs.date_of(punch.at)
    in_time = max(inputs.site.replanning.no_show_after or timedelta(0), inputs.site.punches.grace)
    for key in (f"{punch.employee}/{day + n * DAY}" for n in (-1, 0, 1)):
        absence = inputs.no_shows.get(key)
        if absence and (came := arrival(inputs.punches.of(punch.employee), absence.start, absence.end)):
            changed.append((absence.start, absence.end))
            late = came > absence.start + in_time
            inputs.no_shows.put(key, absence.model_copy(update={"end": came}) if late else None)
    return changed
