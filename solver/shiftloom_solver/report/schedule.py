"""From the best roster to a schedule that the auditor has accepted."""

from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np

from shiftloom_schemas import Schedule
from shiftloom_schemas.schedule import Recourse, Shift
from shiftloom_solver.audit import assess
from shiftloom_solver.audit.check import audit_outcome
from shiftloom_solver.audit.cost import Outcome, unfair_hours_cost
from shiftloom_solver.audit.duty import Runs
from shiftloom_solver.audit.pay import weekly_overtime
from shiftloom_solver.core.search import Search
from shiftloom_solver.errors import AuditError
from shiftloom_solver.lagrangian.relaxation import lagrangian_bound
from shiftloom_solver.model.cost_step import money_in
from shiftloom_solver.model.model import Model
from shiftloom_solver.options import Replan
from shiftloom_solver.prepare.minima import worked
from shiftloom_solver.replan.proof import Proof
from shiftloom_solver.report.shifts import ShiftWriter
from shiftloom_solver.report.warnings import budget_warnings, impossible_tasks, tour_warnings
from shiftloom_solver.rules.changes import change_cost


def audited_schedule(
    search: Search, replan: Replan | None = None, proof: Proof | None = None, *, recourse: bool
) -> Schedule:
    model, writer = search.model, ShiftWriter(search.model, search.best)
    problem, timeline, forecast = model.problem, model.timeline, model.forecast
    shifts, scenarios = writer.shifts(), dict.fromkeys(name for names in forecast.names for name in names)
    written = {name: writer.shifts(name) for name in scenarios} if recourse else {}
    plans: Mapping[str, Sequence[Shift | Runs]] = written or {name: writer.runs(name) for name in scenarios}
    facts = assess(problem, shifts, plans, timeline=timeline, forecast=forecast)
    shown = [Recourse(scenario=name, cost=facts.scenario_costs[name], shifts=own) for name, own in written.items()]
    understated = _understated(search, facts.outcome)
    schedule = Schedule(
        site=problem.site.id,
        cost=facts.cost,
        costs=facts.costs,
        currency=problem.site.currency,
        bound=None if _only_history_fixes_days(search, replan) else _bound(search, facts.cost - understated),
        shifts=shifts,
        shortfalls=facts.shortfalls,
        warnings=[
            *tour_warnings(model, search.best),
            *budget_warnings(model, search.best),
            *impossible_tasks(search),
            *facts.warnings,
        ],
        expected_shortfall=facts.expected_shortfall,
        change_cost=change_cost(model, shifts, replan.now) if replan and replan.released else None,
        fixed_until=replan.fixed_until if replan else None,
        recourse=shown or None,
    )
    if replan and proof:
        schedule = _with_objective(schedule, search, replan, proof, understated)
    report = audit_outcome(facts.outcome, schedule)
    if report.violations:
        raise AuditError("; ".join(violation.message for violation in report.violations[:5]))
    search.statistics.demand_hours, search.statistics.short_hours = facts.demand_hours, facts.short_hours
    return schedule


def _with_objective(schedule: Schedule, search: Search, replan: Replan, proof: Proof, understated: float) -> Schedule:
    """The model's objective differs from the reported one by a constant, and by what fitting the activities cost."""
    objective, bound = schedule.cost + (schedule.change_cost or 0), schedule.bound
    if bound is not None:
        changes = change_cost(search.model, schedule.shifts, replan.now, fitting=False) if replan.released else 0
        bound = max(bound, schedule.cost - understated + changes - proof.gap(search.best))
    return schedule.model_copy(update={"objective": objective, "objective_bound": bound})


def _understated(search: Search, outcome: Outcome) -> float:
    """The weekly overtime that the best roster earns beyond what the model sees. Another roster might avoid it."""
    model, place, total = search.model, outcome.place, 0.0
    units = worked(model, search.best, model.everyone)[0] if model.understated else np.empty((0, 0), dtype=np.int64)
    for n in model.understated:
        name = model.people[n].name
        stints = place.stints(name, outcome.main.by_person[name])
        for number, week in enumerate(place.weeks):
            charged = weekly_overtime(place, name, week, stints) + unfair_hours_cost(place, name, week, stints)
            total += max(0.0, charged - model.rules.staff.hours_cost[n, number, units[n, number]])
    return total


def _only_history_fixes_days(search: Search, replan: Replan | None) -> bool:
    """History inside the horizon fixes a person's days up to it. With no `fixed_until`, no checker knows that."""
    return not (replan and replan.fixed_until) and bool(search.model.rules.staff.first_day.any())


def _bound(search: Search, cost: float) -> float | None:
    """The objective and the cost differ by a constant, among schedules that miss no more minima than this one."""
    model, gap = search.model, search.budget.objective - search.budget.bound
    if gap == np.inf:
        return None
    if (charged := model.as_charged()) is not model:
        bound = lagrangian_bound(charged, search.multipliers, search.exact_space, search.wage_prices)
        gap = search.on(charged).objective(search.best) - bound
    return max(cost - max(gap, 0.0), -np.inf if _has_rewards(model) else 0.0)


def _has_rewards(model: Model) -> bool:
    """Whether a schedule could cost less than nothing. A wish can also reward a fixed shift, which has no array."""
    wishes = any(entry.kind == "preferred" for entry in model.problem.availability)
    return wishes or any(amounts.min(initial=0) < 0 for amounts in money_in(model))


def widened(replan: Replan, schedule: Schedule) -> list[date]:
    """The dates that no event touched, on which a shift changed."""
    if replan.days is None:
        return []
    old, new = ({shift.id: shift for shift in own.shifts} for own in (replan.previous, schedule))
    changed = (old.get(name) or new[name] for name in old.keys() | new.keys() if old.get(name) is not new.get(name))
    return sorted({shift.start.date() for shift in changed} - replan.days)
