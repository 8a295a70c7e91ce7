"""Each person's limits on hours and days, less what their fixed shifts have used, and the state they start in."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from shiftloom_schemas import Problem
from shiftloom_schemas.rules import Contract
from shiftloom_schemas.times import DAY, Limits, resolve
from shiftloom_solver.errors import ProblemError
from shiftloom_solver.forecast import Forecast
from shiftloom_solver.model.calendar import SATURDAY, Week, weeks_of
from shiftloom_solver.model.contracts import State, automaton_of
from shiftloom_solver.model.graphs import Shapes
from shiftloom_solver.model.past import Person, paid_time
from shiftloom_solver.pricing.arrays import PAIRED, RESTED, Floats
from shiftloom_solver.pricing.bands import FAR
from shiftloom_solver.timeline import Timeline

LEAST_UNITS, MOST_UNITS, LEAST_DAYS, MOST_DAYS, NEEDED = range(5)
_SLACK = 1e-9


class Stint(NamedTuple):
    """A shift that the solver cannot change."""

    day: int
    start: datetime
    end: datetime
    paid: float  # periods


@dataclass(frozen=True)
class Weeks:
    """One person's rows of `Staff`."""

    unit: int
    carries: bool
    opening: tuple[int, ...]
    limits: list[tuple[int, int, int, int, int]]
    hours_cost: list[Floats]


class WeekBuilder:
    def __init__(self, problem: Problem, timeline: Timeline, forecast: Forecast) -> None:
        self.site, self.timeline, self.weeks = problem.site, timeline, weeks_of(timeline)
        self.automata = {name: automaton_of(c, problem, timeline) for name, c in problem.site.contracts.items()}
        heads = max(1, sum(employee.count or 1 for employee in problem.employees))
        spans = (slice(*timeline.day_start[[week.days.start, week.days.stop]]) for week in self.weeks)
        self.shares = [forecast.staff[0, :, span].sum() * timeline.hours / heads for span in spans]

    def stints(self, person: Person) -> list[Stint]:
        """Records and history, in order. On a date that has both, history tells what happened."""
        zone, step = self.timeline.zone, self.timeline.step
        stints = []
        for entry in person.history:
            start, end = resolve(entry.start, zone), resolve(entry.end, zone)
            stints.append(
                Stint(self.timeline.day(start), start, end, (end - start if entry.paid is None else entry.paid) / step)
            )
        punched = {stint.day for stint in stints}
        stints += [
            Stint(day, s.start, s.end, paid_time(s) / step) for day, s in person.records.items() if day not in punched
        ]
        return sorted(stints)

    def build(self, person: Person, shapes: Shapes) -> Weeks:
        contract, stints = self.site.contracts[person.employee.contract], self.stints(person)
        carries = contract.total != Limits()
        if carries and self.site.fairness.hours and len(self.weeks) > 1:
            cause = "fairness in hours is weekly, so it cannot go with a `total` over several weeks"
            raise ProblemError(("site", "contracts", person.employee.contract, "total"), cause)
        paid = [shell.paid for shell in shapes.graph.shells] or [1]
        counted = carries or contract.week != Limits() or contract.overtime or self.site.fairness.hours
        unit = math.gcd(*paid) if counted else 0
        limits, costs = [], []
        for number, week in enumerate(self.weeks):
            first = (week.monday - self.timeline.dates[0]).days
            own = [stint for stint in stints if first <= stint.day < first + 7]
            if carries:
                span = range(len(self.timeline.dates))
                counting = [stint for stint in stints if stint.day in span]
                least, most = self._units(contract.total, True, counting, unit, len(span) * max(paid))
            else:
                least, most = self._units(contract.week, week.whole, own, unit, len(week.days) * max(paid))
            days = len({stint.day for stint in own})
            least_days = max(0, (contract.days.min or 0) - days) if week.whole else 0
            most_days = 7 if contract.days.max is None else max(0, contract.days.max - days)
            limits.append((least, most, least_days, most_days, self._needs(contract, week, stints, person.first_day)))
            hours = (
                sum(stint.paid for stint in own) + unit * np.arange(most + 1, dtype=np.float64)
            ) * self.timeline.hours
            costs.append(self._hours_cost(person, contract, hours, self.shares[number]))
        return Weeks(unit, carries, self._opening(person, contract, stints), limits, costs)

    def _units(self, limits: Limits, has_minimum: bool, fixed: list[Stint], unit: int, reach: int) -> tuple[int, int]:
        if not unit:
            return 0, 0
        step = self.timeline.step
        least = (
            limits.min / step - sum(math.ceil(stint.paid - _SLACK) for stint in fixed)
            if limits.min and has_minimum
            else 0
        )
        most = reach if limits.max is None else min(reach, limits.max / step - sum(stint.paid for stint in fixed))
        return max(0, math.ceil(least / unit - _SLACK)), max(0, math.floor(most / unit + _SLACK))

    def _hours_cost(self, person: Person, contract: Contract, hours: Floats, share: float) -> Floats:
        cost, hour = np.zeros(len(hours)), timedelta(hours=1)
        for overtime in contract.overtime:
            cost += overtime.premium * person.employee.hourly_cost * np.maximum(hours - overtime.over / hour, 0)
        if self.site.fairness.hours:
            share = max(share, contract.week.min / hour if contract.week.min else 0)
            share = share if contract.week.max is None else min(share, contract.week.max / hour)
            cost += self.site.fairness.hours * (hours - share) ** 2
        return cost

    def _needs(self, contract: Contract, week: Week, stints: list[Stint], first_day: int) -> int:
        """The rests that a week must hold, less those that its fixed days already give it."""
        if not week.whole or not (contract.weekly_rest or contract.paired_days_off):
            return 0
        worked = {stint.day for stint in stints}
        past = range(week.days.start, min(first_day, week.days.stop))
        paired = any(a not in worked and b not in worked for a, b in pairwise(past))
        opens, closes = (self.timeline.time(self.timeline.day_start[day]) for day in (week.days.start, week.days.stop))
        free, longest = opens, timedelta(0)
        for stint in stints:
            if stint.day < past.stop:
                free, longest = max(free, stint.end), max(longest, stint.start - free)
        if len(past) == 7:
            longest = max(longest, closes - free)
        rested = longest >= (contract.weekly_rest or timedelta(0))
        return RESTED * (not rested) + PAIRED * (contract.paired_days_off and not paired)

    def _opening(self, person: Person, contract: Contract, stints: list[Stint]) -> tuple[int, ...]:
        timeline, first_day, days = self.timeline, person.first_day, len(self.timeline.dates)
        worked = {stint.day for stint in stints}
        ends = [stint.end for stint in stints if stint.day < days]
        week = next((week for week in self.weeks if first_day in week.days), None)
        rest_over = -1
        if week and contract.weekly_rest:
            opens, closes = timeline.day_start[[week.days.start, week.days.stop]]
            over = timeline.ceil(max([timeline.time(opens), *ends]) + contract.weekly_rest)
            rest_over = over if over <= closes else -1
        state = State(
            in_a_row=next(n for n in count() if first_day - 1 - n not in worked),
            days_off=int(week is not None and first_day > week.days.start and first_day - 1 not in worked),
        )
        following = next(n for n in count() if days + n not in worked)
        return (
            first_day,
            self.automata[person.employee.contract].number(state),
            timeline.ceil(max(ends) + contract.rest) if ends else 0,
            rest_over,
            sum((timeline.dates[0] + day * DAY).weekday() >= SATURDAY for day in worked if day < days),
            max(0, (contract.max_consecutive_days or FAR) - following),
        )
