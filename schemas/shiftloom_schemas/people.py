"""Employees, and what is known of their time."""

from collections.abc import Iterator
from datetime import date
from typing import Literal, NamedTuple, Self

from pydantic import Field, model_validator

from shiftloom_schemas import limits
from shiftloom_schemas.base import Fault, Id, Model, Money, Text, refuse
from shiftloom_schemas.schedule import Segment
from shiftloom_schemas.times import Date, Duration, Time, WeeklyHours


class Terms(NamedTuple):
    """An employee's terms on one date."""

    contract: str
    hourly_cost: float
    skills: list[str]


class TermsChange(Model):
    """New terms from a date on. A field that is left out stays as it was."""

    since: Date = Field(alias="from")
    contract: Id | None = None
    hourly_cost: Money | None = None
    skills: list[Id] | None = Field(None, max_length=limits.ACTIVITIES + limits.TASKS)


class Employee(Model):
    id: Id
    name: Text | None = None
    count: int | None = Field(None, ge=1, le=limits.STAFF)
    """Stands for this many identical people, named `id#1`, `id#2` and so on."""
    contract: Id
    skills: list[Id] = Field(max_length=limits.ACTIVITIES + limits.TASKS)
    hourly_cost: Money
    weekly_availability: WeeklyHours | None = None
    """When they can work, each week. A day left out is unavailable. Without this field, always."""
    starts_on: Date | None = None
    """The first date on which a shift may start."""
    leaves_on: Date | None = None
    """The last date on which a shift may start."""
    changes: list[TermsChange] = Field([], max_length=limits.TERM_CHANGES)
    """In any order. `contract`, `hourly_cost` and `skills` hold before the earliest."""

    @property
    def people(self) -> list[str]:
        """The names that this entry's shifts carry."""
        return [self.id] if self.count is None else [f"{self.id}#{n + 1}" for n in range(self.count)]

    @property
    def all_terms(self) -> list[Terms]:
        """The first terms, and those after each change."""
        return [self.terms_on(day) for day in sorted([date.min, *(change.since for change in self.changes)])]

    def terms_on(self, day: date) -> Terms:
        terms = Terms(self.contract, self.hourly_cost, self.skills)
        for change in sorted(self.changes, key=lambda change: change.since):
            if change.since <= day:
                given = {field: getattr(change, field) for field in Terms._fields}
                terms = terms._replace(**{field: value for field, value in given.items() if value is not None})
        return terms

    def is_employed(self, day: date) -> bool:
        return (self.starts_on or day) <= day <= (self.leaves_on or day)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        refuse(self._faults())
        return self

    def _faults(self) -> Iterator[Fault]:
        if self.starts_on and self.leaves_on and self.leaves_on < self.starts_on:
            yield ("leaves_on",), f"{self.leaves_on} is before starts_on"
        dates = [change.since for change in self.changes]
        for n, day in enumerate(dates):
            if day in dates[:n]:
                yield ("changes", n, "from"), f"an earlier entry is also from {day}; join the two"


class Availability(Model):
    id: Id
    employee: Id
    """One person, or the id of an entry with `count` for all of its people."""
    kind: Literal["unavailable", "preferred", "undesired", "piece", "leave", "elsewhere"]
    """On a date with a `piece`, the shift is exactly that date's pieces of work, with breaks between them.

    `leave` covers whole dates, on which no shift starts. `elsewhere` is one shift at another site.
    """
    start: Time
    end: Time
    cost: Money | None = None
    """For `preferred` and `undesired`, in place of the site's `preference_cost`."""
    credit: Duration | None = None
    """The paid time that it counts as in all: for `leave` in place of `day_credit`, for `elsewhere` of its length."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.credit is not None and self.kind not in ("leave", "elsewhere"):
            refuse([(("credit",), f"only `leave` and `elsewhere` count as paid time, and this is `{self.kind}`")])
        return self


class Pin(Model):
    """A manager's decision, which the solver keeps."""

    id: Id
    employee: Id
    kind: Literal["shift", "day_off", "activity", "break"]
    """`shift` fixes a start and an end. `activity` and `break` fix what is done from `start` to `end`."""
    date: Date | None = None
    """The day off; otherwise the date on which the shift starts, if that is not the date of `start`."""
    start: Time | None = None
    end: Time | None = None
    activity: Id | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        needed = {"day_off": ["date"], "activity": ["start", "end", "activity"]}.get(self.kind, ["start", "end"])
        refuse(((field,), f"a {self.kind} pin needs `{field}`") for field in needed if getattr(self, field) is None)
        return self


class Worked(Model):
    """A shift that is not the solver's to plan.

    Before or after the horizon it counts for rest, days in a row and weekends, and its segments count as cover.
    Inside the horizon it is what really happened: it replaces that date's planned shift in weekly totals and rest.
    """

    employee: Id
    start: Time
    end: Time
    paid: Duration | None = None
    """The default is all of it."""
    segments: list[Segment] = []


class PaidWeek(Model):
    """A person's paid time in a week outside the horizon, as a cycle counts it. It stands in for their history."""

    employee: Id
    week: Date
    """Its first date."""
    paid: Duration | None = None
    """Credit and work elsewhere included. Without it the week is not settled, whatever history it has."""
