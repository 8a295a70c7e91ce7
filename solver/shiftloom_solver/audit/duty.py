"""Read shifts into duties, the form in which the auditor checks them."""

from bisect import bisect_right
from collections.abc import Collection, Iterable, Iterator
from datetime import datetime
from typing import NamedTuple

from shiftloom_schemas.base import unknown
from shiftloom_schemas.schedule import Segment, Shift
from shiftloom_schemas.times import format_duration
from shiftloom_solver.timeline import Timeline

WORK, TASK, BREAK, PAID_BREAK = "work", "task", "break", "paid_break"
AT_WORK = (WORK, TASK)

# A run is its kind, the name of its activity or task (empty for a break), and its length in periods. It is a plain
# tuple because a re-plan builds many thousands of them.
Run = tuple[str, str, int]
# A fault is the name of a broken rule and what is wrong. It becomes a `Violation` once it says who broke it.
Fault = tuple[str, str]


class Violation(NamedTuple):
    """A broken rule. `rule` is the field that states it, where one does."""

    rule: str
    employee: str | None
    message: str


class Shape(NamedTuple):
    """What is wrong with a shift's runs and breaks, and what its switches and productions cost."""

    faults: list[Fault]
    cost: float


class Runs(NamedTuple):
    """A shift that is already in whole periods.

    The solver passes recourse in this form, which saves writing out shifts that nobody has asked to see.
    """

    employee: str
    start: int
    runs: tuple[Run, ...]


class Duty(NamedTuple):
    """A shift in whole periods. `day` is the day on which it starts, and `worked` and `paid` count periods."""

    employee: str
    day: int
    start: int
    end: int
    runs: tuple[Run, ...]
    worked: int
    paid: int

    def placed(self) -> Iterator[tuple[str, str, int, int]]:
        """Yield each run's kind, its name, its first period and the period after its last."""
        start = self.start
        for kind, name, length in self.runs:
            yield kind, name, start, start + length
            start += length


class Unreadable(Exception):
    """A shift that makes too little sense to be held to the rules. Its arguments are a `Fault`."""


class Reader:
    """Turns shifts into duties. Recourse plans repeat shifts, so it remembers each that it has read."""

    def __init__(self, timeline: Timeline, people: Collection[str]) -> None:
        self._people, self._step = people, timeline.step
        self._origin, self._seconds = timeline.origin.timestamp(), timeline.step.total_seconds()
        self._day_start: list[int] = timeline.day_start.tolist()
        # The key is `id(shift)`. The shift is kept beside its duty so that Python cannot reuse that id.
        self._read: dict[int, tuple[Shift, Duty]] = {}
        # The solver writes the timeline's own datetime objects into its shifts, so most times are known by identity.
        self._instants = [timeline.time(period) for period in range(timeline.periods + 1)]
        self._known = {id(when): period for period, when in enumerate(self._instants)}

    def position(self, when: datetime) -> float:
        """The number of periods, perhaps a fraction, from the start of the timeline to a time that has an offset."""
        return (when.timestamp() - self._origin) / self._seconds

    def read_all(self, shifts: Iterable[Shift | Runs]) -> tuple[list[Duty], list[Violation]]:
        """Return the duties of the shifts that can be read, and a violation for each of the others."""
        duties, unreadable = [], []
        for shift in shifts:
            if isinstance(shift, Runs):
                duties.append(self._measured(*shift))
                continue
            try:
                if id(shift) not in self._read:
                    self._read[id(shift)] = shift, self._duty(shift)
                _, duty = self._read[id(shift)]
                duties.append(duty)
            except Unreadable as error:
                rule, cause = error.args
                message = f"{shift.employee}, from {shift.start.isoformat(timespec='minutes')}: {cause}"
                unreadable.append(Violation(rule, shift.employee, message))
        return duties, unreadable

    def _duty(self, shift: Shift) -> Duty:
        if shift.employee not in self._people:
            raise Unreadable("employee", unknown("employee", shift.employee[:200], self._people))
        start, end = self._period(shift.start), self._period(shift.end)
        if not 0 <= start < self._day_start[-1]:
            raise Unreadable("horizon", "the shift starts outside the horizon")
        runs: list[Run] = []
        reached = start
        for segment in shift.segments:
            length = self._period(segment.end) - reached
            if length <= 0 or self._period(segment.start) != reached:
                raise Unreadable("segments", "the segments do not follow one another from the start of the shift")
            kind, name = _label(segment)
            reached += length
            if runs and runs[-1][:2] == (kind, name):  # Neighbouring segments of the same work are one run.
                _, _, earlier = runs.pop()
                length += earlier
            runs.append((kind, name, length))
        if reached != end or not runs:
            raise Unreadable("segments", "the segments do not end where the shift does")
        return self._measured(shift.employee, start, tuple(runs))

    def _measured(self, employee: str, start: int, runs: tuple[Run, ...]) -> Duty:
        periods = {WORK: 0, TASK: 0, BREAK: 0, PAID_BREAK: 0}
        for kind, _, length in runs:
            periods[kind] += length
        worked = periods[WORK] + periods[TASK]
        paid, day = worked + periods[PAID_BREAK], bisect_right(self._day_start, start) - 1
        return Duty(employee, day, start, start + paid + periods[BREAK], runs, worked, paid)

    def _period(self, when: datetime) -> int:
        if (known := self._known.get(id(when))) is not None:
            return known
        period, rest = divmod(when.timestamp() - self._origin, self._seconds)
        if rest:
            cause = f"{when.isoformat()} is not on the boundary of a {format_duration(self._step)} period"
            raise Unreadable("period", cause)
        return int(period)


def _label(segment: Segment) -> tuple[str, str]:
    if segment.kind == "work" and segment.activity is not None and segment.task is None:
        return WORK, segment.activity
    if segment.kind == "task" and segment.task is not None and segment.activity is None:
        return TASK, segment.task
    if segment.kind == "break" and segment.activity is None and segment.task is None:
        return PAID_BREAK if segment.paid else BREAK, ""
    raise Unreadable("segments", "work names an activity, a task names a task, and a break names neither")
