"""Price one person: every shell, then the tour, then each shift's filling."""

import numpy as np

from shiftloom_solver.pricing.arrays import (
    ADAPT,
    ANY_SHIFT,
    DAY_OFF,
    FIRST_END,
    FIRST_START,
    FREE,
    HEADS,
    JOB,
    KEEP,
    LAST_END,
    LAST_START,
    OFF,
    PERSONAL,
    PUBLISHED_END,
    PUBLISHED_SHIFT,
    PUBLISHED_START,
    Ints,
    Prices,
    Roster,
    Rules,
    Screen,
    Values,
    Workspace,
)
from shiftloom_solver.pricing.compiled import inline, inner
from shiftloom_solver.pricing.cycles import cheapest_tour
from shiftloom_solver.pricing.screen import shortlist_shells
from shiftloom_solver.pricing.shifts import evaluate, load_leaves, trace
from shiftloom_solver.pricing.tours import has_weekly_rest, list_options

_CROWD = 150  # With more options a day than this, a shortlist costs less than it saves.


@inline
def shell_length(rules: Rules, person: int, shell: int) -> int:
    return 0 if shell == OFF else rules.graphs.shell_length[rules.staff.graph[person], shell]


@inline
def shell_cost(rules: Rules, person: int, day: int, shell: int, start: int) -> float:
    """What a shell or a day off costs a person, whatever fills it."""
    graph, costs = rules.staff.graph[person], rules.staff.day_cost[person, day]
    limits = rules.staff.day_limits[person, day]
    if shell == OFF:
        return costs[DAY_OFF]  # type: ignore[no-any-return]
    end = start + rules.graphs.shell_length[graph, shell]
    if not (limits[FIRST_START] <= start <= limits[LAST_START] and limits[FIRST_END] <= end <= limits[LAST_END]):
        return np.inf
    kept = costs[PUBLISHED_SHIFT] if start == limits[PUBLISHED_START] and end == limits[PUBLISHED_END] else 0.0
    wages = rules.staff.shell_pay[person, day, shell]
    return rules.graphs.shell_cost[graph, shell, start] + wages + costs[ANY_SHIFT] + kept  # type: ignore[no-any-return]


@inner
def _cost_shells(rules: Rules, person: int, day: int, shells: Values) -> None:
    """Put the `shell_cost` of each of a day's shells in `shells`."""
    graphs, graph, limits = rules.graphs, rules.staff.graph[person], rules.staff.day_limits[person, day]
    first, starts, kept = rules.calendar.first_open[day], rules.calendar.starts[day], limits[PUBLISHED_START]
    for shell in range(graphs.shells[graph]):
        costs, allowed, length = (
            shells[shell],
            graphs.shell_cost[graph, shell, first:],
            graphs.shell_length[graph, shell],
        )
        fixed = rules.staff.shell_pay[person, day, shell] + rules.staff.day_cost[person, day, ANY_SHIFT]
        low = max(limits[FIRST_START], limits[FIRST_END] - length) - first
        high = min(limits[LAST_START], limits[LAST_END] - length) - first
        for i in range(starts):
            costs[i] = allowed[i] + (fixed if (low <= i) & (i <= high) else np.inf)
        if limits[PUBLISHED_END] - kept == length and first <= kept and kept < first + starts:
            costs[kept - first] += rules.staff.day_cost[person, day, PUBLISHED_SHIFT]


@inner
def price_shells(rules: Rules, prices: Prices, person: int, day: int, space: Workspace) -> None:
    """Put the expected cost of each of a day's shells, filled as cheaply as can be, in `space.shells`."""
    graphs, graph, limits = rules.graphs, rules.staff.graph[person], rules.staff.day_limits[person, day]
    first, starts, width = rules.calendar.first_open[day], rules.calendar.starts[day], rules.calendar.width[day]
    space.off[day] = rules.staff.day_cost[person, day, DAY_OFF]
    _cost_shells(rules, person, day, space.shells[day])
    if limits[FIRST_START] > min(limits[LAST_START], first + starts - 1):
        return
    for scenario in range(rules.calendar.scenarios[day]):
        weight = rules.calendar.weight[scenario, day]
        if weight == 0:
            continue
        load_leaves(rules, person, day, prices, scenario, range(first, first + width), space.values)
        evaluate(graphs, graph, range(first, first + width), space.values)
        for shell in range(graphs.shells[graph]):
            costs, filled = space.shells[day, shell], space.values[graphs.shell_node[graph, shell]]
            for i in range(min(starts, width - graphs.shell_length[graph, shell] + 1)):
                costs[i] += weight * filled[i]


