"""What each person may do in each period and on each day, and what it costs: skills, absences, wishes and pins."""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from shiftloom_schemas import Problem
from shiftloom_schemas.people import Availability, Pin
from shiftloom_schemas.times import DAY, resolve
from shiftloom_solver.forecast import Forecast
from shiftloom_solver.model.graphs import Fixed, pattern_of
from shiftloom_solver.model.past import Person
from shiftloom_solver.model.rows import Rows
from shiftloom_solver.pricing.arrays import Floats, Ints
from shiftloom_solver.pricing.bands import FAR
from shiftloom_solver.timeline import Timeline

FIRST_START, LAST_START, FIRST_END, LAST_END, USUAL_START, USUAL_END = range(6)

Duty = Pin | Availability  # a pin, or a fixed piece of work


class Days(NamedTuple):
    """The fields of `Staff` that this module fills, for one person or for all."""

    leaf_cost: Floats
    day_cost: Floats
    day_limits: Ints

    def of(self, person: int) -> "Days":
        return Days(self.leaf_cost[person], self.day_cost[person], self.day_limits[person])


def duties_of(
    person: Person, timeline: Timeline, free: int, dropped: Collection[tuple[str, str]]
) -> dict[int, list[Duty]]:
    """The pins and pieces that still bind, by day. `dropped` holds the (person, id) of those given up."""
    by_day: dict[int, list[Duty]] = defaultdict(list)
    duties: list[Duty] = [*person.pins, *(entry for entry in person.availability if entry.kind == "piece")]
    for duty in duties:
        if isinstance(duty, Pin) and duty.date:
            day = (duty.date - timeline.dates[0]).days
        else:
            day = timeline.day(duty.start) if duty.start else -1
        begun = duty.start is not None and timeline.floor(duty.start) < free and day != person.under_way
        if person.first_day <= day < len(timeline.dates) and not begun and (person.name, duty.id) not in dropped:
            by_day[day].append(duty)
    return by_day


def fixed_pieces(duties: dict[int, list[Duty]], timeline: Timeline) -> Fixed:
    pieces = ([_periods(duty, timeline) for duty in own if duty.kind == "piece"] for _, own in sorted(duties.items()))
    return tuple(pattern_of(own) for own in pieces if own and len(_whole(own)) <= timeline.periods_down(DAY))


def _whole(pieces: list[range]) -> range:
    return range(min(piece.start for piece in pieces), max(piece.stop for piece in pieces))


def _periods(duty: Duty, timeline: Timeline) -> range:
    assert duty.start is not None
    assert duty.end is not None
    return range(timeline.floor(duty.start), timeline.ceil(duty.end))


