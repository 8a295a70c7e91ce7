"""The implicit grammar model of one recourse problem (Restrepo §5.3): a flow down the and/or graph.

Our graph has no positions, so it is unrolled here, from the shells in use downwards. Each and-node at each position
counts the people whose shift passes through it. The thesis asks only the leaves to be whole; here all and-nodes
are, so that shifts can be read off the solution.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from shiftloom_solver import params
from shiftloom_solver.core.lp import Program
from shiftloom_solver.grammar.graph import And
from shiftloom_solver.lshaped.stages import Part, Stages
from shiftloom_solver.pricing.arrays import Floats

Place = tuple[int, int, int]  # crew, node, period


class Filled(NamedTuple):
    """Costs are net of what the first stage pays for fillings."""

    cost: float
    bound: float
    flows: Floats  # [column]
    prices: dict[tuple[int, int], float]  # the LP's multipliers by (row, period), where a shell can cover it


class ImplicitModel:
    """The flows of one block's `counts`, which are the same in every scenario."""

    def __init__(self, stages: Stages, block: int, counts: Floats) -> None:
        self.stages, self.block = stages, stages.blocks[block]
        self._costs: list[float] = []  # [column]
        self._leaving: dict[Place, list[tuple[int, And]]] = {}
        self._entering: dict[Place, list[int]] = defaultdict(list)
        self._supply: dict[Place, float] = defaultdict(float)
        self._covering: dict[tuple[int, int], list[int]] = defaultdict(list)
        crews = self.block.crews
        self._prepaid = float((counts[crews] * stages.least_filling[crews]).sum())
        for crew in range(crews.start, crews.stop):
            self._unroll(crew, counts[crew])

    def _root(self, crew: int, choice: int) -> Place:
        model, person, day = self.stages.model, self.stages.crews.person[crew], self.stages.crews.day[crew]
        shell, offset = divmod(choice - 1, self.stages.starts)
        node = model.rules.graphs.shell_node[model.rules.staff.graph[person], shell]
        return crew, int(node), int(model.rules.calendar.first_open[day]) + offset

    def _unroll(self, crew: int, counts: Floats) -> None:
        model, person = self.stages.model, self.stages.crews.person[crew]
        number = model.rules.staff.graph[person]
        graph, guards = model.shapes[number].graph, model.rules.graphs.guard[number]
        letter_cost = model.rules.staff.letter_cost[person]
        rows = model.rules.graphs.rows[model.rules.staff.role[person, self.stages.crews.day[crew]]]
        tasks = range(model.rows.letters.activities, model.rows.letters.jobs)

        def derivable(node: int, period: int) -> bool:
            if graph.letters <= node < graph.leaves:
                return node == graph.nothing or bool(guards[node - graph.nothing - 1, period] == 0)
            if (crew, node, period) not in self._leaving:
                self._leaving[crew, node, period] = ways = []
                if node < graph.letters and node not in tasks and letter_cost[node, period] < math.inf:
                    ways.append((len(self._costs), And(node, graph.nothing, 0, 0.0)))
                    for row in rows[node].tolist():
                        if row != model.rows.none:
                            self._covering[row, period].append(len(self._costs))
                    self._costs.append(letter_cost[node, period])
                for way in graph.children[node]:
                    if derivable(way.left, period) and derivable(way.right, period + way.split):
                        ways.append((len(self._costs), way))
                        self._entering[crew, way.left, period].append(len(self._costs))
                        self._entering[crew, way.right, period + way.split].append(len(self._costs))
                        self._costs.append(way.cost)
            return bool(self._leaving[crew, node, period])

        for choice in (1 + np.flatnonzero(counts[1:])).tolist():
            root = self._root(crew, choice)
            derivable(*root[1:])
            self._supply[root] += counts[choice]

    def solve(self, part: Part, *, integer: bool, stop: Callable[[], bool] | None = None) -> Filled | None:
        """`None` if `stop` came first."""
        program = Program(integer=integer)
        for cost in self._costs:
            program.add_column(cost, integer=True)
        for place, ways in self._leaving.items():
            terms = [*((column, 1.0) for column, _ in ways), *((n, -1.0) for n in self._entering.get(place, ()))]
            program.add_row(self._supply.get(place, 0), self._supply.get(place, 0), terms)
        rows = {cell: self._price_cover(program, (part.scenario, *cell)) for cell in self._covering}
        if (found := program.solve(stop, nodes=params.RECOURSE_NODES)) is None:
            return None
        constant = self._constant(part.scenario) - self._prepaid
        prices = {} if integer else {cell: float(found.duals[row]) for cell, row in rows.items()}
        return Filled(found.objective + constant, found.bound + constant, found.values, prices)

    def _price_cover(self, program: Program, cell: tuple[int, int, int]) -> int:
        """A row that measures the cell's cover from its first knot, along one column for each slope."""
        model, penalties = self.stages.model, self.stages.penalties
        shape = penalties.shape[cell]
        knots, prices = penalties.knot[shape, : penalties.knots[shape]], penalties.price[shape]
        level = penalties.base[cell] + knots[0] - model.fixed_cover[cell[1:]]
        row = program.add_row(level, level, ((column, 1.0) for column in self._covering[cell[1:]]))
        program.add_column(prices[0], terms=[(row, 1.0)])
        for k, width in enumerate([*np.diff(knots), math.inf], 1):
            program.add_column(-prices[k], high=width, terms=[(row, -1.0)])
        return row

    def _constant(self, scenario: int) -> float:
        """The penalty at the first knot of each cell that a shell can cover, and at the fixed cover elsewhere."""
        penalties, cells = self.stages.penalties, self.stages.idle_costs[scenario].copy()
        for cell in self._covering:
            cells[cell] = penalties.value[penalties.shape[scenario][cell], 0]
        return float(cells[:, self.block.periods].sum())

    def take_word(self, flows: Floats, crew: int, choice: int) -> list[int]:
        """Read one person's filling off a whole solution, and take it out of `flows`."""
        letters = len(self.stages.model.rows.letters)
        word, pending = [], [self._root(crew, choice)]
        while pending:
            if (place := pending.pop()) not in self._leaving:  # a leaf of no length
                continue
            column, way = next((column, way) for column, way in self._leaving[place] if flows[column] > 0.5)
            flows[column] -= 1
            if place[1] < letters:
                word.append(place[1])
            else:
                pending += [(crew, way.right, place[2] + way.split), (crew, way.left, place[2])]
        return word
