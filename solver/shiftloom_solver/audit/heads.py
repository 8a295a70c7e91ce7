"""Counting heads in each period, and the site's limits on them."""

from collections.abc import Iterable, Iterator
from math import ceil, floor
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from shiftloom_solver.audit.duty import TASK, WORK, Duty
from shiftloom_solver.audit.workplace import Workplace
from shiftloom_solver.employment import groups_apart

# Heads are counts of people, as [row, period]. There is a row for each activity, then one for tasks and one for breaks.
Heads = NDArray[np.int64]
ON_TASK, ON_BREAK = -2, -1

Doing = Literal["at work", "on break", "on shift"]


class HeadLimit(NamedTuple):
    """The least and the most people in each period: of everybody, of those with a `skill`, or of some `people`."""

    rule: str
    doing: Doing
    least: NDArray[np.float64]  # [period]
    most: NDArray[np.float64]
    skill: str | None = None
    people: tuple[str, ...] = ()

    @property
    def is_for_everybody(self) -> bool:
        return self.skill is None and not self.people

    @property
    def what(self) -> str:
        """Whom it counts, for a message that gives a number first."""
        if self.people:
            return f"of {' and '.join(self.people)} {self.doing}"
        return f"with the skill {self.skill} {self.doing}" if self.skill else self.doing

    def counts(self, place: Workplace, name: str, day: int) -> bool:
        """Whether a person's shift of that day counts toward the limit."""
        if self.people:
            return name in self.people
        return self.skill is None or self.skill in place.terms(name, day).skills

    def total(self, heads: Heads) -> NDArray[np.int64]:
        """How many of `heads` are doing what the limit counts, in each period."""
        rows = {"at work": slice(ON_BREAK), "on break": slice(ON_BREAK, None), "on shift": slice(None)}
        return np.asarray(heads[rows[self.doing]].sum(axis=0))


def head_limits(place: Workplace) -> Iterator[HeadLimit]:
    site, none = place.site, np.zeros(place.timeline.periods)
    if site.max_on_break is not None:
        yield HeadLimit("max_on_break", "on break", none, none + site.max_on_break)
    for skill in dict.fromkeys(staffing.skill for staffing in site.staffing):
        yield from _staffing_limits(place, skill)
    for people in groups_apart(place.problem):
        yield HeadLimit("apart", "on shift", none, none + 1, people=people)


def _staffing_limits(place: Workplace, skill: str | None) -> Iterator[HeadLimit]:
    timeline = place.timeline
    least, most = np.zeros((2, timeline.periods)), np.full((2, timeline.periods), np.inf)
    for staffing in (one for one in place.site.staffing if one.skill == skill):
        during = timeline.weekly({day: [staffing.hours] for day in staffing.days})
        for row, limits in enumerate((staffing.at_work, staffing.on_break)):
            least[row, during] = least[row, during].clip(min=limits.min or 0)
            most[row, during] = most[row, during].clip(max=np.inf if limits.max is None else limits.max)
    least[:, ~timeline.open] = least[:, timeline.end :] = 0
    yield HeadLimit("at_work", "at work", least[0], most[0], skill)
    yield HeadLimit("on_break", "on break", least[1], most[1], skill)


def count_heads(place: Workplace, duties: Iterable[Duty]) -> Heads:
    rows, starts, ends, row_of = [], [], [], place.row.get
    for duty in duties:
        start = duty.start
        for kind, name, length in duty.runs:
            rows.append(row_of(name, ON_TASK) if kind == WORK else ON_TASK if kind == TASK else ON_BREAK)
            starts.append(start)
            ends.append(start := start + length)
    return _heads(place, rows, starts, ends)


def history_heads(place: Workplace, limit: HeadLimit | None = None) -> Heads:
    """Count the people whose shifts start outside the horizon and reach into it. Only whole periods count.

    With a `limit`, count only those whom it is for.
    """
    rows, starts, ends = [], [], []
    for name, worked in ((name, one) for name, own in place.history.items() for one in own if one.segments):
        day = place.timeline.day(worked.start)
        if 0 <= day < len(place.timeline.dates) or (limit and not limit.counts(place, name, day)):
            continue
        for segment in worked.segments:
            rows.append(ON_BREAK if segment.kind == "break" else place.row.get(segment.activity or "", ON_TASK))
            starts.append(ceil(place.position(segment.start)))
            ends.append(max(starts[-1], floor(place.position(segment.end))))
    return _heads(place, rows, starts, ends)


def _heads(place: Workplace, rows: list[int], starts: list[int], ends: list[int]) -> Heads:
    """Count runs by row and period, as a running total of arrivals less departures."""
    height, periods = len(place.row) + 2, place.timeline.periods
    first = np.array(rows, dtype=np.int64) % height * (periods + 1)
    arrive, leave = (
        np.bincount(first + np.array(times, dtype=np.int64).clip(0, periods), minlength=height * (periods + 1))
        for times in (starts, ends)
    )
    return (arrive - leave).reshape(height, periods + 1).cumsum(axis=1)[:, :periods]
