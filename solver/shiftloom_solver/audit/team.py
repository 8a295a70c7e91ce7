"""Rules that join people: limits on heads, and tasks."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shiftloom_schemas.times import format_duration
from shiftloom_solver.audit.duty import Violation
from shiftloom_solver.audit.plan import ON_BREAK, Heads, Plan, count_heads, history_heads
from shiftloom_solver.audit.workplace import Workplace


class HeadLimit(NamedTuple):
    rule: str
    on_break: bool
    least: NDArray[np.float64]  # [period]
    most: NDArray[np.float64]

    @property
    def doing(self) -> str:
        return "on break" if self.on_break else "at work"

    def counted(self, heads: Heads) -> NDArray[np.int64]:
        counted: NDArray[np.int64] = heads[ON_BREAK] if self.on_break else heads[:ON_BREAK].sum(axis=0)
        return counted


class Team:
    def __init__(self, place: Workplace) -> None:
        self.place, self.history = place, history_heads(place)
        self.limits = list(head_limits(place))

    def unmet_minimum(self, plan: Plan) -> str | None:
        """The first staffing minimum that a plan misses."""
        for limit in self.limits:
            heads = limit.counted(plan.heads + self.history)
            if len(missed := np.flatnonzero(heads < limit.least)):
                first = int(missed[0])
                return (
                    f"too few {limit.doing} for {self.place.length(len(missed))}; first at {self.place.clock(first)}, "
                    f"with {heads[first]} where the minimum is {limit.least[first]:g}"
                )
        return None

    def violations(self, plan: Plan, fixed_until: float) -> Iterator[Violation]:
        for limit in self.limits:
            heads = limit.counted(plan.heads + self.history)
            if (over := heads > limit.most).any():
                planned = count_heads(self.place, (duty for duty in plan.duties if duty.start >= fixed_until))
                for period in np.flatnonzero(over & (limit.counted(planned) > 0))[:1].tolist():
                    cause = f"{heads[period]} {limit.doing}, over the maximum of {limit.most[period]:g}"
                    yield Violation(limit.rule, None, f"at {self.place.clock(period)}: {cause}")
        for name in plan.attempts:
            for rule, cause in _task_faults(self.place, plan, name, fixed_until):
                yield Violation(rule, None, f"task {name} {cause}")


def head_limits(place: Workplace) -> Iterator[HeadLimit]:
    timeline = place.timeline
    if place.site.max_on_break is not None:
        most = np.full(timeline.periods, float(place.site.max_on_break))
        yield HeadLimit("max_on_break", True, np.zeros(timeline.periods), most)
    if not place.site.staffing:
        return
    least, most = np.zeros((2, timeline.periods)), np.full((2, timeline.periods), np.inf)
    for staffing in place.site.staffing:
        during = timeline.weekly({day: [staffing.hours] for day in staffing.days})
        for row, limits in enumerate((staffing.at_work, staffing.on_break)):
            least[row, during] = least[row, during].clip(min=limits.min or 0)
            most[row, during] = most[row, during].clip(max=np.inf if limits.max is None else limits.max)
    least[:, ~timeline.open] = least[:, timeline.end :] = 0
    yield HeadLimit("at_work", False, least[0], most[0])
    yield HeadLimit("on_break", True, least[1], most[1])


def _task_faults(place: Workplace, plan: Plan, name: str, fixed_until: float) -> Iterator[tuple[str, str]]:
    task, done = place.tasks[name], plan.done.get(name)
    for (start, end), team in plan.attempts[name].items():
        if all(duty.start < fixed_until for duty in team):
            continue
        if end - start != place.timeline.periods_up(task.length):
            yield "task", f"takes {format_duration(task.length)}, not {place.length(end - start)}"
        elif len(team) != task.staff:
            yield "task", f"needs {task.staff} at once, and has {len(team)} at {place.clock(start)}"
        elif done != (start, end):
            yield "task", "is done more than once"
        if start < place.position(task.start) or end > place.position(task.end):
            yield "task", "is done outside its window"
        for earlier in task.after:
            if earlier not in plan.done:
                yield "after", f"is done, but {earlier} is not"
            elif plan.done[earlier][1] > start:
                yield "after", f"starts before {earlier} ends"
