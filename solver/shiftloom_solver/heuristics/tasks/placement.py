"""Place tasks where the relaxation starts them, and improve on that by local search.

A short descent judges each move. The horizon is in parts, as `rounding.py` explains, and each keeps its own best.
"""

from collections.abc import Iterator
from copy import deepcopy

import numpy as np

from shiftloom_solver import params
from shiftloom_solver.core.search import Search
from shiftloom_solver.heuristics.descent import Descent
from shiftloom_solver.heuristics.rounding import Found, Rounding
from shiftloom_solver.lagrangian.relaxation import Relaxation, relax_for_master
from shiftloom_solver.model.tasks import UNDONE, Tasks
from shiftloom_solver.pricing.arrays import Floats, Ints, Mask


def place_tasks(search: Search) -> None:
    """For days that are too large for a master: settle the tasks again and again, and keep the best of each day."""
    relaxation, placement, noise = relax_for_master(search), Placement(Rounding(search, by_day=True)), 0.0
    while not search.budget.over and search.budget.spent < params.LAST_SETTLING:
        placement.round(*_settle_by_multipliers(relaxation, 0.6, noise), params.ROUNDING_SWEEPS)
        relaxation.run(0.2, params.MASTER_WARMING_SWEEPS // 2)
        placement.improve(0.12)
        noise = params.DIVE_NOISE
    placement.improve(1.0)


def surest_tasks(noisy: Floats, sureness: Floats, days: Ints, unsettled: Mask) -> Iterator[int]:
    """The tasks to settle next: the surest of each day, and any that is nearly sure. `noisy` shares give the order."""
    taken = set[int]()
    for task in np.argsort(-noisy.max(axis=1), kind="stable").tolist():
        if unsettled[task] and sureness[task] >= params.NEARLY_WHOLE:
            yield task
        elif unsettled[task] and days[task] not in taken:
            taken.add(days[task])
            yield task


def _settle_by_multipliers(relaxation: Relaxation, share: float, noise: float) -> tuple[Floats, Floats]:
    """Steer a copy of the relaxation to one start for each task. Return its multipliers, and its tasks' shares."""
    search = relaxation.search
    relaxation = deepcopy(relaxation, {id(own): own for own in (search, search.model, search.model.tasks)})
    prices = relaxation.tasks
    assert prices is not None
    shares, day_of = prices.shares(relaxation.priced), search.model.timeline.day_of
    settled = np.zeros(len(shares), dtype=bool)
    steps = int(np.bincount(day_of[shares.argmax(axis=1)]).max()) + 1
    for step in range(steps):
        noisy = shares * (1 + noise * search.random.random(shares.shape))
        for task in surest_tasks(noisy, shares.max(axis=1), day_of[noisy.argmax(axis=1)], ~settled):
            settled[task], prices.bias[task] = True, -params.SETTLING_BIAS * search.model.scale
            prices.bias[task, noisy[task].argmax()] = 0
        for _ in search.budget.phase("diving", share / (steps - share * step), params.SETTLING_SWEEPS):
            relaxation.sweep()
            shares += 0.2 * (prices.shares(relaxation.priced) - shares)
        if settled.all():
            break
    return relaxation.priced.multipliers, shares


def likeliest_starts(tasks: Tasks, shares: Floats) -> Ints:
    """Round `shares` [task, period] to a start for each task, in an order that precedence allows."""
    starts, periods = tasks.settled.copy(), np.arange(shares.shape[1])
    for task in tasks.order:
        ends = [np.inf if starts[n] == UNDONE else starts[n] + tasks.length[n] for n in tasks.after[task]]
        allowed = tasks.possible[task] & (periods >= max(ends, default=0))
        if allowed.any() and shares[task].sum() >= 0.5:
            starts[task] = np.where(allowed, shares[task], -1).argmax()
    return starts


class Placement:
    """The best starts so far, with the roster that goes with them."""

    def __init__(self, rounding: Rounding) -> None:
        self.rounding, self.search, self.tasks = rounding, rounding.search, rounding.model.tasks
        self.starts = self.tasks.settled.copy()
        self.best = rounding.fresh(self.search.best, self.search.multipliers)
        self.chance = np.zeros((len(self.tasks), len(rounding.part_of) + 1))  # of trying each start; UNDONE is last

    def round(self, multipliers: Floats, shares: Floats, sweeps: int) -> None:
        """Round a relaxation. `shares` [task, period] is how much of each task it starts when."""
        tasks, rounding, starts = self.tasks, self.rounding, likeliest_starts(self.tasks, shares)
        near = np.roll(shares, 1, axis=1) + np.roll(shares, -1, axis=1)
        anywhere = params.MOVE_ELSEWHERE / np.maximum(tasks.possible.sum(axis=1, keepdims=True), 1)
        undone = (1 - shares.sum(axis=1)).clip(1e-4) * tasks.possible.any(axis=1)
        self.chance += np.column_stack([(shares + 0.05 * near + anywhere) * tasks.possible, undone])
        soft = self.search.random.uniform(*params.ROUNDING_SOFTEST)
        start = rounding.fresh(self.best.roster, multipliers)
        found = rounding.descend(start, starts, sweeps, (soft, params.ROUNDING_STIFFENING * soft))
        self._merge(starts, found)
        Descent(self.search, self.best.roster.copy()).polish()

    def improve(self, share: float) -> None:
        """For a share of the limit that is left. Moves in different parts of the horizon are tried together."""
        budget = self.search.budget
        until = budget.spent + share * (1 - budget.spent)
        while budget.spent < until and not budget.over and self.best.costs.max() < np.inf:
            old, starts = self.starts.copy(), self._moved()
            self._merge(starts, self.rounding.descend(self.best, starts, params.MOVE_SWEEPS, params.MOVE_STIFFNESS))
            moved = np.flatnonzero(old != starts)
            self.chance[moved, np.where(self.starts == old, starts, old)[moved]] *= params.MOVE_FAILED

    def _merge(self, starts: Ints, found: Found) -> None:
        """Take the parts in which `found` is no worse. Parts between which a task moves go together."""
        tasks, part_of = self.tasks, self.rounding.part_of
        if found.costs.max() == np.inf:
            return
        where = part_of[np.where(starts == UNDONE, self.starts, starts)]
        label = np.arange(self.rounding.parts)
        for task in np.flatnonzero((starts != self.starts) & (self.starts != UNDONE)):
            label[label == label[part_of[self.starts[task]]]] = label[where[task]]
        each = [label == own for own in np.unique(label)]
        for parts in [*each, *each, label >= 0]:  # twice, as one change can make room for another
            merged = np.where(parts[where], starts, self.starts)
            undone = tasks.undone_cost @ (1.0 * (merged == UNDONE) - (self.starts == UNDONE))
            if (found.costs - self.best.costs)[parts].sum() + undone <= 0 and not len(tasks.too_early(merged)):
                self.starts = merged
                self.rounding.take(self.best, found, parts)
        self.search.offer(self.best.roster)

    def _moved(self) -> Ints:
        """The starts, after a move or two in each part."""
        random, part_of, starts = self.search.random, self.rounding.part_of, self.starts.copy()
        chance = self.chance.copy()
        chance[np.arange(len(starts)), starts] = 0
        options = np.flatnonzero(chance > 1e-12)
        order = options[np.argsort(random.exponential(size=len(options)) / chance.flat[options])][: 30 * len(starts)]
        room = 1 + (random.random(self.rounding.parts) < params.MOVE_TWO_AT_ONCE)
        for task, start in (divmod(option, chance.shape[1]) for option in order.tolist()):
            start = UNDONE if start == len(part_of) else start
            parts = sorted({int(part_of[when]) for when in (start, starts[task]) if when != UNDONE})
            if starts[task] == self.starts[task] and room[parts].all():
                moved = self._with_neighbours(starts, task, start, parts)
                if not len(self.tasks.too_early(moved)):
                    starts = moved
                    room[parts] -= 1
        return starts

    def _with_neighbours(self, starts: Ints, task: int, start: int, parts: list[int]) -> Ints:
        """Move a task, and within the same parts those next to it that would be out of order."""
        tasks, starts, periods = self.tasks, starts.copy(), np.arange(len(self.rounding.part_of))
        starts[task] = start
        for other in (*tasks.after[task], *tasks.before[task]) if start != UNDONE else ():
            earlier = other in tasks.after[task]
            fits = periods + tasks.length[other] <= start if earlier else periods >= start + tasks.length[task]
            if starts[other] != UNDONE and not fits[starts[other]] and self.rounding.part_of[starts[other]] in parts:
                chance = self.chance[other, :-1] * fits * np.isin(self.rounding.part_of, parts)
                if chance.any():
                    starts[other] = self.search.random.choice(periods, p=chance / chance.sum())
        return starts
