"""Column generation, with smoothed duals (Restrepo §4.5) and purging."""

from typing import NamedTuple

import numpy as np

from shiftloom_solver import params
from shiftloom_solver.colgen.columns import Atoms, Mix
from shiftloom_solver.colgen.formulations import Formulation, daily_where_exact
from shiftloom_solver.colgen.master import Duals, Master, Relaxed
from shiftloom_solver.colgen.precedence import Precedence, broken_rows, by_period
from shiftloom_solver.colgen.pricer import Pricer
from shiftloom_solver.core.search import Search
from shiftloom_solver.heuristics.descent import Descent
from shiftloom_solver.lagrangian.relaxation import Relaxation
from shiftloom_solver.pricing.arrays import KEEP, POINT, Ints, Roster


class Outcome(NamedTuple):
    bound: float  # proven, under the master's limits and fixed columns
    centre: Duals  # where that bound was found
    relaxed: Relaxed | None  # the last solution, unless the limit came first


class Generator:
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
            if not (self.search.model.tasks and self.master.cut(broken_rows(relaxed.mix, self.precedence))):
                break
        return relaxed

    def offer(self, mix: Mix) -> None:
        """Round a solution to a roster, and offer the search that and what a few sweeps make of it."""
        search, roster = self.search, self._rounded(mix)
        search.offer(roster)
        descent = Descent(search, roster)
        for _ in range(3):
            if search.budget.over or not descent.improve():
                break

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
