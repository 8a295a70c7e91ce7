"""Re-planning: start from the published roster, free the days that events touched, and widen only for a reason."""

import numpy as np

from shiftloom_solver.model.changes import with_change_prices
from shiftloom_solver.model.published import recost
from shiftloom_solver.options import Replan
from shiftloom_solver.pricing.arrays import ADAPT, FREE, KEEP, Ints, Roster
from shiftloom_solver.search.bound import Relaxation, lagrangian_bound
from shiftloom_solver.search.descent import Descent
from shiftloom_solver.search.plan import plan
from shiftloom_solver.search.pool import Mask
from shiftloom_solver.search.recombine import recombine
from shiftloom_solver.search.state import Search

BOUNDING_SWEEPS = 8
STIFFNESS = 0.04  # of `Model.scale`; soft, since the multipliers are already close
DESCENT_SWEEPS = 18
FEW_SHIFTS = 150
WIDENING_SWEEPS = 3
WIDENING_GAIN = 2.0  # of `Model.scale`: what one person's change on an untouched day must save, beyond its price
SMALL_TEAM = 30  # a larger one gets a master only where descent has shown that trades pay
RECOMBINED_DAYS = 2  # with more days touched than this, the masters would take longer than they are worth


def replan(search: Search, published: Roster, request: Replan) -> None:
    """Leave in `search` the new roster, with its cost and a bound that leave the price of changes out."""
    plain, budget = search.model, search.budget
    priced = search.on(with_change_prices(plain, request.now)) if request.released else search
    replanner = Replanner(priced, recost(priced.model, published) if request.released else published, request)
    replanner.repair()
    candidates = []
    if not request.released and (replanner.modes == FREE).mean() > 0.5:
        plan(search)
    else:
        if search.memory.multipliers is None:  # the warm start was lost
            Relaxation(search).settle(0.3, 5 * BOUNDING_SWEEPS)
        candidates.append(search.multipliers)
        around = recost(plain, priced.best), replanner.modes
        Relaxation(search, STIFFNESS, around=around).settle(0.25, replanner.sweeps(BOUNDING_SWEEPS))
        priced.multipliers = search.multipliers
        repaired = budget.objective
        replanner.descend()
        if len(plain.people) <= SMALL_TEAM or budget.objective < repaired - plain.scale:
            replanner.recombine()
        replanner.widen()
    budget.objective, budget.bound = np.inf, -np.inf
    search.offer(recost(plain, priced.best) if request.released else search.best)
    proofs = [(lagrangian_bound(plain, own, search.exact_space), own) for own in (*candidates, search.multipliers)]
    budget.bound, search.multipliers = max(proofs, key=lambda proof: proof[0])


class Replanner:
    def __init__(self, search: Search, roster: Roster, request: Replan) -> None:
        self.search, self.roster, model = search, roster, search.model
        self.touched: Mask = np.array([request.days is None or day in request.days for day in model.timeline.dates])
        self.modes: Ints = np.where(self.touched | (roster.cost == np.inf), FREE, KEEP)
        self.pool = search.memory.pool
        search.statistics.pool_reused = self.pool.reprice(model, self.touched)
        if model.forecast.uncertain:
            self._restore_recourse()

    def sweeps(self, most: int) -> int:
        """Fewer where many shifts are free: each is slower, and a crowd has a good substitute at the first look."""
        free = max(1, int(np.count_nonzero(self.modes == FREE)))
        return round(most * min(1.0, max(1 / 3, FEW_SHIFTS / free)))

    def _restore_recourse(self) -> None:
        """A published schedule has no recourse. It comes from the pool, or else is found again."""
        restored = self.roster.copy()
        where = self.pool.restore_recourse(restored)
        restored = recost(self.search.model, restored)
        where &= restored.cost < np.inf
        self.roster.word[where], self.roster.cost[where] = restored.word[where], restored.cost[where]
        self.modes[~where & (self.modes == KEEP)] = ADAPT

    def repair(self) -> None:
        """Whatever the limit, give everyone a legal tour, on other days too if need be, and a turn to fill gaps."""
        descent = Descent(self.search, self.roster, self.modes)
        descent.improve(np.flatnonzero(self.roster.tour_cost == np.inf))
        stuck = np.flatnonzero(self.roster.tour_cost == np.inf)
        self.modes[stuck] = FREE
        descent.improve(stuck)
        descent.improve()
        descent.polish(0.2)

    def descend(self) -> None:
        """Let people trade work, which none of them would start alone."""
        descent = Descent(self.search, self.search.best.copy(), self.modes)
        for sweep in descent.annealing(0.6, self.sweeps(DESCENT_SWEEPS)):
            if sweep % 3 == 0:
                self.pool.add(descent.roster, self.modes == FREE)
        descent.polish(0.3)
        self.pool.add(descent.roster, self.modes == FREE)

    def recombine(self) -> None:
        days = np.flatnonzero(self.touched).tolist()
        if len(days) <= RECOMBINED_DAYS and self.search.model.people and not self.search.model.forecast.uncertain:
            for day, _ in zip(days, self.search.budget.phase("recombining"), strict=False):
                recombine(self.search, self.pool, day, 0.15)

    def widen(self) -> None:
        descent = Descent(self.search, self.search.best.copy())
        for _ in self.search.budget.phase("widening", iterations=WIDENING_SWEEPS):
            if not descent.improve(least_gain=WIDENING_GAIN * self.search.model.scale):
                break
        Descent(self.search, self.search.best.copy(), self.modes).polish()
