"""The rows whose cover is priced, and a shift's segments as a word of letters."""

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from shiftloom_schemas import Problem
from shiftloom_schemas.base import CountLimits
from shiftloom_schemas.schedule import Segment, Shift
from shiftloom_solver.employment import groups_apart
from shiftloom_solver.grammar.letters import Letters
from shiftloom_solver.pricing.arrays import Ints
from shiftloom_solver.timeline import Timeline

UNKNOWN = -1  # the letter of an activity or task that the problem no longer has

Role = tuple[int, ...]  # the personal rows that someone counts toward


class Personal(NamedTuple):
    """A row that counts only some people: those with a skill, at work or on break, or a group that is kept apart."""

    at_work: bool
    on_break: bool
    skill: str | None = None
    people: tuple[str, ...] = ()


class Rows:
    """Rows are the activities, the tasks' starts, the heads that are limited, and lastly `none`.

    Heads are those of everybody at work and on break, and then the `personal` ones.
    An activity or a task has the same number as a row and as a letter.
    """

    def __init__(self, problem: Problem, timeline: Timeline) -> None:
        site, self.timeline = problem.site, timeline
        self._words: dict[int, tuple[Shift, list[int]]] = {}
        self.activities = {activity.id: n for n, activity in enumerate(site.activities)}
        self.tasks = {task.id: len(self.activities) + n for n, task in enumerate(problem.tasks)}
        self.names = [*self.activities, *self.tasks]
        self.letters = Letters(len(self.activities), tuple(timeline.periods_up(task.length) for task in problem.tasks))
        at_work = dict.fromkeys(limit.skill for limit in site.staffing if _binds(limit.at_work))
        on_break = dict.fromkeys(limit.skill for limit in site.staffing if _binds(limit.on_break))
        counts_work, counts_breaks = None in at_work, None in on_break or site.max_on_break is not None
        kinds = [Personal(at_work=True, on_break=False, skill=skill) for skill in at_work if skill]
        kinds += [Personal(at_work=False, on_break=True, skill=skill) for skill in on_break if skill]
        kinds += [Personal(at_work=True, on_break=True, people=group) for group in groups_apart(problem)]
        first = self.letters.jobs + counts_work + counts_breaks
        self.none = first + len(kinds)
        self.personal = range(first, self.none)
        self.counting = dict(zip(self.personal, kinds, strict=True))  # whom each personal row counts
        self.at_work = self.letters.jobs if counts_work else self.none
        self.on_break = first - 1 if counts_breaks else self.none
        jobs = [(job, self.at_work) for job in range(self.letters.jobs)]
        pauses = [(self.none, self.on_break)] * 2
        self.of_letter: Ints = np.array([*jobs, (self.none, self.at_work), *pauses], dtype=np.int64)

    def __len__(self) -> int:
        return self.none + 1

    def describe(self, row: int) -> str:
        """Whom a row of heads counts, as in "too many people at work"."""
        if (kind := self.counting.get(row)) is None:
            return "at work" if row == self.at_work else "on break"
        if kind.people:
            return f"of {' and '.join(kind.people)} on shift"
        return f"with the skill {kind.skill} {'at work' if kind.at_work else 'on break'}"

    def role_of(self, name: str, skills: Collection[str]) -> Role:
        return tuple(row for row, kind in self.counting.items() if name in kind.people or kind.skill in skills)

    def covered(self, role: Role) -> Ints:
        """[letter, JOB and on]: the rows that each letter covers for someone in that role."""
        working = np.arange(len(self.letters)) < self.letters.pause
        counts = (np.where(working, self.counting[row].at_work, self.counting[row].on_break) for row in role)
        personal = (np.where(own, row, self.none) for row, own in zip(role, counts, strict=True))
        return np.column_stack([self.of_letter, *personal])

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


def _binds(limits: CountLimits) -> bool:
    return bool(limits.min) or limits.max is not None
