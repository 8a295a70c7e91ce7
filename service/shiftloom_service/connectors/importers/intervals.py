"""When each row of a forecast applies: its length, daylight saving, and moving old dates forward."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta, timezone
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo

from shiftloom_schemas.times import DAY, HOUR, MINUTE, format_duration
from shiftloom_service.connectors.reading.dates import Moment, clock_change, instants_of
from shiftloom_service.connectors.reading.header import bare_name
from shiftloom_service.connectors.reading.options import Stamp
from shiftloom_service.connectors.reading.table import Row

LONGEST_INFERRED_STEP = 4 * HOUR
NO_TIME = timedelta(0)
SHARE_BEFORE = {Stamp.START: 0, Stamp.MIDDLE: 0.5, Stamp.END: 1}


class Track(NamedTuple):
    """The activity and the scenario that a sequence of figures belongs to."""

    activity: str
    scenario: str | None


class Entry(NamedTuple):
    """One track's figures in one row, as the file dates them."""

    row: Row
    track: Track
    start: Moment
    end: Moment | None
    step: timedelta | None
    values: dict[str, float]
    """Empty where the cell is blank."""


class Piece(NamedTuple):
    """An entry with the instants at which it starts and ends."""

    start: datetime
    end: datetime
    entry: Entry


@dataclass(frozen=True)
class Timing:
    step: timedelta | None = None
    stamp: Stamp | None = None
    wall_clock: bool = False
    first: date | None = None
    last: date | None = None
    move_to: date | None = None


@dataclass
class _Clock:
    """Turns wall times into instants, remembering which repeated times a track has already used."""

    zone: ZoneInfo
    wall_clock: bool
    moved: timedelta
    listed: Counter[tuple[Track, datetime]]
    seen: Counter[tuple[Track, datetime]] = field(default_factory=Counter)

    def spans(self, entry: Entry, length: timedelta, back: timedelta) -> Iterator[tuple[datetime, datetime]]:
        moment = entry.start
        instants = instants_of(moment.wall, moment.zone)
        if len(instants) == 2 and not (self.wall_clock or self.moved):
            raise entry.row.error(moment.field, f"{clock_change(moment.wall, moment.zone)}, or pass --wall-clock")
        key = entry.track, moment.wall
        turn, self.seen[key] = self.seen[key], self.seen[key] + 1
        if self.moved:
            local = instants[0].astimezone(self.zone)
            if (local.fold or (len(instants) == 2 and turn)) and len(instants_of(_naive(local), self.zone)) == 2:
                entry.row.table.options.note(f"Skipped {entry.row.label}: its hour is not repeated on the new date.")
                return
            wall = moment.wall if moment.zone == self.zone else _naive(local)
            moment = moment._replace(day=wall.date() + self.moved, clock=wall - _midnight(wall), zone=self.zone)
            instants = instants_of(moment.wall, self.zone)
        if len(instants) == 2 and length <= HOUR:
            if _naive(instants[0].astimezone(moment.zone)) != moment.wall:
                entry.row.table.options.note(f"Skipped {entry.row.label}: daylight saving skips {moment.wall}.")
                return
            if self.listed[key] > 1 and not self.moved:
                instants = [instants[turn % 2]]
        if length <= HOUR or (entry.end and entry.end.dated and entry.end.zone != entry.start.zone):
            yield from ((instant - back, instant - back + length) for instant in instants)
        else:  # A long interval ends by the wall clock, since the next row starts by that clock.
            start = moment.wall - back
            yield _first_pass(start, moment), _first_pass(start + length, moment)


