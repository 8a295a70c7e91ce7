"""The events that Shiftloom takes: their types, topics and data."""

from collections.abc import Iterator
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import AfterValidator, AwareDatetime, ConfigDict, Field, StringConstraints, model_validator

from shiftloom_schemas import limits
from shiftloom_schemas.base import Fault, Id, Model, refuse
from shiftloom_schemas.demand import Series, Task
from shiftloom_schemas.people import Availability, Employee, Pin
from shiftloom_schemas.site import Site
from shiftloom_schemas.times import DAY, Date, Time

Topic = Literal[
    "workforce", "availability", "forecasts", "punches", "schedule-updates", "shifts", "metrics", "dead-letters"
]
Attribute = Annotated[str, StringConstraints(min_length=1, max_length=256, pattern=r"^[^\x00-\x1f\x7f]+$")]
FORECAST_ONLY = ("scenario", "p50", "relative_error", "max_staff", "under_cost", "over_cost", "work_cost")


def _with_offset(when: Time) -> Time:
    if when.tzinfo is None:
        raise ValueError("an event's time needs an offset, as in 2027-03-01T07:00:00Z")
    return when


class Envelope(Model):
    """The CloudEvents 1.0 attributes. Extension attributes are allowed, and not read."""

    model_config = ConfigDict(extra="ignore")

    specversion: Literal["1.0"]
    id: Attribute
    source: Attribute
    """With `id`, it identifies a duplicate."""
    type: Attribute
    subject: Id
    """The site's id."""
    time: Annotated[Time, AfterValidator(_with_offset)]
    """For each entity, the greatest `(time, source, id)` wins."""


class Removal(Model):
    id: Id


class Cancellation(Model):
    """Withdraws an availability entry, a task or a pin."""

    id: Id
    cancelled: Literal[True]


class Release(Model):
    week: Date
    """Its first date, which falls on the site's `week_start`."""


class DemandData(Model):
    demand: list[Series] = Field(min_length=1)

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        refuse(self._faults())
        return self

    def _faults(self) -> Iterator[Fault]:
        if sum(1 + series.step * len(series.point) // DAY for series in self.demand) > limits.SERIES_DAYS:
            yield ("demand",), f"the series cover more than {limits.SERIES_DAYS} days in all; split the event"


class ForecastUpdate(DemandData):
    """Replaces the whole distribution of the periods that it covers."""


class Observation(DemandData):
    """The staff that were really needed. Each series gives `staff` alone."""

    def _faults(self) -> Iterator[Fault]:
        yield from super()._faults()
        for n, series in enumerate(self.demand):
            if field := next((name for name in FORECAST_ONLY if getattr(series, name) is not None), None):
                yield ("demand", n, field), "an observation gives `staff` alone; this belongs in a forecast"


class Punch(Model):
    employee: Id
    kind: Literal["in", "out", "break_start", "break_end"]
    at: Time
    cancelled: bool = False
    """Withdraws the punch with the same employee, kind and time."""


class Actual(Model):
    """A shift as punched."""

    employee: str
    start: AwareDatetime
    end: AwareDatetime
    break_minutes: float
    paid_minutes: float
    """Punched breaks are unpaid, beyond the paid breaks of the planned shift."""


Data = Site | Employee | Removal | Task | Pin | Release | Availability | Cancellation | DemandData | Punch


class EventType(NamedTuple):
    data: type[Data]
    topic: Topic
    summary: str
    cancellable: bool = False


INBOUND: dict[str, EventType] = {
    "site.configured": EventType(Site, "workforce", "A site's clock, activities, rules and prices."),
    "employee.upserted": EventType(Employee, "workforce", "An employee joins or changes."),
    "employee.removed": EventType(Removal, "workforce", "An employee leaves."),
    "task.upserted": EventType(Task, "workforce", "A task is added, changed or withdrawn.", True),
    "shift.pinned": EventType(Pin, "workforce", "A manager fixes a shift, a day off or an activity.", True),
    "week.released": EventType(Release, "workforce", "From now on, changes to this week have a price."),
    "availability.changed": EventType(Availability, "availability", "An absence or a preference.", True),
    "forecast.updated": EventType(ForecastUpdate, "forecasts", "New demand for some periods."),
    "demand.observed": EventType(Observation, "forecasts", "The staff that were really needed in some periods."),
    "punch.recorded": EventType(Punch, "punches", "Someone clocks in or out."),
}


def full_type(kind: str) -> str:
    """`week.released` as the `type` attribute spells it."""
    return f"shiftloom.{kind}.v1"
