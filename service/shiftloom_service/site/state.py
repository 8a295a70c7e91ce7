"""A site's state, and the fold that moves it on by one log entry.

The fold reads no clock and draws no random number, and a site restored from its records goes on exactly as the one
that wrote them would have. So every worker derives the same contents for a version.
"""

from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from typing import Any

from shiftloom_schemas.envelope import Event, EventError, read_event
from shiftloom_schemas.events import Release, full_type
from shiftloom_schemas.served import Cause
from shiftloom_schemas.times import DAY, monday_of
from shiftloom_service.site import admission, bounds, calendar, format_1, intake, results
from shiftloom_service.site.agenda import PEOPLE_NAMED, Agenda, Reason
from shiftloom_service.site.displaced import Displaced
from shiftloom_service.site.effects import SOURCE, Effects, Message, shift_message
from shiftloom_service.site.entries import (
    Arrival,
    Failed,
    Format1,
    Fragment,
    Logged,
    Mark,
    Outline,
    Solved,
    Tick,
    join_fragments,
    unwrapped,
)
from shiftloom_service.site.facts import Impact, Span, midnight, period_end, stamp_of
from shiftloom_service.site.history import History
from shiftloom_service.site.holding import Held, HeldEvent, Seen, digest
from shiftloom_service.site.inputs import CURRENT, Inputs
from shiftloom_service.site.plan import Plan
from shiftloom_service.site.problems import build_problem
from shiftloom_service.site.records import FORMAT, Records, Table
from shiftloom_service.site.timesheet import Timesheet


@dataclass(slots=True)
class Head:
    now: datetime = datetime(1971, 1, 1, tzinfo=UTC)
    revision: int = 0
    serial: int = 0
    version: int = 0
    fixed_until: datetime | None = None
    expired_before: datetime | None = None
    format: int = 1
    """The newest format among the entries that the site has folded."""


