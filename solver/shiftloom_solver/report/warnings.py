"""What a planner should know about each person's tour, the budget, and about the tasks that nobody can do."""

from collections.abc import Iterator

import numpy as np

from shiftloom_schemas.schedule import Notice
from shiftloom_solver.core.search import Search
from shiftloom_solver.model.calendar import weeks_of
from shiftloom_solver.model.model import Model
from shiftloom_solver.model.tasks import UNDONE
from shiftloom_solver.model.wage_cap import ROUNDING
from shiftloom_solver.pricing.arrays import RESTS_NEEDED, Roster
from shiftloom_solver.report.minima import part_weeks, unmet_minima


def tour_warnings(model: Model, roster: Roster) -> list[Notice]:
    asked, weeks = model.contract_limits, weeks_of(model.timeline)
    over = np.array([week.days.stop for week in weeks]) <= model.rules.staff.first_day[:, None]
    unrested = asked[:, :, RESTS_NEEDED] != np.where(over, 0, model.rules.staff.week_limits[:, :, RESTS_NEEDED])
    notices = [notice for person in model.people for notice in person.warnings]
    notices += unmet_minima(model, roster)
    for n, week in np.argwhere(unrested):
        name, first = model.people[n].name, weeks[week].first
        message = (
            f"fixed shifts leave {name} without the contract's weekly rest or paired days off in the week of {first}"
        )
        notices.append(Notice(code="weekly_rest_unmet", employee=name, week=first, message=message))
    return [*notices, *part_weeks(model), *_without_shifts(model)]


def budget_warnings(model: Model, roster: Roster) -> Iterator[Notice]:
    if model.wage_cap is None or (budget := model.problem.site.budget) is None:
        return
    spent = model.wage_cap.fixed + model.week_wages(roster).sum(axis=0)
    for week, wages, fixed in zip(weeks_of(model.timeline), spent, model.wage_cap.fixed, strict=True):
        if wages > budget.week + ROUNDING:
            needs = "the shifts already worked, the contracts' minima" if fixed else "the contracts' minima"
            needs += " and pins" if model.problem.pins else ""
            message = f"in the week of {week.first}, {needs} take {wages:,.2f} in wages"
            message += f", over the budget of {budget.week:,.2f}"
            yield Notice(code="budget_exceeded", week=week.first, message=message)


def _without_shifts(model: Model) -> Iterator[Notice]:
    """People under rules that allow no shift on any day."""
    possible = [np.isfinite(costs).any() for costs in model.rules.graphs.shell_cost]
    for person, graph in zip(model.people, model.rules.staff.graph, strict=True):
        if not possible[graph] and model.timeline.open.any():
            rules = person.employment.contract(model.timeline.dates[0]).shift_rules
            message = f"no shift obeys the rules {rules!r} within opening hours, so {person.name} cannot work"
            yield Notice(code="no_legal_shift", employee=person.name, message=message)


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
    ever_held = ([skill for terms in person.employee.all_terms for skill in terms.skills] for person in model.people)
    skilled = sum(task.skill in (None, *skills) for skills in ever_held)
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
