"""A shortlist of shells, for sites where rest and hours make the tour table large.

At a site that is open round the clock, almost no shell beats another outright, and the table would try each at every
count of hours. So here hours get a price and are not counted. That problem is small enough to solve both forwards and
backwards, which gives the best tour through each shell. Only shells on nearly the best tours go on to the table.
The table still enforces every rule, but its tour may not be the cheapest, so bounds never use a shortlist.
"""

import numpy as np

from shiftloom_solver.pricing.arrays import (
    CLOSING,
    LAST_CHANGE,
    LEAST_UNITS,
    MOST_UNITS,
    NEXT_PRICE,
    OFF,
    PRICE,
    STAY,
    WORK,
    Ints,
    Roster,
    Rules,
    Screen,
    Values,
    Workspace,
)
from shiftloom_solver.pricing.compiled import inline, inner
from shiftloom_solver.pricing.lanes import WIDTH, add, load, lower, spread, store
from shiftloom_solver.pricing.tours import may_close

_TRIES = 3  # at the price of hours, which starts from the last one found


@inline
def _after(rules: Rules, person: int, day: int, state: int, move: int) -> int:
    """The state on the next morning, or -1."""
    step, follow = rules.calendar.step_of[day], rules.contracts.follow[rules.staff.contract[person]]
    state = follow[step, state, move]
    if state < 0 or rules.calendar.step_kind[step + 1] != CLOSING:
        return state  # type: ignore[no-any-return]
    return follow[step + 1, state, STAY] if may_close(rules, person, step + 1, state) else -1


@inline
def _delay(rules: Rules, person: int, day: int) -> tuple[int, int]:
    """To go from an end on this day to the first start on the next, add the first result and cap at the second."""
    calendar, rest = rules.calendar, rules.contracts.rest[rules.staff.contract[person], day]
    if day + 1 == len(calendar.starts):
        return 0, 0
    return calendar.first_open[day] + rest - calendar.first_open[day + 1], calendar.starts[day + 1]


@inline
def _span_of(rules: Rules, person: int, day: int) -> int:
    """The week whose limits a day's hours count against."""
    return rules.calendar.step_week[-1 if rules.staff.carries_hours[person] else rules.calendar.step_of[day]]  # type: ignore[no-any-return]


@inline
def _first_ready(rules: Rules, person: int) -> int:
    day = rules.staff.first_day[person]
    return max(0, min(rules.staff.ready[person] - rules.calendar.first_open[day], rules.calendar.starts[day]))


@inline
def _shells_of(rules: Rules, person: int) -> tuple[Ints, Ints]:
    """The length and the paid periods of each of the person's kinds of shell."""
    graphs, graph = rules.graphs, rules.staff.graph[person]
    return graphs.shell_length[graph, : graphs.shells[graph]], graphs.shell_paid[graph, : graphs.shells[graph]]


@inner
def _backwards(rules: Rules, person: int, space: Workspace, screen: Screen) -> None:
    """Find the cheapest way to the end from each morning's state and first start, and from each end of a shift."""
    (lengths, pay), days = _shells_of(rules, person), len(space.off)
    states = rules.contracts.states[rules.staff.contract[person]]
    for state in range(states):
        screen.onward[days, state, 0] = 0.0
    for day in range(days - 1, rules.staff.first_day[person] - 1, -1):
        starts, price = rules.calendar.starts[day], screen.hour[person, _span_of(rules, person, day), PRICE]
        (delay, latest), costs = _delay(rules, person, day), space.shells[day]
        for state in range(states):
            off, work = _after(rules, person, day, state, STAY), _after(rules, person, day, state, WORK)
            onward, from_end = screen.onward[day, state], screen.from_end[day, state]
            for end in range(len(from_end)):
                ready = np.uint64(max(0, min(end + delay, latest)))
                from_end[end] = np.inf if work < 0 else screen.onward[day + 1, work, ready]
            for i in range(0, starts, WIDTH):
                best = spread(costs, np.inf)
                for shell in range(0 if work < 0 else len(lengths)):
                    own = add(load(costs, shell * costs.shape[1] + i), spread(costs, price * pay[shell]))
                    best = lower(best, add(own, load(from_end, i + lengths[shell])))
                store(onward, i, best)
            onward[starts] = np.inf if off < 0 else space.off[day] + screen.onward[day + 1, off, 0]
            cheapest = onward[starts]
            for i in range(starts - 1, -1, -1):
                cheapest = onward[i] if onward[i] < cheapest else cheapest
                onward[i] = cheapest


