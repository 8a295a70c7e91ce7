"""What truly happened, and the schedule as it was published. Every time here is in UTC."""

from dataclasses import dataclass, field
from datetime import date, datetime, timedelta

from tests.simulator.workplaces import GRACE, Workplace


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

    @property
    def start(self):
        return self.segments[0].start

    @property
    def end(self):
        return self.segments[-1].end

    @property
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
class Version:
    """The schedule that a consumer of the updates holds."""

    number: int
    shifts: tuple[Shift, ...]
    warnings: frozenset[tuple[str, str | None, date]] = frozenset()
    """The code, the person and the date of each. One that is about a whole week has its Monday."""
    pending: bool = False


@dataclass(frozen=True)
class Person:
    id: str
    name: str
    contract: str
    skills: tuple[str, ...]
    wage: int
    first_day: date = date.min
    last_day: date = date.max
    removed: bool = False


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
    on_break: timedelta = timedelta(0)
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
        return self.end - self.start - max(timedelta(0), self.on_break - paid_breaks)

    def counted(self):
        """The shift as the rules count it: a punch within the grace is on time, and so are the planned breaks."""
        plan = self.plan
        start = plan.start if abs(self.start - plan.start) <= GRACE else self.start
        end = plan.end if abs(self.end - plan.end) <= GRACE else self.end
        segments, reached = [], start
        for pause in plan.breaks:
            if start < pause.start and pause.end < end:
                segments += [Segment(reached, pause.start, "work"), pause]
                reached = pause.end
        return Shift(plan.person, plan.day, (*segments, Segment(reached, end, "work")))


@dataclass
class Record:
    workplace: Workplace
    opened: date
    people: dict[str, Person] = field(default_factory=dict)
    absences: dict[str, Absence] = field(default_factory=dict)
    worked: dict[tuple[str, date], Worked] = field(default_factory=dict)

    def copy(self):
        return Record(self.workplace, self.opened, dict(self.people), dict(self.absences), dict(self.worked))

    def employed(self, day):
        return [one for one in self.people.values() if one.first_day <= day <= one.last_day and not one.removed]
