"""What a set of shifts costs, and the demand and tasks that it leaves unmet."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from shiftloom_schemas import Problem
from shiftloom_schemas.schedule import Costs, Notice, Recourse, Shift, Shortfall
from shiftloom_schemas.site import Critical
from shiftloom_schemas.times import HOUR
from shiftloom_solver.audit.duty import WORK, Duty, Runs
from shiftloom_solver.audit.heads import ON_TASK
from shiftloom_solver.audit.hours import tally
from shiftloom_solver.audit.joint import JointRules, Plan
from shiftloom_solver.audit.pay import overtime, time_premium, wages
from shiftloom_solver.audit.shape import shape
from shiftloom_solver.audit.workplace import Stint, Week, Workplace
from shiftloom_solver.forecast.table import Floats, Forecast
from shiftloom_solver.timeline import Timeline

DECIMALS = 6  # A shortfall is rounded to this many decimals of a person, as anything smaller is floating-point noise.
SATURDAY = 5


@dataclass(frozen=True, kw_only=True)
class Assessment:
    cost: float
    """With scenarios, the expected cost. A scenario without a plan of its own is met by the shifts as they are."""
    costs: Costs
    shortfalls: list[Shortfall]
    expected_shortfall: float | None
    demand_hours: float
    short_hours: float
    scenario_costs: dict[str, float]
    """The cost if that scenario comes true on every day that has it. Other days count as expected."""
    warnings: list[Notice]
    outcome: "Outcome" = field(repr=False, compare=False)


def assess(
    problem: Problem,
    shifts: list[Shift],
    recourse: Sequence[Recourse] | Mapping[str, Sequence[Shift | Runs]] | None = None,
    *,
    timeline: Timeline | None = None,
    forecast: Forecast | None = None,
) -> Assessment:
    """Price shifts, whether or not they are legal."""
    place = Workplace(problem, timeline, forecast)
    named = recourse if isinstance(recourse, Mapping) else {plan.scenario: plan.shifts for plan in recourse or ()}
    outcome = Outcome(JointRules(place), Plan(place, shifts), {name: Plan(place, own) for name, own in named.items()})
    hours, charged = place.timeline.hours, place.timeline.charged
    return Assessment(
        cost=outcome.cost,
        costs=outcome.costs,
        shortfalls=_shortfalls(place, outcome.short),
        expected_shortfall=outcome.expected_shortfall(),
        demand_hours=float(place.forecast.staff[0, :, :charged].sum()) * hours,
        short_hours=float(outcome.short.sum()) * hours,
        scenario_costs=outcome.scenario_costs(),
        warnings=[*place.forecast.warnings, *outcome.undone_tasks(), *outcome.unmet_minima()],
        outcome=outcome,
    )


class Outcome:
    """How the shifts, and the plan for each scenario, meet the forecast.

    `cover` is [scenario, activity, period]. `short` is what the point forecast lacks, as [activity, period].
    """

    def __init__(self, joint: JointRules, main: Plan, recourse: dict[str, Plan]) -> None:
        self.place, self.joint, self.main, self.recourse = joint.place, joint, main, recourse
        forecast, timeline = self.place.forecast, self.place.timeline
        point = (main.heads + joint.history)[:ON_TASK]
        self.short = (forecast.staff[0] - point).round(DECIMALS).clip(min=0)[:, : timeline.charged]
        self.cover = np.repeat(point[None], len(forecast.weight), axis=0)
        # These are the first period of each day, and the end of the tail, which belongs to the last day.
        self._edges = [*timeline.day_start[:-1].tolist(), timeline.periods]
        for scenario, day, name in self._scenarios():
            if name in recourse:
                periods = slice(self._edges[day], self._edges[day + 1])
                heads = recourse[name].heads[:ON_TASK, periods]
                self.cover[scenario, :, periods] = heads + joint.history[:ON_TASK, periods]

    def _scenarios(self) -> Iterator[tuple[int, int, str]]:
        """Yield the number, the day and the name of each scenario of each day."""
        for day, names in enumerate(self.place.forecast.names):
            yield from ((scenario, day, name) for scenario, name in enumerate(names, 1))

    def _by_day(self, by_period: Floats) -> Floats:
        return np.add.reduceat(by_period, self._edges[:-1], axis=1)

    @cached_property
    def cost(self) -> float:
        """The expected cost."""
        return float(self._wages + self._overtime + self._other + self._expected(self._day_costs))

    @cached_property
    def costs(self) -> Costs:
        premiums, cover = self._overtime + self._expected(self._premiums), self._expected(self._cover)
        other = self._other + self._expected(self._fillings)
        parts = {"wages": self._wages, "premiums": premiums, "cover": cover, "other": other}
        return Costs(**{name: round(amount, DECIMALS) for name, amount in parts.items()})

    def _expected(self, by_day: Floats) -> float:
        return float((self.place.forecast.weight * by_day).sum(axis=0).sum())

    @cached_property
    def _wages(self) -> float:
        return sum(wages(self.place, duty) for duty in self.main.duties)

    @cached_property
    def _overtime(self) -> float:
        return sum(overtime_cost(self.place, name, duties) for name, duties in self.main.by_person.items())

    @cached_property
    def _other(self) -> float:
        """The rest of what is the same in every scenario."""
        place = self.place
        undone = sum(task.undone_cost for task in place.problem.tasks if task.id not in self.main.done)
        return undone + sum(comfort_cost(place, name, duties) for name, duties in self.main.by_person.items())

    # The next four depend on the scenario, and are [scenario, day].

    @cached_property
    def _day_costs(self) -> Floats:
        return self._fillings + self._premiums + self._cover

    @cached_property
    def _fillings(self) -> Floats:
        return self._in_each_scenario(filling_costs)

    @cached_property
    def _premiums(self) -> Floats:
        return self._in_each_scenario(premium_costs)

    @cached_property
    def _cover(self) -> Floats:
        return self._by_day(cover_costs(self.place, self.cover))

    def _in_each_scenario(self, by_day: Callable[[Workplace, Iterable[Duty]], Floats]) -> Floats:
        own = {name: by_day(self.place, plan.duties) for name, plan in self.recourse.items()}
        costs = np.tile(by_day(self.place, self.main.duties), (len(self.cover), 1))
        for scenario, day, name in self._scenarios():
            if name in own:
                costs[scenario, day] = own[name][day]
        return costs

    def scenario_costs(self) -> dict[str, float]:
        expected = (self.place.forecast.weight * self._day_costs).sum(axis=0)
        costs: dict[str, float] = {}
        for scenario, day, name in self._scenarios():
            costs[name] = costs.get(name, self.cost) + float(self._day_costs[scenario, day] - expected[day])
        return costs

    def expected_shortfall(self) -> float | None:
        """The expected staff-hours of unmet demand, or `None` if the problem has no scenarios."""
        forecast, timeline = self.place.forecast, self.place.timeline
        if not forecast.uncertain:
            return None
        short = (forecast.staff - self.cover).clip(min=0).sum(axis=1)
        short[:, timeline.charged :] = 0
        return float((forecast.weight * self._by_day(short)).sum()) * timeline.hours

    def undone_tasks(self) -> Iterator[Notice]:
        for task in self.place.problem.tasks:
            if task.id not in self.main.done:
                message = f"task {task.id} is not done, at a cost of {task.undone_cost:g}"
                yield Notice(code="task_undone", task=task.id, message=message)

    def unmet_minima(self) -> Iterator[Notice]:
        place = self.place
        for activity, short in zip(place.site.activities, self.short, strict=True):
            if activity.minimum_first and short.any():
                hours, first = short.sum() * place.timeline.hours, int(np.flatnonzero(short)[0])
                message = f"{activity.id} is {hours:g} staff-hours under its minimum, first at {place.clock(first)}"
                message += self.joint.obstacles(self.main, first, activity.id)
                yield Notice(code="minimum_cover_unmet", message=message)
        missed = (list(self.joint.unmet_minima(plan)) for plan in (self.main, *self.recourse.values()))
        yield from (Notice(code="staffing_minimum_unmet", message=cause) for cause in next(filter(None, missed), ()))


def _shortfalls(place: Workplace, short: Floats) -> list[Shortfall]:
    """List the shortfalls. Adjoining periods that lack the same number of people make one."""
    padded = np.pad(short, ((0, 0), (1, 1)))
    changes = padded[:, 1:] != padded[:, :-1]
    rows, starts = np.nonzero(changes[:, :-1] & (short > 0))
    ends = np.nonzero(changes[:, 1:] & (short > 0))[1] + 1
    names, time = list(place.activities), place.timeline.time
    found = sorted(zip(starts.tolist(), rows.tolist(), ends.tolist(), short[rows, starts].tolist(), strict=True))
    return [Shortfall(activity=names[row], start=time(start), end=time(end), staff=n) for start, row, end, n in found]


def person_cost(place: Workplace, name: str, duties: Sequence[Duty]) -> float:
    """All that one person's shifts cost, cover apart."""
    pay = sum(wages(place, duty) + time_premium(place, duty) for duty in duties) + overtime_cost(place, name, duties)
    return pay + comfort_cost(place, name, duties) + float(filling_costs(place, duties).sum())


