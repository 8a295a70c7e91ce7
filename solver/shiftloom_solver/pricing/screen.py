"""A shortlist of shells, for sites where rest and hours make the tour table large.

Round the clock, almost no shell beats another outright, and each is tried at every count of hours. So hours get a
price in place of a dimension. What is left is small enough to solve both ways with starts in the vector lanes, which
gives the best tour through each shell. Only shells on nearly the best tours go on to the table. The table still
enforces every rule, but its tour may not be the cheapest, so bounds never use this.
"""

import numpy as np

from shiftloom_solver.pricing.arrays import CLOSING, OFF, STAY, WORK, Roster, Rules, Screen, Values, Workspace
from shiftloom_solver.pricing.bands import may_close
from shiftloom_solver.pricing.compiled import inline, inner
from shiftloom_solver.pricing.lanes import WIDTH, add, load, lower, spread, store

PRICE, NEXT_PRICE, STRIDE = 0, 1, 2  # the columns of `Screen.hour`
_TRIES = 3


@inline
def _after(rules: Rules, person: int, day: int, state: int, move: int) -> int:
    """The state on the next morning, or -1."""
    step, follow = rules.calendar.step_of[day], rules.contracts.follow[rules.staff.kind[person, 1]]
    state = follow[rules.calendar.step[step, 0], state, move]
    if state < 0 or rules.calendar.step[step + 1, 0] != CLOSING:
        return state  # type: ignore[no-any-return]
    return follow[CLOSING, state, STAY] if may_close(rules, person, step + 1, state) else -1


@inline
def _delay(rules: Rules, person: int, day: int) -> tuple[int, int]:
    """How to go from an end on this day to the first start on the next: add the first, and cap at the second."""
    window = rules.calendar.window
    if day + 1 == len(window):
        return 0, 0
    return window[day, 0] + rules.contracts.rest[rules.staff.kind[person, 1], 0] - window[day + 1, 0], window[
        day + 1, 1
    ]


@inline
def _span_of(rules: Rules, person: int, day: int) -> int:
    """The week whose limits a day's hours count against."""
    return rules.calendar.step[-1 if rules.staff.kind[person, 3] else rules.calendar.step_of[day], 2]  # type: ignore[no-any-return]


@inline
def _first_ready(rules: Rules, person: int) -> int:
    window = rules.calendar.window[rules.staff.opening[person, 0]]
    return max(0, min(rules.staff.opening[person, 2] - window[0], window[1]))


@inner
def _backwards(rules: Rules, person: int, space: Workspace, screen: Screen) -> None:
    """Find the cheapest way to the end from each morning's state and first start, and from each end of a shift."""
    graph, days = rules.staff.kind[person, 0], len(space.off)
    shells, states = (
        rules.graphs.shell[graph, : rules.graphs.size[graph, 2]],
        rules.contracts.states[rules.staff.kind[person, 1]],
    )
    for state in range(states):
        screen.onward[days, state, 0] = 0.0
    for day in range(days - 1, rules.staff.opening[person, 0] - 1, -1):
        starts, price = rules.calendar.window[day, 1], screen.hour[person, _span_of(rules, person, day), PRICE]
        (delay, latest), costs = _delay(rules, person, day), space.shells[day]
        for state in range(states):
            off, work = _after(rules, person, day, state, STAY), _after(rules, person, day, state, WORK)
            onward, from_end = screen.onward[day, state], screen.from_end[day, state]
            for end in range(len(from_end)):
                from_end[end] = (
                    np.inf if work < 0 else screen.onward[day + 1, work, np.uint64(max(0, min(end + delay, latest)))]
                )
            for i in range(0, starts, WIDTH):
                best = spread(costs, np.inf)
                for shell in range(0 if work < 0 else len(shells)):
                    own = add(load(costs, shell * costs.shape[1] + i), spread(costs, price * shells[shell, 2]))
                    best = lower(best, add(own, load(from_end, i + shells[shell, 0])))
                store(onward, i, best)
            onward[starts] = np.inf if off < 0 else space.off[day] + screen.onward[day + 1, off, 0]
            cheapest = onward[starts]
            for i in range(starts - 1, -1, -1):
                cheapest = onward[i] if onward[i] < cheapest else cheapest
                onward[i] = cheapest


