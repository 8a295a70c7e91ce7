"""Optimality cuts (Restrepo §5.4.1 and §6.4).

The thesis reads a cut off the duals of an LP over the and/or graph. But any multipliers on cover give a valid cut:
the recourse costs at least the cells' own Lagrangian minimum, plus each shell's cheapest filling at those prices.
One pass up the graph yields every coefficient, and the cut is tight where the multipliers are optimal.

Benders's integer cuts are another kind, which `branch_and_cut.py` adds.
"""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shiftloom_solver.lshaped.stages import Part, Stages, Tour
from shiftloom_solver.pricing.arrays import Floats
from shiftloom_solver.pricing.cover import cover_bounds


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
    unpriced = np.nonzero(model.penalties.weight == 0)  # such as the periods that the next week pays for
    multipliers[:, model.rows.none] = multipliers[:, model.tasks.rows] = multipliers[unpriced[0], :, unpriced[1]] = 0
    cells = np.empty_like(multipliers)
    cover_bounds(stages.penalties, multipliers, model.fixed_cover, model.capacity, cells)
    cells[:, model.tasks.rows] = cells[unpriced[0], :, unpriced[1]] = 0
    cuts = []
    for n, block in enumerate(stages.blocks):
        scenarios = [own for own in block.scenarios.tolist() if parts is None or (n, own) in parts]
        fillings = stages.fillings(multipliers, block.crews, np.array(scenarios, dtype=np.int64))
        for scenario, costs in zip(scenarios, fillings, strict=True):
            slopes = np.where(costs < np.inf, costs - stages.least_filling[block.crews], 0)
            own = stages.cells(Part(n, scenario))
            cuts.append(Cut(Part(n, scenario), multipliers[own].copy(), float(cells[own].sum()), slopes))
    return cuts


class Priced(NamedTuple):
    """All that one set of multipliers gives."""

    cuts: list[Cut]
    tours: list[Tour]  # each group's cheapest
    bound: float  # proven, on the objective


def price_stages(stages: Stages, multipliers: Floats) -> Priced:
    """A master with one cut for each part needs no LP, since each group then picks its tour alone."""
    cuts, bound, tours = make_cuts(stages, multipliers), stages.constant, []
    surcharge = np.zeros((len(stages.crews.day) + 1, stages.choices))  # the last row, of zeros, is for held shifts
    for cut in cuts:
        surcharge[stages.blocks[cut.part.block].crews] += stages.weight(cut.part) * cut.slopes
        bound += stages.weight(cut.part) * cut.constant
    for group, people in enumerate(stages.groups):
        tour, cost = stages.cheapest_tour(group, int(people[0]), surcharge[stages.crew_of[people[0]]])
        tours.append(tour)
        bound += len(people) * cost
    return Priced(cuts, tours, bound)
