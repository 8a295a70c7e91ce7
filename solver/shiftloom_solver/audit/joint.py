"""Everybody's shifts taken together, and the rules that join people: staffing limits and tasks."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from math import ceil, floor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shiftloom_schemas.schedule import Shift
from shiftloom_schemas.times import format_duration
from shiftloom_solver.audit.duty import TASK, WORK, Duty, Fault, Runs, Violation
from shiftloom_solver.audit.workplace import Workplace

# Heads are counts of people, as [row, period]. There is a row for each activity, then one for tasks and one for breaks.
Heads = NDArray[np.int64]
ON_TASK, ON_BREAK = -2, -1


class Plan:
    """One set of shifts for all the staff: either a schedule's own, or its recourse for one scenario."""

    def __init__(self, place: Workplace, shifts: Iterable[Shift | Runs]) -> None:
        self.place = place
        self.duties, self.unreadable = place.reader.read_all(shifts)

    @cached_property
    def by_person(self) -> dict[str, list[Duty]]:
        found: dict[str, list[Duty]] = {name: [] for name in self.place.people}
        for duty in self.duties:
            found[duty.employee].append(duty)
        return found

    @cached_property
    def heads(self) -> Heads:
        return count_heads(self.place, self.duties)

    @cached_property
    def attempts(self) -> dict[str, dict[tuple[int, int], list[Duty]]]:
        """For each task, the team that works on it, keyed by the periods at which they start and end."""
        found: dict[str, dict[tuple[int, int], list[Duty]]] = defaultdict(dict)
        for duty in self.duties if self.place.tasks else ():
            for kind, name, start, end in duty.placed():
                if kind == TASK and name in self.place.tasks:
                    found[name].setdefault((start, end), []).append(duty)
        return found

    @cached_property
    def done(self) -> dict[str, range]:
        """The periods of each task that is done, which takes a team of the right size for the right length."""
        found = {}
        for name, attempts in self.attempts.items():
            task = self.place.tasks[name]
            for (start, end), team in sorted(attempts.items(), reverse=True):
                if end - start == self.place.timeline.periods_up(task.length) and len(team) == task.staff:
                    found[name] = range(start, end)
        return found


def count_heads(place: Workplace, duties: Iterable[Duty]) -> Heads:
    rows, starts, ends, row_of = [], [], [], place.row.get
    for duty in duties:
        start = duty.start
        for kind, name, length in duty.runs:
            rows.append(row_of(name, ON_TASK) if kind == WORK else ON_TASK if kind == TASK else ON_BREAK)
            starts.append(start)
            ends.append(start := start + length)
    return _heads(place, rows, starts, ends)


def history_heads(place: Workplace) -> Heads:
    """Count the people whose shifts start outside the horizon and reach into it. Only whole periods count."""
    rows, starts, ends = [], [], []
    detailed = (worked for own in place.history.values() for worked in own if worked.segments)
    for worked in (one for one in detailed if not 0 <= place.timeline.day(one.start) < len(place.timeline.dates)):
        for segment in worked.segments:
            rows.append(ON_BREAK if segment.kind == "break" else place.row.get(segment.activity or "", ON_TASK))
            starts.append(ceil(place.position(segment.start)))
            ends.append(max(starts[-1], floor(place.position(segment.end))))
    return _heads(place, rows, starts, ends)


def _heads(place: Workplace, rows: list[int], starts: list[int], ends: list[int]) -> Heads:
    """Count runs by row and period, as a running total of arrivals less departures."""
    height, periods = len(place.row) + 2, place.timeline.periods
    first = np.array(rows, dtype=np.int64) % height * (periods + 1)
    arrive, leave = (
        np.bincount(first + np.array(times, dtype=np.int64).clip(0, periods), minlength=height * (periods + 1))
        for times in (starts, ends)
    )
    return (arrive - leave).reshape(height, periods + 1).cumsum(axis=1)[:, :periods]


class HeadLimit(NamedTuple):
    """The least and the most people who may be at work, or on break, in each period."""

    rule: str
    on_break: bool
    least: NDArray[np.float64]  # [period]
    most: NDArray[np.float64]

    @property
    def doing(self) -> str:
        return "on break" if self.on_break else "at work"

    def counted(self, heads: Heads) -> NDArray[np.int64]:
        """The number of people in each period who count toward this limit."""
        return np.asarray(heads[ON_BREAK] if self.on_break else heads[:ON_BREAK].sum(axis=0))


class JointRules:
    """Checks plans against the rules that join people. What all plans share is worked out once."""

    def __init__(self, place: Workplace) -> None:
        self.place, self.history = place, history_heads(place)
        self.limits = list(head_limits(place))

    def heads_without(self, plan: Plan, duties: Iterable[Duty]) -> Heads:
        """The heads that a plan and history give, less those of these shifts."""
        return plan.heads + self.history - count_heads(self.place, duties)

    def unmet_minimum(self, plan: Plan) -> str | None:
        """Describe the first staffing minimum that a plan misses, if it misses any."""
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
        """Yield the maxima and task rules that a plan breaks. What fixed shifts alone break is not reported."""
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


def _task_faults(place: Workplace, plan: Plan, name: str, fixed_until: float) -> Iterator[Fault]:
    task, done = place.tasks[name], plan.done.get(name)
    for (start, end), team in plan.attempts[name].items():
        if all(duty.start < fixed_until for duty in team):
            continue
        if end - start != place.timeline.periods_up(task.length):
            yield "task", f"takes {format_duration(task.length)}, not {place.length(end - start)}"
        elif len(team) != task.staff:
            yield "task", f"needs {task.staff} at once, and has {len(team)} at {place.clock(start)}"
        elif done != range(start, end):
            yield "task", "is done more than once"
        if start < place.position(task.start) or end > place.position(task.end):
            yield "task", "is done outside its window"
        for earlier in task.after:
            if earlier not in plan.done:
                yield "after", f"is done, but {earlier} is not"
            elif plan.done[earlier].stop > start:
                yield "after", f"starts before {earlier} ends"
