"""The cheapest legal tour over given costs of shells and days off.

Restrepo (§4.3) finds it by labelling a network of shifts. Here it is a table over step, contract state, the gate
at which rest ends, and hours. Hours are the contiguous axis, and each state keeps only the band of them that can still
matter. Each row holds the minimum over all earlier gates too, so a shell needs to read only one row.
"""

import numpy as np

from shiftloom_solver.pricing.arrays import (
    CLOSING,
    FAR,
    FIRST,
    GATE_IN,
    GATE_LONG,
    GATE_OUT,
    LAST,
    LEAST,
    LONG_REST,
    MOST,
    OFF,
    OFFSET,
    SHELL,
    START,
    STAY,
    STRIDE,
    UNITS,
    WEEKEND,
    WEEKENDS,
    WORK,
    Ints,
    Rules,
    Tables,
    Values,
    Workspace,
)
from shiftloom_solver.pricing.bands import carries_hours, find_needs, gate_at, number_gates
from shiftloom_solver.pricing.compiled import inline, inner
from shiftloom_solver.pricing.lanes import WIDTH, add, load, lower, spread, store


@inline
def _empty(band: Ints) -> bool:
    return band[LEAST] > band[MOST] or band[FIRST] > band[LAST]  # type: ignore[no-any-return]


@inline
def _cell(band: Ints, gate: int, units: int) -> int:
    return band[OFFSET] + (min(gate, band[LAST]) - band[FIRST]) * band[STRIDE] + units - band[LEAST]  # type: ignore[no-any-return]


@inline
def _read(table: Values, band: Ints, gate: int, units: int) -> float:
    inside = gate >= band[FIRST] and band[LEAST] <= units <= band[MOST]
    return table[_cell(band, gate, units)] if inside else np.inf


@inline
def _widen(band: Ints, first: int, last: int, least: int, most: int) -> None:
    band[FIRST], band[LAST] = min(band[FIRST], first), max(band[LAST], last)
    band[LEAST], band[MOST] = min(band[LEAST], least), max(band[MOST], most)


@inline
def _relax(table: Values, source: int, target: int, count: int, cost: float) -> None:
    """Lower `count` entries from `target` on to those from `source` on, plus `cost`.

    Rows are padded, so the lanes past `count` only ever carry true costs or `inf`.
    """
    own = spread(table, cost)
    for i in range(0, count, WIDTH):
        store(table, target + i, lower(load(table, target + i), add(load(table, source + i), own)))


@inline
def _stay_gate(rules: Rules, tables: Tables, person: int, step: int, move: int, gate: int) -> int:
    """The gate after a step with no shift. A closing's LONG_REST opens the next week with its weekly rest."""
    contract, midnight = rules.staff.contract[person], rules.calendar.day_start[rules.calendar.step_day[step] + 1]
    if move == STAY:
        return max(gate, gate_at(tables, midnight))
    free = max(midnight, tables.gate[gate] - rules.contracts.rest[contract])
    over = free + rules.contracts.weekly_rest[contract]
    if step + 1 == len(rules.calendar.step_kind) or over > rules.calendar.step_week_end[step + 1]:
        return -1
    return max(gate, gate_at(tables, over))


@inline
def _weekend_cost(rules: Rules, person: int, step: int, state: int) -> float:
    if rules.calendar.step_kind[step] != WEEKEND:
        return 0.0
    earlier = rules.staff.weekends_worked[person] + rules.contracts.state[rules.staff.contract[person], state, WEEKENDS]
    return rules.contracts.weekend_cost * earlier  # type: ignore[no-any-return]


@inline
def _clear(bands: Ints) -> None:
    for band in bands:
        band[FIRST], band[LAST], band[LEAST], band[MOST] = FAR, -FAR, FAR, -FAR


@inner
def _allocate(tables: Tables, step: int, states: int, used: int) -> int:
    """Trim a step's bands to the hours that are needed, and lay them out from `used` on, all `inf`."""
    begun = used
    for state in range(states):
        band, need = tables.band[step, state], tables.need[step, state]
        band[LEAST], band[MOST] = max(band[LEAST], need[LEAST]), min(band[MOST], need[MOST])
        if not _empty(band):
            band[OFFSET], band[STRIDE] = used, (band[MOST] - band[LEAST] + WIDTH + 7) // 8 * 8
            used += band[STRIDE] * (band[LAST] - band[FIRST] + 1)
    if used + WIDTH > len(tables.table):
        raise MemoryError("the tour table is full")
    for i in range(begun, used, WIDTH):
        store(tables.table, i, spread(tables.table, np.inf))
    return used


