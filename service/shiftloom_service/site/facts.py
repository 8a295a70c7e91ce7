"""Last-writer-wins values, and what changing one means for the schedule."""

from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta, timezone
from functools import lru_cache
from typing import Generic, TypeVar
from zoneinfo import ZoneInfo

from shiftloom_schemas.envelope import Event
from shiftloom_schemas.times import resolve

T = TypeVar("T")

Stamp = tuple[datetime, str, str]
Span = tuple[datetime, datetime]


def stamp_of(event: Event) -> Stamp:
    return event.time, event.source, event.id


@dataclass(slots=True)
class Fact(Generic[T]):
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
    everything: bool = False
    rules: bool = False
    """Whether a result from before the change may be illegal for anyone."""
    people: list[str] = field(default_factory=list)
    """Those whose shifts may have become illegal."""
    task: str | None = None
    absence: Span | None = None
    withdrawal: bool = False
    """Whether it takes back some of an absence of `people`, or of the hours that they punched."""
    weight: float = 0
    """The share of a week's inputs that changed. With `spans`, it counts for each."""


def local(when: datetime, zone: ZoneInfo) -> datetime:
    """The instant with the site's offset. The offset is fixed, so arithmetic counts elapsed time."""
    instant = when if when.tzinfo else resolve(when, zone)
    offset = instant.astimezone(zone).utcoffset() or timedelta(0)
    if offset == when.utcoffset() and not isinstance(when.tzinfo, ZoneInfo):
        return when
    return instant.astimezone(timezone(offset))


@lru_cache(maxsize=4096)
def midnight(day: date, zone: ZoneInfo) -> datetime:
    return datetime.combine(day, time(), zone).astimezone(UTC)


def period_start(when: datetime, zone: ZoneInfo, period: timedelta) -> datetime:
    return local(when - (when - midnight(when.astimezone(zone).date(), zone)) % period, zone)


def period_end(when: datetime, zone: ZoneInfo, period: timedelta) -> datetime:
    """The first boundary at or after `when`."""
    return period_start(when + period - timedelta.resolution, zone, period)


def spell_span(start: datetime, end: datetime) -> str:
    if start.time() == end.time() == time():
        last = end - timedelta(days=1)
        return f"on {start:%a %d %b}" if last.date() == start.date() else f"from {start:%a %d %b} to {last:%a %d %b}"
    until = f"{end:%H:%M}" if end.date() == start.date() else f"{end:%a %d %b %H:%M}"
    return f"from {start:%a %d %b %H:%M} to {until}"
