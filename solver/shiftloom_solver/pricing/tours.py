"""The cheapest legal tour over given costs of shells and days off.

Restrepo (§4.3) finds it by labelling a network of shifts. Here it is a table over step, contract state, the gate
at which rest ends, and hours. Hours are the contiguous axis, and each state keeps only the band of them that can still
matter. Each row holds the minimum over all earlier gates too, so a shell needs to read only one row.

First come the steps that keep the table small: which shells are worth trying, and which hours can still lead to a
legal tour. Then the table is filled forwards, and the tour is read off it backwards.
"""

import numpy as np

from shiftloom_solver.pricing.arrays import (
    CLOSING,
    DAYS,
    FAR,
    FIRST,
    GATE_IN,
    GATE_LONG,
    GATE_OUT,
    LAST,
    LEAST,
    LEAST_DAYS,
    LEAST_UNITS,
    LONG_REST,
    MOST,
    MOST_DAYS,
    MOST_UNITS,
    OFF,
    OFFSET,
    REST_FROM,
    REST_UNTIL,
    RESTS_NEEDED,
    RESTS_TAKEN,
    SHELL,
    START,
    STAY,
    STRIDE,
    UNITS,
    WEEKEND,
    WEEKENDS,
    WORK,
    Floats,
    Ints,
    Rules,
    Tables,
    Values,
    Workspace,
)
from shiftloom_solver.pricing.bands import allocate_bands, cell_of, clear_bands, is_empty, read, relax, widen
from shiftloom_solver.pricing.compiled import inline, inner


@inline
def _gate_at(tables: Tables, period: int) -> int:
    return tables.gate_of[max(0, min(period, len(tables.gate_of) - 1))]  # type: ignore[no-any-return]


@inline
def has_weekly_rest(rules: Rules, person: int) -> bool:
    return rules.contracts.weekly_rest[rules.staff.contract[person], rules.calendar.step_day[0]] != 0  # type: ignore[no-any-return]


@inline
def _is_shift(rules: Rules, contract: int, step: int, move: int) -> bool:
    """In a step that has no shift here, LONG_REST is a weekly rest that needs none before it."""
    return move != STAY and rules.contracts.may_work[contract, step]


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
    graph, contract = rules.staff.graph[person], rules.staff.contract[person]
    calendar, graphs = rules.calendar, rules.graphs
    rested, total = FAR if has_weekly_rest(rules, person) else rules.staff.ready[person], 0
    for day in range(rules.staff.first_day[person], len(calendar.starts)):
        first, starts, midnight = calendar.first_open[day], calendar.starts[day], calendar.day_start[day + 1]
        tomorrow = calendar.first_open[day + 1] if day + 1 < len(calendar.starts) else FAR
        option, cost = tables.option[day], tables.option_cost[day]
        rest, weekly = rules.contracts.rest[contract, day], rules.contracts.weekly_rest[contract, day]
        rest_until = rules.contracts.rest_window[contract, calendar.step_of[day], REST_UNTIL]
        count, least, most, rested_today = 0, FAR, -FAR, rested - first
        for shell in range(graphs.shells[graph]):
            length, units = graphs.shell_length[graph, shell], rules.staff.shell_units[person, day, shell]
            harmless = -1 if weekly else max(-1, min(starts - 1, tomorrow - rest - length - first))
            found = _undominated(shells[day, shell, :starts], harmless, rested_today, option[count:], cost[count:])
            for own in option[count : count + found]:
                start = first + own[START]
                own[GATE_IN], own[GATE_OUT] = start, max(midnight, start + length + rest)
                own[UNITS], own[SHELL], own[START], own[GATE_LONG] = units, shell, start, -1
                if weekly and start + length + weekly <= rest_until:
                    own[GATE_LONG] = max(own[GATE_OUT], start + length + weekly)
                rested, least, most = max(rested, own[GATE_OUT]), min(least, units), max(most, units)
            count += found
        tables.options[day], tables.option_units[day, LEAST], tables.option_units[day, MOST] = count, least, most
        total += count
    return total


