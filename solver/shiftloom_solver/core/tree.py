"""Branch-and-bound, best bound first. Each decomposition says how to solve a node and how to split it."""

import heapq
import math
from abc import ABC, abstractmethod
from itertools import count
from typing import Generic, TypeVar

from shiftloom_solver import params
from shiftloom_solver.core.search import Search

Node = TypeVar("Node")


class Tree(ABC, Generic[Node]):
    plunges = False
    """Whether to go straight on to a node's likelier child, while its bound is still near the best."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self.closed = math.inf  # the least bound of the nodes that have no children

    @abstractmethod
    def visit(self, bound: float, node: Node) -> tuple[float, list[Node]]:
        """Solve a node whose parent had `bound`. Return its own bound, and its children with the likelier last."""

    @abstractmethod
    def is_beaten(self, bound: float) -> bool:
        """Whether a node with this bound has nothing left to give."""

    def explore(self, root: Node, bound: float = -math.inf) -> None:
        """Until the limit, or until no node is left. The search is offered the bound after each node."""
        search, budget, node = self.search, self.search.budget, root
        waiting: list[tuple[float, int, Node]] = []
        newest_first, self.closed = count(0, -1), math.inf
        while not (budget.over or self.is_beaten(bound)):
            search.statistics.nodes += 1
            bound, children = self.visit(bound, node)
            if not children:
                self.closed = min(self.closed, bound)
            is_near = bound - budget.bound < params.PLUNGE_WITHIN * (budget.objective - budget.bound)
            plunge = [children.pop()] if children and self.plunges and is_near else []
            for child in children:
                heapq.heappush(waiting, (bound, next(newest_first), child))
            least_waiting = waiting[0][0] if waiting else math.inf
            search.offer_bound(min(self.closed, least_waiting, bound if plunge else math.inf, budget.objective))
            if not (plunge or waiting):
                return
            bound, _, node = (bound, 0, plunge[0]) if plunge else heapq.heappop(waiting)
