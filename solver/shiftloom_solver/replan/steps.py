"""A re-plan, step by step: start from the published roster, and change it only for a reason.

`replan` chooses the steps. `days.py` then chooses between one master and one for each day.
"""

import numpy as np

from shiftloom_solver import params
from shiftloom_solver.core.search import Search
from shiftloom_solver.heuristics.descent import Descent
from shiftloom_solver.heuristics.minima import close_gaps
from shiftloom_solver.heuristics.multiplier_search import multiplier_search
from shiftloom_solver.heuristics.wage_cap import plan_under_cap, trim_to_cap
from shiftloom_solver.lagrangian.relaxation import Relaxation, lagrangian_bound
from shiftloom_solver.model.model import Model
from shiftloom_solver.model.published import recost
from shiftloom_solver.options import Replan
from shiftloom_solver.pricing.arrays import ADAPT, FREE, KEEP, OFF, POINT, Floats, Ints, Mask, Roster
from shiftloom_solver.replan.days import Seed, solve_days
from shiftloom_solver.replan.proof import Proof, prove_days
from shiftloom_solver.rules.caution import under_forecast_error
from shiftloom_solver.rules.changes import with_change_prices


def replan(search: Search, published: Roster, request: Replan) -> Proof:
    """Leave in `search` the new roster, with its cost and a bound on that. Neither includes the price of changes.

    There are three models. The search's own has the plain costs, `priced` adds the prices of change, and `guarded`
    also allows for the forecast's error. The steps work on the last.
    """
    priced, guarded = _models_for_changes(search.model, published, request)
    replanner, budget = Replanner(search.on(guarded), recost(priced, published), request), search.budget
    old_multipliers = search.multipliers

    replanner.repair()
    if not request.released and (replanner.modes == FREE).mean() > 0.5:
        with budget.portion(params.FULL_SEARCH_SHARE):
            plan_under_cap(replanner.search, multiplier_search)
        search.multipliers, search.wage_prices = replanner.search.multipliers, replanner.search.wage_prices
    else:
        with budget.portion(1 if request.repair_only else params.REPLAN_DESCENT_SHARE):
            replanner.refresh_multipliers(search)
            replanner.descend()
            replanner.widen()
        replanner.compare_substitutes(published)
    close_gaps(replanner.search, 0.5, replanner.modes)
    bound = -np.inf if request.repair_only else solve_days(replanner.search, replanner.touched, replanner.seeds)
    proof = prove_days(replanner.search, priced, replanner.touched, bound)

    _bound_the_week(search, replanner.search.best, old_multipliers)
    return proof


def _models_for_changes(plain: Model, published: Roster, request: Replan) -> tuple[Model, Model]:
    if not request.released:
        return plain, plain
    priced, certain = with_change_prices(plain, request.now), ~plain.forecast.in_doubt(plain.timeline.day_of)
    standing = published._replace(shell=np.where(published.cost < np.inf, published.shell, OFF))
    return priced, under_forecast_error(priced, certain, plain.cover(standing)[POINT])


def _bound_the_week(search: Search, roster: Roster, old_multipliers: Floats) -> None:
    """A few sweeps can leave the multipliers worse than they were, so the old ones are tried too."""
    search.budget.objective, search.budget.bound = np.inf, -np.inf
    search.offer(recost(search.model, roster))
    for multipliers in (old_multipliers, search.multipliers):
        bound = lagrangian_bound(search.model, multipliers, search.exact_space, search.wage_prices)
        search.offer_multipliers(multipliers, bound)


