"""The sheets of the roster, and of payroll, which sets planned against punched hours. A CSV holds the first sheet."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta

from shiftloom_schemas.schedule import Shift
from shiftloom_schemas.times import DAY, HOUR, MINUTE, monday_of
from shiftloom_service.connectors.exporters.roster import (
    Roster,
    clock_range,
    duties,
    label,
    length,
    paid_time,
    segment_lines,
)
from shiftloom_service.connectors.exporters.sheets import Sheet, Value
from shiftloom_service.site.attendance.punches_to_hours import Attendance

HOURS = ["planned_hours", "actual_hours", "difference_hours"]
DECIMALS = 4
MUCH_SHORTER = HOUR  # A day that is shorter than its plan by more than this may have lost a pair of punches.


def roster_sheets(roster: Roster) -> list[Sheet]:
    header = ["employee", "name", "date", "start", "end", "paid_hours", "activities", "agenda", "status", "shift"]
    shifts: list[list[Value]] = [
        [
            *_who(roster, shift.employee),
            *(shift.start.date(), shift.start, shift.end, _hours(paid_time(shift))),
            *(duties(shift), "; ".join(segment_lines(shift)), shift.status, shift.id),
        ]
        for shift in roster.shifts
    ]
    segments: list[list[Value]] = [
        [*_who(roster, shift.employee), part.start, part.end, _hours(length(part)), part.kind, label(part), shift.id]
        for shift in roster.shifts
        for part in shift.segments
    ]
    return [
        Sheet("Shifts", header, shifts),
        _grid(roster),
        Sheet("Segments", ["employee", "name", "start", "end", "hours", "kind", "what", "shift"], segments),
    ]


def _grid(roster: Roster) -> Sheet:
    """Make a sheet for the notice board, with a row for each person and a column for each date."""
    cells = {(shift.employee, shift.start.date()): clock_range(shift) for shift in roster.shifts}
    mondays = sorted({monday_of(day) for _, day in cells})
    days = [monday + n * DAY for monday in mondays for n in range(7)]
    rows = [
        [*_who(roster, employee), *(cells.get((employee, day)) for day in days)]
        for employee in sorted({employee for employee, _ in cells})
    ]
    return Sheet("By day", ["employee", "name", *days], rows)


def payroll_sheets(roster: Roster) -> list[Sheet]:
    shifts = {(shift.employee, shift.start.date()): shift for shift in roster.shifts}
    rows: list[list[Value]] = []
    totals: dict[tuple[str, date], tuple[_Total, _Total]] = defaultdict(lambda: (_Total(), _Total()))
    for employee, day in sorted({*shifts, *roster.attendance}):
        shift, attendance = shifts.get((employee, day)), roster.attendance.get((employee, day))
        actual = attendance.actual if attendance else None
        planned_total, worked_total = totals[employee, monday_of(day)]
        planned = planned_total.add(paid_time(shift) if shift else timedelta(0))
        worked = worked_total.add(actual.paid_minutes * MINUTE) if actual else None
        rows.append(
            [
                *_who(roster, employee),
                day,
                *((shift.start, shift.end) if shift else (None, None)),
                *((actual.start, actual.end) if actual else (None, None)),
                *_compared(planned, worked),
                "; ".join(_notes(shift, attendance)) or None,
            ]
        )
    header = ["employee", "name", "date", "planned_start", "planned_end", "actual_start", "actual_end", *HOURS, "note"]
    weeks = [
        [*_who(roster, employee), week, *_compared(planned_total.hours, worked_total.hours)]
        for (employee, week), (planned_total, worked_total) in totals.items()
    ]
    return [Sheet("Days", header, rows), Sheet("Weeks", ["employee", "name", "week", *HOURS], weeks)]


@dataclass
class _Total:
    """A running total of a week's hours.

    Each row shows how much it adds to the rounded total, so that the rounded rows add up to exactly that total.
    """

    time: timedelta = timedelta(0)

    @property
    def hours(self) -> float:
        return _hours(self.time)

    def add(self, time: timedelta) -> float:
        before = self.hours
        self.time += time
        return round(self.hours - before, DECIMALS)


def _notes(shift: Shift | None, attendance: Attendance | None) -> Iterator[str]:
    """Yield every reason to check a row before paying it."""
    if attendance is None or attendance.actual is None:
        yield "no complete punches"
        return
    if shift is None:
        yield "unplanned"
    if attendance.doubt == "missed_punch":
        yield f"unmatched punch: {attendance.spell_punches()}"
    elif attendance.open_until:
        yield "shift not over"
    elif attendance.doubt == "long_shift":
        yield "unusually long"
    elif shift and attendance.actual.paid_minutes * MINUTE < paid_time(shift) - MUCH_SHORTER:
        yield "shorter than planned"
    if attendance.unpunched_breaks:
        yield "break not punched"


def _who(roster: Roster, employee: str) -> tuple[Value, Value]:
    return employee, roster.names.get(employee) or None


def _compared(planned: float, worked: float | None) -> tuple[Value, ...]:
    return planned, worked, None if worked is None else round(worked - planned, DECIMALS)


def _hours(time: timedelta) -> float:
    return round(time / HOUR, DECIMALS)
