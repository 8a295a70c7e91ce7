"""Why is this period short? For each person: the hard rule that stops them, or else what covering it would cost."""

from collections.abc import Iterator
from datetime import datetime
from functools import cached_property

from shiftloom_schemas import Problem, Schedule
from shiftloom_schemas.base import unknown
from shiftloom_schemas.people import Pin
from shiftloom_schemas.schedule import Shift
from shiftloom_solver import solve
from shiftloom_solver.answers.models import Reason, WhyShort
from shiftloom_solver.answers.one_day import one_day
from shiftloom_solver.answers.question import QuestionError
from shiftloom_solver.answers.standing import Planned, Standing, cause_of
from shiftloom_solver.audit.cost import Outcome
from shiftloom_solver.audit.duty import WORK, Duty, Fault
from shiftloom_solver.audit.joint import JointRules, Plan
from shiftloom_solver.audit.pin_conflict import pin_faults
from shiftloom_solver.audit.tour import maximum_faults
from shiftloom_solver.errors import ProblemError
from shiftloom_solver.options import Replan, Stop

PRICED = 100  # people, as each takes a small solve
EFFORT = Stop(iterations=2)


def why_short(
    problem: Problem,
    schedule: Schedule,
    activity: str,
    at: datetime,
    before: Planned | None = None,
    after: Planned | None = None,
) -> WhyShort:
    """About the period that holds `at`, against the point forecast.

    `before` and `after` are the neighbouring horizons, where those are planned apart, as a service's weeks are.
    The answer is then the one that a single long horizon would give.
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
    """A shift on the last night also saves what the next horizon would pay for the cover that it gives there."""
    return problem.model_copy(update={"horizon": problem.horizon.model_copy(update={"charge_tail": True})})


def _night_before(inquiry: "_Inquiry", before: Planned | None) -> Iterator["_Inquiry"]:
    """The same question put to the horizon before, if a shift of its last date could reach the period."""
    if before:
        standing = Standing(_charging_tail(before[0]), before[1], following=inquiry.standing)
        period = standing.place.timeline.floor(inquiry.place.timeline.time(inquiry.period))
        if period < standing.place.timeline.periods and inquiry.activity in standing.place.row:
            yield _Inquiry(standing, inquiry.activity, period)


def _reasons(inquiries: list["_Inquiry"]) -> list[Reason]:
    """Those whom only cost stops come first, and those who lack the skill last."""
    people, found = inquiries[0].place.people, []
    for name in sorted(people, key=lambda name: people[name].hourly_cost):
        asked = [inquiry for inquiry in inquiries if name in inquiry.place.people]
        asked = [inquiry for inquiry in asked if inquiry.is_on_shift(name)] or asked
        if not any(inquiry.is_covering(name) for inquiry in asked):
            tried = [reason for inquiry in asked for reason in inquiry.attempts(name)]
            found.append(min(tried, key=lambda reason: (reason.cost is None, reason.cost)))
    return sorted(found, key=lambda one: (one.cost is None, one.cost, one.rule == "skills", one.rule, one.employee))


class _Inquiry:
    """The question, put to one horizon."""

    def __init__(self, standing: Standing, activity: str, period: int) -> None:
        self.standing, self.place, self.activity, self.period = standing, standing.place, activity, period
        self.joint = JointRules(self.place)
        self.outcome = Outcome(self.joint, standing.plan, {})
        self._priced: set[str] = set()

    @cached_property
    def _cost(self) -> float:
        return self.outcome.costs()[0]

    def is_on_shift(self, name: str) -> bool:
        return self._duty(name) is not None

    def is_covering(self, name: str) -> bool:
        return self._covers(self._duty(name))

    def attempts(self, name: str) -> list[Reason]:
        """A reason for each date on which the person could start a shift that holds the period."""
        if self.activity not in self.place.people[name].skills:
            return [Reason(employee=name, rule="skills", message=f"lacks the skill {self.activity}")]
        return [self._on_day(name, day) for day in self._days(name)]

    def _duty(self, name: str) -> Duty | None:
        return next((duty for duty in self.standing.plan.by_person[name] if duty.start <= self.period < duty.end), None)

    def _covers(self, duty: Duty | None) -> bool:
        runs = duty.placed() if duty else ()
        return any(
            (kind, job) == (WORK, self.activity) and start <= self.period < end for kind, job, start, end in runs
        )

    def _days(self, name: str) -> list[int]:
        """The dates on which a shift that holds the period could start."""
        if duty := self._duty(name):
            return [duty.day]
        timeline = self.place.timeline
        day = int(timeline.day_of[self.period])
        eve = int(timeline.day_start[day]) - 1
        free = eve >= max(0, self.standing.excuses.fixed_until)
        near = free and self.period - eve < timeline.periods_up(self.place.rules(name).longest)
        return [day, day - 1] if near and all(self.place.open[eve : self.period]) else [day]

    def _on_day(self, name: str, day: int) -> Reason:
        start, end = self.place.timeline.time(self.period), self.place.timeline.time(self.period + 1)
        when = {"date": self.place.date_of(day), "start": start, "end": end}
        pin = Pin.model_validate({"id": "?", "employee": name, "kind": "activity", "activity": self.activity, **when})
        if fault := self._hard_rule(pin, day):
            return Reason(employee=name, rule=fault[0], message=fault[1])
        if len(self._priced) >= PRICED and name not in self._priced:
            return Reason(employee=name, rule="untried", message=f"only the {PRICED} lowest paid who might are tried")
        self._priced.add(name)
        schedule, timeline = self.standing.schedule, self.place.timeline
        old = [one for one in schedule.shifts if one.employee == name and timeline.day(one.start) == day][:1]
        alone = one_day(self.standing, self.joint, pin, day)
        try:
            best = solve(alone, EFFORT, replan=self._from(old)).schedule
        except ProblemError as error:
            return Reason(employee=name, rule="shift_rules", message=error.cause)
        if any(notice.code == "pin_dropped" and "too many people" in notice.message for notice in best.warnings):
            message = "no shift that holds the period was found within the limits on heads"
            return Reason(employee=name, rule="staffing", message=message)
        if not any(map(self._covers, self.place.reader.read_all(best.shifts)[0])):
            message = "no shift that holds the period fits their hours left, rests and absences"
            return Reason(employee=name, rule="shift_rules", message=message)
        return self._with(name, old, best.shifts[0])

    def _from(self, old: list[Shift]) -> Replan | None:
        """Fixed time stays as it is, though the rest of a shift under way may change."""
        fixed_until = self.standing.schedule.fixed_until
        if fixed_until is None:
            return None
        begun = [shift for shift in old if shift.start < fixed_until]
        return Replan(previous=Schedule(site=self.place.site.id, cost=0, shifts=begun), fixed_until=fixed_until)

    def _hard_rule(self, pin: Pin, day: int) -> Fault | None:
        """What even the least shift that holds the period would break."""
        place, name, fixed_until = self.place, pin.employee, self.standing.excuses.fixed_until
        duties = self.standing.plan.by_person[name]
        if self.period < fixed_until or day <= place.last_recorded(name):
            return "freeze", "that time is fixed" if self.period < fixed_until else "that day is in their history"
        if any(duty.day == day and duty.end <= fixed_until for duty in duties):
            return "one_shift_a_day", "has already worked that day"
        if self._is_full(duties):
            return "at_work", "as many are at work as `staffing` allows"
        if fault := next(pin_faults(place, name, pin, day), None):
            return ("pins", "a pin of theirs rules it out") if fault[0] == "pins" else fault
        paid = place.timeline.periods_up(place.rules(name).work.min)
        least = Duty(name, day, self.period, self.period + 1, (), paid, paid)
        known = set(maximum_faults(place, name, duties))
        faults = maximum_faults(place, name, [least, *(duty for duty in duties if duty.day != day)])
        return next(
            (
                (rule, f"with even the shortest shift there: {cause}")
                for rule, cause in faults
                if (rule, cause) not in known
            ),
            None,
        )

    def _is_full(self, own: list[Duty]) -> bool:
        heads, limits = self.joint.heads_without(self.standing.plan, own), self.joint.limits
        return any(one.counted(heads)[self.period] >= one.most[self.period] for one in limits if not one.on_break)

    def _with(self, name: str, old: list[Shift], shift: Shift) -> Reason:
        standing = self.standing
        plan = Plan(self.place, [*(one for one in standing.schedule.shifts if not old or one is not old[0]), shift])
        known = set(self.joint.violations(standing.plan, standing.excuses.fixed_until))
        joint = (one for one in self.joint.violations(plan, standing.excuses.fixed_until) if one not in known)
        if violation := standing.new_violation(name, plan.by_person[name]) or next(joint, None):
            cause = cause_of(violation) if violation.employee else violation.message
            return Reason(employee=name, rule=violation.rule, message=f"with the cheapest shift there: {cause}")
        cost = round(Outcome(self.joint, plan, {}).costs()[0] - self._cost, 6)
        price = f"which costs {cost:,.2f} more" if cost >= 0 else f"which would save {-cost:,.2f}"
        return Reason(employee=name, rule="cost", message=f"{_move(old, shift)}, {price}", cost=cost, shift=shift)


def _move(old: list[Shift], new: Shift) -> str:
    hours = f"{new.start:%H:%M}-{new.end:%H:%M}"
    if not old:
        return f"could come in {hours}"
    if (old[0].start, old[0].end) == (new.start, new.end):
        return f"could rearrange their shift, {hours}"
    return f"could work {hours} in place of {old[0].start:%H:%M}-{old[0].end:%H:%M}"