def lay_out(entries: Sequence[Entry], zone: ZoneInfo, timing: Timing) -> list[Piece]:
    steps = {} if timing.step else _inferred_steps(entries, timing)
    chosen = [(entry, day) for entry in entries if _chosen(day := _local_day(entry.start, zone), timing)]
    if not chosen:
        days = sorted(_local_day(entry.start, zone) for entry in entries)
        raise entries[0].row.table.error(f"no rows between --from and --until; the file has {days[0]} to {days[-1]}")
    first = min(day for _, day in chosen)
    moved = -((first - timing.move_to).days // 7) * 7 * DAY if timing.move_to else NO_TIME
    if moved:
        entries[0].row.table.options.note(
            f"Moved by {moved.days // 7} weeks: {first:%A} {first} is now {first + moved}."
        )
    clock = _Clock(zone, timing.wall_clock, moved, Counter((entry.track, entry.start.wall) for entry in entries))
    pieces = []
    for entry, _ in chosen:
        length = _stated_length(entry) or timing.step or steps[entry.track.activity]
        if not MINUTE <= length <= 7 * DAY or length % MINUTE or entry.start.wall.second:
            raise entry.row.error(entry.start.field, "an interval starts on a whole minute, and lasts 1m to 7d")
        share = 0 if entry.end or entry.start.until else SHARE_BEFORE[timing.stamp or Stamp.START]
        pieces += [Piece(*span, entry) for span in clock.spans(entry, length, length * share)]
    return pieces


def _stated_length(entry: Entry) -> timedelta | None:
    start, end = entry.start, entry.end
    if end is None and start.until is None:
        return entry.step
    if end and end.dated:
        by_wall = end.zone == start.zone
        length = end.wall - start.wall if by_wall else _first_pass(end.wall, end) - _first_pass(start.wall, start)
        length += DAY if end.clock is None else NO_TIME
        if length <= NO_TIME:
            raise entry.row.error(end.field, f"{entry.row[end.field]!r} is not after the start; see --column end=")
    else:
        length = (((end.clock if end else start.until) or NO_TIME) - (start.clock or NO_TIME)) % DAY or DAY
    short = -length % (5 * MINUTE)
    return length + short if short <= MINUTE < length else length  # 07:30 - 07:44 is a quarter of an hour


def _inferred_steps(entries: Sequence[Entry], timing: Timing) -> dict[str, timedelta]:
    """Find how long each activity's rows last: their usual distance, if all others in a day are multiples of it."""
    starts: dict[str, dict[datetime, Entry]] = defaultdict(dict)
    for entry in entries:
        if _stated_length(entry) is None:
            starts[entry.track.activity].setdefault(_comparable(entry.start), entry)
    distances = {
        activity: [(late - early, own[late]) for early, late in pairwise(sorted(own)) if late - early < 12 * HOUR]
        for activity, own in starts.items()
    }
    finest = min((distance for own in distances.values() for distance, _ in own), default=None)
    steps: dict[str, timedelta] = {}
    for activity, own in distances.items():
        counts = Counter(distance for distance, _ in own)
        step = min(counts, key=lambda distance: (-counts[distance], distance), default=finest)
        odd = next((entry for distance, entry in own if step and distance % step), None)
        if odd or step is None or step > LONGEST_INFERRED_STEP or (step != finest and counts[step] == 1):
            entry = odd or next(iter(starts[activity].values()))
            cause = f"cannot tell how long {entry.row[entry.start.field]!r} lasts from the rows around it"
            raise entry.row.error(entry.start.field, f"{cause}; pass --step, as in --step 1h, or add an `end` column")
        _check_stamp(next(iter(starts[activity].values())), step, timing)
        steps[activity] = step
    return steps


def _comparable(moment: Moment) -> datetime:
    """Return a time for measuring distances: elapsed time for rows with offsets, and the wall clock for the others."""
    return _naive(_first_pass(moment.wall, moment)) if isinstance(moment.zone, timezone) else moment.wall


def _check_stamp(entry: Entry, step: timedelta, timing: Timing) -> None:
    heading = bare_name(entry.row.table.heading(entry.start.field))
    halfway = step <= HOUR and (entry.start.clock or NO_TIME) % step == step / 2
    if halfway and timing.stamp is None and "start" not in heading and heading != "from":
        cause = f"rows are {format_duration(step)} apart, and {entry.row[entry.start.field]!r} could be"
        raise entry.row.error(
            entry.start.field, f"{cause} its interval's start or middle; pass --stamp start or middle"
        )


def _chosen(day: date, timing: Timing) -> bool:
    return (timing.first or date.min) <= day <= (timing.last or date.max)


def _local_day(moment: Moment, zone: ZoneInfo) -> date:
    return (moment.wall if moment.zone == zone else _first_pass(moment.wall, moment).astimezone(zone)).date()


def _first_pass(wall: datetime, moment: Moment) -> datetime:
    return wall.replace(tzinfo=moment.zone).astimezone(UTC)


def _naive(when: datetime) -> datetime:
    return when.replace(tzinfo=None, fold=0)


def _midnight(wall: datetime) -> datetime:
    return wall.replace(hour=0, minute=0, second=0)