@inner
def _reprice_hours(rules: Rules, person: int, space: Workspace, screen: Screen) -> bool:
    """Follow the best tour, and move the price of hours where they miss their limits. True if they nearly keep them."""
    graph, unit = rules.staff.kind[person, 0], rules.staff.kind[person, 2]
    state, ready, paid, settled = rules.staff.opening[person, 1], _first_ready(rules, person), 0, True
    shells = rules.graphs.shell[graph, : rules.graphs.size[graph, 2]]
    for day in range(rules.staff.opening[person, 0], len(space.off)):
        span, onward, starts = _span_of(rules, person, day), screen.onward[day, state], rules.calendar.window[day, 1]
        hour = screen.hour[person, span]
        if onward[ready] == np.inf or not unit:
            return True
        while ready < starts and onward[ready] == onward[ready + 1]:
            ready += 1
        best, chosen = np.inf, OFF
        for shell in range(len(shells) if ready < starts else 0):
            cost = space.shells[day, shell, ready] + hour[PRICE] * shells[shell, 2]
            cost += screen.from_end[day, state, ready + shells[shell, 0]]
            if cost < best:
                best, chosen = cost, shell
        delay, latest = _delay(rules, person, day)
        state = _after(rules, person, day, state, STAY if chosen == OFF else WORK)
        paid += 0 if chosen == OFF else shells[chosen, 2]
        ready = 0 if chosen == OFF else max(0, min(ready + shells[chosen, 0] + delay, latest))
        if day + 1 == len(space.off) or _span_of(rules, person, day + 1) != span:
            least, most = (
                rules.staff.week_limits[person, span, 0] * unit,
                rules.staff.week_limits[person, span, 1] * unit,
            )
            miss = paid - (most if hour[PRICE] > 0 else least if hour[PRICE] < 0 else min(max(paid, least), most))
            if miss:
                stride = abs(hour[STRIDE]) * (1.5 if miss * hour[STRIDE] > 0 else 0.4)
                hour[STRIDE] = np.sign(miss) * min(max(stride, 0.005 * screen.reach), 1e3 * screen.reach)
                hour[NEXT_PRICE] = 0.0 if hour[PRICE] * (hour[PRICE] + hour[STRIDE]) < 0 else hour[PRICE] + hour[STRIDE]
            settled, paid = settled and abs(miss) <= shells[-1, 2] // 2, 0
    return settled


@inner
def _shortlist(through: Values, costs: Values, limit: float, kept: Values) -> None:
    """Of each few hours of starts, keep the one with the best tour through it, if that is under `limit`."""
    for first in range(0, len(costs), WIDTH):
        store(kept, first, spread(kept, np.inf))
        best, chosen = limit, -1
        for i in range(first, first + WIDTH):
            if through[i] < best:
                best, chosen = through[i], i
        if chosen >= 0:
            kept[chosen] = costs[chosen]


@inner
def _forwards(rules: Rules, person: int, limit: float, space: Workspace, screen: Screen) -> None:
    graph, opening = rules.staff.kind[person, 0], rules.staff.opening[person]
    shells, states = (
        rules.graphs.shell[graph, : rules.graphs.size[graph, 2]],
        rules.contracts.states[rules.staff.kind[person, 1]],
    )
    so_far, to_end, through, stride = screen.so_far[0], screen.to_end, screen.through, screen.to_end.shape[1]
    so_far[:states], to_end[:states] = np.inf, np.inf
    so_far[opening[1], _first_ready(rules, person) :] = 0.0
    for day in range(opening[0], len(space.off)):
        starts, price = rules.calendar.window[day, 1], screen.hour[person, _span_of(rules, person, day), PRICE]
        from_end, tomorrow = screen.from_end[day], screen.so_far[(day - opening[0] + 1) % 2]
        for shell in range(len(shells)):
            costs, length = space.shells[day, shell], shells[shell, 0]
            for i in range(0, len(costs), WIDTH):
                own, best = add(load(costs, i), spread(costs, price * shells[shell, 2])), spread(costs, np.inf)
                for at in range(i, states * stride if i < starts else 0, stride):
                    reached = add(load(so_far, at), own)
                    store(to_end, at + length, lower(load(to_end, at + length), reached))
                    best = lower(best, add(reached, load(from_end, at + length)))
                store(through, i, best)
            _shortlist(through, costs, limit, screen.shells[day, shell])
        delay, latest = _delay(rules, person, day)
        tomorrow[:states] = np.inf
        for state in range(states):
            off, work = _after(rules, person, day, state, STAY), _after(rules, person, day, state, WORK)
            if off >= 0:
                tomorrow[off, 0] = min(tomorrow[off, 0], so_far[state, starts] + space.off[day])
            for end in range(0 if work < 0 else rules.calendar.window[day, 2] + 1):
                ready = np.uint64(max(0, min(end + delay, latest)))
                tomorrow[work, ready] = (
                    to_end[state, end] if to_end[state, end] < tomorrow[work, ready] else tomorrow[work, ready]
                )
        for row in tomorrow[:states]:
            cheapest = row[0]
            for i in range(latest + 1):
                cheapest = row[i] if row[i] < cheapest else cheapest
                row[i] = cheapest
        so_far, to_end[:states] = tomorrow, np.inf


@inner
def shortlist_shells(rules: Rules, person: int, roster: Roster, space: Workspace, screen: Screen) -> None:
    """Fill `screen.shells` with the promising part of `space.shells`, and with the person's present shifts."""
    opening = rules.staff.opening[person]
    for _ in range(_TRIES if roster.tour_cost[person] < np.inf else 4 * _TRIES):
        for hour in screen.hour[person]:
            hour[PRICE] = hour[NEXT_PRICE]
        _backwards(rules, person, space, screen)
        if _reprice_hours(rules, person, space, screen):
            break
    _forwards(
        rules, person, screen.onward[opening[0], opening[1], _first_ready(rules, person)] + screen.reach, space, screen
    )
    for day in range(opening[0], len(space.off)):
        shell, lane = roster.shell[person, day], roster.start[person, day] - rules.calendar.window[day, 0]
        if shell != OFF and lane >= 0 and lane < rules.calendar.window[day, 1]:
            screen.shells[day, shell, lane] = space.shells[day, shell, lane]