@inner
def _number_gates(rules: Rules, person: int, tables: Tables) -> None:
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
            option[GATE_IN], option[GATE_OUT] = gate_of[option[GATE_IN]], _gate_at(tables, option[GATE_OUT])
            if option[GATE_LONG] >= 0:
                option[GATE_LONG] = _gate_at(tables, option[GATE_LONG])


@inline
def _carries_hours(rules: Rules, person: int, step: int) -> bool:
    """Whether hours count on past this closing, as they do under a limit on the whole horizon."""
    return rules.staff.carries_hours[person] != 0 and step + 1 < len(rules.calendar.step_kind)


@inline
def may_close(rules: Rules, person: int, step: int, state: int) -> bool:
    """Whether a week that ends in this state has kept its rules on days and rests."""
    counts = rules.contracts.state[rules.staff.contract[person], state]
    limits = rules.staff.week_limits[person, rules.calendar.step_week[step]]
    rested = counts[RESTS_TAKEN] & limits[RESTS_NEEDED] == limits[RESTS_NEEDED]
    return limits[LEAST_DAYS] <= counts[DAYS] <= limits[MOST_DAYS] and rested  # type: ignore[no-any-return]


@inner
def _find_needs(rules: Rules, person: int, off: Floats, tables: Tables) -> None:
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
                after = rules.contracts.follow[contract, step, state, move]
                if after < 0 or need[step + 1, after, LEAST] > need[step + 1, after, MOST]:
                    continue
                low, high = need[step + 1, after, LEAST], need[step + 1, after, MOST]
                if kind == CLOSING:
                    if not may_close(rules, person, step, state):
                        continue
                    if not _carries_hours(rules, person, step):
                        if low > 0:
                            continue
                        low, high = limits[LEAST_UNITS], limits[MOST_UNITS]
                elif _is_shift(rules, contract, step, move):
                    low, high = max(0, low - tables.option_units[day, MOST]), high - tables.option_units[day, LEAST]
                elif off[day] == np.inf:
                    continue
                if low <= high:
                    least, most = min(least, low), max(most, high)
            need[step, state, LEAST], need[step, state, MOST] = least, most


@inline
def stay_gate(rules: Rules, tables: Tables, person: int, step: int, move: int, gate: int) -> int:
    """The gate after a step with no shift. Its LONG_REST opens the next week, or follows work elsewhere."""
    contract, day = rules.staff.contract[person], rules.calendar.step_day[step]
    midnight = rules.calendar.day_start[day + 1]
    if move == STAY:
        return max(gate, _gate_at(tables, midnight))
    window = rules.contracts.rest_window[contract, step]
    free = window[REST_FROM]
    if rules.calendar.step_kind[step] == CLOSING:
        free = max(free, midnight, tables.gate[gate] - rules.contracts.rest[contract, day])
        day = min(day + 1, len(rules.calendar.starts) - 1)
    over = free + rules.contracts.weekly_rest[contract, day]
    return max(gate, _gate_at(tables, max(over, midnight))) if over <= window[REST_UNTIL] else -1


@inline
def _weekend_cost(rules: Rules, person: int, step: int, state: int) -> float:
    if rules.calendar.step_kind[step] != WEEKEND:
        return 0.0
    earlier = rules.staff.weekends_worked[person] + rules.contracts.state[rules.staff.contract[person], state, WEEKENDS]
    return rules.contracts.weekend_cost * earlier  # type: ignore[no-any-return]


@inner
def open_tour(rules: Rules, person: int, tables: Tables) -> int:
    """Lay out the first step's bands, in which the person's fixed shifts leave them. Return the space used."""
    staff = rules.staff
    day, state = staff.first_day[person], staff.first_state[person]
    step, states = rules.calendar.step_of[day], rules.contracts.states[staff.contract[person]]
    gate = _gate_at(tables, max(staff.ready[person], rules.calendar.day_start[day]))
    clear_bands(tables.band[step, :states])
    widen(tables.band[step, state], gate, gate, 0, 0)
    if staff.long_rest_over[person] >= 0:  # The same state with its weekly rest taken has the next number.
        gate = max(gate, _gate_at(tables, staff.long_rest_over[person]))
        widen(tables.band[step, state + 1], gate, gate, 0, 0)
    used = allocate_bands(tables, step, states, 0)
    for band in tables.band[step, :states]:
        if not is_empty(band):
            tables.table[band[OFFSET]] = 0.0
    return used


