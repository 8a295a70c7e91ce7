"""The order of tasks that belong to different weeks. Each week is solved alone, against the others as published."""

from collections.abc import Collection, Iterable
from datetime import date, datetime

from pydantic_core import to_json

from shiftloom_schemas.demand import Task
from shiftloom_schemas.times import DAY
from shiftloom_service.site.inputs.inputs import Inputs, present
from shiftloom_service.site.schedule.plan import Plan, PlannedShift
from shiftloom_service.site.times import local, midnight


def in_order(inputs: Inputs, plan: Plan, week: date, tasks: list[Task], now: datetime) -> list[Task]:
    """A week's tasks, each held back until its predecessors in other weeks have ended.

    A predecessor that is not done in time joins the week as a placeholder that is free and that nobody can do.
    The solver then leaves undone whatever follows it, and says why.
    """
    names, ordered, placeholders = {task.id for task in tasks}, [], {}
    for task in tasks:
        start, after = task.start, [name for name in task.after if name in names]
        for name in task.after:
            fact = inputs.tasks.get(name)
            earlier = fact.value if fact and name not in names else None
            if earlier is None or inputs.week_of(earlier) == week or _predates_first_plan(inputs, plan, earlier, now):
                continue
            end = _end_of(inputs, plan, earlier)
            if end is not None and end + task.length <= task.end:
                start = max(start, end)
            else:
                after.append(name)
                placeholders[name] = _placeholder(inputs, earlier, week)
        ordered.append(task.model_copy(update={"start": start, "after": after}))
    return [*ordered, *(placeholders[name] for name in sorted(placeholders))]


def is_placeholder(inputs: Inputs, week: date, name: str) -> bool:
    fact = inputs.tasks.get(name)
    return bool(fact and fact.value and inputs.week_of(fact.value) != week)


def followers(inputs: Inputs, names: Collection[str]) -> list[Task]:
    """The tasks that come directly after one of these."""
    return [task for task in present(inputs.tasks) if any(name in names for name in task.after)] if names else []


def tasks_in(shifts: Iterable[PlannedShift]) -> set[tuple[str, str, datetime, datetime]]:
    """Each task that these shifts work on, with who does it from when to when."""
    return {
        (segment.task, shift.employee, segment.start, segment.end)
        for shift in shifts
        if b'"task":' in shift.text
        for segment in shift.shift().segments
        if segment.task
    }


def _predates_first_plan(inputs: Inputs, plan: Plan, task: Task, now: datetime) -> bool:
    """Whether a task's window had closed before the service first planned its week. It is then taken as done."""
    row = plan.week(inputs.week_of(task))
    planned_from = row.planned_from if row else now
    return planned_from is not None and task.end <= planned_from


def _end_of(inputs: Inputs, plan: Plan, task: Task) -> datetime | None:
    """When a task ends in the published schedule, or `None` if it is not done there."""
    week, mention = inputs.week_of(task), b'"task":' + to_json(task.id)
    row = plan.week(week)
    if row is None or any(one.code == "task_undone" and one.task == task.id for one in row.outline.warnings):
        return None
    shifts = (shift for shift in plan.shifts_in(week).values() if mention in shift.text)
    return max((end for name, _, _, end in tasks_in(shifts) if name == task.id), default=None)


def _placeholder(inputs: Inputs, task: Task, week: date) -> Task:
    zone = inputs.site.zone
    start, end = (local(midnight(day, zone), zone) for day in (week - 2 * DAY, week))
    return Task(id=task.id, name=task.name, length=inputs.site.period, start=start, end=end, undone_cost=0)
