"""Everybody's shifts together: heads in each period, and the tasks that get done."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from math import ceil, floor

import numpy as np
from numpy.typing import NDArray

from shiftloom_schemas.schedule import Shift
from shiftloom_solver.audit.duty import TASK, WORK, Duty, Runs
from shiftloom_solver.audit.workplace import Workplace

Heads = NDArray[np.int64]  # [row, period]; a row for each activity, then one for tasks and one for breaks
ON_TASK, ON_BREAK = -2, -1


class Plan:
    def __init__(self, place: Workplace, shifts: Iterable[Shift | Runs]) -> None:
        self.place = place
        self.duties, self.unreadable = place.reader.read_all(shifts)

    @cached_property
    def by_person(self) -> dict[str, list[Duty]]:
        found: dict[str, list[Duty]] = {name: [] for name in self.place.people}
        for duty in self.duties:
            found[duty.employee].append(duty)
        return found

    @cached_property
    def heads(self) -> Heads:
        return count_heads(self.place, self.duties)

    @cached_property
    def attempts(self) -> dict[str, dict[tuple[int, int], list[Duty]]]:
        """For each task, who works on it from when to when."""
        found: dict[str, dict[tuple[int, int], list[Duty]]] = defaultdict(dict)
        for duty in self.duties if self.place.tasks else ():
            for kind, name, start, end in duty.placed():
                if kind == TASK and name in self.place.tasks:
                    found[name].setdefault((start, end), []).append(duty)
        return found

    @cached_property
    def done(self) -> dict[str, tuple[int, int]]:
        """When each task that is done starts and ends."""
        found = {}
        for name, attempts in self.attempts.items():
            task = self.place.tasks[name]
            for (start, end), team in sorted(attempts.items(), reverse=True):
                if end - start == self.place.timeline.periods_up(task.length) and len(team) == task.staff:
                    found[name] = start, end
        return found


def count_heads(place: Workplace, duties: Iterable[Duty]) -> Heads:
    rows, starts, ends, row_of = [], [], [], place.row.get
    for duty in duties:
        start = duty.start
        for kind, name, length in duty.runs:
            rows.append(row_of(name, ON_TASK) if kind == WORK else ON_TASK if kind == TASK else ON_BREAK)
            starts.append(start)
            ends.append(start := start + length)
    return _heads(place, rows, starts, ends)


def history_heads(place: Workplace) -> Heads:
    """Heads from shifts outside the horizon that reach into it. Only periods that a segment fills count."""
    rows, starts, ends = [], [], []
    for worked in (worked for own in place.history.values() for worked in own if worked.segments):
        for segment in worked.segments if not 0 <= place.timeline.day(worked.start) < len(place.timeline.dates) else ():
            rows.append(ON_BREAK if segment.kind == "break" else place.row.get(segment.activity or "", ON_TASK))
            starts.append(ceil(place.position(segment.start)))
            ends.append(max(starts[-1], floor(place.position(segment.end))))
    return _heads(place, rows, starts, ends)


def _heads(place: Workplace, rows: list[int], starts: list[int], ends: list[int]) -> Heads:
    height, periods = len(place.row) + 2, place.timeline.periods
    first = np.array(rows, dtype=np.int64) % height * (periods + 1)
    arrive, leave = (
        np.bincount(first + np.array(times, dtype=np.int64).clip(0, periods), minlength=height * (periods + 1))
        for times in (starts, ends)
    )
    return (arrive - leave).reshape(height, periods + 1).cumsum(axis=1)[:, :periods]
