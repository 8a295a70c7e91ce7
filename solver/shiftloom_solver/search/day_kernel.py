"""A whole descent on one day, in one kernel. With the other days fixed, a tour needs no table."""

from typing import NamedTuple

import numpy as np

from shiftloom_solver.pricing.arrays import OFF, Floats, Ints, Prices, Roster, Rules, Workspace
from shiftloom_solver.pricing.compiled import inner, kernel
from shiftloom_solver.pricing.cover import penalty_at, price_at
from shiftloom_solver.pricing.person import copy_shift, fill_shift, price_shells
from shiftloom_solver.pricing.references import ref
from shiftloom_solver.search.sweeps import Market, count_tour


class Leeway(NamedTuple):
    """What each person's other days leave open on `day`."""

    day: int
    modes: Ints  # [day], FREE on that one alone
    tour_cost: Floats  # [person, shell], then a last column for a day off; `inf` where the tour would not be legal
    span: Ints  # [person, (first start, last end)]


@inner
def _choose_shell(rules: Rules, leeway: Leeway, person: int, space: Workspace) -> None:
    day, graph, costs = leeway.day, rules.staff.kind[person, 0], leeway.tour_cost[person]
    first, starts = rules.calendar.window[day, 0], rules.calendar.window[day, 1]
    best, chosen, start = space.off[day] + costs[OFF], OFF, 0
    for shell in range(rules.graphs.size[graph, 2]):
        last = leeway.span[person, 1] - rules.graphs.shell[graph, shell, 0] - first
        own = space.shells[day, shell]
        for i in range(max(0, leeway.span[person, 0] - first), min(starts, last + 1) if costs[shell] < np.inf else 0):
            if own[i] + costs[shell] < best:
                best, chosen, start = own[i] + costs[shell], shell, first + i
    space.tour.shell[0, day], space.tour.start[0, day] = chosen, start


@inner
def _settle_cells(rules: Rules, market: Market, day: int, step: float) -> float:
    """Move the day's multipliers a `step` toward its prices, price its cells again, and return what cover costs."""
    penalties, first, total = market.penalties, rules.calendar.window[day, 0], 0.0
    for scenario in range(market.cover.shape[0]):
        for row in range(market.cover.shape[1] - 1):
            for t in range(first, first + rules.calendar.window[day, 2]):
                cell = scenario, row, t
                shape, excess, old = (
                    penalties.shape[cell],
                    market.cover[cell] - penalties.base[cell],
                    market.multipliers[cell],
                )
                market.multipliers[cell] = old + step * (
                    price_at(penalties, shape, excess, old, market.stiffness) - old
                )
                market.price[cell] = price_at(
                    penalties, shape, excess + 0.5, market.multipliers[cell], market.stiffness
                )
                total += penalties.weight[scenario, t] * penalty_at(penalties, shape, excess)
    return total


@kernel
def descend_day(
    rules: Rules,
    whole: Market,
    leeway: Leeway,
    plan: tuple[Ints, Floats],
    rosters: tuple[Roster, Roster],
    space: Workspace,
) -> None:
    """Sweep the first roster, and leave in the second the day's cheapest state after any sweep.

    `plan` holds the turns [sweep, turn, (person, noise offset)], and [sweep, (stiffness, step)].
    """
    rules, leeway, roster, best, space = ref(rules), ref(leeway), ref(rosters[0]), ref(rosters[1]), ref(space)
    (turns, schedule), day, cheapest = plan, leeway.day, np.inf
    for sweep in range(len(turns)):
        market = ref(
            Market(whole.penalties, whole.cover, whole.multipliers, whole.price, whole.noise, schedule[sweep, 0], 0.5)
        )
        _settle_cells(rules, market, day, schedule[sweep, 1] if sweep else 0.0)
        own = 0.0
        for turn in range(turns.shape[1]):
            person, prices = turns[sweep, turn, 0], ref(Prices(market.price, market.noise[turns[sweep, turn, 1] :]))
            count_tour(rules, market, person, roster, leeway.modes, -1.0)
            price_shells(rules, prices, person, day, space)
            _choose_shell(rules, leeway, person, space)
            space.tour.cost[0, day] = fill_shift(
                rules, prices, person, day, range(rules.calendar.scenarios[day]), space
            )
            if space.tour.cost[0, day] < np.inf:
                copy_shift(space.tour, 0, roster, person, day)
            count_tour(rules, market, person, roster, leeway.modes, 1.0)
            own += roster.cost[person, day] + leeway.tour_cost[person, roster.shell[person, day]]
        own += _settle_cells(rules, market, day, 0.0)
        if own < cheapest:
            cheapest = own
            for person in turns[sweep, :, 0]:
                copy_shift(roster, person, best, person, day)
