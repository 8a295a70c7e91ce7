"""The published schedule as a roster."""

import numpy as np

from shiftloom_solver.model.model import Model
from shiftloom_solver.model.rows import UNKNOWN
from shiftloom_solver.pricing.arrays import Roster
from shiftloom_solver.pricing.calls import cost_shifts


def published_roster(model: Model) -> Roster:
    """The published shifts that may still change, in every scenario. One that is no longer legal has cost `inf`."""
    roster, timeline, letters = model.roster(), model.timeline, model.rows.letters
    lost = []
    shells: dict[tuple[int, ...], int | None] = {}
    for n, person in enumerate(model.people):
        graph = int(model.rules.staff.graph[n])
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
    costed.cost[np.arange(model.days) < model.rules.staff.first_day[:, None]] = 0
    return costed
