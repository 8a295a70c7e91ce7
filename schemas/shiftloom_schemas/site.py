"""A site: its clock, activities, rules and prices."""

import re
from collections import Counter
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field, model_validator

from shiftloom_schemas import limits
from shiftloom_schemas.base import Count, CountLimits, Fault, Id, Model, Money, Text, refuse, repeated, unknown
from shiftloom_schemas.notation import GrammarError, parse_grammar
from shiftloom_schemas.presets import PresetName, extend_preset
from shiftloom_schemas.public_holidays import Region
from shiftloom_schemas.rules import Contract, ShiftRules
from shiftloom_schemas.times import (
    ALL_DAY,
    HOUR,
    MINUTE,
    WEEKDAYS,
    Date,
    Duration,
    Hours,
    KindOfDay,
    Weekday,
    Zone,
    first_of_week,
    format_duration,
    spell_weekday,
)


class Critical(Model):
    """A miss of more than `beyond` people costs `cost` for each further staff-hour, in place of the usual rate."""

    beyond: Count
    cost: Money


class Activity(Model):
    id: Id
    name: Text | None = None
    min_run: Duration | None = None
    max_run: Duration | None = None
    under_cost: Money
    """Money for each staff-hour below demand."""
    over_cost: Money = 0
    """Money for each staff-hour above demand, or above the band where a series gives `max_staff`."""
    penalty: Literal["linear", "quadratic"] = "linear"
    """With `quadratic`, both rates apply to the square of a period's miss."""
    critical_under: Critical | None = None
    critical_over: Critical | None = None
    minimum_first: bool = False
    """Demand is met whenever it can be, whatever that costs."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        refuse(self._faults())
        return self

    def _faults(self) -> Iterator[Fault]:
        if self.max_run is not None and self.max_run < (self.min_run or MINUTE):
            yield ("max_run",), "max_run is below min_run, or zero"
        for side, critical, rate in (
            ("under", self.critical_under, self.under_cost),
            ("over", self.critical_over, self.over_cost),
        ):
            if critical and critical.cost < rate:
                yield (f"critical_{side}", "cost"), f"a critical miss cannot cost less than {side}_cost"
            if critical and self.penalty == "quadratic":
                yield (f"critical_{side}",), "a quadratic penalty takes no critical level"


class Staffing(Model):
    """Limits on heads in each period of some hours. Maxima always hold; minima are met whenever they can be."""

    hours: Hours = ALL_DAY
    days: list[Weekday] = list(WEEKDAYS)
    skill: Id | None = None
    """Counts only the people who hold this skill, whatever work they are doing."""
    at_work: CountLimits = CountLimits()
    on_break: CountLimits = CountLimits()


class SingleDate(Model):
    """A date that differs from its weekday."""

    date: Date
    name: Text | None = None
    hours: list[Hours] | None = Field(None, max_length=50)
    """Its opening hours. An empty list closes the site."""
    holiday: bool | None = None
    """Whether it is a holiday, whatever the public calendar says."""


class Premium(Model):
    """Extra pay for paid time in some hours of some days. Hours belong to the day on which they begin."""

    hours: Hours = ALL_DAY
    days: list[KindOfDay] = list(WEEKDAYS)
    premium: float = Field(ge=0, le=100)
    """A fraction of each person's own hourly cost, on top of it. Premiums add up."""


class Budget(Model):
    week: Money
    """The most wages in a week, premiums apart. Contractual minima come first, with a warning."""


class ChangePrices(Model):
    """What a change to a released shift costs, in hours of that person's pay."""

    add: Money = 2
    cancel: Money = 2
    move: Money = 1
    """A new start or end."""
    hour_cut: Money = 0.25
    """For each hour of the released shift that is no longer on the schedule."""
    hour_added: Money = 0.25
    """For each hour on shift outside the released one."""
    activity: Money = 0.1
    """For each hour inside the released shift that is spent differently."""
    notice: Duration = timedelta(days=7)
    """With less notice than this, prices rise in a straight line."""
    short_notice_factor: float = Field(2, ge=1, le=1000)
    """What prices are multiplied by at no notice."""


class Replanning(Model):
    preset: PresetName = None
    """Labour rules to start from. The fields beside it extend or override them."""
    freeze: Duration = timedelta(minutes=30)
    """This much of the future is fixed, as the past is."""
    no_show_after: Duration | None = None
    """Someone who has not punched in this long after their start is taken as absent. Off by default."""
    prices: ChangePrices = ChangePrices()

    @model_validator(mode="before")
    @classmethod
    def _extended(cls, given: object) -> object:
        return extend_preset(given, "replanning")


class PunchRules(Model):
    """How the service counts punches for the rules. Payroll keeps the real times."""

    grace: Duration = timedelta(minutes=15)
    """A punch this near to its planned time counts as on time."""
    overrun: Duration = timedelta(hours=1)
    """Punches that take a week past its maximum by no more than this give a warning, and move no shift."""

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        refuse(((name,), f"{name} cannot be longer than 24h") for name, length in self if length > 24 * HOUR)
        return self


