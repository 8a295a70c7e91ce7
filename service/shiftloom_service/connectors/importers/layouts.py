"""The columns of a forecast file: Shiftloom's own, one for each activity, Amazon Connect's and Calabrio's."""

import re
from dataclasses import replace
from zoneinfo import ZoneInfo

from shiftloom_service.connectors.reading.grids import Grid
from shiftloom_service.connectors.reading.header import Field, Header, bare_name, find_header
from shiftloom_service.connectors.reading.options import ReadOptions
from shiftloom_service.connectors.reading.spellings import spell
from shiftloom_service.connectors.reading.table import Table

QUANTILES = ("p10", "p50", "p90")
FIELDS = {
    "activity": Field("", "queue name, queue, skill, skill name, department, role", key=True),
    "date": Field("start date", "day", key=True),
    "year": Field(key=True),
    "month": Field(key=True),
    "start": Field("start time, start date time, date time, timestamp, interval start, period start, from", key=True),
    "time": Field("time of day", "hour, interval, time slot, slot, day part", key=True),
    "end": Field("end time, end date time, interval end, period end, to, until"),
    "step": Field("interval duration, interval length"),
    "staff": Field("staff needed, required staff, agents, headcount", "required, needed, people"),
    "volume": Field("incoming contact volume, calls, calls offered, offered, contacts, transactions", "tasks"),
    "handle_time": Field("average handle time, avg handle time, aht, task time"),
    "wrap_time": Field("after call work, acw, after task time"),
    "max_staff": Field(),
    **dict.fromkeys(QUANTILES, Field()),
    "relative_error": Field(),
    "scenario": Field(),
    "probability": Field(),
}
CALABRIO = ["activity", "start", "end", "volume", "handle_time", "wrap_time", "staff"]

_NO_ACTIVITY = re.compile(r"total.*|.*totals?|sum|week|weekday|day|dayofweek|id|row|index|unnamed0")
_NO_HEADCOUNT = re.compile(
    r"\b(sales|counts?|trans|transactions?|customers|footfall|visitors|orders|revenue|volume|guests|hours)\b", re.I
)


def open_forecast(grids: list[Grid], options: ReadOptions, wide: bool) -> Table:
    for grid in grids:
        for line, cells in grid.top()[:1]:
            if len(cells) >= 6 and all(re.fullmatch(r"\d{8} \d\d?:\d\d", cell) for cell in cells[1:3]):
                options.note("Read as Calabrio's layout.")
                return Table(Header(grid, line - 1, CALABRIO), FIELDS, options)
    header = find_header(grids, FIELDS, options)
    if {"queuename", "incomingcontactvolume"} <= set(map(bare_name, header.headings)):
        options.note(f"Read as Amazon Connect's layout, with times in {options.file_zone or 'UTC'}.")
        options = replace(options, file_zone=options.file_zone or ZoneInfo("UTC"))
    measures = ("activity", "staff", "volume") if wide else ()
    return Table(header, {key: field for key, field in FIELDS.items() if key not in measures}, options)


def activity_columns(table: Table, wide: bool, converts: bool) -> dict[str, str]:
    """Where each activity has a column of its own, add these as fields. Returns each field's activity."""
    times = [own for own in table.unused().values() if not own.isdecimal() and (when := spell(own)) and any(when)]
    if len(times) > 1:
        hint = "give each time a row of its own, with the columns activity, start and staff"
        raise table.error(f"the headings {times[0]!r} and {times[1]!r} are times; {hint}")
    if not wide and any(field in table for field in ("activity", "staff", "volume", "p50")):
        return {}
    found = {
        index: heading
        for index, heading in table.unused().items()
        if not _NO_ACTIVITY.fullmatch(bare_name(heading))
        and any(re.search(r"\d", row.cells[index]) for row in table.rows)
    }
    doubtful = len(found) == 1 or (
        not converts and bool(_NO_HEADCOUNT.search(" ".join(found.values()).replace("_", " ")))
    )
    if found and doubtful and not wide:
        listed = ", ".join(repr(heading) for heading in list(found.values())[:12])
        raise table.error(
            f"cannot tell what is counted under {listed}; pass --column staff=HEADING or --column volume=HEADING "
            "with --activity ID, or --wide if each heading is an activity"
        )
    if len(set(map(bare_name, found.values()))) < len(found):
        raise table.error(f"two of the columns {', '.join(map(repr, found.values()))} are the same activity")
    table.columns.update({f"column {index + 1}": index for index in found})
    if found:
        table.options.note(f"One column for each activity: {', '.join(map(repr, found.values()))}.")
    return {f"column {index + 1}": table.options.renames.get(heading, heading) for index, heading in found.items()}
