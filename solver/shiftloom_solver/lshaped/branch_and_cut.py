"""The integer phase: branch, price and cut on the first stage (Restrepo §5.4).

The thesis solves its master to integrality again after each round of cuts. Here one tree serves throughout, since
every cut is valid at every node. Without integer cuts the tree proves the optimum under a relaxed recourse, which
is the L-shaped method. With them it proves the optimum itself, which is Benders's.

The thesis branches on tours, and splits a day's shells at random. Here a branch limits a tally, which pricing sees
as one more cost on some shells, and which treats interchangeable people alike. Broad tallies come first: who works at
all, who has started by some time, who has left by some time, and only then who works one shell.
"""

import math
from collections.abc import Iterator

import numpy as np

from shiftloom_solver import params
from shiftloom_solver.core.lp import fraction
from shiftloom_solver.core.tree import Tree
from shiftloom_solver.lshaped.master import TINY, Limits, Master, Point, Tally
from shiftloom_solver.lshaped.recourse import unrolled_sizes
from shiftloom_solver.lshaped.rounds import LShaped
from shiftloom_solver.lshaped.stages import Part
from shiftloom_solver.pricing.arrays import Floats, Ints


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
        """A node is of no use if it cannot beat the best roster, or if a closed leaf has a lower bound anyway."""
        best, rounding = self.search.budget.objective, 1e-7 * abs(self.search.budget.objective)
        return min(best - max(0, self.search.cost_step - 100 * rounding), self.closed) - rounding

    def visit(self, bound: float, node: Limits) -> tuple[float, list[Limits]]:
        method, master = self.method, self.method.master
        master.limit(node)
        own, point = method.solve_node(self._cutoff())
        if self.is_beaten(bound := max(bound, own)):
            return bound, []
        if fractional := _fractional_tally(master, point):
            return bound, _split(node, fractional[0], math.ceil(fractional[1]))
        if fraction(point.shares).max() > 100 * TINY and len(master.groups) < len(self.stages.model.people):
            # The solution is whole on each day, but not as tours. Only a group for each person can settle that.
            method.regroup(list(self.stages.model.everyone[:, None]))
            raise _RegroupedError
        return bound, self._settle(node, point)

    def _settle(self, limits: Limits, point: Point) -> list[Limits]:
        """Find the whole recourse of a whole first stage. The node has children only if the master underrated that."""
        master, recourse = self.method.master, self.method.recourse
        exact = self.integer_cuts or recourse.small
        roster = recourse.descend(master.rounded(point), 0.5, 0 if recourse.small else params.FILLING_SWEEPS)
        costs = recourse.optimise(roster) if exact else {}
        slack = TINY * self.stages.model.scale
        short = {part: cost for part, cost in costs.items() if cost > point.recourse[part] + slack}
        added, undecided = False, list[tuple[Tally, int]]()
        for part, cost in short.items() if self.integer_cuts else ():
            levels = _levels_of(master, part.block, point.counts)
            if (key := (part, frozenset(levels.items()))) not in self._known:
                self._known.add(key)
                added = True
                master.add_integer_cut(part, cost, levels)
                self.search.statistics.cuts += 1
            undecided += [(tally, n) for tally, n in levels.items() if limits.get(tally, (0, 0))[0] < n]
        if added:
            return [limits]
        # The master has the cut, but its indicators are fractional. Branching on one of its tallies makes them whole.
        return _split(limits, *undecided[0]) if undecided else []


def _fractional_tally(master: Master, point: Point) -> tuple[Tally, float] | None:
    """A tally that is not whole, and its value: of a crew if there is one, and otherwise of a group."""
    stages = master.stages
    by_group = np.zeros((len(master.groups), stages.model.days, stages.choices))
    for tour, share in zip(point.tours, point.shares, strict=True):
        by_group[tour.group, np.arange(len(tour.choices)), tour.choices] += share
    crews = [(int(day), _groups_in(master, n), point.counts[n]) for n, day in enumerate(stages.crews.day)]
    groups = [(day, (group,), own) for group, days in enumerate(by_group) for day, own in enumerate(days)]
    for scopes in (crews, groups):
        found = [candidate for scope in scopes for candidate in _candidates(master, *scope)]
        if found:
            _, day, members, chosen, value = max(found, key=lambda candidate: candidate[0])
            return Tally(day, members, tuple(np.flatnonzero(chosen).tolist())), value
    return None


def _candidates(
    master: Master, day: int, groups: tuple[int, ...], counts: Floats
) -> Iterator[tuple[float, int, tuple[int, ...], Ints, float]]:
    """For each way of ranking choices, the most fractional count of those up to some rank, with a score."""
    if fraction(counts).max() <= TINY:
        return
    stages, rules = master.stages, master.stages.model.rules
    shell, start = np.divmod(np.arange(stages.choices - 1), stages.starts)
    length = rules.graphs.shell_length[rules.staff.graph[master.leaders[groups[0]]], shell]
    for priority, ranks in ((2, 0 * start), (1, start), (1, start + length), (0.1, np.arange(len(start)))):
        totals = np.bincount(ranks, counts[1:]).cumsum()
        best = int(fraction(totals).argmax())
        if (distance := fraction(totals)[best]) > TINY / 2:
            yield priority * distance, day, groups, np.append(False, ranks <= best), float(totals[best])


def _groups_in(master: Master, crew: int) -> tuple[int, ...]:
    return tuple(np.flatnonzero(master.crew_of[:, master.stages.crews.day[crew]] == crew).tolist())


def _levels_of(master: Master, block: int, counts: Floats) -> dict[Tally, int]:
    """Whole counts of a block, days off included. Any other counts fall below one of these levels."""
    crews = master.stages.blocks[block].crews
    return {
        Tally(int(master.stages.crews.day[crew]), _groups_in(master, crew), (choice,)): round(counts[crew, choice])
        for crew in range(crews.start, crews.stop)
        for choice in np.flatnonzero(counts[crew] > 0.5).tolist()
    }


def _split(limits: Limits, tally: Tally, level: int) -> list[Limits]:
    """The tally stays below `level`, or reaches it."""
    low, high = limits.get(tally, (0, math.inf))
    return [{**limits, tally: (low, level - 1)}, {**limits, tally: (level, high)}]
