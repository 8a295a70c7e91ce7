"""What a solver process does with a job: it calls the solver, and turns the result into a log entry."""

import time
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from datetime import date

from shiftloom_schemas import Schedule
from shiftloom_schemas.schedule import Shift
from shiftloom_service.runtime.errors import trace_of
from shiftloom_service.site.planning.jobs import Job
from shiftloom_service.site.planning.problems import OWN_WARNINGS
from shiftloom_service.site.schedule.grid import fits, grid_of
from shiftloom_service.site.schedule.plan import shift_text
from shiftloom_service.site.storage.entries import Effort, Failed, Outline, Solved
from shiftloom_solver.errors import ProblemError
from shiftloom_solver.options import Replan, Result, Stop, WarmStart

WARM_WEEKS = 48
WARM_PEOPLE = 1_500
CAUSE_LENGTH = 500


@dataclass
class WarmWeek:
    """What a process keeps of a week from one solve to the next."""

    people: int = 0
    start: WarmStart | None = None
    shifts: dict[bytes, Shift] = field(default_factory=dict)
    """The last solve's shifts, keyed by their JSON, so that it need not be parsed again."""


class AbandonedError(Exception):
    """A re-plan was interrupted. Its days stay on the agenda, so no time is spent on writing out what it has."""


_warm: OrderedDict[tuple[str, date], WarmWeek] = OrderedDict()


def run_job(job: Job, stop: Stop, keep: bool, interrupt: Callable[[], bool]) -> tuple[Solved | Failed, str | None]:
    """Solve a job. Returns its log entry and, after a defect, the traceback.

    With `keep`, the solve starts from this process's warm start for the week, and leaves a new one.
    """
    key = job.problem.site.id, job.basis.week
    warm = _warm.pop(key, WarmWeek()) if keep else WarmWeek()
    began = time.perf_counter()
    try:
        solved = _solve(job, stop, warm, interrupt)
    except AbandonedError:
        effort = Effort("descent", warm.start is not None, time.perf_counter() - began)
        solved = Solved(job.now, job.basis, Outline(job.outline.cost if job.outline else 0), effort, (), (), True)
    except ProblemError as error:
        return Failed(job.now, job.basis, str(error)[:CAUSE_LENGTH], lasting=True), None
    except Exception as error:
        cause = f"the solver failed with {type(error).__name__}: {error}"[:CAUSE_LENGTH]
        return Failed(job.now, job.basis, cause, lasting=False), trace_of(error)
    if keep:
        _warm[key] = warm
        while len(_warm) > WARM_WEEKS or (len(_warm) > 2 and sum(w.people for w in _warm.values()) > WARM_PEOPLE):
            _warm.popitem(last=False)
    return solved, None


def _solve(job: Job, stop: Stop, warm: WarmWeek, interrupt: Callable[[], bool]) -> Solved:
    from shiftloom_solver import solve  # Only solver processes load the kernels.

    def should_stop() -> bool:
        if (stopping := interrupt()) and not job.basis.afresh:
            raise AbandonedError
        return stopping

    published = {text: warm.shifts.get(text) or Shift.model_validate_json(text) for text in job.shifts}
    result = solve(
        job.problem, replace(stop, interrupt=should_stop), replan=_replan(job, published), warm_start=warm.start
    )
    texts = {id(shift): text for text, shift in published.items()}
    shifts = {texts.get(id(shift)) or shift_text(shift): shift for shift in result.schedule.shifts}
    warm.people, warm.start, warm.shifts = len(job.problem.people), result.warm_start, shifts
    names = {shift.id for shift in shifts.values()}
    return Solved(
        at=job.now,
        basis=job.basis,
        outline=_outline(job, result),
        effort=Effort(**{one.name: getattr(result.statistics, one.name) for one in fields(Effort)}),
        upserted=tuple(text for text in shifts if text not in published),
        removed=tuple(shift.id for shift in published.values() if shift.id not in names),
        interrupted=job.basis.afresh and interrupt(),
    )


def _replan(job: Job, published: dict[bytes, Shift]) -> Replan | None:
    basis, outline, people = job.basis, job.outline or Outline(0), job.problem.people
    if basis.afresh and not job.begun:
        return None
    site, shifts = job.problem.site, [shift for shift in published.values() if shift.employee in people]
    if outline.grid != grid_of(site):
        shifts = [shift for shift in shifts if fits(site, shift)]
    previous = Schedule.model_construct(
        site=site.id,
        cost=outline.cost,
        shifts=shifts,
        warnings=[notice for notice in outline.warnings if notice.code not in OWN_WARNINGS],
    )
    return Replan(
        previous=previous,
        days=None if basis.days is None else frozenset(basis.days),
        released=basis.released and not basis.afresh,
        now=job.now,
        fixed_until=basis.fixed_until if job.begun else None,
        repair_only=basis.repair_only,
    )


def _outline(job: Job, result: Result) -> Outline:
    schedule, figures = result.schedule, result.statistics
    return Outline(
        cost=float(schedule.cost),
        bound=_python_float(schedule.bound),
        change_cost=float(schedule.change_cost or 0),
        expected_shortfall=schedule.expected_shortfall,
        shortfalls=tuple(schedule.shortfalls),
        warnings=(*schedule.warnings, *job.notices),
        demand_hours=float(figures.demand_hours),
        short_hours=float(figures.short_hours),
        pool_size=int(figures.pool_size),
        cuts=int(figures.cuts),
        grid=grid_of(job.problem.site),
        objective=None if job.basis.afresh else _python_float(schedule.objective),
        objective_bound=None if job.basis.afresh else _python_float(schedule.objective_bound),
        costs=schedule.costs,
    )


def _python_float(figure: float | None) -> float | None:
    """Convert a NumPy float, which could not be written to the log."""
    return None if figure is None else float(figure)
