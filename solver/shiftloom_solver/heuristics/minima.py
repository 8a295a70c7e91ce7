"""Close the gaps that a search has left in the minima that come first.

Descent raises the price of a gap in steps the size of a wage. It would take very many sweeps to outbid a dear task or
wish, and so to make one person leave their place for the gap while another takes it over. Here the steps are a share
of `hard_cost`. Gaps are bid for one at a time, so that a gap which cannot be closed moves nobody.
"""

import numpy as np

from shiftloom_solver import params
from shiftloom_solver.core.search import Search
from shiftloom_solver.heuristics.descent import Descent
from shiftloom_solver.pricing.arrays import FREE, Floats, Ints

Gap = tuple[int, int, int]
"""A row, and the start and end of a run of periods in which it is short."""


def has_gaps(search: Search) -> bool:
    return bool(_gaps(search))


def close_gaps(search: Search, share: float = 1.0, modes: Ints | None = None) -> None:
    """Lessen the best roster's shortfall: on the days that `modes` frees, and where that fails, on any day.

    It takes at most `share` of the time that is left. A limit on iterations does not apply, since the minima must not
    depend on it.
    """
    budget, unmet = search.budget, search.budget.offset
    if budget.proven:
        return
    deadline = budget.deadline(share)
    scopes = [None] if modes is None or (modes == FREE).all() else [modes, None]
    for scope in scopes:
        tried, failures = set[Gap](), 0
        while failures < params.GAP_PATIENCE and budget.has_time(deadline) and (gaps := sorted(_gaps(search) - tried)):
            gap = gaps[search.random.integers(len(gaps))]
            if _bid_for(search, gap, scope, deadline):
                failures = 0
            else:
                tried.add(gap)
                failures += 1
    if budget.offset < unmet:
        descent = Descent(search, search.best.copy(), modes)
        for _ in range(params.POLISHING_SWEEPS):
            if not (budget.has_time(deadline) and descent.improve()):
                break


def _gaps(search: Search) -> set[Gap]:
    """Those at times when somebody else could work."""
    model = search.model
    if model.minima is None:
        return set()
    within_reach = np.minimum(model.minima, model.fixed_cover + model.capacity)
    short = ((model.cover(search.best) < within_reach) & (model.penalties.weight > 0)[:, None]).any(axis=0)
    edges = np.argwhere(np.diff(short, prepend=False, append=False)).tolist()
    return {(row, start, end) for (row, start), (_, end) in zip(edges[::2], edges[1::2], strict=True)}


def _bid_for(search: Search, gap: Gap, modes: Ints | None, deadline: float) -> bool:
    """Ask for one more head in a gap, and for no fewer in any other minimum. Return whether less is unmet."""
    model, budget, (row, start, end) = search.model, search.budget, gap
    assert model.minima is not None
    descent, stiffness, unmet = (
        Descent(search, search.best.copy(), modes),
        params.GAP_STIFFNESS * model.hard_cost,
        budget.offset,
    )
    heads, asked = np.ceil(model.minima), descent.cover.copy()
    asked[:, row, start:end] += 1
    asked = np.minimum(asked, heads)
    bids: Floats = np.zeros_like(asked)
    for _ in range(params.GAP_SWEEPS):
        bids = np.maximum(bids + stiffness * (asked - descent.cover), 0)
        descent.multipliers = bids - stiffness * (heads - asked)  # which prices a cell as if it needed only `asked`
        descent.sweep(stiffness, least_gain=params.WORTH_MOVING * model.scale)
        if model.unmet_cost(descent.cover) < unmet * (1 - 1e-9):
            descent.offer()
        if budget.offset < unmet or not budget.has_time(deadline):
            break
    return budget.offset < unmet