@inner
def reach(rules: Rules, person: int, step: int, space: Workspace) -> None:
    """Find the gates and hours that each state can have after this step."""
    tables, contract = space.tables, rules.staff.contract[person]
    kind, day, states = rules.calendar.step_kind[step], rules.calendar.step_day[step], rules.contracts.states[contract]
    first, last, longest = FAR, -FAR, -FAR
    for option in tables.option[day, : tables.options[day]]:
        first, last = min(first, option[GATE_OUT]), max(last, option[GATE_OUT])
        longest = max(longest, option[GATE_LONG])
    clear_bands(tables.band[step + 1, :states])
    for state in range(states):
        source = tables.band[step, state]
        for move in (STAY, WORK, LONG_REST):
            after = rules.contracts.follow[contract, step, state, move]
            if after < 0 or is_empty(source):
                continue
            target, least, most = tables.band[step + 1, after], source[LEAST], source[MOST]
            if _is_shift(rules, contract, step, move):
                if tables.options[day]:
                    least, most = least + tables.option_units[day, LEAST], most + tables.option_units[day, MOST]
                    widen(target, first, last if move == WORK else longest, least, most)
            elif kind == CLOSING or space.off[day] < np.inf:
                if kind == CLOSING and not _carries_hours(rules, person, step):
                    least = most = 0
                for gate in range(source[FIRST], source[LAST] + 1):
                    out = stay_gate(rules, tables, person, step, move, gate)
                    if out >= 0:
                        widen(target, out, out, least, most)


@inline
def _work(tables: Tables, day: int, move: int, source: Ints, target: Ints, extra: float) -> None:
    """Try each of a day's options between two bands."""
    option, cost, out = tables.option[day], tables.option_cost[day], GATE_OUT if move == WORK else GATE_LONG
    for n in range(tables.options[day]):
        units = option[n, UNITS]
        least, most = max(source[LEAST], target[LEAST] - units), min(source[MOST], target[MOST] - units)
        if least <= most and option[n, GATE_IN] >= source[FIRST] and option[n, out] >= 0:
            into = cell_of(target, option[n, out], least + units)
            relax(tables.table, cell_of(source, option[n, GATE_IN], least), into, most - least + 1, cost[n] + extra)


@inner
def advance(rules: Rules, person: int, step: int, space: Workspace) -> None:
    """Fill the bands after this step from those before it."""
    tables, table, contract = space.tables, space.tables.table, rules.staff.contract[person]
    kind, day, states = rules.calendar.step_kind[step], rules.calendar.step_day[step], rules.contracts.states[contract]
    hours_cost = rules.staff.hours_cost[person, rules.calendar.step_week[step]]
    closes_hours = kind == CLOSING and not _carries_hours(rules, person, step)
    stay_cost = 0.0 if kind == CLOSING else space.off[day]
    for state in range(states):
        source = tables.band[step, state]
        for move in (STAY, WORK, LONG_REST):
            after = rules.contracts.follow[contract, step, state, move]
            if after < 0 or is_empty(source) or is_empty(tables.band[step + 1, after]):
                continue
            target = tables.band[step + 1, after]
            if _is_shift(rules, contract, step, move):
                _work(tables, day, move, source, target, _weekend_cost(rules, person, step, state))
                continue
            least, most = max(source[LEAST], target[LEAST]), min(source[MOST], target[MOST])
            for gate in range(source[FIRST], source[LAST] + 1):
                out = stay_gate(rules, tables, person, step, move, gate)
                if out < 0 or stay_cost == np.inf or (gate < source[LAST] and move == STAY and out > gate):
                    continue
                if closes_hours:
                    into = cell_of(target, out, 0)
                    for units in range(source[LEAST], source[MOST] + 1):
                        table[into] = min(table[into], table[cell_of(source, gate, units)] + hours_cost[units])
                else:
                    relax(table, cell_of(source, gate, least), cell_of(target, out, least), most - least + 1, stay_cost)
    for band in tables.band[step + 1, :states]:
        if not is_empty(band):
            for row in range(band[OFFSET], cell_of(band, band[LAST], band[LEAST]), band[STRIDE]):
                relax(table, row, row + band[STRIDE], band[MOST] - band[LEAST] + 1, 0.0)


