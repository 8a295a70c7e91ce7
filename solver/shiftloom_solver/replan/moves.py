"""The master's best whole solution near a known one.

Cuts are dense and nearly parallel, so a MIP solver takes seconds over a master whose LP takes milliseconds. They also
say little about schedules far from where they were made. So this is a beam search over a few people's moves.
"""

from collections.abc import Sequence

import numpy as np

from shiftloom_solver import params
from shiftloom_solver.lshaped.master import Master
from shiftloom_solver.lshaped.stages import Tour
from shiftloom_solver.pricing.arrays import Floats


def best_near(master: Master, centre: Sequence[Tour], most: int) -> list[Tour]:
    """The best tours that differ from `centre`, which has one for each person, for no more than `most` people."""
    stages, current = master.stages, set(centre)
    cuts = sorted(master.cuts, key=lambda cut: cut.part)
    firsts = [n for n, cut in enumerate(cuts) if n == 0 or cut.part != cuts[n - 1].part]
    weights = np.array([stages.weight(cuts[n].part) for n in firsts])
    offers = [tour for tour in master.by_promise() if tour not in current][: params.BEAM_COLUMNS]
    person = np.array([tour.group for tour in offers], dtype=np.int64)
    at_centre = master.slopes(cuts, centre)
    slopes = (master.slopes(cuts, offers) - at_centre[:, person]).T  # [offer, cut]
    dearer = np.array([tour.cost - centre[tour.group].cost for tour in offers]) + params.MOVE_TOLL * stages.model.scale

    def recourse(claims: Floats) -> Floats:
        return np.asarray(np.maximum.reduceat(claims, firsts, axis=-1).clip(min=0) @ weights)

    claims = np.array([master.level(cut) for cut in cuts]) + at_centre.sum(axis=1)
    best, least = frozenset[int](), float(recourse(claims))
    beam = [best]
    for _ in range(most):
        found: dict[frozenset[int], float] = {}
        for taken in beam:
            moves = list(taken)
            totals = dearer[moves].sum() + dearer + recourse(claims + slopes[moves].sum(axis=0) + slopes)
            totals[np.isin(person, person[moves])] = np.inf
            found |= {
                taken | {n}: totals[n] for n in np.argsort(totals)[: params.BEAM_WIDTH].tolist() if totals[n] < np.inf
            }
        beam = sorted(found, key=found.__getitem__)[: params.BEAM_WIDTH]
        if beam and found[beam[0]] < least:
            best, least = beam[0], found[beam[0]]
    moved = {offers[n].group: offers[n] for n in best}
    return [moved.get(tour.group, tour) for tour in centre]
