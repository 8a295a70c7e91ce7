"""The roster, and planned against actual hours. The first sheet of each is what its CSV holds."""

from collections import defaultdict
from datetime import date, timedelta

from shiftloom_schemas.times import DAY, HOUR, MINUTE, monday_of
from shiftloom_service.connectors.exporters.roster import Roster, agenda, clock_range, duties, label, length, paid_time
from shiftloom_service.connectors.exporters.sheets import Sheet, Value

HOURS = ["planned_hours", "actual_hours", "difference_hours"]


def roster_sheets(roster: Roster) -> list[Sheet]:
    header = ["employee", "name", "date", "start", "end", "paid_hours", "activities", "agenda", "status", "shift"]
    shifts: list[list[Value]] = [
        [
            *_who(roster, shift.employee),
            *(shift.start.date(), shift.start, shift.end, _hours(paid_time(shift))),
            *(duties(shift), "; ".join(agenda(shift)), shift.status, shift.id),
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
    """For the notice board: a row for each person, and a column for each date."""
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
    totals: dict[tuple[str, date], list[timedelta]] = defaultdict(lambda: [timedelta(0), timedelta(0)])
    for employee, day in sorted({*shifts, *roster.actuals}):
        shift, actual = shifts.get((employee, day)), roster.actuals.get((employee, day))
        planned = paid_time(shift) if shift else timedelta(0)
        worked = actual.paid_minutes * MINUTE if actual else timedelta(0)
        total = totals[employee, monday_of(day)]
        total[:] = total[0] + planned, total[1] + worked
        rows.append(
            [
                *_who(roster, employee),
                day,
                *((shift.start, shift.end) if shift else (None, None)),
                *((actual.start, actual.end) if actual else (None, None)),
                *(_compared(planned, worked) if actual else (_hours(planned), None, None)),
                "unplanned" if not shift else None if actual else "no complete punches",
            ]
        )
    header = ["employee", "name", "date", "planned_start", "planned_end", "actual_start", "actual_end", *HOURS, "note"]
    weeks = [[*_who(roster, employee), week, *_compared(*total)] for (employee, week), total in totals.items()]
    return [Sheet("Days", header, rows), Sheet("Weeks", ["employee", "name", "week", *HOURS], weeks)]


def _who(roster: Roster, employee: str) -> tuple[Value, Value]:
    return employee, roster.names.get(employee) or None


def _compared(planned: timedelta, worked: timedelta) -> tuple[Value, ...]:
    return _hours(planned), _hours(worked), _hours(worked - planned)


def _hours(time: timedelta) -> float:
    return round(time / HOUR, 4)
