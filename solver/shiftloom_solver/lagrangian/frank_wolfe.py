"""The kernel of the multiplier search: each group in turn moves its mix of tours toward its cheapest tour."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shiftloom_solver.pricing.arrays import NOISE_OFFSET, PERSON, Floats, Ints, Mask, Prices, Roster, Rules, Workspace
from shiftloom_solver.pricing.compiled import inner, kernel
from shiftloom_solver.pricing.cover import PricedCover, change_cover
from shiftloom_solver.pricing.person import price_person, shell_length, take_tour
from shiftloom_solver.pricing.references import ref

_NEGLIGIBLE = 1e-7


class Mixes(NamedTuple):
    """For each group of interchangeable people, a mix of tours."""

    person: Ints  # [group], one of its people
    size: Floats  # [group], its people
    cover: NDArray[np.float32]  # [group, scenario, row, period], of one person
    cost: Floats  # [group], of one person; `inf` before the first tour
    step: Floats  # [group]: the share that the last tour took in its mix
    touched: Mask  # [group, row]
    periods: tuple[int, int]  # the first period that any mix can cover, and the one after the last


@inner
def _best_step(rules: Rules, priced: PricedCover, mixes: Mixes, group: int, tour: Roster) -> float:
    """How far toward `tour` the group's mix should move. It is exact where no price is at the end of its range."""
    person, mix, none = mixes.person[group], mixes.cover[group], priced.cover.shape[1] - 1
    slope, distance = tour.tour_cost[0] - mixes.cost[group], 0.0
    for scenario in range(mix.shape[0]):
        weight = priced.penalties.weight[scenario]
        for row in range(none):
            share, price = mix[scenario, row], priced.price[scenario, row]
            for t in range(mixes.periods[0], mixes.periods[1] if mixes.touched[group, row] else 0):
                if share[t]:
                    slope += weight[t] * share[t] * price[t]
                    distance += weight[t] * share[t] * share[t]
    for day in range(tour.shell.shape[1]):
        rows = rules.graphs.rows[rules.staff.role[person, day]]
        slope += tour.cost[0, day]
        for scenario in range(rules.calendar.scenarios[day]):
            for i in range(shell_length(rules, person, tour.shell[0, day])):
                for side in range(rows.shape[1]):
                    cell = scenario, rows[tour.word[0, day, scenario, i], side], tour.start[0, day] + i
                    if cell[1] != none:
                        slope -= rules.calendar.weight[scenario, day] * priced.price[cell]
                        distance += rules.calendar.weight[scenario, day] * (1 - 2 * mix[cell])
    return min(1.0, -slope / (priced.stiffness * mixes.size[group] * max(distance, _NEGLIGIBLE)))


@inner
def _mix_in(rules: Rules, priced: PricedCover, mixes: Mixes, group: int, tour: Roster, step: float) -> None:
    person, mix, count, none = mixes.person[group], mixes.cover[group], mixes.size[group], priced.cover.shape[1] - 1
    for scenario in range(mix.shape[0]):
        for row in range(none):
            share = mix[scenario, row]
            for t in range(mixes.periods[0], mixes.periods[1] if mixes.touched[group, row] else 0):
                old = share[t]
                if old:
                    share[t] = old * (1 - step) if old > _NEGLIGIBLE else 0.0
                    change_cover(priced, (scenario, row, t), count * (share[t] - old))
    cost = tour.tour_cost[0]
    for day in range(tour.shell.shape[1]):
        rows = rules.graphs.rows[rules.staff.role[person, day]]
        cost += tour.cost[0, day]
        for scenario in range(rules.calendar.scenarios[day]):
            for i in range(shell_length(rules, person, tour.shell[0, day])):
                for side in range(rows.shape[1]):
                    cell = scenario, rows[tour.word[0, day, scenario, i], side], tour.start[0, day] + i
                    if cell[1] != none:
                        mix[cell] += step
                        mixes.touched[group, cell[1]] = True
                        change_cover(priced, cell, count * step)
    mixes.cost[group] = cost if step == 1 else mixes.cost[group] + step * (cost - mixes.cost[group])


@kernel
def mix_tours(
    rules: Rules, priced: PricedCover, turns: Ints, mixes: Mixes, tours: Roster, modes: Ints, space: Workspace
) -> None:
    """A Frank-Wolfe step for each group in `turns`. The tour that it priced replaces its person's in `tours`."""
    rules, priced, mixes, tours, space = ref(rules), ref(priced), ref(mixes), ref(tours), ref(space)
    for turn in range(len(turns)):
        group, prices = turns[turn, PERSON], ref(Prices(priced.price, priced.noise[turns[turn, NOISE_OFFSET] :]))
        person = mixes.person[group]
        mixes.step[group] = 0.0
        if price_person(rules, prices, person, tours, modes[person], space) == np.inf:
            continue
        step = _best_step(rules, priced, mixes, group, space.tour)
        if step > 0:
            mixes.step[group] = step
            _mix_in(rules, priced, mixes, group, space.tour, step)
        take_tour(space.tour, tours, person)
