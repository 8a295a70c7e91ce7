"""The wage cap as a row of the master in each week, with which a tree can prove a small problem's optimum."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from shiftloom_solver.colgen.columns import Atoms, Count, Limit
from shiftloom_solver.core.search import Search
from shiftloom_solver.model.wage_cap import ROUNDING


def with_a_graph_for_each_group(search: Search) -> Search:
    """The same search, with the same best roster. A shell's atom then tells whose it is, and so what it pays."""
    model = search.model
    graphs, staff = model.rules.graphs, model.rules.staff
    sources, number = staff.graph[[group[0] for group in model.groups]], np.zeros_like(staff.graph)
    for n, group in enumerate(model.groups):
        number[group] = n
    copies = graphs._replace(**{name: getattr(graphs, name)[sources] for name in graphs._fields if name != "rows"})
    rules = model.rules._replace(graphs=copies, staff=staff._replace(graph=number))
    other = search.on(replace(model, rules=rules, shapes=[model.shapes[n] for n in sources]))
    other.best = search.best
    return other


def wage_rows(atoms: Atoms) -> Iterator[Limit]:
    """For a model in which people with different wages have different graphs."""
    model = atoms.model
    if model.wage_cap is None:
        return
    graphs, day_of = model.rules.graphs, model.timeline.day_of
    wages = np.zeros((len(graphs.shells), model.days))
    wages[model.rules.staff.graph] = model.wages
    pay = graphs.shell_paid[:, :, None] * wages[:, None, day_of] * np.isfinite(graphs.shell_cost)
    for week, left in enumerate(model.wage_cap.left.tolist()):
        paid = (pay > 0) & (model.week_of[day_of] == week)
        yield Limit(Count(("wages", week), None, atoms.shell[paid], pay[paid]), high=left + ROUNDING / 2)
