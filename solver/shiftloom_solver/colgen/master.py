"""The restricted master: a linear program over the columns found so far (Côté §3, Restrepo §4.4 and §4.5)."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shiftloom_solver import params
from shiftloom_solver.colgen.columns import Atoms, Column, Count, Limit, Mix, Subproblem
from shiftloom_solver.colgen.cover_rows import CoverRows
from shiftloom_solver.colgen.formulations import Layout
from shiftloom_solver.colgen.precedence import done_once
from shiftloom_solver.colgen.wage_rows import wage_rows
from shiftloom_solver.core.lp import WHOLE, Program
from shiftloom_solver.core.search import Search
from shiftloom_solver.model.tasks import UNDONE
from shiftloom_solver.pricing.arrays import Floats, Roster


class Duals(NamedTuple):
    """A point at which the Lagrangian can be taken. The duals of tasks' own rows are part of `multipliers`."""

    multipliers: Floats  # [scenario, row, period]
    counts: dict[Count, float]

    def toward(self, other: "Duals", step: float) -> "Duals":
        counts = {count: (1 - step) * dual for count, dual in self.counts.items()}
        for count, dual in other.counts.items():
            counts[count] = counts.get(count, 0) + step * dual
        return Duals(self.multipliers + step * (other.multipliers - self.multipliers), counts)


class Relaxed(NamedTuple):
    objective: float
    mix: Mix
    duals: Duals
    row_duals: Floats
    broken: list[Count]  # rows that it pays a fine on


@dataclass
class _Row:
    """It may be broken for a fine, so that the program always has a solution."""

    number: int
    slacks: tuple[int, int]
    fine: float


