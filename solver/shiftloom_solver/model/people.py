"""What each person brings to a solve: absences, pins, history, and the part of a published schedule that is fixed."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import NamedTuple

from shiftloom_schemas import Problem
from shiftloom_schemas.people import Availability, Employee, Pin, Worked
from shiftloom_schemas.schedule import Notice, Shift
from shiftloom_schemas.times import resolve
from shiftloom_solver.employment import Employment, employments
from shiftloom_solver.options import Replan
from shiftloom_solver.timeline import Timeline

CUT = "shift_cut_short"

Promise = Pin | Availability  # a pin, or a fixed piece of work
Promises = dict[int, list[Promise]]  # by day


class Stint(NamedTuple):
    """A shift that the solver cannot change."""

    day: int
    start: datetime
    end: datetime
    paid: float  # periods
    elsewhere: bool = False


@dataclass
class Person:
    name: str
    employee: Employee
    employment: Employment
    availability: list[Availability] = field(default_factory=list)
    pins: list[Pin] = field(default_factory=list)
    history: list[Worked] = field(default_factory=list)
    published: dict[int, Shift] = field(default_factory=dict)  # by day, as it was before this solve
    records: dict[int, Shift] = field(default_factory=dict)  # by day: fixed, and not held to the rules
    under_way: int | None = None  # the day of a shift that has begun, and whose remainder may change
    first_day: int = 0  # earlier days are fixed
    warnings: list[Notice] = field(default_factory=list)

    def absences(self) -> list[Availability]:
        """The times at which they cannot be on shift here."""
        return [entry for entry in self.availability if entry.kind in ("unavailable", "elsewhere")]


def gather_people(problem: Problem, timeline: Timeline) -> list[Person]:
    people = [Person(name, one.employee, one) for name, one in employments(problem, timeline.almanac).items()]
    named: dict[str, list[Person]] = {}
    for person in people:
        for name in {person.name, person.employee.id}:
            named.setdefault(name, []).append(person)
    for part in ("availability", "pins", "history"):
        for entry in getattr(problem, part):
            for person in named[entry.employee]:
                getattr(person, part).append(entry)
    return people


def promises_of(person: Person, timeline: Timeline, free: int, dropped: Collection[tuple[str, str]]) -> Promises:
    """The pins and pieces that still bind. `dropped` holds the (person, id) of those given up."""
    by_day: Promises = defaultdict(list)
    promises: list[Promise] = [*person.pins, *(entry for entry in person.availability if entry.kind == "piece")]
    for promise in promises:
        if isinstance(promise, Pin) and promise.date:
            day = (promise.date - timeline.dates[0]).days
        else:
            day = timeline.day(promise.start) if promise.start else -1
        begun = promise.start is not None and timeline.floor(promise.start) < free and day != person.under_way
        if person.first_day <= day < len(timeline.dates) and not begun and (person.name, promise.id) not in dropped:
            by_day[day].append(promise)
    return by_day


def periods_of(promise: Promise, timeline: Timeline) -> range:
    assert promise.start is not None
    assert promise.end is not None
    return range(timeline.floor(promise.start), timeline.ceil(promise.end))


def span_of(pieces: list[range]) -> range:
    return range(min(piece.start for piece in pieces), max(piece.stop for piece in pieces))


def stints_of(person: Person, timeline: Timeline) -> list[Stint]:
    """Records, history and work elsewhere, in order. History takes the place of its date's record."""
    stints, step = [], timeline.step
    for entry in person.history:
        start, end = resolve(entry.start, timeline.zone), resolve(entry.end, timeline.zone)
        paid = end - start if entry.paid is None else entry.paid
        stints.append(Stint(timeline.day(start), start, end, paid / step))
    punched = {stint.day for stint in stints}
    records = ((day, shift) for day, shift in person.records.items() if day not in punched)
    for away in person.employment.elsewhere:
        stints.append(Stint(timeline.day(away.start), away.start, away.end, away.paid / step, elsewhere=True))
    return sorted(stints + [Stint(day, shift.start, shift.end, paid_time(shift) / step) for day, shift in records])