class DayBuilder:
    def __init__(self, problem: Problem, timeline: Timeline, forecast: Forecast, rows: Rows, free: int) -> None:
        self.problem, self.timeline, self.rows, self.free = problem, timeline, rows, free
        letters = rows.letters
        self.common = np.zeros((len(letters), timeline.periods))
        self.common[: letters.activities] = forecast.work_cost * timeline.hours
        for task, letter, length in zip(problem.tasks, rows.tasks.values(), letters.task_lengths, strict=True):
            self.common[letter, : max(0, timeline.ceil(task.start))] = np.inf
            self.common[letter, max(0, timeline.floor(task.end) - length + 1) :] = np.inf
        self.skills = [*rows.activities, *(task.skill for task in problem.tasks)]

    def allocate(self, people: int) -> Days:
        days = len(self.timeline.dates)
        limits = np.tile(np.array([self.free, FAR, 0, FAR, -1, -1], dtype=np.int64), (people, days, 1))
        return Days(np.empty((people, *self.common.shape)), np.zeros((people, days, 3)), limits)

    def fill(self, person: Person, duties: dict[int, list[Duty]], own: Days) -> None:
        employee, timeline = person.employee, self.timeline
        wishes = self._wishes(person)
        np.add(self.common, np.where(self._present(person), wishes, np.inf), out=own.leaf_cost)
        held = {None, *employee.skills}
        own.leaf_cost[[letter for letter, skill in enumerate(self.skills) if skill not in held]] = np.inf
        for day, when in enumerate(timeline.dates):
            if not (employee.starts_on or when) <= when <= (employee.leaves_on or when):
                own.day_limits[day, LAST_START] = -1
        if person.under_way is not None:
            self._keep_beginning(person, person.under_way, wishes, own)
        for day, todo in duties.items():
            self._pieces(day, [_periods(duty, timeline) for duty in todo if duty.kind == "piece"], own)
            for duty in todo:
                if isinstance(duty, Pin):
                    self._pin(day, duty, own)

    def _present(self, person: Person) -> Floats:
        timeline, rest = self.timeline, self.problem.site.contracts[person.employee.contract].rest
        present = timeline.weekly(person.employee.weekly_availability)
        for away in person.absences():
            present[timeline.touched(away.start, away.end)] = False
        for entry in person.history:
            if timeline.day(entry.start) >= len(timeline.dates):
                present[max(0, timeline.floor(resolve(entry.start, timeline.zone) - rest)) :] = False
        return present.astype(np.float64)

    def _wishes(self, person: Person) -> Floats:
        timeline = self.timeline
        costs = np.zeros(timeline.periods)
        for wish in person.availability:
            if wish.kind in ("preferred", "undesired"):
                rate = self.problem.site.preference_cost if wish.cost is None else wish.cost
                start, end = (
                    (resolve(t, timeline.zone) - timeline.origin) / timeline.step for t in (wish.start, wish.end)
                )
                periods = np.arange(timeline.periods)
                overlap = np.clip(np.minimum(periods + 1, end) - np.maximum(periods, start), 0, None)
                costs += overlap * timeline.hours * (rate if wish.kind == "undesired" else -rate)
        return costs

    def _keep_beginning(self, person: Person, day: int, wishes: Floats, own: Days) -> None:
        shift = person.published[day]
        start = self.timeline.floor(shift.start)
        own.leaf_cost[:, start : self.free] = np.inf
        for period, letter in zip(range(start, self.free), self.rows.word(shift.segments), strict=False):
            own.leaf_cost[letter, period] = self.common[letter, period] + wishes[period]
        own.day_limits[day, : FIRST_END + 1] = start, start, self.free
        own.day_cost[day, 0] = np.inf

    def _pieces(self, day: int, pieces: list[range], own: Days) -> None:
        if not pieces:
            return
        whole, letters = _whole(pieces), self.rows.letters
        _require(own, day, whole, exactly=True)
        for period in whole[: max(0, self.timeline.periods - whole.start)]:
            working = any(period in piece for piece in pieces)
            own.leaf_cost[slice(letters.pause, None) if working else slice(letters.pause), period] = np.inf

    def _pin(self, day: int, pin: Pin, own: Days) -> None:
        if pin.kind == "day_off":
            own.day_limits[day, LAST_START] = -1
            return
        span, letters = _periods(pin, self.timeline), self.rows.letters
        _require(own, day, span, exactly=pin.kind == "shift")
        if pin.kind != "shift":
            allowed = (
                [letters.pause, letters.paid_pause]
                if pin.kind == "break"
                else [self.rows.activities[pin.activity or ""]]
            )
            own.leaf_cost[
                [letter for letter in range(len(letters)) if letter not in allowed], span.start : span.stop
            ] = np.inf


def _require(own: Days, day: int, span: range, *, exactly: bool) -> None:
    """The day's shift holds `span`."""
    limits = own.day_limits[day]
    own.day_cost[day, 0] = np.inf
    limits[LAST_START], limits[FIRST_END] = min(limits[LAST_START], span.start), max(limits[FIRST_END], span.stop)
    if exactly:
        limits[FIRST_START], limits[LAST_END] = max(limits[FIRST_START], span.start), min(limits[LAST_END], span.stop)
