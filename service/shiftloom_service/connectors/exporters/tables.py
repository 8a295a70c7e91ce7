"""The sheets of the roster, and of payroll, which sets planned against punched hours. A CSV holds the first sheet."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date, timedelta

from shiftloom_schemas.schedule import Shift
from shiftloom_schemas.times import HOUR, MINUTE, dates_from, first_of_week
from shiftloom_service.connectors.exporters.earnings import Earnings, Reason
from shiftloom_service.connectors.exporters.roster import (
    DECIMALS,
    Roster,
    clock_range,
    duties,
    in_hours,
    label,
    length,
    paid_time,
    segment_lines,
)
from shiftloom_service.connectors.exporters.sheets import Sheet, Value
from shiftloom_service.site.attendance.punches_to_hours import Attendance

TIMES = ["planned_start", "planned_end", "actual_start", "actual_end"]
HOURS = ["planned_hours", "actual_hours", "difference_hours"]
EARNED = [
    "leave_hours",
    "holiday_hours",
    "premium_hours",
    "daily_overtime_hours",
    "weekly_overtime_hours",
    "premium_pay",
]
TERMS = ["premium_rates", "contract", "hourly_cost"]
MUCH_SHORTER = HOUR  # A day that is shorter than its plan by more than this may have lost a pair of punches.


def roster_sheets(roster: Roster) -> list[Sheet]:
    header = ["employee", "name", "date", "start", "end", "paid_hours", "activities", "agenda", "status", "shift"]
    shifts: list[list[Value]] = [
        [
            *roster.who(shift.employee),
            *(shift.start.date(), shift.start, shift.end, in_hours(paid_time(shift))),
            *(duties(shift), "; ".join(segment_lines(shift)), shift.status, shift.id),
        ]
        for shift in roster.shifts
    ]
    segments: list[list[Value]] = [
        [*roster.who(shift.employee), part.start, part.end, in_hours(length(part)), part.kind, label(part), shift.id]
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
    weeks = sorted({first_of_week(day, roster.week_start) for _, day in cells})
    days = [day for first in weeks for day in dates_from(first, 7)]
    rows = [
        [*roster.who(employee), *(cells.get((employee, day)) for day in days)]
        for employee in sorted({employee for employee, _ in cells})
    ]
    return Sheet("By day", ["employee", "name", *days], rows)


def payroll_sheets(roster: Roster, earnings: Mapping[tuple[str, date], Earnings] | None = None) -> list[Sheet]:
    """Without `earnings`, nobody's terms are known, and the columns that need them are left out."""
    shifts = {(shift.employee, shift.start.date()): shift for shift in roster.shifts}
    rows: list[list[Value]] = []
    totals: dict[tuple[str, date], _Totals] = defaultdict(_Totals)
    for employee, day in sorted({*shifts, *roster.attendance, *(earnings or ())}):
        shift, attendance = shifts.get((employee, day)), roster.attendance.get((employee, day))
        actual, earned = attendance.actual if attendance else None, (earnings or {}).get((employee, day))
        week = totals[employee, first_of_week(day, roster.week_start)]
        planned = week.add("planned_hours", paid_time(shift) / HOUR if shift else 0.0)
        worked = week.add("actual_hours", actual.paid_minutes / 60) if actual else None
        rows.append(
            [
                *roster.who(employee),
                day,
                *((shift.start, shift.end) if shift else (None, None)),
                *((actual.start, actual.end) if actual else (None, None)),
                *_compared(planned, worked),
                "; ".join(_notes(shift, attendance, earned)) or None,
                *(() if earnings is None else _earned(earned, week)),
            ]
        )
    summed, named = ([], []) if earnings is None else (EARNED, TERMS)
    weeks: list[list[Value]] = [
        [
            *roster.who(employee),
            first,
            *_compared(week["planned_hours"], week["actual_hours"]),
            *(week[column] for column in summed),
        ]
        for (employee, first), week in totals.items()
    ]
    return [
        Sheet("Days", ["employee", "name", "date", *TIMES, *HOURS, "note", *summed, *named], rows),
        Sheet("Weeks", ["employee", "name", "week", *HOURS, *summed], weeks),
    ]


class _Totals:
    """The running totals of one person's week, by column.

    Each row shows how much it adds to the rounded total, so that the rounded rows add up to exactly that total.
    """

    def __init__(self) -> None:
        self._exact: dict[str, float] = defaultdict(float)

    def __getitem__(self, column: str) -> float:
        return round(self._exact[column], 2 if column == "premium_pay" else DECIMALS)

    def add(self, column: str, amount: float) -> float:
        before = self[column]
        self._exact[column] += amount
        return round(self[column] - before, DECIMALS)


def _earned(earned: Earnings | None, week: _Totals) -> list[Value]:
    if earned is None:
        return [None] * len(EARNED + TERMS)
    extra = earned.time("premium"), earned.time("daily overtime"), earned.time("weekly overtime")
    amounts = [*(time / HOUR for time in (earned.leave, earned.holiday, *extra)), earned.premium_pay]
    return [*map(week.add, EARNED, amounts), _rates(earned), earned.terms.contract, earned.terms.hourly_cost]


def _rates(earned: Earnings) -> str | None:
    """Spell out the hours at each rate, as in `daily overtime 4h at +50%; daily overtime 1h at +100%`."""
    times: dict[tuple[Reason, float], timedelta] = defaultdict(timedelta)
    for extra in earned.extras:
        times[extra.reason, extra.rate] += extra.time
    listed = (f"{reason} {in_hours(time):g}h at +{rate * 100:g}%" for (reason, rate), time in times.items())
    return "; ".join(listed) or None


def _notes(shift: Shift | None, attendance: Attendance | None, earned: Earnings | None) -> Iterator[str]:
    """Yield every reason to check a row before paying it. A row that holds only credit has none."""
    if attendance is None or attendance.actual is None:
        if shift or attendance:
            yield "no complete punches"
        if shift and earned and (earned.leave or earned.holiday):
            yield "credited as leave"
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
    if earned and earned.counts_plan and earned.time("weekly overtime"):
        yield "overtime counts planned hours"


def _compared(planned: float, worked: float | None) -> tuple[Value, ...]:
    return planned, worked, None if worked is None else round(worked - planned, DECIMALS)