@inner
def _open(rules: Rules, person: int, tables: Tables) -> int:
    """Lay out the first step's bands, in which the person's fixed shifts leave them. Return the space used."""
    staff = rules.staff
    day, state = staff.first_day[person], staff.first_state[person]
    step, states = rules.calendar.step_of[day], rules.contracts.states[staff.contract[person]]
    gate = gate_at(tables, max(staff.ready[person], rules.calendar.day_start[day]))
    _clear(tables.band[step, :states])
    _widen(tables.band[step, state], gate, gate, 0, 0)
    if staff.long_rest_over[person] >= 0:  # The same state with its weekly rest taken has the next number.
        gate = max(gate, gate_at(tables, staff.long_rest_over[person]))
        _widen(tables.band[step, state + 1], gate, gate, 0, 0)
    used = _allocate(tables, step, states, 0)
    for band in tables.band[step, :states]:
        if not _empty(band):
            tables.table[band[OFFSET]] = 0.0
    return used


@inner
def _reach(rules: Rules, person: int, step: int, space: Workspace) -> None:
    """Find the gates and hours that each state can have after this step."""
    tables, contract = space.tables, rules.staff.contract[person]
    kind, day, states = rules.calendar.step_kind[step], rules.calendar.step_day[step], rules.contracts.states[contract]
    first, last, longest = FAR, -FAR, -FAR
    for option in tables.option[day, : tables.options[day]]:
        first, last = min(first, option[GATE_OUT]), max(last, option[GATE_OUT])
        longest = max(longest, option[GATE_LONG])
    _clear(tables.band[step + 1, :states])
    for state in range(states):
        source = tables.band[step, state]
        for move in (STAY, WORK, LONG_REST):
            after = rules.contracts.follow[contract, kind, state, move]
            if after < 0 or _empty(source):
                continue
            target, least, most = tables.band[step + 1, after], source[LEAST], source[MOST]
            if kind != CLOSING and move != STAY:
                if tables.options[day]:
                    least, most = least + tables.option_units[day, LEAST], most + tables.option_units[day, MOST]
                    _widen(target, first, last if move == WORK else longest, least, most)
            elif kind == CLOSING or space.off[day] < np.inf:
                if kind == CLOSING and not carries_hours(rules, person, step):
                    least = most = 0
                for gate in range(source[FIRST], source[LAST] + 1):
                    out = _stay_gate(rules, tables, person, step, move, gate)
                    if out >= 0:
                        _widen(target, out, out, least, most)


@inline
def _work(tables: Tables, day: int, move: int, source: Ints, target: Ints, extra: float) -> None:
    """Try each of a day's options between two bands."""
    option, cost, out = tables.option[day], tables.option_cost[day], GATE_OUT if move == WORK else GATE_LONG
    for n in range(tables.options[day]):
        units = option[n, UNITS]
        least, most = max(source[LEAST], target[LEAST] - units), min(source[MOST], target[MOST] - units)
        if least <= most and option[n, GATE_IN] >= source[FIRST] and option[n, out] >= 0:
            into = _cell(target, option[n, out], least + units)
            _relax(tables.table, _cell(source, option[n, GATE_IN], least), into, most - least + 1, cost[n] + extra)


@inner
def _advance(rules: Rules, person: int, step: int, space: Workspace) -> None:
    """Fill the bands after this step from those before it."""
    tables, table, contract = space.tables, space.tables.table, rules.staff.contract[person]
    kind, day, states = rules.calendar.step_kind[step], rules.calendar.step_day[step], rules.contracts.states[contract]
    hours_cost = rules.staff.hours_cost[person, rules.calendar.step_week[step]]
    closes_hours = kind == CLOSING and not carries_hours(rules, person, step)
    stay_cost = 0.0 if kind == CLOSING else space.off[day]
    for state in range(states):
        source = tables.band[step, state]
        for move in (STAY, WORK, LONG_REST):
            after = rules.contracts.follow[contract, kind, state, move]
            if after < 0 or _empty(source) or _empty(tables.band[step + 1, after]):
                continue
            target = tables.band[step + 1, after]
            if kind != CLOSING and move != STAY:
                _work(tables, day, move, source, target, _weekend_cost(rules, person, step, state))
                continue
            least, most = max(source[LEAST], target[LEAST]), min(source[MOST], target[MOST])
            for gate in range(source[FIRST], source[LAST] + 1):
                out = _stay_gate(rules, tables, person, step, move, gate)
                if out < 0 or stay_cost == np.inf or (gate < source[LAST] and move == STAY and out > gate):
                    continue
                if closes_hours:
                    into = _cell(target, out, 0)
                    for units in range(source[LEAST], source[MOST] + 1):
                        table[into] = min(table[into], table[_cell(source, gate, units)] + hours_cost[units])
                else:
                    _relax(table, _cell(source, gate, least), _cell(target, out, least), most - least + 1, stay_cost)
    for band in tables.band[step + 1, :states]:
        if not _empty(band):
            for row in range(band[OFFSET], _cell(band, band[LAST], band[LEAST]), band[STRIDE]):
                _relax(table, row, row + band[STRIDE], band[MOST] - band[LEAST] + 1, 0.0)


