"""The occurrences of an iCalendar file's events."""

import re
from collections.abc import Iterator
from datetime import UTC, date, datetime, time
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from shiftloom_schemas.loading import InputError
from shiftloom_schemas.times import DAY, YEARS
from shiftloom_service.connectors.reading.dates import clock_change, instants_of
from shiftloom_service.connectors.reading.options import Pass, ReadOptions

OCCURRENCES = 50_000
RECURRING = ("RRULE", "RDATE", "RECURRENCE-ID")
_LEAVE = re.compile(r"\b(annual leave|paid leave|on leave|vacation|holidays?|pto)\b|^leave$", re.IGNORECASE)
TIMES = ("DTSTART", "DTEND", "DURATION", "EXDATE", *RECURRING)


class Occurrence(NamedTuple):
    key: str
    """It identifies the occurrence, and stays the same when that or its whole event is moved."""
    start: datetime
    end: datetime
    cancelled: bool
    free: bool
    says_leave: bool
    """Whether its title has a word for leave."""


def is_calendar(data: bytes) -> bool:
    return bool(re.search(rb"(?im)^\W{0,4}BEGIN:VCALENDAR", data[:1000].replace(b"\x00", b"")))


def read_calendar(
    name: str, text: str, zone: ZoneInfo, window: tuple[date | None, date], options: ReadOptions
) -> list[Occurrence]:
    """Read a calendar. An occurrence deleted from a series is returned as cancelled, so that an import withdraws it."""
    calendars = _parse(name, text)
    events = [event for calendar in calendars for event in calendar.walk("VEVENT")]
    if not events:
        raise InputError(f"{name}: the calendar has no events")
    lines = [number for number, line in enumerate(text.splitlines(), 1) if line.strip().upper() == "BEGIN:VEVENT"]
    for event, line in zip(events, lines, strict=False):
        event["X-PLACE"] = f"{name}, line {line}, event {str(event.get('SUMMARY', ''))[:60]!r}"
        _check(event)
        _include_last_day(event)
        event.setdefault("UID", f"{event.get('SUMMARY')} {event['DTSTART'].dt}")
    series = {event["UID"] for event in events if any(part in event for part in RECURRING)}
    if any("RRULE" in event and not {"COUNT", "UNTIL"} & set(_all(event, "RRULE")[0]) for event in events):
        options.note(f"Events that repeat for ever are followed until {window[1]}; see --until.")

    def expand() -> dict[str, Occurrence]:
        found = (
            _occurrence(one, one["UID"] in series, zone, options) for one in _between(name, calendars, zone, window)
        )
        return {one.key: one for one in found if one}

    kept = expand()
    if [event.pop("EXDATE") for event in events if "EXDATE" in event]:
        kept = {key: one._replace(cancelled=True) for key, one in expand().items()} | kept
    if not kept:
        days = sorted(_day(event["DTSTART"].dt) for event in events)
        raise InputError(f"{name}: its events start from {days[0]} to {days[-1]}, and none takes time before --until")
    if later := sum(_day(event["DTSTART"].dt) > window[1] for event in events):
        options.note(f"{later} events start after {window[1]}, and are left out; see --until.")
    return sorted(kept.values(), key=lambda one: (one.start, one.key))


def _parse(name: str, text: str) -> list[Any]:
    from icalendar import Calendar

    unfolded = re.sub(r"\n[ \t]", "", re.sub(r"\r+\n?", "\n", text))
    text = "\n".join(line.rstrip() for line in unfolded.split("\n"))
    whole = re.search(r"(?ims)^BEGIN:VCALENDAR.*^END:VCALENDAR", text)
    if not whole:
        raise InputError(f"{name}: the calendar stops before END:VCALENDAR; export it again")
    try:
        return list(Calendar.from_ical(whole[0], multiple=True))
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{name}: not a valid calendar: {error!s:.200}") from None


