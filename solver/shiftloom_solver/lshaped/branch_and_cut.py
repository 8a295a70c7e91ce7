"""The integer phase: branch, price and cut on the first stage (Restrepo §5.4).

The thesis solves its master to integrality again after each round of cuts. Here one tree serves throughout, since
every cut is valid at every node. Without integer cuts the tree proves the optimum under a relaxed recourse, which
is the L-shaped method. With them it proves the optimum itself, which is Benders's.
"""

import math

from shiftloom_solver import params
from shiftloom_solver.core.lp import fraction
from shiftloom_solver.core.tree import Tree
from shiftloom_solver.lshaped.branching import fractional_tally, levels_of, rounded, split
from shiftloom_solver.lshaped.master import TINY, Limits, Point, Tally
from shiftloom_solver.lshaped.recourse import unrolled_sizes
from shiftloom_solver.lshaped.rounds import LShaped
from shiftloom_solver.lshaped.stages import Part


class _RegroupedError(Exception):
    """The master has told interchangeable people apart, so the tree must start again."""


def branch_and_cut(method: LShaped, *, integer_cuts: bool) -> None:
    try:
        CutTree(method, integer_cuts).explore({}, method.bound)
    except _RegroupedError:
        CutTree(method, integer_cuts).explore({}, method.bound)


class CutTree(Tree[Limits]):
    def __init__(self, method: LShaped, integer_cuts: bool) -> None:
        super().__init__(method.search)
        self.method, self.stages = method, method.stages
        self.integer_cuts = integer_cuts and unrolled_sizes(self.stages).max() <= params.LARGEST_INTEGER_RECOURSE
        self._known: set[tuple[Part, frozenset[tuple[Tally, int]]]] = set()  # the integer cuts

    def is_beaten(self, bound: float) -> bool:
        return bound >= self._cutoff()

    def _cutoff(self) -> float:
        """No node matters at the best roster's cost, nor above a leaf that its relaxed recourse leaves open."""
        best, rounding = self.search.budget.objective, 1e-7 * abs(self.search.budget.objective)
        return min(best - max(0, self.search.cost_step - 100 * rounding), self.closed) - rounding

    def visit(self, bound: float, node: Limits) -> tuple[float, list[Limits]]:
        method, master = self.method, self.method.master
        master.limit(node)
        own, point = method.solve_node(self._cutoff())
        if self.is_beaten(bound := max(bound, own)):
            return bound, []
        if fractional := fractional_tally(master, point):
            return bound, split(node, fractional[0], math.ceil(fractional[1]))
        if fraction(point.shares).max() > 100 * TINY and len(master.groups) < len(self.stages.model.people):
            # The solution is whole on each day, but not as tours. Only a group for each person can settle that.
            method.regroup(list(self.stages.model.everyone[:, None]))
            raise _RegroupedError
        return bound, self._settle(node, point)

    def _settle(self, limits: Limits, point: Point) -> list[Limits]:
        """Find the whole recourse of a whole first stage. The node has children only if the master underrated that."""
        master, recourse = self.method.master, self.method.recourse
        exact = self.integer_cuts or recourse.small
        roster = recourse.descend(rounded(master, point), 0.5, 0 if recourse.small else params.FILLING_SWEEPS)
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
            return [limits]
        return split(limits, *undecided[0]) if undecided else []  # A cut that is known has fractional indicators.
