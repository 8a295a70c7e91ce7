"""One person's one day as a problem of its own, with everything else in the schedule kept as it is."""

from collections.abc import Iterator
from datetime import timedelta
from math import ceil

import numpy as np

from shiftloom_schemas import Problem
from shiftloom_schemas.base import CountLimits
from shiftloom_schemas.demand import Series, Task
from shiftloom_schemas.people import Pin, Worked
from shiftloom_schemas.problem import Horizon
from shiftloom_schemas.rules import Contract
from shiftloom_schemas.site import Fairness, Staffing
from shiftloom_schemas.times import DAY, MINUTE, WEEKDAYS, Limits, Window
from shiftloom_solver.answers.standing import Standing
from shiftloom_solver.audit.duty import TASK, Duty
from shiftloom_solver.audit.joint import Heads, JointRules
from shiftloom_solver.audit.tour import MINIMUM_UNMET


def one_day(standing: Standing, joint: JointRules, pin: Pin, day: int) -> Problem:
    """The pinned person alone, facing the demand that the others leave. Their other shifts become history."""
    place, name = standing.place, pin.employee
    person, timeline = place.people[name], place.timeline
    own = [duty for duty in standing.plan.by_person[name] if duty.day == day]
    others = joint.heads_without(standing.plan, own)
    first = int(timeline.day_start[day])
    periods = range(first, min(timeline.periods, first + 2 * (DAY // timeline.step)))
    site = {
        "contracts": {person.contract: _contract(standing, name, day, own)},
        "shift_rules": {place.contract(name).shift_rules: place.rules(name)},
        "max_on_break": None,
        "staffing": list(_full_periods(joint, others, periods)),
        "fairness": Fairness(),
    }
    pins = [other for other in place.pins.get(name, ()) if place.pin_day(other) == day]
    entries = [*place.absences.get(name, ()), *place.wishes.get(name, ()), *place.pieces.get(name, {}).get(day, ())]
    return Problem.model_construct(
        site=place.site.model_copy(update=site),
        horizon=Horizon(start=place.date_of(day), days=1),
        employees=[person.model_copy(update={"id": name, "count": None})],
        availability=[entry.model_copy(update={"employee": name}) for entry in entries],
        demand=list(_left_over(standing, others, periods)),
        tasks=list(_own_tasks(standing, own)),
        pins=[one.model_copy(update={"employee": name}) for one in (*pins, pin)],
        history=list(_other_days(standing, name, day)),
    )


def _contract(standing: Standing, name: str, day: int, own: list[Duty]) -> Contract:
    """The hours that the other days leave for this one become its `total`."""
    place = standing.place
    contract, step = place.contract(name), place.timeline.step
    week = next(week for week in place.weeks if day in week.days)
    limits, days, binds = contract.week, week.days, week.whole
    if contract.total != Limits():
        limits, days, binds = contract.total, range(len(place.timeline.dates)), True
    stints = place.stints(name, standing.plan.by_person[name])
    elsewhere = step * sum(ceil(stint.paid) for stint in stints if stint.day in days and stint.day != day)
    binds = binds and not standing.excuses.warned(MINIMUM_UNMET, name, week.monday)
    least = min(limits.min - elsewhere, step * sum(duty.paid for duty in own)) if limits.min and binds else timedelta(0)
    most = DAY if limits.max is None else limits.max - elsewhere
    total = Limits(min=max(timedelta(0), min(least, most)), max=max(timedelta(0), most))
    return contract.model_copy(update={"total": total, "week": Limits(), "overtime": []})


def _other_days(standing: Standing, name: str, day: int) -> Iterator[Worked]:
    timeline = standing.place.timeline
    for stint in standing.place.stints(name, standing.plan.by_person[name]):
        if stint.day != day:
            start, end = (timeline.origin + timeline.step * position for position in (stint.start, stint.end))
            yield Worked(employee=name, start=start, end=end, paid=timeline.step * stint.paid)


def _left_over(standing: Standing, others: Heads, periods: range) -> Iterator[Series]:
    place, forecast, cut = standing.place, standing.place.forecast, slice(periods.start, periods.stop)
    for activity, row in place.row.items():
        yield Series(
            activity=activity,
            start=place.timeline.time(periods.start),
            step=place.timeline.step,
            staff=(forecast.staff[0, row, cut] - others[row, cut]).clip(min=0).tolist(),
            max_staff=(forecast.max_staff[0, row, cut] - others[row, cut]).clip(min=0).tolist(),
            under_cost=forecast.under_cost[row, cut].tolist(),
            over_cost=forecast.over_cost[row, cut].tolist(),
            work_cost=forecast.work_cost[row, cut].tolist(),
        )


def _own_tasks(standing: Standing, own: list[Duty]) -> Iterator[Task]:
    """A task that the person does stays at its time. One that others depend on is dropped only if it must be."""
    place = standing.place
    awaited = {name for task in place.tasks.values() for name in task.after}
    dear = 24 * (float(place.forecast.under_cost.max()) + max(one.hourly_cost for one in place.problem.employees))
    for kind, name, start, end in (run for duty in own for run in duty.placed()):
        if kind == TASK and name in place.tasks:
            window = {"start": place.timeline.time(start), "end": place.timeline.time(end)}
            task = place.tasks[name]
            undone_cost = task.undone_cost + dear * (task.staff > 1 or name in awaited)
            yield task.model_copy(update={**window, "staff": 1, "after": [], "undone_cost": undone_cost})


def _full_periods(joint: JointRules, others: Heads, periods: range) -> Iterator[Staffing]:
    """Where the others alone reach a limit on heads, there is room for nobody."""
    timeline = joint.place.timeline
    for limit in joint.limits:
        nobody = {"on_break" if limit.on_break else "at_work": CountLimits(max=0)}
        for period in np.flatnonzero((limit.counted(others) >= limit.most)[periods.start : periods.stop]).tolist():
            opens = timeline.time(periods.start + period)
            minute = opens.hour * 60 + opens.minute
            hours = Window(minute, minute + timeline.step // MINUTE)
            yield Staffing.model_validate({"hours": hours, "days": [WEEKDAYS[opens.weekday()]], **nobody})
