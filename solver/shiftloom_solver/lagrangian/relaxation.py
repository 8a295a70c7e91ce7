"""Multipliers, and the lower bound that they prove.

The papers take their prices from a restricted master LP, which is where nearly all of their time goes. Here they
come from block-coordinate Frank-Wolfe on the augmented Lagrangian, which needs nothing but the pricing kernels.
"""

import numpy as np

from shiftloom_solver import params
from shiftloom_solver.core.search import Search
from shiftloom_solver.lagrangian.frank_wolfe import Mixes, mix_tours
from shiftloom_solver.lagrangian.task_prices import TaskPrices
from shiftloom_solver.model.model import Model
from shiftloom_solver.pricing.arrays import FREE, KEEP, OFF, Floats, Ints, Roster, Workspace
from shiftloom_solver.pricing.cover import PricedCover, cover_bounds, set_prices


def lagrangian_bound(
    model: Model, multipliers: Floats, exact_space: Workspace, wage_prices: Floats | None = None
) -> float:
    """A lower bound on the model's objective, at any multipliers [scenario, row, period] and prices [week]."""
    if model.wage_cap and wage_prices is not None and wage_prices.any():
        rebate = float(wage_prices @ model.wage_cap.left)
        return lagrangian_bound(model.with_wage_prices(wage_prices), multipliers, exact_space) - rebate
    multipliers, tasks = multipliers * (model.penalties.weight > 0)[:, None], model.tasks
    multipliers[:, model.rows.none] = multipliers[:, tasks.rows, : model.free] = 0
    shared = cover_bound(model, multipliers)
    np.copyto(multipliers[:, tasks.rows, model.free :], -model.hard_cost, where=~tasks.possible[:, model.free :])
    leaders = np.array([group[0] for group in model.groups], dtype=np.int64)
    tours = model.price_tours(model.roster(), model.modes(), exact_space, leaders, model.prices(multipliers))
    return float(shared + tours @ [len(group) for group in model.groups])


def cover_bound(model: Model, multipliers: Floats) -> float:
    """The terms of that bound that belong to no person: those of the cells, and of the tasks."""
    cells = np.empty_like(multipliers)
    cover_bounds(model.penalties, multipliers, model.fixed_cover, model.capacity, cells)
    cells[:, model.tasks.rows] = 0
    return float(model.expected(cells).sum() + (model.tasks.bound(multipliers) if model.tasks else 0))


def _usual_stiffness(model: Model) -> float:
    """As a share of `Model.scale`. One person matters less to a cell that needs a crowd."""
    demand = model.forecast.staff[model.forecast.staff > 0]
    return float(np.clip(0.35 / demand.mean(), 0.03, 0.09)) if demand.size else 0.09