class SiteState:
    def __init__(self, id: str, stored: Mapping[str, bytes] | Records | None = None) -> None:
        """A new site, or the one that wrote the records `stored`. Raises `FormatError`."""
        self.id = id
        self.records = records = stored if isinstance(stored, Records) else Records(stored or {})
        self._head: Table[Head] = records.table("head", Head)
        self.head = replace(self._head.get(CURRENT, Head()))  # changed in place, so never shared with a copy
        self.inputs, self.plan, self.agenda = Inputs(records), Plan(id, records), Agenda(records)
        self.held, self.seen, self.history = Held(records), Seen(records), History(records)
        self.displaced = Displaced(records)
        self.timesheet = Timesheet(records, self.inputs, self.plan, self.displaced)
        self.marks: Table[int] = records.table("mark", int)
        self.fragments: Table[Fragment] = records.table("fragment", Fragment)
        self._due: datetime | None = None

    def copy(self) -> "SiteState":
        """A twin to try events on."""
        return SiteState(self.id, self.records.fork())

    @property
    def now(self) -> datetime:
        return self.head.now

    @property
    def version(self) -> int:
        return self.head.version

    @property
    def pending(self) -> bool:
        """Whether another version may follow without another event."""
        return bool(self.agenda.weeks) or self.timesheet.pending

    @property
    def upgraded(self) -> bool:
        """Until it is, the site folds its log exactly as the release before did. `format_1.py` says why."""
        return self.head.format > 1

    @property
    def empty(self) -> bool:
        """Whether there is nothing to keep, and so no record."""
        return not (self.inputs.configured or self.held or self.fragments)

    @property
    def due(self) -> datetime:
        """When the site next needs a tick."""
        return self.now if self.timesheet.pending or not (self.upgraded or self.empty) else self._next_deadline()

    def _next_deadline(self) -> datetime:
        self._due = self._due or calendar.next_due(self)
        return self._due

    def amend(self, **fields: Any) -> None:
        for name, value in fields.items():
            setattr(self.head, name, value)
        self._head[CURRENT] = self.head

    def first_week(self) -> date:
        """The oldest week that is kept."""
        return monday_of(self.inputs.date_of(self.now) - bounds.MEMORY)

    def fixed_until(self, now: datetime | None = None) -> datetime:
        site = self.inputs.site
        return period_end((now or self.now) + min(site.replanning.freeze, bounds.MEMORY), site.zone, site.period)

    def is_released(self, week: date) -> bool:
        return str(week) in self.inputs.releases or week <= self.inputs.date_of(self.now)

    def is_open(self, week: date) -> bool:
        """Whether some of the week is still to come, if only the end of its last night."""
        days = (self.inputs.date_of(self.now) - week).days
        if days != 7:
            return days < 7
        return any(
            shift.end > self.now for shift in (*self.plan.shifts_in(week).values(), *self.displaced.lost_in(week))
        )

    def planned_from(self, week: date, now: datetime | None = None) -> datetime | None:
        """When a week was first planned, or will be, if that is after it has begun."""
        if row := self.plan.week(week):
            return row.planned_from
        now = now or self.now
        return now if self.upgraded and now > midnight(week, self.inputs.site.zone) else None

    def open_weeks(self) -> list[Outline]:
        return [row.outline for week, row in self.plan.weeks.items() if self.is_open(week)]

    def shift_record(self, shift: str) -> Message | None:
        """What the compacted topic should hold for a shift's id. `None` once its week has left."""
        week = monday_of(date.fromisoformat(shift[-10:]))
        if (row := self.plan.week(week)) is None:
            return None
        planned = self.plan.shifts_in(week).get(shift)
        return shift_message(shift, planned.served(row.status) if planned else None, self.version, self.now)

    def apply(self, logged: Logged, effects: Effects | None = None) -> Effects:
        entry = unwrapped(logged)
        since, due, configuration = self.now, self._next_deadline(), self.inputs.configuration.get(CURRENT)
        if entry.at > since:
            self.amend(now=entry.at.astimezone(UTC))
        effects = effects or Effects(self.id, self.now)
        if not (self.upgraded or isinstance(logged, Format1)):
            self._upgrade()
        if self.now >= due:
            calendar.pass_time(self, since, effects)
        if isinstance(entry, Arrival):
            self._receive(entry, effects)
        elif isinstance(entry, Tick):
            calendar.review_attendance(self, effects)
        elif isinstance(entry, Solved):
            try:
                calendar.review_attendance(self, effects, but=entry.basis.week)
                results.take_result(self, entry, effects)
            except Exception as error:
                results.take_failure(self, Failed(entry.at, entry.basis, effects.defect(error), lasting=False), effects)
        elif isinstance(entry, Failed):
            results.take_failure(self, entry, effects)
        elif isinstance(entry, Mark) and self.inputs.configured:
            self.marks[entry.name] = max(entry.value, self.marks.get(entry.name, 0))
        elif isinstance(entry, Fragment):
            self._collect(entry, effects)
        if self.now >= due or isinstance(entry, Solved) or configuration is not self.inputs.configuration.get(CURRENT):
            self._due = None
        if self.empty:
            self.head, self._due = Head(), None
            self._head.discard(CURRENT)
        return effects

    def note(self, cause: Cause, impact: Impact, but: date | None = None) -> None:
        """Put the days that a change touches on the agenda of each planned week."""
        reach = self.inputs.reach
        spans = [
            (self.inputs.date_of(a - reach), self.inputs.date_of(b - timedelta.resolution)) for a, b in impact.spans
        ]
        for week in self.inputs.forecasts.weeks:
            own = [(max(first, week), min(last, week + 6 * DAY)) for first, last in spans]
            own = [(first, last) for first, last in own if first <= last]
            if (own or impact.everything) and week != but and self.is_open(week):
                days = sorted({first + n * DAY for first, last in own for n in range((last - first).days + 1)})
                self.mark(week, cause, impact, None if impact.everything else tuple(days), max(len(own), 1))

    def mark(self, week: date, cause: Cause, impact: Impact, days: tuple[date, ...] | None, times: int = 1) -> None:
        self.amend(revision=self.head.revision + 1)
        urgent = impact.absence is not None and self._is_hit(week, days or (), impact.people, impact.absence)
        reason = Reason(self.head.revision, cause, tuple(impact.people[:PEOPLE_NAMED]), days)
        self.agenda.add(week, reason, impact, impact.weight * times, urgent=urgent)

    def read_punches(self, person: str, first: date, last: date, cause: Cause) -> None:
        """Bring a person's timesheet up to date for these dates, and put what that touches on the agenda."""
        first = max(first, self.first_week())
        touched = self.timesheet.update(person, first, last, cause, self.now)
        impact = Impact(cause.summary, people=[person], withdrawal=touched.corrected)
        for week, days in sorted(touched.weeks.items()):
            if week in self.inputs.forecasts.weeks and self.is_open(week):
                self.mark(week, cause, impact, tuple(sorted(days)))
        if self._due:
            self._due = min(self._due, self.timesheet.deadline_of(person, first, last) or self._due)

    def _punched_dates(self) -> Iterator[tuple[str, date, date]]:
        """Each person who has punches, with ranges of dates that hold all the shifts to which they can belong."""
        for person in self.inputs.punches.people:
            dates = {self.inputs.date_of(punch.at) for punch in self.inputs.punches.of(person)}
            for week in sorted({monday_of(day) for day in dates}):
                if week >= self.first_week():
                    yield person, week - 2 * DAY, week + 8 * DAY

    def _upgrade(self) -> None:
        """Leave format 1: derive what its state lacks, and check again each week that it built wrongly."""
        weeks = list(filter(self.is_open, self.plan.weeks))
        before = {week: build_problem(self, week).problem for week in weeks}
        self.amend(format=FORMAT)
        if not self.inputs.configured:
            return
        self.amend(serial=self.head.serial + 1)  # A solve that began before now had the old problem, and is discarded.
        cause = Cause(
            id=str(FORMAT), source=SOURCE, type="upgraded", received=self.now, summary="Shiftloom was upgraded"
        )
        for person, first, last in self._punched_dates():
            self.timesheet.update(person, max(first, self.first_week()), last, cause, self.now)
        format_1.recover_displaced(self.history, self.displaced, weeks)
        for week in weeks:
            lost = self.displaced.lost_in(week)
            people = sorted({one.employee for one in lost if not self.inputs.is_away(one.employee, one.start, one.end)})
            if people or build_problem(self, week).problem != before[week]:
                self.mark(week, cause, Impact(cause.summary, people=people), ())
        self._due = None

    def _is_hit(self, week: date, days: tuple[date, ...], people: list[str], absence: Span) -> bool:
        """Whether an absence meets a published shift, or may meet one of a week that has none yet."""
        shifts = (self.plan.shift_of(person, day) for person in people for day in days)
        start, end = max(absence[0], self.now), absence[1]
        return not self.plan.shifts_in(week) or any(s and s.start < end and s.end > start for s in shifts)

    def _receive(self, arrival: Arrival, effects: Effects) -> None:
        """Take an event, and then the held events that it frees."""
        key = digest(arrival.event)
        if key in self.seen or key in self.held:
            effects.outcomes.append((arrival.event.kind, "duplicate"))
            return
        queue = deque([arrival])
        while queue:
            one = queue.popleft()
            try:
                outcome, supplies = self._take(one, key if one is arrival else digest(one.event), effects)
            except Exception as error:  # whatever stops one event must not lose the rest of the queue
                effects.reject(one, str(error) if isinstance(error, EventError) else effects.defect(error))
                continue
            if one is arrival or outcome != "held":
                effects.outcomes.append((one.event.kind, outcome))
            for held in self.held.release(supplies) if supplies else ():
                queue.append(Arrival(held.at, read_event(held.raw), held.origin))

    def _take(self, arrival: Arrival, key: str, effects: Effects) -> tuple[str, str | None]:
        event, entity = arrival.event, intake.entity_of(arrival.event)
        admission.check_time(event, arrival.at)
        if intake.is_stale(self.inputs, event):
            return "stale", None
        if need := next(admission.needs(self.inputs, event.data), None):
            held = HeldEvent(stamp_of(event), event.kind, arrival.at, arrival.origin, event.raw, *need, entity)
            self.held.hold(key, held)
            return "held", None
        taken = intake.take(self, event)
        self.seen.add(key)
        if entity:
            self.held.supersede(entity, stamp_of(event))
        if taken.impact:
            self.note(self._cause(event, taken.impact.summary), taken.impact)
        if punch := taken.punch:
            day = self.inputs.date_of(punch.at)
            cause = self._cause(event, intake.spell_punch(punch))
            self.read_punches(punch.employee, day - 2 * DAY, day + 2 * DAY, cause)
        if self.upgraded and taken.impact and taken.impact.rules:
            for person, first, last in self._punched_dates():
                self.read_punches(person, first, last, self._cause(event, taken.impact.summary))
        if isinstance(event.data, Release):
            week = event.data.week
            calendar.release(self, week, self._cause(event, f"the week of {week} was released"), effects)
        return taken.outcome, taken.supplies

    def _cause(self, event: Event, summary: str) -> Cause:
        return Cause(id=event.id, source=event.source, type=full_type(event.kind), received=self.now, summary=summary)

    def _collect(self, fragment: Fragment, effects: Effects) -> None:
        self.fragments[f"{fragment.whole}/{fragment.part}"] = fragment
        keys = [f"{fragment.whole}/{part}" for part in range(fragment.parts)]
        if all(key in self.fragments for key in keys):
            bodies = [self.fragments[key].body for key in keys]
            for key in keys:
                self.fragments.discard(key)
            self.apply(join_fragments(bodies), effects)
