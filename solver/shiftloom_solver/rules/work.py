"""What work costs on top of wages, and when each task may be done."""

import numpy as np

from shiftloom_solver.rules.sheet import Setting


def price_work(setting: Setting) -> None:
    setting.letter_cost[: setting.rows.letters.activities] += setting.forecast.work_cost * setting.timeline.hours


def keep_task_windows(setting: Setting) -> None:
    rows, timeline = setting.rows, setting.timeline
    for task, letter, length in zip(setting.problem.tasks, rows.tasks.values(), rows.letters.task_lengths, strict=True):
        setting.letter_cost[letter, : max(0, timeline.ceil(task.start))] = np.inf
        setting.letter_cost[letter, max(0, timeline.floor(task.end) - length + 1) :] = np.inf
