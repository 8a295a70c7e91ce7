"""Rows for tasks: each is done at most once, alike in every scenario, and after its predecessors (Boyer §2.2).

Only rows that a solution breaks are added.
"""

from collections.abc import Callable, Iterator

import numpy as np

from shiftloom_solver.colgen.columns import Atoms, Count, Limit, Mix
from shiftloom_solver.core.lp import WHOLE
from shiftloom_solver.model.tasks import UNDONE, Tasks
from shiftloom_solver.pricing.arrays import Floats

# From how much of each task starts in each period, to a row: its name, weights on the earlier and the later task's
# starts, and its upper limit.
Precedence = Callable[[Tasks, int, int, Floats], tuple[int, Floats, Floats, float]]


def by_period(tasks: Tasks, first: int, then: int, starts: Floats) -> tuple[int, Floats, Floats, float]:
    """Boyer's C1, a row for each period. Here it counts every start up to that period, which is stronger."""
    periods, length = np.arange(starts.shape[1]), tasks.length[first]
    ended = np.concatenate([np.zeros(length), np.cumsum(starts[first])])[: len(periods)]
    period = int((np.cumsum(starts[then]) - ended).argmax())
    return period, -(periods + length <= period).astype(float), (periods <= period).astype(float), 0.0


def by_mean_time(tasks: Tasks, first: int, then: int, starts: Floats) -> tuple[int, Floats, Floats, float]:
    """Boyer's C2, one row on times, in which a task that is undone starts after all others."""
    periods = np.arange(starts.shape[1])
    never = len(periods) + tasks.length[first]
    return -1, np.asarray((periods + tasks.length[first]) / never - 1), np.asarray(1 - periods / never), 0.0


def done_once(atoms: Atoms, task: int) -> Count:
    return Count(("done", task), None, *atoms.task_starts(task, np.ones(atoms.leaf.shape[2])))


def broken_rows(mix: Mix, precedence: Precedence) -> Iterator[tuple[Limit, bool]]:
    """Each row, and whether `Tasks.bound` already allows for it."""
    atoms, tasks, starts = mix.atoms, mix.atoms.model.tasks, mix.task_starts()
    for first, then in tasks.arcs.tolist():
        name, earlier, later, high = precedence(tasks, first, then, starts)
        if tasks.settled[first] == UNDONE and earlier @ starts[first] + later @ starts[then] > high + WHOLE:
            one, other = atoms.task_starts(first, earlier), atoms.task_starts(then, later)
            count = Count(("after", first, then, name), None, np.append(one[0], other[0]), np.append(one[1], other[1]))
            yield Limit(count, high=high), first == tasks.after[then][0]
    weight = atoms.model.penalties.weight
    heads = mix.total[atoms.leaf[:, tasks.rows]]
    unlike = (heads - starts * tasks.need > WHOLE) & (weight[:, None] > 0) & tasks.possible
    for scenario, task, period in np.argwhere(unlike).tolist():
        weights = (np.arange(len(weight)) == scenario) - weight[:, period]
        own = atoms.leaf[:, tasks.rows.start + task, period]
        yield (
            Limit(Count(("alike", scenario, task, period), None, own[weights != 0], weights[weights != 0]), 0, 0),
            False,
        )
