"""The rows whose cover is priced, and a shift's segments as a word of letters."""

from collections.abc import Iterable, Iterator

import numpy as np

from shiftloom_schemas import Problem
from shiftloom_schemas.schedule import Segment, Shift
from shiftloom_solver.grammar.letters import Letters
from shiftloom_solver.pricing.arrays import Ints
from shiftloom_solver.timeline import Timeline

UNKNOWN = -1  # the letter of an activity or task that the problem no longer has


class Rows:
    """Rows are the activities, the tasks' starts, the heads at work and on break if they are limited, and `none`.

    An activity or a task has the same number as a row and as a letter.
    """

    def __init__(self, problem: Problem, timeline: Timeline) -> None:
        site, self.timeline = problem.site, timeline
        self._words: dict[int, tuple[Shift, list[int]]] = {}
        self.activities = {activity.id: n for n, activity in enumerate(site.activities)}
        self.tasks = {task.id: len(self.activities) + n for n, task in enumerate(problem.tasks)}
        self.names = [*self.activities, *self.tasks]
        self.letters = Letters(len(self.activities), tuple(timeline.periods_up(task.length) for task in problem.tasks))
        counts_work = any(limit.at_work.min or limit.at_work.max is not None for limit in site.staffing)
        counts_breaks = site.max_on_break is not None or any(
            limit.on_break.min or limit.on_break.max is not None for limit in site.staffing
        )
        self.none = self.letters.jobs + counts_work + counts_breaks
        self.at_work = self.letters.jobs if counts_work else self.none
        self.on_break = self.none - counts_breaks
        jobs = [(job, self.at_work) for job in range(self.letters.jobs)]
        pauses = [(self.none, self.on_break)] * 2
        self.of_letter: Ints = np.array([*jobs, (self.none, self.at_work), *pauses], dtype=np.int64)

    def __len__(self) -> int:
        return self.none + 1

    def spans(self, segments: Iterable[Segment]) -> Iterator[tuple[int, int, int]]:
        """Each segment as (letter, first period, period after its last). A task is two: its start, then `busy`."""
        origin, step = self.timeline.origin, self.timeline.step
        for segment in segments:
            start, end = -((origin - segment.start) // step), (segment.end - origin) // step
            if segment.kind == "break":
                yield self.letters.paid_pause if segment.paid else self.letters.pause, start, end
            elif segment.kind == "work":
                yield self.activities.get(segment.activity or "", UNKNOWN), start, end
            elif start < end:
                yield self.tasks.get(segment.task or "", UNKNOWN), start, start + 1
                yield self.letters.busy, start + 1, end

    def word(self, segments: Iterable[Segment]) -> list[int]:
        return [letter for letter, start, end in self.spans(segments) for _ in range(start, end)]

    def word_of(self, shift: Shift) -> list[int]:
        """A re-plan asks for each published shift's word several times, so it is kept."""
        if id(shift) not in self._words:
            self._words[id(shift)] = shift, self.word(shift.segments)
        return self._words[id(shift)][1]
