"""The master's rows for cover.

Each row is a cell's equation less that of the period before. A run of work of any length then has just two
coefficients, which makes the program several times sparser and quicker.
"""

from itertools import pairwise

import numpy as np

from shiftloom_solver.colgen.columns import Atoms
from shiftloom_solver.core.lp import Program
from shiftloom_solver.model.model import Model
from shiftloom_solver.pricing.arrays import Floats, Ints, Mask
from shiftloom_solver.pricing.cover import cover_costs


def priced_cells(model: Model) -> Mask:
    """[scenario, row, period]: where someone could add cover, and it would count."""
    priced = (model.penalties.weight > 0)[:, None] & (model.capacity > 0)
    priced[:, model.tasks.rows] = priced[:, model.rows.none] = False
    return np.asarray(priced)


class CoverRows:
    def __init__(self, model: Model, atoms: Atoms) -> None:
        self.model, self.priced = model, priced_cells(model)
        self.size = size = int(self.priced.sum())
        number = np.full(self.priced.shape, size)  # `size` stands for no row
        number[self.priced] = np.arange(size)
        onward = np.pad(number[:, :, 1:], ((0, 0), (0, 0), (0, 1)), constant_values=size)
        self.following = np.append(onward[self.priced], size)
        self.of_atom = np.full((atoms.size, 2), size)
        self.of_atom[: atoms.leaf.size] = number[:, atoms.rows].transpose(0, 1, 3, 2).reshape(-1, 2)
        penalties = model.penalties
        self.weight = np.broadcast_to(penalties.weight[:, None], self.priced.shape)[self.priced]
        lowest = np.where(self.priced, penalties.base + penalties.knot[penalties.shape, 0], model.fixed_cover)
        self.wanted = (lowest - model.fixed_cover)[self.priced]
        cover_costs(penalties, lowest, costs := np.empty_like(lowest))
        costs[:, model.tasks.rows] = 0
        self.constant = float(model.expected(costs).sum())  # of the objective

    def write(self, program: Program) -> None:
        """Add the rows, which must be the program's first, and a column for each straight piece of each penalty."""
        penalties = self.model.penalties
        for side in self.wanted - np.bincount(self.following[:-1], self.wanted, self.size + 1)[:-1]:
            program.add_row(side, side)
        for cell, shape in enumerate(penalties.shape[self.priced].tolist()):
            following, prices = self.following[cell], self.weight[cell] * penalties.price[shape]
            short = [(cell, 1.0), (following, -1.0)][: 1 + (following < self.size)]
            program.add_column(prices[0], terms=short)
            knots = [*penalties.knot[shape, : penalties.knots[shape]].tolist(), np.inf]
            for price, (low, high) in zip(prices[1:], pairwise(knots), strict=False):
                program.add_column(-price, high=high - low, terms=[(row, -sign) for row, sign in short])

    def terms(self, atoms: Ints) -> tuple[Ints, Ints]:
        """The rows and coefficients of a column."""
        cells = self.of_atom[atoms].ravel()
        signs = np.bincount(cells, minlength=self.size + 1) - np.bincount(
            self.following[cells], minlength=self.size + 1
        )
        rows = signs[:-1].nonzero()[0]
        return rows, signs[rows]

    def multipliers(self, duals: Floats) -> Floats:
        """[scenario, row, period], from the program's duals."""
        own = np.append(duals[: self.size], 0)
        multipliers = np.zeros(self.priced.shape)
        multipliers[self.priced] = (own - own[self.following])[:-1] / self.weight
        return multipliers
