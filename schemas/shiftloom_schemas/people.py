"""Employees, and what is known of their time."""

from typing import Literal, Self

from pydantic import Field, model_validator

from shiftloom_schemas import limits
from shiftloom_schemas.base import Id, Model, Money, Text, refuse
from shiftloom_schemas.schedule import Segment
from shiftloom_schemas.times import Date, Duration, Time, WeeklyHours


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

    @property
    def people(self) -> list[str]:
        """The names that this entry's shifts carry."""
        return [self.id] if self.count is None else [f"{self.id}#{n + 1}" for n in range(self.count)]

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.starts_on and self.leaves_on and self.leaves_on < self.starts_on:
            refuse([(("leaves_on",), f"{self.leaves_on} is before starts_on")])
        return self


class Availability(Model):
    id: Id
    employee: Id
    """One person, or the id of an entry with `count` for all of its people."""
    kind: Literal["unavailable", "preferred", "undesired", "piece"]
    """On a date with a `piece`, the shift is exactly that date's pieces of work, with breaks between them."""
    start: Time
    end: Time
    cost: Money | None = None
    """For `preferred` and `undesired`, in place of the site's `preference_cost`."""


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