def overtime_cost(place: Workplace, name: str, duties: Sequence[Duty]) -> float:
    if not any(contract.overtime or contract.daily_overtime for contract in place.employment[name].contracts):
        return 0.0
    return overtime(place, name, place.stints(name, duties))


def comfort_cost(place: Workplace, name: str, duties: Sequence[Duty]) -> float:
    """The prices of one person's wishes, and of fairness."""
    site, hours, cost = place.site, place.timeline.hours, 0.0
    for wish in place.wishes.get(name, ()):
        start, end = place.position(wish.start), place.position(wish.end)
        overlap = sum(max(0, min(end, duty.end) - max(start, duty.start)) for duty in duties)
        rate = site.preference_cost if wish.cost is None else wish.cost
        cost += (rate if wish.kind == "undesired" else -rate) * hours * overlap
    if site.fairness.hours or site.fairness.weekends:
        stints = place.stints(name, duties)
        cost += sum(unfair_hours_cost(place, name, week, stints) for week in place.weeks)
        here = {stint.day for stint in stints if not stint.elsewhere}
        weekends, days = (
            sorted(day for day in here if place.date_of(day).weekday() >= SATURDAY),
            range(len(place.timeline.dates)),
        )
        # Each weekend day in the horizon costs more than the one before, which spreads such days among the staff.
        cost += site.fairness.weekends * sum(earlier for earlier, day in enumerate(weekends) if day in days)
    return cost


