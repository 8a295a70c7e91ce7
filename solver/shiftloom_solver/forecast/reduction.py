"""Joint scenarios of independent sets, held to a budget by fast forward selection (Heitsch and Römisch, 2003)."""

from collections.abc import Sequence
from math import prod

import numpy as np

from shiftloom_solver.forecast.table import Floats, Ints

MOST_CANDIDATES = 1024


def combine(chances: Sequence[Floats], seed: Sequence[int]) -> tuple[Ints, Floats]:
    """Return each joint scenario's choice from each set, as [joint, set], and its probability.

    If there are too many combinations to list, a Latin hypercube sample of them is used.
    """
    sizes = [len(chance) for chance in chances]
    if prod(sizes) <= MOST_CANDIDATES:
        choices, weight = np.zeros((1, 0), dtype=np.int64), np.ones(1)
        for chance in chances:
            own = np.tile(np.arange(len(chance)), len(weight))
            choices = np.column_stack([choices.repeat(len(chance), axis=0), own])
            weight = np.outer(weight, chance).ravel()
        return choices, weight
    rng = np.random.default_rng(seed)
    levels = (np.arange(MOST_CANDIDATES) + 0.5) / MOST_CANDIDATES
    drawn = np.column_stack([rng.permutation(np.searchsorted(chance.cumsum(), levels)) for chance in chances])
    choices, counts = np.unique(drawn, axis=0, return_counts=True)
    return choices, counts / MOST_CANDIDATES


def squared_distances(points: Floats) -> Floats:
    """The squared Euclidean distance between each two rows of `points`."""
    centred = points - points.mean(axis=0)
    products = centred @ centred.T
    lengths = products.diagonal()
    return np.asarray(np.maximum(0, lengths[:, None] + lengths - 2 * products))


def fast_forward(distance: Floats, weight: Floats, budget: int) -> tuple[Ints, Floats]:
    """Keep `budget` scenarios, each time the one that most shortens the expected distance to a kept one.

    A dropped scenario's probability goes to its nearest kept one.
    """
    nearest = np.full(len(weight), distance.max())
    remaining = weight @ distance  # the expected distance, were each candidate kept next
    chosen = []
    for _ in range(budget):
        best = int(remaining.argmin())
        chosen.append(best)
        closer = np.flatnonzero(distance[best] < nearest)
        rows, before, after = distance[closer], nearest[closer, None], distance[best, closer, None]
        remaining -= weight[closer] @ (np.minimum(rows, before) - np.minimum(rows, after))
        remaining[best] = np.inf
        nearest[closer] = distance[best, closer]
    kept = np.sort(chosen)
    owner = distance[:, kept].argmin(axis=1)
    owner[kept] = np.arange(budget)
    return kept, np.bincount(owner, weight, budget).astype(np.float64)
