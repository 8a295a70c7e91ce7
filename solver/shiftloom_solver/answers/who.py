"""Who can take this shift?"""

import numpy as np

from shiftloom_schemas import Problem, Schedule
from shiftloom_schemas.base import unknown
from shiftloom_schemas.schedule import Shift
from shiftloom_schemas.site import ChangePrices
from shiftloom_schemas.times import HOUR
from shiftloom_solver.answers.models import Candidate, Obstacle, WhoCan
from shiftloom_solver.answers.question import QuestionError
from shiftloom_solver.answers.standing import Planned, Standing, cause_of
from shiftloom_solver.audit.cost import person_cost
from shiftloom_solver.audit.duty import Duty, Violation
from shiftloom_solver.audit.hours import tally


def who_can_take(problem: Problem, schedule: Schedule, shift_id: str, after: Planned | None = None) -> WhoCan:
    """Everyone who could work the shift exactly as it is, on top of their own. The id may leave out the site.

    `after` is the next horizon, where that is planned apart.
    """
    shifts = {shift.id: shift for shift in schedule.shifts}
    if not (shift := shifts.get(shift_id) or shifts.get(f"{schedule.site}/{shift_id}")):
        raise QuestionError("shift", unknown("shift", shift_id[:300], shifts))
    standing = Standing(problem, schedule, Standing(*after) if after else None)
    place, by_person = standing.place, standing.plan.by_person
    duties, unreadable = place.reader.read_all([shift])
    if unreadable:
        raise QuestionError("shift", unreadable[0].message)
    duty = duties[0]
    # A shift that has begun is a record for its owner, but whoever takes it is held to the rules.
    standing.excuses.fixed_until = min(standing.excuses.fixed_until, duty.start)
    saved = _added_cost(standing, duty, [own for own in by_person[duty.employee] if own != duty])
    hours_of_pay = _adding_price(problem.site.replanning.prices, shift, schedule)

    candidates, refused = [], []
    for name in (name for name in place.people if name != duty.employee):
        taken, own = duty._replace(employee=name), by_person[name]
        if any(other.day == duty.day for other in own):
            message = f"already has a shift on {place.date_of(duty.day)}"
            refused.append(Obstacle(employee=name, rule="one_shift_a_day", message=message))
        elif violation := standing.new_violation(name, [*own, taken]) or _joint_violation(standing, duty, name):
            cause = cause_of(violation) if violation.employee else violation.message
            refused.append(Obstacle(employee=name, rule=violation.rule, message=cause))
        else:
            cost = round(_added_cost(standing, taken, own) - saved, 6)
            change_cost = hours_of_pay * place.terms(name, duty.day).hourly_cost
            message = _spell_week(standing, taken)
            candidates.append(Candidate(employee=name, cost=cost, change_cost=change_cost, message=message))
    candidates.sort(key=lambda candidate: candidate.cost + candidate.change_cost)
    return WhoCan(shift=shift, candidates=candidates, refused=refused)


def _joint_violation(standing: Standing, duty: Duty, name: str) -> Violation | None:
    """The heads stay the same, so only the rules about who they are, or what they earn, can break."""
    place, joint = standing.place, standing.joint
    personal = [limit for limit in joint.limits if not limit.is_for_everybody]
    if not (personal or place.site.budget):
        return None
    plan = standing.plan.handed_over(duty, name)
    for limit in (limit for limit in personal if limit.least.any()):
        heads = joint.count(limit, plan)
        for period in np.flatnonzero(heads < np.minimum(limit.least, joint.count(limit, standing.plan)))[:1].tolist():
            return Violation(limit.rule, None, f"it would leave {heads[period]} {limit.what} at {place.clock(period)}")
    return standing.new_joint_violation(plan)


def _added_cost(standing: Standing, duty: Duty, others: list[Duty]) -> float:
    place, name = standing.place, duty.employee
    return person_cost(place, name, [*others, duty]) - person_cost(place, name, others)


def _adding_price(prices: ChangePrices, shift: Shift, schedule: Schedule) -> float:
    """The price of adding the shift to someone's week, in hours of their pay.

    It rises as the notice gets shorter, and notice is counted from the end of fixed time.
    """
    if shift.status == "draft":
        return 0
    lateness = 0.0
    if schedule.fixed_until and prices.notice:
        lateness = min(1, max(0, 1 - (shift.start - schedule.fixed_until) / prices.notice))
    price = prices.add + prices.hour_added * ((shift.end - shift.start) / HOUR)
    return price * (1 + lateness * (prices.short_notice_factor - 1))


def _spell_week(standing: Standing, taken: Duty) -> str:
    """Say how much the person would work that week if they took the shift."""
    place = standing.place
    week = place.week_of(taken.day)
    stints = place.stints(taken.employee, [*standing.plan.by_person[taken.employee], taken])
    own = tally(place, taken.employee, stints, week.days)
    shifts = f"{len(own.stints)} shift{'s' * (len(own.stints) != 1)}"
    return f"would have {place.length(own.paid)} that week, in {shifts}{own.remark}"
