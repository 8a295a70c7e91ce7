"""Accept a solve's result and publish it, or discard it."""

from dataclasses import asdict, replace
from datetime import date
from typing import TYPE_CHECKING, Literal

from shiftloom_schemas.served import Cause, SolveFinished
from shiftloom_schemas.times import DAY
from shiftloom_service.site.agenda import AFRESH_WEIGHT, PATIENCE, Todo
from shiftloom_service.site.effects import SOURCE, Effects
from shiftloom_service.site.entries import Basis, Failed, Outline, Solved
from shiftloom_service.site.facts import Impact, midnight
from shiftloom_service.site.legality import Shifts, broken_people, repair, rewrites_past, under_new_rules
from shiftloom_service.site.plan import Planned, WeekPlan
from shiftloom_service.site.publishing import publish
from shiftloom_service.site.reasons import explain

if TYPE_CHECKING:
    from shiftloom_service.site.state import SiteState


def take_result(site: "SiteState", solved: Solved, effects: Effects) -> None:
    basis, outline = solved.basis, solved.outline
    todo = site.agenda.get(basis.week)
    if todo is None or basis.serial != site.head.serial:  # a repeat, or the work of a worker that has lost the site
        effects.solves.append(_report(solved, outline, "discarded"))
        return
    removed = set(solved.removed)
    shifts = {name: shift for name, shift in site.plan.shifts_in(basis.week).items() if name not in removed}
    shifts |= {shift.id: shift for shift in map(Planned.read, solved.upserted)}
    if (legal := _publishable(site, solved, todo, shifts)) is None:
        site.agenda.amend(basis.week, replace(todo, discards=todo.discards + 1))
        effects.solves.append(_report(solved, outline, "discarded"))
        return
    shifts, outline = legal
    changed = _accept(site, solved, todo, shifts, outline, effects)
    report = _report(solved, outline, "published")
    effects.solves.append(report.model_copy(update={"version": site.version, "shifts_changed": changed}))


def take_failure(site: "SiteState", failed: Failed, effects: Effects) -> None:
    """The last good schedule stays, with a warning."""
    week = failed.basis.week
    effects.solves.append(SolveFinished(week=week, outcome="failed"))
    if (todo := site.agenda.get(week)) and failed.basis.serial == site.head.serial:
        given_up = failed.basis.revision if failed.lasting else todo.given_up
        site.agenda.amend(week, replace(todo, failure=failed.cause, given_up=given_up))
        if todo.failure != failed.cause:
            publish(site, effects, week)


def _publishable(site: "SiteState", solved: Solved, todo: Todo, shifts: Shifts) -> tuple[Shifts, Outline] | None:
    """What can be published of a result, given all that has happened since its solve began."""
    basis, outline = solved.basis, solved.outline
    if _is_overtaken(site, solved, todo) or rewrites_past(site, basis, shifts):
        return None
    if todo.rules > basis.revision:
        repriced = under_new_rules(site, basis, shifts, outline)
        return (shifts, repriced) if repriced else None
    if not broken_people(site, basis, shifts, outline):
        return shifts, outline
    return repair(site, basis, shifts, outline) if basis.afresh or todo.discards >= PATIENCE else None


def _is_overtaken(site: "SiteState", solved: Solved, todo: Todo) -> bool:
    basis = solved.basis
    newly_priced = site.is_released(basis.week) and not basis.released and bool(site.plan.shifts_in(basis.week))
    # A rough draft is worth publishing, as it is polished later. A released week would stay rough.
    unwanted = site.is_released(basis.week) or todo.weight - basis.weight >= AFRESH_WEIGHT
    outdated = todo.rules > basis.revision or (solved.interrupted and unwanted)
    return newly_priced or (outdated and todo.discards < PATIENCE)


def _accept(site: "SiteState", solved: Solved, todo: Todo, shifts: Shifts, outline: Outline, effects: Effects) -> int:
    """Make `shifts` the week's schedule, and return how many changed."""
    basis, week = solved.basis, solved.basis.week
    before, row = dict(site.plan.shifts_in(week)), site.plan.week(week)
    upserted = [shift for name, shift in sorted(shifts.items()) if before.get(name) != shift]
    removed = sorted(before.keys() - shifts.keys())
    reasons = site.agenda.settle(week, basis.revision, _weight_left(site, solved, todo))
    outline = replace(outline, change_cost=outline.change_cost + (row.outline.change_cost if row else 0))
    site.plan.put(week, WeekPlan(outline, "released" if site.is_released(week) else "draft"), upserted, removed)
    site.amend(serial=basis.serial + 1, fixed_until=max(basis.fixed_until, site.head.fixed_until or basis.fixed_until))
    pairs = [(before.get(shift.id), shift) for shift in upserted] + [(before[name], None) for name in removed]
    changed = [shift for pair in pairs for shift in pair if shift]
    causes = [reason.cause for reason in reasons]
    _mark_next_week(site, basis, changed)
    widened = sorted({shift.day for shift in changed}.difference(basis.days)) if basis.days is not None else []
    publish(site, effects, week, causes, upserted, removed, explain(pairs, reasons, first=not before), widened)
    return len(pairs)


def _weight_left(site: "SiteState", solved: Solved, todo: Todo) -> float:
    """A draft that was due to be planned from nothing stays due until such a solve has run to its end."""
    basis = solved.basis
    if site.is_released(basis.week):
        return 0
    if solved.interrupted or (not basis.afresh and basis.weight >= AFRESH_WEIGHT):
        return max(todo.weight, AFRESH_WEIGHT)
    return max(0, todo.weight - basis.weight)


def _mark_next_week(site: "SiteState", basis: Basis, changed: list[Planned]) -> None:
    """A Sunday night's shift is cover on the next week's Monday."""
    monday: date = basis.week + 7 * DAY
    start = midnight(monday, site.inputs.site.zone)
    if site.plan.week(monday) and any(shift.end > start for shift in changed):
        summary = f"the night before {monday:%a %d %b} was planned again"
        name = f"{site.id}/{site.version + 1}"
        cause = Cause(id=name, source=SOURCE, type="night_replanned", received=site.now, summary=summary)
        site.mark(monday, cause, Impact(summary), (monday,))


def _report(solved: Solved, outline: Outline, outcome: Literal["published", "discarded"]) -> SolveFinished:
    return SolveFinished(
        week=solved.basis.week,
        outcome=outcome,
        cost=outline.cost,
        bound=outline.bound,
        coverage=1 - outline.short_hours / outline.demand_hours if outline.demand_hours else 1,
        short_hours=outline.short_hours,
        pool_size=outline.pool_size,
        cuts=outline.cuts,
        **asdict(solved.effort),
    )
