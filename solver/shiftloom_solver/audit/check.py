"""Check a whole schedule."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import isclose

from shiftloom_schemas import Problem, Schedule
from shiftloom_schemas.schedule import Costs
from shiftloom_solver.audit.cost import Outcome
from shiftloom_solver.audit.duty import Duty, Violation
from shiftloom_solver.audit.joint import JointRules, Plan, budget_violations
from shiftloom_solver.audit.placement import blame, filling_faults, promise_violations, shell_faults
from shiftloom_solver.audit.tour import tour_violations
from shiftloom_solver.audit.workplace import Excuses, Workplace
from shiftloom_solver.forecast.table import Forecast
from shiftloom_solver.timeline import Timeline

CENT = 0.01

Shell = tuple[str, int, int, int, int, int]  # The person, the day, the start, the end, and the periods worked and paid.


@dataclass(frozen=True)
class Report:
    violations: list[Violation]
    cost: float
    """The cost as the auditor works it out from the shifts."""
    unverified: str | None = None
    """Why the schedule's stated cost could not be checked, if it could not."""

    @property
    def cost_verified(self) -> bool:
        return self.unverified is None


def audit(
    problem: Problem, schedule: Schedule, *, timeline: Timeline | None = None, forecast: Forecast | None = None
) -> Report:
    """Find every rule that a schedule breaks. A caller that has the timeline or forecast may pass it to save time."""
    place = Workplace(problem, timeline, forecast)
    recourse = {plan.scenario: Plan(place, plan.shifts) for plan in schedule.recourse or ()}
    return audit_outcome(Outcome(JointRules(place), Plan(place, schedule.shifts), recourse), schedule)


def audit_outcome(outcome: Outcome, schedule: Schedule) -> Report:
    """Do the same as `audit` for a caller that has already read the schedule's shifts and recourse."""
    place, joint, main = outcome.place, outcome.joint, outcome.main
    excuses, cost = excuses_of(place, schedule), outcome.cost
    found = list(main.unreadable)
    for name, duties in main.by_person.items():
        found += person_violations(place, name, duties, excuses)
    found += joint.violations(main, excuses.fixed_until)
    found += budget_violations(main, place.weeks, excuses)
    found += _recourse_violations(outcome, excuses)
    found += [Violation(n.code, None, n.message) for n in outcome.unmet_minima() if n.code not in excuses.codes]
    unverified = "some shifts cannot be read" if main.unreadable else None
    if place.forecast.uncertain and not outcome.recourse:
        unverified = "the problem has scenarios, and the schedule was written without --recourse"
    found += _figure_violations(schedule, schedule.cost if unverified else cost)
    if schedule.costs and not unverified:
        found += _part_violations(schedule.costs, outcome.costs)
    return Report(list(dict.fromkeys(found)), cost, unverified)


def excuses_of(place: Workplace, schedule: Schedule) -> Excuses:
    return Excuses(schedule.warnings, place.position(schedule.fixed_until) if schedule.fixed_until else float("-inf"))


def person_violations(place: Workplace, name: str, duties: Sequence[Duty], excuses: Excuses) -> Iterator[Violation]:
    """The rules that one person's shifts break, whatever the others do."""
    for duty in duties:
        faults = list(shell_faults(place, duty, excuses.fixed_until))
        faults += filling_faults(place, duty) if duty.start >= excuses.fixed_until else []
        yield from (blame(place, name, duty.day, fault) for fault in faults)
    yield from tour_violations(place, name, duties, excuses)
    if name in place.pins or name in place.pieces:
        yield from promise_violations(place, name, duties, excuses)


def _recourse_violations(outcome: Outcome, excuses: Excuses) -> Iterator[Violation]:
    if not outcome.recourse:
        return
    for name in dict.fromkeys(name for names in outcome.place.forecast.names for name in names):
        if name not in outcome.recourse:
            yield Violation("recourse", None, f"scenario {name} has no plan")
    checked, shells = set(outcome.main.duties), _shells(outcome.main)
    for name, plan in outcome.recourse.items():
        for violation in _plan_violations(outcome, plan, shells, checked, excuses):
            yield violation._replace(message=f"in scenario {name}, {violation.message}")


def _shells(plan: Plan) -> list[Shell]:
    return sorted((duty.employee, duty.day, duty.start, duty.end, duty.worked, duty.paid) for duty in plan.duties)


def _plan_violations(
    outcome: Outcome, plan: Plan, shells: list[Shell], checked: set[Duty], excuses: Excuses
) -> Iterator[Violation]:
    """Check one scenario's plan. It must keep every shell, so only the fillings need checking again.

    `checked` holds the duties that have been checked already, and this plan's are added to it.
    """
    place = outcome.place
    yield from plan.unreadable
    if (own := _shells(plan)) != shells:
        changed = set(own) ^ set(shells) or own[:1]  # If the sets are equal, a shell is given twice.
        for name, day in sorted({(name, day) for name, day, *_ in changed}):
            yield blame(place, name, day, ("recourse", "the start, the end or the hours are not those of the schedule"))
    if plan.done.keys() != outcome.main.done.keys():
        yield Violation("recourse", None, "the tasks done are not those of the schedule")
    for duty in plan.duties:
        if duty not in checked and duty.start >= excuses.fixed_until:
            checked.add(duty)
            for fault in filling_faults(place, duty):
                yield blame(place, duty.employee, duty.day, fault)
    for name in {**place.pins, **place.pieces}:
        yield from promise_violations(place, name, plan.by_person[name], excuses)
    yield from outcome.joint.violations(plan, excuses.fixed_until)


def _part_violations(stated: Costs, found: Costs) -> Iterator[Violation]:
    for (part, said), (_, real) in zip(stated, found, strict=True):
        if not isclose(said, real, rel_tol=1e-5, abs_tol=CENT):
            yield Violation("cost", None, f"`costs.{part}` is stated as {said:.2f}, but comes to {real:.2f}")


def _figure_violations(schedule: Schedule, cost: float) -> Iterator[Violation]:
    """Check the cost and the bound that the schedule states."""
    if not isclose(schedule.cost, cost, rel_tol=1e-5, abs_tol=CENT):
        yield Violation("cost", None, f"the stated cost is {schedule.cost:.2f}, but the shifts cost {cost:.2f}")
    if schedule.bound is not None and schedule.bound > cost + CENT + 1e-12 * abs(cost):
        yield Violation("bound", None, f"the stated bound, {schedule.bound:.2f}, is above the cost, {cost:.2f}")