@inner
def fill_shift(rules: Rules, prices: Prices, person: int, day: int, scenarios: range, space: Workspace) -> float:
    """Fill the shell that `space.tour` has on a day, in each of `scenarios`. Return its expected cost, cover apart."""
    graph, shell, start = rules.staff.graph[person], space.tour.shell[0, day], space.tour.start[0, day]
    cost = shell_cost(rules, person, day, shell, start)
    if shell == OFF:
        return cost
    span, root = range(start, start + shell_length(rules, person, shell)), rules.graphs.shell_node[graph, shell]
    letter_cost = rules.staff.letter_cost[person]
    for scenario in scenarios:
        word = space.tour.word[0, day, scenario]
        load_leaves(rules, person, day, prices, scenario, span, space.values)
        evaluate(rules.graphs, graph, span, space.values)
        if space.values[root, 0] == np.inf:
            return np.inf
        filling = trace(rules.graphs, graph, root, space.values, space.stack, word)
        for i in range(span.stop - start):
            filling += letter_cost[word[i], start + i]
        cost += rules.calendar.weight[scenario, day] * filling
    return cost


@inner
def cover_value(rules: Rules, prices: Prices, person: int, day: int, roster: Roster, row: int) -> float:
    """What the cover of the shift in `roster[row, day]` is expected to be worth."""
    total, start, rows = 0.0, roster.start[row, day], rules.graphs.rows[rules.staff.role[person, day]]
    for scenario in range(rules.calendar.scenarios[day]):
        value, word, cell = 0.0, roster.word[row, day, scenario], prices.cell[scenario]
        for i in range(shell_length(rules, person, roster.shell[row, day])):
            value += cell[rows[word[i], JOB], start + i] + cell[rows[word[i], HEADS], start + i]
            for side in range(PERSONAL, rows.shape[1]):
                value += cell[rows[word[i], side], start + i]
        total += rules.calendar.weight[scenario, day] * value
    return total


@inner
def copy_shift(source: Roster, row: int, target: Roster, into: int, day: int) -> None:
    target.shell[into, day], target.start[into, day] = source.shell[row, day], source.start[row, day]
    target.cost[into, day] = source.cost[row, day]
    for scenario in range(source.word.shape[2]):
        word, copy = source.word[row, day, scenario], target.word[into, day, scenario]
        for i in range(len(word)):
            copy[i] = word[i]


@inner
def take_tour(tour: Roster, roster: Roster, person: int) -> None:
    roster.tour_cost[person] = tour.tour_cost[0]
    for day in range(roster.shell.shape[1]):
        copy_shift(tour, 0, roster, person, day)


@inner
def _offer_only(rules: Rules, person: int, day: int, roster: Roster, space: Workspace) -> None:
    """Leave the roster's own shell as the day's only choice, or no choice at all if it is not legal."""
    for shell in range(rules.graphs.shells[rules.staff.graph[person]]):
        costs = space.shells[day, shell]
        for i in range(len(costs)):
            costs[i] = np.inf
    shell, legal = roster.shell[person, day], roster.cost[person, day] < np.inf
    space.off[day] = 0.0 if legal and shell == OFF else np.inf
    if legal and shell != OFF:
        space.shells[day, shell, roster.start[person, day] - rules.calendar.first_open[day]] = 0.0


@inner
def _join(rules: Rules, person: int, roster: Roster, free: int, space: Workspace, screen: Screen | None) -> float:
    """The cheapest tour over a shortlist, if the person needs one and it holds a tour, or else over every shell."""
    if screen is not None:  # noqa: SIM102 (Numba drops the branch only for this very test)
        if free > 1 and not has_weekly_rest(rules, person):
            if not screen.crowded[person]:
                if list_options(rules, person, space.shells, space.tables) <= _CROWD * free:
                    return cheapest_tour(rules, person, space)
                screen.crowded[person] = True
            shortlist_shells(rules, person, roster, space, screen)
            list_options(rules, person, screen.shells, space.tables)
            cost = cheapest_tour(rules, person, space)
            if cost < np.inf:
                return cost
    list_options(rules, person, space.shells, space.tables)
    return cheapest_tour(rules, person, space)


@inner
def price_person(rules: Rules, prices: Prices, person: int, roster: Roster, modes: Ints, space: Workspace) -> float:
    """Put in `space.tour` the cheapest tour that differs from `roster`'s only as each day's mode allows.

    Return what its FREE days, hours and weekends cost less their cover's value, or `inf` if no tour is legal.
    """
    first_day, free = rules.staff.first_day[person], 0
    for day in range(first_day, len(modes)):
        if modes[day] == FREE:
            price_shells(rules, prices, person, day, space)
            free += 1
        else:
            _offer_only(rules, person, day, roster, space)
    cost = _join(rules, person, roster, free, space, space.screen)
    if cost == np.inf:
        return cost
    for day in range(len(modes)):
        if modes[day] != FREE and day >= first_day:
            copy_shift(roster, person, space.tour, 0, day)
        if day < first_day:
            space.tour.cost[0, day] = 0.0
        elif modes[day] != KEEP and (modes[day] != ADAPT or rules.calendar.scenarios[day] > 1):
            scenarios = range(1 if modes[day] == ADAPT else 0, rules.calendar.scenarios[day])
            space.tour.cost[0, day] = fill_shift(rules, prices, person, day, scenarios, space)
            if space.tour.cost[0, day] == np.inf:
                return np.inf
    return cost
