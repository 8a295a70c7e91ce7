"""From pieces of any length to staff on an even grid."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from itertools import groupby, pairwise
from zoneinfo import ZoneInfo

from shiftloom_schemas import limits
from shiftloom_schemas.times import DAY, HOUR, MINUTE
from shiftloom_service.connectors.importers.intervals import Piece, Track
from shiftloom_service.connectors.importers.layouts import QUANTILES
from shiftloom_service.connectors.importers.staffing import Workload
from shiftloom_service.connectors.reading.options import Gaps

DEFAULT_PERIOD = 15 * MINUTE
LEVELS = ("staff", *QUANTILES, "max_staff")
SCALARS = ("relative_error", "probability")

Cell = dict[str, float]
Cells = dict[int, Cell]


@dataclass(frozen=True)
class Steps:
    """Even steps of elapsed time, numbered from `origin`."""

    origin: datetime
    step: timedelta
    zone: ZoneInfo

    def start(self, index: int) -> datetime:
        return self.origin + index * self.step

    def day(self, index: int) -> date:
        return self.start(index).astimezone(self.zone).date()

    def within(self, day: date) -> range:
        first, last = (datetime.combine(d, time(), self.zone).astimezone(UTC) for d in (day, day + DAY))
        return range(-((self.origin - first) // self.step), -((self.origin - last) // self.step))


def choose_steps(pieces: Sequence[Piece], zone: ZoneInfo, period: timedelta | None, whole_days: bool) -> Steps:
    """Choose the steps to resample to.

    They are `period` long, if it is given. Otherwise the file's own step is kept if its rows start and end on quarters
    of an hour, and if they do not, the steps are quarters of an hour.
    """
    first = min(piece.start for piece in pieces)
    midnight = datetime.combine(first.astimezone(zone).date(), time(), zone).astimezone(UTC)
    edges = {edge for piece in pieces for edge in (piece.start, piece.end)} | ({midnight} if whole_days else set())
    own = timedelta(seconds=math.gcd(HOUR.seconds, *(int((edge - first).total_seconds()) for edge in edges)))
    if period is None and not own % DEFAULT_PERIOD and not (first - midnight) % DEFAULT_PERIOD:
        return Steps(first, own, zone)
    return Steps(midnight, period or DEFAULT_PERIOD, zone)


def check_overlaps(pieces: Sequence[Piece]) -> None:
    """Refuse rows that overlap. The `pieces` must be those of one track, in order."""
    for early, late in pairwise(pieces):
        if late.start < early.end:
            entry = late.entry
            cause = f"{entry.track.activity!r} at {entry.row[entry.start.field]!r} overlaps {early.entry.row.label}"
            hint = "pass --sum to add such rows up, or --where to choose among them"
            raise entry.row.error(entry.start.field, f"{cause}; {hint}")


def resample(pieces: Sequence[Piece], steps: Steps, workload: Workload, volumes: bool) -> Cells:
    """Staff is averaged over a step. Volume is added up, and only then turned into staff."""
    shares: dict[int, list[tuple[Piece, float]]] = defaultdict(list)
    for piece in pieces:
        first, last = (piece.start - steps.origin) // steps.step, -((steps.origin - piece.end) // steps.step)
        for index in range(first, last):
            inside = min(piece.end, steps.start(index + 1)) - max(piece.start, steps.start(index))
            shares[index].append((piece, inside / (piece.end - piece.start if volumes else steps.step)))
    return {index: _cell(own, steps.step, workload, volumes) for index, own in sorted(shares.items())}


def fill_gaps(cells: Cells, steps: Steps, gaps: Gaps) -> tuple[Cells, list[int]]:
    """Add cells of zeros for the missing steps that `gaps` says need nobody. Returns the cells, and those steps.

    Each new cell has the same fields as its neighbours.
    """
    filled, added = dict(cells), []
    for day, own in groupby(cells, steps.day) if gaps is not Gaps.KEEP else ():
        given = list(own)
        neighbour = cells[given[0]]
        for index in steps.within(day) if gaps is Gaps.WHOLE_DAYS else range(given[0], given[-1]):
            neighbour = cells.get(index, neighbour)
            if index not in cells:
                filled[index] = {name: 0 if name in LEVELS else value for name, value in neighbour.items()}
                added.append(index)
    return dict(sorted(filled.items())), added


def _cell(shares: Sequence[tuple[Piece, float]], step: timedelta, workload: Workload, volumes: bool) -> Cell:
    entry = shares[0][0].entry
    rows = [(piece.entry.values, share) for piece, share in shares]
    for piece, _ in shares:
        own = piece.entry.values
        if own.keys() != entry.values.keys() or own.get("probability") != entry.values.get("probability"):
            cause = f"it shares a step with {entry.row.label}, but not its probability or its set of filled columns"
            raise piece.entry.row.error(None, cause)
    cell = {name: sum(own[name] * share for own, share in rows) for name in LEVELS if name in entry.values}
    handle_seconds = _weighted(rows, "handle_time") if "handle_time" in entry.values else 0
    for name, level in cell.items():
        staff = workload.staff(level, handle_seconds, step) if volumes else level
        cell[name] = round(staff / (1 - workload.shrinkage), 4)
        if cell[name] > limits.STAFF:
            cause = f"this comes to {cell[name]:,.0f} staff, where the most is {limits.STAFF:,}"
            raise entry.row.error(None, cause + ("" if volumes else "; for a volume, pass --rate or --handle-time"))
    return cell | {name: round(_weighted(rows, name), 9) for name in SCALARS if name in entry.values}


def _weighted(rows: Sequence[tuple[Cell, float]], name: str) -> float:
    """Return the mean of `name`, weighted by each row's share of the work."""
    weights = [own.get("staff", own.get("p50", 0)) * share for own, share in rows]
    weights = weights if any(weights) else [1] * len(rows)
    return sum(own[name] * weight for (own, _), weight in zip(rows, weights, strict=True)) / sum(weights)


def by_track(pieces: Sequence[Piece]) -> dict[Track, list[Piece]]:
    tracks: dict[Track, list[Piece]] = defaultdict(list)
    for piece in sorted(pieces, key=lambda piece: piece.start):
        tracks[piece.entry.track].append(piece)
    return dict(sorted(tracks.items(), key=lambda item: (item[0].activity, item[0].scenario or "")))
