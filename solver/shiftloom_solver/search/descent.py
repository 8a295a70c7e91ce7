"""Descent: each person in turn takes their cheapest whole tour. Every iterate obeys each person's rules."""

from collections.abc import Iterator

import numpy as np

from shiftloom_solver.pricing.arrays import Ints, Roster
from shiftloom_solver.pricing.cover import TRUE_MARGINS, set_prices
from shiftloom_solver.search.state import Search
from shiftloom_solver.search.sweeps import Market, descend
from shiftloom_solver.search.tasks.plan import TaskPlan

SOFTEST, STIFFEST = 0.06, 1.2  # of `Model.scale`
STEP = 0.25
NOISE = 0.01  # of the stiffness


class Descent:
    """Works on a roster of its own, and offers the search each one that it reaches."""

    def __init__(self, search: Search, roster: Roster, modes: Ints | None = None, *, move_tasks: bool = True) -> None:
        """Without `move_tasks`, every shift that holds a task must have the mode KEEP."""
        self.search, self.model, self.roster = search, search.model, roster
        self.modes = self.model.modes() if modes is None else modes
        self.cover = self.model.cover(roster)
        self.multipliers = search.multipliers.copy()
        self.price = np.empty_like(self.cover)
        self.tasks = TaskPlan(search, roster, self.modes) if self.model.tasks and move_tasks else None

    def sweep(
        self, stiffness: float, noise: float = 0.0, least_gain: float = -np.inf, people: Ints | None = None
    ) -> int:
        """Return how many people took the tour that was priced for them."""
        search, model = self.search, self.model
        set_prices(model.penalties, self.cover, self.multipliers, (stiffness, 0.5), self.price)
        market = Market(model.penalties, self.cover, self.multipliers, self.price, noise * search.noise, stiffness, 0.5)
        turns = search.turns(model.everyone if people is None else people)
        if self.tasks:
            return self.tasks.sweep(market, turns, least_gain)
        return descend(model.rules, market, turns, self.roster, self.modes, search.space, least_gain)

    def offer(self) -> float:
        return self.search.offer(self.roster, self.cover)

    def improve(self, people: Ints | None = None, least_gain: float = 0.0) -> int:
        """One sweep at true marginal costs, in which nobody moves for nothing."""
        moved = self.sweep(TRUE_MARGINS, 0.0, least_gain + 1e-6 * self.model.scale, people)
        self.offer()
        return moved

    def polish(self, share: float = 1.0, least_gain: float = 0.0) -> None:
        """Until no one person can do better."""
        for _ in self.search.budget.phase("polishing", share):
            if not self.improve(least_gain=least_gain):
                return

    def anneal(self, share: float, iterations: int | None = None, **schedule: float) -> None:
        for _ in self.annealing(share, iterations, **schedule):
            pass

    def annealing(
        self,
        share: float,
        iterations: int | None = None,
        start: float = 0.0,
        stiffest: float = STIFFEST,
        step: float = STEP,
        cooling: float = 1.0,
    ) -> Iterator[int]:
        """Go from prices that follow the multipliers to prices that follow the cover, from `start` of the way on.

        The multipliers' `step` shrinks to `cooling` times itself. Yield the number of each sweep, once it is done.
        """
        for sweep, done in enumerate(self.search.budget.phase("descending", share, iterations)):
            stiffness = self.model.scale * SOFTEST * (stiffest / SOFTEST) ** (start + (1 - start) * done)
            self.sweep(stiffness, NOISE * stiffness)
            self.offer()
            set_prices(self.model.penalties, self.cover, self.multipliers, (stiffness, 0.0), self.price)
            self.multipliers += step * cooling**done * (self.price - self.multipliers)
            yield sweep
