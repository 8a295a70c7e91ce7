"""From staff on a grid to `forecast.updated` data: one event a day, or more where one would be too large.

An event replaces the whole distribution of the periods that it covers, so an activity's point forecast and its
scenarios for a period always travel together.
"""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from itertools import groupby
from typing import Any, NamedTuple

from shiftloom_schemas import limits
from shiftloom_schemas.times import format_duration
from shiftloom_service.connectors.importers.intervals import Track
from shiftloom_service.connectors.importers.resampling import LEVELS, SCALARS, Cells, Steps

DATA_BYTES = limits.EVENT_BYTES // 2  # Leave room, since an event can be larger in the site log.


class Curve(NamedTuple):
    steps: Steps
    cells: Cells


Curves = Mapping[Track, Curve]


def pack(curves: Curves) -> Iterator[dict[str, Any]]:
    days: dict[date, dict[Track, Curve]] = defaultdict(dict)
    for track, (steps, cells) in curves.items():
        for day, indices in groupby(cells, steps.day):
            days[day][track] = Curve(steps, {index: cells[index] for index in indices})
    for _, own in sorted(days.items()):
        yield from _fitted(own)


def _fitted(curves: Curves) -> Iterator[dict[str, Any]]:
    data = {"demand": [series for track, curve in curves.items() for series in _series(track, curve)]}
    activities = sorted({track.activity for track in curves})
    indices = sorted({index for curve in curves.values() for index in curve.cells})
    if len(json.dumps(data)) <= DATA_BYTES or len(activities) == len(indices) == 1:
        yield data
    elif len(activities) > 1:
        for half in _halves(activities):
            yield from _fitted({track: curve for track, curve in curves.items() if track.activity in half})
    else:
        for half in _halves(indices):
            yield from _fitted(
                {track: Curve(own.steps, _only(own.cells, half)) for track, own in curves.items()},
            )


def _halves(items: list[Any]) -> tuple[set[Any], set[Any]]:
    return set(items[: len(items) // 2]), set(items[len(items) // 2 :])


def _only(cells: Cells, indices: set[int]) -> Cells:
    return {index: cell for index, cell in cells.items() if index in indices}


def _series(track: Track, curve: Curve) -> Iterator[dict[str, Any]]:
    """One series for each unbroken run of cells of the same shape."""
    steps, cells = curve

    def shape(counted: tuple[int, int]) -> tuple[object, ...]:
        count, index = counted
        return index - count, cells[index].keys(), *map(cells[index].get, SCALARS)

    for _, run in groupby(enumerate(cells), shape):
        indices = [index for _, index in run]
        first = cells[indices[0]]
        yield {
            "activity": track.activity,
            "start": steps.start(indices[0]).astimezone(steps.zone).isoformat(),
            "step": format_duration(steps.step),
            **{name: [_plain(cells[index][name]) for index in indices] for name in LEVELS if name in first},
            **({"scenario": track.scenario} if track.scenario else {}),
            **{name: first[name] for name in SCALARS if name in first},
        }


def _plain(value: float) -> float:
    return int(value) if value == int(value) else value
