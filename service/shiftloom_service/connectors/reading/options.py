"""What the command line says about how a file is to be read."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from zoneinfo import ZoneInfo


class DateOrder(StrEnum):
    DMY = "dmy"
    MDY = "mdy"
    YMD = "ymd"


class DecimalMark(StrEnum):
    POINT = "point"
    COMMA = "comma"


class Pass(StrEnum):
    """Which of the two instants is meant by a time that daylight saving skips or repeats."""

    EARLIER = "earlier"
    LATER = "later"


class Gaps(StrEnum):
    """What a forecast says about times for which it has no value."""

    ZERO = "zero"
    KEEP = "keep"
    WHOLE_DAYS = "whole-days"


class Stamp(StrEnum):
    """The point of its interval that a row's time marks."""

    START = "start"
    MIDDLE = "middle"
    END = "end"


@dataclass(frozen=True)
class ReadOptions:
    encoding: str | None = None
    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    """From a field to the heading of its column."""
    defaults: Mapping[str, str] = field(default_factory=dict)
    """From a field to its value wherever the file gives none."""
    renames: Mapping[str, str] = field(default_factory=dict)
    where: Sequence[str] = ()
    """Each `HEADING=VALUE` or `HEADING!=VALUE`."""
    fill_down: bool = False
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    file_zone: ZoneInfo | None = None
    """The zone of times that have no offset, where that is not the site's."""
    clock_change: Pass | None = None
    note: Callable[[str], None] = lambda text: None
    """It is called with a sentence about each thing that was skipped or assumed."""
