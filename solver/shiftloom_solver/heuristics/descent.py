"""Descent: each person in turn takes their cheapest whole tour. Every iterate obeys each person's rules."""

from collections.abc import Callable, Iterator

import numpy as np

from shiftloom_solver import params
from shiftloom_solver.core.search import Search
from shiftloom_solver.heuristics.task_bookings import TaskBookings
from shiftloom_solver.heuristics.turns import take_turns
from shiftloom_solver.pricing.arrays import Ints, Roster
from shiftloom_solver.pricing.cover import NEXT_PERSON, TRUE_MARGINS, PricedCover, set_prices


class Descent:
    """Changes the roster that it is given, and offers the search each one that it reaches."""

    def __init__(self, search: Search, roster: Roster, modes: Ints | None = None, *, move_tasks: bool = True) -> None:
        """Without `move_tasks`, every shift that holds a task must have the mode KEEP."""
        self.search, self.model, self.roster = search, search.model, roster
        self.modes = self.model.modes() if modes is None else modes
        self.cover = self.model.cover(roster)
        self.multipliers = search.multipliers.copy()
        self.price = np.empty_like(self.cover)
        self.tasks = TaskBookings(search, roster, self.modes) if self.model.tasks and move_tasks else None

    def sweep(
        self, stiffness: float, noise: float = 0.0, least_gain: float = -np.inf, people: Ints | None = None
    ) -> int:
        """Return how many people took the tour that was priced for them."""
        search, model = self.search, self.model
        set_prices(model.penalties, self.cover, self.multipliers, (stiffness, NEXT_PERSON), self.price)
        priced = PricedCover(
            model.penalties, self.cover, self.multipliers, self.price, noise * search.noise, stiffness, 0.5
        )
        turns = search.turns(model.everyone if people is None else people)
        if self.tasks:
            return self.tasks.sweep(priced, turns, least_gain)
        return take_turns(search, priced, turns, self.roster, self.modes, least_gain)

    def offer(self) -> float:
        return self.search.offer(self.roster, self.cover)

    def improve(self, people: Ints | None = None, least_gain: float = 0.0) -> int:
        """One sweep at true marginal costs. Only those move who save more than `least_gain` by it."""
        moved = self.sweep(TRUE_MARGINS, 0.0, least_gain + 1e-6 * self.model.scale, people)
        self.offer()
        return moved

    def polish(self, share: float = 1.0, least_gain: float = 0.0) -> None:
        """Sweep until no one person can do better."""
        for _ in self.search.budget.phase("polishing", share):
            if not self.improve(least_gain=least_gain):
                return

    def touch_up(self, sweeps: int, stop: Callable[[], bool] = lambda: False) -> None:
        """As `polish`, for so many sweeps at most, which do not count as iterations."""
        for _ in range(sweeps):
            if stop() or not self.improve():
                return

    def anneal(self, share: float, iterations: int | None = None, **schedule: float) -> None:
        for _ in self.annealing(share, iterations, **schedule):
            pass

    def annealing(
        self,
        share: float,
        iterations: int | None = None,
        start: float = 0.0,
        stiffest: float = params.DESCENT_STIFFEST,
        step: float = params.DESCENT_STEP,
        cooling: float = 1.0,
    ) -> Iterator[int]:
        """Go from prices that follow the multipliers to prices that follow the cover, from `start` of the way on.

        The multipliers' `step` shrinks to `cooling` times itself. Yield the number of each sweep, once it is done.
        """
        for sweep, done in enumerate(self.search.budget.phase("descending", share, iterations)):
            stiffness = (
                self.model.scale
                * params.DESCENT_SOFTEST
                * (stiffest / params.DESCENT_SOFTEST) ** (start + (1 - start) * done)
            )
            self.sweep(stiffness, params.DESCENT_NOISE * stiffness)
            self.offer()
            set_prices(self.model.penalties, self.cover, self.multipliers, (stiffness, 0.0), self.price)
            self.multipliers += step * cooling**done * (self.price - self.multipliers)
            yield sweep
