"""Which weeks want solving, and all that a solver process needs to solve one."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

from shiftloom_schemas import Problem
from shiftloom_schemas.schedule import Notice
from shiftloom_service.site.agenda import AFRESH_WEIGHT, PATIENCE, Todo
from shiftloom_service.site.entries import Basis, Outline
from shiftloom_service.site.facts import midnight
from shiftloom_service.site.problems import build_problem
from shiftloom_service.site.state import SiteState


class Want(NamedTuple):
    """A week that wants solving."""

    week: date
    afresh: bool
    """From nothing, which is slow, rather than from the published schedule."""
    urgent: bool
    """An absence has made a published shift impossible."""


@dataclass(frozen=True, slots=True)
class Job:
    now: datetime
    basis: Basis
    problem: Problem
    notices: list[Notice]
    outline: Outline | None
    shifts: list[bytes]
    """The week as published, each shift as JSON."""
    begun: bool
    """Whether some of the week is fixed."""


def wanted(site: SiteState) -> list[Want]:
    """Urgent weeks first, then quick ones, and otherwise in order."""
    found = [
        _want(site, date.fromisoformat(week), todo)
        for week, todo in site.agenda.weeks.items()
        if todo.given_up < todo.revision
    ]
    return sorted(found, key=lambda want: (not want.urgent, want.afresh, want.week))


def _want(site: SiteState, week: date, todo: Todo) -> Want:
    if not site.plan.shifts_in(week):
        return Want(week, afresh=True, urgent=False)
    afresh = todo.weight >= AFRESH_WEIGHT and not todo.urgent and not site.is_released(week)
    return Want(week, afresh, bool(todo.urgent))


def next_job(site: SiteState, now: datetime) -> Job | None:
    return next((build_job(site, want, now) for want in wanted(site)), None)


def basis_of(site: SiteState, want: Want, now: datetime) -> Basis:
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
    )


def build_job(site: SiteState, want: Want, now: datetime) -> Job:
    week, now = want.week, max(now, site.now)
    basis, row = basis_of(site, want, now), site.plan.week(week)
    problem, notices = build_problem(site, week, now=now)
    shifts = [shift.text for _, shift in sorted(site.plan.shifts_in(week).items())]
    begun = basis.fixed_until > midnight(week, site.inputs.site.zone)
    return Job(now, basis, problem, notices, row.outline if row else None, shifts, begun)


def should_yield(site: SiteState, basis: Basis) -> bool:
    """Whether a solve from nothing should stop: an absence cannot wait, or too much has changed under it."""
    others = (site.agenda.weeks[str(want.week)] for want in wanted(site) if want.urgent and want.week != basis.week)
    if any(other.failure is None for other in others):
        return True
    if (todo := site.agenda.get(basis.week)) is None:
        return True
    patient = todo.discards >= PATIENCE
    if max(todo.urgent, todo.rules) > basis.revision and not (patient and basis.released):
        return True
    return not patient and todo.weight - basis.weight >= AFRESH_WEIGHT
