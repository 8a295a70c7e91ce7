"""What truly happened, and the schedule as it was published. Every time here is in UTC."""

from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from functools import cached_property

from tests.simulator.workplaces import GRACE, WEEK, Workplace


@dataclass(frozen=True)
class Segment:
    start: datetime
    end: datetime
    activity: str | None
    """`None` for a break."""
    paid: bool = True


@dataclass(frozen=True)
class Shift:
    person: str
    day: date
    segments: tuple[Segment, ...]
    elsewhere: bool = False

    @property
    def start(self):
        return self.segments[0].start

    @property
    def end(self):
        return self.segments[-1].end

    @cached_property
    def paid(self):
        return total(segment for segment in self.segments if segment.paid)

    @property
    def breaks(self):
        return [segment for segment in self.segments if segment.activity is None]

    def spelled(self, zone):
        parts = (f"{one.start.astimezone(zone):%H:%M} {one.activity or 'break'}" for one in self.segments)
        return f"{self.person} {self.day}: {', '.join(parts)}, until {self.end.astimezone(zone):%H:%M}"


def total(spans):
    return sum((span.end - span.start for span in spans), timedelta(0))


@dataclass(frozen=True)
class Week:
    first: date
    cost: float
    costs: dict[str, float] | None


@dataclass(frozen=True)
class Version:
    """The schedule that a consumer of the updates holds."""

    number: int
    shifts: tuple[Shift, ...]
    warnings: frozenset[tuple[str, str | None, date]] = frozenset()
    """The code, the person and the date of each. One that is about a whole week has its first date."""
    pending: bool = False
    weeks: tuple[Week, ...] = ()
    expired: tuple[Shift, ...] = ()
    """The shifts that have left the service's memory."""


@dataclass(frozen=True)
class Terms:
    since: date
    contract: str
    wage: int


@dataclass(frozen=True)
class Person:
    id: str
    name: str
    contract: str
    skills: tuple[str, ...]
    wage: int
    first_day: date = date.min
    last_day: date = date.max
    removed: date | None = None
    """The date on which the office took them off its books."""
    changes: tuple[Terms, ...] = ()
    """In order. `contract` and `wage` hold before the first."""
    entered_from: date = date.min
    """The office's own system has overwritten the terms from before this date."""

    def on(self, day):
        changed = (terms for terms in reversed(self.changes) if terms.since <= day)
        return next(changed, None) or Terms(date.min, self.contract, self.wage)

    def is_employed(self, day):
        return self.first_day <= day <= self.last_day

    def first_date_in(self, week):
        """The date whose terms rule the week as a whole."""
        return self.first_day if week < self.first_day < week + WEEK else week


@dataclass(frozen=True)
class Leave:
    person: str
    first: date
    end: date
    """The first date back."""


@dataclass(frozen=True)
class Absence:
    person: str
    start: datetime
    end: datetime


@dataclass(frozen=True)
class Worked:
    """One shift as it really went, beside the plan that the person was following."""

    plan: Shift
    start: datetime
    end: datetime
    breaks: tuple[Segment, ...] = ()
    ordinary: bool = True
    """The person kept to the plan, give or take a few minutes, and the time clock had no fault."""
    reported: bool = True
    """All the punches that will ever arrive have arrived. Until then the service cannot know better than the plan."""
    leeway: timedelta = timedelta(0)
    """How far payroll may be out with no note, since nobody can tell a repeated tap from the one that was meant."""

    @property
    def payable(self):
        """Breaks are unpaid, beyond those that the plan pays for."""
        paid_breaks = total(pause for pause in self.plan.breaks if pause.paid)
        return self.end - self.start - max(timedelta(0), total(self.breaks) - paid_breaks)

    @cached_property
    def counted(self):
        """The shift as the rules count it: a punch within the grace is on time, and so are the planned breaks."""
        plan = self.plan
        start = plan.start if abs(self.start - plan.start) <= GRACE else self.start
        end = plan.end if abs(self.end - plan.end) <= GRACE else self.end
        return self._shift(start, end, plan.breaks)

    @property
    def punched(self):
        return self._shift(self.start, self.end, self.breaks)

    def _shift(self, start, end, breaks):
        segments, reached = [], start
        for pause in breaks:
            if start < pause.start and pause.end < end:
                segments += [Segment(reached, pause.start, "work"), pause]
                reached = pause.end
        return Shift(self.plan.person, self.plan.day, (*segments, Segment(reached, end, "work")))


@dataclass
class Record:
    workplace: Workplace
    opened: date
    people: dict[str, Person] = field(default_factory=dict)
    absences: dict[str, Absence] = field(default_factory=dict)
    worked: dict[tuple[str, date], Worked] = field(default_factory=dict)
    leave: dict[str, Leave] = field(default_factory=dict)
    elsewhere: dict[str, Shift] = field(default_factory=dict)
    strayed: dict[tuple[str, date], Shift] = field(default_factory=dict)
    """The plan of each shift, over or not, in which the person or the time clock does something unusual."""
    misreported: dict[tuple[str, date], Shift] = field(default_factory=dict)
    """Those of them that have no punches, or a faulty time clock."""

    def copy(self):
        return replace(self, **{name: dict(value) for name, value in vars(self).items() if isinstance(value, dict)})

    def contract(self, person, day):
        return self.workplace.contracts[person.on(day).contract]

    def is_on_leave(self, person, day):
        return any(one.person == person and one.first <= day < one.end for one in self.leave.values())

    def employed(self, day):
        return [one for one in self.people.values() if one.is_employed(day) and not one.removed]
