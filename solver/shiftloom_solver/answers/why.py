"""Why is this period short? For each person, name the hard rule that stops them, or what covering it would cost.

The rules that even the shortest shift would break are tried first. If there is none, the person's day is solved as a
small problem of its own, with the period pinned and the rest of the schedule kept as it is. The auditor then checks and
prices the shift that this finds.
"""

from collections.abc import Iterator
from datetime import datetime, timedelta
from math import ceil

import numpy as np

from shiftloom_schemas import Problem, Schedule
from shiftloom_schemas.base import CountLimits, unknown
from shiftloom_schemas.demand import Series, Task
from shiftloom_schemas.people import Pin, Worked
from shiftloom_schemas.problem import Horizon
from shiftloom_schemas.rules import Contract
from shiftloom_schemas.schedule import Shift
from shiftloom_schemas.site import Fairness, Staffing
from shiftloom_schemas.times import DAY, MINUTE, WEEKDAYS, Limits, Window
from shiftloom_solver import solve
from shiftloom_solver.answers.models import Reason, WhyShort
from shiftloom_solver.answers.question import QuestionError
from shiftloom_solver.answers.standing import Planned, Standing, cause_of
from shiftloom_solver.audit.cost import Outcome
from shiftloom_solver.audit.duty import TASK, WORK, Duty, Fault
from shiftloom_solver.audit.joint import Heads, JointRules, Plan
from shiftloom_solver.audit.pin_conflict import pin_faults
from shiftloom_solver.audit.tour import MINIMUM_UNMET, maximum_faults
from shiftloom_solver.errors import ProblemError
from shiftloom_solver.options import Replan, Stop

PRICED = 100  # Pricing a person takes a small solve, so no more people than this are priced.
EFFORT = Stop(iterations=2)


def why_short(
    problem: Problem,
    schedule: Schedule,
    activity: str,
    at: datetime,
    before: Planned | None = None,
    after: Planned | None = None,
) -> WhyShort:
    """Explain why the period that holds `at` has fewer people than the point forecast asks for.

    `before` and `after` are the neighbouring horizons, where those are planned apart, as a service's weeks are. The
    answer is then the one that a single long horizon would give.
    """
    if after:
        problem = _charging_tail(problem)
    standing = Standing(problem, schedule, Standing(*after) if after else None)
    place, timeline = standing.place, standing.place.timeline
    if activity not in place.row:
        raise QuestionError("activity", unknown("activity", activity[:200], place.row))
    try:
        period = timeline.floor(at)
    except (ValueError, OverflowError) as error:
        raise QuestionError("at", str(error)) from None
    if not 0 <= period < timeline.periods:
        raise QuestionError("at", f"the schedule runs from {timeline.dates[0]} to {timeline.dates[-1]}")
    inquiry, row = _Inquiry(standing, activity, period), place.row[activity]
    needed, cover = float(place.forecast.staff[0, row, period]), int(inquiry.outcome.cover[0, row, period])
    short = max(0.0, round(needed - cover, 6))
    reasons = _reasons([inquiry, *_night_before(inquiry, before)]) if short else []
    start, end = timeline.time(period), timeline.time(period + 1)
    return WhyShort(activity=activity, start=start, end=end, needed=needed, cover=cover, short=short, reasons=reasons)


def _charging_tail(problem: Problem) -> Problem:
    """Charge for demand after the last midnight, so that a night shift is credited with the cover it gives there."""
    return problem.model_copy(update={"horizon": problem.horizon.model_copy(update={"charge_tail": True})})


def _night_before(inquiry: "_Inquiry", before: Planned | None) -> Iterator["_Inquiry"]:
    """Put the same question to the horizon before, if a shift of its last date could reach the period."""
    if before:
        problem, schedule = before
        standing = Standing(_charging_tail(problem), schedule, following=inquiry.standing)
        period = standing.place.timeline.floor(inquiry.place.timeline.time(inquiry.period))
        if period < standing.place.timeline.periods and inquiry.activity in standing.place.row:
            yield _Inquiry(standing, inquiry.activity, period)


