"""The cheapest tour under a cycle, which limits the hours of several weeks together.

The tour table counts one week's hours at a time. Its cheapest tour is tried first, and often keeps the cycle anyway.
Otherwise the weeks are walked one by one. Between them, a *ledger* holds the cheapest way to each state, gate and
total of hours *carried* so far. A week's table is filled once for each total that it can start with. Totals that leave
the same choice of states and gates share one filling, which at a site that closes at the weekend is all of them.
"""

import numpy as np

from shiftloom_solver.pricing.arrays import (
    AVOIDS_HOLES,
    CARRIED,
    CLOSING,
    CYCLE,
    CYCLE_ENDS,
    CYCLE_GOES_ON,
    FAR,
    FIRST,
    LAST,
    LEAST,
    LEAST_IN_CYCLE,
    LEAST_UNITS,
    LONG_REST,
    MOST,
    MOST_IN_CYCLE,
    MOST_UNITS,
    NO_CYCLE,
    OFF,
    OFFSET,
    STAY,
    STRIDE,
    WEEK_UNITS,
    Ledger,
    Roster,
    Rules,
    Workspace,
)
from shiftloom_solver.pricing.bands import allocate_bands, cell_of, clear_bands, is_empty, read, widen
from shiftloom_solver.pricing.compiled import inline, inner
from shiftloom_solver.pricing.tours import advance, cheapest_by_weeks, open_tour, reach, retreat, stay_gate

_SAME = 1e-9  # Amounts that are closer than this differ only by rounding.


@inline
def _fits(rules: Rules, person: int, week: int, total: int) -> bool:
    """Whether a week may close with so many units in its cycle."""
    limits = rules.staff.week_limits[person, week]
    if limits[CYCLE] == NO_CYCLE:
        return True
    if total < limits[LEAST_IN_CYCLE] or total > limits[MOST_IN_CYCLE]:
        return False
    return not (limits[AVOIDS_HOLES] and rules.staff.holes[person, total])


@inner
def _keeps_cycles(rules: Rules, person: int, tour: Roster) -> bool:
    staff, calendar, total = rules.staff, rules.calendar, 0
    for step in range(calendar.step_of[staff.first_day[person]], len(calendar.step_kind)):
        day, week = calendar.step_day[step], calendar.step_week[step]
        if calendar.step_kind[step] != CLOSING:
            shell = tour.shell[0, day]
            total += 0 if shell == OFF else staff.shell_units[person, day, shell] // staff.levels[person]
        elif not _fits(rules, person, week, total):
            return False
        elif staff.week_limits[person, week, CYCLE] != CYCLE_GOES_ON:
            total = 0
    return True


@inner
def _fill_week(rules: Rules, person: int, step: int, carried: int, space: Workspace) -> int:
    """Fill the table from a week's first step, for tours that carry so many units into it. Return its closing step."""
    tables, states = space.tables, rules.contracts.states[rules.staff.contract[person]]
    if step == rules.calendar.step_of[rules.staff.first_day[person]]:
        used = open_tour(rules, person, tables)
    else:
        bands, opening = tables.band[step], space.ledger.band[rules.calendar.step_week[step]]
        clear_bands(bands[:states])
        for state in range(states):
            widen(bands[state], opening[state, FIRST], opening[state, LAST], 0, 0)
        used = allocate_bands(tables, step, states, 0)
        for state in range(states):
            for gate in range(bands[state, FIRST], 0 if is_empty(bands[state]) else bands[state, LAST] + 1):
                tables.table[cell_of(bands[state], gate, 0)] = read(space.ledger.cost, opening[state], gate, carried)
    while rules.calendar.step_kind[step] != CLOSING:
        reach(rules, person, step, space)
        used = allocate_bands(tables, step + 1, states, used)
        advance(rules, person, step, space)
        step += 1
    return step