class Master:
    def __init__(self, search: Search, atoms: Atoms, layout: Layout) -> None:
        self.search, self.atoms, self.groups = search, atoms, layout.groups
        model = self.model = search.model
        self.subproblems = [
            Subproblem(n, days)
            for n, group in enumerate(self.groups)
            for days in ([slice(d, d + 1) for d in range(model.days)] if group.daily else [slice(0, model.days)])
        ]
        self.subproblems_of: list[list[int]] = [[] for _ in self.groups]
        for number, subproblem in enumerate(self.subproblems):
            self.subproblems_of[subproblem.group].append(number)
        self.heads = np.array([len(self.groups[subproblem.group].people) for subproblem in self.subproblems])
        self.cells = CoverRows(model, atoms)
        open_tasks = np.flatnonzero(model.tasks.settled == UNDONE).tolist()
        self.undone = {done_once(atoms, task): float(model.tasks.undone_cost[task]) for task in open_tasks}
        self.of_tasks = set(self.undone)  # the rows that `Tasks.bound` allows for
        self.lasting = [*layout.limits, *wage_rows(atoms), *(Limit(count, 1, 1) for count in self.undone)]
        self.branches: tuple[Limit, ...] = ()
        self.fixed: dict[Column, int] = {}  # the least number of people on a column
        self._rebuild([])

    def _rebuild(self, columns: list[Column]) -> None:
        self.program = Program()
        self.cells.write(self.program)
        for heads in self.heads:
            self.program.add_row(heads, heads)
        self.rows: dict[Count, _Row] = {}
        self.limits: dict[Count, tuple[float, float]] = {}
        self._rows_of: dict[int, list[tuple[int, float, int | None]]] = defaultdict(list)  # by atom
        self.known: dict[tuple[int, bytes], Column] = {}
        self.columns: list[Column] = []
        self._numbers: dict[Column, int] = {}
        self._spare: list[_Row] = []
        self._stock_rows()
        self.restrict(self.branches)
        for column in columns:
            self.add(column)
        fixed, self.fixed = self.fixed, {}
        self.fix(fixed)
        self._bounds_moved = False

    def add(self, column: Column, row_duals: Floats | None = None) -> bool:
        """Take a column if it is new and, where `row_duals` are given, improves on them."""
        if column.key in self.known:
            return False
        cells, signs = self.cells.terms(column.atoms)
        group, counts = self.subproblems[column.subproblem].group, {self.cells.size + column.subproblem: 1.0}
        for atom in self._rows_of.keys() & column.atoms.tolist() if self._rows_of else ():
            for row, weight, whose in self._rows_of[atom]:
                if whose is None or whose == group:
                    counts[row] = counts.get(row, 0.0) + weight
        rows, weights = [*cells.tolist(), *counts], [*signs.tolist(), *counts.values()]
        if row_duals is not None and column.cost - row_duals[rows] @ weights > -1e-9 * (1 + abs(column.cost)):
            return False
        self._numbers[column] = self.program.add_column(column.cost, terms=zip(rows, weights, strict=True))
        self.known[column.key] = column
        self.columns.append(column)
        return True

    def columns_of(self, roster: Roster, group: int, person: int) -> list[Column]:
        return [self.atoms.column(n, self.subproblems[n].days, person, roster) for n in self.subproblems_of[group]]

    def seed(self, roster: Roster) -> list[Column]:
        """Add each legal tour of a roster. Return their columns."""
        found = []
        for n, group in enumerate(self.groups):
            for person in group.people[roster.tour_cost[group.people] < np.inf].tolist():
                for column in self.columns_of(roster, n, person):
                    self.add(column)
                    found.append(self.known[column.key])
        return found

    def add_lasting_rows(self, rows: Iterable[tuple[Limit, bool]]) -> bool:
        """Add rows that hold at every node. Return whether any was new."""
        new = [(limit, of_tasks) for limit, of_tasks in rows if limit.counted not in self.limits]
        self.lasting += [limit for limit, _ in new]
        self.of_tasks.update(limit.counted for limit, of_tasks in new if of_tasks)
        if new:
            self.restrict(self.branches)
        return bool(new)

    def restrict(self, branches: tuple[Limit, ...]) -> None:
        """Replace the limits that branching has set."""
        limits: dict[Count, tuple[float, float]] = {}
        for count, low, high in (*self.lasting, *branches):
            old = limits.get(count, (low, high))
            limits[count] = max(low, old[0]), min(high, old[1])
        for count in self.limits.keys() - limits.keys():
            self.program.bound_row(self.rows[count].number)
        for count, sides in limits.items():
            if sides != self.limits.get(count):
                self.program.bound_row((self.rows.get(count) or self._new_row(count)).number, *sides)
        self.branches, self.limits, self._bounds_moved = branches, limits, True

    def _new_row(self, count: Count) -> _Row:
        weights = np.zeros(self.atoms.size)
        weights[count.atoms] = count.weights
        own = [c for c in self.columns if count.group is None or self.subproblems[c.subproblem].group == count.group]
        holder = np.repeat(np.arange(len(own)), [len(column.atoms) for column in own])
        totals = np.bincount(holder, weights[np.concatenate([count.atoms[:0], *(c.atoms for c in own)])])
        if not self._spare:
            self._stock_rows()
        row = self.rows[count] = self._spare.pop()
        self.program.set_terms(row.number, ((self._numbers[own[n]], totals[n]) for n in np.flatnonzero(totals)))
        for atom, weight in zip(count.atoms.tolist(), count.weights.tolist(), strict=True):
            self._rows_of[atom].append((row.number, weight, count.group))
        if count in self.undone:
            self.program.set_cost(row.slacks[0], self.undone[count])
        return row

    def _stock_rows(self) -> None:
        """Make empty rows ahead of need. GLOP loses its basis when rows and columns arrive together."""
        program, fine = self.program, params.FIRST_FINE * self.model.scale + self.model.tasks.undone_cost.max(initial=0)
        for _ in range(params.SPARE_ROWS + 3 * len(self.undone) + len(self.rows) // 2):
            row = program.add_row()
            self._spare.append(_Row(row, (program.add_slack(row, fine, 1), program.add_slack(row, fine, -1)), fine))

    def raise_fines(self, counts: list[Count]) -> bool:
        """Return whether any could still rise."""
        rising = [count for count in counts if self.rows[count].fine < params.HIGHEST_FINE * self.model.scale]
        for count in rising:
            row = self.rows[count]
            row.fine *= 30
            for slack in row.slacks[count in self.undone :]:
                self.program.set_cost(slack, row.fine)
        return bool(rising)

    def fix(self, fixed: dict[Column, int]) -> None:
        """Replace the least numbers of people on columns."""
        for column in self.fixed.keys() | fixed.keys():
            if self.fixed.get(column) != fixed.get(column):
                self.program.bound_column(self._numbers[column], fixed.get(column, 0))
                self._bounds_moved = True
        self.fixed = fixed

    def solve(self) -> Relaxed | None:
        """`None` if the limit came first."""
        budget = self.search.budget
        solution = self.program.solve(lambda: budget.over, dual=self._bounds_moved)
        self._bounds_moved = False
        if solution is None:
            return None
        values = solution.values[list(self._numbers.values())]
        used = np.flatnonzero(values > WHOLE / 100)
        mix = Mix(self.atoms, self.subproblems, [self.columns[n] for n in used], values[used])
        duals = Duals(self.cells.multipliers(solution.duals), {})
        on_tasks, broken = np.zeros(self.atoms.size), []
        for count in self.limits:
            row = self.rows[count]
            if (dual := solution.duals[row.number]) and count in self.of_tasks:
                on_tasks[count.atoms] += dual * count.weights
            elif dual:
                duals.counts[count] = dual
            if solution.values[row.slacks[1]] > WHOLE or (
                solution.values[row.slacks[0]] > WHOLE and count not in self.undone
            ):
                broken.append(count)
        weight, rows = self.model.penalties.weight, self.model.tasks.rows
        duals.multipliers[:, rows] = on_tasks[self.atoms.leaf[:, rows]] / np.where(weight > 0, weight, 1)[:, None]
        return Relaxed(solution.objective + self.cells.constant, mix, duals, solution.duals, broken)

    def purge(self, relaxed: Relaxed, keep: int) -> None:
        """Keep the columns in use, and others of least reduced cost up to `keep` in all."""
        costs = self.program.reduced_costs()[list(self._numbers.values())]
        needed = {*relaxed.mix.columns, *self.fixed}
        cheapest = set(np.argsort(costs, kind="stable")[:keep].tolist())
        self._rebuild([column for n, column in enumerate(self.columns) if n in cheapest or column in needed])
