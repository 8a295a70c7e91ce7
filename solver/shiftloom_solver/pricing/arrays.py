"""The arrays that kernels read and write. Money is per period, and a cost of `inf` forbids a choice.

A comment gives each array's axes, which CONTRIBUTING.md's glossary explains. The `shell` axis holds kinds of shell,
each of which becomes one shell when it is given a start. Where an array has columns, the constants above it name them.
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
POINT = 0  # the scenario that holds the point forecast, and the fillings that are published
FAR = 1 << 30  # more than any period, count of days or count of hours

# How much of one person's day a sweep may change.
KEEP = 0
ADAPT = 1  # the filling in each scenario, but not the published one
REFILL = 2  # every filling, but not the shell
FREE = 3

# The kinds of step in a tour, and the moves in each.
WEEKDAY, WEEKEND, CLOSING = 0, 1, 2
STAY, WORK, LONG_REST = 0, 1, 2

PERSON, NOISE_OFFSET = range(2)  # the columns of a list of turns, in which people are priced one after another


LEFT, RIGHT, SPLIT = range(3)  # an and-node's two children, and how many periods after the left the right one starts
# The row of a letter's activity or task, and the row that counts all heads at work or on break. Any further columns
# are rows that count only some people.
JOB, HEADS, PERSONAL = range(3)


class Graphs(NamedTuple):
    """One and/or graph for each set of shift rules in use, padded to one size."""

    leaves: Ints  # [graph]: how many it has, as in the next two
    nodes: Ints
    shells: Ints
    node_length: Ints  # [graph, node]
    first: Ints  # [graph, node + 1]: the node's first and-child
    child: Ints  # [graph, and-node, LEFT to SPLIT]
    cost: Floats  # [graph, and-node]
    guard: Floats  # [graph, guard, period]: `inf` where a rule about clock times bars what starts then
    shell_length: Ints  # [graph, shell], in periods
    shell_paid: Ints  # [graph, shell], in periods
    shell_node: Ints  # [graph, shell]: the node from which its fillings are derived
    shell_cost: Floats  # [graph, shell, period]: `inf` where the site or the rules forbid that start
    rows: Ints  # [role, letter, JOB and on]: the rows that a letter covers. The last row stands for none.


class Calendar(NamedTuple):
    """A tour is a sequence of steps: each day, and a closing after each week's last day."""

    day_start: Ints  # [day + 1]: its first period
    first_open: Ints  # [day]: the first period in which a shift can start
    starts: Ints  # [day]: for how many periods from there a shift can start
    width: Ints  # [day]: how many periods from there a shift can touch
    weight: Floats  # [scenario, day]: its probability
    scenarios: Ints  # [day]: how many it has, the point forecast included
    step_kind: Ints  # [step]: WEEKDAY, WEEKEND or CLOSING
    step_day: Ints  # [step]
    step_week: Ints  # [step]
    step_week_end: Ints  # [step]: the period at which its week ends
    step_of: Ints  # [day + 1]


DAYS, IN_A_ROW, WEEKENDS, RESTS_TAKEN = range(4)
RESTED, PAIRED = 1, 2  # bits for the rests that a week can need: a weekly rest, and two days off in a row
REST_FROM, REST_UNTIL = range(2)


class Contracts(NamedTuple):
    """An automaton for each contract. Its state counts days worked, and notes the rests that the week has had.

    Here a contract is a person's `Regime`. So someone whose terms change, or who also works elsewhere, has their own.
    """

    states: Ints  # [contract]: how many it has
    state: Ints  # [contract, state, DAYS to RESTS_TAKEN]
    follow: Ints  # [contract, step, state, move]: the next state, or -1 if the move is not allowed
    rest: Ints  # [contract, day]: the least periods between its shift and the next
    weekly_rest: Ints  # [contract, day], in periods; 0 on every day or on none
    rest_window: Ints  # [contract, step, REST_FROM or REST_UNTIL]: the periods that can hold a weekly rest after it
    may_work: Mask  # [contract, step]: false for a closing, and for a day's work elsewhere
    landmark: Mask  # [contract, period + 1]: gates that a weekly rest needs even where no shift starts
    weekend_cost: float  # of a weekend shift, for each earlier one


DAY_OFF, ANY_SHIFT, PUBLISHED_SHIFT = range(3)  # The last is added if a shift keeps its published times.
FIRST_START, LAST_START, FIRST_END, LAST_END, PUBLISHED_START, PUBLISHED_END = range(6)
LEAST_UNITS, MOST_UNITS, LEAST_DAYS, MOST_DAYS, RESTS_NEEDED = range(5)
CYCLE, LEAST_IN_CYCLE, MOST_IN_CYCLE, AVOIDS_HOLES = range(5, 9)  # The limits are on its units so far, without levels.
WEEK_COLUMNS = 9
NO_CYCLE, CYCLE_GOES_ON, CYCLE_ENDS = range(3)  # as a week closes
MINIMA = [LEAST_UNITS, LEAST_DAYS, LEAST_IN_CYCLE, AVOIDS_HOLES]  # what gives way, with a warning, to hard rules


