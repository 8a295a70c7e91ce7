"""The cheapest filling of every shell, in one pass up the and/or graph (Côté §3.3, Boyer §4.2)."""

import numpy as np

from shiftloom_solver.pricing.arrays import (
    HEADS,
    JOB,
    LEFT,
    PERSONAL,
    RIGHT,
    SPLIT,
    Graphs,
    Ints,
    Prices,
    Rules,
    Values,
    Words,
)
from shiftloom_solver.pricing.compiled import inner
from shiftloom_solver.pricing.lanes import WIDTH, add, load, lower, spread, store

_NODE, _POSITION = range(2)  # the columns of `Workspace.stack`


@inner
def load_leaves(
    rules: Rules, person: int, day: int, prices: Prices, scenario: int, span: range, values: Values
) -> None:
    """Give each letter its cost, less the price of what it covers, at each period of `span`."""
    letter_cost, rows = rules.staff.letter_cost[person], rules.graphs.rows[rules.staff.role[person, day]]
    first, last, periods, none = span.start, span.stop, letter_cost.shape[1], prices.cell.shape[1] - 1
    for letter in range(len(letter_cost)):
        own, leaf = letter_cost[letter, first:last], values[letter]
        job = prices.cell[scenario, rows[letter, JOB], first:last]
        heads = prices.cell[scenario, rows[letter, HEADS], first:last]
        noise = prices.noise[letter * periods + first :]
        for i in range(last - first):
            leaf[i] = own[i] - job[i] - heads[i] + noise[i]
        for row in rows[letter, PERSONAL:]:
            personal = prices.cell[scenario, row, first:last]
            for i in range(0 if row == none else last - first):
                leaf[i] -= personal[i]


@inner
def evaluate(graphs: Graphs, graph: int, span: range, values: Values) -> None:
    """From the letters' values, find each node's cheapest derivation at each position where it fits in `span`."""
    leaves, nodes = graphs.leaves[graph], graphs.nodes[graph]
    width, stride, nothing = span.stop - span.start, values.shape[1], graphs.rows.shape[1]
    first, child, cost = graphs.first[graph], graphs.child[graph], graphs.cost[graph]
    for i in range(0, width, WIDTH):
        store(values, nothing * stride + i, spread(values, 0.0))
    for leaf in range(nothing + 1, leaves):
        for i in range(width):
            values[leaf, i] = graphs.guard[graph, leaf - nothing - 1, span.start + i]
    for node in range(leaves, nodes):
        positions = width - graphs.node_length[graph, node] + 1
        begin, end = np.uint64(first[node]), np.uint64(first[node + 1])
        for i in range(0, positions, 2 * WIDTH):
            near = far = spread(values, np.inf)
            for a in range(begin, end):
                left, right = child[a, LEFT] * stride + i, child[a, RIGHT] * stride + child[a, SPLIT] + i
                own = spread(values, cost[a])
                near = lower(near, add(add(load(values, left), load(values, right)), own))
                if i + WIDTH < positions:
                    far = lower(far, add(add(load(values, left + WIDTH), load(values, right + WIDTH)), own))
            store(values, node * stride + i, near)
            store(values, node * stride + i + WIDTH, far)


@inner
def trace(graphs: Graphs, graph: int, root: int, values: Values, stack: Ints, word: Words) -> float:
    """Write the cheapest word under `root` at position 0. Return what its productions cost."""
    first, child, cost = graphs.first[graph], graphs.child[graph], graphs.cost[graph]
    stack[0, _NODE], stack[0, _POSITION] = root, 0
    depth, spent = 1, 0.0
    while depth:
        depth -= 1
        node, at = stack[depth, _NODE], stack[depth, _POSITION]
        while node >= graphs.leaves[graph]:
            best, cheapest = first[node], np.inf
            for a in range(first[node], first[node + 1]):
                value = values[child[a, LEFT], at] + values[child[a, RIGHT], at + child[a, SPLIT]] + cost[a]
                if value < cheapest:
                    best, cheapest = a, value
            spent += cost[best]
            if child[best, SPLIT]:
                stack[depth, _NODE], stack[depth, _POSITION] = child[best, RIGHT], at + child[best, SPLIT]
                depth += 1
            node = child[best, LEFT]
        word[at] = node
    return spent
