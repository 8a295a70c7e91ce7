"""The integer phase: branch, price and cut on the first stage (Restrepo §5.4).

The thesis solves its master to integrality again after each round of cuts. Here one tree serves throughout, since
every cut is valid at every node. Without integer cuts the tree proves the optimum under a relaxed recourse, which
is the L-shaped method. With them it proves the optimum itself, which is Benders's.
"""

import heapq
import math
from itertools import count

import numpy as np

from shiftloom_solver.stochastic.branching import fractional_tally, levels_of, rounded, split
from shiftloom_solver.stochastic.l_shaped import FILLING_SWEEPS, LShaped
from shiftloom_solver.stochastic.master import TINY, Limits, Point, Tally
from shiftloom_solver.stochastic.recourse import unrolled_sizes
from shiftloom_solver.stochastic.stages import Part

LARGEST_PROGRAM = 150_000  # and-nodes in the implicit model of one part, for integer cuts


class Tree:
    def __init__(self, method: LShaped, *, integer_cuts: bool) -> None:
        self.method, self.search, self.stages = method, method.search, method.stages
        self.integer_cuts = integer_cuts and unrolled_sizes(self.stages).max() <= LARGEST_PROGRAM
        self._numbers = count()
        self._restart()

    def _restart(self) -> None:
        self._open: list[tuple[float, int, Limits]] = [(self.method.bound, 0, {})]  # the newest first among equals
        self._closed = math.inf  # the least bound of a node that is done with
        self._known: set[tuple[Part, frozenset[tuple[Tally, int]]]] = set()  # the integer cuts

    def run(self) -> None:
        while self._open:
            bound, _, limits = heapq.heappop(self._open)
            if bound < self._cutoff():
                self._visit(bound, limits)
            else:
                self._closed = min(self._closed, bound)
            self.search.offer_bound(min(self._closed, self._open[0][0] if self._open else math.inf))

    def _cutoff(self) -> float:
        """No node matters at the best roster's cost, nor above a leaf that its relaxed recourse leaves open."""
        best, rounding = self.search.budget.objective, 1e-7 * abs(self.search.budget.objective)
        return min(best - max(0, self.search.granule - 100 * rounding), self._closed) - rounding

    def _visit(self, bound: float, limits: Limits) -> None:
        method, master = self.method, self.method.master
        master.limit(limits)
        self.search.statistics.nodes += 1
        own, point = method.solve_node(self._cutoff())
        bound = max(bound, own)
        if bound >= self._cutoff():
            self._closed = min(self._closed, bound)
        elif fractional := fractional_tally(master, point):
            self._push(bound, *split(limits, fractional[0], math.ceil(fractional[1])))
        elif np.abs(point.shares - point.shares.round()).max() > 100 * TINY and self._may_split():
            # Whole on each day but not as tours: only telling identical people apart can settle that.
            method.regroup([np.array([person]) for person in self.stages.model.everyone])
            self._restart()
        else:
            self._settle(bound, limits, point)

    def _may_split(self) -> bool:
        return len(self.method.master.teams) < len(self.stages.model.people)

    def _settle(self, bound: float, limits: Limits, point: Point) -> None:
        """At a whole first stage: find its whole recourse, and close the node unless that costs more."""
        master, recourse = self.method.master, self.method.recourse
        exact = self.integer_cuts or recourse.small
        roster = recourse.descend(rounded(master, point), 0.5, 0 if recourse.small else FILLING_SWEEPS)
        costs = recourse.optimise(roster) if exact else {}
        slack = TINY * self.stages.model.scale
        short = {part: cost for part, cost in costs.items() if cost > point.recourse[part] + slack}
        added, undecided = False, list[tuple[Tally, int]]()
        for part, cost in short.items() if self.integer_cuts else ():
            levels = levels_of(master, part.block, point.counts)
            if (key := (part, frozenset(levels.items()))) not in self._known:
                self._known.add(key)
                added = True
                master.add_integer_cut(part, cost, levels)
                self.search.statistics.cuts += 1
            undecided += [(tally, n) for tally, n in levels.items() if limits.get(tally, (0, 0))[0] < n]
        if added:
            self._push(bound, limits)
        elif undecided:  # the cut's indicators are fractional
            self._push(bound, *split(limits, *undecided[0]))
        else:
            self._closed = min(self._closed, bound)

    def _push(self, bound: float, *nodes: Limits) -> None:
        for limits in nodes:
            heapq.heappush(self._open, (bound, -1 - next(self._numbers), limits))