@inner
def _retreat(rules: Rules, person: int, step: int, at: tuple[int, int, int], space: Workspace) -> tuple[int, int, int]:
    """Find the cheapest way through this step to the (state, gate, units) `at`, record it, and say where it began."""
    tables, table, tour, contract = space.tables, space.tables.table, space.tour, rules.staff.contract[person]
    kind, day = rules.calendar.step_kind[step], rules.calendar.step_day[step]
    hours_cost = rules.staff.hours_cost[person, rules.calendar.step_week[step]]
    closes_hours = kind == CLOSING and not carries_hours(rules, person, step)
    (to_state, to_gate, to_units), best, origin, chosen, spent = at, np.inf, at, -1, 0.0
    for state in range(rules.contracts.states[contract]):
        source = tables.band[step, state]
        for move in (STAY, WORK, LONG_REST):
            if rules.contracts.follow[contract, kind, state, move] != to_state or _empty(source):
                continue
            if kind != CLOSING and move != STAY:
                extra, option = _weekend_cost(rules, person, step, state), tables.option[day]
                for n in range(tables.options[day]):
                    if 0 <= option[n, GATE_OUT if move == WORK else GATE_LONG] <= to_gate:
                        units = to_units - option[n, UNITS]
                        cost = _read(table, source, option[n, GATE_IN], units) + tables.option_cost[day, n] + extra
                        if cost < best:
                            best, origin, chosen, spent = cost, (state, option[n, GATE_IN], units), n, extra
                continue
            gate = source[LAST]
            while gate >= source[FIRST] and not 0 <= _stay_gate(rules, tables, person, step, move, gate) <= to_gate:
                gate -= 1
            for units in range(source[LEAST], source[MOST] + 1) if closes_hours else range(to_units, to_units + 1):
                extra = hours_cost[units] if closes_hours else 0.0
                cost = _read(table, source, gate, units) + (extra if kind == CLOSING else space.off[day])
                if cost < best:
                    best, origin, chosen, spent = cost, (state, gate, units), -1, extra
    tour.tour_cost[0] += spent
    if kind != CLOSING:
        tour.shell[0, day] = OFF if chosen < 0 else tables.option[day, chosen, SHELL]
        tour.start[0, day] = 0 if chosen < 0 else tables.option[day, chosen, START]
    return origin


@inner
def cheapest_tour(rules: Rules, person: int, space: Workspace) -> float:
    """Join the listed options and `space.off` into `space.tour`. Return the cost, or `inf` if no tour is legal."""
    tables, steps = space.tables, len(rules.calendar.step_kind)
    first_day, states = rules.staff.first_day[person], rules.contracts.states[rules.staff.contract[person]]
    first = rules.calendar.step_of[first_day]
    number_gates(rules, person, tables)
    find_needs(rules, person, space.off, tables)
    used = _open(rules, person, tables)
    for step in range(first, steps):
        _reach(rules, person, step, space)
        used = _allocate(tables, step + 1, states, used)
        _advance(rules, person, step, space)
    best, at = np.inf, (0, FAR, 0)
    for state in range(states):
        cost = _read(tables.table, tables.band[steps, state], FAR, 0)
        if cost < best:
            best, at = cost, (state, FAR, 0)
    if best < np.inf:
        space.tour.tour_cost[0] = 0.0
        for day in range(first_day):
            space.tour.shell[0, day], space.tour.start[0, day] = OFF, 0
        for step in range(steps - 1, first - 1, -1):
            at = _retreat(rules, person, step, at, space)
    return best
