"""The arrays that kernels read and write. Money is per period, and `inf` forbids.

Axes: `graph`, `contract`, `person`, `day`, `week`, `scenario`, `period`, `letter`, `shell` (a kind of shell: with a
start it is one shell) and `row` (something whose cover is priced: an activity, a task's start, or a head count).
"""

from copy import copy
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Words = NDArray[np.int16]
Values = NDArray[np.floating[Any]]  # float32 for the search, float64 for bounds

OFF = -1  # the shell of a day off

# How much of one person's day a sweep may change.
KEEP = 0
ADAPT = 1  # the filling in each scenario, but not the published one
REFILL = 2  # every filling, but not the shell
FREE = 3

# The kinds of step in a tour, and the moves in each.
WEEKDAY, WEEKEND, CLOSING = 0, 1, 2
STAY, WORK, LONG_REST = 0, 1, 2

# The columns of `Contracts.state`, and the bits of its NEEDS.
DAYS, IN_A_ROW, WEEKENDS, NEEDS = 0, 1, 2, 3
RESTED, PAIRED = 1, 2


class Graphs(NamedTuple):
    """One and/or graph for each set of shift rules in use, padded to one size."""

    size: Ints  # [graph, (leaves, nodes, shells)]
    length: Ints  # [graph, node]
    first: Ints  # [graph, node + 1], the node's first and-child
    child: Ints  # [graph, and-node, (left, right, split)]
    cost: Floats  # [graph, and-node]
    guard: Floats  # [graph, guard, period]
    shell: Ints  # [graph, shell, (length, worked, paid, node)]
    shell_cost: Floats  # [graph, shell, period], `inf` where the site or the rules forbid that start
    rows: Ints  # [letter, 2], the rows that a letter covers; the last row stands for none


class Calendar(NamedTuple):
    """A tour is a sequence of steps: each day, and a closing after each week's last."""

    day_start: Ints  # [day + 1]
    window: Ints  # [day, (first open period, starts, periods that a shift can touch)]
    weight: Floats  # [scenario, day]
    scenarios: Ints  # [day], the point forecast included
    step: Ints  # [step, (kind, day, week, the period at which that week ends)]
    step_of: Ints  # [day + 1]


class Contracts(NamedTuple):
    """A state counts days worked, and what the week still needs."""

    states: Ints  # [contract]
    state: Ints  # [contract, state, (DAYS, IN_A_ROW, WEEKENDS, NEEDS met)]
    follow: Ints  # [contract, kind of step, state, move], the next state or -1
    rest: Ints  # [contract, (between shifts, weekly)]
    landmark: NDArray[np.bool_]  # [contract, period + 1], gates that a weekly rest needs even where nothing starts
    weekend_cost: float


class Staff(NamedTuple):
    """Everything that makes one person's shifts and tours cost what they do."""

    kind: Ints  # [person, (graph, contract, periods in a unit of hours or 0, whether hours carry across weeks)]
    wage: Floats  # [person]
    leaf_cost: Floats  # [person, letter, period]
    day_cost: Floats  # [person, day, (off, any shift, on top for the usual start and end)]
    day_limits: Ints  # [person, day, (first start, last start, first end, last end, usual start, usual end)]
    opening: Ints  # [person, (first day, state, ready, long rest over or -1, weekend shifts, most in a row at the end)]
    week_limits: Ints  # [person, week, (least units, most units, least days, most days, NEEDS)]
    hours_cost: Floats  # [person, week, units]


class Penalties(NamedTuple):
    """The convex cost of each cell's cover, exact at whole numbers and straight between them.

    A shape's knots count from the cell's `base`. `price[shape, k]` is what one more person saves left of knot k.
    """

    shape: NDArray[np.int32]  # [scenario, row, period]
    base: Floats  # [scenario, row, period]
    knots: Ints  # [shape]
    knot: Floats  # [shape, knot]
    value: Floats  # [shape, knot]
    price: Floats  # [shape, knot + 1]
    weight: Floats  # [scenario, period]


class Rules(NamedTuple):
    """All that pricing one person's tour reads, prices apart."""

    graphs: Graphs
    calendar: Calendar
    contracts: Contracts
    staff: Staff


class Prices(NamedTuple):
    """What one more person is worth in each cell, and noise to break ties between equal shifts."""

    cell: Floats  # [scenario, row, period]
    noise: Floats  # [at least letters * periods]


class Roster(NamedTuple):
    """A tour for each person. Costs leave out cover, and are `inf` for what is not legal."""

    shell: Ints  # [person, day], or OFF
    start: Ints  # [person, day]
    word: Words  # [person, day, scenario, period of the shift]
    cost: Floats  # [person, day], expected
    tour_cost: Floats  # [person], of hours and weekends

    def copy(self) -> "Roster":
        return Roster._make(map(copy, self))

    def take(self, person: int | slice | Ints, source: "Roster", theirs: int | slice | Ints) -> None:
        for field in self._fields:
            getattr(self, field)[person] = getattr(source, field)[theirs]


class Tables(NamedTuple):
    """Scratch space of the tour kernel. A gate is a time at which it matters whether rest is over: a start."""

    gate: Ints  # [gate], its period
    gate_of: Ints  # [period + 1], the first gate at or after it
    option: Ints  # [day, option, (gate in, gate out, units, shell, start, gate out after a long rest or -1)]
    option_cost: Floats  # [day, option]
    options: Ints  # [day, (count, least units, most units)]
    need: Ints  # [step + 1, state, (least units, most units)] from which the tour can still be finished
    block: Ints  # [step + 1, state, (offset, stride, first gate, last gate, least units, most units)]
    table: Values  # flat: for each block, the cheapest way to each [gate, units]


class Screen(NamedTuple):
    """Scratch space for shortlisting shells. Starts and ends count from a day's first open period."""

    reach: float  # how much dearer than the best tour a shortlisted shell's may be
    crowded: NDArray[np.bool_]  # [person], whether they have had enough options to need a shortlist
    hour: Floats  # [person, week, (price of a paid period, the next price to try, the last change)]
    onward: Values  # [day + 1, state, first start allowed]
    from_end: Values  # [day, state, end]
    so_far: Values  # [today or tomorrow, state, start]
    to_end: Values  # [state, end]
    through: Values  # [start]
    shells: Values  # as `Workspace.shells`, with `inf` for those left out


class Workspace(NamedTuple):
    """Scratch space for one thread."""

    values: Values  # [node, position]
    stack: Ints  # [depth, (node, position)]
    shells: Values  # [day, shell, start - first open period], what each shell costs
    off: Floats  # [day], what a day off costs
    tables: Tables
    screen: Screen | None  # none where pricing must be exact
    tour: Roster  # of one person: the tour last priced
