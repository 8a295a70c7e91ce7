"""Everybody's shifts taken together, and the rules that join people: limits on heads, the budget and tasks."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from shiftloom_schemas.schedule import Shift
from shiftloom_schemas.times import HOUR, format_duration
from shiftloom_solver.audit.duty import TASK, Duty, Fault, Runs, Violation
from shiftloom_solver.audit.heads import HeadLimit, Heads, count_heads, head_limits, history_heads
from shiftloom_solver.audit.pay import wages
from shiftloom_solver.audit.workplace import Excuses, Week, Workplace

HALF_A_CENT = 0.005


class Plan:
    """One set of shifts for all the staff: either a schedule's own, or its recourse for one scenario."""

    def __init__(self, place: Workplace, shifts: Iterable[Shift | Runs]) -> None:
        self.place = place
        self.duties, self.unreadable = place.reader.read_all(shifts)

    def handed_over(self, duty: Duty, name: str) -> "Plan":
        """The plan in which somebody else works one of its shifts."""
        plan = Plan(self.place, [])
        plan.duties = [own._replace(employee=name) if own == duty else own for own in self.duties]
        return plan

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


class JointRules:
    """Checks plans against the rules that join people. What all plans share is worked out once."""

    def __init__(self, place: Workplace) -> None:
        self.place, self.history = place, history_heads(place)
        self.limits = list(head_limits(place))

    def heads_without(self, plan: Plan, duties: Iterable[Duty]) -> Heads:
        """The heads that a plan and history give, less those of these shifts."""
        return plan.heads + self.history - count_heads(self.place, duties)

    def count(self, limit: HeadLimit, plan: Plan, without: Iterable[Duty] = ()) -> NDArray[np.int64]:
        """How many people of a plan and of history count toward a limit in each period, less some shifts."""
        if limit.is_for_everybody:
            heads = limit.total(plan.heads + self.history)
        else:
            heads = self._count(limit, plan.duties) + limit.total(history_heads(self.place, limit))
        return heads - self._count(limit, without) if without else heads

    def _count(self, limit: HeadLimit, duties: Iterable[Duty]) -> NDArray[np.int64]:
        counted = (duty for duty in duties if limit.counts(self.place, duty.employee, duty.day))
        return limit.total(count_heads(self.place, counted))

    def unmet_minima(self, plan: Plan) -> Iterator[str]:
        """Describe each staffing minimum that a plan misses."""
        for limit in (limit for limit in self.limits if limit.least.any()):
            heads = self.count(limit, plan)
            if len(missed := np.flatnonzero(heads < limit.least)):
                first = int(missed[0])
                yield (
                    f"too few {limit.what} for {self.place.length(len(missed))}; first at {self.place.clock(first)}, "
                    f"with {heads[first]} where the minimum is {limit.least[first]:g}"
                    + self.obstacles(plan, first, limit.skill)
                )

    def obstacles(self, plan: Plan, period: int, skill: str | None) -> str:
        """What the site's own rules put in the way of one more person with a skill in a period, to end a message."""
        place, day = self.place, int(self.place.timeline.day_of[period])
        present = {duty.employee for duty in plan.duties if duty.start <= period < duty.end}
        holders = (name for name in place.people if skill in (None, *place.terms(name, day).skills))
        absent = [name for name in holders if name not in present]
        causes = [
            f"{' and '.join(limit.people)} are kept apart"
            for limit in self.limits
            if not present.isdisjoint(limit.people) and any(name in absent for name in limit.people)
        ][:1]
        if absent and (budget := place.site.budget):
            left = max(0, budget.week - week_wages(plan, place.week_of(day)))
            shortest = (
                place.terms(name, day).hourly_cost * (place.rules(name, day).work.min / HOUR) for name in absent
            )
            if left < min(shortest):
                causes.append(f"the budget of {budget.week:,.2f} leaves {left:,.2f} that week")
        return "".join(f"; {cause}" for cause in causes)

    def violations(self, plan: Plan, fixed_until: float) -> Iterator[Violation]:
        """Yield the maxima and task rules that a plan breaks. What fixed shifts alone break is not reported."""
        for limit in (limit for limit in self.limits if np.isfinite(limit.most).any()):
            heads = self.count(limit, plan)
            if (over := heads > limit.most).any():
                planned = self._count(limit, (duty for duty in plan.duties if duty.start >= fixed_until))
                for period in np.flatnonzero(over & (planned > 0))[:1].tolist():
                    cause = f"{heads[period]} {limit.what}, over the maximum of {limit.most[period]:g}"
                    yield Violation(limit.rule, None, f"at {self.place.clock(period)}: {cause}")
        for name in plan.attempts:
            for rule, cause in _task_faults(self.place, plan, name, fixed_until):
                yield Violation(rule, None, f"task {name} {cause}")


def budget_violations(plan: Plan, weeks: Iterable[Week], excuses: Excuses) -> Iterator[Violation]:
    """Yield each of `weeks` whose wages are over the budget with no warning, unless all its shifts are fixed."""
    place = plan.place
    if place.site.budget is None:
        return
    for week in weeks:
        spent, most = week_wages(plan, week), place.site.budget.week
        can_change = any(duty.day in week.days and duty.start >= excuses.fixed_until for duty in plan.duties)
        if spent > most + HALF_A_CENT and can_change and not excuses.warned("budget_exceeded", None, week.first):
            cause = f"wages in the week of {week.first} are {spent:,.2f}, over the budget of {most:,.2f}"
            yield Violation("budget", None, cause)


def week_wages(plan: Plan, week: Week) -> float:
    """History counts too, on those dates of the week that are outside the horizon."""
    place, total = plan.place, sum(wages(plan.place, duty) for duty in plan.duties if duty.day in week.days)
    for name in () if week.whole else place.history:
        for stint in place.stints(name, []):
            if stint.day in week.days and not (stint.elsewhere or 0 <= stint.day < len(place.timeline.dates)):
                total += place.terms(name, stint.day).hourly_cost * place.timeline.hours * stint.paid
    return total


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
