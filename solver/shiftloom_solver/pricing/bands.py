"""Before the tour table is filled: which shells are worth trying, and which parts of the table can matter."""

import numpy as np

from shiftloom_solver.pricing.arrays import (
    CLOSING,
    DAYS,
    IN_A_ROW,
    LONG_REST,
    NEEDS,
    STAY,
    WORK,
    Floats,
    Ints,
    Rules,
    Tables,
    Values,
)
from shiftloom_solver.pricing.compiled import inline, inner

FAR = 1 << 30
GATE_IN, GATE_OUT, UNITS, SHELL, START, GATE_LONG = range(6)  # the columns of `Tables.option`


@inline
def gate_at(tables: Tables, period: int) -> int:
    return tables.gate_of[max(0, min(period, len(tables.gate_of) - 1))]  # type: ignore[no-any-return]


@inline
def _undominated(costs: Values, harmless: int, rested: int, option: Ints, option_cost: Floats) -> int:
    """List the starts of one kind of shell that no other beats on cost and on both rests. Return how many.

    Starts up to `harmless` leave the next day whole. From `rested` on, no tour is still resting.
    """
    count, cheapest, unbeaten = 0, np.inf, np.inf
    for i in range(harmless, -1, -1):
        if costs[i] < cheapest:
            cheapest = costs[i]
            if i >= rested:
                count, unbeaten = 0, cheapest
            option[count, START], option_cost[count] = i, cheapest
            count += 1
    for i in range(harmless + 1, len(costs)):
        if costs[i] < unbeaten:
            if i >= rested:
                unbeaten = costs[i]
            option[count, START], option_cost[count] = i, costs[i]
            count += 1
    return count


@inner
def list_options(rules: Rules, person: int, shells: Values, tables: Tables) -> int:
    """List each day's shells that are worth trying, with periods in place of gates. Return how many there are."""
    graph, contract, unit = rules.staff.kind[person, 0], rules.staff.kind[person, 1], rules.staff.kind[person, 2]
    calendar, opening = rules.calendar, rules.staff.opening[person]
    rest, weekly = rules.contracts.rest[contract, 0], rules.contracts.rest[contract, 1]
    rested, total = FAR if weekly else opening[2], 0
    for day in range(opening[0], len(calendar.window)):
        first, starts, midnight = calendar.window[day, 0], calendar.window[day, 1], calendar.day_start[day + 1]
        tomorrow = calendar.window[day + 1, 0] if day + 1 < len(calendar.window) else FAR
        option, option_cost, week_end = (
            tables.option[day],
            tables.option_cost[day],
            calendar.step[calendar.step_of[day], 3],
        )
        count, least, most, rested_today = 0, FAR, -FAR, rested - first
        for shell in range(rules.graphs.size[graph, 2]):
            length, units = (
                rules.graphs.shell[graph, shell, 0],
                rules.graphs.shell[graph, shell, 2] // unit if unit else 0,
            )
            harmless = -1 if weekly else max(-1, min(starts - 1, tomorrow - rest - length - first))
            found = _undominated(
                shells[day, shell, :starts], harmless, rested_today, option[count:], option_cost[count:]
            )
            for own in option[count : count + found]:
                start = first + own[START]
                own[GATE_IN], own[GATE_OUT] = start, max(midnight, start + length + rest)
                own[UNITS], own[SHELL], own[START], own[GATE_LONG] = units, shell, start, -1
                if weekly and start + length + weekly <= week_end:
                    own[GATE_LONG] = max(own[GATE_OUT], start + length + weekly)
                rested, least, most = max(rested, own[GATE_OUT]), min(least, units), max(most, units)
            count += found
        tables.options[day, 0], tables.options[day, 1], tables.options[day, 2] = count, least, most
        total += count
    return total


@inner
def number_gates(rules: Rules, person: int, tables: Tables) -> None:
    """Make a gate of each listed start, and put gates in the options in place of periods."""
    gate_of, landmark = tables.gate_of, rules.contracts.landmark[rules.staff.kind[person, 1]]
    days = range(rules.staff.opening[person, 0], len(tables.options))
    for period in range(len(gate_of)):
        gate_of[period] = landmark[period]
    for day in days:
        for option in tables.option[day, : tables.options[day, 0]]:
            gate_of[option[START]] = 1
    gates = 0
    for period in range(len(gate_of)):
        tables.gate[gates] = period
        gates, gate_of[period] = gates + gate_of[period], gates
    tables.gate[gates] = FAR
    for day in days:
        for option in tables.option[day, : tables.options[day, 0]]:
            option[GATE_IN], option[GATE_OUT] = gate_of[option[GATE_IN]], gate_at(tables, option[GATE_OUT])
            if option[GATE_LONG] >= 0:
                option[GATE_LONG] = gate_at(tables, option[GATE_LONG])


@inline
def carries_hours(rules: Rules, person: int, step: int) -> bool:
    """Whether hours count on past this closing, as they do under a limit on the whole horizon."""
    return rules.staff.kind[person, 3] != 0 and step + 1 < len(rules.calendar.step)


@inline
def may_close(rules: Rules, person: int, step: int, state: int) -> bool:
    counts = rules.contracts.state[rules.staff.kind[person, 1], state]
    limits = rules.staff.week_limits[person, rules.calendar.step[step, 2]]
    if step + 1 == len(rules.calendar.step) and counts[IN_A_ROW] > rules.staff.opening[person, 5]:
        return False
    return limits[2] <= counts[DAYS] <= limits[3] and counts[NEEDS] & limits[4] == limits[4]  # type: ignore[no-any-return]


@inner
def find_needs(rules: Rules, person: int, off: Floats, tables: Tables) -> None:
    """Going backwards, find for each step and state the hours from which the tour can still meet its limits."""
    contract, steps, need = rules.staff.kind[person, 1], rules.calendar.step, tables.need
    states = rules.contracts.states[contract]
    for state in range(states):
        need[len(steps), state, 0] = need[len(steps), state, 1] = 0
    for step in range(len(steps) - 1, rules.calendar.step_of[rules.staff.opening[person, 0]] - 1, -1):
        kind, day, week = steps[step, 0], steps[step, 1], steps[step, 2]
        for state in range(states):
            least, most = FAR, -FAR
            for move in (STAY, WORK, LONG_REST):
                after = rules.contracts.follow[contract, kind, state, move]
                if after < 0 or need[step + 1, after, 0] > need[step + 1, after, 1]:
                    continue
                low, high = need[step + 1, after, 0], need[step + 1, after, 1]
                if kind == CLOSING:
                    if not may_close(rules, person, step, state):
                        continue
                    if not carries_hours(rules, person, step):
                        if low > 0:
                            continue
                        low, high = rules.staff.week_limits[person, week, 0], rules.staff.week_limits[person, week, 1]
                elif move != STAY:
                    low, high = max(0, low - tables.options[day, 2]), high - tables.options[day, 1]
                elif off[day] == np.inf:
                    continue
                if low <= high:
                    least, most = min(least, low), max(most, high)
            need[step, state, 0], need[step, state, 1] = least, most
