"""Which weeks need solving, and the job that gives a solver process all it needs to solve one."""

from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import NamedTuple

from shiftloom_schemas import Problem
from shiftloom_schemas.schedule import Notice
from shiftloom_service.site.planning.giving_back import give_back
from shiftloom_service.site.planning.problems import build_problem
from shiftloom_service.site.schedule.agenda import AFRESH_WEIGHT, MAX_DISCARDS, Todo
from shiftloom_service.site.schedule.plan import PlannedShift
from shiftloom_service.site.storage.entries import Basis, Outline, Undo
from shiftloom_service.site.tables import SiteTables
from shiftloom_service.site.times import midnight


class WantedSolve(NamedTuple):
    """A week that needs solving, and the kind of solve that it needs."""

    week: date
    afresh: bool
    """Whether to solve from nothing, which is slow, rather than from the published schedule."""
    urgent: bool
    """Whether an absence has made a published shift impossible."""
    follow_up: bool = False
    """Whether the solve is only to run the master after a quick repair."""


@dataclass(frozen=True, slots=True)
class Job:
    now: datetime
    basis: Basis
    problem: Problem
    notices: list[Notice]
    outline: Outline | None
    shifts: list[bytes]
    """The week as published and with the basis's `undo` applied, each shift as JSON."""
    begun: bool
    """Whether some of the week is fixed."""


def wanted(site: SiteTables) -> list[WantedSolve]:
    """List the weeks to solve: urgent ones first, then other re-plans, then follow-ups, then solves from nothing."""
    found = [
        _want(site, date.fromisoformat(week), todo)
        for week, todo in site.agenda.weeks.items()
        if todo.given_up < todo.revision
    ]
    return sorted(found, key=lambda want: (not want.urgent, want.afresh, want.follow_up, want.week))


def _want(site: SiteTables, week: date, todo: Todo) -> WantedSolve:
    if not site.plan.shifts_in(week) and not site.displaced.lost_in(week):
        return WantedSolve(week, afresh=True, urgent=False)
    afresh = todo.weight >= AFRESH_WEIGHT and not todo.urgent and not site.is_released(week)
    return WantedSolve(week, afresh, bool(todo.urgent), todo.follow_up and not afresh)


def next_job(site: SiteTables, now: datetime) -> Job | None:
    return next((build_job(site, want, now) for want in wanted(site)), None)


def basis_of(site: SiteTables, want: WantedSolve, now: datetime) -> Basis:
    week, todo, head = want.week, site.agenda.weeks[str(want.week)], site.head
    return Basis(
        week=week,
        version=head.version,
        serial=head.serial,
        revision=head.revision,
        released=site.is_released(week),
        fixed_until=site.fixed_until(max(now, site.now)),
        days=None if todo.everything or want.afresh else tuple(sorted(todo.days)),
        weight=todo.weight,
        afresh=want.afresh,
        planned_from=site.planned_from(week, max(now, site.now)),
        repair_only=want.urgent,
        follow_up=want.follow_up,
    )


def build_job(site: SiteTables, want: WantedSolve, now: datetime) -> Job:
    week, now = want.week, max(now, site.now)
    row, undo = site.plan.week(week), give_back(site, week, now)
    basis, shifts = replace(basis_of(site, want, now), undo=undo), site.plan.shifts_after(week, undo)
    problem, notices = build_problem(site, week, now=now, shifts=shifts if undo else None)
    outline = row.outline if row else None
    if outline and undo:
        outline = _without_cut_short_warnings(outline, undo)
    begun = basis.fixed_until > midnight(week, site.inputs.site.zone)
    return Job(now, basis, problem, notices, outline, [shift.text for _, shift in sorted(shifts.items())], begun)


def _without_cut_short_warnings(outline: Outline, undo: Undo) -> Outline:
    """Drop the `shift_cut_short` warnings of restored shifts, which the solver would otherwise carry on."""
    restored = [PlannedShift.read(text) for text in undo.restored]

    def is_undone(notice: Notice) -> bool:
        own = (shift for shift in restored if shift.employee == notice.employee)
        return notice.code == "shift_cut_short" and any(str(shift.day) in notice.message for shift in own)

    return replace(outline, warnings=tuple(notice for notice in outline.warnings if not is_undone(notice)))


def should_yield(site: SiteTables, basis: Basis) -> bool:
    """Whether a running solve should stop, because an absence cannot wait or too many of its inputs have changed."""
    if basis.repair_only:
        return False
    others = (site.agenda.weeks[str(want.week)] for want in wanted(site) if want.urgent and want.week != basis.week)
    if any(other.failure is None for other in others):
        return True
    if (todo := site.agenda.get(basis.week)) is None:
        return True
    if not basis.afresh:
        return (todo.revision if basis.follow_up else todo.urgent) > basis.revision
    patient = todo.discards >= MAX_DISCARDS
    if max(todo.urgent, todo.rules) > basis.revision and not (patient and basis.released):
        return True
    return not patient and todo.weight - basis.weight >= AFRESH_WEIGHT