class Staff(NamedTuple):
    """Everything that makes one person's shifts and tours cost what they do. The first axis is always the person."""

    graph: Ints
    contract: Ints
    unit: Ints  # the periods in which their hours are counted, or 0 if no rule needs the count
    levels: Ints  # the parts of a unit, in which daily overtime is counted; 1 for most. See `rules/hours.py`.
    carries_hours: Ints  # 1 if their hours are limited over the whole horizon, and not week by week
    first_day: Ints  # Earlier days are fixed.
    first_state: Ints  # of their contract's automaton, on that morning
    ready: Ints  # the period at which the rest after their last fixed shift is over
    long_rest_over: Ints  # the period at which a weekly rest after that shift would be over, or -1
    weekends_worked: Ints  # in fixed shifts
    role: Ints  # [person, day]: which rows their letters cover
    shell_pay: Floats  # [person, day, shell]: wages and daily overtime
    shell_units: Ints  # [person, day, shell]: what it adds to the count of hours
    letter_cost: Floats  # [person, letter, period]
    day_cost: Floats  # [person, day, DAY_OFF to PUBLISHED_SHIFT]
    day_limits: Ints  # [person, day, FIRST_START to PUBLISHED_END], as periods
    week_limits: Ints  # [person, week, LEAST_UNITS to AVOIDS_HOLES]
    hours_cost: Floats  # [person, week, units]
    holes: Mask  # [person, units in the last cycle]: totals that leave later weeks hours which no shifts add up to


class Penalties(NamedTuple):
    """The convex cost of each cell's cover, which is exact at whole numbers and straight between them.

    Cells share a few shapes. A shape's knots, where its slope changes, count from the cell's `base`.
    `price[shape, k]` is what one more person saves to the left of knot k.
    """

    shape: NDArray[np.int32]  # [scenario, row, period]
    base: Floats  # [scenario, row, period]
    knots: Ints  # [shape]
    knot: Floats  # [shape, knot]
    value: Floats  # [shape, knot]
    price: Floats  # [shape, knot + 1]
    weight: Floats  # [scenario, period]


class Rules(NamedTuple):
    """All that pricing one person's tour reads, apart from the prices of cover."""

    graphs: Graphs
    calendar: Calendar
    contracts: Contracts
    staff: Staff


class Prices(NamedTuple):
    """What one more person is worth in each cell, and noise to break ties between equal shifts."""

    cell: Floats  # [scenario, row, period]
    noise: Floats  # [at least letters * periods]


class Roster(NamedTuple):
    """A tour for each person. Its costs leave out cover, and are `inf` for what is not legal."""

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


GATE_IN, GATE_OUT, UNITS, SHELL, START, GATE_LONG = range(6)  # The last is the gate out after a weekly rest, or -1.
LEAST, MOST, FIRST, LAST, OFFSET, STRIDE = range(6)  # a range of units, a range of gates, and a place in the table


class Tables(NamedTuple):
    """Scratch space of the tour kernel.

    An option is a shell that is worth trying. A gate is a time at which it matters whether rest is over, which is
    the start of an option. A band is the part of the table that one step and state can use.
    """

    gate: Ints  # [gate]: its period
    gate_of: Ints  # [period + 1]: the first gate at or after it
    option: Ints  # [day, option, GATE_IN to GATE_LONG]
    option_cost: Floats  # [day, option]
    options: Ints  # [day]: how many it has
    option_units: Ints  # [day, LEAST or MOST]
    need: Ints  # [step + 1, state, LEAST or MOST]: the units from which the tour can still be finished
    band: Ints  # [step + 1, state, LEAST to STRIDE]
    table: Values  # flat: for each band, the cheapest way to each [gate, units]


CARRIED, WEEK_UNITS = range(2)


class Ledger(NamedTuple):
    """Scratch space for tours under a cycle. Its bands count the units carried from the cycle's earlier weeks."""

    band: Ints  # [week + 1, state, LEAST to STRIDE], as the week opens
    cost: Values  # flat: for each band, the cheapest way to each [gate, units]
    origin: Ints  # [the same, CARRIED or WEEK_UNITS]: what that way carried into the week before, and added in it
    walked: Mask  # [units]: whether the present week has been filled for that total
    sharer: Ints  # the totals that share the present filling
    extra: Floats  # what each of those costs more than the first


PRICE, NEXT_PRICE, LAST_CHANGE = range(3)  # of a paid period


class Screen(NamedTuple):
    """Scratch space for shortlisting shells. Starts and ends count from a day's first open period."""

    reach: float  # how much dearer than the best tour a shortlisted shell's may be
    crowded: Mask  # [person], whether they have had enough options to need a shortlist
    hour: Floats  # [person, week, PRICE to LAST_CHANGE]
    onward: Values  # [day + 1, state, first start allowed]: the cheapest way from there to the end of the horizon
    from_end: Values  # [day, state, end]: the same, from the end of a shift
    so_far: Values  # [today or tomorrow, state, start]: the cheapest way from the beginning to there
    to_end: Values  # [state, end]: the same, to the end of today's shift
    through: Values  # [start]: the cheapest tour through one kind of shell
    shells: Values  # as `Workspace.shells`, with `inf` for those left out


class Workspace(NamedTuple):
    """Scratch space for one thread."""

    values: Values  # [node, position]
    stack: Ints  # [depth, 2]: the nodes and positions that a trace has yet to visit
    shells: Values  # [day, shell, start - first open period], what each shell costs
    off: Floats  # [day], what a day off costs
    tables: Tables
    ledger: Ledger
    screen: Screen | None  # `None` where pricing must be exact
    tour: Roster  # of one person: the tour last priced
