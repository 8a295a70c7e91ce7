"""Stored demand. For each activity and period the latest event wins, and a record holds one activity's local date."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from math import gcd
from zoneinfo import ZoneInfo

from shiftloom_schemas.demand import LISTS, Series
from shiftloom_schemas.times import DAY, Weekday, first_of_week
from shiftloom_service.site.inputs.facts import Stamp
from shiftloom_service.site.storage.records import Records, Table
from shiftloom_service.site.times import Span, local, midnight

SECOND = timedelta(seconds=1)


@dataclass(slots=True)
class Piece:
    """What one event says of one unbroken interval. Each series lies inside it."""

    stamp: Stamp
    start: datetime
    end: datetime
    series: tuple[Series, ...]

    def clip(self, start: datetime, end: datetime) -> "Piece":
        start, end = max(start, self.start), min(end, self.end)
        inside = (clip_series(one, start, end) for one in self.series if one.start < end and end_of(one) > start)
        return Piece(self.stamp, start, end, tuple(inside))

    def outside(self, start: datetime, end: datetime) -> list["Piece"]:
        if end <= self.start or self.end <= start:
            return [self]
        return [self.clip(*side) for side in ((self.start, start), (end, self.end)) if side[0] < side[1]]


class Forecasts:
    """Demand as it was forecast or, under another `name`, as it was observed."""

    def __init__(self, records: Records, week_start: Weekday, name: str = "forecast") -> None:
        self._days: Table[tuple[Piece, ...]] = records.table(name, tuple[Piece, ...])
        self.begin_weeks_on(week_start)

    def begin_weeks_on(self, week_start: Weekday) -> None:
        self._week_start = week_start
        self._weeks = {first_of_week(_date_of(key), week_start) for key in self._days}

    @property
    def weeks(self) -> list[date]:
        """The weeks that have a forecast."""
        return sorted(self._weeks)

    def series(self, days: Iterable[date], activities: Iterable[str]) -> list[Series]:
        pieces = (piece for day in days for activity in activities for piece in self.pieces(day, activity))
        return [one for piece in pieces for one in piece.series]

    def pieces(self, day: date, activity: str) -> tuple[Piece, ...]:
        return self._days.get(f"{day}/{activity}", ())

    def put(self, stamp: Stamp, demand: list[Series], zone: ZoneInfo, first_day: date) -> dict[str, list[Span]]:
        """Merge an event's series, less the dates before `first_day`. Returns where each activity's demand changed."""
        changed = defaultdict(list)
        for (day, activity), series in sorted(_by_date(demand, zone, first_day).items()):
            key = f"{day}/{activity}"
            before = after = self._days.get(key, ())
            for piece in _pieces(stamp, series):
                after = _merge(after, piece)
            if not before:
                self._weeks.add(first_of_week(day, self._week_start))
            if after != before:
                self._days[key] = after
            if not _same_demand(before, after):
                changed[activity].append((min(one.start for one in series), max(map(end_of, series))))
        return changed

    def move_to(self, zone: ZoneInfo) -> None:
        """Sort the same instants into the dates of another time zone."""
        pieces = [piece for key in sorted(self._days) for piece in self._days[key]]
        self.expire(date.max)
        for piece in pieces:
            self.put(piece.stamp, list(piece.series), zone, date.min)

    def expire(self, first_week: date) -> None:
        for key in [key for key in self._days if _date_of(key) < first_week]:
            self._days.discard(key)
            self._weeks.discard(first_of_week(_date_of(key), self._week_start))


def end_of(series: Series) -> datetime:
    return series.start + series.step * len(series.point)


def clip_series(series: Series, start: datetime, end: datetime) -> Series:
    """The part of a series inside an interval, on a finer step if the interval cuts one."""
    if start <= series.start and end_of(series) <= end:
        return series
    start = max(start, series.start)
    first, last = (start - series.start) // SECOND, (min(end, end_of(series)) - series.start) // SECOND
    step = series.step // SECOND
    finer = gcd(step, first, last)
    picks = [offset // step for offset in range(first, last, finer)]
    lists = {name: [values[n] for n in picks] for name in LISTS if (values := getattr(series, name))}
    return series.model_copy(update={"start": start, "step": finer * SECOND, **lists})


def dates_of(series: Series, zone: ZoneInfo) -> Iterator[date]:
    day, last = series.start.astimezone(zone).date(), (end_of(series) - SECOND).astimezone(zone).date()
    return (day + n * DAY for n in range((last - day).days + 1))


def _date_of(key: str) -> date:
    return date.fromisoformat(key[:10])


def _by_date(demand: list[Series], zone: ZoneInfo, first_day: date) -> dict[tuple[date, str], list[Series]]:
    found = defaultdict(list)
    for series in demand:
        for day in dates_of(series, zone):
            start, end = midnight(day, zone), midnight(day + DAY, zone)
            if day >= first_day and start < end:
                found[day, series.activity].append(clip_series(series, local(start, zone), end))
    return found


def _pieces(stamp: Stamp, series: list[Series]) -> Iterator[Piece]:
    """Yield a piece for each unbroken interval that the series cover.

    The series keep their order inside it, because a later one overrides an earlier one.
    """
    covered: list[Span] = []
    for start, end in sorted((one.start, end_of(one)) for one in series):
        if covered and start <= covered[-1][1]:
            covered[-1] = covered[-1][0], max(end, covered[-1][1])
        else:
            covered.append((start, end))
    for start, end in covered:
        yield Piece(stamp, start, end, tuple(one for one in series if start <= one.start < end))


def _merge(pieces: tuple[Piece, ...], arrival: Piece) -> tuple[Piece, ...]:
    kept: list[Piece] = []
    visible = [arrival]
    for piece in pieces:
        if piece.stamp >= arrival.stamp:
            kept.append(piece)
            visible = [rest for part in visible for rest in part.outside(piece.start, piece.end)]
        else:
            kept += piece.outside(arrival.start, arrival.end)
    return tuple(sorted(kept + visible, key=lambda piece: piece.start))


def _same_demand(before: tuple[Piece, ...], after: tuple[Piece, ...]) -> bool:
    """Whether the two ask for the same in each period, however their series are cut."""
    old, new = ([one for piece in pieces for one in piece.series] for pieces in (before, after))
    if old == new or not old:
        return old == new
    if len({one.scenario for one in old}) == len(old) and list(map(_shape, old)) == list(map(_shape, new)):
        return False  # They are cut alike and nothing is overridden, so their values must differ.
    origin = old[0].start
    step = gcd(*(span // SECOND for one in old + new for span in (one.step, one.start - origin))) * SECOND
    return _cells(old, origin, step) == _cells(new, origin, step)


def _shape(series: Series) -> tuple[object, ...]:
    return series.scenario, series.start, series.step, len(series.point)


def _cells(demand: list[Series], origin: datetime, step: timedelta) -> dict[tuple[int, str | None], object]:
    cells: dict[tuple[int, str | None], object] = {}
    for series in demand:
        first, repeats = (series.start - origin) // step, series.step // step
        names = [name for name in LISTS if getattr(series, name)]
        shared = names, series.probability, series.relative_error
        rows = [(shared, row) for row in zip(*(getattr(series, name) for name in names), strict=True)]
        cells.update({(first + n, series.scenario): rows[n // repeats] for n in range(len(rows) * repeats)})
    return cells
