"""The two kernels of the search. Each takes people in turn, and prices their tour against everybody else's cover."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shiftloom_solver.pricing.arrays import KEEP, Floats, Ints, Penalties, Prices, Roster, Rules, Workspace
from shiftloom_solver.pricing.compiled import inline, inner, kernel
from shiftloom_solver.pricing.cover import price_at
from shiftloom_solver.pricing.person import cover_value, price_person, shell_length, take_tour
from shiftloom_solver.pricing.references import ref

_NEGLIGIBLE = 1e-7


class Market(NamedTuple):
    """Cover, and the prices that follow from it. Each array is [scenario, row, period], but for the noise."""

    penalties: Penalties
    cover: Floats
    multipliers: Floats
    price: Floats
    noise: Floats  # each turn reads it from an offset of its own
    stiffness: float  # how fast the price falls as cover rises
    extra: float  # the price is the slope this far above the cover


class Blend(NamedTuple):
    """For each class of identical people, a mix of tours."""

    person: Ints  # [class], one of its people
    size: Floats  # [class], its people
    cover: NDArray[np.float32]  # [class, scenario, row, period], of one person
    cost: Floats  # [class], of one person; `inf` before the first tour
    touched: NDArray[np.bool_]  # [class, row]
    periods: tuple[int, int]  # the first period that any mix can cover, and the one after the last


@inline
def _shift_cover(market: Market, cell: tuple[int, int, int], change: float) -> None:
    market.cover[cell] += change
    excess = market.cover[cell] + market.extra - market.penalties.base[cell]
    market.price[cell] = price_at(
        market.penalties, market.penalties.shape[cell], excess, market.multipliers[cell], market.stiffness
    )


@inner
def count_tour(rules: Rules, market: Market, person: int, roster: Roster, modes: Ints, change: float) -> None:
    none, rows = market.cover.shape[1] - 1, rules.graphs.rows
    for day in range(len(modes)):
        start, length = roster.start[person, day], shell_length(rules, person, roster.shell[person, day])
        for scenario in range(0 if modes[day] == KEEP else rules.calendar.scenarios[day]):
            word = roster.word[person, day, scenario]
            for i in range(length):
                for side in range(2):
                    row = rows[word[i], side]
                    if row != none:
                        _shift_cover(market, (scenario, row, start + i), change)


@inner
def _net_cost(rules: Rules, prices: Prices, person: int, roster: Roster, row: int, modes: Ints) -> float:
    total = roster.tour_cost[row]
    for day in range(len(modes)):
        if modes[day] != KEEP:
            total += roster.cost[row, day] - cover_value(rules, prices, person, day, roster, row)
    return total  # type: ignore[no-any-return]


@kernel
def descend(
    rules: Rules, market: Market, turns: Ints, roster: Roster, modes: Ints, space: Workspace, least_gain: float
) -> int:
    """Give each person in `turns` [turn, (person, noise offset)] their cheapest tour, if it gains over `least_gain`.

    Return how many took it.
    """
    rules, market, roster, space, taken = ref(rules), ref(market), ref(roster), ref(space), 0
    for turn in range(len(turns)):
        person, prices = turns[turn, 0], ref(Prices(market.price, market.noise[turns[turn, 1] :]))
        own = modes[person]
        count_tour(rules, market, person, roster, own, -1.0)
        if price_person(rules, prices, person, roster, own, space) < np.inf and (
            least_gain == -np.inf
            or _net_cost(rules, prices, person, roster, person, own)
            - _net_cost(rules, prices, person, space.tour, 0, own)
            > least_gain
        ):
            taken += 1
            take_tour(space.tour, roster, person)
        count_tour(rules, market, person, roster, own, 1.0)
    return taken


@inner
def _best_step(rules: Rules, market: Market, blend: Blend, group: int, tour: Roster) -> float:
    """How far toward `tour` the class's mix should move, were the price of cover never clipped."""
    person, mix, none = blend.person[group], blend.cover[group], market.cover.shape[1] - 1
    slope, distance = tour.tour_cost[0] - blend.cost[group], 0.0
    for scenario in range(mix.shape[0]):
        weight = market.penalties.weight[scenario]
        for row in range(none):
            share, price = mix[scenario, row], market.price[scenario, row]
            for t in range(blend.periods[0], blend.periods[1] if blend.touched[group, row] else 0):
                if share[t]:
                    slope += weight[t] * share[t] * price[t]
                    distance += weight[t] * share[t] * share[t]
    for day in range(tour.shell.shape[1]):
        slope += tour.cost[0, day]
        for scenario in range(rules.calendar.scenarios[day]):
            for i in range(shell_length(rules, person, tour.shell[0, day])):
                for side in range(2):
                    cell = scenario, rules.graphs.rows[tour.word[0, day, scenario, i], side], tour.start[0, day] + i
                    if cell[1] != none:
                        slope -= rules.calendar.weight[scenario, day] * market.price[cell]
                        distance += rules.calendar.weight[scenario, day] * (1 - 2 * mix[cell])
    return min(1.0, -slope / (market.stiffness * blend.size[group] * max(distance, _NEGLIGIBLE)))


@inner
def _mix_in(rules: Rules, market: Market, blend: Blend, group: int, tour: Roster, step: float) -> None:
    person, mix, count, none = blend.person[group], blend.cover[group], blend.size[group], market.cover.shape[1] - 1
    for scenario in range(mix.shape[0]):
        for row in range(none):
            share = mix[scenario, row]
            for t in range(blend.periods[0], blend.periods[1] if blend.touched[group, row] else 0):
                old = share[t]
                if old:
                    share[t] = old * (1 - step) if old > _NEGLIGIBLE else 0.0
                    _shift_cover(market, (scenario, row, t), count * (share[t] - old))
    cost = tour.tour_cost[0]
    for day in range(tour.shell.shape[1]):
        cost += tour.cost[0, day]
        for scenario in range(rules.calendar.scenarios[day]):
            for i in range(shell_length(rules, person, tour.shell[0, day])):
                for side in range(2):
                    cell = scenario, rules.graphs.rows[tour.word[0, day, scenario, i], side], tour.start[0, day] + i
                    if cell[1] != none:
                        mix[cell] += step
                        blend.touched[group, cell[1]] = True
                        _shift_cover(market, cell, count * step)
    blend.cost[group] = cost if step == 1 else blend.cost[group] + step * (cost - blend.cost[group])


@kernel
def blend_tours(
    rules: Rules, market: Market, turns: Ints, blend: Blend, tours: Roster, modes: Ints, space: Workspace
) -> None:
    """A Frank-Wolfe step for each class in `turns`. The tour that it priced replaces its person's in `tours`."""
    rules, market, blend, tours, space = ref(rules), ref(market), ref(blend), ref(tours), ref(space)
    for turn in range(len(turns)):
        group, prices = turns[turn, 0], ref(Prices(market.price, market.noise[turns[turn, 1] :]))
        person = blend.person[group]
        if price_person(rules, prices, person, tours, modes[person], space) == np.inf:
            continue
        step = _best_step(rules, market, blend, group, space.tour)
        if step > 0:
            _mix_in(rules, market, blend, group, space.tour, step)
        take_tour(space.tour, tours, person)
