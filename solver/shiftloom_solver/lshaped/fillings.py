"""The kernels of the second stage, which fill shells and never change them."""

from typing import NamedTuple

import numpy as np

from shiftloom_solver.pricing.arrays import POINT, Floats, Ints, Prices, Rules, Workspace
from shiftloom_solver.pricing.compiled import inline, inner, kernel
from shiftloom_solver.pricing.cover import PricedCover, change_cover
from shiftloom_solver.pricing.references import ref
from shiftloom_solver.pricing.shifts import evaluate, load_leaves, trace


class Crews(NamedTuple):
    """Each crew is one day's people who fill a shell in the same ways at the same costs. They are in order of days."""

    person: Ints  # [crew]: one of its people
    day: Ints  # [crew]


class Batches(NamedTuple):
    """The shells in use, in batches that each belong to one crew, and for each batch a mix of fillings."""

    crews: Crews  # of each batch
    first: Ints  # [batch + 1]: its first shell in use
    shell: Ints  # [shell in use]: its kind
    offset: Ints  # [shell in use]: its start, less the day's first open period
    people: Floats  # [shell in use]
    cover: Floats  # [batch, scenario, row, period - first open period]
    cost: Floats  # [batch, scenario], `inf` before the first filling
    target: Floats  # scratch: [row, period - first open period]


@inline
def _span(rules: Rules, day: int) -> range:
    return range(rules.calendar.first_open[day], rules.calendar.first_open[day] + rules.calendar.width[day])


@kernel
def price_fillings(rules: Rules, prices: Prices, crews: Crews, scenarios: Ints, space: Workspace, out: Floats) -> None:
    """The cheapest filling of every shell, in `out` [scenario, crew, choice]."""
    rules, prices, space = ref(rules), ref(prices), ref(space)
    graphs, stride = rules.graphs, space.shells.shape[2]
    for crew in range(len(crews.day)):
        person, day = crews.person[crew], crews.day[crew]
        graph, span, starts = rules.staff.graph[person], _span(rules, day), rules.calendar.starts[day]
        for n in range(len(scenarios)):
            load_leaves(rules, person, day, prices, scenarios[n], span, space.values)
            evaluate(graphs, graph, span, space.values)
            for shell in range(graphs.shells[graph]):
                costs, filled = out[n, crew, 1 + shell * stride :], space.values[graphs.shell_node[graph, shell]]
                for i in range(min(starts, span.stop - span.start - graphs.shell_length[graph, shell] + 1)):
                    costs[i] = filled[i]


@inner
def _aim(rules: Rules, batches: Batches, batch: int, space: Workspace) -> float:
    """Put the cover of the batch's cheapest fillings in `batches.target`, and return what they cost."""
    graphs, person, target = rules.graphs, batches.crews.person[batch], batches.target
    graph, first = rules.staff.graph[person], rules.calendar.first_open[batches.crews.day[batch]]
    letter_cost, word, cost = rules.staff.letter_cost[person], space.tour.word[0, 0, POINT], 0.0
    rows = rules.graphs.rows[rules.staff.role[person, batches.crews.day[batch]]]
    for row in range(target.shape[0]):
        for i in range(target.shape[1]):
            target[row, i] = 0
    for n in range(batches.first[batch], batches.first[batch + 1]):
        shell, at = batches.shell[n], batches.offset[n]
        filling = trace(graphs, graph, graphs.shell_node[graph, shell], space.values[:, at:], space.stack, word)
        for i in range(graphs.shell_length[graph, shell]):
            filling += letter_cost[word[i], first + at + i]
            for side in range(rows.shape[1]):
                target[rows[word[i], side], at + i] += batches.people[n]
        cost += batches.people[n] * filling
    return cost


@inner
def _move(priced: PricedCover, batches: Batches, batch: int, scenario: int, span: range, cost: float) -> None:
    """Move the batch's mix toward `batches.target`, as far as would be best if prices were never clipped."""
    mix, target, old = batches.cover[batch, scenario], batches.target, batches.cost[batch, scenario]
    slope, distance = cost - old, 1e-12
    for row in range(len(mix) - 1):
        for i in range(span.stop - span.start):
            change = target[row, i] - mix[row, i]
            slope -= change * priced.price[scenario, row, span.start + i]
            distance += change * change
    if slope >= 0:
        return
    step = 1.0 if old == np.inf else min(1.0, -slope / (priced.stiffness * distance))
    batches.cost[batch, scenario] = cost if step == 1 else old + step * (cost - old)
    for row in range(len(mix) - 1):
        for i in range(span.stop - span.start):
            change, cell = step * (target[row, i] - mix[row, i]), (scenario, row, span.start + i)
            if change:
                mix[row, i] += change
                change_cover(priced, cell, change)


@kernel
def mix_fillings(rules: Rules, priced: PricedCover, order: Ints, batches: Batches, space: Workspace) -> None:
    """A Frank-Wolfe step in every scenario, for each batch in `order`."""
    rules, priced, batches, space = ref(rules), ref(priced), ref(batches), ref(space)
    prices = ref(Prices(priced.price, priced.noise))
    for batch in order:
        person, day = batches.crews.person[batch], batches.crews.day[batch]
        span = _span(rules, day)
        for scenario in range(rules.calendar.scenarios[day]):
            if rules.calendar.weight[scenario, day] > 0:
                load_leaves(rules, person, day, prices, scenario, span, space.values)
                evaluate(rules.graphs, rules.staff.graph[person], span, space.values)
                _move(priced, batches, batch, scenario, span, _aim(rules, batches, batch, space))
