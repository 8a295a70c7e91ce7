"""The kernels of the second stage, which fill shells and never change them."""

from typing import NamedTuple

import numpy as np

from shiftloom_solver.pricing.arrays import Floats, Ints, Prices, Rules, Workspace
from shiftloom_solver.pricing.compiled import inner, kernel
from shiftloom_solver.pricing.cover import price_at
from shiftloom_solver.pricing.references import ref
from shiftloom_solver.pricing.shifts import evaluate, load_leaves, trace
from shiftloom_solver.search.sweeps import Market


class Batches(NamedTuple):
    """The shells in use, in batches that each belong to one crew, and for each batch a mix of fillings."""

    batch: Ints  # [batch, (person, day, first shell, the shell after its last)]
    shell: Ints  # [shell in use, (kind of shell, start - first open period)]
    people: Floats  # [shell in use]
    cover: Floats  # [batch, scenario, row, period - first open period]
    cost: Floats  # [batch, scenario], `inf` before the first filling
    target: Floats  # scratch: [row, period - first open period]


@kernel
def price_fillings(rules: Rules, prices: Prices, crews: Ints, scenarios: Ints, space: Workspace, out: Floats) -> None:
    """The cheapest filling of every shell, in `out` [scenario, crew, choice]. `crews` is [crew, (person, day)]."""
    rules, prices, space = ref(rules), ref(prices), ref(space)
    graphs, stride = rules.graphs, space.shells.shape[2]
    for crew in range(len(crews)):
        person, window = crews[crew, 0], rules.calendar.window[crews[crew, 1]]
        graph, span = rules.staff.kind[person, 0], range(window[0], window[0] + window[2])
        for n in range(len(scenarios)):
            load_leaves(graphs, rules.staff.leaf_cost[person], prices, scenarios[n], span, space.values)
            evaluate(graphs, graph, span, space.values)
            for shell in range(graphs.size[graph, 2]):
                costs, filled = out[n, crew, 1 + shell * stride :], space.values[graphs.shell[graph, shell, 3]]
                for i in range(min(window[1], window[2] - graphs.shell[graph, shell, 0] + 1)):
                    costs[i] = filled[i]


@inner
def _aim(rules: Rules, batches: Batches, batch: int, space: Workspace) -> float:
    """Put the cover of the batch's cheapest fillings in `batches.target`, and return what they cost."""
    graphs, person, target = rules.graphs, batches.batch[batch, 0], batches.target
    graph, first = rules.staff.kind[person, 0], rules.calendar.window[batches.batch[batch, 1], 0]
    leaf_cost, word, cost = rules.staff.leaf_cost[person], space.tour.word[0, 0, 0], 0.0
    for row in range(target.shape[0]):
        for i in range(target.shape[1]):
            target[row, i] = 0
    for n in range(batches.batch[batch, 2], batches.batch[batch, 3]):
        shell, at = graphs.shell[graph, batches.shell[n, 0]], batches.shell[n, 1]
        filling = trace(graphs, graph, shell[3], space.values[:, at:], space.stack, word)
        for i in range(shell[0]):
            filling += leaf_cost[word[i], first + at + i]
            for side in range(2):
                target[graphs.rows[word[i], side], at + i] += batches.people[n]
        cost += batches.people[n] * filling
    return cost


@inner
def _move(market: Market, batches: Batches, batch: int, scenario: int, span: range, cost: float) -> None:
    """Move the batch's mix toward `batches.target`, as far as would be best if prices were never clipped."""
    mix, target, old = batches.cover[batch, scenario], batches.target, batches.cost[batch, scenario]
    slope, distance = cost - old, 1e-12
    for row in range(len(mix) - 1):
        for i in range(span.stop - span.start):
            change = target[row, i] - mix[row, i]
            slope -= change * market.price[scenario, row, span.start + i]
            distance += change * change
    if slope >= 0:
        return
    step = 1.0 if old == np.inf else min(1.0, -slope / (market.stiffness * distance))
    batches.cost[batch, scenario] = cost if step == 1 else old + step * (cost - old)
    penalties = market.penalties
    for row in range(len(mix) - 1):
        for i in range(span.stop - span.start):
            change, cell = step * (target[row, i] - mix[row, i]), (scenario, row, span.start + i)
            if change:
                mix[row, i] += change
                market.cover[cell] += change
                excess, multiplier = market.cover[cell] - penalties.base[cell], market.multipliers[cell]
                market.price[cell] = price_at(penalties, penalties.shape[cell], excess, multiplier, market.stiffness)


@kernel
def blend_fillings(rules: Rules, market: Market, order: Ints, batches: Batches, space: Workspace) -> None:
    """A Frank-Wolfe step in every scenario, for each batch in `order`."""
    rules, market, batches, space = ref(rules), ref(market), ref(batches), ref(space)
    prices = ref(Prices(market.price, market.noise))
    for batch in order:
        person, day = batches.batch[batch, 0], batches.batch[batch, 1]
        window = rules.calendar.window[day]
        span = range(window[0], window[0] + window[2])
        for scenario in range(rules.calendar.scenarios[day]):
            if rules.calendar.weight[scenario, day] > 0:
                load_leaves(rules.graphs, rules.staff.leaf_cost[person], prices, scenario, span, space.values)
                evaluate(rules.graphs, rules.staff.kind[person, 0], span, space.values)
                _move(market, batches, batch, scenario, span, _aim(rules, batches, batch, space))
