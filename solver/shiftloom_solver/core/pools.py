"""What outlives a solve: a few shells for each person and day, and a few cuts for each day and scenario.

Both pools have a fixed size. Nothing in them is trusted, so no event has to clear them: a shell is checked against
each new model, and a cut is kept as its prices, from which each new model derives a valid cut of its own.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from shiftloom_solver import params
from shiftloom_solver.model.model import Model
from shiftloom_solver.pricing.arrays import OFF, Floats, Ints, Mask, Roster


@dataclass
class ColumnPool:
    """The arrays are [slot, person, day]."""

    shell: Ints
    start: Ints
    age: Ints  # above POOL_OLDEST where the slot is empty

    @classmethod
    def empty(cls, model: Model) -> "ColumnPool":
        size = params.POOL_SLOTS, len(model.people), model.days
        return cls(np.full(size, OFF), np.zeros(size, dtype=np.int64), np.full(size, params.POOL_OLDEST + 1))

    @property
    def filled(self) -> Mask:
        return self.age <= params.POOL_OLDEST

    def carried_to(self, model: Model, now: Ints, before: Ints) -> "ColumnPool":
        """A copy in which person `now[n]` has the columns of `before[n]`, less those that the model cannot name."""
        pool = ColumnPool.empty(model)
        pool.shell[:, now], pool.start[:, now] = self.shell[:, before], self.start[:, before]
        pool.age[:, now] = self.age[:, before]
        unknown = ~names_a_shell(model, pool.shell, pool.start)
        pool.shell[unknown], pool.age[unknown] = OFF, params.POOL_OLDEST + 1
        return pool

    def grow_older(self, days: Mask) -> None:
        self.age[:, :, days] += 1

    def add(self, roster: Roster, wanted: Mask) -> None:
        """Keep the roster's shells where `wanted` [person, day]. A new one takes the place of the oldest."""
        known = self.filled & (self.shell == roster.shell) & ((self.start == roster.start) | (roster.shell == OFF))
        slot = np.where(known.any(axis=0), known.argmax(axis=0), self.age.argmax(axis=0))
        place = slot[wanted], *np.nonzero(wanted)
        self.shell[place], self.start[place], self.age[place] = roster.shell[wanted], roster.start[wanted], 0


def names_a_shell(model: Model, shell: Ints, start: Ints) -> Mask:
    """Whether each [..., person, day] is a day off, or a kind of shell of that person's graph starting on that day."""
    first, starts = model.rules.calendar.first_open, model.rules.calendar.starts
    kinds = model.rules.graphs.shells[model.rules.staff.graph[:, None]]
    return np.asarray((shell == OFF) | ((shell < kinds) & (first <= start) & (start < first + starts)))


@dataclass
class CutPool:
    """A layer holds at most one cut for each day and scenario. The first layer holds the most useful ones."""

    prices: NDArray[np.float32]  # [layer, scenario, row, period]
    filled: Mask  # [layer, scenario, day]

    @classmethod
    def empty(cls, model: Model) -> "CutPool":
        cells = model.penalties.base
        layers = int(np.clip(params.POOL_CUT_BYTES // (4 * cells.size), 1, params.POOL_CUTS))
        return cls(np.zeros((layers, *cells.shape), np.float32), np.zeros((layers, len(cells), model.days), bool))

    def carried_to(self, model: Model) -> "CutPool":
        """A copy for `model`. A scenario that is new on its day borrows the prices of another."""
        pool, jobs = CutPool.empty(model), model.rows.letters.jobs
        layers = min(len(pool.prices), len(self.prices))
        rows = slice(None) if pool.prices.shape[2] == self.prices.shape[2] else slice(jobs)
        for day in range(model.days):
            if len(known := np.flatnonzero(self.filled[0, :, day])):
                wanted = np.flatnonzero(model.forecast.weight[:, day])
                source = np.where(np.isin(wanted, known), wanted, known[np.arange(len(wanted)) % len(known)])
                periods = slice(*np.searchsorted(model.timeline.day_of, [day, day + 1]).tolist())
                pool.prices[:layers, wanted, rows, periods] = self.prices[:layers, source, rows, periods]
                pool.filled[:layers, wanted, day] = self.filled[:layers, source, day]
        return pool

    def replace(self, scenario: int, days: range, periods: slice, cuts: list[Floats]) -> None:
        """Keep the first few of `cuts`, each [row, period of `periods`], in place of what those days had."""
        kept = cuts[: len(self.prices)]
        self.prices[: len(kept), scenario, :, periods] = kept
        self.filled[:, scenario, days] = np.arange(len(self.prices))[:, None] < len(kept)

    def put_first(self, model: Model, multipliers: Floats) -> None:
        """Make the multipliers [scenario, row, period] of a whole horizon its first layer."""
        self.prices[0], self.filled[0] = multipliers, model.forecast.weight > 0
