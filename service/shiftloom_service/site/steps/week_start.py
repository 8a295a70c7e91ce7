"""What a new `week_start` does to a site that has weeks already.

Every shift stays, and joins the new week of its date. Each former week has an *heir*, which is the new week that holds
most of its dates. Whatever cannot be sorted by date goes to the heir.
"""

from contextlib import suppress
from dataclasses import replace
from datetime import date

from shiftloom_schemas.schedule import Notice, Status
from shiftloom_schemas.served import Cause, Change
from shiftloom_schemas.times import DAY, WEEK
from shiftloom_service.site.inputs.facts import Impact
from shiftloom_service.site.output.effects import Effects
from shiftloom_service.site.output.publishing import publish, warnings_of
from shiftloom_service.site.planning.legality import repriced
from shiftloom_service.site.planning.problems import build_problem
from shiftloom_service.site.schedule.plan import WeekPlan
from shiftloom_service.site.storage.entries import Outline
from shiftloom_service.site.tables import ExpiredHours, SiteTables
from shiftloom_service.site.times import midnight
from shiftloom_solver.errors import ProblemError


def move_weeks(site: SiteTables, cause: Cause, effects: Effects) -> None:
    """Call it when the inputs have the new `week_start`, and all else still has the former one."""
    plan, former = site.plan, site.plan.weeks
    drafts = {name for week, row in former.items() if row.status == "draft" for name in plan.shifts_in(week)}
    known = {*former, *site.timesheet.weeks_with_warnings, *map(date.fromisoformat, site.agenda.weeks)}
    noted = [
        week
        for week in sorted(known)
        if warnings_of(site, week) or (week in former and former[week].outline.shortfalls)
    ]
    site.amend(serial=site.head.serial + 1)  # A solve that began before now is for a week that no longer exists.
    plan.regroup()
    site.timesheet.regroup()
    _move_releases(site, former, drafts)
    _move_expired_hours(site)
    for week in sorted({new for old in former for new in _overlapping(site, old)}):
        if week < site.first_week():
            plan.forget(week)
            site.displaced.forget(week)
        elif plan.shifts_in(week) or week in site.inputs.forecasts.weeks:
            plan.put(week, _row(site, week, former), [], [])
    for week, row in plan.weeks.items():
        with suppress(ProblemError):  # The week's next solve reports it.
            outline = repriced(site, build_problem(site, week).problem, dict(plan.shifts_in(week)), row.outline)
            plan.put(week, replace(row, outline=outline), [], [])
    _move_agenda(site)
    weeks = sorted({*plan.weeks, *(week + n * WEEK for week in site.timesheet.weeks_with_news() for n in (0, 1))})
    for week in weeks:
        site.timesheet.review(week, everybody=True)
        if week in site.weeks and site.is_open(week):
            site.add_to_agenda(week, cause, Impact(cause.summary), None)
    for week in noted:  # A consumer replaces that week's warnings and shortfalls with none.
        publish(site, effects, week, [cause])
    for week in (week for week in weeks if plan.week(week) or warnings_of(site, week)):
        _publish(site, week, drafts, cause, effects)


def _heir(site: SiteTables, former: date) -> date:
    return site.inputs.first_of_week(former + 3 * DAY)


def _overlapping(site: SiteTables, former: date) -> tuple[date, date]:
    first = site.inputs.first_of_week(former)
    return first, first + WEEK


def _move_releases(site: SiteTables, former: dict[date, WeekPlan], drafts: set[str]) -> None:
    """A new week is released if it is the heir of a released one, or holds a released shift."""
    releases, before = site.inputs.releases, dict(site.inputs.releases)
    releases.drop(lambda _, __: True)
    for key, at in sorted(before.items()):
        releases[str(_heir(site, date.fromisoformat(key)))] = at
    for old, row in former.items():
        for week in _overlapping(site, old):
            is_heir = row.status == "released" and week == _heir(site, old)
            if is_heir or site.plan.shifts_in(week).keys() - drafts:
                releases[str(week)] = releases.get(str(week), site.now)


def _move_expired_hours(site: SiteTables) -> None:
    for person, weeks in list(site.expired_hours.items()):
        site.expired_hours[person] = {
            str(_heir(site, date.fromisoformat(week))): ExpiredHours(one.paid, _heir(site, one.until))
            for week, one in weeks.items()
        }


def _row(site: SiteTables, week: date, former: dict[date, WeekPlan]) -> WeekPlan:
    """A new week's row, with no cost yet."""
    zone, rows = site.inputs.site.zone, {old: row for old, row in former.items() if week in _overlapping(site, old)}
    start = rows[min(rows)].planned_from or midnight(min(rows), zone)

    def is_own(old: date, notice: Notice) -> bool:
        return (site.inputs.first_of_week(notice.date) if notice.date else _heir(site, old)) == week

    kept = (one for old, row in rows.items() for one in row.outline.warnings if is_own(old, one))
    outline = Outline(
        cost=0,
        change_cost=sum(row.outline.change_cost for old, row in rows.items() if _heir(site, old) == week),
        warnings=tuple(one.model_copy(update={"week": one.week and week}) for one in kept),
        grid=grids.pop() if len(grids := {row.outline.grid for row in rows.values()}) == 1 else None,
    )
    status: Status = "released" if site.is_released(week) else "draft"
    return WeekPlan(outline, status, start if midnight(week, zone) < start <= site.now else None)


def _move_agenda(site: SiteTables) -> None:
    """News that has had no answer waits for both of the new weeks that it may concern."""
    agenda = site.agenda
    for key, todo in sorted(agenda.weeks.items()):
        old = date.fromisoformat(key)
        withdrawn = agenda.touched_since(old, "withdrawal", 0)
        reasons = agenda.settle(old, todo.revision, 0)
        for week in (week for week in _overlapping(site, old) if week in site.weeks and site.is_open(week)):
            for reason in () if todo.follow_up else reasons:
                people = list(reason.people)
                impact = Impact(reason.cause.summary, people=people, withdrawal=not withdrawn.isdisjoint(people))
                site.add_to_agenda(week, reason.cause, impact, None)


def _publish(site: SiteTables, week: date, drafts: set[str], cause: Cause, effects: Effects) -> None:
    own = sorted(site.plan.shifts_in(week).values()) if site.is_released(week) else []
    shifts, reason = [shift for shift in own if shift.id in drafts], f"Released because {cause.summary}."
    changes = [Change(shift=shift.id, employee=shift.employee, kind="released", reason=reason) for shift in shifts]
    publish(site, effects, week, [cause], shifts, (), changes)
