"""Bands: the ranges of gates and units that a flat table holds for one step and state."""

import numpy as np

from shiftloom_solver.pricing.arrays import FAR, FIRST, LAST, LEAST, MOST, OFFSET, STRIDE, Ints, Tables, Values
from shiftloom_solver.pricing.compiled import inline, inner
from shiftloom_solver.pricing.lanes import WIDTH, add, load, lower, spread, store


@inline
def is_empty(band: Ints) -> bool:
    return band[LEAST] > band[MOST] or band[FIRST] > band[LAST]  # type: ignore[no-any-return]


@inline
def cell_of(band: Ints, gate: int, units: int) -> int:
    return band[OFFSET] + (min(gate, band[LAST]) - band[FIRST]) * band[STRIDE] + units - band[LEAST]  # type: ignore[no-any-return]


@inline
def read(table: Values, band: Ints, gate: int, units: int) -> float:
    inside = gate >= band[FIRST] and band[LEAST] <= units <= band[MOST]
    return table[cell_of(band, gate, units)] if inside else np.inf


@inline
def widen(band: Ints, first: int, last: int, least: int, most: int) -> None:
    band[FIRST], band[LAST] = min(band[FIRST], first), max(band[LAST], last)
    band[LEAST], band[MOST] = min(band[LEAST], least), max(band[MOST], most)


@inline
def relax(table: Values, source: int, target: int, count: int, cost: float) -> None:
    """Lower `count` entries from `target` on to those from `source` on, plus `cost`.

    Rows are padded, so the lanes past `count` only ever carry true costs or `inf`.
    """
    own = spread(table, cost)
    for i in range(0, count, WIDTH):
        store(table, target + i, lower(load(table, target + i), add(load(table, source + i), own)))


@inline
def clear_bands(bands: Ints) -> None:
    for band in bands:
        band[FIRST], band[LAST], band[LEAST], band[MOST] = FAR, -FAR, FAR, -FAR


@inner
def allocate_bands(tables: Tables, step: int, states: int, used: int) -> int:
    """Trim a step's bands to the hours that are needed, and lay them out from `used` on, all `inf`."""
    begun = used
    for state in range(states):
        band, need = tables.band[step, state], tables.need[step, state]
        band[LEAST], band[MOST] = max(band[LEAST], need[LEAST]), min(band[MOST], need[MOST])
        if not is_empty(band):
            band[OFFSET], band[STRIDE] = used, (band[MOST] - band[LEAST] + WIDTH + 7) // 8 * 8
            used += band[STRIDE] * (band[LAST] - band[FIRST] + 1)
    if used + WIDTH > len(tables.table):
        raise MemoryError("the tour table is full")
    for i in range(begun, used, WIDTH):
        store(tables.table, i, spread(tables.table, np.inf))
    return used
