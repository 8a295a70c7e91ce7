"""Where would one more person help most? The search's multipliers price cover in every period."""

from datetime import datetime

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from shiftloom_schemas import Problem
from shiftloom_solver.answers.models import Spot, WhereToAdd
from shiftloom_solver.options import Stop
from shiftloom_solver.timeline import Timeline

SPOTS = 10
EFFORT = Stop(iterations=300, time_limit=5)


def where_to_add(problem: Problem, after: datetime | None = None) -> WhereToAdd:
    """The best places, from `after` on, for one more shift of the shortest length on one activity."""
    from shiftloom_solver.answers.marginal import cover_prices  # it loads Numba, which a web process does without

    timeline = Timeline(problem.site, problem.horizon)
    usable = timeline.open & (np.arange(timeline.periods) >= (timeline.ceil(after) if after else 0))
    length = min(timeline.periods_up(rules.work.min) for rules in problem.site.shift_rules.values())
    spots = []
    for row, start, price in best_windows(cover_prices(problem, EFFORT), usable, length):
        activity, window = problem.site.activities[row].id, (timeline.time(start), timeline.time(start + length))
        saving, per_hour = round(price * length * timeline.hours, 2), round(price, 2)
        spots.append(Spot(activity=activity, start=window[0], end=window[1], saving=saving, saving_per_hour=per_hour))
    return WhereToAdd(spots=spots)


def best_windows(prices: NDArray[np.float64], usable: NDArray[np.bool_], length: int) -> list[tuple[int, int, float]]:
    """The activity, start and mean price of the dearest windows. Those of one activity do not overlap."""
    if length > len(usable):
        return []
    means = sliding_window_view(np.where(usable, prices[:, : len(usable)], -np.inf), length, axis=1).mean(axis=2)
    found: list[tuple[int, int, float]] = []
    while len(found) < SPOTS and means.max() >= 0.01:
        row, start = map(int, np.unravel_index(means.argmax(), means.shape))
        found.append((row, start, float(means[row, start])))
        means[row, max(0, start - length + 1) : start + length] = -np.inf
    return found
