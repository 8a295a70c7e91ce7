"""The roster, from which every export is made: a site's shifts, people's names, and their attendance."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, timedelta
from typing import Self

from shiftloom_schemas.base import unknown
from shiftloom_schemas.schedule import Segment, Shift, Status
from shiftloom_service.site.attendance.punches_to_hours import Attendance


@dataclass(frozen=True)
class Roster:
    site: str
    shifts: Sequence[Shift]
    """Their times have the site's offset, as those of the punches do."""
    names: Mapping[str, str] = field(default_factory=dict)
    attendance: Mapping[tuple[str, date], Attendance] = field(default_factory=dict)
    """The key is the employee and the date of their shift, even for a punch that falls on another date."""
    version: int = 0

    def select(
        self,
        first: date | None = None,
        last: date | None = None,
        employee: str | None = None,
        status: Status | None = None,
    ) -> Self:
        """Keep the shifts and the attendance of the dates from `first` to `last`, both included, in order of start."""

        def wanted(person: str, day: date) -> bool:
            return (first or date.min) <= day <= (last or date.max) and employee in (None, person)

        shifts = [shift for shift in self.shifts if wanted(shift.employee, shift.start.date())]
        shifts = [shift for shift in shifts if status in (None, shift.status or "released")]
        shifts.sort(key=lambda shift: (shift.start, shift.employee))
        attendance = {key: one for key, one in self.attendance.items() if wanted(*key)}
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