@inline
def _next_totals(rules: Rules, person: int, week: int, least: int, most: int) -> tuple[int, int]:
    """The totals that can be carried out of a week, given those carried into it, and still keep the cycle."""
    limits, levels = rules.staff.week_limits[person], rules.staff.levels[person]
    if limits[week, CYCLE] != CYCLE_GOES_ON:
        return 0, 0
    last, to_come = week, 0
    while limits[last, CYCLE] != CYCLE_ENDS:
        last += 1
        to_come += limits[last, MOST_UNITS] // levels
    least = max(least + limits[week, LEAST_UNITS] // levels, limits[last, LEAST_IN_CYCLE] - to_come)
    return least, min(most + limits[week, MOST_UNITS] // levels, limits[week, MOST_IN_CYCLE])


@inner
def _open_page(rules: Rules, person: int, closing: int, totals: tuple[int, int], used: int, space: Workspace) -> int:
    """Lay out the ledger's bands after a week from `used` on, all `inf`. Return the space used."""
    ledger, states = space.ledger, rules.contracts.states[rules.staff.contract[person]]
    bands, (least, most) = ledger.band[rules.calendar.step_week[closing] + 1], totals
    reach(rules, person, closing, space)
    clear_bands(bands[:states])
    for state in range(states):
        band, reached, begun = bands[state], space.tables.band[closing + 1, state], used
        if not is_empty(reached) and least <= most:
            widen(band, reached[FIRST], reached[LAST], least, most)
            band[OFFSET], band[STRIDE] = used, most - least + 1
            used += band[STRIDE] * (band[LAST] - band[FIRST] + 1)
            if used > len(ledger.cost):
                raise MemoryError("the ledger is full")
            for cell in range(begun, used):
                ledger.cost[cell] = np.inf
    return used


@inner
def _difference(ledger: Ledger, week: int, states: int, carried: int, other: int) -> float:
    """How much dearer every way into a week is with the `other` total, or `inf` if that is not one amount."""
    found = np.inf
    for band in ledger.band[week, :states]:
        for gate in range(band[FIRST], 0 if is_empty(band) else band[LAST] + 1):
            own, theirs = read(ledger.cost, band, gate, carried), read(ledger.cost, band, gate, other)
            if own < np.inf or theirs < np.inf:
                if own == np.inf or theirs == np.inf or (found < np.inf and abs(theirs - own - found) > _SAME):
                    return np.inf
                found = theirs - own
    return found


@inner
def _close_week(rules: Rules, person: int, closing: int, sharing: int, space: Workspace) -> None:
    """Enter the filled week in the ledger, for each of the first `sharing` totals in `ledger.sharer`."""
    tables, ledger, contract = space.tables, space.ledger, rules.staff.contract[person]
    week, levels = rules.calendar.step_week[closing], rules.staff.levels[person]
    goes_on = rules.staff.week_limits[person, week, CYCLE] == CYCLE_GOES_ON
    for state in range(rules.contracts.states[contract]):
        source = tables.band[closing, state]
        for move in (STAY, LONG_REST):
            after = rules.contracts.follow[contract, closing, state, move]
            if after < 0 or is_empty(source):
                continue
            target = ledger.band[week + 1, after]
            for gate in range(source[FIRST], source[LAST] + 1):
                out = stay_gate(rules, tables, person, closing, move, gate)
                for units in range(source[LEAST], 0 if out < 0 else source[MOST] + 1):
                    cost = read(tables.table, source, gate, units) + rules.staff.hours_cost[person, week, units]
                    for n in range(sharing if cost < np.inf else 0):
                        total = ledger.sharer[n] + units // levels
                        kept = total if goes_on else 0
                        if target[LEAST] <= kept <= target[MOST] and _fits(rules, person, week, total):
                            _enter(ledger, cell_of(target, out, kept), cost + ledger.extra[n], ledger.sharer[n], units)


@inline
def _enter(ledger: Ledger, cell: int, cost: float, carried: int, units: int) -> None:
    if cost < ledger.cost[cell]:
        ledger.cost[cell], ledger.origin[cell, CARRIED], ledger.origin[cell, WEEK_UNITS] = cost, carried, units


@inner
def _allow_waiting(ledger: Ledger, week: int, states: int) -> None:
    """As in the tour table, each row takes the minimum over all earlier gates too."""
    for band in ledger.band[week, :states]:
        for cell in range(band[OFFSET], 0 if is_empty(band) else cell_of(band, band[LAST], band[LEAST])):
            origin = ledger.origin[cell]
            _enter(ledger, cell + band[STRIDE], ledger.cost[cell], origin[CARRIED], origin[WEEK_UNITS])


@inner
def _fill_ledger(rules: Rules, person: int, space: Workspace) -> bool:
    """Walk the weeks forwards. Return whether some tour gets through them all."""
    ledger, calendar, states = space.ledger, rules.calendar, rules.contracts.states[rules.staff.contract[person]]
    first = step = calendar.step_of[rules.staff.first_day[person]]
    least = most = used = 0
    while step < len(calendar.step_kind):
        week, closing = calendar.step_week[step], -1
        totals = _next_totals(rules, person, week, least, most)
        for carried in range(least, most + 1):
            ledger.walked[carried] = False
        for carried in range(least, most + 1):
            sharing = 0
            for other in range(carried, 0 if ledger.walked[carried] else most + 1):
                extra = 0.0 if step == first else _difference(ledger, week, states, carried, other)
                if extra < np.inf and not ledger.walked[other]:
                    ledger.sharer[sharing], ledger.extra[sharing], ledger.walked[other] = other, extra, True
                    sharing += 1
            if sharing:
                is_first_filling = closing < 0
                closing = _fill_week(rules, person, step, carried, space)
                if is_first_filling:
                    used = _open_page(rules, person, closing, totals, used, space)
                _close_week(rules, person, closing, sharing, space)
        if closing < 0:
            return False
        _allow_waiting(ledger, week + 1, states)
        step, (least, most) = closing + 1, totals
    return True


@inner
def _cheapest_by_ledger(rules: Rules, person: int, space: Workspace) -> float:
    """Each week, from the last, is filled once more with the hours that the ledger chose, and its days are read off."""
    ledger, calendar, states = space.ledger, rules.calendar, rules.contracts.states[rules.staff.contract[person]]
    if not _fill_ledger(rules, person, space):
        return np.inf
    first, closing = calendar.step_of[rules.staff.first_day[person]], len(calendar.step_kind) - 1
    best, at, carried = np.inf, (0, FAR, 0), 0
    for state in range(states):
        cost = read(ledger.cost, ledger.band[calendar.step_week[closing] + 1, state], FAR, 0)
        if cost < best:
            best, at = cost, (state, FAR, 0)
    space.tour.tour_cost[0] = 0.0
    while best < np.inf and closing > first:
        week, opening, (state, gate, _) = calendar.step_week[closing], closing, at
        while opening > first and calendar.step_week[opening - 1] == week:
            opening -= 1
        origin = ledger.origin[cell_of(ledger.band[week + 1, state], gate, carried)]
        carried, units = origin[CARRIED], origin[WEEK_UNITS]
        for need in space.tables.need[closing, :states]:
            need[LEAST], need[MOST] = max(need[LEAST], units), min(need[MOST], units)
        _fill_week(rules, person, opening, carried, space)
        for step in range(closing, opening - 1, -1):
            at = retreat(rules, person, step, at, space)
        closing = opening - 1
    return best


@inner
def cheapest_tour(rules: Rules, person: int, space: Workspace) -> float:
    """Join the listed options and `space.off` into `space.tour`. Return the cost, or `inf` if no tour is legal."""
    cost = cheapest_by_weeks(rules, person, space)
    if cost == np.inf or _keeps_cycles(rules, person, space.tour):
        return cost
    return _cheapest_by_ledger(rules, person, space)
