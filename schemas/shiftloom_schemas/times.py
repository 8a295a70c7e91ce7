"""Durations, instants and clock windows as documents spell them."""

import re
from datetime import UTC, date, datetime, timedelta
from typing import Annotated, Literal, NamedTuple, Self, get_args
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BeforeValidator, PlainSerializer, PlainValidator, WithJsonSchema, model_validator

from shiftloom_schemas.base import Model, unknown

MINUTE = timedelta(minutes=1)
HOUR = timedelta(hours=1)
DAY = timedelta(days=1)
WEEK = timedelta(days=7)
MINUTES_A_DAY = 1440
YEARS = range(1970, 2200)

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
KindOfDay = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun", "holiday"]

_DURATION = re.compile(r"(?:(\d{1,4})d)?(?:(\d{1,5})h)?(?:(\d{1,7})m)?")
_ISO_DURATION = re.compile(r"p(?:(\d{1,4})d)?(?:t(?:(\d{1,5})h)?(?:(\d{1,7})m)?(?:0s)?)?")
_CLOCK = re.compile(r"(\d{1,2}):([0-5]\d)")


def parse_duration(value: object) -> timedelta:
    """Read `7h30m` or `PT7H30M`."""
    if isinstance(value, timedelta) and value >= timedelta(0):
        return value
    text = value.replace(" ", "").lower() if isinstance(value, str) else ""
    found = _DURATION.fullmatch(text) or _ISO_DURATION.fullmatch(text)
    if not found or not any(found.groups()):
        raise ValueError(f"{value!r:.40} is not a duration; write it like 15m, 8h, 7h30m or 14d")
    days, hours, minutes = (int(part or 0) for part in found.groups())
    return timedelta(days=days, hours=hours, minutes=minutes)


def format_duration(value: timedelta) -> str:
    hours, minutes = divmod(value // MINUTE, 60)
    return (f"{hours}h" if hours else "") + (f"{minutes}m" if minutes or not hours else "")


class Window(NamedTuple):
    """Minutes after local midnight. `end` passes 1440 when the window runs into the next day."""

    start: int
    end: int

    def __str__(self) -> str:
        end = self.end - MINUTES_A_DAY if self.end > MINUTES_A_DAY else self.end
        return f"{self.start // 60:02}:{self.start % 60:02}-{end // 60:02}:{end % 60:02}"


ALL_DAY = Window(0, MINUTES_A_DAY)


def parse_window(value: object) -> Window:
    """Read `07:00-22:00`. An end that is not after the start lies on the next day."""
    if isinstance(value, Window):
        return value
    clocks = [_CLOCK.fullmatch(part.strip()) for part in re.split("[-–]", value)] if isinstance(value, str) else []
    minutes = [int(clock[1]) * 60 + int(clock[2]) for clock in clocks if clock]
    if len(clocks) != 2 or len(minutes) != 2 or minutes[0] >= MINUTES_A_DAY or minutes[1] > MINUTES_A_DAY:
        raise ValueError(f"{value!r:.40} is not a range of clock times; write it like 07:00-22:00")
    start, end = minutes
    return Window(start, end if end > start else end + MINUTES_A_DAY)


def _parse_start_window(value: object) -> Window:
    if isinstance(value, str) and _CLOCK.fullmatch(value.strip()):
        value = f"{value}-{value}"
    window = parse_window(value)
    once = isinstance(value, str) and window.end - window.start == MINUTES_A_DAY and not value.endswith("24:00")
    return Window(window.start, window.start) if once else window


def _spelled_out(value: object) -> object:
    if isinstance(value, int | float) or (isinstance(value, str) and value.replace(".", "", 1).lstrip("+-").isdigit()):
        raise ValueError(f"{value!r:.40} is a number; write a date like 2027-03-01, or a time like 2027-03-01T08:00")
    return value


def _in_range(value: date) -> date:
    if value.year not in YEARS:
        raise ValueError(f"the year {value.year} is outside {YEARS.start} to {YEARS.stop - 1}")
    return value


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(unknown("time zone", name[:80], sorted(available_timezones()))) from None
    return name


def resolve(when: datetime, zone: ZoneInfo) -> datetime:
    """The instant, in UTC. A time with no offset is local to `zone`, and must name exactly one instant there."""
    if when.tzinfo is None:
        early, late = when.replace(tzinfo=zone, fold=0), when.replace(tzinfo=zone, fold=1)
        if early.utcoffset() != late.utcoffset():
            skipped = early.astimezone(UTC).astimezone(zone).replace(tzinfo=None) != when
            how = "skips" if skipped else "repeats"
            raise ValueError(f"daylight saving {how} {when:%Y-%m-%dT%H:%M} in {zone.key}; give the time an offset")
        when = early
    return when.astimezone(UTC)


def first_of_week(day: date, week_start: Weekday) -> date:
    """The date that opens the week of `day`, where weeks begin on `week_start`."""
    return day - (day.weekday() - WEEKDAYS.index(week_start)) % 7 * DAY


def dates_from(first: date, days: int) -> list[date]:
    return [first + n * DAY for n in range(days)]


def spell_weekday(weekday: Weekday) -> str:
    names = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
    return names[WEEKDAYS.index(weekday)]


def _text(example: str) -> WithJsonSchema:
    return WithJsonSchema({"type": "string", "examples": [example]})


Duration = Annotated[timedelta, PlainValidator(parse_duration), PlainSerializer(format_duration), _text("7h30m")]
Hours = Annotated[Window, PlainValidator(parse_window), PlainSerializer(str), _text("07:00-22:00")]
StartHours = Annotated[Window, PlainValidator(_parse_start_window), PlainSerializer(str), _text("06:00-10:00")]
Time = Annotated[datetime, BeforeValidator(_spelled_out), AfterValidator(_in_range), _text("2027-03-01T07:00")]
Date = Annotated[date, BeforeValidator(_spelled_out), AfterValidator(_in_range)]
Zone = Annotated[str, AfterValidator(_known_zone)]
WeeklyHours = dict[Weekday, list[Hours]]


class Limits(Model):
    """The shortest and the longest that something may last. Either side is optional."""

    min: Duration | None = None
    max: Duration | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(f"min {format_duration(self.min)} is above max {format_duration(self.max)}")
        return self