def unfair_hours_cost(place: Workplace, name: str, week: Week, stints: list[Stint]) -> float:
    """The price of one person's distance from a fair share of a week's hours."""
    limits, timeline = place.employment[name].week(week.first).paid, place.timeline
    first, end = timeline.day_start[max(week.days.start, 0)], timeline.day_start[: week.days.stop + 1][-1]
    share = float(place.forecast.staff[0, :, first:end].sum()) * timeline.hours / len(place.people)
    share = max(share, (limits.min or timedelta(0)) / HOUR)
    share = share if limits.max is None else min(share, limits.max / HOUR)
    return place.site.fairness.hours * (timeline.hours * tally(place, name, stints, week.days).paid - share) ** 2


def premium_costs(place: Workplace, duties: Iterable[Duty]) -> Floats:
    """The premiums for times and days, summed by the day on which each shift starts."""
    by_day = np.zeros(len(place.timeline.dates))
    for duty in duties if place.site.premiums else ():
        by_day[duty.day] += time_premium(place, duty)
    return by_day


def filling_costs(place: Workplace, duties: Iterable[Duty]) -> Floats:
    """The costs of switches, productions and work, summed by the day on which each shift starts."""
    by_day, rates = np.zeros(len(place.timeline.dates)), place.forecast.work_cost
    shaped = any(rules.grammar or rules.switch_cost for rules in place.site.shift_rules.values())
    rated = bool(rates.any())
    for duty in duties if shaped or rated else ():
        by_day[duty.day] += shape(place, duty).cost if shaped else 0
        for kind, name, start, end in duty.placed() if rated else ():
            if kind == WORK and name in place.row:
                by_day[duty.day] += rates[place.row[name], start:end].sum() * place.timeline.hours
    return by_day


def cover_costs(place: Workplace, cover: NDArray[np.int64]) -> Floats:
    """The cost of under- and over-cover, as [scenario, period], given cover as [scenario, activity, period]."""
    forecast, charged = place.forecast, place.timeline.charged
    cost = np.zeros((len(cover), place.timeline.periods))
    for row, activity in enumerate(place.site.activities):
        under = (forecast.staff[:, row] - cover[:, row]).clip(min=0)
        over = (cover[:, row] - forecast.max_staff[:, row]).clip(min=0)
        if activity.penalty == "quadratic":
            under, over = under**2, over**2
        cost += _priced(under, forecast.under_cost[row], activity.critical_under)
        cost += _priced(over, forecast.over_cost[row], activity.critical_over)
    cost[:, charged:] = 0
    return cost * place.timeline.hours


def _priced(miss: Floats, rate: Floats, critical: Critical | None) -> Floats:
    """Charge a miss at `rate`. The part beyond a critical level is charged at the critical cost, if that is higher."""
    if critical is None:
        return miss * rate
    surcharge: Floats = (miss - critical.beyond).clip(min=0) * (critical.cost - rate).clip(min=0)
    return miss * rate + surcharge
