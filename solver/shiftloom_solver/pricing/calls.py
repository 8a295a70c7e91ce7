"""The pricing kernels that Python calls."""

import numpy as np

from shiftloom_solver.pricing.arrays import OFF, Floats, Ints, Prices, Roster, Rules, Workspace
from shiftloom_solver.pricing.compiled import kernel
from shiftloom_solver.pricing.cycles import cheapest_tour
from shiftloom_solver.pricing.person import price_person, price_shells, shell_cost, shell_length, take_tour
from shiftloom_solver.pricing.references import ref
from shiftloom_solver.pricing.shifts import evaluate, trace
from shiftloom_solver.pricing.tours import list_options


@kernel
def price_tours(
    rules: Rules, prices: Prices, people: Ints, roster: Roster, modes: Ints, space: Workspace, out: Floats
) -> None:
    """Give each of `people` their cheapest tour within `modes` [person, day], and put its priced cost in `out`.

    Where no tour is legal the cost is `inf`, and the roster is left alone.
    """
    rules, prices, roster, space = ref(rules), ref(prices), ref(roster), ref(space)
    for n in range(len(people)):
        person = people[n]
        out[n] = price_person(rules, prices, person, roster, modes[person], space)
        if out[n] < np.inf:
            take_tour(space.tour, roster, person)


@kernel
def price_days(rules: Rules, prices: Prices, person: int, days: Ints, space: Workspace) -> None:
    """Put a person's expected cost of every shell on `days` in `space.shells`, and of a day off in `space.off`."""
    rules, prices, space = ref(rules), ref(prices), ref(space)
    for day in days:
        price_shells(rules, prices, person, day, space)


@kernel
def join_shells(rules: Rules, person: int, space: Workspace) -> float:
    """Put the cheapest tour over `space.shells` and `space.off` in `space.tour`, unfilled, and return its cost."""
    rules, space = ref(rules), ref(space)
    list_options(rules, person, space.shells, space.tables)
    return cheapest_tour(rules, person, space)


@kernel
def cost_shifts(rules: Rules, people: Ints, roster: Roster, space: Workspace) -> None:
    """Set `roster.cost` from its shells and words: `inf` for a shift or a day off that is not legal.

    Row n of the roster is worked by `people[n]`.
    """
    rules = ref(rules)
    values, graphs = space.values, rules.graphs
    for row in range(len(people)):
        person = people[row]
        graph, letter_cost = rules.staff.graph[person], rules.staff.letter_cost[person]
        for day in range(roster.shell.shape[1]):
            shell, start = roster.shell[row, day], roster.start[row, day]
            cost, length = shell_cost(rules, person, day, shell, start), shell_length(rules, person, shell)
            for scenario in range(rules.calendar.scenarios[day]):
                if shell == OFF or cost == np.inf:
                    break
                word, root = roster.word[row, day, scenario], graphs.shell_node[graph, shell]
                for letter in range(len(letter_cost)):
                    for i in range(length):
                        values[letter, i] = 0.0 if word[i] == letter else np.inf
                evaluate(graphs, graph, range(start, start + length), values)
                filling = trace(graphs, graph, root, values, space.stack, word) if values[root, 0] < np.inf else np.inf
                for i in range(length):
                    filling += letter_cost[word[i], start + i]
                cost += rules.calendar.weight[scenario, day] * filling if filling < np.inf else np.inf
            roster.cost[row, day] = cost


@kernel
def add_cover(rules: Rules, people: Ints, roster: Roster, cover: Floats) -> None:
    """Add the roster's shifts to `cover` [scenario, row, period]. Row n of the roster is worked by `people[n]`."""
    rules = ref(rules)
    for row in range(len(people)):
        for day in range(roster.shell.shape[1]):
            start, rows = roster.start[row, day], rules.graphs.rows[rules.staff.role[people[row], day]]
            for scenario in range(rules.calendar.scenarios[day]):
                for i in range(shell_length(rules, people[row], roster.shell[row, day])):
                    for covered in rows[roster.word[row, day, scenario, i]]:
                        cover[scenario, covered, start + i] += 1
