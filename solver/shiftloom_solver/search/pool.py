"""The column pool: for each day, a few shifts that each person was priced at, kept from one solve to the next."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from shiftloom_solver.model.model import Model
from shiftloom_solver.model.published import recost
from shiftloom_solver.pricing.arrays import OFF, Floats, Ints, Roster

SLOTS = 6  # for each person and day
OLDEST = 20  # solves of its day since a column was last priced

Mask = NDArray[np.bool_]


@dataclass
class Pool:
    """Each slot is a roster, of which only some shifts are columns. Slot 0 is the last solve's own roster."""

    names: list[str]
    slots: list[Roster]
    age: Ints  # [slot, person, day]; past OLDEST where there is no column

    @classmethod
    def empty(cls, model: Model) -> "Pool":
        age = np.full((SLOTS, len(model.people), model.days), OLDEST + 1)
        return cls([person.name for person in model.people], [model.roster() for _ in range(SLOTS)], age)

    @property
    def held(self) -> Mask:
        return self.age <= OLDEST

    def carried_to(self, model: Model) -> "Pool":
        """A copy for the people of `model`. Its columns are well formed there, but may not be legal."""
        pool, number = Pool.empty(model), {name: n for n, name in enumerate(self.names)}
        if pool.slots[0].word.shape[3] != self.slots[0].word.shape[3]:
            return pool
        kept = np.array([n for n, name in enumerate(pool.names) if name in number], dtype=np.int64)
        theirs = np.array([number[pool.names[n]] for n in kept], dtype=np.int64)
        lanes = np.arange(len(model.forecast.weight)) % self.slots[0].word.shape[2]
        graph = model.rules.staff.kind[:, :1]
        pool.age[:, kept] = self.age[:, theirs]
        for slot, old, age in zip(pool.slots, self.slots, pool.age, strict=True):
            slot.take(kept, old._replace(word=old.word[:, :, lanes]), theirs)
            unknown = slot.shell >= model.rules.graphs.size[graph, 2]
            slot.shell[unknown], age[unknown] = OFF, OLDEST + 1
        return pool

    def reprice(self, model: Model, days: Mask) -> int:
        """Cost the columns of `days` in `model`, a solve older, and drop the illegal ones. Return how many are left."""
        self.age[:, :, days] += 1
        for slot, age in zip(self.slots, self.age, strict=True):
            wanted = days & (age <= OLDEST)
            costs = recost(model, slot._replace(shell=np.where(wanted, slot.shell, OFF), cost=np.zeros(age.shape))).cost
            slot.cost[wanted] = costs[wanted]
            age[wanted & (costs == np.inf)] = OLDEST + 1
        return int(self.held[:, :, days].sum())

    def add(self, roster: Roster, wanted: Mask) -> None:
        """Keep the roster's shifts where `wanted` [person, day], each in place of the oldest column there."""
        new = wanted & (roster.cost < np.inf)
        for slot, age in zip(self.slots, self.age, strict=True):
            people, days = np.nonzero(
                new & (age <= OLDEST) & (slot.shell == roster.shell) & (slot.start == roster.start)
            )
            same = (slot.word[people, days] == roster.word[people, days]).all(axis=(1, 2))
            age[people[same], days[same]], new[people[same], days[same]] = 0, False
        turn = np.roll(np.arange(1, SLOTS), int(new.sum()))  # among columns of one age, no slot is always the one to go
        oldest = turn[self.age[turn].argmax(axis=0)]
        for number in turn.tolist():
            self._put(number, roster, new & (oldest == number))

    def remember(self, roster: Roster) -> None:
        self._put(0, roster, np.ones_like(roster.shell, dtype=bool))

    def _put(self, number: int, roster: Roster, where: Mask) -> None:
        for field in ("shell", "start", "word", "cost"):
            getattr(self.slots[number], field)[where] = getattr(roster, field)[where]
        self.age[number, where] = 0

    def drop_dear(self, day: int, reduced_costs: Floats, limit: float) -> None:
        """`reduced_costs` is [slot, person]."""
        self.age[:, :, day][reduced_costs > limit] = OLDEST + 1

    def restore_recourse(self, roster: Roster) -> Mask:
        """Give shifts whose shell has not changed their last fillings in each scenario. Return where that was done."""
        last = self.slots[0]
        same: Mask = self.held[0] & (last.shell == roster.shell) & (last.start == roster.start)
        roster.word[same, 1:] = last.word[same, 1:]
        return same
