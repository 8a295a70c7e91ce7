"""Whether a result is still legal under events that arrived while it was being solved, and its repair if not."""

from dataclasses import replace
from datetime import datetime

from pydantic_core import to_json

from shiftloom_schemas import Problem, Schedule
from shiftloom_schemas.schedule import Notice, Segment
from shiftloom_service.site.inputs.inputs import ABSENCES, COUNTED
from shiftloom_service.site.planning.problems import build_problem
from shiftloom_service.site.schedule.grid import grid_of
from shiftloom_service.site.schedule.plan import PlannedShift, shift_text
from shiftloom_service.site.storage.entries import Basis, Outline
from shiftloom_service.site.tables import SiteTables
from shiftloom_service.site.times import period_end, period_start
from shiftloom_solver.audit import Violation, assess, audit
from shiftloom_solver.errors import ProblemError

Shifts = dict[str, PlannedShift]
MINIMUM_UNMET = "contract_minimum_unmet"
PROMISES = ("pins", "piece")  # Withdrawing shifts cannot mend a breach of these rules.


def rewrites_past(site: SiteTables, basis: Basis, shifts: Shifts) -> bool:
    """Whether the clock overtook the solve, which then changed time that has since gone by."""
    if site.now <= basis.fixed_until:
        return False
    restored = map(PlannedShift.read, basis.undo.restored if basis.undo else ())
    corrected = {shift.id: shift for shift in restored if shift.start < basis.fixed_until}  # These may change the past.
    published = {**site.plan.shifts_in(basis.week), **corrected}
    changed = (name for name in published.keys() | shifts.keys() if published.get(name) != shifts.get(name))
    return any(_until(published.get(name), site.now) != _until(shifts.get(name), site.now) for name in changed)


def broken_people(site: SiteTables, basis: Basis, shifts: Shifts, outline: Outline) -> dict[str, set[str]]:
    """Map each person whose shifts newer events have made illegal to the rules broken. Minima are not checked."""
    suspects = site.agenda.touched_since(basis.week, "person", basis.revision)
    tasks = [b'"task":' + to_json(task) for task in site.agenda.touched_since(basis.week, "task", basis.revision)]
    broken = {s.employee: {"task"} for s in shifts.values() if tasks and any(task in s.text for task in tasks)}
    own = [shift for _, shift in sorted(shifts.items()) if shift.employee in suspects] if suspects else []
    if not own:
        return broken
    problem = build_problem(site, basis.week, only=suspects, shifts=shifts).problem
    people = problem.people
    broken |= {shift.employee: {"employee"} for shift in own if shift.employee not in people}
    warnings = [*outline.warnings, *(Notice(code=MINIMUM_UNMET, employee=name, message="") for name in people)]
    for violation in _violations(problem, basis, [shift for shift in own if shift.employee in people], warnings):
        if violation.employee in suspects:
            broken.setdefault(violation.employee, set()).add(violation.rule)
    return broken


def under_new_rules(site: SiteTables, basis: Basis, shifts: Shifts, outline: Outline) -> Outline | None:
    """The result priced by the site's rules as they are now, or `None` if it breaks one."""
    problem = build_problem(site, basis.week, shifts=shifts).problem
    if outline.grid != grid_of(problem.site):
        return None
    try:
        broken = _violations(problem, basis, sorted(shifts.values()), list(outline.warnings))
    except ProblemError:
        return None
    return None if broken else repriced(site, problem, shifts, outline)


def repair(site: SiteTables, basis: Basis, shifts: Shifts, outline: Outline) -> tuple[Shifts, Outline]:
    """Withdraw the shifts that can no longer be worked, and price what is left. The next solve fills the gaps."""
    problem, original = build_problem(site, basis.week).problem, shifts
    shifts = _without_absences(site, problem, shifts, site.agenda.touched_since(basis.week, "person", basis.revision))
    broken = broken_people(site, basis, shifts, outline)
    lost = {person for person, rules in broken.items() if rules.difference(PROMISES)}
    people = problem.people
    shifts = {
        name: shift
        for name, shift in shifts.items()
        if shift.employee in people and (shift.employee not in lost or shift.start < basis.fixed_until)
    }
    warnings = list(outline.warnings)
    for person in sorted({shift.employee for name, shift in original.items() if shifts.get(name) != shift} & {*people}):
        message = f"{person} lost hours to an event that arrived during the solve; the week is being planned again"
        warnings.append(Notice(code=MINIMUM_UNMET, employee=person, week=basis.week, message=message))
    for _, shift in sorted(shifts.items()):
        if shift != original[shift.id]:
            message = f"{shift.employee}'s shift of {shift.day} ends at {shift.end:%H:%M}, cut short by an absence"
            warnings.append(Notice(code="shift_cut_short", employee=shift.employee, message=message))
    return shifts, repriced(site, problem, shifts, replace(outline, warnings=tuple(warnings)))


def _violations(problem: Problem, basis: Basis, shifts: list[PlannedShift], warnings: list[Notice]) -> list[Violation]:
    schedule = Schedule(
        site=problem.site.id,
        cost=0,
        shifts=[shift.shift() for shift in shifts],
        warnings=warnings,
        fixed_until=basis.fixed_until,
    )
    return [violation for violation in audit(problem, schedule).violations if violation.rule != "cost"]


def repriced(site: SiteTables, problem: Problem, shifts: Shifts, outline: Outline) -> Outline:
    found = assess(problem, [shift.shift() for _, shift in sorted(shifts.items())])
    known = {(notice.code, notice.task) for notice in outline.warnings}
    return replace(
        outline,
        cost=found.cost,
        costs=found.costs if site.upgraded else None,
        bound=None,
        objective=None,
        objective_bound=None,
        expected_shortfall=found.expected_shortfall,
        shortfalls=tuple(found.shortfalls),
        warnings=(*outline.warnings, *(one for one in found.warnings if (one.code, one.task) not in known)),
        demand_hours=found.demand_hours,
        short_hours=found.short_hours,
    )


def _without_absences(site: SiteTables, problem: Problem, shifts: Shifts, people: set[str]) -> Shifts:
    kept, zone, period = dict(shifts), problem.site.zone, problem.site.period
    soonest = period_end(site.now, zone, period)
    for absence in (entry for entry in problem.availability if entry.kind in ABSENCES):
        absent = people.intersection(site.inputs.names_of(absence.employee))
        start = max(period_start(absence.start, zone, period), soonest)
        for shift in [shift for shift in kept.values() if shift.employee in absent] if absent else []:
            if absence.kind in COUNTED and shift.start >= soonest and site.inputs.bars(absence, shift.start, shift.end):
                del kept[shift.id]
            elif absence.kind != "leave" and max(start, shift.start) < min(absence.end, shift.end):
                del kept[shift.id]
                if shift.start < site.now and (segments := _until(shift, start)):
                    cut = shift.shift().model_copy(update={"end": start, "segments": segments})
                    kept[shift.id] = PlannedShift.read(shift_text(cut))
    return kept


def _until(shift: PlannedShift | None, when: datetime) -> list[Segment]:
    if shift is None or shift.start >= when:
        return []
    begun = (segment for segment in shift.shift().segments if segment.start < when)
    return [segment.model_copy(update={"end": min(segment.end, when)}) for segment in begun]
