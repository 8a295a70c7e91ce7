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
    Rules,
    Tables,
    Values,
)
from shiftloom_solver.pricing.compiled import inline, inner

FAR = 1 << 30


@inline
def gate_at(rules: Rules, contract: int, period: int) -> int:
    gate_of = rules.contracts.gate_of
    return gate_of[contract, max(0, min(period, gate_of.shape[1] - 1))]  # type: ignore[no-any-return]


@inner
def list_options(rules: Rules, person: int, shells: Values, tables: Tables) -> None:
    """List each day's shells, less those that another of the same kind beats on cost and on both rests."""
    graph, contract, unit = rules.staff.kind[person, 0], rules.staff.kind[person, 1], rules.staff.kind[person, 2]
    calendar, opening = rules.calendar, rules.staff.opening[person]
    rest, weekly = rules.contracts.rest[contract, 0], rules.contracts.rest[contract, 1]
    top = gate_at(rules, contract, opening[2])  # no tour is still resting at this gate
    for day in range(opening[0], len(calendar.window)):
        first, starts = calendar.window[day, 0], calendar.window[day, 1]
        floor = gate_at(rules, contract, calendar.day_start[day + 1])
        week_end = calendar.step[calendar.step_of[day], 3]
        rested_from = FAR if weekly else rules.contracts.gate[contract, top] - first
        option, option_cost = tables.option[day], tables.option_cost[day]
        count, least, most = 0, FAR, -FAR
        for shell in range(rules.graphs.size[graph, 2]):
            length, paid = rules.graphs.shell[graph, shell, 0], rules.graphs.shell[graph, shell, 2]
            costs, begun = shells[day, shell], count
            harmless = (
                -1
                if weekly
                else max(-1, min(starts - 1, rules.contracts.gate[contract, floor] - rest - length - first))
            )
            cheapest = unbeaten = np.inf
            for i in range(harmless, -1, -1):  # these leave the next day whole, so only a cheaper one may start earlier
                if costs[i] < cheapest:
                    cheapest = costs[i]
                    if i >= rested_from:
                        count, unbeaten = begun, cheapest
                    option[count, 4], option_cost[count] = first + i, cheapest
                    count += 1
            for i in range(harmless + 1, starts):
                if costs[i] < unbeaten:
                    if i >= rested_from:
                        unbeaten = costs[i]
                    option[count, 4], option_cost[count] = first + i, costs[i]
                    count += 1
            units = paid // unit if unit else 0
            for n in range(begun, count):
                end = option[n, 4] + length
                option[n, 0] = gate_at(rules, contract, option[n, 4])
                option[n, 1] = max(floor, gate_at(rules, contract, end + rest))
                option[n, 2], option[n, 3], option[n, 5] = units, shell, -1
                if weekly and end + weekly <= week_end:
                    option[n, 5] = max(option[n, 1], gate_at(rules, contract, end + weekly))
                top, least, most = max(top, option[n, 1]), min(least, units), max(most, units)
        tables.options[day, 0], tables.options[day, 1], tables.options[day, 2] = count, least, most


@inline
def carries_hours(rules: Rules, person: int, step: int) -> bool:
    """Whether hours count on past this closing, as they do under a limit on the whole horizon."""
    return rules.staff.kind[person, 3] != 0 and step + 1 < len(rules.calendar.step)  # type: ignore[no-any-return]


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
