"""Where each task can start, and what a roster's tasks cost (Boyer §2, and the preprocessing of its §5)."""

from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np

from shiftloom_solver.model.parts import Parts
from shiftloom_solver.pricing.arrays import FIRST_START, LAST_END, LAST_START, Floats, Ints, Mask

UNDONE = -1  # in place of a start


class Candidates(NamedTuple):
    """The people whose skills, absences and hours do not rule a task out."""

    people: Ints
    starts: Ints
    able: Mask  # [person, start]


class Tasks:
    """Task n has the row and the letter `rows.start + n`. It starts at the same time in every scenario.

    `settled` has the start of each task that fixed shifts already do. `after` and `before` list each task's
    predecessors and successors, and `arcs` has them as pairs.
    """

    def __init__(self, model: Parts) -> None:
        tasks, letters = model.problem.tasks, model.rows.letters
        self.model, self.rows = model, slice(letters.activities, letters.jobs)
        number = {task.id: n for n, task in enumerate(tasks)}
        self.length = np.array(letters.task_lengths, dtype=np.int64)
        self.undone_cost = np.array([task.undone_cost for task in tasks], dtype=np.float64)
        staff = np.array([task.staff for task in tasks], dtype=np.int64)
        self.need = staff[:, None] - self._fixed_heads()  # [task, period], the people that a start still takes
        self.settled = np.array([next(iter(np.flatnonzero(own == 0)), UNDONE) for own in self.need], dtype=np.int64)
        self.after = [
            sorted({number[name] for name in task.after}) if self.settled[n] == UNDONE else []
            for n, task in enumerate(tasks)
        ]
        self.arcs = np.array([(a, b) for b, own in enumerate(self.after) for a in own], dtype=np.int64).reshape(-1, 2)
        first, then = self.arcs.T
        self.before = [then[first == n].tolist() for n in range(len(tasks))]
        self.order = list(TopologicalSorter(dict(enumerate(self.after))).static_order())
        self.candidates = [self._candidates(n) for n in range(len(tasks))]
        self.possible = self._narrow_windows()  # [task, period]

    def __len__(self) -> int:
        return len(self.length)

    def _fixed_heads(self) -> Ints:
        """Who starts each task in a fixed shift or in fixed time, and sees it through."""
        model = self.model
        heads = np.zeros((len(self), model.timeline.periods), dtype=np.int64)
        for person in model.people if len(self) else ():
            begun = [] if person.under_way is None else [(person.published[person.under_way], model.free)]
            for shift, until in (*((shift, heads.shape[1]) for shift in person.records.values()), *begun):
                for segment in shift.segments:
                    if segment.task in model.rows.tasks:
                        task = model.rows.tasks[segment.task] - self.rows.start
                        start, end = model.timeline.floor(segment.start), model.timeline.floor(segment.end)
                        if end - start == self.length[task] and 0 <= start < until:
                            heads[task, start] += 1
        return heads

    def _candidates(self, task: int) -> Candidates:
        model, length = self.model, self.length[task]
        staff, calendar, timeline = model.rules.staff, model.rules.calendar, model.timeline
        first = np.isfinite(staff.letter_cost[:, self.rows.start + task])
        people = np.flatnonzero(first.any(axis=1))
        starts = np.flatnonzero(first[:, : max(0, timeline.periods - length + 1)].any(axis=0))
        starts = starts[(starts >= model.free) & (self.need[task, starts] > 0)]
        present = np.isfinite(staff.letter_cost[people, model.rows.letters.busy]) & timeline.open
        away = np.pad(np.cumsum(~present, axis=1), ((0, 0), (1, 0)))
        on_shift = np.zeros((len(people), len(starts)), dtype=bool)
        for day, (opens, count, width) in enumerate(
            zip(calendar.first_open, calendar.starts, calendar.width, strict=True)
        ):
            limits = staff.day_limits[people, day]
            earliest = np.maximum(limits[:, FIRST_START], opens)
            works = earliest <= np.minimum(limits[:, LAST_START], opens + count - 1)
            works &= day >= staff.first_day[people]
            latest = np.minimum(limits[:, LAST_END], opens + width) - length
            on_shift |= works[:, None] & (starts >= earliest[:, None]) & (starts <= latest[:, None])
        able = on_shift & first[people][:, starts] & (away[:, starts + length] == away[:, starts])
        enough = able.sum(axis=0) >= self.need[task, starts]
        return Candidates(people, starts[enough], able[:, enough])

    def _narrow_windows(self) -> Mask:
        """No task starts before its predecessors can have ended.

        Boyer then drops a precedence whose windows are disjoint. It stays here, as it also says that the later task
        is not done without the earlier.
        """
        possible = np.zeros(self.need.shape, dtype=bool)
        ends = np.where(self.settled == UNDONE, np.inf, self.settled + self.length)
        for task in self.order:
            starts = self.candidates[task].starts
            starts = starts[starts >= ends[self.after[task]].max(initial=0)]
            if self.settled[task] == UNDONE and len(starts):
                possible[task, starts], ends[task] = True, starts[0] + self.length[task]
        return possible

    def family(self, task: int, links: list[list[int]]) -> list[int]:
        """The task and all that `links` (`after` or `before`) lead to, predecessors first."""
        found, waiting = {task}, [task]
        while waiting:
            new = set(links[waiting.pop()]) - found
            found |= new
            waiting += new
        return [n for n in self.order if n in found]

    def heads(self, cover: Floats) -> Floats:
        """[scenario, task, period]: the starts in `cover` that are the solver's to decide."""
        heads = cover[:, self.rows] - self.model.fixed_cover[self.rows]
        heads[:, :, : self.model.free] = 0
        return heads

    def read(self, cover: Floats) -> tuple[Ints, Mask]:
        """Each task's start, and which tasks are half-staffed, repeated, or not alike in every scenario."""
        heads, each = self.heads(cover), np.arange(len(self))
        begun = heads.any(axis=(0, 2))
        start = heads[0].argmax(axis=1)
        lanes = np.arange(len(heads))[:, None] < self.model.rules.calendar.scenarios[self.model.timeline.day_of[start]]
        heads[:, each, start] -= lanes * self.need[each, start]
        whole = ~heads.any(axis=(0, 2)) & self.possible[each, start]
        return np.where(whole, start, self.settled), begun & ~whole

    def too_early(self, starts: Ints) -> Ints:
        """The tasks that start before a predecessor has ended, or without it."""
        first, then = self.arcs.T
        ends = np.where(starts == UNDONE, np.inf, starts + self.length)
        return np.asarray(then[(starts[then] != UNDONE) & (starts[then] < ends[first])])

    def cost(self, cover: Floats) -> float:
        """What the tasks left undone cost, or `inf` if the others break a rule."""
        starts, faulty = self.read(cover)
        return np.inf if faulty.any() or len(self.too_early(starts)) else float(self.undone_cost @ (starts == UNDONE))

    def bound(self, multipliers: Floats) -> float:
        """The least that tasks can cost when each start pays the multiplier on its heads.

        Only each task's first predecessor counts. That leaves a forest, which one pass from the leaves solves exactly.
        """
        weight, periods = self.model.penalties.weight, self.need.shape[1]
        price = np.einsum("wjt,wt->jt", multipliers[:, self.rows], weight)
        at = np.where(self.possible, price * self.need, np.inf)  # of a task's subtree, if it starts then
        fixed = np.flatnonzero(self.settled != UNDONE)
        at[fixed, self.settled[fixed]] = 0
        undone, total = np.where(self.settled == UNDONE, self.undone_cost, np.inf), 0.0
        for task in reversed(self.order):
            onward = np.minimum.accumulate(np.append(undone[task], at[task, ::-1]))[::-1]
            for parent in self.after[task][:1]:
                at[parent] += onward[np.minimum(np.arange(periods) + self.length[parent], periods)]
                undone[parent] += undone[task]
            total += 0.0 if self.after[task] else onward[0]
        return total
