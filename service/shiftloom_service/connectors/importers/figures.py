"""The figures in each row of a forecast."""

import re
from collections.abc import Iterator, Mapping
from datetime import timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

from shiftloom_schemas.demand import Series
from shiftloom_service.connectors.importers.flags import step as parse_step
from shiftloom_service.connectors.importers.intervals import Entry, Track
from shiftloom_service.connectors.importers.layouts import QUANTILES
from shiftloom_service.connectors.importers.staffing import Workload
from shiftloom_service.connectors.reading.dates import Dates, check_half_day
from shiftloom_service.connectors.reading.numbers import Numbers
from shiftloom_service.connectors.reading.table import Row, Table

NUMERIC = ("staff", "volume", "handle_time", "wrap_time", "max_staff", *QUANTILES, "relative_error", "probability")
BRIEFEST_CALL_SECONDS = 20


class Figures:
    def __init__(self, table: Table, activities: Mapping[str, str], workload: Workload, blanks: bool) -> None:
        """`activities` maps fields to activities where each has its own column. `blanks` lets a figure be missing."""
        self._table, self._activities, self._workload, self._blanks = table, activities, workload, blanks
        self._numbers = Numbers(table, [*NUMERIC, *activities])
        self._sound: set[tuple[object, ...]] = set()
        staffed = any(re.search("[1-9]", row[field]) for row, field in table.cells(["staff"]))
        self.volumes = workload.converts or (("volume" in table or "handle_time" in table) and not staffed)
        """Whether the figures are amounts of work, and not staff."""
        self._measure = "volume" if self.volumes else "staff"
        if not activities:
            table.require(self._measure, "p50")
            table.require("activity", flag="--activity ID; if each column is an activity, pass --wide")
        if self.volumes and workload.rate is None and workload.handle_seconds is None and "handle_time" not in table:
            raise table.error(
                f"{table.heading('volume') or 'this'!r} is a volume; turn it into staff with --handle-time SECONDS "
                "(calls) or --rate PER_STAFF_HOUR (transactions), or pass --column staff=HEADING if it is staff"
            )
        if self.volumes and workload.rate is None:
            self._check_handle_unit()
        if not self.volumes and "volume" in table:
            table.options.note(
                f"Staff is taken from {table.heading('staff')!r}; {table.heading('volume')!r} is not read."
            )

    def entries(self, zone: ZoneInfo) -> Iterator[Entry]:
        dates = Dates(self._table, ("date", "start", "time", "end"), zone)
        for row in self._table.rows:
            start = dates.moment(row, "date", "start", "time")
            if start.clock is None and any(row[field] == "" for field in ("start", "time") if field in self._table):
                raise row.error(None, "the time of day is blank; if it repeats the one above, pass --fill-down")
            end = dates.moment(row, "end", on=start.day) if row["end"] else None
            if end:
                check_half_day(row, start, end)
            scenario = row.name("scenario") if row["scenario"] else None
            for field, activity in (self._activities or {self._measure: row.name("activity")}).items():
                track = Track(activity, scenario)
                yield Entry(row, track, start, end, _step(row), self._values(row, field, track))

    def _values(self, row: Row, measure: str, track: Track) -> dict[str, float]:
        fields = {"staff": measure, "max_staff": "max_staff"} | {name: name for name in QUANTILES}
        values = {name: self._numbers.read(row, field) for name, field in fields.items() if row[field]}
        if not values:
            if self._blanks:
                return {}
            hint = "pass --gaps zero if nobody is needed, or --gaps keep to leave an earlier forecast in place"
            raise row.error(measure, f"the figure is blank; {hint}")
        for low, high in (*pairwise(QUANTILES), ("staff", "max_staff")):
            if low in values and high in values and values[high] < values[low]:
                raise row.error(high, f"{row[high]!r} is below {low}, {values[low]:g}")
        values |= {name: self._numbers.fraction(row, name) for name in ("relative_error", "probability") if row[name]}
        self._check_shape(row, track, values)
        if self.volumes and self._workload.rate is None:
            values["handle_time"] = self._handle_seconds(row, idle=not any(values.get(name) for name in fields))
        return values

    def _check_shape(self, row: Row, track: Track, values: Mapping[str, float]) -> None:
        """Hold each kind of row to the rules of a series once, while its line is still known."""
        parts = {name: value if name in ("relative_error", "probability") else (0,) for name, value in values.items()}
        if (kind := (track, *parts.items())) not in self._sound:
            row.build(Series, {**track._asdict(), "start": "2000-01-01T00:00", "step": "1h", **parts})
            self._sound.add(kind)

    def _check_handle_unit(self) -> None:
        """No queue's calls all last a few seconds, and a spreadsheet takes `3:20` for hours and minutes."""
        table = self._table
        rows = [row for row, field in table.cells(["handle_time"]) if re.search("[1-9]", row[field])]
        if not rows or re.search(r"(?i)(?<![a-z])(s|secs?|seconds|mins?|minutes)\b", table.heading("handle_time")):
            return
        texts, seconds = (
            [row["handle_time"] for row in rows],
            [self._numbers.seconds(row, "handle_time") for row in rows],
        )
        if max(seconds) < BRIEFEST_CALL_SECONDS and not any(re.search("[:ms]", text) for text in texts):
            cause = "could be seconds, minutes or a share of a day; end the heading in (s) or (min), or write 3m20s"
        elif min(seconds) >= 3600 and all(re.fullmatch(r"\d+:\d\d:00", text) for text in texts):
            cause = "could be hours and minutes, or minutes and seconds; write it like 3h20m or 3m20s"
        else:
            return
        raise rows[0].error("handle_time", f"{texts[0]!r} {cause}")

    def _handle_seconds(self, row: Row, idle: bool) -> float:
        given = sum(self._numbers.seconds(row, field) for field in ("handle_time", "wrap_time") if row[field])
        seconds = (given if row["handle_time"] else 0) or self._workload.handle_seconds or 0
        if not seconds and not idle:
            raise row.error("handle_time", "there are calls but no handle time; give a default with --handle-time")
        return seconds


def _step(row: Row) -> timedelta | None:
    if not (text := row["step"]):
        return None
    try:
        return parse_step(re.sub(r"(?i)(?<![a-z])([mh])(in(ute)?s?|(ou)?rs?)\b", r"\1", text))
    except ValueError as error:
        raise row.error("step", str(error)) from None
