"""Optimality cuts (Restrepo §5.4.1 and §6.4).

The thesis reads a cut off the duals of an LP over the and/or graph. But any multipliers on cover give a valid cut:
the recourse costs at least the cells' own Lagrangian minimum, plus each shell's cheapest filling at those prices.
One pass up the graph yields every coefficient, and the cut is tight where the multipliers are optimal.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from shiftloom_solver.pricing.arrays import Floats
from shiftloom_solver.pricing.cover import cover_bounds
from shiftloom_solver.stochastic.stages import Part, Stages


@dataclass(frozen=True, eq=False)
class Cut:
    """The part's recourse costs at least `constant + (slopes * counts).sum()`, over the crews of its block."""

    part: Part
    multipliers: Floats  # [row, period of the block]
    constant: float
    slopes: Floats  # [crew of the block, choice]

    def at(self, stages: Stages, counts: Floats) -> float:
        return self.constant + float(np.einsum("cs,cs", self.slopes, counts[stages.blocks[self.part.block].crews]))


def make_cuts(stages: Stages, multipliers: Floats, parts: Collection[Part] | None = None) -> list[Cut]:
    """One cut for each of `parts`, or of all, from any `multipliers` [scenario, row, period]."""
    model, multipliers = stages.model, multipliers.copy()
    multipliers[:, model.rows.none] = 0
    cells = np.empty_like(multipliers)
    cover_bounds(model.penalties, multipliers, model.fixed_cover, model.capacity, cells)
    cuts = []
    for n, block in enumerate(stages.blocks):
        scenarios = [own for own in block.scenarios.tolist() if parts is None or (n, own) in parts]
        fillings = stages.fillings(multipliers, block.crews, np.array(scenarios, dtype=np.int64))
        for scenario, costs in zip(scenarios, fillings, strict=True):
            slopes = np.where(costs < np.inf, costs - stages.least_filling[block.crews], 0)
            own = stages.cells(Part(n, scenario))
            cuts.append(Cut(Part(n, scenario), multipliers[own].copy(), float(cells[own].sum()), slopes))
    return cuts