class Replanner:
    """The steps before the master. They save shells and multipliers in `seeds`, as its first columns and cuts."""

    def __init__(self, search: Search, roster: Roster, request: Replan) -> None:
        self.search, self.roster, self.released, model = search, roster, request.released, search.model
        self.touched: Mask = np.array([request.days is None or day in request.days for day in model.timeline.dates])
        self.modes: Ints = np.where(self.touched | (roster.cost == np.inf), FREE, KEEP)
        self.seeds: list[Seed] = []
        work = ((self.modes == FREE) * model.rules.calendar.scenarios).sum() * model.rows.letters.activities
        least, most = 1 / params.MOST_EFFORT, 1 if request.repair_only else params.MOST_EFFORT
        self.effort = float(np.clip(params.USUAL_WORK / max(work, 1), least, most))  # a factor on counts of sweeps
        if model.forecast.uncertain:
            self._restore_recourse()

    def _restore_recourse(self) -> None:
        """A published schedule has no recourse. It comes from the last solve, or else is found again."""
        roster, last, model = self.roster, self.search.memory.last, self.search.model
        known = np.zeros_like(self.touched) | (roster.shell == OFF)
        if last is not None:
            restored, same = roster.copy(), (last.shell == roster.shell) & (last.start == roster.start)
            restored.word[same, 1:] = last.word[same, 1:]
            restored = recost(model, restored)
            same &= restored.cost < np.inf
            roster.word[same], roster.cost[same] = restored.word[same], restored.cost[same]
            known |= same
        self.modes[~known & (self.modes == KEEP) & (model.forecast.weight[POINT] == 0)] = ADAPT

    def repair(self) -> None:
        """Whatever the limit, give everyone a legal tour, on other days too if need be, and a turn to fill gaps."""
        descent = Descent(self.search, self.roster, self.modes)
        descent.improve(np.flatnonzero(self.roster.tour_cost == np.inf))
        stuck = np.flatnonzero(self.roster.tour_cost == np.inf)
        self.modes[stuck] = FREE
        descent.improve(stuck)
        trim_to_cap(descent)
        descent.improve()
        descent.polish(0.2)

    def refresh_multipliers(self, week: Search) -> None:
        """Move the multipliers of the touched days: in `week` for its bound, and here with the prices of change."""
        search, effort = self.search, min(self.effort, 1)
        if week.memory.multipliers is None:  # the warm start was lost
            Relaxation(week).settle(0.3, params.RECOVERY_SWEEPS)
        if self.released:
            around = recost(week.model, search.best), self.modes
            Relaxation(week, params.WEEK_STIFFNESS, around=around).settle(
                0.15, round(effort * params.WEEK_BOUND_SWEEPS)
            )
        search.multipliers = self._pooled_multipliers(week.multipliers) if self.released else week.multipliers
        relaxation = Relaxation(search, params.SEEDING_STIFFNESS, around=(search.best.copy(), self.modes))
        for _ in search.budget.phase("bounding", 0.25, round(effort * params.SEEDING_SWEEPS)):
            relaxation.sweep()
            kept = relaxation.priced.multipliers.copy() if relaxation.sweeps % params.SWEEPS_A_CUT == 0 else None
            self.seeds.append(Seed(relaxation.tours.shell.copy(), relaxation.tours.start.copy(), kept))
        search.multipliers = relaxation.average
        if not self.released:
            week.multipliers = search.multipliers

    def _pooled_multipliers(self, otherwise: Floats) -> Floats:
        """Those of each day's best carried cut, which unlike the week's own know the prices of change."""
        pool, model = self.search.memory.cuts, self.search.model
        multipliers = np.where(pool.filled[0][:, None, model.timeline.day_of], pool.prices[0], otherwise)
        multipliers[:, model.tasks.rows] = otherwise[:, model.tasks.rows]
        return multipliers

    def descend(self) -> None:
        """Let people trade work, which none of them would start alone."""
        descent = Descent(self.search, self.search.best.copy(), self.modes)
        sweeps = max(round(self.effort * params.REPLAN_SWEEPS), params.RECOVERY_SWEEPS * (self.modes == ADAPT).any())
        for sweep in descent.annealing(0.5, sweeps):
            if sweep % 3 == 0:
                self.seeds.append(Seed(descent.roster.shell.copy(), descent.roster.start.copy(), None))
        descent.polish(0.3)

    def compare_substitutes(self, published: Roster) -> None:
        """Offer each new shift to whoever else could best take it.

        Descent gives a gap to the first who can fill it, and once that is published it costs too much to correct.
        """
        search, model = self.search, self.search.model
        called_in = np.argwhere((search.best.shell != OFF) & (published.shell == OFF)) if self.released else ()
        for person, day in called_in[: params.SUBSTITUTES_COMPARED]:
            roster, modes = search.best.copy(), np.where(np.arange(model.days) == day, FREE, model.modes(KEEP))
            roster.shell[person, day] = OFF
            roster, idle = recost(model, roster), np.flatnonzero(roster.shell[:, day] == OFF)
            prices = model.prices(model.true_prices(model.cover(roster)))
            costs = model.price_tours(roster.copy(), modes, search.space, idle, prices)
            best = idle[np.argmin(costs - roster.cost[idle, day] - roster.tour_cost[idle])]
            if best != person and model.price_tours(roster, model.modes(KEEP), search.space).max() < np.inf:
                Descent(search, roster, modes).improve(np.array([best]))

    def widen(self) -> None:
        """Let people change on untouched days, where that saves enough."""
        descent = Descent(self.search, self.search.best.copy())
        for _ in self.search.budget.phase("widening", 0.3, params.WIDENING_SWEEPS):
            if not descent.improve(least_gain=params.WORTH_MOVING * self.search.model.scale):
                break
        Descent(self.search, self.search.best.copy(), self.modes).polish(0.3)
