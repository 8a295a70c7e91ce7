"""The tasks that nobody can do, and why."""

from collections.abc import Iterator

import numpy as np

from shiftloom_schemas.schedule import Notice
from shiftloom_solver.core.search import Search
from shiftloom_solver.model.tasks import UNDONE


def impossible_tasks(search: Search) -> Iterator[Notice]:
    model, tasks = search.model, search.model.tasks
    if not len(tasks):
        return
    starts, _ = tasks.read(model.cover(search.best))
    causes: dict[int, str] = {}
    for task in tasks.order:
        blocked = [model.problem.tasks[n].id for n in tasks.after[task] if n in causes]
        if starts[task] == UNDONE and (
            cause := f"it follows {blocked[0]}, which cannot" if blocked else _why(search, task)
        ):
            causes[task] = cause
    for task, cause in sorted(causes.items()):
        name = model.problem.tasks[task].id
        yield Notice(code="task_impossible", task=name, message=f"task {name} cannot be done: {cause}")


def _why(search: Search, n: int) -> str | None:
    model, tasks = search.model, search.model.tasks
    task, timeline = model.problem.tasks[n], model.timeline
    skilled = sum(task.skill in (None, *person.employee.skills) for person in model.people)
    if skilled < task.staff and task.skill:
        return f"it takes {task.staff} with the skill {task.skill!r}, and the staff has {skilled}"
    if skilled < task.staff:
        return f"it takes {task.staff} people, and the staff has {skilled}"
    first, last = max(timeline.ceil(task.start), 0), max(timeline.floor(task.end), 0)
    for opens, cause in ((first, "within opening hours in the horizon"), (max(first, model.free), "still to come")):
        closed = np.flatnonzero(np.concatenate([[True], ~timeline.open[opens:last], [True]]))
        if np.diff(closed).max() <= tasks.length[n]:
            return f"too little of its window is {cause}"
    who = "nobody who could do it is" if task.staff == 1 else f"no {task.staff} who could do it are together"
    if not len(tasks.candidates[n].starts):
        return f"{who} available for long enough in its window"
    if not tasks.possible[n].any():
        return f"{', '.join(task.after)} cannot end early enough"
    if not _fits_shifts(search, n):
        return "no legal shifts of those who could do it have room for it"
    return None


def _fits_shifts(search: Search, task: int) -> bool:
    """Whether enough people have a tour with the task in it, even if not at the same time."""
    model, tasks = search.model, search.model.tasks
    people, starts, able = tasks.candidates[task]
    prices, roster, modes = model.prices(), model.roster(), model.modes()
    prices.cell[:, tasks.rows.start + task, tasks.possible[task]] = reward = 1e4 * model.hard_cost
    missing = tasks.need[task, starts].min()
    for person in people[able.any(axis=1)]:
        (cost,) = model.price_tours(roster, modes, search.exact_space, np.array([person]), prices)
        missing -= cost < -reward / 2
        if not missing:
            return True
    return False
