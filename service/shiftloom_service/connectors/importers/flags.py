"""From the text of command-line flags to an importer's options."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any, TypeVar
from zoneinfo import ZoneInfo

from pydantic import TypeAdapter, ValidationError

from shiftloom_schemas.base import Id
from shiftloom_schemas.loading import InputError
from shiftloom_schemas.times import DAY, HOUR, MINUTE, Time, Zone, parse_duration, resolve
from shiftloom_service.connectors.importers.staffing import ServiceLevel, Workload
from shiftloom_service.connectors.reading.grids import tidy
from shiftloom_service.connectors.reading.numbers import parse_seconds
from shiftloom_service.connectors.reading.options import DateOrder, DecimalMark, Pass, ReadOptions

T = TypeVar("T")


def flag(name: str, parse: Callable[[str], T], text: str | None) -> T | None:
    return None if text is None else needed_flag(name, parse, text)


def needed_flag(name: str, parse: Callable[[str], T], text: str) -> T:
    try:
        return parse(text)
    except ValidationError as error:
        raise InputError(f"{name} {text!r}: {error.errors()[0]['msg'].removeprefix('Value error, ')}") from None
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None


def identifier(text: str) -> str:
    return TypeAdapter[str](Id).validate_python(tidy(text))


def zone(text: str) -> ZoneInfo:
    return ZoneInfo(TypeAdapter[str](Zone).validate_python(text))


def event_time(text: str | None, site_zone: ZoneInfo) -> datetime:
    given = flag("--time", lambda own: resolve(TypeAdapter[datetime](Time).validate_python(own), site_zone), text)
    return given or datetime.now(UTC)


def read_options(given: Mapping[str, Any], note: Callable[[str], None]) -> ReadOptions:
    activity = flag("--activity", identifier, given.get("activity"))
    return ReadOptions(
        encoding=given["encoding"],
        sheet=given["sheet"],
        columns=_pairs("--column", given["columns"]),
        defaults=_pairs("--default", given["defaults"]) | ({"activity": activity} if activity else {}),
        renames=_pairs("--rename", given["renames"]),
        where=given["where"] or (),
        fill_down=given.get("fill_down", False),
        decimal=flag("--decimal", DecimalMark, given.get("decimal")),
        date_order=flag("--date-order", DateOrder, given["date_order"]),
        file_zone=flag("--file-timezone", zone, given.get("file_timezone")),
        clock_change=flag("--clock-change", Pass, given.get("clock_change")),
        note=note,
    )


def _pairs(name: str, texts: Sequence[str] | None) -> dict[str, str]:
    for text in texts or ():
        if "=" not in text:
            raise InputError(f"{name}: {text!r} has no equals sign; see --help")
    return {tidy(left): tidy(right) for left, _, right in (text.partition("=") for text in texts or ())}


def step(text: str) -> timedelta:
    if not MINUTE <= (length := parse_duration(text)) <= 7 * DAY:
        raise ValueError("a row lasts from 1m to 7d")
    return length


def period(text: str) -> timedelta:
    if (length := parse_duration(text)) < 5 * MINUTE or HOUR % length:
        raise ValueError("the period lasts from 5m to 1h, and divides an hour")
    return length


def workload(rate: float | None, handle_time: str | None, service_level: str | None, shrinkage: str | None) -> Workload:
    if rate is not None and not 0 < rate < math.inf:
        raise InputError("--rate must be a number above zero")
    if rate is not None and (handle_time or service_level):
        raise InputError("pass --rate for transactions, or --handle-time and --service-level for calls; not both")
    return Workload(
        rate,
        flag("--handle-time", _handle_seconds, handle_time),
        flag("--service-level", _service_level, service_level),
        flag("--shrinkage", _share, shrinkage) or 0,
    )


def _handle_seconds(text: str) -> float:
    if not (seconds := parse_seconds(text)):
        raise ValueError("a call takes some time")
    return seconds


def _service_level(text: str) -> ServiceLevel:
    found = re.fullmatch(r"([1-9]\d?(?:\.\d{1,3})?)%?/(.+)", text.strip())
    if not found:
        raise ValueError(f"write {text!r} as a percentage below 100 and seconds, like 80/20")
    return ServiceLevel(float(found[1]) / 100, parse_seconds(found[2]))


def _share(text: str) -> float:
    found = re.fullmatch(r"(\d*\.?\d+) ?(%?)", text.strip())
    if not found or (share := float(found[1]) / (100 if found[2] else 1)) >= 1:
        raise ValueError(f"write {text!r} as a share below 1, like 0.3 or 30%")
    return share
