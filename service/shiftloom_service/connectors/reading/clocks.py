"""Whether a file's times of day can be taken as written: on the 24-hour clock, and in the zone that we assume."""

import re
from collections.abc import Sequence
from datetime import tzinfo

from shiftloom_service.connectors.reading.spellings import spell
from shiftloom_service.connectors.reading.table import Table

_HOUR = re.compile(r"(?<![\d:])(\d\d?):\d\d")
_HALF = re.compile(r"\d ?[ap]\.?m\b", re.IGNORECASE)
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
SMALL_HOURS = range(1, 6)


def check_twelve_hours(table: Table, fields: Sequence[str]) -> None:
    """Refuse times that may be on the 12-hour clock.

    `1:00` is one at night only in a file that shows the 24-hour clock somewhere, as `08:00` or `13:00` does.
    """
    doubtful = None
    for row, field in table.cells(fields):
        for hour in () if _HALF.search(row[field]) else _HOUR.findall(row[field]):
            if hour.startswith("0") or int(hour) > 12 or _ISO_DATE.match(row[field]):
                return
            if doubtful is None and int(hour) in SMALL_HOURS:
                doubtful = row, field, hour
    if doubtful:
        row, field, hour = doubtful
        cause = f"{row[field]!r} could be in the afternoon or at night, as no time in the file shows the 24-hour clock"
        raise row.error(field, f"{cause}; write the hour as 0{hour} or {int(hour) + 12}, or add am and pm")


def check_zone_column(table: Table, fields: Sequence[str], zone: tzinfo) -> None:
    """Refuse a file with a column that names another time zone, unless every time has its own offset."""
    spellings = (spell(row[field]) for row, field in table.cells(fields))
    if not table.options.file_zone and any(own and own.clock is not None and not own.offset for own in spellings):
        hint = "name the zone of the file's times with --file-timezone"
        table.check_unused(lambda cell: cell not in ("", str(zone)), hint, under=r"timezone|^tz$|utcoffset")