def worked_otherwise(person: Person, timeline: Timeline) -> bool:
    """Whether history inside the horizon says anything but that the published shifts were worked as planned."""
    for entry in person.history:
        if 0 <= (day := timeline.day(entry.start)) < len(timeline.dates):
            start, end = (resolve(when, timeline.zone) for when in (entry.start, entry.end))
            paid, shift = end - start if entry.paid is None else entry.paid, person.published.get(day)
            if shift is None or (start, end, paid) != (shift.start, shift.end, paid_time(shift)):
                return True
    return False


def paid_time(shift: Shift) -> timedelta:
    return sum((s.end - s.start for s in shift.segments if s.kind != "break" or s.paid), timedelta(0))


def first_free_period(replan: Replan | None, timeline: Timeline) -> int:
    if replan is None or replan.fixed_until is None:
        return 0
    return min(max(timeline.ceil(replan.fixed_until), 0), timeline.periods)


def settle_past(people: list[Person], timeline: Timeline, replan: Replan | None, frozen: Collection[str]) -> None:
    """Sort each person's published shifts into records and plans. A `frozen` person's shift under way is a record."""
    by_name = {person.name: person for person in people}
    for shift in replan.previous.shifts if replan else ():
        if shift.employee in by_name and 0 <= (day := timeline.day(shift.start)) < len(timeline.dates):
            by_name[shift.employee].published[day] = shift
    was_cut = {notice.employee: notice for notice in (replan.previous.warnings if replan else ()) if notice.code == CUT}
    free = first_free_period(replan, timeline)
    now = timeline.time(timeline.ceil(replan.now) if replan and replan.now and free else free)
    for person in people:
        _settle(person, timeline, free, min(now, timeline.time(free)), person.name in frozen)
        if person.name in was_cut and not person.warnings:
            person.warnings.append(was_cut[person.name])


def _settle(person: Person, timeline: Timeline, free: int, now: datetime, frozen: bool) -> None:
    days = len(timeline.dates)
    on_record = {timeline.day(entry.start) for entry in person.history}
    punched = max((day for day in on_record if day < days), default=-1)
    person.first_day = max(punched + 1, days if free >= timeline.end else int(timeline.day_of[free]))
    fixed_until = timeline.time(free)
    for day, shift in sorted(person.published.items()):
        if shift.start >= fixed_until and day not in on_record:
            continue
        kept = _until_absent(shift, person, timeline, now)
        if shift.start >= fixed_until and not (kept is shift and _has_skills(person, shift, timeline)):
            continue  # history fixes this date, but a shift yet to come is held to the rules
        if kept is shift and shift.end > fixed_until and day > punched and not frozen:
            person.under_way = person.first_day = day
        elif kept is not None:
            person.records[day] = kept
            person.first_day = max(person.first_day, day + 1)
        if kept is not None and kept is not shift:
            message = f"{person.name}'s shift on {timeline.dates[day]} ends at {kept.end:%H:%M}, for an absence"
            person.warnings.append(Notice(code=CUT, employee=person.name, message=message))


def _has_skills(person: Person, shift: Shift, timeline: Timeline) -> bool:
    skills = person.employment.terms(timeline.date_at(timeline.day(shift.start))).skills
    return {segment.activity for segment in shift.segments} <= {None, *skills}


def _until_absent(shift: Shift, person: Person, timeline: Timeline, now: datetime) -> Shift | None:
    """The shift, up to the first absence that falls in what is left of it."""
    if shift.end <= now:
        return shift
    if shift.start >= now and person.employment.leave_on(timeline.date_at(timeline.day(shift.start))):
        return None
    ahead = max(shift.start, now)
    starts = [away.start for away in person.absences() if resolve(away.end, timeline.zone) > ahead]
    cut = max(ahead, min((timeline.time(timeline.floor(start)) for start in starts), default=shift.end))
    if cut >= shift.end:
        return shift
    segments = [s.model_copy(update={"end": min(s.end, cut)}) for s in shift.segments if s.start < cut]
    while segments and segments[-1].kind == "break" and segments[-1].start >= now:
        segments.pop()
    return shift.model_copy(update={"end": segments[-1].end, "segments": segments}) if segments else None
