"""The kernels of descent. Each takes people in turn, and prices their tour against everybody else's cover."""

from typing import NamedTuple

import numpy as np

from shiftloom_solver.pricing.arrays import (
    KEEP,
    NOISE_OFFSET,
    OFF,
    PERSON,
    Floats,
    Ints,
    Prices,
    Roster,
    Rules,
    Workspace,
)
from shiftloom_solver.pricing.compiled import inner, kernel
from shiftloom_solver.pricing.cover import NEXT_PERSON, PricedCover, change_cover, penalty_at, price_at
from shiftloom_solver.pricing.person import (
    copy_shift,
    cover_value,
    fill_shift,
    price_person,
    price_shells,
    shell_length,
    take_tour,
)
from shiftloom_solver.pricing.references import ref


@inner
def count_tour(rules: Rules, priced: PricedCover, person: int, roster: Roster, modes: Ints, change: float) -> None:
    """Add a person's shifts to the cover, or with a `change` of -1 take them out, on the days that may change."""
    none = priced.cover.shape[1] - 1
    for day in range(len(modes)):
        rows = rules.graphs.rows[rules.staff.role[person, day]]
        start, length = roster.start[person, day], shell_length(rules, person, roster.shell[person, day])
        for scenario in range(0 if modes[day] == KEEP else rules.calendar.scenarios[day]):
            word = roster.word[person, day, scenario]
            for i in range(length):
                for side in range(rows.shape[1]):
                    row = rows[word[i], side]
                    if row != none:
                        change_cover(priced, (scenario, row, start + i), change)


@inner
def _net_cost(rules: Rules, prices: Prices, person: int, roster: Roster, row: int, modes: Ints) -> float:
    """What the part of a tour that may change costs, less the value of its cover."""
    total = roster.tour_cost[row]
    for day in range(len(modes)):
        if modes[day] != KEEP:
            total += roster.cost[row, day] - cover_value(rules, prices, person, day, roster, row)
    return total  # type: ignore[no-any-return]


@kernel
def descend(
    rules: Rules, priced: PricedCover, turns: Ints, roster: Roster, modes: Ints, space: Workspace, least_gain: float
) -> int:
    """Give each person in `turns` their cheapest tour, if it gains over `least_gain`.

    Return how many took it.
    """
    rules, priced, roster, space, taken = ref(rules), ref(priced), ref(roster), ref(space), 0
    for turn in range(len(turns)):
        person, prices = turns[turn, PERSON], ref(Prices(priced.price, priced.noise[turns[turn, NOISE_OFFSET] :]))
        own = modes[person]
        count_tour(rules, priced, person, roster, own, -1.0)
        if price_person(rules, prices, person, roster, own, space) < np.inf and (
            least_gain == -np.inf
            or _net_cost(rules, prices, person, roster, person, own)
            - _net_cost(rules, prices, person, space.tour, 0, own)
            > least_gain
        ):
            taken += 1
            take_tour(space.tour, roster, person)
        count_tour(rules, priced, person, roster, own, 1.0)
    return taken


class Leeway(NamedTuple):
    """What each person's other days leave open on `day`."""

    day: int
    modes: Ints  # [day], FREE on that one alone
    tour_cost: Floats  # [person, shell], then a last column for a day off; `inf` where the tour would not be legal
    first_start: Ints  # [person]
    last_end: Ints  # [person]


@inner
def _choose_shell(rules: Rules, leeway: Leeway, person: int, space: Workspace) -> None:
    day, graph, costs = leeway.day, rules.staff.graph[person], leeway.tour_cost[person]
    first, starts = rules.calendar.first_open[day], rules.calendar.starts[day]
    best, chosen, start = space.off[day] + costs[OFF], OFF, 0
    for shell in range(rules.graphs.shells[graph]):
        last = leeway.last_end[person] - rules.graphs.shell_length[graph, shell] - first
        own = space.shells[day, shell]
        for i in range(
            max(0, leeway.first_start[person] - first), min(starts, last + 1) if costs[shell] < np.inf else 0
        ):
            if own[i] + costs[shell] < best:
                best, chosen, start = own[i] + costs[shell], shell, first + i
    space.tour.shell[0, day], space.tour.start[0, day] = chosen, start


@inner
def _settle_cells(rules: Rules, priced: PricedCover, day: int, step: float) -> float:
    """Move the day's multipliers a `step` toward its prices, price its cells again, and return what cover costs."""
    penalties, stiffness, first, total = priced.penalties, priced.stiffness, rules.calendar.first_open[day], 0.0
    for scenario in range(priced.cover.shape[0]):
        for row in range(priced.cover.shape[1] - 1):
            for t in range(first, first + rules.calendar.width[day]):
                cell = scenario, row, t
                shape, excess = penalties.shape[cell], priced.cover[cell] - penalties.base[cell]
                old = priced.multipliers[cell]
                new = priced.multipliers[cell] = old + step * (price_at(penalties, shape, excess, old, stiffness) - old)
                priced.price[cell] = price_at(penalties, shape, excess + NEXT_PERSON, new, stiffness)
                total += penalties.weight[scenario, t] * penalty_at(penalties, shape, excess)
    return total


@kernel
def descend_day(
    rules: Rules,
    whole: PricedCover,
    leeway: Leeway,
    plan: tuple[Ints, Floats, Floats],
    rosters: tuple[Roster, Roster],
    space: Workspace,
) -> None:
    """Sweep the first roster, and copy into the second the cheapest version of the day that any sweep reached.

    With the other days fixed, a tour needs no table, so a whole descent fits in one call.
    `plan` holds each sweep's turns, stiffness and step.
    """
    rules, leeway, roster, best, space = ref(rules), ref(leeway), ref(rosters[0]), ref(rosters[1]), ref(space)
    (turns, stiffness, steps), day, cheapest = plan, leeway.day, np.inf
    scenarios = range(rules.calendar.scenarios[day])
    for sweep in range(len(turns)):
        priced = ref(
            PricedCover(
                whole.penalties, whole.cover, whole.multipliers, whole.price, whole.noise, stiffness[sweep], NEXT_PERSON
            )
        )
        _settle_cells(rules, priced, day, steps[sweep] if sweep else 0.0)
        own = 0.0
        for turn in range(turns.shape[1]):
            person, prices = (
                turns[sweep, turn, PERSON],
                ref(Prices(priced.price, priced.noise[turns[sweep, turn, NOISE_OFFSET] :])),
            )
            count_tour(rules, priced, person, roster, leeway.modes, -1.0)
            price_shells(rules, prices, person, day, space)
            _choose_shell(rules, leeway, person, space)
            space.tour.cost[0, day] = fill_shift(rules, prices, person, day, scenarios, space)
            if space.tour.cost[0, day] < np.inf:
                copy_shift(space.tour, 0, roster, person, day)
            count_tour(rules, priced, person, roster, leeway.modes, 1.0)
            own += roster.cost[person, day] + leeway.tour_cost[person, roster.shell[person, day]]
        own += _settle_cells(rules, priced, day, 0.0)
        if own < cheapest:
            cheapest = own
            for person in turns[sweep, :, PERSON]:
                copy_shift(roster, person, best, person, day)
