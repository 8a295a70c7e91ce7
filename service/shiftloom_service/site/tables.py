"""A site's tables, the simple questions that they answer, and how a change is put on the agenda.

The steps of the fold, the planning and the output all work on `SiteTables`. Only `fold.py` applies log entries.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from typing import Any

from shiftloom_schemas.people import Availability
from shiftloom_schemas.served import Cause
from shiftloom_schemas.times import DAY
from shiftloom_service.site import quotas
from shiftloom_service.site.attendance.timesheet import Timesheet
from shiftloom_service.site.inputs.facts import Impact
from shiftloom_service.site.inputs.holding import Held, Seen, Superseded
from shiftloom_service.site.inputs.inputs import CURRENT, Inputs
from shiftloom_service.site.schedule.agenda import PEOPLE_NAMED, Agenda, Reason
from shiftloom_service.site.schedule.displaced import Displaced
from shiftloom_service.site.schedule.plan import Plan
from shiftloom_service.site.schedule.recent_updates import RecentUpdates
from shiftloom_service.site.schedule.revisions import Revisions
from shiftloom_service.site.storage.entries import Fragment, Outline
from shiftloom_service.site.storage.records import Records, Table
from shiftloom_service.site.times import midnight, period_end


@dataclass(slots=True)
class Head:
    """A site's clock and counters."""

    now: datetime = datetime(1971, 1, 1, tzinfo=UTC)
    revision: int = 0
    """How many changes have been put on the agenda."""
    serial: int = 0
    """How many results have been accepted. A result that started from an earlier count is discarded."""
    version: int = 0
    """The version of the published schedule."""
    fixed_until: datetime | None = None
    expired_before: datetime | None = None
    format: int = 1
    """The newest format among the entries that the site has folded."""


@dataclass(frozen=True, slots=True)
class ExpiredHours:
    """A person's paid time in a week that is no longer kept, while a cycle still counts it."""

    paid: timedelta
    until: date
    """When its block ends."""


class SiteTables:
    def __init__(self, id: str, stored: Mapping[str, bytes] | Records | None = None) -> None:
        """A new site, or the one that wrote the records `stored`. Raises `FormatError`."""
        self.id = id
        self.records = records = stored if isinstance(stored, Records) else Records(stored or {})
        self._head: Table[Head] = records.table("head", Head)
        self.head = replace(self._head.get(CURRENT, Head()))  # It is changed in place, so a copy needs its own.
        self.inputs, self.agenda = Inputs(records), Agenda(records)
        self.plan = Plan(id, records, self.inputs.first_of_week)
        self.held, self.seen, self.updates = Held(records), Seen(records), RecentUpdates(records)
        self.superseded, self.revisions = Superseded(records), Revisions(records)
        self.displaced = Displaced(records, self.inputs.first_of_week)
        self.timesheet = Timesheet(records, self.inputs, self.plan, self.displaced)
        self.expired_hours: Table[dict[str, ExpiredHours]] = records.table("expired_hours", dict[str, ExpiredHours])
        """By person, and then by week."""
        self.marks: Table[int] = records.table("mark", int)
        self.fragments: Table[Fragment] = records.table("fragment", Fragment)
        self.cached_deadline: datetime | None = None
        """When the clock next matters to the site, or `None` if that must be worked out again."""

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
        """Whether the site has left format 1. Until then it folds as that release did; `format_1.py` says why."""
        return self.head.format > 1

    @property
    def empty(self) -> bool:
        """Whether the site has nothing to keep, and so needs no record."""
        return not (self.inputs.configured or self.held or self.fragments)

    def amend(self, **fields: Any) -> None:
        """Set fields of the head."""
        for name, value in fields.items():
            setattr(self.head, name, value)
        self._head[CURRENT] = self.head

    def forget_head(self) -> None:
        """Drop the last record of a site that has nothing else to keep."""
        self.head, self.cached_deadline = Head(), None
        self._head.discard(CURRENT)

    @property
    def weeks(self) -> list[date]:
        """The weeks that the service plans: those with a forecast, and any that a new `week_start` left with shifts."""
        return sorted({*self.inputs.forecasts.weeks, *(self.plan.weeks if self.upgraded else ())})

    def first_week(self) -> date:
        """The oldest week that is kept."""
        return self.inputs.first_of_week(self.inputs.date_of(self.now) - quotas.MEMORY)

    def fixed_until(self, now: datetime | None = None) -> datetime:
        """The time before which the schedule may no longer change."""
        site = self.inputs.site
        return period_end((now or self.now) + min(site.replanning.freeze, quotas.MEMORY), site.zone, site.period)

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

    def note_change(self, cause: Cause, impact: Impact, but: date | None = None) -> None:
        """Put the days that a change touches on the agenda of each planned week."""
        reach = self.inputs.reach
        spans = [
            (self.inputs.date_of(a - reach), self.inputs.date_of(b - timedelta.resolution)) for a, b in impact.spans
        ]
        for week in self.weeks:
            own = [(max(first, week), min(last, week + 6 * DAY)) for first, last in (*spans, *impact.dates)]
            own = [(first, last) for first, last in own if first <= last]
            everything = impact.everything and week + 6 * DAY >= impact.since
            if (own or everything) and week != but and self.is_open(week):
                days = sorted({first + n * DAY for first, last in own for n in range((last - first).days + 1)})
                self.add_to_agenda(week, cause, impact, None if everything else tuple(days), max(len(own), 1))

    def add_to_agenda(
        self, week: date, cause: Cause, impact: Impact, days: tuple[date, ...] | None, times: int = 1
    ) -> None:
        """Put a change on one week's agenda. With `days` as `None` it touches all of them.

        The impact's weight counts `times` over.
        """
        self.amend(revision=self.head.revision + 1)
        urgent = impact.absence is not None and self._meets_a_shift(week, days or (), impact.people, impact.absence)
        reason = Reason(self.head.revision, cause, tuple(impact.people[:PEOPLE_NAMED]), days)
        self.agenda.add(week, reason, impact, impact.weight * times, urgent=urgent)

    def read_punches(self, person: str, first: date, last: date, cause: Cause) -> None:
        """Bring a person's timesheet up to date for these dates, and put what that touches on the agenda."""
        first = max(first, self.first_week())
        touched = self.timesheet.update(person, first, last, cause, self.now)
        impact = Impact(cause.summary, people=[person], withdrawal=touched.corrected)
        for week, days in sorted(touched.weeks.items()):
            if week in self.weeks and self.is_open(week):
                self.add_to_agenda(week, cause, impact, tuple(sorted(days)))
        if self.cached_deadline:
            self.cached_deadline = min(
                self.cached_deadline, self.timesheet.deadline_of(person, first, last) or self.cached_deadline
            )

    def punched_dates(self) -> Iterator[tuple[str, date, date]]:
        """Yield each person who has punches, with ranges of dates that hold every shift to which those can belong."""
        for person in self.inputs.punches.people:
            dates = {self.inputs.date_of(punch.at) for punch in self.inputs.punches.of(person)}
            for week in sorted({self.inputs.first_of_week(day) for day in dates}):
                if week >= self.first_week():
                    yield person, week - 2 * DAY, week + 8 * DAY

    def _meets_a_shift(self, week: date, days: tuple[date, ...], people: list[str], absence: Availability) -> bool:
        """Whether an absence meets a published shift, or may meet one of a week that has none yet."""
        shifts = (self.plan.shift_of(person, day) for person in people for day in days)
        ahead = (shift for shift in shifts if shift and shift.end > self.now)
        return not self.plan.shifts_in(week) or any(self.inputs.bars(absence, one.start, one.end) for one in ahead)
