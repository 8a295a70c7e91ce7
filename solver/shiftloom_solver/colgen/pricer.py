"""Price every group at a point of the master's duals, and take the Lagrangian bound there."""

from collections import defaultdict

import numpy as np

from shiftloom_solver import params
from shiftloom_solver.colgen.columns import Column
from shiftloom_solver.colgen.formulations import without_contracts
from shiftloom_solver.colgen.master import Duals, Master
from shiftloom_solver.lagrangian.relaxation import cover_bound
from shiftloom_solver.pricing.arrays import OFF, Floats, Ints, Prices
from shiftloom_solver.pricing.calls import price_tours


class Pricer:
    def __init__(self, master: Master) -> None:
        self.master, self.model, self.atoms = master, master.model, master.atoms
        model = self.model
        letters = len(model.rows.letters)
        # Each letter is given a row of its own, so that one price can hold all that its atom is worth.
        rows = np.column_stack([np.arange(letters), np.full(letters, letters)])
        self._shell_cost = model.rules.graphs.shell_cost.copy()
        rules = model.rules._replace(graphs=model.rules.graphs._replace(rows=rows, shell_cost=self._shell_cost))
        self._rules = {False: rules, True: without_contracts(rules)}
        weight = model.penalties.weight[:, None]
        self._weight, self._per_weight = weight, 1 / np.where(weight > 0, weight, 1)
        self._prices = Prices(np.zeros((len(weight), letters + 1, model.timeline.periods)), model.prices().noise)
        self._roster, self._modes, self._cost = model.roster(), model.modes(), np.empty(1)
        impossible = ~model.tasks.possible & (np.arange(model.timeline.periods) >= model.free)
        self._impossible = self.atoms.leaf[:, model.tasks.rows][:, impossible].ravel()

    def price(self, duals: Duals) -> tuple[float, list[Column]]:
        """A bound under the master's limits and fixed columns, and the columns that are cheapest at `duals`."""
        master = self.master
        bound, worth, extras = self._worth(duals)
        left, fixed = master.heads.copy(), defaultdict[int, list[Column]](list)
        for column, heads in master.fixed.items():
            left[column.subproblem] -= heads
            fixed[master.subproblems[column.subproblem].group].append(column)
        found, priced, repeats = [], None, params.COLUMNS_A_ROUND / max(1, left.sum())
        for group, subproblems in enumerate(master.subproblems_of):
            own = worth.copy() if group in extras else worth
            for atoms, change in extras.get(group, ()):
                own[atoms] += change
            bound += sum(master.fixed[column] * (column.cost - own[column.atoms].sum()) for column in fixed[group])
            if not left[subproblems].any():
                continue
            if priced is not own:
                self._set_prices(priced := own)
            columns = [column for column in self._cheapest(group, own) if left[column.subproblem]]
            if not columns:
                return np.inf, []
            bound += sum(left[column.subproblem] * (column.cost - own[column.atoms].sum()) for column in columns)
            found += columns + self._more(group, own, columns, round(repeats * left[subproblems].max()) - 1)
        return float(bound), found

    def _worth(self, duals: Duals) -> tuple[float, Floats, dict[int, list[tuple[Ints, Floats]]]]:
        """The bound's terms that are not people's, each atom's worth, and what is added to that for some groups."""
        master, multipliers, worth = self.master, duals.multipliers, np.zeros(self.atoms.size)
        worth[: self.atoms.leaf.size] = (multipliers[:, self.model.rows.of_letter].sum(axis=2) * self._weight).ravel()
        worth[self._impossible] = -np.inf
        bound, extras = cover_bound(self.model, multipliers), defaultdict[int, list[tuple[Ints, Floats]]](list)
        for count, (low, high) in master.limits.items():
            dual = duals.counts.get(count, 0.0)
            side = low if dual > 0 else high
            if high == 0 and count not in master.of_tasks and count.weights.min(initial=1) > 0:
                change = -np.inf * count.weights
            elif dual and np.isfinite(side):
                bound, change = bound + dual * side, dual * count.weights
            else:
                continue
            if count.group is None:
                worth[count.atoms] += change
            else:
                extras[count.group].append((count.atoms, change))
        return bound, worth, extras

    def _set_prices(self, worth: Floats) -> None:
        leaf = self.atoms.leaf
        np.multiply(worth[: leaf.size].reshape(leaf.shape), self._per_weight, out=self._prices.cell[:, :-1])
        on_shells = worth[leaf.size :].reshape(self._shell_cost.shape)
        np.subtract(self.model.rules.graphs.shell_cost, on_shells, out=self._shell_cost)

    def _cheapest(self, group: int, worth: Floats) -> list[Column]:
        """One column for each of a group's subproblems, at the prices last set, or none if no tour is allowed."""
        people, daily = self.master.groups[group]
        person, roster, space = int(people[0]), self._roster, self.master.search.exact_space
        price_tours(self._rules[daily], self._prices, people[:1], roster, self._modes, space, self._cost)
        if self._cost[0] == np.inf:
            return []
        shells = self.atoms.shell[self.model.rules.staff.graph[person], roster.shell[person], roster.start[person]]
        roster.cost[person] += np.where(roster.shell[person] == OFF, 0, worth[shells])
        return self.master.columns_of(roster, group, person)

    def _more(self, group: int, worth: Floats, columns: list[Column], repeats: int) -> list[Column]:
        """Columns that complement those found: what each one covers is made a little less attractive for the next."""
        if repeats <= 0:
            return []
        leaf, cell, found = self.atoms.leaf, self._prices.cell, []
        before = cell.copy()
        for _ in range(repeats):
            held = np.concatenate([column.atoms for column in columns])
            held = held[held < leaf.size]
            nudges = params.COLUMN_NUDGE * self.model.scale * self.master.search.random.random(len(held))
            cell[np.unravel_index(held, leaf.shape)] -= nudges
            columns = self._cheapest(group, worth)
            found += columns
        cell[:] = before
        return found
