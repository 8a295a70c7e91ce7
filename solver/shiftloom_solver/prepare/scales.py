"""Two amounts of money that follow a problem's own prices, so that a problem in cents behaves as one in euros."""

import numpy as np
from numpy.typing import NDArray

from shiftloom_schemas import Problem
from shiftloom_solver.forecast import Forecast
from shiftloom_solver.model.parts import Heads
from shiftloom_solver.pricing.arrays import Floats, Rules
from shiftloom_solver.rules.cover import first_demand
from shiftloom_solver.rules.staffing import UNLIMITED
from shiftloom_solver.timeline import Timeline

ORDINARY_SHIFTS = 50  # `hard_cost` is never less than this many shifts at the dearest rate of cover
CHAIN = 16  # shifts that may have to change, each at every price at once, to find one more head for a minimum
WEEKEND_SHIFTS = 20  # the most that a horizon and the 35 days before it hold for one person


def typical_cost(problem: Problem, timeline: Timeline, forecast: Forecast, wages: Floats) -> float:
    """`Model.scale`: between what one spare person and one missing person cost for a period."""
    wanted, priced = forecast.staff.max(axis=0) > 0, _priced(problem, forecast)
    under, over = (rates * timeline.hours for rates in (forecast.under_cost, forecast.over_cost))
    spare = (wages.max(axis=1).mean() if len(wages) else 0) + (over[wanted].mean() if wanted.any() else 0)
    short = under[priced].mean() if priced.any() else 4 * spare
    return float(np.sqrt(spare * np.clip(short, spare, 10 * spare)) or short / 4 or 1)


def outranking_cost(
    problem: Problem, timeline: Timeline, forecast: Forecast, rules: Rules, wages: Floats, heads: Heads, scale: float
) -> float:
    """`Model.hard_cost`: the price of one head for one period, where that head comes before money.

    Even the smallest shortfall, in the rarest scenario, must cost more than anything that could be saved by allowing
    it. The price is no higher than that, since the search works best when its prices are of one size.
    """
    longest = int(rules.graphs.shell_length.max())
    ordinary = ORDINARY_SHIFTS * longest * max(scale, _dearest_cover(problem, timeline, forecast, wages))
    first = first_demand(problem, forecast)
    if not (first.any() or heads.least.any() or (heads.most < UNLIMITED).any()):
        return ordinary
    shifts = min(CHAIN, 2 * wages.size)
    dearest = _dearest_shift(problem, timeline, forecast, rules, wages, scale)
    at_stake = shifts * dearest + 2 * sum(task.undone_cost for task in problem.tasks)
    return max(ordinary, at_stake / _smallest_shortfall(first, forecast.weight[:, timeline.day_of]))


def _priced(problem: Problem, forecast: Forecast) -> NDArray[np.bool_]:
    """Each [activity, period] with demand that is only a matter of cost."""
    first = np.array([activity.minimum_first for activity in problem.site.activities])
    return np.asarray((forecast.staff.max(axis=0) > 0) & ~first[:, None])


def _dearest_cover(problem: Problem, timeline: Timeline, forecast: Forecast, wages: Floats) -> float:
    """The most that one person more or less can cost in one period, in wages and cover."""
    activities = problem.site.activities
    steepest = 2 * forecast.staff.max() if any(activity.penalty == "quadratic" for activity in activities) else 1
    short = steepest * forecast.under_cost[_priced(problem, forecast)].max(initial=0) * timeline.hours
    spare = forecast.over_cost.max() * timeline.hours + wages.max(initial=0)
    levels = (level for activity in activities for level in (activity.critical_under, activity.critical_over))
    return float(max(short, spare, *(level.cost * timeline.hours for level in levels if level)))


def _dearest_shift(
    problem: Problem, timeline: Timeline, forecast: Forecast, rules: Rules, wages: Floats, scale: float
) -> float:
    """The most that adding, dropping or moving one shift can cost, tasks aside. It reads every array of prices."""
    staff, changes = rules.staff, problem.site.replanning.prices
    cover = max(_dearest_cover(problem, timeline, forecast, wages), forecast.under_cost.max() * timeline.hours)
    wishes_and_work, whole_shift = (
        _dearest(staff.letter_cost),
        _dearest(staff.day_cost) + _dearest(rules.graphs.shell_cost),
    )
    switches_and_grammar = np.abs(rules.graphs.cost).max()
    daily_overtime = _dearest(staff.shell_pay - wages[:, :, None] * rules.graphs.shell_paid[staff.graph, None])
    overtime_and_fairness = (
        staff.hours_cost.max(initial=0) + daily_overtime + WEEKEND_SHIFTS * rules.contracts.weekend_cost
    )

    longest = int(rules.graphs.shell_length.max())
    by_the_hour = longest * timeline.hours * (changes.hour_cut + changes.hour_added + changes.activity)
    hours_of_pay = changes.short_notice_factor * (max(changes.add, changes.cancel, changes.move) + by_the_hour)
    pay = np.where(wages > 0, wages, scale).max(initial=0) / timeline.hours
    by_the_period = cover + wishes_and_work + switches_and_grammar
    return float(longest * by_the_period + whole_shift + overtime_and_fairness + hours_of_pay * pay)


def _dearest(costs: Floats) -> float:
    return float(np.abs(costs).max(where=np.isfinite(costs), initial=0))


def _smallest_shortfall(first: Floats, weight: Floats) -> float:
    """The least expected shortfall, in heads, that one more person could make good.

    `first` is [scenario, activity, period], and `weight` [scenario, period].
    """
    last_head = first - (np.ceil(first) - 1)
    expected = last_head * weight[:, None]
    return float(expected.min(where=(first > 0) & (expected > 0), initial=1))
