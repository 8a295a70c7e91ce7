"""Column generation: solve the master, price at smoothed duals (Restrepo §4.5), and purge when it grows too large."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from shiftloom_solver import params
from shiftloom_solver.colgen.columns import Atoms, Column, Mix
from shiftloom_solver.colgen.formulations import Formulation, daily_where_exact, without_contracts
from shiftloom_solver.colgen.master import Duals, Master, Relaxed
from shiftloom_solver.colgen.precedence import Precedence, broken_rows, by_period
from shiftloom_solver.core.search import Search
from shiftloom_solver.heuristics.descent import Descent
from shiftloom_solver.lagrangian.relaxation import Relaxation, cover_bound
from shiftloom_solver.pricing.arrays import KEEP, OFF, POINT, Floats, Ints, Prices, Roster
from shiftloom_solver.pricing.calls import price_tours


class Outcome(NamedTuple):
    bound: float  # proven, under the master's limits and fixed columns
    centre: Duals  # where that bound was found
    relaxed: Relaxed | None  # the last solution, unless the limit came first


class Generator:
    """A master, and the loop that brings it to its optimum under whatever limits it has at the time."""

    def __init__(
        self,
        search: Search,
        formulation: Formulation = daily_where_exact,
        precedence: Precedence = by_period,
        groups: list[Ints] | None = None,
    ) -> None:
        self.search, self.precedence, model = search, precedence, search.model
        atoms = Atoms(model)
        self.master = Master(search, atoms, formulation(search, atoms, groups or model.groups))
        self.pricer = Pricer(self.master)
        self.size = self.master.cells.size + len(self.master.subproblems)
        self.master.seed(search.best)

    def warm(self, relaxation: Relaxation) -> None:
        """Take the tours that the multiplier search prices next."""
        for _ in self.search.budget.phase("bounding", 0.1, 100):
            relaxation.sweep()
            self.master.seed(relaxation.tours)
            if len(self.master.columns) > params.FIRST_COLUMNS_A_ROW * self.size:
                break

    def start(self) -> Outcome:
        """The multiplier search's best point."""
        model = self.search.model
        multipliers = self.search.multipliers * self.master.cells.priced
        multipliers[:, model.tasks.rows] = self.search.multipliers[:, model.tasks.rows] * model.tasks.possible
        return Outcome(-np.inf, Duals(multipliers, {}), None)

    def beaten(self, bound: float) -> bool:
        """Whether no roster that costs at least `bound` is better than the best."""
        best, cost_step = self.search.budget.objective, self.search.cost_step
        rounding_error = 1e-10 * (1 + abs(best))
        return bound > (best - cost_step * (1 - 1e-5 - rounding_error) if cost_step else best - rounding_error)

    def run(self, start: Outcome, tolerance: float = 0.0, rounds: float = np.inf) -> Outcome:
        """Until the program is within `tolerance` of its bound, or the bound shows it to be of no use."""
        search, master, budget = self.search, self.master, self.search.budget
        (bound, centre, _), at_centre, relaxed = start, -np.inf, None
        at_root = not master.branches and not master.fixed
        while not budget.over and (relaxed := self._solve()):
            budget.iterations, rounds = budget.iterations + 1, rounds - 1
            budget.report()
            if len(master.columns) > params.COLUMNS_A_ROW * self.size + 1000:
                master.purge(relaxed, (params.COLUMNS_A_ROW * self.size + 1000) // 2)
                continue
            enough = relaxed.objective - max(tolerance, 1e-10 * abs(relaxed.objective))
            if tolerance and at_root and budget.bound >= enough:
                return Outcome(bound, centre, relaxed)
            added = False
            for step in (0.0, 1 - params.DUAL_SMOOTHING, 0.6, 1.0)[at_centre > -np.inf :]:
                if bound >= enough or (added and step > 1 - params.DUAL_SMOOTHING):
                    break
                duals = centre.toward(relaxed.duals, step)
                value, columns = self.pricer.price(duals)
                if value > at_centre:
                    at_centre, centre, bound = value, duals, max(bound, value)
                if at_root:
                    search.offer_bound(bound)
                if self.beaten(bound):
                    return Outcome(bound, centre, relaxed)
                if rounds > 0 and bound < enough:
                    added |= sum([master.add(column, relaxed.row_duals) for column in columns]) > 0
            if not added and not (rounds > 0 and master.raise_fines(relaxed.broken)):
                return Outcome(bound, centre, relaxed)
        return Outcome(bound, centre, None)

    def _solve(self) -> Relaxed | None:
        """Solve the master, adding any rows for tasks that its solution breaks."""
        while relaxed := self.master.solve():
            self.search.statistics.master_solves += 1
            if not (
                self.search.model.tasks and self.master.add_lasting_rows(broken_rows(relaxed.mix, self.precedence))
            ):
                break
        return relaxed

    def offer(self, mix: Mix) -> None:
        """Round a solution to a roster, and offer the search that and what a few sweeps make of it."""
        search, roster = self.search, self._rounded(mix)
        search.offer(roster)
        Descent(search, roster).touch_up(params.POLISHING_SWEEPS, lambda: search.budget.over)

    def _rounded(self, mix: Mix) -> Roster:
        master, model = self.master, self.search.model
        roster, owed = model.roster(), mix.values.copy()
        subproblem_of = np.array([column.subproblem for column in mix.columns])
        for number, (group, days) in enumerate(master.subproblems):
            own = np.flatnonzero(subproblem_of == number)
            for person in master.groups[group].people:
                owed[chosen := own[owed[own].argmax()]] -= 1
                at = person, days
                roster.shell[at], roster.start[at], roster.word[at], roster.cost[at] = mix.columns[chosen].shifts
        for day, scenarios in enumerate(master.atoms.scenarios):
            roster.word[:, day, POINT] = roster.word[:, day, scenarios[0]]
        model.price_tours(roster, model.modes(KEEP), self.search.exact_space)
        return roster


class Pricer:
    """Prices every group at a point of the master's duals, and takes the Lagrangian bound there."""

    def __init__(self, master: Master) -> None:
        self.master, self.model, self.atoms = master, master.model, master.atoms
        model = self.model
        letters, further = self.atoms.leaf.shape[1], self.atoms.further
        # Each letter is given a row of its own, so that one price can hold all that its atom is worth.
        own = np.array([(letter, letters) for letter in range(len(model.rows.letters))])
        rows = np.ascontiguousarray(np.concatenate([np.tile(own, (len(further), 1, 1)), further], axis=2))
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
        worth[: self.atoms.leaf.size] = (multipliers[:, self.atoms.rows].sum(axis=2) * self._weight).ravel()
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
