"""Instants, dates and periods on a site's own clock."""

from datetime import UTC, date, datetime, time, timedelta, timezone
from functools import lru_cache
from zoneinfo import ZoneInfo

from shiftloom_schemas.times import resolve

Span = tuple[datetime, datetime]


def local(when: datetime, zone: ZoneInfo) -> datetime:
    """Return the instant with the site's offset. The offset is fixed, so arithmetic on it counts elapsed time."""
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
    """Return the first boundary between periods at or after `when`."""
    return period_start(when + period - timedelta.resolution, zone, period)


def spell_span(start: datetime, end: datetime) -> str:
    if start.time() == end.time() == time():
        last = end - timedelta(days=1)
        return f"on {start:%a %d %b}" if last.date() == start.date() else f"from {start:%a %d %b} to {last:%a %d %b}"
    until = f"{end:%H:%M}" if end.date() == start.date() else f"{end:%a %d %b %H:%M}"
    return f"from {start:%a %d %b %H:%M} to {until}"