@inner
def _reprice_hours(rules: Rules, person: int, space: Workspace, screen: Screen) -> bool:
    """Follow the best tour, and move the price of hours where they miss their limits. True if they nearly keep them."""
    (lengths, pay), unit = _shells_of(rules, person), rules.staff.unit[person]
    state, ready, paid, settled = rules.staff.first_state[person], _first_ready(rules, person), 0, True
    for day in range(rules.staff.first_day[person], len(space.off)):
        span, onward, starts = _span_of(rules, person, day), screen.onward[day, state], rules.calendar.starts[day]
        hour = screen.hour[person, span]
        if onward[ready] == np.inf or not unit:
            return True
        while ready < starts and onward[ready] == onward[ready + 1]:
            ready += 1
        best, chosen = np.inf, OFF
        for shell in range(len(lengths) if ready < starts else 0):
            cost = space.shells[day, shell, ready] + hour[PRICE] * pay[shell]
            cost += screen.from_end[day, state, ready + lengths[shell]]
            if cost < best:
                best, chosen = cost, shell
        delay, latest = _delay(rules, person, day)
        state = _after(rules, person, day, state, STAY if chosen == OFF else WORK)
        paid += 0 if chosen == OFF else pay[chosen]
        ready = 0 if chosen == OFF else max(0, min(ready + lengths[chosen] + delay, latest))
        if day + 1 == len(space.off) or _span_of(rules, person, day + 1) != span:
            limits, levels = rules.staff.week_limits[person, span], rules.staff.levels[person]
            least, most = limits[LEAST_UNITS] // levels * unit, limits[MOST_UNITS] // levels * unit
            miss = paid - (most if hour[PRICE] > 0 else least if hour[PRICE] < 0 else min(max(paid, least), most))
            if miss:
                stride = abs(hour[LAST_CHANGE]) * (1.5 if miss * hour[LAST_CHANGE] > 0 else 0.4)
                hour[LAST_CHANGE] = np.sign(miss) * min(max(stride, 0.005 * screen.reach), 1e3 * screen.reach)
                hour[NEXT_PRICE] = (
                    0.0 if hour[PRICE] * (hour[PRICE] + hour[LAST_CHANGE]) < 0 else hour[PRICE] + hour[LAST_CHANGE]
                )
            settled, paid = settled and abs(miss) <= pay[-1] // 2, 0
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
    """Find the cheapest tour through each shell, and shortlist the shells for which it costs less than `limit`."""
    (lengths, pay), first_day = _shells_of(rules, person), rules.staff.first_day[person]
    states = rules.contracts.states[rules.staff.contract[person]]
    so_far, to_end, through, stride = screen.so_far[0], screen.to_end, screen.through, screen.to_end.shape[1]
    so_far[:states], to_end[:states] = np.inf, np.inf
    so_far[rules.staff.first_state[person], _first_ready(rules, person) :] = 0.0
    for day in range(first_day, len(space.off)):
        starts, price = rules.calendar.starts[day], screen.hour[person, _span_of(rules, person, day), PRICE]
        from_end, tomorrow = screen.from_end[day], screen.so_far[(day - first_day + 1) % 2]
        for shell in range(len(lengths)):
            costs, length = space.shells[day, shell], lengths[shell]
            for i in range(0, len(costs), WIDTH):
                own, best = add(load(costs, i), spread(costs, price * pay[shell])), spread(costs, np.inf)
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
            for end in range(0 if work < 0 else rules.calendar.width[day] + 1):
                ready = np.uint64(max(0, min(end + delay, latest)))
                cost = to_end[state, end]
                tomorrow[work, ready] = cost if cost < tomorrow[work, ready] else tomorrow[work, ready]
        for row in tomorrow[:states]:
            cheapest = row[0]
            for i in range(latest + 1):
                cheapest = row[i] if row[i] < cheapest else cheapest
                row[i] = cheapest
        so_far, to_end[:states] = tomorrow, np.inf


@inner
def shortlist_shells(rules: Rules, person: int, roster: Roster, space: Workspace, screen: Screen) -> None:
    """Fill `screen.shells` with the promising part of `space.shells`, and with the person's present shifts."""
    first_day, first_state = rules.staff.first_day[person], rules.staff.first_state[person]
    for _ in range(_TRIES if roster.tour_cost[person] < np.inf else 4 * _TRIES):
        for hour in screen.hour[person]:
            hour[PRICE] = hour[NEXT_PRICE]
        _backwards(rules, person, space, screen)
        if _reprice_hours(rules, person, space, screen):
            break
    best = screen.onward[first_day, first_state, _first_ready(rules, person)]
    _forwards(rules, person, best + screen.reach, space, screen)
    for day in range(first_day, len(space.off)):
        shell, lane = roster.shell[person, day], roster.start[person, day] - rules.calendar.first_open[day]
        if shell != OFF and lane >= 0 and lane < rules.calendar.starts[day]:
            screen.shells[day, shell, lane] = space.shells[day, shell, lane]
