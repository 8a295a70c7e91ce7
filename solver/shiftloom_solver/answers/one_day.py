"""One person's day as a small problem of its own, with the rest of a schedule kept as it is."""

from collections.abc import Iterator
from datetime import timedelta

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
from shiftloom_solver.audit.heads import Heads
from shiftloom_solver.audit.hours import MINIMUM_UNMET, tally
from shiftloom_solver.audit.workplace import Stint


def one_day(standing: Standing, pin: Pin, day: int) -> Problem:
    """Build the problem of the pinned person alone on one day, facing the demand that the others leave.

    Their shifts on other days become history, so that rest and the other rules of their contract still hold.
    """
    place, name = standing.place, pin.employee
    person, timeline = place.people[name], place.timeline
    own = [duty for duty in standing.plan.by_person[name] if duty.day == day]
    others, terms = standing.joint.heads_without(standing.plan, own), place.terms(name, day)
    first = int(timeline.day_start[day])
    periods = range(first, min(timeline.periods, first + 2 * (DAY // timeline.step)))
    site = {
        "contracts": {terms.contract: _contract(standing, name, day, own)},
        "shift_rules": {place.contract(name, day).shift_rules: place.rules(name, day)},
        "max_on_break": None,
        "staffing": list(_full_periods(standing, name, day, periods)),
        "apart": [],
        "budget": None,
        "fairness": Fairness(),
    }
    pins = [other for other in place.pins.get(name, ()) if place.pin_day(other) == day]
    absences = [entry for entry in place.absences.get(name, ()) if entry.kind == "unavailable"]
    entries = [*absences, *place.wishes.get(name, ()), *place.pieces.get(name, {}).get(day, ())]
    changes = [one.model_copy(update={"contract": None}) for one in person.changes if one.since > place.date_of(day)]
    return Problem.model_construct(
        site=place.site.model_copy(update=site),
        horizon=Horizon(start=place.date_of(day), days=1),
        employees=[person.model_copy(update={"id": name, "count": None, **terms._asdict(), "changes": changes})],
        availability=[entry.model_copy(update={"employee": name}) for entry in entries],
        demand=list(_left_over(standing, others, periods)),
        tasks=list(_own_tasks(standing, own)),
        pins=[one.model_copy(update={"employee": name}) for one in (*pins, pin)],
        history=list(_other_days(standing, name, day)),
    )


def _contract(standing: Standing, name: str, day: int, own: list[Duty]) -> Contract:
    """The person's contract for this one day. The hours that their other days leave become its `total`."""
    place = standing.place
    person, week, dates = place.employment[name], place.week_of(day), place.timeline.dates
    limits, days, binds = person.week(week.first).paid, week.days, week.whole
    if person.total(dates) != Limits():
        limits, days, binds = person.total(dates), range(len(dates)), True
    # The day's own shift is left out of the count, and keeps the day from getting credit for a holiday.
    others = [stint for stint in place.stints(name, standing.plan.by_person[name]) if stint.day != day]
    others.append(Stint(0, 0, day, 0, planned=True))
    step = place.timeline.step
    used = step * tally(place, name, others, days).paid_rounded_up
    binds = binds and not standing.excuses.warned(MINIMUM_UNMET, name, week.first)
    now = step * sum(duty.paid for duty in own)
    least = min(limits.min - used, now) if limits.min and binds else timedelta(0)
    most = DAY if limits.max is None else limits.max - used
    for allowance in (one for one in place.allowances(name) if day in one.days):
        paid = tally(place, name, others, allowance.days).paid
        least, most = (
            max(least, min(step * (allowance.least - paid), now)),
            step * min(most / step, allowance.most - paid),
        )
    total = Limits(min=max(timedelta(0), min(least, most)), max=max(timedelta(0), most))
    return place.contract(name, day).model_copy(
        update={"total": total, "week": Limits(), "overtime": [], "cycle": None}
    )


def _other_days(standing: Standing, name: str, day: int) -> Iterator[Worked]:
    timeline = standing.place.timeline
    for stint in standing.place.stints(name, standing.plan.by_person[name]):
        if stint.day != day:
            start, end = (timeline.origin + timeline.step * position for position in (stint.start, stint.end))
            yield Worked(employee=name, start=start, end=end, paid=timeline.step * stint.paid)


def _left_over(standing: Standing, others: Heads, periods: range) -> Iterator[Series]:
    """Yield the demand that the other people's shifts leave uncovered."""
    place, forecast, during = standing.place, standing.place.forecast, slice(periods.start, periods.stop)
    for activity, row in place.row.items():
        yield Series(
            activity=activity,
            start=place.timeline.time(periods.start),
            step=place.timeline.step,
            staff=(forecast.staff[0, row, during] - others[row, during]).clip(min=0).tolist(),
            max_staff=(forecast.max_staff[0, row, during] - others[row, during]).clip(min=0).tolist(),
            under_cost=forecast.under_cost[row, during].tolist(),
            over_cost=forecast.over_cost[row, during].tolist(),
            work_cost=forecast.work_cost[row, during].tolist(),
        )


def _own_tasks(standing: Standing, own: list[Duty]) -> Iterator[Task]:
    """Keep the person's tasks at their times. One that others depend on is made dear to leave undone."""
    place = standing.place
    awaited = {name for task in place.tasks.values() for name in task.after}
    dear = 24 * (
        float(place.forecast.under_cost.max())
        + max(terms.hourly_cost for one in place.problem.employees for terms in one.all_terms)
    )
    for kind, name, start, end in (run for duty in own for run in duty.placed()):
        if kind == TASK and name in place.tasks:
            window = {"start": place.timeline.time(start), "end": place.timeline.time(end)}
            task = place.tasks[name]
            undone_cost = task.undone_cost + dear * (task.staff > 1 or name in awaited)
            yield task.model_copy(update={**window, "staff": 1, "after": [], "undone_cost": undone_cost})


def _full_periods(standing: Standing, name: str, day: int, periods: range) -> Iterator[Staffing]:
    """Where the others alone reach a limit on heads, there is room for nobody."""
    timeline = standing.place.timeline
    for limit, full in standing.full_limits(name, day):
        fields = {"at work": ["at_work"], "on break": ["on_break"], "on shift": ["at_work", "on_break"]}[limit.doing]
        for period in np.flatnonzero(full[periods.start : periods.stop]).tolist():
            opens = timeline.time(periods.start + period)
            minute = opens.hour * 60 + opens.minute
            when = {"hours": Window(minute, minute + timeline.step // MINUTE), "days": [WEEKDAYS[opens.weekday()]]}
            yield Staffing.model_validate(when | dict.fromkeys(fields, CountLimits(max=0)))
