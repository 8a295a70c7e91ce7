"""A schedule as it stands, against which changes are tried."""

from collections.abc import Sequence
from copy import copy

from shiftloom_schemas import Problem, Schedule
from shiftloom_schemas.people import Worked
from shiftloom_solver.audit.check import excuses_of, person_violations
from shiftloom_solver.audit.duty import Duty, Violation
from shiftloom_solver.audit.joint import Plan
from shiftloom_solver.audit.workplace import Workplace

Planned = tuple[Problem, Schedule]


class Standing:
    """A schedule as the auditor has read it, so that a change to one person's shifts is quick to check."""

    def __init__(self, problem: Problem, schedule: Schedule, following: "Standing | None" = None) -> None:
        """`following` is the next horizon, where that is planned apart. A shift on the last night runs into it."""
        self.following = following
        self.schedule, self.place = schedule, Workplace(problem)
        self.plan, self.excuses = Plan(self.place, schedule.shifts), excuses_of(self.place, schedule)

    def new_violation(self, name: str, duties: Sequence[Duty]) -> Violation | None:
        """The first rule that a person would break with these shifts, and does not break already."""
        known = set(person_violations(self.place, name, self.plan.by_person[name], self.excuses))
        found = (one for one in person_violations(self.place, name, duties, self.excuses) if one not in known)
        return next(found, None) or self._violation_after(name, duties)

    def _violation_after(self, name: str, duties: Sequence[Duty]) -> Violation | None:
        """What a shift on the last night would break in the following horizon, such as that week's weekly rest."""
        timeline, following = self.place.timeline, self.following
        night = next((duty for duty in duties if duty.end > timeline.end), None)
        if night is None or following is None or name not in following.place.people:
            return None
        worked = Worked(employee=name, start=timeline.time(night.start), end=timeline.time(night.end))
        others = [one for one in following.place.history.get(name, ()) if timeline.day(one.start) != night.day]
        changed = copy(following.place)
        changed.history = changed.history | {name: [*others, worked]}
        own = following.plan.by_person[name]
        known = set(person_violations(following.place, name, own, following.excuses))
        return next((one for one in person_violations(changed, name, own, following.excuses) if one not in known), None)


def cause_of(violation: Violation) -> str:
    """The violation's message without the name that it opens with."""
    return violation.message.removeprefix(violation.employee or "").partition(": ")[2] or violation.message
