"""A roster from files: a schedule, and perhaps its problem and the punches."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from shiftloom_schemas.almanac import Almanac
from shiftloom_schemas.envelope import EventError, parse_event
from shiftloom_schemas.events import Punch
from shiftloom_schemas.loading import InputError, load_problem, load_schedule
from shiftloom_schemas.loading.text import file_text, read_bytes
from shiftloom_schemas.people import Employee
from shiftloom_schemas.schedule import Shift
from shiftloom_schemas.served import ServedSchedule
from shiftloom_schemas.site import PunchRules, Site
from shiftloom_schemas.times import WEEKDAYS, dates_from
from shiftloom_service.connectors.exporters.roster import Roster
from shiftloom_service.site.attendance.punches_to_hours import Attendance, PunchContext, longest_shift, read_attendance
from shiftloom_service.site.inputs.punches import punch_key
from shiftloom_service.site.schedule.plan import PlannedShift, shift_text
from shiftloom_solver.employment import employments


def roster_from_files(schedule_file: Path, problem_file: Path | None, punches_file: Path | None) -> Roster:
    schedule = load_schedule(schedule_file)
    problem = load_problem(problem_file) if problem_file else None
    if problem and problem.site.id != schedule.site:
        raise InputError(f"{problem_file} is for the site {problem.site.id!r}, and the schedule for {schedule.site!r}")
    punches = _punches(punches_file, schedule.site) if punches_file else []
    attendance = _attendance(punches, schedule.shifts, problem.site if problem else None)
    served = schedule if isinstance(schedule, ServedSchedule) else None
    roster = Roster(schedule.site, schedule.shifts, {}, attendance, served.version if served else 0)
    weeks = [week.start for week in served.weeks] if served else []
    if problem is None:
        return replace(roster, week_start=WEEKDAYS[weeks[0].weekday()]) if weeks else roster
    dates = {day for week in weeks for day in dates_from(week, 7)}
    dates = dates or set(dates_from(problem.horizon.start, problem.horizon.days))
    return replace(
        roster,
        names=names_of(problem.people),
        week_start=problem.site.week_start,
        employment=employments(problem, Almanac(problem.site)),
        dates=dict.fromkeys(problem.people, dates),
    )


def names_of(people: Mapping[str, Employee]) -> dict[str, str]:
    return {person: employee.name or "" for person, employee in people.items()}


def _punches(path: Path, site: str) -> list[Punch]:
    """Read a site's punches from a file with one event a line. For each, the latest event wins, as in the service."""
    latest: dict[str, tuple[tuple[datetime, str, str], Punch]] = {}
    for number, line in enumerate(file_text(path, read_bytes(path)).split("\n"), 1):
        try:
            event = parse_event(json.loads(line)) if line.strip() else None
        except (EventError, json.JSONDecodeError, RecursionError) as error:
            cause = error if isinstance(error, EventError) else "not an event as `shiftloom import punches` prints it"
            raise InputError(f"{path}, line {number}: {cause}") from None
        if event and event.site == site and isinstance(punch := event.data, Punch):
            if punch.at.tzinfo is None:
                raise InputError(f"{path}, line {number}: the time {punch.at} needs an offset here")
            stamped = (event.time.astimezone(UTC), event.source, event.id), punch
            latest[punch_key(punch)] = max(latest.get(punch_key(punch), stamped), stamped, key=lambda one: one[0])
    if not latest:
        raise InputError(f"{path}: no punches for the site {site!r}")
    return [punch for _, punch in latest.values() if not punch.cancelled]


def _attendance(
    punches: Iterable[Punch], shifts: Sequence[Shift], site: Site | None
) -> dict[tuple[str, date], Attendance]:
    """Turn punches into attendance. No more punches will join a file, so every shift is read as over."""
    by_person: dict[str, list[Punch]] = defaultdict(list)
    for punch in punches:
        by_person[punch.employee].append(punch)
    plans: dict[str, dict[date, PlannedShift]] = defaultdict(dict)
    for shift in (shift for shift in shifts if shift.employee in by_person):
        plans[shift.employee][shift.start.date()] = PlannedShift(
            shift.id, shift.employee, shift.start.date(), shift.start, shift.end, shift_text(shift)
        )
    planned = max((shift.end - shift.start for shift in shifts), default=timedelta(0))
    rules, longest = (site.punches, longest_shift(site)) if site else (PunchRules(), planned)
    long_after = datetime.max.replace(tzinfo=UTC)
    return {
        (person, day): attendance
        for person, own in by_person.items()
        for day, attendance in read_attendance(
            own, PunchContext(rules, longest, datetime.date, plans[person].get, long_after)
        ).items()
    }
