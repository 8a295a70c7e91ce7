"""The horizon as days, weeks and the steps of a tour."""

from datetime import date
from typing import NamedTuple

import numpy as np

from shiftloom_schemas.times import first_of_week
from shiftloom_solver.forecast import Forecast
from shiftloom_solver.pricing.arrays import CLOSING, WEEKDAY, WEEKEND, Calendar
from shiftloom_solver.timeline import Timeline

SATURDAY = 5


class Week(NamedTuple):
    first: date
    days: range  # those inside the horizon
    all_days: range  # all seven

    @property
    def whole(self) -> bool:
        return len(self.days) == 7


def weeks_of(timeline: Timeline) -> list[Week]:
    start, days = timeline.dates[0], len(timeline.dates)
    firsts = range((first_of_week(start, timeline.week_start) - start).days, days, 7)
    return [Week(timeline.date_at(n), range(max(n, 0), min(n + 7, days)), range(n, n + 7)) for n in firsts]


def build_calendar(timeline: Timeline, forecast: Forecast, longest: int) -> Calendar:
    """`longest` is the most periods in any shift."""
    steps: list[tuple[int, int, int, int]] = []
    windows, step_of = [], []
    for number, week in enumerate(weeks_of(timeline)):
        week_end = timeline.day_start[week.days.stop]
        for day in week.days:
            windows.append(_window(timeline, day, longest))
            step_of.append(len(steps))
            steps.append((WEEKEND if timeline.dates[day].weekday() >= SATURDAY else WEEKDAY, day, number, week_end))
        steps.append((CLOSING, week.days[-1], number, week_end))
    first_open, starts, width = np.array(windows, dtype=np.int64).T.copy()
    weight = np.array(forecast.weight, dtype=np.float64, order="C")
    scenarios = np.array([1 + len(names) for names in forecast.names], dtype=np.int64)
    step_kind, step_day, step_week, step_week_end = np.array(steps, dtype=np.int64).T.copy()
    days = timeline.day_start.astype(np.int64), first_open, starts, width, weight, scenarios
    return Calendar(*days, step_kind, step_day, step_week, step_week_end, np.array([*step_of, len(steps)]))


def _window(timeline: Timeline, day: int, longest: int) -> tuple[int, int, int]:
    """The day's `first_open`, `starts` and `width`."""
    midnight, following = timeline.day_start[day : day + 2]
    starts = midnight + np.flatnonzero(timeline.open[midnight:following])
    if not len(starts):
        return midnight, 0, 0
    onward = np.append(timeline.open[starts[-1] : starts[-1] + longest], False)
    return starts[0], starts[-1] + 1 - starts[0], starts[-1] + int(onward.argmin()) - starts[0]
