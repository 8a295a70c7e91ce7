"""The roster, from which every export is made: a site's shifts, people's names, terms and attendance."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, timedelta
from typing import Self

from shiftloom_schemas.base import unknown
from shiftloom_schemas.schedule import Segment, Shift, Status
from shiftloom_schemas.times import DAY, HOUR, WEEK, Weekday, first_of_week
from shiftloom_service.site.attendance.punches_to_hours import Attendance
from shiftloom_service.site.schedule.revisions import Revision
from shiftloom_solver.employment import Employment

DECIMALS = 4


@dataclass(frozen=True)
class Choice:
    """Which shifts to export, and their scheduling group in Microsoft Graph."""

    week: date | None = None
    """Any date of the week."""
    first: date | None = None
    last: date | None = None
    employee: str | None = None
    status: Status | None = None
    group: str | None = None

    def __post_init__(self) -> None:
        if self.week and (self.first or self.last):
            raise ValueError("choose `week`, or `from` and `until`; not both")
        if self.first and self.last and self.last < self.first:
            raise ValueError(f"`until`, {self.last}, is before `from`, {self.first}")

    def dated(self, week_start: Weekday) -> Self:
        """The same choice, with `first` and `last` in place of `week`."""
        if self.week is None:
            return self
        first = first_of_week(min(max(self.week, date.min + WEEK), date.max - WEEK), week_start)
        return replace(self, week=None, first=first, last=first + WEEK - DAY)

    def holds(self, employee: str, day: date) -> bool:
        """Whether a choice that is `dated` includes someone's date. `first` and `last` are both included."""
        return (self.first or date.min) <= day <= (self.last or date.max) and self.employee in (None, employee)


@dataclass(frozen=True)
class Roster:
    site: str
    shifts: Sequence[Shift]
    """Their times have the site's offset, as those of the punches do."""
    names: Mapping[str, str] = field(default_factory=dict)
    attendance: Mapping[tuple[str, date], Attendance] = field(default_factory=dict)
    """The key is the employee and the date of their shift, even for a punch that falls on another date."""
    version: int = 0
    week_start: Weekday = "mon"
    employment: Mapping[str, Employment] = field(default_factory=dict)
    """Each person's terms and leave, for payroll. A schedule file alone does not tell them."""
    dates: Mapping[str, Collection[date]] = field(default_factory=dict)
    """For each person, the dates on record on which they were on the staff. Only those earn credit."""
    revisions: Mapping[date, Revision] = field(default_factory=dict)
    """For one person's calendar, when each of their shifts last changed. Only the service knows that."""

    def who(self, employee: str) -> tuple[str, str | None]:
        return employee, self.names.get(employee) or None

    def select(self, choice: Choice) -> Self:
        """Keep the chosen shifts, in order of start, and the chosen attendance."""
        shifts = [shift for shift in self.shifts if choice.holds(shift.employee, shift.start.date())]
        shifts = [shift for shift in shifts if choice.status in (None, shift.status or "released")]
        shifts.sort(key=lambda shift: (shift.start, shift.employee))
        attendance = {key: one for key, one in self.attendance.items() if choice.holds(*key)}
        return replace(self, shifts=shifts, attendance=attendance)

    def why_unknown(self, employee: str | None, suggest: bool = True) -> str | None:
        """Return an error message if `employee` is given and is not in this roster."""
        known = {*self.names, *(shift.employee for shift in self.shifts), *(person for person, _ in self.attendance)}
        if employee is None or employee in known:
            return None
        return unknown("employee", employee[:200], known if suggest else ())


def length(span: Shift | Segment) -> timedelta:
    """Return the elapsed time. Python would subtract two times of the same zone by the wall clock."""
    return span.end.astimezone(UTC) - span.start.astimezone(UTC)


def in_hours(time: timedelta) -> float:
    return round(time / HOUR, DECIMALS)


def is_paid(segment: Segment) -> bool:
    return segment.kind != "break" or bool(segment.paid)


def paid_time(shift: Shift) -> timedelta:
    return length(shift) - sum((length(part) for part in shift.segments if not is_paid(part)), timedelta(0))


def label(segment: Segment) -> str:
    return segment.activity or segment.task or ("paid break" if segment.paid else "break")


def duties(shift: Shift) -> str:
    """List a shift's activities and tasks, each once."""
    return ", ".join(dict.fromkeys(label(segment) for segment in shift.segments if segment.kind != "break"))


def clock_range(span: Shift | Segment) -> str:
    return f"{span.start:%H:%M}-{span.end:%H:%M}"


def segment_lines(shift: Shift) -> list[str]:
    return [f"{clock_range(segment)} {label(segment)}" for segment in shift.segments]


def in_utc(when: datetime) -> str:
    return f"{when.astimezone(UTC):%Y-%m-%dT%H:%M:%S}Z"
