"""What a planner should know about each person's tour, and about the tasks that nobody can do."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from shiftloom_schemas.schedule import Notice
from shiftloom_schemas.times import format_duration, resolve
from shiftloom_solver.core.search import Search
from shiftloom_solver.model.calendar import Week, weeks_of
from shiftloom_solver.model.model import Model
from shiftloom_solver.model.people import stints_of, worked_otherwise
from shiftloom_solver.model.tasks import UNDONE
from shiftloom_solver.prepare.minima import worked
from shiftloom_solver.pricing.arrays import LEAST_DAYS, LEAST_UNITS, RESTS_NEEDED, Roster


def tour_warnings(model: Model, roster: Roster) -> list[Notice]:
    units, days = worked(model, roster, model.everyone)
    asked, weeks = model.contract_limits, weeks_of(model.timeline)
    few_hours, few_days = units < asked[:, :, LEAST_UNITS], days < asked[:, :, LEAST_DAYS]
    over = np.array([week.days.stop for week in weeks]) <= model.rules.staff.first_day[:, None]
    unrested = asked[:, :, RESTS_NEEDED] != np.where(over, 0, model.rules.staff.week_limits[:, :, RESTS_NEEDED])
    notices = [notice for person in model.people for notice in person.warnings]
    for n, week in np.argwhere(few_hours | few_days):
        notices.append(_minimum_unmet(model, n, weeks[week], int(units[n, week]), few_hours[n, week]))
    for n, week in np.argwhere(unrested):
        name, monday = model.people[n].name, weeks[week].monday
        message = (
            f"fixed shifts leave {name} without the contract's weekly rest or paired days off in the week of {monday}"
        )
        notices.append(Notice(code="weekly_rest_unmet", employee=name, week=monday, message=message))
    return [*notices, *_without_shifts(model)]


def _minimum_unmet(model: Model, n: int, week: Week, units: int, in_hours: bool) -> Notice:
    person, timeline = model.people[n], model.timeline
    contract = model.problem.site.contracts[person.employee.contract]
    days = range(model.days) if contract.total.min and in_hours else week.days
    if in_hours:
        stints = stints_of(person, timeline)
        periods = units * model.rules.staff.unit[n] + sum(stint.paid for stint in stints if stint.day in days)
        minimum = format_duration(contract.total.min or contract.week.min or timedelta(0))
        what = f"has {format_duration(float(periods) * timeline.step)} against a minimum of {minimum}"
    else:
        what = f"works fewer than the minimum of {contract.days.min} days"
    opens, closes = (timeline.time(timeline.day_start[day]) for day in (days.start, days.stop))
    causes = [
        f"the absence {away.id!r}"
        for away in person.absences()
        if resolve(away.start, timeline.zone) < closes and resolve(away.end, timeline.zone) > opens
        if timeline.open[timeline.touched(away.start, away.end)].any()
    ]
    causes += ["the hours that they really worked"] * worked_otherwise(person, timeline)
    when = "over the horizon" if contract.total.min and in_hours else f"in the week of {week.monday}"
    why = ", ".join(causes[:5]) or "opening hours, their availability, fixed shifts and hard rules"
    message = f"{person.name} {what} {when}, because of {why}"
    return Notice(code="contract_minimum_unmet", employee=person.name, week=week.monday, message=message)


def _without_shifts(model: Model) -> Iterator[Notice]:
    """People under rules that allow no shift on any day."""
    possible = [np.isfinite(costs).any() for costs in model.rules.graphs.shell_cost]
    for person, graph in zip(model.people, model.rules.staff.graph, strict=True):
        if not possible[graph] and model.timeline.open.any():
            rules = model.problem.site.contracts[person.employee.contract].shift_rules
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
