"""What a solve's result does to a site: it is accepted and published, or it is discarded."""

from dataclasses import asdict, replace
from datetime import date
from typing import Literal

from shiftloom_schemas.schedule import Status
from shiftloom_schemas.served import Cause, SolveFinished
from shiftloom_schemas.times import DAY, WEEK
from shiftloom_service.site import quotas
from shiftloom_service.site.inputs.facts import Impact
from shiftloom_service.site.output.effects import SOURCE, Effects
from shiftloom_service.site.output.publishing import publish
from shiftloom_service.site.output.reasons import explain
from shiftloom_service.site.planning.legality import Shifts, broken_people, repair, rewrites_past, under_new_rules
from shiftloom_service.site.planning.task_order import followers, is_placeholder, tasks_in
from shiftloom_service.site.schedule.agenda import AFRESH_WEIGHT, MAX_DISCARDS, Reason, Todo
from shiftloom_service.site.schedule.displaced import Loss
from shiftloom_service.site.schedule.plan import Pair, PlannedShift, WeekPlan
from shiftloom_service.site.steps.cycles import CYCLE_REPLANNED, Watch
from shiftloom_service.site.storage.entries import Basis, Failed, Outline, Solved
from shiftloom_service.site.tables import SiteTables
from shiftloom_service.site.times import midnight

CENT = 0.01
FOLLOW_UP = "follow_up"  # The type of cause for a version in which the master follows a quick repair.


def take_result(site: SiteTables, solved: Solved, effects: Effects) -> None:
    basis, outline = solved.basis, solved.outline
    todo = site.agenda.get(basis.week)
    if todo is None or basis.serial != site.head.serial:  # It is a repeat, or its worker has lost the site.
        effects.solves.append(_report(solved, outline, "discarded"))
        return
    abandoned = solved.interrupted and not basis.afresh and site.upgraded
    if abandoned or (basis.follow_up and not todo.follow_up):  # Newer events go first.
        effects.solves.append(_report(solved, outline, "discarded"))
        return
    if basis.follow_up and todo.failure is None and not _is_better(site, solved):
        site.agenda.settle(basis.week, basis.revision, _weight_left(site, solved, todo))
        effects.solves.append(_report(solved, outline, "discarded"))
        return
    removed = set(solved.removed)
    shifts = {
        name: shift for name, shift in site.plan.shifts_after(basis.week, basis.undo).items() if name not in removed
    }
    shifts |= {shift.id: shift for shift in map(PlannedShift.read, solved.upserted)}
    if (legal := _publishable(site, solved, todo, shifts)) is None:
        site.agenda.amend(basis.week, replace(todo, discards=todo.discards + 1))
        effects.solves.append(_report(solved, outline, "discarded"))
        return
    shifts, outline = legal
    outline = _with_price(outline, basis.undo.price) if basis.undo else outline
    changed = _accept(site, solved, todo, shifts, outline, effects)
    report = _report(solved, outline, "published")
    effects.solves.append(report.model_copy(update={"version": site.version, "shifts_changed": changed}))


def take_failure(site: SiteTables, failed: Failed, effects: Effects) -> None:
    """Record a failed solve. The last good schedule stays, with a warning."""
    week = failed.basis.week
    effects.solves.append(SolveFinished(week=week, outcome="failed"))
    if (todo := site.agenda.get(week)) and failed.basis.serial == site.head.serial:
        given_up = failed.basis.revision if failed.lasting else todo.given_up
        site.agenda.amend(week, replace(todo, failure=failed.cause, given_up=given_up))
        if todo.failure != failed.cause:
            publish(site, effects, week)


def _with_price(outline: Outline, price: float) -> Outline:
    """Shifts that were given back before the solve began are part of its changes."""
    objective, bound = (None if own is None else own + price for own in (outline.objective, outline.objective_bound))
    return replace(outline, change_cost=outline.change_cost + price, objective=objective, objective_bound=bound)


def _is_better(site: SiteTables, solved: Solved) -> bool:
    """Whether the master's answer is worth a version of its own. Its recourse alone can lower the expected cost."""
    row = site.plan.week(solved.basis.week)
    changed = bool(solved.upserted or solved.removed or solved.basis.undo)
    return changed or row is None or solved.outline.cost < row.outline.cost - CENT


def _publishable(site: SiteTables, solved: Solved, todo: Todo, shifts: Shifts) -> tuple[Shifts, Outline] | None:
    """What can be published of a result, given all that has happened since its solve began."""
    basis, outline = solved.basis, solved.outline
    if _is_overtaken(site, solved, todo) or rewrites_past(site, basis, shifts):
        return None
    if todo.discards < MAX_DISCARDS and _follows_withdrawn_news(site, basis, shifts):
        return None
    if todo.rules > basis.revision:
        repriced = under_new_rules(site, basis, shifts, outline)
        return (shifts, repriced) if repriced else None
    if not broken_people(site, basis, shifts, outline):
        return shifts, outline
    return repair(site, basis, shifts, outline) if basis.afresh or todo.discards >= MAX_DISCARDS else None


