"""The multi-cut L-shaped method with column generation (Restrepo §6.4), up to its linear relaxation.

The thesis prices tours to the end between rounds of cuts. Here the two take turns, and every round proves a bound.
It also solves each recourse twice a round, at the core point and at the master's. Here the second solve comes only
if the first gave no cut that the master breaks.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from shiftloom_solver import params
from shiftloom_solver.core.search import Search
from shiftloom_solver.lagrangian.relaxation import lagrangian_bound
from shiftloom_solver.lshaped.branching import rounded
from shiftloom_solver.lshaped.cuts import Cut, make_cuts, price_stages
from shiftloom_solver.lshaped.master import TINY, Master, Point
from shiftloom_solver.lshaped.recourse import Recourse
from shiftloom_solver.lshaped.stages import Stages
from shiftloom_solver.pricing.arrays import Floats, Ints


class OutOfBudgetError(Exception):
    """The phase's share of the limit is spent. Whatever was found has been offered to the search."""


class LShaped:
    """The master starts with no cuts, and with the tours of the search's best roster so that it is feasible."""

    def __init__(self, search: Search, stages: Stages) -> None:
        self.search, self.stages, self.budget = search, stages, search.budget
        self.recourse = Recourse(search, stages, self.stop)
        self.tolerance = 1e-8 if self.recourse.small else params.CUT_TOLERANCE
        self.master = Master(stages, stages.groups)
        tours = [stages.tour(n, int(p), search.best, p) for n, group in enumerate(self.master.groups) for p in group]
        self.master.add_tours(tours)
        self.point: Point | None = None  # the master's last
        self.bound = -math.inf  # of the relaxation under no limits
        self._core = stages.counts(stages.model.everyone, stages.choices_of(search.best))
        self._core_cost = sum(tour.cost for tour in tours)
        self._upper = math.inf  # the least cost of a fractional first stage with its relaxed recourse
        self._ticks: Iterator[float] = iter(())
        self._until = 0.0

    def begin(self, name: str, share: float) -> None:
        """Start a phase, which has a share of the limit that is left."""
        self._ticks = self.budget.phase(name, share)
        self._until = self.budget.spent + share * (1 - self.budget.spent)

    def stop(self) -> bool:
        return self.budget.spent >= self._until or self.budget.over

    def add_cuts(self, cuts: Sequence[Cut]) -> None:
        if self.stop():
            raise OutOfBudgetError
        self.master.add_cuts(cuts)
        self.search.statistics.cuts += len(cuts)

    def solve_root(self) -> None:
        """The LP-first phase of McDaniel and Devine, with cuts at Papadakos's core point."""
        close = 0 if self.recourse.small else 5 * params.CUT_TOLERANCE
        while True:
            bound, point, complete = self._price(math.inf)
            self.bound = max(self.bound, bound)
            self._prove()
            if self._upper - self.bound <= close * abs(self.bound):
                return
            cuts = self._core_cuts(point) or self._broken_cuts(point, point.counts, point.first_stage_cost)
            if complete and not cuts:
                return
            self._purge(point)
            self.add_cuts(cuts)

    def solve_node(self, cutoff: float) -> tuple[float, Point]:
        """A bound under the master's present limits, and its solution. It ends early at `cutoff`."""
        best = -math.inf
        while True:
            bound, point, complete = self._price(cutoff)
            best = max(best, bound)
            if best >= cutoff:
                return best, point
            if point.strained:
                if complete:
                    self.master.stiffen()
            elif cuts := self._broken_cuts(point, point.counts, math.inf):
                self.add_cuts(cuts)
            elif complete:
                return best, point

    def solve_master(self) -> Point:
        if next(self._ticks, None) is None or (point := self.master.solve(self.stop)) is None:
            raise OutOfBudgetError
        self.search.statistics.master_solves += 1
        self.point = point
        return point

    def _price(self, cutoff: float) -> tuple[float, Point, bool]:
        """Add tours. Return a bound, the master's solution, and whether no tour could improve that."""
        best, rounds = -math.inf, 0
        while True:
            point, (bound, tours) = self.solve_master(), self.master.price()
            best, rounds = max(best, bound), rounds + 1
            complete = best >= cutoff or not self.master.add_tours(tours)
            if complete or rounds == params.PRICINGS_A_ROUND:
                return best, point, complete

    def _prove(self) -> None:
        search, multipliers = self.search, self.master.multipliers()
        if self.stages.scope:
            bound = price_stages(self.stages, multipliers).bound
        else:
            bound = lagrangian_bound(search.model, multipliers, search.exact_space)
        search.offer_multipliers(multipliers, bound)
        self.bound = max(self.bound, bound)
        search.offer_bound(self.bound)

    def _core_cuts(self, point: Point) -> list[Cut]:
        self._core += params.CORE_STEP * (point.counts - self._core)
        self._core_cost += params.CORE_STEP * (point.first_stage_cost - self._core_cost)
        kept = np.where(self._core > params.CORE_NEGLIGIBLE, self._core, 0)
        kept *= self._core.sum(axis=1, keepdims=True) / kept.sum(axis=1, keepdims=True).clip(min=TINY)
        return self._broken_cuts(point, kept, self._core_cost)

    def _broken_cuts(self, point: Point, counts: Floats, first_stage_cost: float) -> list[Cut]:
        """Solve the recourse at `counts`, and return those of its cuts that `point` breaks."""
        if (relaxed := self.recourse.relax(counts)) is None:
            raise OutOfBudgetError
        self._upper = min(self._upper, first_stage_cost + relaxed.cost)
        slack = self.tolerance * abs(point.objective) / len(self.stages.blocks) + TINY * self.stages.model.scale
        cuts = make_cuts(self.stages, relaxed.multipliers)
        return [cut for cut in cuts if cut.at(self.stages, point.counts) > point.recourse[cut.part] + slack]

    def _purge(self, point: Point) -> None:
        """Keep a large master quick and in memory: drop its older half, but for what the solution needs."""
        old, parts = self.master, len(self.stages.parts)
        crowded = (
            len(old.cuts) > max(500, params.CUTS_A_PART * parts)
            or sum(c.slopes.nbytes for c in old.cuts) > params.MASTER_CUT_BYTES
        )
        if crowded and not self.recourse.small:
            self.master = Master(self.stages, old.groups)
            self.master.add_tours([*point.tours, *list(old.tours)[len(old.tours) // 2 :]])
            self.master.add_cuts(dict.fromkeys([*old.binding(), *list(old.cuts)[len(old.cuts) * 2 // 3 :]]))

    def regroup(self, groups: Sequence[Ints]) -> None:
        """Go on with smaller groups, each of which inherits its old group's tours."""
        old, self.master = self.master, Master(self.stages, groups)
        heirs = [[n for n, group in enumerate(groups) if group[0] in people] for people in old.groups]
        self.master.add_tours(tour._replace(group=heir) for tour in old.tours for heir in heirs[tour.group])
        self.master.add_cuts(old.cuts)

    def offer_rounded(self) -> None:
        """Round the master's last solution to a roster, with a whole recourse."""
        if self.point is not None and not self.budget.over:
            self.recourse.descend(rounded(self.master, self.point), 0.5, params.FILLING_SWEEPS)