@inner
def retreat(rules: Rules, person: int, step: int, at: tuple[int, int, int], space: Workspace) -> tuple[int, int, int]:
    """Find the cheapest way through this step to the (state, gate, units) `at`, record it, and say where it began."""
    tables, table, tour, contract = space.tables, space.tables.table, space.tour, rules.staff.contract[person]
    kind, day = rules.calendar.step_kind[step], rules.calendar.step_day[step]
    hours_cost = rules.staff.hours_cost[person, rules.calendar.step_week[step]]
    closes_hours = kind == CLOSING and not _carries_hours(rules, person, step)
    (to_state, to_gate, to_units), best, origin, chosen, spent = at, np.inf, at, -1, 0.0
    for state in range(rules.contracts.states[contract]):
        source = tables.band[step, state]
        for move in (STAY, WORK, LONG_REST):
            if rules.contracts.follow[contract, step, state, move] != to_state or is_empty(source):
                continue
            if _is_shift(rules, contract, step, move):
                extra, option = _weekend_cost(rules, person, step, state), tables.option[day]
                for n in range(tables.options[day]):
                    if 0 <= option[n, GATE_OUT if move == WORK else GATE_LONG] <= to_gate:
                        units = to_units - option[n, UNITS]
                        cost = read(table, source, option[n, GATE_IN], units) + tables.option_cost[day, n] + extra
                        if cost < best:
                            best, origin, chosen, spent = cost, (state, option[n, GATE_IN], units), n, extra
                continue
            gate = source[LAST]
            while gate >= source[FIRST] and not 0 <= stay_gate(rules, tables, person, step, move, gate) <= to_gate:
                gate -= 1
            for units in range(source[LEAST], source[MOST] + 1) if closes_hours else range(to_units, to_units + 1):
                extra = hours_cost[units] if closes_hours else 0.0
                cost = read(table, source, gate, units) + (extra if kind == CLOSING else space.off[day])
                if cost < best:
                    best, origin, chosen, spent = cost, (state, gate, units), -1, extra
    tour.tour_cost[0] += spent
    if kind != CLOSING:
        tour.shell[0, day] = OFF if chosen < 0 else tables.option[day, chosen, SHELL]
        tour.start[0, day] = 0 if chosen < 0 else tables.option[day, chosen, START]
    return origin


@inner
def cheapest_by_weeks(rules: Rules, person: int, space: Workspace) -> float:
    """Join the listed options and `space.off` into `space.tour`, cycles apart. Return the cost, or `inf` for none."""
    tables, steps = space.tables, len(rules.calendar.step_kind)
    first_day, states = rules.staff.first_day[person], rules.contracts.states[rules.staff.contract[person]]
    first = rules.calendar.step_of[first_day]
    _number_gates(rules, person, tables)
    _find_needs(rules, person, space.off, tables)
    used = open_tour(rules, person, tables)
    for step in range(first, steps):
        reach(rules, person, step, space)
        used = allocate_bands(tables, step + 1, states, used)
        advance(rules, person, step, space)
    best, at = np.inf, (0, FAR, 0)
    for state in range(states):
        cost = read(tables.table, tables.band[steps, state], FAR, 0)
        if cost < best:
            best, at = cost, (state, FAR, 0)
    if best < np.inf:
        space.tour.tour_cost[0] = 0.0
        for day in range(first_day):
            space.tour.shell[0, day], space.tour.start[0, day] = OFF, 0
        for step in range(steps - 1, first - 1, -1):
            at = retreat(rules, person, step, at, space)
    return best
