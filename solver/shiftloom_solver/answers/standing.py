"""A schedule as it stands, against which changes are tried."""

from collections.abc import Sequence

from shiftloom_schemas import Problem, Schedule
from shiftloom_solver.audit.check import excuses_of, person_violations
from shiftloom_solver.audit.duty import Duty, Violation
from shiftloom_solver.audit.plan import Plan
from shiftloom_solver.audit.workplace import Workplace


class Standing:
    def __init__(self, problem: Problem, schedule: Schedule) -> None:
        self.schedule, self.place = schedule, Workplace(problem)
        self.plan, self.excuses = Plan(self.place, schedule.shifts), excuses_of(self.place, schedule)

    def new_violation(self, name: str, duties: Sequence[Duty]) -> Violation | None:
        """The first rule that a person would break with these shifts, and does not break already."""
        known = set(person_violations(self.place, name, self.plan.by_person[name], self.excuses))
        return next((v for v in person_violations(self.place, name, duties, self.excuses) if v not in known), None)


def cause_of(violation: Violation) -> str:
    """The message, less the name that it opens with."""
    return violation.message.removeprefix(violation.employee or "").partition(": ")[2] or violation.message
