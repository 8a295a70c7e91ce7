"""The second stage: the best activities and breaks for given shells, relaxed for cuts and whole for schedules.

The thesis spends nearly all of its time on one LP for each day and scenario. Here only small problems get the
implicit grammar model. Others get Frank-Wolfe steps and descent, whose cuts are as valid, though not quite tight.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from shiftloom_solver import params
from shiftloom_solver.core.search import Search
from shiftloom_solver.heuristics.descent import Descent
from shiftloom_solver.lshaped.fillings import Batches, Crews, mix_fillings
from shiftloom_solver.lshaped.implicit import Filled, ImplicitModel
from shiftloom_solver.lshaped.stages import Part, Stages
from shiftloom_solver.model.published import recost
from shiftloom_solver.pricing.arrays import KEEP, OFF, REFILL, Floats, Ints, Penalties, Roster
from shiftloom_solver.pricing.cover import PricedCover, cover_costs, set_prices


class Relaxed(NamedTuple):
    cost: float  # expected, of fractional fillings that exist, so no less than the optimum
    multipliers: Floats  # [scenario, row, period]


def unrolled_sizes(stages: Stages) -> Ints:
    """[block]: at most this many and-nodes are in the implicit model of one scenario."""
    rules = stages.model.rules
    ands = rules.graphs.first.max(axis=1)[rules.staff.graph[stages.crews.person]]
    sizes = ands * rules.calendar.width[stages.crews.day]
    return np.array([sizes[block.crews].sum() for block in stages.blocks])


def is_small(stages: Stages) -> bool:
    """Whether the implicit model is quick enough. A re-plan has less time than a first plan."""
    size = unrolled_sizes(stages) @ [len(block.scenarios) for block in stages.blocks]
    return bool(size <= (params.SMALL_RECOURSE / 4 if stages.scope else params.SMALL_RECOURSE))


def _part_costs(stages: Stages, penalties: Penalties, cover: Floats) -> Floats:
    """[scenario, block]: the penalties on cover, without what the fillings themselves cost."""
    cells = np.empty_like(cover)
    cover_costs(penalties, cover, cells)
    cells[:, stages.model.tasks.rows] = 0
    return np.column_stack([cells[:, :, block.periods].sum(axis=(1, 2)) for block in stages.blocks])


class Recourse:
    def __init__(self, search: Search, stages: Stages, stop: Callable[[], bool]) -> None:
        self.search, self.stages, self.model, self._stop = search, stages, stages.model, stop
        self.small = is_small(stages)
        self.multipliers = search.multipliers.copy()  # the latest, from which the next solve starts
        self._weights = self.model.forecast.weight[:, [block.days.start for block in stages.blocks]]
        self._solved: dict[tuple[int, bool, bytes, bytes], tuple[ImplicitModel, dict[Part, Filled]]] = {}

    def relax(self, counts: Floats) -> Relaxed | None:
        """`None` if the limit came first."""
        cost = self._by_program(counts) if self.small else self._by_frank_wolfe(counts)
        return None if cost is None else Relaxed(cost, np.minimum(self.multipliers, self.stages.first_prices))

    def _implicit(self, block: int, counts: Floats, *, integer: bool) -> tuple[ImplicitModel, dict[Part, Filled]]:
        """The block's model, and its solution in each scenario that was solved in time. Branching asks again often."""
        own = counts[self.stages.blocks[block].crews].ravel().round(9)
        key = block, integer, np.flatnonzero(own).tobytes(), own[own != 0].tobytes()
        if key in self._solved:
            return self._solved[key]
        model, solved = ImplicitModel(self.stages, block, counts), dict[Part, Filled]()
        for part in (Part(block, own) for own in self.stages.blocks[block].scenarios.tolist()):
            if self._stop() or (filled := model.solve(part, integer=integer, stop=self._stop)) is None:
                return model, solved
            solved[part] = filled
        if len(self._solved) >= (256 if self.small else len(self.stages.blocks)):
            del self._solved[next(iter(self._solved))]
        self._solved[key] = model, solved
        return model, solved

    def _by_program(self, counts: Floats) -> float | None:
        stages, solved = self.stages, dict[Part, Filled]()
        for block in range(len(stages.blocks)):
            solved |= self._implicit(block, counts, integer=False)[1]
        if len(solved) < len(stages.parts):
            return None
        self.multipliers = stages.first_prices.copy()
        for part, filled in solved.items():
            for cell, price in filled.prices.items():
                self.multipliers[part.scenario][cell] = price
        return sum(stages.weight(part) * filled.cost for part, filled in solved.items())

    def _by_frank_wolfe(self, counts: Floats) -> float | None:
        model, search, batches = self.model, self.search, self._batches(counts)
        penalties = self.stages.penalties
        cover, current = np.zeros_like(self.multipliers) + model.fixed_cover, self._barring_tasks()
        priced = PricedCover(penalties, cover, current, cover.copy(), model.prices().noise, 0.0, 0.0)
        for sweep in range(params.RECOURSE_SWEEPS + 1):  # the first only lays down fillings, at the old multipliers
            if self._stop():
                return None
            set_prices(penalties, cover, current, (priced.stiffness, 0.0), priced.price)
            mix_fillings(model.rules, priced, search.random.permutation(len(batches.cost)), batches, search.space)
            if sweep:
                current += params.RECOURSE_STEP * (priced.price - current)
                self.multipliers += (current - self.multipliers) * 3 / (sweep + 2)
            priced = priced._replace(stiffness=params.RECOURSE_STIFFNESS * model.scale)
        weight = model.forecast.weight[:, batches.crews.day].T
        fillings = (weight * np.where(weight > 0, batches.cost, 0)).sum() - (counts * self.stages.least_filling).sum()
        return float(fillings + (_part_costs(self.stages, penalties, cover) * self._weights).sum())

    def _barring_tasks(self) -> Floats:
        """The latest multipliers, at which nobody takes up a task."""
        multipliers = self.multipliers.copy()
        multipliers[:, self.model.tasks.rows] = -self.model.hard_cost
        return multipliers

    def _batches(self, counts: Floats) -> Batches:
        """Few large crews are split, since steps that move everybody at once have to be short."""
        stages, (scenarios, rows, _) = self.stages, self.multipliers.shape
        crew, choice = np.nonzero(counts[:, 1:])
        pieces = -(-params.BATCHES_A_DAY * int(stages.days.sum()) // max(1, len(stages.crews.day)))
        label = crew * pieces + self.search.random.permutation(len(crew)) % pieces
        order = np.argsort(label, kind="stable")
        crew, choice, firsts = crew[order], choice[order], np.unique(label[order], return_index=True)[1]
        width = self.model.rules.calendar.width.max()
        return Batches(
            crews=Crews(stages.crews.person[crew[firsts]], stages.crews.day[crew[firsts]]),
            first=np.append(firsts, len(crew)),
            shell=choice // stages.starts,
            offset=choice % stages.starts,
            people=counts[crew, choice + 1],
            cover=np.zeros((len(firsts), scenarios, rows, width)),
            cost=np.full((len(firsts), scenarios), np.inf),
            target=np.zeros((rows, width)),
        )

    def descend(self, choices: Ints, share: float, sweeps: int | None = None) -> Roster:
        """Fill the shells of `choices` [person, day] by descent, and offer the search each roster on the way."""
        descent = self._descent(self.first_fillings(choices, self.search.best))
        descent.sweep(params.RECOURSE_STIFFNESS * self.model.scale)
        descent.offer()
        if sweeps != 0:
            descent.anneal(share, sweeps)
            descent.improve()
        return descent.roster

    def _descent(self, roster: Roster) -> Descent:
        descent = Descent(self.search, roster, self.stages.modes(REFILL), move_tasks=False)
        descent.multipliers = self._barring_tasks()
        return descent

    def first_fillings(self, choices: Ints, known: Roster) -> Roster:
        """A legal roster with the shells of `choices` [person, day]. Those that `known` has keep its fillings."""
        roster, changed = self.stages.roster(choices), choices != self.stages.choices_of(known)
        roster.word[:], roster.cost[:] = known.word, np.where(changed, 0, known.cost)
        model, people = self.model, np.flatnonzero(changed.any(axis=1))
        roster.tour_cost[:] = known.tour_cost
        prices, modes = model.prices(self._barring_tasks()), np.where(changed, REFILL, KEEP)
        model.price_tours(roster, modes, self.search.space, people, prices)
        return roster

    def refill(self, roster: Roster, share: float, sweeps: int) -> Roster:
        """Anneal the fillings of a legal roster, and offer the search the result.

        With the shells held the parts are independent, so each keeps the fillings of its own best sweep.
        """
        stages, merged, descent = self.stages, roster.copy(), self._descent(roster.copy())
        least = _part_costs(stages, self.model.penalties, descent.cover)

        def merge() -> None:
            costs = _part_costs(stages, self.model.penalties, descent.cover)
            for block, better in zip(stages.blocks, (costs < least).T, strict=True):
                days = slice(block.days.start, block.days.stop)
                merged.word[:, days, better] = descent.roster.word[:, days, better]
            np.minimum(least, costs, out=least)

        for _ in descent.annealing(
            share, sweeps, start=params.REFILL_START, stiffest=params.REFILL_STIFFEST, step=params.REFILL_STEP
        ):
            merge()
        descent.improve()
        merge()
        shifts = merged._replace(shell=np.where(stages.open, merged.shell, OFF))
        merged.cost[stages.open] = recost(self.model, shifts).cost[stages.open]
        self.search.offer(merged)
        return merged

    def optimise(self, roster: Roster) -> dict[Part, float]:
        """Refill a legal roster with the implicit model, and offer it. Return a proven bound for each part solved."""
        stages, choices = self.stages, self.stages.choices_of(roster)
        counts, bounds = stages.counts(self.model.everyone, choices), {}
        for number, block in enumerate(stages.blocks):
            model, solved = self._implicit(number, counts, integer=True)
            for part, filled in solved.items():
                bounds[part], flows = filled.bound, filled.flows.copy()
                for day in block.days:
                    for person in np.flatnonzero(choices[:, day] * stages.open[:, day]):
                        word = model.take_word(flows, int(stages.crew_of[person, day]), int(choices[person, day]))
                        roster.word[person, day, part.scenario, : len(word)] = word
        self.search.offer(recost(self.model, roster))
        return bounds