def _check(event: Any) -> None:
    place = event["X-PLACE"]
    for part, cause in event.errors:
        if part is None or part in TIMES:
            raise InputError(f"{place}: {part or 'a line'} cannot be read: {cause:.200}")
    if "DTSTART" not in event or any(isinstance(event.get(part), list) for part in ("DTSTART", "DTEND", "UID")):
        raise InputError(f"{place}: an event needs exactly one DTSTART, and at most one DTEND and UID")
    for part in ("DTSTART", "DTEND"):
        if part in event and "TZID" in event[part].params and getattr(event[part].dt, "tzinfo", UTC) is None:
            raise InputError(f"{place}: the calendar does not define the time zone {event[part].params['TZID']!r}")
    start, end = event["DTSTART"].dt, event["DTEND"].dt if "DTEND" in event else None
    if not all(isinstance(when, date) and when.year < YEARS.stop for when in (start, end or start)):
        raise InputError(f"{place}: DTSTART and DTEND must be dates before the year {YEARS.stop}")
    alike = type(start) is type(end) and (getattr(start, "tzinfo", None) is None) == (
        getattr(end, "tzinfo", None) is None
    )
    if (alike and end < start) or (end is None and "DURATION" in event and event["DURATION"].dt.days < 0):
        raise InputError(f"{place}: it ends ({end or 'by a negative DURATION'}) before it starts ({start})")
    if not all("FREQ" in rule for rule in _all(event, "RRULE")):
        raise InputError(f"{place}: its RRULE has no FREQ")
    if any(rule["FREQ"][0] in ("SECONDLY", "MINUTELY") for rule in _all(event, "RRULE")):
        raise InputError(f"{place}: it repeats more often than hourly, which no absence does")
    if any(rule.get("INTERVAL", [1])[0] < 1 for rule in _all(event, "RRULE")):
        raise InputError(f"{place}: the INTERVAL of its RRULE must be 1 or more")
    if "EXRULE" in event:
        raise InputError(f"{place}: EXRULE is obsolete, and is not followed; list the exceptions with EXDATE")


def _include_last_day(event: Any) -> None:
    """Extend a series of timed events that ends on a bare date. The programs that write that mean all of the date."""
    start = event["DTSTART"].dt
    for rule in _all(event, "RRULE") if isinstance(start, datetime) else ():
        if "UNTIL" in rule and type(last := rule["UNTIL"][0]) is date and last.year in YEARS:
            end = datetime.combine(last, time(23, 59, 59), start.tzinfo)
            rule["UNTIL"] = [end.astimezone(UTC) if start.tzinfo else end]


def _between(name: str, calendars: list[Any], zone: ZoneInfo, window: tuple[date | None, date]) -> Iterator[Any]:
    import recurring_ical_events

    start = datetime.combine(window[0] or date(YEARS.start, 1, 2), time(), zone)
    for calendar in calendars:
        try:
            found = recurring_ical_events.of(calendar).between(start, datetime.combine(window[1] + DAY, time(), zone))
        except (ValueError, TypeError, KeyError, OverflowError) as error:
            raise InputError(f"{name}: a recurrence cannot be followed: {error!s:.200}") from None
        if len(found) > OCCURRENCES:
            raise InputError(f"{name}: over {OCCURRENCES:,} occurrences; narrow them with --from and --until")
        yield from found


def _occurrence(event: Any, recurs: bool, zone: ZoneInfo, options: ReadOptions) -> Occurrence | None:
    first, last = event["DTSTART"].dt, event["DTEND"].dt
    if not isinstance(first, datetime) and last == first:
        last += DAY
    start, end = (_instant(when, event, zone, options) for when in (first, last))
    if end <= start:
        options.note(f"Skipped {event['X-PLACE']}, which takes no time.")
        return None
    original = event["RECURRENCE-ID"].dt if "RECURRENCE-ID" in event else first
    key = f"{event['UID']} {_instant(original, event, zone, options)}" if recurs else str(event["UID"])
    cancelled, free = (str(event.get(part, "")).upper() for part in ("STATUS", "TRANSP"))
    says_leave = bool(_LEAVE.search(str(event.get("SUMMARY", ""))))
    return Occurrence(key, start, end, cancelled == "CANCELLED", free == "TRANSPARENT", says_leave)


def _instant(when: date, event: Any, zone: ZoneInfo, options: ReadOptions) -> datetime:
    """Turn a calendar's time into an instant.

    RFC 5545 says which instant is meant by a time with a zone that daylight saving skips or repeats. For a time with no
    zone it does not, so the options decide.
    """
    if not isinstance(when, datetime):
        return datetime.combine(when, time(), zone).astimezone(UTC)
    if when.tzinfo:
        return when.astimezone(UTC)
    instants = instants_of(when, zone)
    if len(instants) == 2 and options.clock_change is None:
        raise InputError(f"{event['X-PLACE']}: {clock_change(when, zone)}, or pass --clock-change earlier or later")
    return instants[-1 if options.clock_change is Pass.LATER else 0]


def _day(when: date) -> date:
    return when.date() if isinstance(when, datetime) else when


def _all(event: Any, part: str) -> list[Any]:
    found = event.get(part, [])
    return found if isinstance(found, list) else [found]
