"""What the clock does to a site: weeks begin and leave, people fail to come, and old events are forgotten."""

from datetime import date, datetime
from typing import TYPE_CHECKING

from shiftloom_schemas.served import Cause, Change, EventRejected
from shiftloom_schemas.times import DAY
from shiftloom_service.site import bounds
from shiftloom_service.site.attendance import find_no_shows, no_show_deadlines
from shiftloom_service.site.effects import SOURCE, Effects
from shiftloom_service.site.facts import midnight
from shiftloom_service.site.plan import WeekPlan
from shiftloom_service.site.publishing import publish

if TYPE_CHECKING:
    from shiftloom_service.site.state import SiteState


def next_due(site: "SiteState") -> datetime:
    """The first time after the site's present at which the clock matters."""
    inputs, now = site.inputs, site.now
    if not inputs.configured:
        return now.replace(hour=0, minute=0, second=0, microsecond=0) + DAY
    tomorrow = midnight(inputs.date_of(now) + DAY, inputs.site.zone)
    return min([tomorrow, *(deadline for deadline, _ in no_show_deadlines(inputs, site.plan, now, now))])


def pass_time(site: "SiteState", since: datetime, effects: Effects) -> None:
    inputs = site.inputs
    if not inputs.configured or inputs.date_of(since) != inputs.date_of(site.now):
        _new_day(site, effects)
    if inputs.configured:
        for name, impact in find_no_shows(inputs, site.plan, since, site.now):
            site.note(Cause(id=name, source=SOURCE, type="no_show", received=site.now, summary=impact.summary), impact)


def release(site: "SiteState", week: date, cause: Cause, effects: Effects) -> None:
    """Publish a draft's shifts as released."""
    if (row := site.plan.week(week)) and row.status == "draft":
        site.plan.put(week, WeekPlan(row.outline, "released"), [], [])
        shifts = sorted(site.plan.shifts_in(week).values())
        reason = f"Released because {cause.summary}."
        changes = [Change(shift=shift.id, employee=shift.employee, kind="released", reason=reason) for shift in shifts]
        publish(site, effects, week, [cause], shifts, (), changes)


def _new_day(site: "SiteState", effects: Effects) -> None:
    for held in site.held.expire(site.now):
        reason = f"held for {bounds.MEMORY.days} days: {held.reason}"
        effects.rejections.append(EventRejected.of(held.raw, reason, held.origin, site.now, site=site.id))
        effects.outcomes.append((held.kind, "rejected"))
    site.fragments.drop(lambda _, stored: stored.at < site.now - DAY)
    if not site.inputs.configured:
        return
    site.inputs.expire(site.now, site.first_week())
    for key, todo in sorted(site.agenda.weeks.items()):
        if not site.is_open(week := date.fromisoformat(key)):
            site.agenda.settle(week, todo.revision, 0)
            if todo.failure:
                publish(site, effects, week)
    if expired := [week for week in site.plan.weeks if week < site.first_week()]:
        for week in expired:
            site.plan.forget(week)
        publish(site, effects)
    for week in filter(site.is_released, site.plan.weeks):
        summary = f"the week of {week} began"
        release(
            site,
            week,
            Cause(id=str(week), source=SOURCE, type="week_began", received=site.now, summary=summary),
            effects,
        )
