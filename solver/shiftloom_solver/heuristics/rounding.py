"""From good multipliers to a roster, without the master.

Where the relaxation is nearly tight, a very soft descent finds the rosters that meet it far sooner than diving does.
Tasks have fixed starts in each descent and are priced like any other cell, so people bid for them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shiftloom_solver import params
from shiftloom_solver.core.search import Search
from shiftloom_solver.heuristics.kernels import descend
from shiftloom_solver.lagrangian.task_prices import BEYOND, task_penalties
from shiftloom_solver.model.tasks import UNDONE
from shiftloom_solver.pricing.arrays import Floats, Ints, Roster
from shiftloom_solver.pricing.cover import NEXT_PERSON, PricedCover, cover_costs, set_prices


class Found(NamedTuple):
    """A roster in parts. A part is a day if no rule links anyone's days, and otherwise the whole horizon."""

    roster: Roster
    multipliers: Floats
    costs: Floats  # [part], tasks left undone apart


class Rounding:
    def __init__(self, search: Search, *, by_day: bool) -> None:
        self.search, self.model = search, search.model
        model = self.model
        self.penalties = task_penalties(model, np.full(len(model.tasks), model.hard_cost))
        self.part_of_day = np.arange(model.days) * by_day
        self.part_of = self.part_of_day[model.timeline.day_of]  # [period]
        self.parts = int(self.part_of_day[-1]) + 1

    def fresh(self, roster: Roster, multipliers: Floats) -> Found:
        return Found(roster.copy(), multipliers.copy(), np.full(self.parts, np.inf))

    def descend(self, start: Found, starts: Ints, sweeps: int, stiffness: tuple[float, float]) -> Found:
        """The best of each part on the way from one stiffness to another, both in `Model.scale`."""
        search, model, penalties, tasks = self.search, self.model, self.penalties, self.model.tasks
        booked = np.flatnonzero((starts != UNDONE) & (tasks.settled == UNDONE))
        cells = np.s_[:, tasks.rows.start + booked, starts[booked]]
        penalties.base[:, tasks.rows] = model.fixed_cover[tasks.rows]
        penalties.base[cells] += tasks.need[booked, starts[booked]]
        best, roster, modes = self.fresh(*start[:2]), start.roster.copy(), model.open_modes(start.roster)
        cover, multipliers, price = model.cover(roster), start.multipliers.copy(), np.empty_like(start.multipliers)
        offered, bids = multipliers.copy(), multipliers[cells].clip(0, tasks.undone_cost.sum())
        multipliers[:, tasks.rows], pace = -BEYOND, np.zeros_like(bids)
        for done in search.budget.phase("rounding", 0.3, sweeps):
            now = model.scale * stiffness[0] * (stiffness[1] / stiffness[0]) ** done
            multipliers[cells] = bids
            set_prices(penalties, cover, multipliers, (now, NEXT_PERSON), price)
            priced = PricedCover(
                penalties, cover, multipliers, price, params.ROUNDING_NOISE * now * search.noise, now, NEXT_PERSON
            )
            descend(model.rules, priced, search.turns(model.everyone), roster, modes, search.space, -np.inf)
            set_prices(penalties, cover, multipliers, (now, 0.0), price)
            multipliers += params.ROUNDING_STEP * (price - multipliers)
            short = np.sign(penalties.base[cells] - cover[cells])
            pace = np.where(short * pace > 0, params.BID_GROWTH * pace, short * now).clip(-model.scale, model.scale)
            bids += pace
            cover_costs(penalties, cover, price)
            if (better := (costs := self._costs(roster, price)) < best.costs).any():
                offered[:, : tasks.rows.start] = multipliers[:, : tasks.rows.start]
                offered[:, tasks.rows.stop :], offered[cells] = multipliers[:, tasks.rows.stop :], bids
                self.take(best, Found(roster, offered, costs), better)
                if best.costs.sum() + tasks.undone_cost @ (starts == UNDONE) < search.budget.objective:
                    search.offer(best.roster)
        return best

    def take(self, into: Found, source: Found, parts: NDArray[np.bool_]) -> None:
        days, periods = parts[self.part_of_day], parts[self.part_of]
        for field in ("shell", "start", "word", "cost"):
            getattr(into.roster, field)[:, days] = getattr(source.roster, field)[:, days]
        if parts.any():
            into.roster.tour_cost[:] = source.roster.tour_cost
        np.copyto(into.multipliers, source.multipliers, where=periods)
        into.costs[parts] = source.costs[parts]

    def _costs(self, roster: Roster, cell_costs: Floats) -> Floats:
        by_period = np.einsum("wrt,wt->t", cell_costs, self.penalties.weight)
        shifts = np.bincount(self.part_of_day, roster.cost.sum(axis=0), self.parts)
        return np.asarray(np.bincount(self.part_of, by_period, self.parts) + shifts + roster.tour_cost.sum())