def _reasons(inquiries: list["_Inquiry"]) -> list[Reason]:
    """Give each person's best reason. Those whom only cost stops come first, and those who lack the skill last."""
    people, found = inquiries[0].place.people, []
    for name in sorted(people, key=lambda name: people[name].hourly_cost):
        asked = [inquiry for inquiry in inquiries if name in inquiry.place.people]
        asked = [inquiry for inquiry in asked if inquiry.duty_of(name)] or asked
        if not any(inquiry.covers(inquiry.duty_of(name)) for inquiry in asked):
            tried = [reason for inquiry in asked for reason in inquiry.attempts(name)]
            found.append(min(tried, key=lambda reason: (reason.cost is None, reason.cost)))
    return sorted(found, key=lambda one: (one.cost is None, one.cost, one.rule == "skills", one.rule, one.employee))


class _Inquiry:
    """The question about one activity and period, as put to one horizon."""

    def __init__(self, standing: Standing, activity: str, period: int) -> None:
        self.standing, self.place, self.activity, self.period = standing, standing.place, activity, period
        self.joint = JointRules(self.place)
        self.outcome = Outcome(self.joint, standing.plan, {})
        self._priced: set[str] = set()

    def attempts(self, name: str) -> list[Reason]:
        """A reason for each date on which the person could start a shift that holds the period."""
        if self.activity not in self.place.people[name].skills:
            return [Reason(employee=name, rule="skills", message=f"lacks the skill {self.activity}")]
        return [self._on_day(name, day) for day in self._days(name)]

    def duty_of(self, name: str) -> Duty | None:
        """The shift that the person is on during the period, if any."""
        return next((duty for duty in self.standing.plan.by_person[name] if duty.start <= self.period < duty.end), None)

    def covers(self, duty: Duty | None) -> bool:
        runs = duty.placed() if duty else ()
        return (WORK, self.activity) in ((kind, name) for kind, name, start, end in runs if start <= self.period < end)

    def _days(self, name: str) -> list[int]:
        """The dates on which a shift that holds the period could start."""
        if duty := self.duty_of(name):
            return [duty.day]
        timeline = self.place.timeline
        day = int(timeline.day_of[self.period])
        eve = int(timeline.day_start[day]) - 1
        free = eve >= max(0, self.standing.excuses.fixed_until)
        near = free and self.period - eve < timeline.periods_up(self.place.rules(name).longest)
        return [day, day - 1] if near and all(self.place.open[eve : self.period]) else [day]

    def _on_day(self, name: str, day: int) -> Reason:
        """Try to cover the period with a shift of this person that starts on `day`."""
        start, end = self.place.timeline.time(self.period), self.place.timeline.time(self.period + 1)
        when = {"date": self.place.date_of(day), "start": start, "end": end}
        pin = Pin.model_validate({"id": "?", "employee": name, "kind": "activity", "activity": self.activity, **when})
        if fault := self._hard_rule(pin, day):
            rule, cause = fault
            return Reason(employee=name, rule=rule, message=cause)
        if len(self._priced) >= PRICED and name not in self._priced:
            return Reason(employee=name, rule="untried", message=f"only the {PRICED} lowest paid who might are tried")
        self._priced.add(name)
        schedule, timeline = self.standing.schedule, self.place.timeline
        old = [one for one in schedule.shifts if one.employee == name and timeline.day(one.start) == day][:1]
        alone = _one_day(self.standing, self.joint, pin, day)
        try:
            best = solve(alone, EFFORT, replan=self._replan(old)).schedule
        except ProblemError as error:
            return Reason(employee=name, rule="shift_rules", message=error.cause)
        if any(notice.code == "pin_dropped" and "too many people" in notice.message for notice in best.warnings):
            message = "no shift that holds the period was found within the limits on heads"
            return Reason(employee=name, rule="staffing", message=message)
        if not any(map(self.covers, self.place.reader.read_all(best.shifts)[0])):
            message = "no shift that holds the period fits their hours left, rests and absences"
            return Reason(employee=name, rule="shift_rules", message=message)
        return self._judge(name, old, best.shifts[0])

    def _replan(self, old: list[Shift]) -> Replan | None:
        """Make the small solve keep fixed time as it is. The rest of a shift under way may still change."""
        if (fixed_until := self.standing.schedule.fixed_until) is None:
            return None
        begun = [shift for shift in old if shift.start < fixed_until]
        return Replan(previous=Schedule(site=self.place.site.id, cost=0, shifts=begun), fixed_until=fixed_until)

    def _hard_rule(self, pin: Pin, day: int) -> Fault | None:
        """Find a rule that even the shortest shift that holds the period would break."""
        place, name, fixed_until = self.place, pin.employee, self.standing.excuses.fixed_until
        duties = self.standing.plan.by_person[name]
        if self.period < fixed_until or day <= place.last_recorded(name):
            return "freeze", "that time is fixed" if self.period < fixed_until else "that day is in their history"
        if any(duty.day == day and duty.end <= fixed_until for duty in duties):
            return "one_shift_a_day", "has already worked that day"
        if self._is_full(duties):
            return "at_work", "as many are at work as `staffing` allows"
        for rule, cause in pin_faults(place, name, pin, day):
            return rule, "a pin of theirs rules it out" if rule == "pins" else cause
        paid = place.timeline.periods_up(place.rules(name).work.min)
        least = Duty(name, day, self.period, self.period + 1, (), paid, paid)
        known = set(maximum_faults(place, name, duties))
        for rule, cause in maximum_faults(place, name, [least, *(duty for duty in duties if duty.day != day)]):
            if (rule, cause) not in known:
                return rule, f"with even the shortest shift there: {cause}"
        return None

    def _is_full(self, own: list[Duty]) -> bool:
        """Whether the other people already reach the limit on how many may be at work in the period."""
        heads, limits = self.joint.heads_without(self.standing.plan, own), self.joint.limits
        return any(one.counted(heads)[self.period] >= one.most[self.period] for one in limits if not one.on_break)

    def _judge(self, name: str, old: list[Shift], shift: Shift) -> Reason:
        """Put `shift` in place of the person's old one, and report the rule that this breaks or what it costs."""
        standing = self.standing
        plan = Plan(self.place, [*(one for one in standing.schedule.shifts if not old or one is not old[0]), shift])
        known = set(self.joint.violations(standing.plan, standing.excuses.fixed_until))
        joint = (one for one in self.joint.violations(plan, standing.excuses.fixed_until) if one not in known)
        if violation := standing.new_violation(name, plan.by_person[name]) or next(joint, None):
            cause = cause_of(violation) if violation.employee else violation.message
            return Reason(employee=name, rule=violation.rule, message=f"with the cheapest shift there: {cause}")
        cost = round(Outcome(self.joint, plan, {}).cost - self.outcome.cost, 6)
        price = f"which costs {cost:,.2f} more" if cost >= 0 else f"which would save {-cost:,.2f}"
        return Reason(
            employee=name, rule="cost", message=f"{_spell_change(old, shift)}, {price}", cost=cost, shift=shift
        )


def _spell_change(old: list[Shift], new: Shift) -> str:
    hours = f"{new.start:%H:%M}-{new.end:%H:%M}"
    if not old:
        return f"could come in {hours}"
    if (old[0].start, old[0].end) == (new.start, new.end):
        return f"could rearrange their shift, {hours}"
    return f"could work {hours} in place of {old[0].start:%H:%M}-{old[0].end:%H:%M}"


def _one_day(standing: Standing, joint: JointRules, pin: Pin, day: int) -> Problem:
    """Build the problem of the pinned person alone on one day, facing the demand that the others leave.

    Their shifts on other days become history, so that rest and the other rules of their contract still hold.
    """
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
    """The person's contract for this one day. The hours that their other days leave become its `total`."""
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
