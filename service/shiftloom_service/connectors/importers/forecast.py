"""A forecast file, from its rows to the data of `forecast.updated` events."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from shiftloom_schemas.loading.text import read_bytes
from shiftloom_schemas.times import format_duration
from shiftloom_service.connectors.importers.changes import Change
from shiftloom_service.connectors.importers.figures import Figures
from shiftloom_service.connectors.importers.intervals import Piece, Timing, Track, lay_out
from shiftloom_service.connectors.importers.layouts import activity_columns, open_forecast
from shiftloom_service.connectors.importers.packing import Curve, pack
from shiftloom_service.connectors.importers.resampling import (
    by_track,
    check_overlaps,
    choose_steps,
    fill_gaps,
    resample,
)
from shiftloom_service.connectors.importers.staffing import ServiceLevel, Workload
from shiftloom_service.connectors.reading.grids import read_grids
from shiftloom_service.connectors.reading.options import Gaps, ReadOptions

PROBABILITY_TOLERANCE = 0.001 + 1e-9


@dataclass(frozen=True)
class ForecastOptions:
    timing: Timing
    workload: Workload
    wide: bool = False
    add_up: bool = False
    gaps: Gaps | None = None
    period: timedelta | None = None


def import_forecast(path: Path, zone: ZoneInfo, reading: ReadOptions, options: ForecastOptions) -> list[Change]:
    table = open_forecast(read_grids(str(path), read_bytes(path), reading), reading, options.wide)
    table.require("start", "date", "time")
    if "activity" in table.columns and "activity" in reading.defaults:
        hint = "choose among them with --where, rename them with --rename, or pool them with --column activity= --sum"
        raise table.error(f"--activity is for files that name none, and {table.heading('activity')!r} does; {hint}")
    activities = activity_columns(table, options.wide, options.workload.converts)
    figures = Figures(table, activities, options.workload, blanks=options.gaps is not None)
    table.note_unused()
    pieces = _without_blanks(lay_out(list(figures.entries(zone)), zone, options.timing), options.gaps)
    if not pieces:
        raise table.error("every figure below this header is blank")
    _check_probabilities(pieces, zone)
    if figures.volumes and options.workload.rate is None:
        target = options.workload.service_level or ServiceLevel()
        reading.note(f"Staff by Erlang C, to answer {target.share:.0%} within {target.seconds:g} seconds.")
    curves = _curves(pieces, zone, figures.volumes, reading, options)
    return [Change("forecast.updated", data) for data in pack(curves)]


def _curves(
    pieces: Sequence[Piece], zone: ZoneInfo, volumes: bool, reading: ReadOptions, options: ForecastOptions
) -> dict[Track, Curve]:
    activities: dict[str, list[Piece]] = defaultdict(list)
    for piece in pieces:
        activities[piece.entry.track.activity].append(piece)
    curves = {}
    for activity, own in sorted(activities.items()):
        steps = choose_steps(own, zone, options.period, options.gaps is Gaps.WHOLE_DAYS)
        lengths = "/".join(map(format_duration, sorted({piece.end - piece.start for piece in own})[:5]))
        reading.note(f"{activity}: {len(own)} rows of {lengths}, written in steps of {format_duration(steps.step)}.")
        for track, run in by_track(own).items():
            if not options.add_up:
                check_overlaps(run)
            cells = resample(run, steps, options.workload, volumes)
            cells, added = fill_gaps(cells, steps, Gaps.KEEP if track.scenario else options.gaps or Gaps.ZERO)
            if added and options.gaps is None:
                first = f"{steps.start(added[0]).astimezone(zone):%Y-%m-%d %H:%M}"
                reading.note(f"{activity}: {len(added)} steps have no row and need nobody, from {first}; see --gaps.")
            curves[track] = Curve(steps, cells)
    return curves


def _without_blanks(pieces: Sequence[Piece], gaps: Gaps | None) -> list[Piece]:
    """Deal with blank cells. A blank in the point forecast is zero, and a scenario falls back on the point forecast."""
    shapes = {piece.entry.track: piece.entry.values for piece in pieces if piece.entry.values}
    kept = []
    for piece in pieces:
        if piece.entry.values:
            kept.append(piece)
        elif gaps is not Gaps.KEEP and not piece.entry.track.scenario:
            zeros = dict.fromkeys(shapes.get(piece.entry.track, ["staff"]), 0.0)
            kept.append(piece._replace(entry=piece.entry._replace(values=zeros)))
    return kept


def _check_probabilities(pieces: Sequence[Piece], zone: ZoneInfo) -> None:
    """The scenarios of an interval must sum to 1, unless they are part of a set that does so on that day."""
    intervals: dict[tuple[str, datetime], dict[tuple[str, float], Piece]] = defaultdict(dict)
    for piece in pieces:
        activity, scenario = piece.entry.track
        if scenario:
            intervals[activity, piece.start][scenario, piece.entry.values["probability"]] = piece
    days: dict[date, dict[frozenset[tuple[str, float]], Piece]] = defaultdict(dict)
    for (_, start), labels in intervals.items():
        days[start.astimezone(zone).date()].setdefault(frozenset(labels), next(iter(labels.values())))
    for day, sets in days.items():
        whole = [labels for labels in (*sets, frozenset().union(*sets)) if _sums_to_one(labels)]
        for own, piece in sets.items():
            if not any(own <= labels for labels in whole):
                listed = ", ".join(f"{name} {chance:g}" for name, chance in sorted(own)[:8])
                raise piece.entry.row.error("probability", f"the probabilities on {day} do not sum to 1 ({listed})")


def _sums_to_one(labels: frozenset[tuple[str, float]]) -> bool:
    distinct = len({name for name, _ in labels}) == len(labels)
    return distinct and abs(sum(chance for _, chance in labels) - 1) <= PROBABILITY_TOLERANCE
