"""The work to be done: demand for activities, and tasks."""

from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import Field, model_validator

from shiftloom_schemas import limits
from shiftloom_schemas.base import Fault, Id, Model, Money, Staff, Text, refuse
from shiftloom_schemas.times import DAY, Duration, Time

Levels = Annotated[list[Staff], Field(min_length=1, max_length=limits.SERIES_VALUES)]
Rates = Annotated[list[Money], Field(min_length=1, max_length=limits.SERIES_VALUES)]

LISTS = ("staff", "p10", "p50", "p90", "max_staff", "under_cost", "over_cost", "work_cost")


class Series(Model):
    """Staff needed for one activity, one value a step. A later series overrides an earlier one."""

    activity: Id
    start: Time
    step: Duration
    staff: Levels | None = None
    """Required, unless the three quantiles are given."""
    scenario: Id | None = None
    probability: float | None = Field(None, gt=0, le=1)
    p10: Levels | None = None
    p50: Levels | None = None
    p90: Levels | None = None
    relative_error: float | None = Field(None, ge=0, le=2)
    """The standard deviation of demand, as a fraction of `staff`."""
    max_staff: Levels | None = None
    """Makes `staff` the bottom of a band: over-cover is charged only above this."""
    under_cost: Rates | None = None
    """In place of the activity's rate, step by step."""
    over_cost: Rates | None = None
    """In place of the activity's rate, step by step."""
    work_cost: Rates | None = None
    """Money for each staff-hour on this activity, on top of wages."""

    @property
    def point(self) -> list[float]:
        """The staff needed, or their median."""
        return self.staff or self.p50 or []

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        refuse(self._faults())
        return self

    def _faults(self) -> Iterator[Fault]:
        quantiles = [q for q in (self.p10, self.p50, self.p90) if q]
        if not self.step:
            yield ("step",), "the step must be above zero"
        if self.step * len(self.point) > 400 * DAY:
            yield ("step",), "a series covers 400 days at most"
        if len(quantiles) in (1, 2):
            yield (), "give all of p10, p50 and p90, or none"
        elif not self.point:
            yield ("staff",), "give `staff`, or the quantiles p10, p50 and p90"
        if quantiles and self.relative_error is not None:
            yield ("relative_error",), "give quantiles or a relative error, not both"
        if (self.scenario is None) != (self.probability is None):
            yield ("probability" if self.scenario else "scenario",), "`scenario` and `probability` go together"
        for field in ("p50", "relative_error", "under_cost", "over_cost", "work_cost"):
            if self.scenario and getattr(self, field) is not None:
                yield (field,), "this belongs on the point forecast, not on a scenario"
        for field in LISTS:
            if (values := getattr(self, field)) and self.point and len(values) != len(self.point):
                yield (field,), f"{len(values)} values, where the series has {len(self.point)}"
        for low, high in (("p10", "p50"), ("p50", "p90"), ("staff", "max_staff")):
            for n, (below, above) in enumerate(zip(getattr(self, low) or [], getattr(self, high) or [], strict=False)):
                if above < below:
                    yield (high, n), f"{above:g} is below {low}, {below:g}"


class Task(Model):
    """A piece of work done once, without interruption, wholly between `start` and `end`."""

    id: Id
    name: Text | None = None
    length: Duration
    start: Time
    end: Time
    skill: Id | None = None
    """Without one, anybody can do it."""
    staff: int = Field(1, ge=1, le=100)
    """People who do it together."""
    undone_cost: Money
    after: list[Id] = Field([], max_length=limits.TASKS)
    """Tasks that must be done, and finished, before this one starts."""

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if not self.length or self.length > DAY:
            refuse([(("length",), "a task lasts from one period to 24h")])
        return self
