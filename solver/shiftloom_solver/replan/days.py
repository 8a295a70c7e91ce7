"""The touched days, by the multi-cut L-shaped method over the column pool.

With the other days held, the first stage gives each person a shell or the day off, and the second fills those shells
with activities and breaks in each scenario. A day with a point forecast is the case of one scenario.

Left alone, a master strays to schedules about which its cuts know nothing. So it starts with the pool's columns and
cuts and with those that the multiplier search passed, and looks for whole solutions only near the best so far.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from shiftloom_solver import params
from shiftloom_solver.core.search import Search
from shiftloom_solver.lshaped.branch_and_cut import branch_and_cut
from shiftloom_solver.lshaped.carry import keep_cuts, keep_tours, pooled_cuts, pooled_tours
from shiftloom_solver.lshaped.cuts import make_cuts, price_stages
from shiftloom_solver.lshaped.master import Master
from shiftloom_solver.lshaped.recourse import is_small
from shiftloom_solver.lshaped.rounds import LShaped, OutOfBudgetError
from shiftloom_solver.lshaped.stages import Scope, Stages, Tour
from shiftloom_solver.pricing.arrays import Floats, Ints, Mask


class Seed(NamedTuple):
    """A point that the multiplier search or descent passed: everyone's shells, and perhaps multipliers for a cut."""

    shell: Ints  # [person, day]
    start: Ints
    multipliers: Floats | None


def solve_days(search: Search, touched: Mask, seeds: list[Seed]) -> float:
    """Improve the search's best roster and its multipliers on the `touched` days.

    Return a proven bound on the objective if one master had all those days, and otherwise `-inf`.
    Where each day has a master of its own, they go in turn while time lasts, since half a master is of no use.
    """
    model, budget = search.model, search.budget
    ahead = np.arange(model.days) >= model.rules.staff.first_day.min(initial=model.days)
    days = np.flatnonzero(touched & ahead & (model.rules.calendar.starts > 0))
    apart = len(days) > params.DAYS_A_MASTER and not is_small(Stages(model, Scope(touched, search.best)))
    for own in list(search.random.permutation(days)[:, None]) if apart else [days]:
        budget.bound = -np.inf  # A bound that held other days fixed says nothing about these.
        if len(own) and not budget.over:
            stages = Stages(model, Scope(np.isin(np.arange(model.days), own), search.best))
            if stages.parts:
                DayMaster(search, stages).run(seeds)
    return -np.inf if apart else budget.bound