def _split(model: Model, pieces: int) -> list[Ints]:
    """The groups, with large ones cut up so that there are about `pieces` in all."""
    splits = [min(len(own), -(-pieces * len(own) // len(model.people))) for own in model.groups]
    return [group for own, n in zip(model.groups, splits, strict=True) for group in np.array_split(own, n)]


class Relaxation:
    """The linear relaxation, in which each group of people works a mix of tours."""

    def __init__(
        self,
        search: Search,
        stiffness: float | None = None,
        step: float = 1.0,
        pieces: int = 1,
        slowing: float = 0.0,
        around: tuple[Roster, Ints] | None = None,
    ) -> None:
        """Large groups are split until there are about `pieces`, since a whole group can only take short steps.

        The multipliers' `step` is halved after `1 / slowing` sweeps, a third after twice that, and so on.
        `around` is a legal roster and its modes: only its FREE days are relaxed, and only their multipliers move.
        """
        self.search, self.step, self.slowing, model = search, step, slowing, search.model
        groups = list(model.everyone[:, None]) if around else _split(model, pieces)
        self.tours, self.modes = around or (model.roster(), model.modes())  # the tours that were last priced
        days, calendar = (self.modes == FREE).any(axis=0), model.rules.calendar
        self.moving = days[model.timeline.day_of]
        # The kernels skip a day that has no scenarios. Its shifts are no part of the mixes, but fixed cover.
        self.rules = model.rules._replace(calendar=calendar._replace(scenarios=calendar.scenarios * days))
        cover = model.cover(self.tours._replace(shell=np.where(days, OFF, self.tours.shell)))
        first, width = calendar.first_open[days], calendar.width[days]
        leaders = np.array([group[0] for group in groups], dtype=np.int64)
        self.mixes = Mixes(
            person=leaders,
            size=np.array([len(group) for group in groups], dtype=np.float64),
            cover=np.zeros((len(leaders), *search.multipliers.shape), dtype=np.float32),
            cost=np.full(len(leaders), np.inf),
            step=np.zeros(len(leaders)),
            touched=np.zeros((len(leaders), len(model.rows)), dtype=bool),
            periods=(int(first.min(initial=model.timeline.periods)), int((first + width).max(initial=0))),
        )
        multipliers = search.multipliers.copy()
        stiffness = model.scale * (_usual_stiffness(model) if stiffness is None else stiffness)
        self.priced = PricedCover(model.penalties, cover, multipliers, cover.copy(), 0 * search.noise, stiffness, 0.0)
        self.tasks = TaskPrices(model, multipliers) if model.tasks else None
        if self.tasks:
            self.priced = self.priced._replace(penalties=self.tasks.penalties)
            self.tasks.update(self.priced)
        self.average = multipliers.copy()
        self.sweeps = 0
        if around:
            self._mix(model.modes(KEEP))

    def _mix(self, modes: Ints) -> None:
        search, priced = self.search, self.priced
        set_prices(priced.penalties, priced.cover, priced.multipliers, (priced.stiffness, 0.0), priced.price)
        turns = search.turns(np.arange(len(self.mixes.person)))
        mix_tours(self.rules, priced, turns, self.mixes, self.tours, modes, search.space)

    def sweep(self) -> None:
        priced = self.priced
        self._mix(np.minimum(self.modes, self.search.model.open_modes(self.tours)))
        step = self.step / (1 + self.slowing * self.sweeps)
        priced.multipliers[:] += step * self.moving * (priced.price - priced.multipliers)
        if self.tasks:
            self.tasks.update(priced)
        self.sweeps += 1
        self.average += (priced.multipliers - self.average) * 6 / (self.sweeps + 5)

    def prove(self, multipliers: Floats | None = None) -> None:
        """Offer the search the bound at these multipliers, or at their running average."""
        search, multipliers = self.search, self.average.copy() if multipliers is None else multipliers
        search.offer_multipliers(multipliers, lagrangian_bound(search.model, multipliers, search.exact_space))

    def prove_flat(self) -> None:
        """Try one price for all work. Where only hours are scarce, sweeps approach that price but never reach it."""
        model, flat = self.search.model, np.zeros_like(self.average)
        wanted = model.forecast.max_staff > 0
        if wanted.any():
            activities = slice(model.rows.letters.activities)
            typical, slopes = np.median(self.average[:, activities][wanted]), np.unique(model.penalties.price)
            flat[:, activities] = slopes[np.abs(slopes - typical).argmin()]
            self.prove(flat)

    def settle(self, share: float, iterations: int) -> None:
        """Sweep, and give the search the multipliers without proving anything."""
        for _ in self.search.budget.phase("bounding", share, iterations):
            self.sweep()
        self.search.multipliers = self.average

    def run(self, share: float, iterations: int | None = None) -> None:
        """Sweep for a share of the limit that is left, or until the multipliers settle."""
        proved = self.sweeps
        for _ in self.search.budget.phase("bounding", share, iterations):
            self.sweep()
            if self.sweeps - proved >= max(params.SWEEPS_A_PROOF, self.sweeps // 10):
                proved = self.sweeps
                self.prove()
        if self.sweeps > proved:
            self.prove()


def relax_for_master(search: Search) -> Relaxation:
    """A stiffer search than usual, whose tours are near enough to a roster to be a master's first columns."""
    relaxation = Relaxation(search, params.MASTER_WARMING_STIFFNESS, params.MASTER_WARMING_STEP)
    relaxation.run(params.MASTER_WARMING_SHARE, params.MASTER_WARMING_SWEEPS)
    return relaxation
