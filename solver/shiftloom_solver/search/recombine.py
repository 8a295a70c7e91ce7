"""A restricted master over one day's column pool: the moves that take several people at once."""

from typing import NamedTuple

import numpy as np

from shiftloom_solver.master.lp import Program
from shiftloom_solver.model.model import Model
from shiftloom_solver.pricing.arrays import KEEP, OFF, Floats, Ints, Roster
from shiftloom_solver.pricing.calls import price_tours
from shiftloom_solver.pricing.cover import cover_costs
from shiftloom_solver.search.pool import Pool
from shiftloom_solver.search.state import Search

COLUMNS = 70  # in one master, those of least reduced cost
NODES = 20
DEAREST = 12  # of `Model.scale`; a column with a higher reduced cost leaves the pool
_STEPS = 3  # of cover each way that are priced exactly


class _Swap(NamedTuple):
    """One person takes a column in place of their shift."""

    slot: int
    person: int
    cost: float
    cells: Ints  # flat
    change: Floats


def recombine(search: Search, pool: Pool, day: int, share: float) -> None:
    """Offer the search the best mix of the day's columns, with every other day as it is."""
    model, budget, best = search.model, search.budget, search.best
    trials = [_trial(search, slot, held[:, day], day) for slot, held in zip(pool.slots, pool.held, strict=True)]
    dearer = np.array([t.cost[:, day] + t.tour_cost for t in trials]) - (best.cost[:, day] + best.tour_cost)
    cells, present = [_cells(model, trial, day) for trial in trials], _cells(model, best, day)
    worth = (search.multipliers * model.penalties.weight[:, None]).ravel()
    reduced = dearer - np.array([worth[own].sum(axis=1) for own in cells]) + worth[present].sum(axis=1)
    pool.drop_dear(day, np.where(dearer < np.inf, reduced, 0), DEAREST * model.scale)
    reduced[[(own == present).all(axis=1) for own in cells]] = np.inf
    chosen = [divmod(int(n), len(model.people)) for n in np.argsort(reduced, axis=None, kind="stable")[:COLUMNS]]
    swaps = [
        _Swap(slot, person, dearer[slot, person], *_difference(model, cells[slot][person], present[person]))
        for slot, person in chosen
        if reduced[slot, person] <= DEAREST * model.scale
    ]
    if not swaps:
        return
    deadline = budget.seconds + share * budget.seconds_left
    found = _master(model, model.cover(best), swaps).solve(
        lambda: budget.over or budget.seconds > deadline, nodes=NODES
    )
    if found:
        roster = best.copy()
        for swap in (swap for swap, value in zip(swaps, found.values, strict=False) if value > 0.5):
            roster.take(swap.person, trials[swap.slot], swap.person)
        search.offer(roster)


def _trial(search: Search, slot: Roster, held: np.ndarray, day: int) -> Roster:
    """The best roster with a slot's columns on `day`. `tour_cost` is `inf` where the other days forbid that."""
    model, trial, people = search.model, search.best.copy(), np.flatnonzero(held)
    for field in ("shell", "start", "word", "cost"):
        getattr(trial, field)[people, day] = getattr(slot, field)[people, day]
    trial.tour_cost[:] = np.inf
    people = people[model.rules.staff.opening[people, 0] <= day]
    price_tours(model.rules, model.prices(), people, trial, model.modes(KEEP), search.space, np.empty(len(people)))
    return trial


def _cells(model: Model, roster: Roster, day: int) -> Ints:
    """[person, n]: the flat cells that each shift covers, padded with a cell of the row `none`."""
    scenarios, rows, periods = model.penalties.base.shape
    shell, offset = roster.shell[:, day], np.arange(roster.word.shape[3])
    length = np.where(shell == OFF, 0, model.rules.graphs.shell[model.rules.staff.kind[:, 0], shell, 0])
    row = model.rows.of_letter[roster.word[:, day]]
    cell = (np.arange(scenarios)[:, None, None] * rows + row) * periods + (roster.start[:, day, None] + offset)[
        :, None, :, None
    ]
    inside = (offset < length[:, None])[:, None, :, None] & (row != model.rows.none)
    return np.asarray(np.where(inside, cell, model.rows.none * periods)).reshape(len(shell), -1)


def _difference(model: Model, new: Ints, old: Ints) -> tuple[Ints, Floats]:
    padding = model.rows.none * model.timeline.periods
    gained, lost = (set(cells.tolist()) - {padding} for cells in (new, old))
    more, fewer = sorted(gained - lost), sorted(lost - gained)
    return np.array(more + fewer, dtype=np.int64), np.repeat([1.0, -1.0], [len(more), len(fewer)])


def _master(model: Model, cover: Floats, swaps: list[_Swap]) -> Program:
    """Its first columns are the swaps. Each cell that they touch pays for its change in cover, step by step."""
    program, touched = Program(integer=True), np.unique(np.concatenate([swap.cells for swap in swaps]))
    rows = {cell: program.add_row(0, 0) for cell in touched.tolist()}
    one_each = {person: program.add_row(high=1) for person in sorted({swap.person for swap in swaps})}
    for swap in swaps:
        terms = [(rows[cell], change) for cell, change in zip(swap.cells.tolist(), swap.change, strict=True)]
        program.add_column(swap.cost, high=1, terms=[*terms, (one_each[swap.person], 1)], integer=True)
    costs = np.empty((2 * _STEPS + 1, *cover.shape))
    for step, out in enumerate(costs, -_STEPS):
        cover_costs(model.penalties, cover + step, out)
    costs *= model.penalties.weight[:, None]
    is_task = np.isin(touched // cover.shape[2] % cover.shape[1], np.arange(len(model.rows))[model.tasks.rows])
    slopes = np.diff(costs.reshape(len(costs), -1)[:, touched], axis=0).T
    for cell, own in zip(touched[~is_task].tolist(), slopes[~is_task].tolist(), strict=True):
        for sign, steps in ((1, own[_STEPS:]), (-1, own[_STEPS - 1 :: -1])):
            for slope in (slope for slope in steps if abs(slope - steps[-1]) > 1e-9):
                program.add_column(sign * slope, high=1, terms=[(rows[cell], -sign)])
            program.add_column(sign * steps[-1], terms=[(rows[cell], -sign)])
    return program