class Fairness(Model):
    hours: Money = 0
    """Money for each squared hour between a person's paid hours in a week and their share.

    The share is the week's forecast hours over the head count, moved inside the person's `week` limits.
    """
    weekends: Money = 0
    """A Saturday or Sunday shift costs this for each earlier one of that person, in the horizon or the history."""


class Uncertainty(Model):
    samples: int = Field(16, ge=2, le=limits.SCENARIOS)
    """Scenarios drawn for a day whose forecast gives quantiles or a relative error."""
    budget: int = Field(128, ge=1, le=limits.SCENARIOS)
    """A day with more scenarios than this is reduced to this many."""
    correlation: float = Field(0.9, ge=0, le=1)
    """Of sampled errors one hour apart."""
    seed: int = Field(0, ge=0, lt=2**32)
    forecast_error: float = Field(0.1, ge=0, le=2)
    """The standard deviation of a point forecast, as a fraction of it. A change to a released week must pay under
    this error too. At 0 the forecast is taken as certain."""


class Site(Model):
    id: Id
    name: Text | None = None
    timezone: Zone
    period: Duration = timedelta(minutes=15)
    week_start: Weekday = "mon"
    currency: str | None = Field(None, examples=["USD"])
    """The three letters of its ISO 4217 code. It labels amounts, and converts none."""
    holidays: Region | None = None
    """Whose public holidays apply. They matter only through `premiums` and `opening_hours`."""
    opening_hours: dict[KindOfDay, list[Hours]] | None = None
    """A day left out is closed, and `holiday` replaces a holiday's weekday. With no weekday it is always open."""
    dates: list[SingleDate] = Field([], max_length=limits.SINGLE_DATES)
    max_on_break: Count | None = None
    activities: list[Activity] = Field(min_length=1, max_length=limits.ACTIVITIES)
    skills: list[Id] = Field([], max_length=limits.TASKS)
    """Skills that tasks or `staffing` may ask for, other than the activities."""
    shift_rules: dict[Id, ShiftRules] = Field(min_length=1, max_length=limits.RULE_SETS)
    contracts: dict[Id, Contract] = Field(min_length=1, max_length=limits.RULE_SETS)
    staffing: list[Staffing] = Field([], max_length=2_100)
    apart: list[Annotated[list[Id], Field(min_length=2, max_length=100)]] = Field([], max_length=limits.GROUPS_APART)
    """Groups of employees, of each of which no two are ever on shift at the same time."""
    premiums: list[Premium] = Field([], max_length=limits.PREMIUMS)
    budget: Budget | None = None
    preference_cost: Money = 5
    """Money for each hour on shift in an undesired time, and money back for each in a preferred one."""
    fairness: Fairness = Fairness()
    replanning: Replanning = Replanning()
    punches: PunchRules = PunchRules()
    uncertainty: Uncertainty = Uncertainty()

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @property
    def known_skills(self) -> list[str]:
        """Every skill that an employee may hold: the activities, `skills`, and those that `staffing` counts."""
        counted = (limit.skill for limit in self.staffing if limit.skill)
        return list(dict.fromkeys([*(activity.id for activity in self.activities), *self.skills, *counted]))

    def week_of(self, day: date) -> date:
        """The first date of the week that holds `day`."""
        return first_of_week(day, self.week_start)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not 5 * MINUTE <= self.period <= HOUR or HOUR % self.period:
            refuse([(("period",), "the period lasts from 5m to 1h, and divides an hour")])
        refuse(self._faults())
        return self

    def _faults(self) -> Iterator[Fault]:
        activities = [activity.id for activity in self.activities]
        yield from repeated("activities", activities)
        for name, contract in self.contracts.items():
            if contract.shift_rules not in self.shift_rules:
                cause = unknown("shift rules", contract.shift_rules, self.shift_rules)
                yield ("contracts", name, "shift_rules"), cause
            if contract.cycle and (since := contract.cycle.since) and since != self.week_of(since):
                weeks = f"the site's weeks begin on {spell_weekday(self.week_start)} (`week_start`)"
                yield ("contracts", name, "cycle", "from"), f"{weeks}, and {since} is a {since:%A}"
        if self.currency is not None and not re.fullmatch("[A-Z]{3}", self.currency):
            yield ("currency",), f"{self.currency[:20]!r} is not a currency; write three capital letters, as in USD"
        dates = Counter(one.date for one in self.dates)
        yield from (
            (("dates", n, "date"), f"{one.date} is given twice")
            for n, one in enumerate(self.dates)
            if dates[one.date] > 1
        )
        for n, group in enumerate(self.apart):
            if len(set(group)) < len(group):
                yield ("apart", n), "it names someone twice"
        for name, rules in self.shift_rules.items():
            for field in ("min", "step"):
                if (getattr(rules.work, field) or self.period) % self.period:
                    cause = f"not a whole number of {format_duration(self.period)} periods"
                    yield ("shift_rules", name, "work", field), cause
            if rules.grammar is not None:
                try:
                    parse_grammar(rules.grammar, tuple(activities), self.period)
                except GrammarError as error:
                    yield ("shift_rules", name, "grammar"), str(error)
