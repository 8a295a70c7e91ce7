"""A schedule as it stands, against which changes are tried."""

from collections.abc import Iterator, Sequence
from copy import copy
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from shiftloom_schemas import Problem, Schedule
from shiftloom_schemas.people import Worked
from shiftloom_solver.audit.check import excuses_of, person_violations
from shiftloom_solver.audit.duty import Duty, Violation
from shiftloom_solver.audit.heads import HeadLimit
from shiftloom_solver.audit.joint import JointRules, Plan, budget_violations, week_wages
from shiftloom_solver.audit.workplace import Excuses, Workplace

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

    @cached_property
    def joint(self) -> JointRules:
        return JointRules(self.place)

    def new_joint_violation(self, plan: Plan) -> Violation | None:
        """The first rule that joins people which `plan` breaks, and the schedule does not break already."""
        fixed_until = self.excuses.fixed_until
        known = set(self.joint.violations(self.plan, fixed_until))
        found = (one for one in self.joint.violations(plan, fixed_until) if one not in known)
        return next(found, None) or self._overspending(plan)

    def _overspending(self, plan: Plan) -> Violation | None:
        """A week that is over its budget already, with a warning, still may not go further over."""
        weeks = self.place.weeks if self.place.site.budget else []
        dearer = [week for week in weeks if week_wages(plan, week) > week_wages(self.plan, week) + 1e-9]
        return next(budget_violations(plan, dearer, Excuses()), None)

    def full_limits(self, name: str, day: int) -> Iterator[tuple[HeadLimit, NDArray[np.bool_]]]:
        """Each limit on heads that a person's shift of a day counts toward, and where the others alone reach it."""
        own = [duty for duty in self.plan.by_person[name] if duty.day == day]
        for limit in self.joint.limits:
            if limit.counts(self.place, name, day):
                yield limit, self.joint.count(limit, self.plan, without=own) >= limit.most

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