def _follows_withdrawn_news(site: SiteTables, basis: Basis, shifts: Shifts) -> bool:
    """Whether the result takes a released shift from someone whose news was withdrawn during the solve."""
    people = site.agenda.touched_since(basis.week, "withdrawal", basis.revision)
    published = site.plan.shifts_in(basis.week).values() if people and basis.released else ()
    return any(shift.employee in people and shifts.get(shift.id) != shift for shift in published)


def _is_overtaken(site: SiteTables, solved: Solved, todo: Todo) -> bool:
    basis = solved.basis
    newly_priced = site.is_released(basis.week) and not basis.released and bool(site.plan.shifts_in(basis.week))
    # A rough draft is worth publishing, as it is polished later. A released week would stay rough.
    unwanted = site.is_released(basis.week) or todo.weight - basis.weight >= AFRESH_WEIGHT
    outdated = todo.rules > basis.revision or (solved.interrupted and unwanted)
    return newly_priced or (outdated and todo.discards < MAX_DISCARDS)


def _accept(site: SiteTables, solved: Solved, todo: Todo, shifts: Shifts, outline: Outline, effects: Effects) -> int:
    """Make `shifts` the week's schedule, and return how many changed."""
    basis, week = solved.basis, solved.basis.week
    before, row = dict(site.plan.shifts_in(week)), site.plan.week(week)
    upserted = [shift for name, shift in sorted(shifts.items()) if before.get(name) != shift]
    removed = sorted(before.keys() - shifts.keys())
    pairs: list[Pair] = [(before.get(shift.id), shift) for shift in upserted]
    pairs += [(before[name], None) for name in removed]
    changed = [shift for pair in pairs for shift in pair if shift]
    watch = Watch(site, {shift.employee for shift in changed} if row else site.inputs.people)
    if site.upgraded:
        outline = _without_placeholders(site, week, outline)
        _remember_displaced(site, basis, pairs)
    reasons = site.agenda.settle(week, basis.revision, _weight_left(site, solved, todo))
    outline = replace(outline, change_cost=outline.change_cost + (row.outline.change_cost if row else 0))
    status: Status = "released" if site.is_released(week) else "draft"
    site.plan.put(week, WeekPlan(outline, status, basis.planned_from), upserted, removed)
    site.amend(serial=basis.serial + 1, fixed_until=max(basis.fixed_until, site.head.fixed_until or basis.fixed_until))
    causes = [reason.cause for reason in reasons]
    _queue_next_week(site, basis, changed)
    if site.upgraded:
        _queue_following_tasks(site, week, pairs)
        causes += [cause for cause in _review_attendance(site, week, changed) if cause not in causes]
        cause = _own_cause(site, CYCLE_REPLANNED, f"the week of {week}, in the same cycle, was planned again")
        watch.queue(cause, solved=week, is_knock_on=all(one.cause.type == CYCLE_REPLANNED for one in reasons))
    _queue_follow_up(site, basis, todo, reasons)
    widened = sorted({shift.day for shift in changed}.difference(basis.days)) if basis.days is not None else []
    changes = explain(pairs, reasons, first=not before and not basis.undo)
    publish(site, effects, week, causes[-quotas.CAUSES :], upserted, removed, changes, widened)
    return len(pairs)


def _without_placeholders(site: SiteTables, week: date, outline: Outline) -> Outline:
    """Drop the warnings about tasks of other weeks, which were only placeholders in this week's problem."""
    own = (one for one in outline.warnings if not (one.task and is_placeholder(site.inputs, week, one.task)))
    return replace(outline, warnings=tuple(own))


def _remember_displaced(site: SiteTables, basis: Basis, pairs: list[Pair]) -> None:
    """Record the shifts that this result takes from people because of news about them.

    Call it before the agenda is settled and the plan is changed, since it reads both.
    """
    week, undo = basis.week, basis.undo
    undone = {*undo.cancelled, *(PlannedShift.read(text).id for text in undo.restored)} if undo else set()
    if undo:
        site.displaced.settle(week, undone, undo.restored)
    if basis.released:
        people = site.agenda.touched_since(week, "person", 0)
        others = [(old, new) for old, new in pairs if undone.isdisjoint(one.id for one in (old, new) if one)]
        suspects = (old for old, _ in others if old and old.employee in people)
        lost = {shift.id: loss for shift in suspects if (loss := _loss_of(site, week, shift))}
        formers = (site.displaced.lost(new.id, but_to="punches") for _, new in others if new and new.id not in lost)
        site.displaced.write_off(week, [one.id for one in formers if one and not _loss_of(site, week, one)])
        site.displaced.remember(week, site.version + 1, others, lost)


