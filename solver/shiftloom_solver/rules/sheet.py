"""What a rule reads, and where it writes."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from shiftloom_schemas import Problem
from shiftloom_solver.forecast import Forecast
from shiftloom_solver.model.calendar import Week, weeks_of
from shiftloom_solver.model.graphs import Shapes
from shiftloom_solver.model.people import Person, Promises, Stint, stints_of
from shiftloom_solver.model.rows import Rows
from shiftloom_solver.pricing.arrays import FAR, POINT, Floats
from shiftloom_solver.rules.automaton import automaton_of
from shiftloom_solver.timeline import Timeline


class Setting:
    """What is the same for everybody. `free` is the first period that may still change."""

    def __init__(self, problem: Problem, timeline: Timeline, forecast: Forecast, rows: Rows, free: int) -> None:
        self.problem, self.timeline, self.forecast, self.rows = problem, timeline, forecast, rows
        self.free, self.weeks = free, weeks_of(timeline)
        self.letter_cost = np.zeros((len(rows.letters), timeline.periods))
        self.automata = {name: automaton_of(own, problem, timeline) for name, own in problem.site.contracts.items()}

    @cached_property
    def hours_for_each(self) -> list[float]:
        """[week]: the hours that are forecast, over the number of people."""
        heads, day_start = max(1, len(self.problem.people)), self.timeline.day_start
        spans = (slice(*day_start[[week.days.start, week.days.stop]]) for week in self.weeks)
        return [self.forecast.staff[POINT, :, span].sum() * self.timeline.hours / heads for span in spans]


class Sheet:
    """One person's part of the model. It starts with everything allowed and free, and each rule then writes on it.

    Apart from `barred` and `hour_prices`, what rules write are the fields of `Staff`, which explains them.
    """

    def __init__(self, setting: Setting, person: Person, shapes: Shapes, promises: Promises) -> None:
        self.setting, self.timeline, self.site = setting, setting.timeline, setting.problem.site
        self.person, self.employee, self.shapes, self.promises = person, person.employee, shapes, promises
        self.contract, self.stints = self.site.contracts[self.employee.contract], stints_of(person, self.timeline)
        days = len(self.timeline.dates)

        self.letter_cost = setting.letter_cost.copy()  # [letter, period]
        self.barred = np.zeros(self.letter_cost.shape, dtype=bool)  # [letter, period]: what the person may not do
        self.day_cost = np.zeros((days, 3))
        self.day_limits = np.tile(np.array([setting.free, FAR, 0, FAR, -1, -1]), (days, 1))
        self.week_limits = np.zeros((len(setting.weeks), 5), dtype=np.int64)
        self.hour_prices: list[Callable[[int, Floats], Floats]] = []  # from a week and its paid hours to their cost
        self.hours_cost: list[Floats] = []
        self.wage, self.first_day = self.employee.hourly_cost * self.timeline.hours, person.first_day
        self.unit = self.carries_hours = self.first_state = self.ready = self.weekends_worked = 0
        self.long_rest_over, self.last_run = -1, FAR

    def stints_in(self, week: Week) -> list[Stint]:
        """The fixed shifts of a whole week, also on its dates outside the horizon."""
        monday = (week.monday - self.timeline.dates[0]).days
        return [stint for stint in self.stints if monday <= stint.day < monday + 7]
