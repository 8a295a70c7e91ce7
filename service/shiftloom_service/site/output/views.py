"""A site's state as the documents that readers get."""

from datetime import date

from shiftloom_schemas import Problem, Schedule
from shiftloom_schemas.events import Actual, full_type
from shiftloom_schemas.served import ServedSchedule, SiteSummary, Waiting
from shiftloom_service.site.output.publishing import dump, joined, totals, warnings_of
from shiftloom_service.site.planning.problems import build_problem
from shiftloom_service.site.tables import SiteTables
from shiftloom_service.site.times import local


def served_json(site: SiteTables, week: date | None = None, *, behind: bool = False) -> bytes:
    """The served schedule, of one week or of all. `behind` says that the log holds events not yet folded."""
    weeks = (
        [week]
        if week
        else sorted(
            {*site.plan.weeks, *map(date.fromisoformat, site.agenda.weeks), *site.timesheet.weeks_with_warnings}
        )
    )
    rows = {one: row for one in weeks if (row := site.plan.week(one))}
    expected = [row.outline.expected_shortfall for row in rows.values() if row.outline.expected_shortfall is not None]
    fields = {
        "site": site.id,
        **totals(site, weeks),
        "pending": site.pending or behind,
        "waiting_count": len(site.held),
    }
    fields["change_cost"] = float(sum(row.outline.change_cost for row in rows.values()))
    fields |= {"expected_shortfall": sum(expected)} if expected else {}
    lists = {
        "shifts": [
            shift.served(row.status)
            for one, row in rows.items()
            for shift in sorted(site.plan.shifts_in(one).values(), key=lambda shift: (shift.day, shift.employee))
        ],
        "shortfalls": [dump(shortfall) for row in rows.values() for shortfall in row.outline.shortfalls],
        "warnings": [dump(notice) for one in weeks for notice in warnings_of(site, one)],
        "waiting": [dump(event) for event in waiting(site)],
    }
    return joined(fields, lists)


def served(site: SiteTables, week: date | None = None) -> ServedSchedule:
    return ServedSchedule.model_validate_json(served_json(site, week))


def shifts_of(site: SiteTables, employee: str, week: date | None) -> list[bytes]:
    """One person's shifts as they are served, in one week or in all."""
    rows = {one: row for one in ([week] if week else sorted(site.plan.weeks)) if (row := site.plan.week(one))}
    return [
        shift.served(row.status)
        for one, row in rows.items()
        for shift in sorted(site.plan.shifts_in(one).values(), key=lambda shift: shift.day)
        if shift.employee == employee
    ]


def week_schedule(site: SiteTables, week: date) -> Schedule:
    schedule = served(site, week)
    return Schedule(**{name: getattr(schedule, name) for name in Schedule.model_fields})


def week_problem(site: SiteTables, week: date) -> Problem:
    """The week's inputs as they are now, which may be ahead of its schedule."""
    return build_problem(site, week).problem


def actuals(site: SiteTables) -> list[Actual]:
    found = (site.timesheet.attendance(person, site.now) for person in site.inputs.punches.people)
    return [one.actual for dates in found for one in dates.values() if one.actual]


def waiting(site: SiteTables) -> list[Waiting]:
    return [
        Waiting(
            id=held.stamp[2],
            source=held.stamp[1],
            type=full_type(held.kind),
            received=local(held.at, site.inputs.site.zone) if site.inputs.configured else held.at,
            reason=held.reason,
            sender=held.sender,
        )
        for held in site.held.longest_waiting()
    ]


def summary(site: SiteTables) -> SiteSummary:
    figures, weeks = totals(site, site.plan.weeks), site.open_weeks()
    failing = sum(todo.failure is not None for todo in site.agenda.weeks.values())
    flagged = sum(len(site.timesheet.warnings(one)) for one in site.timesheet.weeks_with_warnings if site.is_open(one))
    return SiteSummary(
        id=site.id,
        name=site.inputs.site.name,
        timezone=site.inputs.site.timezone,
        staff=len(site.inputs.people),
        pending=site.pending,
        short_hours=sum(week.short_hours for week in weeks),
        warnings=sum(len(week.warnings) for week in weeks) + flagged + failing,
        waiting=len(site.held),
        **{name: figures[name] for name in ("version", "cost", "bound", "weeks")},
    )