def _loss_of(site: SiteTables, week: date, shift: PlannedShift) -> Loss | None:
    """The news about a person, if any, that keeps them from working a shift."""
    inputs, person = site.inputs, shift.employee
    employee = inputs.people.get(person)
    if employee is None or not employee.is_employed(shift.day):
        return "left"
    if f"{person}/{shift.day}" in inputs.no_shows:
        return "no_show"
    if inputs.is_away(person, shift.start, shift.end):
        return "absence"
    return "punches" if site.timesheet.forces_a_change(person, week) or _has_new_hours(site, week, person) else None


def _has_new_hours(site: SiteTables, week: date, person: str) -> bool:
    """Whether the week is answering news of a person's leave or work elsewhere, which count as their hours."""
    return person in site.agenda.touched_since(week, "hours", 0)


def _review_attendance(site: SiteTables, week: date, changed: list[PlannedShift]) -> list[Cause]:
    """Read punches against the shifts that changed, so that this version's warnings are those of its own shifts."""
    cause = _own_cause(site, "week_replanned", f"the week of {week} was planned again")
    punched = set(site.inputs.punches.people)
    for person in sorted({shift.employee for shift in changed} & punched):
        site.read_punches(person, week - DAY, week + 7 * DAY, cause)
    return [one for one in site.timesheet.review(week, everybody=True) or () if one != cause]


def _weight_left(site: SiteTables, solved: Solved, todo: Todo) -> float:
    """A draft that was due to be planned from nothing stays due until such a solve has run to its end."""
    basis = solved.basis
    if site.is_released(basis.week):
        return 0
    if solved.interrupted or (not basis.afresh and basis.weight >= AFRESH_WEIGHT):
        return max(todo.weight, AFRESH_WEIGHT)
    return max(0, todo.weight - basis.weight)


def _queue_follow_up(site: SiteTables, basis: Basis, settled: Todo, reasons: list[Reason]) -> None:
    """Keep the days that still lack a master on the agenda, behind any news."""
    week, owed_to = basis.week, settled.owed_to
    solved = {week + n * DAY for n in range(7)} if basis.days is None else set(basis.days)
    if basis.repair_only:
        owed, owed_to = solved.union(settled.owed), reasons[-1].cause.summary if reasons else owed_to
    else:
        owed = set(settled.owed) - solved
    if not owed:
        return
    days, nothing_else = tuple(sorted(owed)), site.agenda.get(week) is None
    if nothing_else:
        cause = _own_cause(site, FOLLOW_UP, f"a fuller search followed the news that {owed_to}")
        site.add_to_agenda(week, cause, Impact(cause.summary), days)
    site.agenda.amend(week, replace(site.agenda.weeks[str(week)], follow_up=nothing_else, owed=days, owed_to=owed_to))


def _queue_next_week(site: SiteTables, basis: Basis, changed: list[PlannedShift]) -> None:
    """Put the next week's first date on the agenda if a shift that gives cover on it has changed."""
    following = basis.week + WEEK
    start = midnight(following, site.inputs.site.zone)
    if site.plan.week(following) and any(shift.end > start for shift in changed):
        cause = _own_cause(site, "night_replanned", f"the night before {following:%a %d %b} was planned again")
        site.add_to_agenda(following, cause, Impact(cause.summary), (following,))


def _queue_following_tasks(site: SiteTables, week: date, pairs: list[Pair]) -> None:
    """Put on the agenda each task of another week that follows a task which was moved, dropped or taken up."""
    before, after = (tasks_in(filter(None, (pair[side] for pair in pairs))) for side in (0, 1))
    for task in followers(site.inputs, {name for name, *_ in before ^ after}):
        if site.inputs.week_of(task) != week:
            cause = _own_cause(site, "task_replanned", f"a task that {task.id} follows was planned again")
            site.note_change(cause, Impact(cause.summary, [(task.start, task.end)], task=task.id), but=week)


def _own_cause(site: SiteTables, kind: str, summary: str) -> Cause:
    """Make a cause for a change that the version about to be published brings about, rather than an event."""
    return Cause(id=f"{site.id}/{site.version + 1}", source=SOURCE, type=kind, received=site.now, summary=summary)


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
        objective=outline.objective,
        objective_bound=outline.objective_bound,
        **asdict(solved.effort),
    )
