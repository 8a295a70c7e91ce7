"""The values that events set, of which the latest wins, and what changing one means for the schedule."""

from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Generic, TypeVar

from shiftloom_schemas.envelope import Event
from shiftloom_schemas.people import Availability
from shiftloom_service.site.times import Span

T = TypeVar("T")

Stamp = tuple[datetime, str, str]
"""An event's time, source and id. Of two events about the same thing, the one with the greater stamp wins."""


def stamp_of(event: Event) -> Stamp:
    return event.time, event.source, event.id


@dataclass(slots=True)
class Fact(Generic[T]):
    """One entity's value, with the stamp of the event that set it."""

    stamp: Stamp
    at: datetime
    """When it arrived."""
    value: T | None = None
    """`None` records a removal."""


@dataclass(slots=True)
class Impact:
    """What a change to the inputs touches."""

    summary: str
    spans: list[Span] = field(default_factory=list)
    dates: list[tuple[date, date]] = field(default_factory=list)
    """Ranges of dates, from the first to the last. Unlike a span, one does not touch the night before it."""
    everything: bool = False
    since: date = date.min
    """`everything` leaves alone the weeks that end before this date."""
    rules: bool = False
    """Whether a result from before the change may be illegal for anyone."""
    people: list[str] = field(default_factory=list)
    """Those whose shifts may have become illegal."""
    task: str | None = None
    absence: Availability | None = None
    withdrawal: bool = False
    """Whether it takes back some of an absence of `people`, or of the hours that they punched."""
    hours: bool = False
    """Whether it gives `people` paid time away from the site: leave, or work elsewhere."""
    weight: float = 0
    """The share of a week's inputs that changed. With `spans`, it counts for each."""
