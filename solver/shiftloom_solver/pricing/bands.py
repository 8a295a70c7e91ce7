"""Before the tour table is filled: which shells are worth trying, and which parts of the table can matter."""

import numpy as np

from shiftloom_solver.pricing.arrays import (
    CLOSING,
    DAYS,
    FAR,
    GATE_IN,
    GATE_LONG,
    GATE_OUT,
    IN_A_ROW,
    LEAST,
    LEAST_DAYS,
    LEAST_UNITS,
    LONG_REST,
    MOST,
    MOST_DAYS,
    MOST_UNITS,
    RESTS_NEEDED,
    RESTS_TAKEN,
    SHELL,
    START,
    STAY,
    UNITS,
    WORK,
    Floats,
    Ints,
    Rules,
    Tables,
    Values,
)
from shiftloom_solver.pricing.compiled import inline, inner


@inline
def gate_at(tables: Tables, period: int) -> int:
    return tables.gate_of[max(0, min(period, len(tables.gate_of) - 1))]  # type: ignore[no-any-return]


@inline
def _undominated(costs: Values, harmless: int, rested: int, option: Ints, option_cost: Floats) -> int:
    """List the starts of one kind of shell that no other beats on cost and on both rests. Return how many.

    A start up to `harmless` rules out no start on the next day. From `rested` on, no tour is still resting.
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
    graph, contract, unit = rules.staff.graph[person], rules.staff.contract[person], rules.staff.unit[person]
    calendar, graphs = rules.calendar, rules.graphs
    rest, weekly = rules.contracts.rest[contract], rules.contracts.weekly_rest[contract]
    rested, total = FAR if weekly else rules.staff.ready[person], 0
    for day in range(rules.staff.first_day[person], len(calendar.starts)):
        first, starts, midnight = calendar.first_open[day], calendar.starts[day], calendar.day_start[day + 1]
        tomorrow = calendar.first_open[day + 1] if day + 1 < len(calendar.starts) else FAR
        option, cost, week_end = (
            tables.option[day],
            tables.option_cost[day],
            calendar.step_week_end[calendar.step_of[day]],
        )
        count, least, most, rested_today = 0, FAR, -FAR, rested - first
        for shell in range(graphs.shells[graph]):
            length, units = graphs.shell_length[graph, shell], graphs.shell_paid[graph, shell] // unit if unit else 0
            harmless = -1 if weekly else max(-1, min(starts - 1, tomorrow - rest - length - first))
            found = _undominated(shells[day, shell, :starts], harmless, rested_today, option[count:], cost[count:])
            for own in option[count : count + found]:
                start = first + own[START]
                own[GATE_IN], own[GATE_OUT] = start, max(midnight, start + length + rest)
                own[UNITS], own[SHELL], own[START], own[GATE_LONG] = units, shell, start, -1
                if weekly and start + length + weekly <= week_end:
                    own[GATE_LONG] = max(own[GATE_OUT], start + length + weekly)
                rested, least, most = max(rested, own[GATE_OUT]), min(least, units), max(most, units)
            count += found
        tables.options[day], tables.option_units[day, LEAST], tables.option_units[day, MOST] = count, least, most
        total += count
    return total


@inner
def number_gates(rules: Rules, person: int, tables: Tables) -> None:
    """Make a gate of each listed start, and put gates in the options in place of periods."""
    gate_of, landmark = tables.gate_of, rules.contracts.landmark[rules.staff.contract[person]]
    days = range(rules.staff.first_day[person], len(tables.options))
    for period in range(len(gate_of)):
        gate_of[period] = landmark[period]
    for day in days:
        for option in tables.option[day, : tables.options[day]]:
            gate_of[option[START]] = 1
    gates = 0
    for period in range(len(gate_of)):
        tables.gate[gates] = period
        gates, gate_of[period] = gates + gate_of[period], gates
    tables.gate[gates] = FAR
    for day in days:
        for option in tables.option[day, : tables.options[day]]:
            option[GATE_IN], option[GATE_OUT] = gate_of[option[GATE_IN]], gate_at(tables, option[GATE_OUT])
            if option[GATE_LONG] >= 0:
                option[GATE_LONG] = gate_at(tables, option[GATE_LONG])


@inline
def carries_hours(rules: Rules, person: int, step: int) -> bool:
    """Whether hours count on past this closing, as they do under a limit on the whole horizon."""
    return rules.staff.carries_hours[person] != 0 and step + 1 < len(rules.calendar.step_kind)


@inline
def may_close(rules: Rules, person: int, step: int, state: int) -> bool:
    """Whether a week that ends in this state has kept its rules on days and rests."""
    counts = rules.contracts.state[rules.staff.contract[person], state]
    limits = rules.staff.week_limits[person, rules.calendar.step_week[step]]
    if step + 1 == len(rules.calendar.step_kind) and counts[IN_A_ROW] > rules.staff.last_run[person]:
        return False
    rested = counts[RESTS_TAKEN] & limits[RESTS_NEEDED] == limits[RESTS_NEEDED]
    return limits[LEAST_DAYS] <= counts[DAYS] <= limits[MOST_DAYS] and rested  # type: ignore[no-any-return]


@inner
def find_needs(rules: Rules, person: int, off: Floats, tables: Tables) -> None:
    """Going backwards, find for each step and state the hours from which the tour can still meet its limits."""
    contract, calendar, need = rules.staff.contract[person], rules.calendar, tables.need
    states, steps = rules.contracts.states[contract], len(calendar.step_kind)
    for state in range(states):
        need[steps, state, LEAST] = need[steps, state, MOST] = 0
    for step in range(steps - 1, calendar.step_of[rules.staff.first_day[person]] - 1, -1):
        kind, day = calendar.step_kind[step], calendar.step_day[step]
        limits = rules.staff.week_limits[person, calendar.step_week[step]]
        for state in range(states):
            least, most = FAR, -FAR
            for move in (STAY, WORK, LONG_REST):
                after = rules.contracts.follow[contract, kind, state, move]
                if after < 0 or need[step + 1, after, LEAST] > need[step + 1, after, MOST]:
                    continue
                low, high = need[step + 1, after, LEAST], need[step + 1, after, MOST]
                if kind == CLOSING:
                    if not may_close(rules, person, step, state):
                        continue
                    if not carries_hours(rules, person, step):
                        if low > 0:
                            continue
                        low, high = limits[LEAST_UNITS], limits[MOST_UNITS]
                elif move != STAY:
                    low, high = max(0, low - tables.option_units[day, MOST]), high - tables.option_units[day, LEAST]
                elif off[day] == np.inf:
                    continue
                if low <= high:
                    least, most = min(least, low), max(most, high)
            need[step, state, LEAST], need[step, state, MOST] = least, most
