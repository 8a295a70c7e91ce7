"""Branch-and-price: best bound first, plunging from each node taken."""

import heapq
import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from shiftloom_solver.master.branching import Rule, choose, coarse_to_fine
from shiftloom_solver.master.columns import Limit
from shiftloom_solver.master.diving import dive
from shiftloom_solver.master.generation import Generator, Outcome

TOLERANCE = 0.05  # of the gap: how far a node that will be split may be from its optimum


class Node(NamedTuple):
    branches: tuple[Limit, ...]
    outcome: Outcome  # its parent's


class Tree:
    def __init__(self, generator: Generator, rule: Rule = coarse_to_fine) -> None:
        self.generator, self.rule, self.search = generator, rule, generator.search
        self._open: list[tuple[float, int, Node]] = []
        self._order = count(0, -1)
        self._closed = math.inf  # the least bound of the nodes that are done with

    def grow(self) -> Iterator[Outcome]:
        """Until the limit, or until no node is left. Yield each node that may hold a better roster."""
        search, budget = self.search, self.search.budget
        node = Node((), self.generator.start())
        while not budget.over:
            budget.phase_name = "branching" if node.branches else "generating columns"
            self.generator.master.restrict(node.branches)
            outcome = self._solve(node)
            search.statistics.nodes += 1
            if not self.generator.beaten(outcome.bound):
                yield outcome
            children = self._split(node, outcome)
            plunge = children.pop() if children and self._worth_plunging(outcome.bound) else None
            for child in children:
                heapq.heappush(self._open, (outcome.bound, next(self._order), child))
            waiting = self._open[0][0] if self._open else math.inf
            search.offer_bound(min(self._closed, waiting, outcome.bound if plunge else math.inf, budget.objective))
            if not plunge and (not self._open or self.generator.beaten(waiting)):
                return
            node = plunge or heapq.heappop(self._open)[2]

    def _solve(self, node: Node) -> Outcome:
        budget = self.search.budget
        tolerance = TOLERANCE * min(budget.objective - budget.bound, 0.02 * abs(budget.objective))
        outcome = self.generator.run(node.outcome, tolerance)
        relaxed = outcome.relaxed
        if relaxed and not self.generator.beaten(outcome.bound) and not choose(relaxed.mix, self.rule):
            self.generator.offer(relaxed.mix)
            return self.generator.run(outcome)
        return outcome

    def _worth_plunging(self, bound: float) -> bool:
        budget = self.search.budget
        return bound - budget.bound < 0.3 * (budget.objective - budget.bound)

    def _split(self, node: Node, outcome: Outcome) -> list[Node]:
        """The children, the likelier last."""
        generator, relaxed = self.generator, outcome.relaxed
        if relaxed and not generator.beaten(outcome.bound):
            if not relaxed.broken and (choice := choose(relaxed.mix, self.rule)):
                counted, value = choice
                sides = [Limit(counted, high=np.floor(value)), Limit(counted, low=np.ceil(value))]
                start = outcome._replace(relaxed=None)
                return [Node((*node.branches, side), start) for side in (sides if value % 1 >= 0.5 else sides[::-1])]
            dive(generator, outcome)
        self._closed = min(self._closed, outcome.bound)
        return []
