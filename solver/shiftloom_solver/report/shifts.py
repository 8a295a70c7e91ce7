"""From a roster to shifts in real time."""

from itertools import pairwise

import numpy as np

from shiftloom_schemas.schedule import Segment, Shift, shift_id
from shiftloom_solver.audit.duty import BREAK, PAID_BREAK, TASK, WORK, Run, Runs
from shiftloom_solver.model.model import Model
from shiftloom_solver.model.rows import UNKNOWN, Rows
from shiftloom_solver.pricing.arrays import Ints, Roster


class ShiftWriter:
    """Turns a roster into shifts. A shift that did not change comes back as the very object that was published."""

    def __init__(self, model: Model, roster: Roster) -> None:
        self.model, self.roster, self.lengths = model, roster, model.lengths(roster).tolist()
        self.known: dict[tuple[int, int, bytes], Shift] = {}

    def shifts(self, scenario: str | None = None) -> list[Shift]:
        """In a scenario, or as published. On a day that lacks the scenario, they are as published."""
        numbers, found = self._numbers(scenario), list[Shift]()
        for n, person in enumerate(self.model.people):
            found += person.records.values()
            found += [self._shift(n, day, numbers[day]) for day, length in enumerate(self.lengths[n]) if length]
        return found

    def runs(self, scenario: str) -> list[Shift | Runs]:
        """The same as `shifts`, for the auditor alone, and many times quicker to make."""
        model, lengths = self.model, self.model.lengths(self.roster)
        people, days = np.nonzero(lengths)
        words = self.roster.word[people, days, np.array(self._numbers(scenario))[days]]
        own = zip(people.tolist(), self.roster.start[people, days].tolist(), strict=True)
        runs = _runs(model.rows, words, lengths[people, days])
        records = [shift for person in model.people for shift in person.records.values()]
        return [*records, *(Runs(model.people[n].name, start, one) for (n, start), one in zip(own, runs, strict=True))]

    def _numbers(self, scenario: str | None) -> list[int]:
        """The scenario's number on each day."""
        return [1 + names.index(scenario) if scenario in names else 0 for names in self.model.forecast.names]

    def _shift(self, n: int, day: int, scenario: int) -> Shift:
        word = self.roster.word[n, day, scenario, : self.lengths[n][day]]
        key = (n, day, word.tobytes())
        if key not in self.known:
            self.known[key] = self._new(n, day, word.tolist())
        return self.known[key]

    def _new(self, n: int, day: int, word: list[int]) -> Shift:
        person, timeline, rows = self.model.people[n], self.model.timeline, self.model.rows
        start = int(self.roster.start[n, day])
        opens, closes, old = timeline.time(start), timeline.time(start + len(word)), person.published.get(day)
        if old and old.start == opens and old.end == closes and rows.word_of(old) == word:
            return old
        name = shift_id(self.model.problem.site.id, person.name, timeline.dates[day])
        return Shift(id=name, employee=person.name, start=opens, end=closes, segments=_segments(rows, start, word))


def _runs(rows: Rows, words: Ints, lengths: Ints) -> list[tuple[Run, ...]]:
    """Each of `words` [shift, period], up to its length, as the auditor's runs."""
    letters = rows.letters
    labels = dict(enumerate([*((WORK, name) for name in rows.activities), *((TASK, name) for name in rows.tasks)]))
    labels |= {letters.pause: (BREAK, ""), letters.paid_pause: (PAID_BREAK, "")}
    begins = (np.diff(words, prepend=UNKNOWN) != 0) & (words != letters.busy)
    shift, first = np.nonzero(begins & (np.arange(words.shape[1]) < lengths[:, None]))
    following = np.roll(first, -1)  # It is 0 where the next run belongs to another shift.
    periods = np.where(following > 0, following, lengths[shift]) - first
    runs = [(*labels[letter], n) for letter, n in zip(words[shift, first].tolist(), periods.tolist(), strict=True)]
    edges = np.searchsorted(shift, np.arange(len(words) + 1)).tolist()
    return [tuple(runs[start:end]) for start, end in pairwise(edges)]


def _segments(rows: Rows, start: int, word: list[int]) -> list[Segment]:
    letters, time = rows.letters, rows.timeline.time
    changes = (i for i in range(1, len(word)) if word[i] != word[i - 1] and word[i] != letters.busy)
    segments = []
    for first, last in pairwise([0, *changes, len(word)]):
        letter, opens, closes = word[first], time(start + first), time(start + last)
        if letter < letters.activities:
            segments.append(Segment(kind="work", activity=rows.names[letter], start=opens, end=closes))
        elif letter < letters.jobs:
            segments.append(Segment(kind="task", task=rows.names[letter], start=opens, end=closes))
        else:
            segments.append(Segment(kind="break", paid=letter == letters.paid_pause, start=opens, end=closes))
    return segments
