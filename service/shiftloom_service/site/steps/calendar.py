"""What time does to a site: weeks begin and expire, people fail to come, and old events are forgotten."""

from dataclasses import replace
from datetime import date, datetime

from shiftloom_schemas.served import Cause, Change, EventRejected
from shiftloom_schemas.times import DAY
from shiftloom_service.site import format_1, quotas
from shiftloom_service.site.attendance.no_shows import find_no_shows, has_come, no_show_deadlines
from shiftloom_service.site.output.effects import SOURCE, Effects
from shiftloom_service.site.output.publishing import publish
from shiftloom_service.site.steps.cycles import Watch, keep_expiring_hours
from shiftloom_service.site.tables import SiteTables
from shiftloom_service.site.times import midnight


def next_due(site: SiteTables) -> datetime:
    """The first time after the site's present at which the clock matters."""
    inputs, now = site.inputs, site.now
    if not inputs.configured:
        return now.replace(hour=0, minute=0, second=0, microsecond=0) + DAY
    tomorrow = midnight(inputs.date_of(now) + DAY, inputs.site.zone)
    no_shows = (deadline for deadline, _ in no_show_deadlines(inputs, site.plan, now, now))
    return min([tomorrow, site.timesheet.next_deadline() or tomorrow, *no_shows])


def pass_time(site: SiteTables, since: datetime, effects: Effects) -> None:
    inputs = site.inputs
    if not inputs.configured or inputs.date_of(since) != inputs.date_of(site.now):
        _new_day(site, effects)
    if not inputs.configured:
        return
    came = has_come if site.upgraded else format_1.has_come
    for name, impact in find_no_shows(inputs, site.plan, since, site.now, came):
        site.note_change(
            Cause(id=name, source=SOURCE, type="no_show", received=site.now, summary=impact.summary), impact
        )
    for day, person in site.timesheet.overdue(site.now):
        summary = f"no more punches came for {person}'s shift of {day:%a %d %b}"
        cause = Cause(id=f"{day} {person}", source=SOURCE, type="punch_overdue", received=site.now, summary=summary)
        watch = Watch(site, [person])
        site.read_punches(person, day, day, cause)
        watch.queue(cause)


def review_attendance(site: SiteTables, effects: Effects, but: date | None = None) -> None:
    """Publish the warnings that punches have raised or cleared. That takes no solve, so it works in any week."""
    weeks = [week for week in site.timesheet.weeks_to_review if week != but]
    for week, causes in [(week, site.timesheet.review(week)) for week in weeks]:
        if _drop_withdrawn_no_shows(site, week) or causes is not None:
            publish(site, effects, week, (causes or [])[-quotas.CAUSES :])


def _drop_withdrawn_no_shows(site: SiteTables, week: date) -> bool:
    """Remove a past week's warnings of no-shows that late punches have withdrawn, and return whether any were.

    A week that is over is not solved again, so nothing else would remove them.
    """
    if (row := site.plan.week(week)) is None or site.is_open(week):
        return False
    kept = tuple(
        notice
        for notice in row.outline.warnings
        if not (notice.code == "no_show" and notice.date) or f"{notice.employee}/{notice.date}" in site.inputs.no_shows
    )
    if kept != row.outline.warnings:
        site.plan.put(week, replace(row, outline=replace(row.outline, warnings=kept)), [], [])
    return kept != row.outline.warnings


def release(site: SiteTables, week: date, cause: Cause, effects: Effects) -> None:
    """Publish a draft's shifts as released."""
    if (row := site.plan.week(week)) and row.status == "draft":
        site.plan.put(week, replace(row, status="released"), [], [])
        shifts = sorted(site.plan.shifts_in(week).values())
        reason = f"Released because {cause.summary}."
        changes = [Change(shift=shift.id, employee=shift.employee, kind="released", reason=reason) for shift in shifts]
        publish(site, effects, week, [cause], shifts, (), changes)


def _new_day(site: SiteTables, effects: Effects) -> None:
    for held in site.held.expire(site.now):
        reason = f"held for {quotas.MEMORY.days} days: {held.reason}"
        letter = EventRejected.of(held.raw, reason, held.origin, site.now, site=site.id, sender=held.sender)
        effects.rejections.append(letter)
        effects.outcomes.append((held.kind, "rejected"))
    site.fragments.drop(lambda _, stored: stored.at < site.now - DAY)
    if not site.inputs.configured:
        return
    keep_expiring_hours(site)
    site.superseded.expire(site.now)
    site.inputs.expire(site.now, site.first_week())
    if site.upgraded:
        warnings_expired = site.timesheet.expire(site.first_week(), site.now)
    else:
        warnings_expired = False
        site.inputs.punches.expire(midnight(site.first_week(), site.inputs.site.zone))
    for key, todo in sorted(site.agenda.weeks.items()):
        if not site.is_open(week := date.fromisoformat(key)):
            site.agenda.settle(week, todo.revision, 0)
            if todo.failure:
                publish(site, effects, week)
    expired = [week for week in site.plan.weeks if week < site.first_week()]
    for week in expired:
        site.plan.forget(week)
        site.displaced.forget(week)
    if expired:
        site.revisions.expire(site.first_week())
    if expired or warnings_expired:
        publish(site, effects)
    for week in filter(site.is_released, site.plan.weeks):
        summary = f"the week of {week} began"
        release(
            site,
            week,
            Cause(id=str(week), source=SOURCE, type="week_began", received=site.now, summary=summary),
            effects,
        )
