"""From the best roster to a schedule that the auditor has accepted."""

from shiftloom_schemas import Schedule
from shiftloom_solver.audit import assess, audit
from shiftloom_solver.errors import AuditError
from shiftloom_solver.model.changes import change_cost
from shiftloom_solver.model.published import ShiftWriter
from shiftloom_solver.model.warnings import tour_warnings
from shiftloom_solver.options import Replan
from shiftloom_solver.search.state import Search
from shiftloom_solver.search.tasks.impossible import impossible_tasks


def audited_schedule(search: Search, gap: float | None, replan: Replan | None, *, recourse: bool) -> Schedule:
    """`gap` is the most by which any legal schedule can be cheaper than the search's best."""
    model, writer = search.model, ShiftWriter(search.model, search.best)
    problem, timeline, forecast = model.problem, model.timeline, model.forecast
    shifts, plans = writer.shifts(), writer.recourse() or None
    facts = assess(problem, shifts, plans, timeline=timeline, forecast=forecast)
    schedule = Schedule(
        site=problem.site.id,
        cost=facts.cost,
        bound=None if gap is None else facts.cost - max(gap, 0.0),
        shifts=shifts,
        shortfalls=facts.shortfalls,
        warnings=[*tour_warnings(model, search.best), *impossible_tasks(search), *facts.warnings],
        expected_shortfall=facts.expected_shortfall,
        change_cost=change_cost(model, shifts, replan.now) if replan and replan.released else None,
        fixed_until=replan.fixed_until if replan else None,
        recourse=plans and [plan.model_copy(update={"cost": facts.scenario_costs[plan.scenario]}) for plan in plans],
    )
    report = audit(problem, schedule, timeline=timeline, forecast=forecast, assessment=facts)
    if report.violations:
        raise AuditError("; ".join(violation.message for violation in report.violations[:5]))
    search.statistics.demand_hours, search.statistics.short_hours = facts.demand_hours, facts.short_hours
    return schedule if recourse else schedule.model_copy(update={"recourse": None})
