"""What really happened: hours as punched, and people who did not come."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime, timedelta

from shiftloom_schemas.events import Actual, Punch
from shiftloom_schemas.people import Availability
from shiftloom_schemas.times import DAY, HOUR, MINUTE, monday_of
from shiftloom_service.site.facts import Impact, Span
from shiftloom_service.site.inputs import Inputs
from shiftloom_service.site.plan import Plan, Planned
from shiftloom_service.site.punches import Stint

EARLY = 4 * HOUR  # a punch this long before a shift still counts as coming to it


def actuals_of(inputs: Inputs, plan: Plan, person: str) -> dict[date, Actual]:
    return join_stints(inputs.punches.stints(person), inputs.date_of, lambda day: plan.shift_of(person, day))


def join_stints(
    stints: Iterable[Stint], date_of: Callable[[datetime], date], shift_on: Callable[[date], Planned | None]
) -> dict[date, Actual]:
    """One record for each date on which someone's shift began, with the gaps between its stints as breaks."""
    by_date: dict[date, list[Stint]] = defaultdict(list)
    for stint in stints:
        by_date[_shift_date(stint, date_of(stint.start), shift_on)].append(stint)
    return {day: _actual(own, shift_on(day)) for day, own in by_date.items()}


def _shift_date(stint: Stint, day: date, shift_on: Callable[[date], Planned | None]) -> date:
    """The date of the planned shift that a stint overlaps most: punches around midnight fall on either side."""

    def overlap(day: date) -> timedelta:
        shift = shift_on(day)
        return max(min(shift.end, stint.end) - max(shift.start, stint.start), timedelta(0)) if shift else timedelta(0)

    return max((day, day - DAY, day + DAY), key=overlap)


def _actual(stints: list[Stint], planned: Planned | None) -> Actual:
    start, end = stints[0].start, stints[-1].end
    worked = sum((stint.end - stint.start - stint.breaks for stint in stints), timedelta(0))
    breaks = end - start - worked
    paid = worked + (min(breaks, planned.paid_breaks()) if planned and breaks else timedelta(0))
    return Actual(
        employee=stints[0].employee, start=start, end=end, break_minutes=breaks / MINUTE, paid_minutes=paid / MINUTE
    )


def no_show_deadlines(inputs: Inputs, plan: Plan, after: datetime, now: datetime) -> Iterator[tuple[datetime, Planned]]:
    """When each shift around `now` becomes a no-show, if that is later than `after`."""
    if (grace := inputs.site.replanning.no_show_after) is not None:
        today = inputs.date_of(now)
        for week in sorted({monday_of(today - DAY), monday_of(today + DAY)}):
            for shift in plan.shifts_in(week).values():
                if after < shift.start + grace < shift.end:
                    yield shift.start + grace, shift


def find_no_shows(inputs: Inputs, plan: Plan, since: datetime, now: datetime) -> Iterator[tuple[str, Impact]]:
    """Record an absence for each shift whose grace ran out after `since`, and give its id and impact."""
    for deadline, shift in sorted(no_show_deadlines(inputs, plan, since, now)):
        if deadline <= now < shift.end and shift.employee in inputs.people and not _came(inputs, shift):
            name = f"no-show {shift.day} {shift.employee}"[:128]
            inputs.no_shows[f"{shift.employee}/{shift.day}"] = Availability(
                id=name, employee=shift.employee, kind="unavailable", start=shift.start, end=shift.end
            )
            span = shift.start, shift.end
            yield (
                name,
                Impact(spell_no_show(shift.employee, shift.start), [span], people=[shift.employee], absence=span),
            )


def spell_no_show(person: str, start: datetime) -> str:
    return f"{person} did not punch in for the shift of {start:%a %d %b %H:%M}"


def _came(inputs: Inputs, shift: Planned) -> bool:
    recent = [punch for punch in inputs.punches.of(shift.employee) if shift.start - EARLY <= punch.at < shift.end]
    return any(punch.kind != "out" for punch in recent)


def excuse_no_show(inputs: Inputs, punch: Punch) -> list[Span]:
    """End a no-show once the person has punched in, or withdraw it if they were in time. Returns what changed."""
    changed = []
    day, grace = inputs.date_of(punch.at), inputs.site.replanning.no_show_after or timedelta(0)
    for key in (f"{punch.employee}/{day + n * DAY}" for n in (-1, 0, 1)):
        absence = inputs.no_shows.get(key)
        if absence and punch.kind == "in" and not punch.cancelled and absence.start - EARLY <= punch.at < absence.end:
            changed.append((absence.start, absence.end))
            if punch.at <= absence.start + grace:
                inputs.no_shows.discard(key)
            else:
                inputs.no_shows[key] = absence.model_copy(update={"end": punch.at})
    return changed
