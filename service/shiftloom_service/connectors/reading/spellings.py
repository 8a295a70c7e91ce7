"""The ways in which one cell spells a date, a time of day, or both."""

import re
import unicodedata
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone
from functools import lru_cache
from typing import NamedTuple

from shiftloom_schemas.times import DAY, HOUR, MINUTE, YEARS
from shiftloom_service.connectors.reading.options import DateOrder

SERIAL_EPOCH = datetime(1899, 12, 30)
SERIALS = range(32_874, 73_051)  # 1990 to 2099
MONTHS = [
    "january januar janvier enero",
    "february februar février febrero",
    "march märz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august août agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre diciembre",
]

_CLOCK = r"\d{1,2}(?:[:h]\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]\.?m\.?)?| ?[ap]\.?m\.?)"
_TIME = re.compile(
    rf"(?:^|(?<=\d)t|,? (?:at )?)(?P<clock>{_CLOCK})(?: ?(?:-|–|to) ?(?P<until>{_CLOCK}))?"
    r"(?: uhr)? ?(?P<zone>z|utc|gmt)?(?P<offset>[-+]\d\d(?::?\d\d)?)?$"
)
_ISO = re.compile(r"\d{4}-?\d\d-?\d\dt\d\d:?\d\d.*|\d{4}-\d\d-\d\d \d\d:\d\d(:[\d.]+( ?[-+]\d\d:\d\d)?)?")
_WEEKDAY = re.compile(
    r"^(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?|mo|di|mi|do|fr|sa|so)\b[., ]+"
)
_NUMERIC = re.compile(r"(\d{1,4})([-./ ]) ?(\d{1,2})\2 ?(\d{1,4})\.?")


class Spelling(NamedTuple):
    days: dict[DateOrder, date]
    """The date under each order with which the text makes sense. Empty for a time of day alone."""
    clock: timedelta | None = None
    until: timedelta | None = None
    """The end of a range such as `07:30 - 07:44`."""
    offset: timezone | None = None
    doubtful: bool = False
    """The offset could be the end of a range, as in `2027-03-01 07:00-08:00`."""


@lru_cache(maxsize=1 << 16)
def spell(text: str) -> Spelling | None:
    text = " ".join(unicodedata.normalize("NFKC", text).lower().split())
    with suppress(ValueError, OverflowError):
        return _spell(text)
    return None


def _spell(text: str) -> Spelling:
    if _WEEKDAY.fullmatch(f"{text} "):
        return Spelling({})
    if _ISO.fullmatch(text):
        with suppress(ValueError):  # 24:00
            return _of(datetime.fromisoformat(text.upper()))
    if re.fullmatch(r"1\d{9}(\d{3})?", text):
        return _of(datetime.fromtimestamp(int(text[:10]), UTC))
    if (serial := re.fullmatch(r"(\d{5})([.,]\d+)?", text)) and int(serial[1]) in SERIALS:
        spelling = _of(SERIAL_EPOCH + round(float(text.replace(",", ".")) * 1440) * MINUTE)
        return spelling if serial[2] else spelling._replace(clock=None)
    if re.fullmatch(r"0[.,]\d{3,}", text):
        return Spelling({}, round(float(text.replace(",", ".")) * 1440) * MINUTE)
    if not (found := _TIME.search(text)):
        return Spelling(_days(text))
    days = _days(text[: found.start()]) if found.start() else {}
    clock, until, offset = _clock(found["clock"]), found["until"], found["offset"]
    if until and days and re.search(r"\S-(0[1-9]|1[01]):00$|\S-0[239]:30$", text):
        return Spelling(days, clock, None, timezone(-_clock(until)), doubtful=found["clock"].count(":") < 2)
    if until and until.rstrip(".").endswith("m") and not found["clock"].rstrip(".").endswith("m"):
        raise ValueError(text)  # 1:00-5:00 pm
    zone = datetime.fromisoformat(f"2000-01-01T00:00{offset or 'Z'}").utcoffset() if offset or found["zone"] else None
    return Spelling(days, clock, _clock(until) if until else None, None if zone is None else timezone(zone))


def _of(when: datetime) -> Spelling:
    if when.year not in YEARS:
        raise ValueError(when)
    offset, clock = when.utcoffset(), timedelta(hours=when.hour, minutes=when.minute, seconds=when.second)
    return Spelling(dict.fromkeys(DateOrder, when.date()), clock, None, None if offset is None else timezone(offset))


def _clock(text: str) -> timedelta:
    hours, minutes, seconds = [*map(int, re.findall(r"\d+", text)), 0, 0][:3]
    if half := re.search("[ap]", text):
        if not 1 <= hours <= 12:
            raise ValueError(text)
        hours = hours % 12 + (12 if half[0] == "p" else 0)
    clock = hours * HOUR + timedelta(minutes=minutes, seconds=seconds)
    if minutes > 59 or seconds > 59 or clock > DAY:
        raise ValueError(text)
    return clock


def _days(text: str) -> dict[DateOrder, date]:
    text = _WEEKDAY.sub("", text)
    if found := re.fullmatch(r"(\d{4})[年년]? ?(\d\d|\d(?=[月월]))[月월]? ?(\d\d|\d(?=[日일]))[日일]?", text):
        return dict.fromkeys(DateOrder, _date(*found.groups()))
    if not (found := _NUMERIC.fullmatch(text)):
        return dict.fromkeys(DateOrder, _named(text))
    first, separator, middle, last = found.groups()
    if len(first) == 4:
        return dict.fromkeys(DateOrder, _date(first, middle, last))
    orders = {DateOrder.DMY: (last, middle, first), DateOrder.MDY: (last, first, middle)}
    if separator != "." and len(last) <= 2:
        orders[DateOrder.YMD] = first, middle, last
    days = {}
    for order, parts in orders.items():
        with suppress(ValueError):
            days[order] = _date(*parts)
    if not days:
        raise ValueError(text)
    return days


def _named(text: str) -> date:
    """`31 Jan 2024`, `January 31st, 2024`, `31-Jan-24` or `2024 January 31`."""
    parts = re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b| de ", " ", text))
    (word,) = (part for part in parts if not part.isdecimal())
    (month,) = {n for n, names in enumerate(MONTHS, 1) for name in names.split() if name.startswith(word)}
    first, last = (part for part in parts if part.isdecimal())
    return _date(first, str(month), last) if len(first) == 4 else _date(last, str(month), first)


def _date(year: str, month: str, day: str) -> date:
    found = date(int(year) + (0 if len(year) != 2 else 2000 if int(year) < 70 else 1900), int(month), int(day))
    if found.year not in YEARS:
        raise ValueError(year)
    return found
