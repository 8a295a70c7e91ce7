"""What a rule reads, and where it writes."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shiftloom_schemas import Problem
from shiftloom_schemas.people import Terms
from shiftloom_solver.employment import allowances
from shiftloom_solver.forecast import Forecast
from shiftloom_solver.model.calendar import weeks_of
from shiftloom_solver.model.graphs import Shapes
from shiftloom_solver.model.people import Person, Promises, Stint, stints_of
from shiftloom_solver.model.rows import Rows
from shiftloom_solver.pricing.arrays import FAR, POINT, WEEK_COLUMNS, Floats
from shiftloom_solver.rules.automaton import Automaton, Away, Regime, State
from shiftloom_solver.timeline import Timeline


class Setting:
    """What is the same for everybody. `free` is the first period that may still change."""

    def __init__(self, problem: Problem, timeline: Timeline, forecast: Forecast, rows: Rows, free: int) -> None:
        self.problem, self.timeline, self.forecast, self.rows = problem, timeline, forecast, rows
        self.free, self.weeks = free, weeks_of(timeline)
        self.letter_cost = np.zeros((len(rows.letters), timeline.periods))
        self.premium_rates = np.zeros(timeline.periods)  # as fractions of a wage

    @cached_property
    def hours_for_each(self) -> list[float]:
        """[week]: the hours that are forecast, over the number of people."""
        heads, day_start = max(1, len(self.problem.people)), self.timeline.day_start
        spans = (slice(*day_start[[week.days.start, week.days.stop]]) for week in self.weeks)
        return [self.forecast.staff[POINT, :, span].sum() * self.timeline.hours / heads for span in spans]


class Counted(NamedTuple):
    """What some of a person's days count as already: fixed shifts, work elsewhere, and leave and holidays."""

    stints: list[Stint]
    credit: float  # in periods
    credited_days: int

    @property
    def paid(self) -> float:
        return sum(stint.paid for stint in self.stints) + self.credit

    @property
    def paid_rounded_up(self) -> int:
        """Toward a minimum, part of a period counts as a whole one."""
        return sum(math.ceil(paid - 1e-9) for paid in (self.credit, *(stint.paid for stint in self.stints)))


def counted_already(person: Person, stints: list[Stint], timeline: Timeline, days: range) -> Counted:
    credits = []
    if person.employment.has_credits:
        worked = {timeline.date_at(day) for day in (person.under_way, *(one.day for one in stints)) if day is not None}
        found = (one for week in weeks_of(timeline) for one in person.employment.credits(week.first, worked).items())
        credits = [length / timeline.step for when, length in found if (when - timeline.dates[0]).days in days]
    return Counted([stint for stint in stints if stint.day in days], sum(credits), len(credits))


class Planned(NamedTuple):
    """For each count of units in a week, the hours that it stands for."""

    paid: Floats
    daily_overtime: Floats


class Sheet:
    """One person's part of the model. It starts with everything allowed and free, and each rule then writes on it."""

    def __init__(self, setting: Setting, person: Person, shapes: Shapes, promises: Promises) -> None:
        self.setting, self.timeline, self.site = setting, setting.timeline, setting.problem.site
        self.person, self.employee, self.employment = person, person.employee, person.employment
        self.promises, self.first_day, dates = promises, person.first_day, self.timeline.dates
        days = len(dates)

        # What rules read.
        self.terms = [self.employment.terms(day) for day in dates]
        self.contracts = [self.site.contracts[terms.contract] for terms in self.terms]  # [day]
        self.weeks = [self.employment.week(week.first) for week in setting.weeks]
        self.allowances = allowances(self.employment, dates)
        self._stints = stints_of(person, self.timeline)
        self.away = [one for one in self._stints if one.elsewhere and self.first_day <= one.day < days]
        self.stints = [one for one in self._stints if one not in self.away]  # before the first day, or after the last
        self.shell_paid = np.array([shell.paid for shell in shapes.graph.shells] or [1])
        self.wages = np.array([terms.hourly_cost for terms in self.terms]) * self.timeline.hours  # [day], for a period

        # The fields of `Staff`, which explains them.
        self.letter_cost = setting.letter_cost.copy()
        self.shell_pay = self.wages[:, None] * self.shell_paid
        self.shell_units = np.zeros(self.shell_pay.shape, dtype=np.int64)
        self.day_cost = np.zeros((days, 3))
        self.day_limits = np.tile(np.array([setting.free, FAR, 0, FAR, -1, -1]), (days, 1))
        self.week_limits = np.zeros((len(setting.weeks), WEEK_COLUMNS), dtype=np.int64)
        self.hours_cost: list[Floats] = []
        self.holes = np.zeros(1, dtype=bool)
        self.unit = self.carries_hours = self.first_state = self.ready = self.weekends_worked = 0
        self.levels, self.long_rest_over = 1, -1

        # The fields of `Regime`.
        self.automaton = Automaton(State(), days_capped=False)
        self.rest, self.weekly_rest, self.longest_run = [0] * days, [0] * days, [FAR] * days

        # What one rule leaves for another.
        self.barred = np.zeros(self.letter_cost.shape, dtype=bool)  # [letter, period]: what the person may not do
        self.hour_prices: list[Callable[[int, Planned], Floats]] = []  # from a week and its hours to their cost
        self.daily_overtime = np.zeros(self.shell_pay.shape)  # [day, shell], in hours
        self.counts_daily_overtime = self.understates_overtime = False

    @property
    def regime(self) -> Regime:
        away = (Away(one.day, self.timeline.floor(one.start), self.timeline.ceil(one.end)) for one in self.away)
        return Regime(self.automaton, tuple(self.rest), tuple(self.weekly_rest), tuple(self.longest_run), tuple(away))

    def counted(self, days: range) -> Counted:
        """`days` may reach outside the horizon, as far as its weeks do."""
        return counted_already(self.person, self._stints, self.timeline, days)

    def terms_to_the_tail(self) -> list[Terms]:
        """The terms on each date that has periods, which the date after the horizon's last may."""
        return [self.employment.terms(self.timeline.date_at(day)) for day in range(self.timeline.date_of.max() + 1)]
