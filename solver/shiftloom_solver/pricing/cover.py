"""What cover costs, and the price that it puts on one more person."""

from typing import NamedTuple

import numpy as np

from shiftloom_solver.pricing.arrays import Floats, Penalties
from shiftloom_solver.pricing.compiled import inline, kernel

TRUE_MARGINS = 1e30  # a stiffness so great that multipliers no longer count, and prices are the penalties' own slopes
NEXT_PERSON = 0.5  # The slope this far above a whole cover is what one more person saves.


class PricedCover(NamedTuple):
    """Cover, and the prices that follow from it. Each array is [scenario, row, period], but for the noise."""

    penalties: Penalties
    cover: Floats
    multipliers: Floats
    price: Floats
    noise: Floats  # Each turn reads it from an offset of its own.
    stiffness: float  # how fast the price falls as cover rises
    extra: float  # The price is the slope this far above the cover.


@inline
def price_at(penalties: Penalties, shape: int, excess: float, multiplier: float, stiffness: float) -> float:
    """The slope of the penalty's Moreau envelope, at cover `excess` above the cell's base.

    For a plain penalty that is `multiplier + stiffness * (demand - cover)`, clipped to the under- and over-cost.
    """
    kind = np.uint64(shape)
    for k in range(penalties.knots[kind]):
        price = multiplier + stiffness * (penalties.knot[kind, k] - excess)
        if price >= penalties.price[kind, k + 1]:
            return min(price, penalties.price[kind, k])  # type: ignore[no-any-return]
    return penalties.price[kind, penalties.knots[kind]]  # type: ignore[no-any-return]


@inline
def penalty_at(penalties: Penalties, shape: int, excess: float) -> float:
    k = 0
    while k + 1 < penalties.knots[shape] and penalties.knot[shape, k + 1] <= excess:
        k += 1
    beyond = excess - penalties.knot[shape, k]
    return penalties.value[shape, k] - beyond * penalties.price[shape, k + 1 if beyond > 0 else k]  # type: ignore[no-any-return]


@inline
def change_cover(priced: PricedCover, cell: tuple[int, int, int], change: float) -> None:
    """Add to one cell's cover, and price it again."""
    penalties = priced.penalties
    priced.cover[cell] += change
    excess = priced.cover[cell] + priced.extra - penalties.base[cell]
    priced.price[cell] = price_at(penalties, penalties.shape[cell], excess, priced.multipliers[cell], priced.stiffness)


@kernel
def set_prices(
    penalties: Penalties, cover: Floats, multipliers: Floats, rule: tuple[float, float], out: Floats
) -> None:
    """Price every cell by `rule`: a stiffness, and the extra cover at which the slope is read."""
    stiffness, extra = rule
    for scenario in range(cover.shape[0]):
        for row in range(cover.shape[1]):
            for t in range(cover.shape[2]):
                cell = scenario, row, t
                excess = cover[cell] + extra - penalties.base[cell]
                out[cell] = price_at(penalties, penalties.shape[cell], excess, multipliers[cell], stiffness)


@kernel
def cover_costs(penalties: Penalties, cover: Floats, out: Floats) -> None:
    """The penalty of each cell, not yet weighted by its scenario."""
    for scenario in range(cover.shape[0]):
        for row in range(cover.shape[1]):
            for t in range(cover.shape[2]):
                cell = scenario, row, t
                out[cell] = penalty_at(penalties, penalties.shape[cell], cover[cell] - penalties.base[cell])


@kernel
def cover_bounds(penalties: Penalties, multipliers: Floats, fixed: Floats, capacity: Floats, out: Floats) -> None:
    """For each cell, the least of its penalty plus its multiplier on the cover that could be added to `fixed`.

    `fixed` and `capacity` are [row, period]. The result is not yet weighted by its scenario.
    """
    for scenario in range(out.shape[0]):
        for row in range(out.shape[1]):
            for t in range(out.shape[2]):
                cell = scenario, row, t
                shape, least, k = penalties.shape[cell], fixed[row, t] - penalties.base[cell], 0
                while k <= penalties.knots[shape] and penalties.price[shape, k] > multipliers[cell]:
                    k += 1
                best = -np.inf if k == 0 else np.inf if k > penalties.knots[shape] else penalties.knot[shape, k - 1]
                added = min(max(best - least, 0.0), capacity[row, t])
                out[cell] = penalty_at(penalties, shape, least + added) + multipliers[cell] * added
