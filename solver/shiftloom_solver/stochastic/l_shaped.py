"""The multi-cut L-shaped method with column generation (Restrepo §6.4), up to its linear relaxation.

The thesis prices tours to the end between rounds of cuts. Here the two take turns, and every round proves a bound.
It also solves each recourse twice a round, at the core point and at the master's. Here the second solve comes only
if the first gave no cut that the master breaks.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from shiftloom_solver.pricing.arrays import Floats, Ints
from shiftloom_solver.search.bound import lagrangian_bound
from shiftloom_solver.search.state import Search
from shiftloom_solver.stochastic.branching import rounded
from shiftloom_solver.stochastic.cuts import Cut, make_cuts, price_stages
from shiftloom_solver.stochastic.master import TINY, Master, Point
from shiftloom_solver.stochastic.recourse import Recourse
from shiftloom_solver.stochastic.stages import Stages, Tour

PRICINGS_A_ROUND = 3
CORE_STEP = 0.3
NEGLIGIBLE_SHARE = 0.002  # of a person, in the core point
LOOSE_TOLERANCE = 2e-4  # where the recourse is not solved exactly
CUTS_A_PART = 10
CUT_BYTES = 2**29
FILLING_SWEEPS = 20


class OutOfBudgetError(Exception):
    """The phase's share of the limit is spent. Whatever was found has been offered to the search."""


class LShaped:
    """The master starts with no cuts, and with the tours of the search's best roster so that it is feasible."""

    def __init__(self, search: Search, stages: Stages) -> None:
        self.search, self.stages, self.budget = search, stages, search.budget
        self.recourse = Recourse(search, stages, self.stop)
        self.tolerance = 1e-8 if self.recourse.small else LOOSE_TOLERANCE
        self.master = Master(stages, stages.teams)
        tours = [stages.tour(n, int(p), search.best, p) for n, team in enumerate(self.master.teams) for p in team]
        self.master.add_tours(tours)
        self.point: Point | None = None  # the master's last
        self.bound = -math.inf  # of the relaxation under no limits
        self._core = stages.counts(stages.model.everyone, stages.choices_of(search.best))
        self._core_cost = sum(tour.cost for tour in tours)
        self._upper = math.inf  # the least cost of a fractional first stage with its relaxed recourse
        self._ticks: Iterator[float] = iter(())
        self._until = 0.0

    def begin(self, name: str, share: float, rounds: int | None = None) -> None:
        """Start a phase, which has a share of the limit that is left."""
        self._ticks = self.budget.phase(name, share, rounds)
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
        close = 0 if self.recourse.small else 5 * LOOSE_TOLERANCE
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

    def solve_node(self, cutoff: float, rounds: float = math.inf) -> tuple[float, Point]:
        """A bound under the master's present limits, and its solution. It ends early at `cutoff`."""
        best = -math.inf
        while True:
            bound, point, complete = self._price(cutoff)
            best, rounds = max(best, bound), rounds - 1
            if best >= cutoff or rounds < 0:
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
            if complete or rounds == PRICINGS_A_ROUND:
                return best, point, complete

    def _prove(self) -> None:
        search, multipliers = self.search, self.master.multipliers()
        if self.stages.scope:
            bound = price_stages(self.stages, multipliers).bound
        else:
            bound = lagrangian_bound(search.model, multipliers, search.exact_space)
        if bound > search.lagrangian:
            search.lagrangian, search.multipliers = bound, multipliers
        self.bound = max(self.bound, bound)
        search.offer_bound(self.bound)

    def _core_cuts(self, point: Point) -> list[Cut]:
        self._core += CORE_STEP * (point.counts - self._core)
        self._core_cost += CORE_STEP * (point.first_stage_cost - self._core_cost)
        kept = np.where(self._core > NEGLIGIBLE_SHARE, self._core, 0)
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
        crowded = len(old.cuts) > max(500, CUTS_A_PART * parts) or sum(c.slopes.nbytes for c in old.cuts) > CUT_BYTES
        if crowded and not self.recourse.small:
            self.master = Master(self.stages, old.teams)
            self.master.add_tours([*point.tours, *list(old.tours)[len(old.tours) // 2 :]])
            self.master.add_cuts(dict.fromkeys([*old.binding(), *list(old.cuts)[len(old.cuts) * 2 // 3 :]]))

    def regroup(self, teams: Sequence[Ints]) -> None:
        """Go on with smaller teams, each of which inherits its old team's tours."""
        old, self.master = self.master, Master(self.stages, teams)
        heirs = [[n for n, team in enumerate(teams) if team[0] in people] for people in old.teams]
        self.master.add_tours(tour._replace(team=heir) for tour in old.tours for heir in heirs[tour.team])
        self.master.add_cuts(old.cuts)

    def dive(self) -> None:
        """Round up the tours that are nearest to whole, a few at a time, pricing and cutting in between."""
        required: dict[Tour, int] = {}
        try:
            while True:
                point = self.solve_node(math.inf, rounds=1)[1]
                fractions = (point.shares + TINY) % 1
                if not (open_tours := np.flatnonzero(fractions > 2 * TINY)).size:
                    return
                nearest = _nearest_whole(point, fractions, open_tours)
                required |= dict(zip(point.tours, (point.shares + TINY).astype(int).tolist(), strict=True))
                required |= {point.tours[n]: math.ceil(point.shares[n]) for n in nearest}
                for tour, least in required.items():
                    self.master.require(tour, least)
        finally:
            for tour in required:
                self.master.require(tour, 0)

    def offer_rounded(self) -> None:
        """Round the master's last solution to a roster, with a whole recourse."""
        if self.point is not None and not self.budget.over:
            self.recourse.descend(rounded(self.master, self.point), 0.5, FILLING_SWEEPS)


def _nearest_whole(point: Point, fractions: Floats, open_tours: Ints) -> list[int]:
    """Tours for a third of the people who have none yet, and no more in a team than it has room for."""
    room = np.bincount([tour.team for tour in point.tours], fractions).round()
    wanted, nearest = 1 + room.sum() // 3, list[int]()
    for n in open_tours[np.argsort(-fractions[open_tours])].tolist():
        if room[team := point.tours[n].team] and len(nearest) < wanted:
            room[team] -= 1
            nearest.append(n)
    return nearest
