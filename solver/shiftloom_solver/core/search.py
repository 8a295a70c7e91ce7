"""What every method works on: a model, the best legal roster so far, and the best proven bound."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shiftloom_solver.core.budget import Budget
from shiftloom_solver.core.memory import Memory, recall
from shiftloom_solver.model.cost_step import cost_step
from shiftloom_solver.model.model import Model
from shiftloom_solver.options import Statistics, Stop
from shiftloom_solver.pricing.arrays import Floats, Ints, Roster, Workspace

NOISE_OFFSETS = 4096


class Spending(NamedTuple):
    """How a descent treats a wage cap."""

    prices: Floats  # [week]: wages count as this many times as much again
    hopeful: bool = False  # Whether hours are reckoned at a week's lowest wage, at the risk of going over.
    forced: bool = False  # Whether people must give up hours that they have, while the week is over.


class Search:
    def __init__(
        self,
        model: Model,
        budget: Budget,
        seed: int = 0,
        memory: Memory | None = None,
        statistics: Statistics | None = None,
    ) -> None:
        self.model, self.budget = model, budget
        self.memory, self.statistics = memory or recall(None, model), statistics or Statistics()
        self.random = np.random.default_rng(seed)
        self.best = model.roster()
        self.multipliers = self.memory.multipliers_for(model)  # [scenario, row, period]; those of the best bound so far
        self.lagrangian = -np.inf  # that bound, not yet rounded
        self.spending, known = Spending(np.zeros(len(model.first_days))), self.memory.wage_prices
        self.wage_prices = self.spending.prices  # [week]: the wage cap's own multipliers
        if model.wage_cap and known is not None and known.shape == self.wage_prices.shape:
            self.wage_prices = known

    @cached_property
    def space(self) -> Workspace:
        """In float32, which is quick but proves nothing."""
        return self.model.workspace(np.float32)

    @cached_property
    def exact_space(self) -> Workspace:
        return self.model.workspace(np.float64)

    @cached_property
    def noise(self) -> Floats:
        return self.random.uniform(-1, 1, len(self.model.prices().noise) + NOISE_OFFSETS)

    @cached_property
    def cost_step(self) -> float:
        """Any two rosters' objectives differ by a multiple of this. 0 if no such amount is known."""
        return cost_step(self.model)

    def on(self, model: Model) -> "Search":
        """A search of another model of the same people and days, with the same limit and memory."""
        other = Search(model, self.budget, int(self.random.integers(2**32)), self.memory, self.statistics)
        other.multipliers = self.multipliers
        return other

    def aside(self, model: Model, stop: Stop) -> "Search":
        """A search with a limit of its own, which leaves no trace in this one's results or memory."""
        return Search(model, Budget(stop), int(self.random.integers(2**32)))

    @contextmanager
    def spending_as(self, spending: Spending) -> Iterator[None]:
        usual, self.spending = self.spending, spending
        try:
            yield
        finally:
            self.spending = usual

    def turns(self, people: Ints) -> Ints:
        """`people` in random order, each with an offset into the noise."""
        return np.column_stack([self.random.permutation(people), self.random.integers(NOISE_OFFSETS, size=len(people))])

    def objective(self, roster: Roster, cover: Floats | None = None) -> float:
        """`inf` unless every tour is legal and the wage cap is kept. `cover` is the roster's, if that is at hand."""
        if self.model.wage_cap and self.model.overspent(roster).any():
            return np.inf
        cover = self.model.cover(roster) if cover is None else cover
        penalties = self.model.cover_cost(cover)
        if tasks := self.model.tasks:
            penalties[tasks.rows] = tasks.cost(cover) / len(tasks)
        return float(roster.cost.sum() + roster.tour_cost.sum() + penalties.sum())

    def offer(self, roster: Roster, cover: Floats | None = None) -> float:
        """Keep a copy of `roster` if it is the best so far. Return its objective."""
        cover = self.model.cover(roster) if cover is None else cover
        objective = self.objective(roster, cover)
        if objective < self.budget.objective - 1e-9 * self.model.scale:
            self.statistics.first_schedule_seconds = self.statistics.first_schedule_seconds or self.budget.seconds
            self.best.take(slice(None), roster, slice(None))
            self.budget.objective, self.budget.offset = objective, self.model.unmet_cost(cover)
            self.offer_bound(self.budget.bound)
        return objective

    def offer_bound(self, bound: float) -> None:
        """Take a proven lower bound on the objective, and round it up to one that a roster could have."""
        best = self.budget.objective
        if -np.inf < bound < best < np.inf and self.cost_step:
            bound = best - self.cost_step * np.floor((best - bound) / self.cost_step + 1e-6 + 1e-10 * abs(best))
        self.budget.bound = max(self.budget.bound, float(bound))

    def credit(self, method: str) -> None:
        """Report the solve under the name of `method`, if its master really ran."""
        if self.statistics.master_solves:
            self.statistics.method = method

    def offer_multipliers(self, multipliers: Floats, bound: float) -> None:
        """Keep the multipliers if the `bound` that they prove is the best so far."""
        if bound > self.lagrangian:
            self.lagrangian, self.multipliers = bound, multipliers
            self.offer_bound(bound)

    def remember(self) -> None:
        """Leave the multipliers and the best roster for the next solve."""
        memory = self.memory
        memory.multipliers, memory.wage_prices, memory.last = self.multipliers, self.wage_prices, self.best
        memory.columns.add(self.best, np.ones_like(self.best.shell, dtype=bool))
        self.statistics.pool_size = int(memory.columns.filled.sum())
