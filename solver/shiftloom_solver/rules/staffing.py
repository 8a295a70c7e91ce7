"""Limits on how many people are at work or on break in a period, and people kept apart. `cover.py` prices them."""

import numpy as np

from shiftloom_schemas import Problem
from shiftloom_schemas.base import CountLimits
from shiftloom_schemas.site import Staffing
from shiftloom_solver.model.parts import Heads
from shiftloom_solver.model.rows import Rows
from shiftloom_solver.timeline import Timeline

UNLIMITED = 1e6  # heads


def head_limits(problem: Problem, timeline: Timeline, rows: Rows) -> Heads:
    least, most = np.zeros((len(rows), timeline.periods)), np.full((len(rows), timeline.periods), UNLIMITED)
    if problem.site.max_on_break is not None:
        most[rows.on_break] = problem.site.max_on_break
    counted = timeline.open & (np.arange(timeline.periods) < timeline.end)
    for limit in problem.site.staffing:
        during = timeline.weekly({day: [limit.hours] for day in limit.days})
        for row, counts in _limited_rows(rows, limit):
            least[row] = np.maximum(least[row], (counts.min or 0) * (during & counted))
            if counts.max is not None:
                most[row, during] = np.minimum(most[row, during], counts.max)
    most[[row for row, kind in rows.counting.items() if kind.people]] = 1
    return Heads(np.minimum(least, most), most)


def _limited_rows(rows: Rows, limit: Staffing) -> list[tuple[int, CountLimits]]:
    if limit.skill is None:
        return [(rows.at_work, limit.at_work), (rows.on_break, limit.on_break)]
    own = ((row, kind) for row, kind in rows.counting.items() if kind.skill == limit.skill)
    return [(row, limit.at_work if kind.at_work else limit.on_break) for row, kind in own]
