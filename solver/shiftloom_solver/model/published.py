"""The way between a roster and shifts in real time."""

import numpy as np

from shiftloom_schemas.schedule import Shift, shift_id
from shiftloom_solver.audit.duty import Runs
from shiftloom_solver.model.model import Model
from shiftloom_solver.model.rows import UNKNOWN
from shiftloom_solver.pricing.arrays import OFF, Roster
from shiftloom_solver.pricing.calls import cost_shifts


def published_roster(model: Model) -> Roster:
    """The published shifts that may still change, in every scenario. One that is no longer legal has cost `inf`."""
    roster, timeline, letters = model.roster(), model.timeline, model.rows.letters
    lost = []
    shells: dict[tuple[int, ...], int | None] = {}
    for n, person in enumerate(model.people):
        graph = int(model.rules.staff.kind[n, 0])
        for day, shift in person.published.items():
            if day < person.first_day:
                continue
            start, word = timeline.floor(shift.start), model.rows.word_of(shift)
            paid = len(word) - word.count(letters.pause)
            key = (graph, start, len(word), paid - word.count(letters.paid_pause), paid)
            if key not in shells:
                shells[key] = model.shapes[graph].shell_for(*key[1:])
            on_grid = timeline.time(start) == shift.start and timeline.time(start + len(word)) == shift.end
            if (shell := shells[key]) is None or UNKNOWN in word or not on_grid or start + len(word) > timeline.periods:
                lost.append((n, day))
            else:
                roster.shell[n, day], roster.start[n, day], roster.word[n, day, :, : len(word)] = shell, start, word
    for place in lost:
        roster.cost[place] = np.inf
    return recost(model, roster)


def recost(model: Model, roster: Roster) -> Roster:
    """A copy with each day's cost in `model`. A day that was not legal stays so."""
    costed = roster.copy()
    cost_shifts(model.rules, model.everyone, costed, model.workspace(np.float64))
    costed.cost[roster.cost == np.inf] = np.inf
    costed.cost[np.arange(model.days) < model.rules.staff.opening[:, :1]] = 0
    return costed


class ShiftWriter:
    """Turns a roster into shifts. A shift that did not change comes back as the very object that was published."""

    def __init__(self, model: Model, roster: Roster) -> None:
        self.model, self.roster = model, roster
        graphs = model.rules.staff.kind[:, :1]
        self.lengths = np.where(roster.shell == OFF, 0, model.rules.graphs.shell[graphs, roster.shell, 0]).tolist()
        self.known: dict[tuple[int, int, bytes], Shift] = {}

    def shifts(self, scenario: str | None = None) -> list[Shift]:
        """In a scenario, or as published. On a day that lacks the scenario, they are as published."""
        lanes, found = self._lanes(scenario), list[Shift]()
        for n, person in enumerate(self.model.people):
            found += person.records.values()
            found += [self._shift(n, day, lanes[day]) for day, length in enumerate(self.lengths[n]) if length]
        return found

    def runs(self, scenario: str) -> list[Shift | Runs]:
        """The same as `shifts`, for the auditor alone, and many times quicker to make."""
        model, lengths = self.model, np.array(self.lengths, dtype=np.int64).reshape(self.roster.shell.shape)
        people, days = np.nonzero(lengths)
        words = self.roster.word[people, days, np.array(self._lanes(scenario))[days]]
        own = zip(people.tolist(), self.roster.start[people, days].tolist(), strict=True)
        runs = model.rows.runs(words, lengths[people, days])
        records = [shift for person in model.people for shift in person.records.values()]
        return [*records, *(Runs(model.people[n].name, start, one) for (n, start), one in zip(own, runs, strict=True))]

    def _lanes(self, scenario: str | None) -> list[int]:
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
        return Shift(id=name, employee=person.name, start=opens, end=closes, segments=rows.segments(start, word))
