"""Columns, and the counts that the master's rows take of them.

An atom is one thing that a column can hold: a letter in a period of a scenario, or a shell at a start. Every row other
than cover is a weighted count of atoms, so branching, precedence and weekly limits all reach pricing in the same way.
A row that counts only some people is numbered as one more letter, which only their columns hold.
"""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from shiftloom_solver.model.model import Model
from shiftloom_solver.pricing.arrays import OFF, PERSONAL, Floats, Ints, Roster


class GroupLayout(NamedTuple):
    """Interchangeable people, who are priced once."""

    people: Ints
    daily: bool  # whether each day has columns of its own


class Subproblem(NamedTuple):
    """Each of a group's people takes one of the subproblem's columns."""

    group: int
    days: slice


@dataclass(eq=False)
class Column:
    subproblem: int
    atoms: Ints
    cost: float
    shifts: tuple[NDArray[Any], ...]  # `Roster`'s shell, start, word and cost on the subproblem's days

    @property
    def key(self) -> tuple[int, bytes]:
        return self.subproblem, self.atoms.tobytes()


@dataclass(frozen=True)
class Count:
    """A weighted count of atoms, over one group's columns or everybody's. Equal names mean equal counts."""

    name: Hashable
    group: int | None
    atoms: Ints = field(compare=False)
    weights: Floats = field(compare=False)


class Limit(NamedTuple):
    counted: Count
    low: float = -np.inf
    high: float = np.inf


def count_of(name: Hashable, atoms: Ints, group: int | None = None) -> Count:
    return Count(name, group, atoms.ravel(), np.ones(atoms.size))


class Atoms:
    """Numbers the atoms. Scenarios of no weight have none."""

    def __init__(self, model: Model) -> None:
        self.model = model
        graphs, calendar = model.rules.graphs, model.rules.calendar
        shape = len(calendar.weight), len(model.rows.letters) + len(model.rows.personal), model.timeline.periods
        self.leaf = np.arange(np.prod(shape)).reshape(shape)  # [scenario, letter, period]
        personal = [(row, model.rows.none) for row in model.rows.personal]
        self.rows: Ints = np.array([*model.rows.of_letter.tolist(), *personal])  # [letter, JOB or HEADS]
        # [role, letter, personal row]: the further letters that a letter brings. One past the last stands for none.
        self.further = graphs.rows[:, :, PERSONAL:] - model.rows.personal.start + len(model.rows.letters)
        self.shell = self.leaf.size + np.arange(graphs.shell_cost.size).reshape(graphs.shell_cost.shape)
        self.size = self.leaf.size + self.shell.size
        self.scenarios = [np.flatnonzero(weight) for weight in calendar.weight.T]  # by day
        self._along = np.arange(model.timeline.periods)

    def column(self, subproblem: int, days: slice, person: int, roster: Roster) -> Column:
        """The person's shifts on `days`. A whole tour's column bears the cost of its hours and weekends."""
        rules, periods = self.model.rules, len(self._along)
        graph, parts = rules.staff.graph[person], [self._along[:0]]
        for day in range(days.start, days.stop):
            shell, start = roster.shell[person, day], roster.start[person, day]
            if shell != OFF:
                length = rules.graphs.shell_length[graph, shell]
                for scenario in self.scenarios[day]:
                    word = roster.word[person, day, scenario, :length]
                    firsts, along = self.leaf[scenario, :, 0], self._along[start : min(start + length, periods)]
                    parts.append(firsts[word] + along)
                    for further in self.further[rules.staff.role[person, day]].T:
                        held = further[word] < len(firsts)
                        parts.append(firsts[further[word][held]] + along[held])
                parts.append(self.shell[graph, shell, start : start + 1])
        shifts = tuple(array[person, days].copy() for array in roster[:4])
        return Column(subproblem, np.concatenate(parts), float(shifts[3].sum() + roster.tour_cost[person]), shifts)

    def task_starts(self, task: int, weights: Floats) -> tuple[Ints, Floats]:
        """The atoms and weights that count `weights[t]` if a task is expected to start at t, fully staffed."""
        tasks = self.model.tasks
        share = weights * tasks.possible[task] / np.maximum(tasks.need[task], 1) * self.model.penalties.weight
        return self.leaf[:, tasks.rows.start + task][share != 0], share[share != 0]


class Mix:
    """A solution of the master: the columns in use, and how many people take each."""

    def __init__(self, atoms: Atoms, subproblems: list[Subproblem], columns: list[Column], values: Floats) -> None:
        self.atoms, self.columns, self.values = atoms, columns, values
        sizes = [len(column.atoms) for column in columns]
        self.held = np.concatenate([column.atoms for column in columns])
        self.share = np.repeat(values, sizes)
        self.groups = np.array([subproblems[column.subproblem].group for column in columns])
        self.group = np.repeat(self.groups, sizes)
        self.total = np.bincount(self.held, self.share, atoms.size)  # [atom]

    def value(self, count: Count) -> float:
        if count.group is None:
            return float(self.total[count.atoms] @ count.weights)
        own = self.group == count.group
        return float(np.bincount(self.held[own], self.share[own], self.atoms.size)[count.atoms] @ count.weights)

    def task_starts(self) -> Floats:
        """[task, period]: how much of each task starts when."""
        model = self.atoms.model
        heads = np.einsum("wjt,wt->jt", self.total[self.atoms.leaf[:, model.tasks.rows]], model.penalties.weight)
        return np.asarray(heads * model.tasks.possible / np.maximum(model.tasks.need, 1))
