"""Branch-and-price. The master is warmed from the multiplier search, since from cold it is hopelessly slow."""

from typing import NamedTuple

import numpy as np

from shiftloom_solver import params
from shiftloom_solver.colgen.branching import Rule, choose, coarse_to_fine
from shiftloom_solver.colgen.columns import Limit
from shiftloom_solver.colgen.cover_rows import priced_cells
from shiftloom_solver.colgen.diving import dive
from shiftloom_solver.colgen.formulations import Formulation, daily_where_exact, days_unlinked
from shiftloom_solver.colgen.generation import Generator, Outcome
from shiftloom_solver.colgen.precedence import Precedence, by_period
from shiftloom_solver.core.search import Search
from shiftloom_solver.core.tree import Tree
from shiftloom_solver.heuristics.descent import Descent
from shiftloom_solver.heuristics.rounding import Rounding
from shiftloom_solver.heuristics.tasks.placement import Placement
from shiftloom_solver.lagrangian.relaxation import Relaxation, relax_for_master
from shiftloom_solver.pricing.arrays import POINT


class Strategy(NamedTuple):
    """The papers differ in these choices."""

    formulation: Formulation = daily_where_exact
    precedence: Precedence = by_period
    rule: Rule = coarse_to_fine
    heuristics: bool = True  # Without them, rosters come from the tree's nodes alone.


def has_small_master(search: Search) -> bool:
    model, cells = search.model, int(priced_cells(search.model).sum())
    by_day = cells <= params.SMALL_MASTER and days_unlinked(search)
    return (cells + len(model.groups)) * (1 if by_day else model.days) <= params.SMALL_MASTER


def branch_and_price(search: Search, strategy: Strategy | None = None) -> None:
    """Interchangeable people are priced as one group at first.

    That can leave a node with no fractional count and no roster. The tree is then grown again with a group for each
    person, where every branching rule is complete.
    """
    strategy, relaxation = strategy or Strategy(), relax_for_master(search)
    placement = _rounded(relaxation) if strategy.heuristics else None
    together, one_by_one = search.model.groups, list(search.model.everyone[:, np.newaxis])
    for groups in [together, one_by_one][: 1 + (len(together) < len(one_by_one))]:
        if not search.budget.over:
            generator = Generator(search, strategy.formulation, strategy.precedence, groups)
            generator.warm(relaxation)
            PriceTree(generator, strategy.rule, placement).explore(Node((), generator.start()))


def _rounded(relaxation: Relaxation) -> Placement:
    search, priced = relaxation.search, relaxation.priced
    placement = Placement(Rounding(search, by_day=days_unlinked(search)))
    shares = relaxation.tasks.shares(priced) if relaxation.tasks else priced.cover[POINT, :0]
    placement.round(search.multipliers, shares, params.ROUNDING_SWEEPS)
    if placement.rounding.parts < search.model.days:  # Whole tours need the stiffer descent too.
        Descent(search, search.best.copy()).anneal(0.5, params.ROUNDING_SWEEPS)
    return placement


class Node(NamedTuple):
    branches: tuple[Limit, ...]
    outcome: Outcome  # its parent's


class PriceTree(Tree[Node]):
    plunges = True

    def __init__(self, generator: Generator, rule: Rule = coarse_to_fine, placement: Placement | None = None) -> None:
        super().__init__(generator.search)
        self.generator, self.rule, self.placement = generator, rule, placement
        self._looks, self._spent_looking = 0, 0.0

    def is_beaten(self, bound: float) -> bool:
        return self.generator.beaten(bound)

    def visit(self, bound: float, node: Node) -> tuple[float, list[Node]]:
        self.search.budget.phase_name = "branching" if node.branches else "generating columns"
        self.generator.master.restrict(node.branches)
        outcome = self._solve(node)
        if not self.is_beaten(outcome.bound):
            self.look_for_roster(outcome)
        return outcome.bound, [] if self.is_beaten(outcome.bound) else self._split(node, outcome)

    def _solve(self, node: Node) -> Outcome:
        """A node that will be split need not be solved to the end, but one with nothing to split on must."""
        budget = self.search.budget
        tolerance = params.NODE_TOLERANCE * min(budget.objective - budget.bound, 0.02 * abs(budget.objective))
        outcome = self.generator.run(node.outcome, tolerance)
        if outcome.relaxed and not self.is_beaten(outcome.bound) and not choose(outcome.relaxed.mix, self.rule):
            self.generator.offer(outcome.relaxed.mix)
            return self.generator.run(outcome)
        return outcome

    def look_for_roster(self, outcome: Outcome) -> None:
        """Round the node's solution, or now and then dive from it, within a share of the limit."""
        generator, budget, began = self.generator, self.search.budget, self.search.budget.spent
        if not (self.placement and outcome.relaxed) or self._spent_looking > params.NODE_HEURISTICS_SHARE * began:
            return
        self._looks += 1
        if self._looks % params.NODES_A_DIVE == 0:
            dive(generator, outcome, params.DIVE_NOISE)
        else:
            if self.search.model.tasks:
                outcome = dive(generator, outcome, params.DIVE_NOISE * (self._looks > 1), tasks_only=True)
            if outcome.relaxed and not budget.over:
                sweeps = params.ROUNDING_SWEEPS * min(1 + self._looks, 4)
                self.placement.round(outcome.centre.multipliers, outcome.relaxed.mix.task_starts(), sweeps)
        self._spent_looking += budget.spent - began

    def _split(self, node: Node, outcome: Outcome) -> list[Node]:
        if not (relaxed := outcome.relaxed):
            return []
        if relaxed.broken or not (choice := choose(relaxed.mix, self.rule)):
            dive(self.generator, outcome)
            return []
        counted, value = choice
        sides = [Limit(counted, high=np.floor(value)), Limit(counted, low=np.ceil(value))]
        start = outcome._replace(relaxed=None)
        return [Node((*node.branches, side), start) for side in (sides if value % 1 >= 0.5 else sides[::-1])]
