"""Why is this period short? For each person, name the hard rule that stops them, or what covering it would cost.

The rules that even the shortest shift would break are tried first. If there is none, the person's day is solved as a
small problem of its own, with the period pinned and the rest of the schedule kept as it is. The auditor then checks and
prices the shift that this finds.
"""

from collections.abc import Iterator
from datetime import datetime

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
from shiftloom_solver.audit.joint import Plan
from shiftloom_solver.audit.pin_conflict import pin_faults
from shiftloom_solver.audit.placement import skills_during
from shiftloom_solver.audit.tour import maximum_faults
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
    day = int(inquiries[0].place.timeline.day_of[inquiries[0].period])
    for name in sorted(people, key=lambda name: inquiries[0].place.terms(name, day).hourly_cost):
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
        self.joint = standing.joint
        self.outcome = Outcome(self.joint, standing.plan, {})
        self._priced: set[str] = set()

    def attempts(self, name: str) -> list[Reason]:
        """A reason for each date on which the person could start a shift that holds the period."""
        if self.activity not in skills_during(self.place, name, self.period, self.period + 1):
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
        near = free and self.period - eve < timeline.periods_up(self.place.rules(name, day - 1).longest)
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
        alone = one_day(self.standing, pin, day)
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
        if fault := self._full_limit(name, day):
            return fault
        for rule, cause in pin_faults(place, name, pin, day):
            return rule, "a pin of theirs rules it out" if rule == "pins" else cause
        paid = place.timeline.periods_up(place.rules(name, day).work.min)
        least = Duty(name, day, self.period, self.period + 1, (), paid, paid)
        known = set(maximum_faults(place, name, duties))
        for rule, cause in maximum_faults(place, name, [least, *(duty for duty in duties if duty.day != day)]):
            if (rule, cause) not in known:
                return rule, f"with even the shortest shift there: {cause}"
        return None

    def _full_limit(self, name: str, day: int) -> Fault | None:
        """A limit on heads that the other people already reach in the period."""
        for limit, full in self.standing.full_limits(name, day):
            if full[self.period] and limit.people:
                return "apart", f"is kept apart from {' and '.join(one for one in limit.people if one != name)}"
            if full[self.period] and limit.doing == "at work":
                whom = f" with the skill {limit.skill}" if limit.skill else ""
                return "at_work", f"as many{whom} are at work as `staffing` allows"
        return None

    def _judge(self, name: str, old: list[Shift], shift: Shift) -> Reason:
        """Put `shift` in place of the person's old one, and report the rule that this breaks or what it costs."""
        standing = self.standing
        plan = Plan(self.place, [*(one for one in standing.schedule.shifts if not old or one is not old[0]), shift])
        if violation := standing.new_violation(name, plan.by_person[name]) or standing.new_joint_violation(plan):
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