class DayMaster:
    """One master, for one day or a few. Each of its groups is one person."""

    def __init__(self, search: Search, stages: Stages) -> None:
        self.search, self.stages, self.method = search, stages, LShaped(search, stages)
        self.master, self.recourse = self.method.master, self.method.recourse
        self.bound, self.proving = -np.inf, search.multipliers  # the best bound, and the multipliers that prove it
        self.filling = search.multipliers  # those of the best roster's recourse

    def run(self, seeds: list[Seed]) -> None:
        search, statistics = self.search, self.search.statistics
        counted = statistics.cuts, statistics.cuts_reused, statistics.pool_reused
        with suppress(OutOfBudgetError):
            self.method.begin("cutting", params.CUTTING_SHARE)
            self._start_from_pools()
            self._start_from_seeds(seeds)
            centre = [self.stages.tour(n, n, search.best, n) for n in range(len(self.stages.groups))]
            self._cut_at(centre)
            self.filling = self.recourse.multipliers.copy()
            self._solve_relaxation()
            self._solve_whole(centre)
        if not search.budget.over:
            self.recourse.multipliers = self.filling.copy()
            self.recourse.refill(search.best, 0.9, params.LAST_FILLING_SWEEPS)
        if self.recourse.small and search.model.wage_cap is None:  # The tree knows nothing of a wage cap.
            self._close_gap()
        if self.master.solved:
            search.credit("l-shaped")
            keep_cuts(search.memory.cuts, self.master, self.proving)
            keep_tours(search.memory.columns, self.master)
        else:
            statistics.cuts, statistics.cuts_reused, statistics.pool_reused = counted
        search.multipliers = search.multipliers.copy()
        for part in self.stages.parts:
            search.multipliers[self.stages.cells(part)] = self.proving[self.stages.cells(part)]

    def _start_from_pools(self) -> None:
        memory, statistics = self.search.memory, self.search.statistics
        tours = list(dict.fromkeys(pooled_tours(memory.columns, self.stages)))
        self.master.add_tours(tours)
        statistics.pool_reused += len(tours)
        for cuts in pooled_cuts(memory.cuts, self.stages):
            self.method.add_cuts(cuts)
            statistics.cuts_reused += len(cuts)

    def _start_from_seeds(self, seeds: list[Seed]) -> None:
        stages = self.stages
        seen = [stages.choices_of(stages.held)]
        for seed in seeds:
            own = stages.choices_of(stages.held._replace(shell=seed.shell, start=seed.start))
            choices = np.where(stages.open, own, seen[0])
            if len(new := np.flatnonzero((choices != np.array(seen)).any(axis=2).all(axis=0))):
                self.master.add_tours(stages.legal_tours(choices, new))
                seen.append(choices)
            if seed.multipliers is not None:
                self.method.add_cuts(make_cuts(stages, seed.multipliers))
        self._price(self.search.multipliers)

    def _solve_relaxation(self) -> None:
        """The cut at the duals' mix of earlier prices is stronger than that mix of the cuts, and prices every shell."""
        for _ in range(params.DAY_PRICINGS):
            self.method.solve_master()
            if not self._price(self.master.multipliers()):
                break
        self.search.offer_bound(self.bound)

    def _price(self, multipliers: Floats) -> int:
        """Give the master the cuts and the cheapest tours at these multipliers. Return how many tours were new."""
        priced = price_stages(self.stages, multipliers)
        if priced.bound > self.bound:
            self.bound, self.proving = priced.bound, multipliers
        new = self.master.add_tours(priced.tours)
        self.method.add_cuts(priced.cuts)
        return new

    def _solve_whole(self, centre: list[Tour]) -> None:
        """Take the master's best solution near `centre`, cut there, and move on to it if it still looks better."""
        tried, moves = [centre], params.MOST_MOVES
        for _ in range(params.WHOLE_ROUNDS):
            self.method.solve_master()
            if (tours := _best_near(self.master, centre, moves)) in tried:
                return
            tried.append(tours)
            self._cut_at(tours)
            if self.master.value(tours) < self.master.value(centre):
                centre = tours
                self._fill(tours)
            else:
                moves = max(1, moves - 1)

    def _cut_at(self, tours: list[Tour]) -> None:
        """Solve the second stage of these tours, with fractional fillings, and give the master a cut for each part."""
        counts = self.stages.counts(self.stages.model.everyone, _choices(tours))
        if (relaxed := self.recourse.relax(counts)) is None:
            raise OutOfBudgetError
        self.method.add_cuts(make_cuts(self.stages, relaxed.multipliers))

    def _fill(self, tours: list[Tour]) -> None:
        """Offer the search these tours, with whole fillings in every scenario."""
        search, before = self.search, self.search.budget.objective
        self.recourse.refill(
            self.recourse.first_fillings(_choices(tours), search.best), 0.5, params.TRIAL_FILLING_SWEEPS
        )
        if search.budget.objective < before:
            self.filling = self.recourse.multipliers.copy()

    def _close_gap(self) -> None:
        """A small problem has an exact recourse, so branching can find its optimum and prove it."""
        with suppress(OutOfBudgetError):
            self.method.begin("branching", params.DAY_TREE_SHARE)
            self.method.solve_root()
            branch_and_cut(self.method, integer_cuts=True)


def _choices(tours: list[Tour]) -> Ints:
    return np.array([tour.choices for tour in tours])


def _best_near(master: Master, centre: Sequence[Tour], most: int) -> list[Tour]:
    """The best tours that differ from `centre`, which has one for each person, for no more than `most` people.

    Cuts are dense and nearly parallel, so a MIP solver takes seconds over a master whose LP takes milliseconds. They
    also say little about schedules far from where they were made. So this is a beam search over a few people's moves.
    """
    stages, current = master.stages, set(centre)
    cuts = sorted(master.cuts, key=lambda cut: cut.part)
    firsts = [n for n, cut in enumerate(cuts) if n == 0 or cut.part != cuts[n - 1].part]
    weights = np.array([stages.weight(cuts[n].part) for n in firsts])
    offers = [tour for tour in master.by_promise() if tour not in current][: params.BEAM_COLUMNS]
    person = np.array([tour.group for tour in offers], dtype=np.int64)
    at_centre = master.slopes(cuts, centre)
    slopes = (master.slopes(cuts, offers) - at_centre[:, person]).T  # [offer, cut]
    dearer = np.array([tour.cost - centre[tour.group].cost for tour in offers]) + params.MOVE_TOLL * stages.model.scale

    def recourse(claims: Floats) -> Floats:
        return np.asarray(np.maximum.reduceat(claims, firsts, axis=-1).clip(min=0) @ weights)

    claims = np.array([master.level(cut) for cut in cuts]) + at_centre.sum(axis=1)
    best, least = frozenset[int](), float(recourse(claims))
    beam = [best]
    for _ in range(most):
        found: dict[frozenset[int], float] = {}
        for taken in beam:
            moves = list(taken)
            totals = dearer[moves].sum() + dearer + recourse(claims + slopes[moves].sum(axis=0) + slopes)
            totals[np.isin(person, person[moves])] = np.inf
            found |= {
                taken | {n}: totals[n] for n in np.argsort(totals)[: params.BEAM_WIDTH].tolist() if totals[n] < np.inf
            }
        beam = sorted(found, key=found.__getitem__)[: params.BEAM_WIDTH]
        if beam and found[beam[0]] < least:
            best, least = beam[0], found[beam[0]]
    moved = {offers[n].group: offers[n] for n in best}
    return [moved.get(tour.group, tour) for tour in centre]
