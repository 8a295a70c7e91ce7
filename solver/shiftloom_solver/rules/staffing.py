"""Limits on how many people are at work, or on break, in a period. `cover.py` prices them."""

import numpy as np

from shiftloom_schemas import Problem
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
        for row, counts in ((rows.at_work, limit.at_work), (rows.on_break, limit.on_break)):
            least[row] = np.maximum(least[row], (counts.min or 0) * (during & counted))
            if counts.max is not None:
                most[row, during] = np.minimum(most[row, during], counts.max)
    return Heads(np.minimum(least, most), most)
