"""The first stage's linear program: a mix of tours for each group, and cuts under each part's recourse cost."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shiftloom_solver.core.lp import Program, Solution
from shiftloom_solver.lshaped.cuts import Cut
from shiftloom_solver.lshaped.stages import Part, Stages, Tour
from shiftloom_solver.pricing.arrays import Floats, Ints

TINY = 1e-6


class Tally(NamedTuple):
    """How many people of `groups` make one of `choices` on `day`."""

    day: int
    groups: tuple[int, ...]
    choices: tuple[int, ...]


Limits = Mapping[Tally, tuple[float, float]]


class Point(NamedTuple):
    """A solution of the master."""

    objective: float
    tours: list[Tour]  # those in use
    shares: Floats  # [tour in use]
    counts: Floats
    recourse: dict[Part, float]  # what the master takes each to cost
    strained: bool  # whether it breaks a limit, at a price

    @property
    def first_stage_cost(self) -> float:
        return float(self.shares @ [tour.cost for tour in self.tours])


class Master:
    """Each of its `groups` holds interchangeable people, and needs a tour before the first solve.

    Every group works exactly as many tours as it has people. So a cut can state each tour's slope as its difference
    from that of the group's held tour, which leaves most of a re-plan's matrix empty.
    """

    def __init__(self, stages: Stages, groups: Sequence[Ints]) -> None:
        self.stages, self.groups = stages, groups
        self._sizes = np.array([len(group) for group in groups])
        self.leaders = np.array([group[0] for group in groups], dtype=np.int64)
        self.crew_of = stages.crew_of[self.leaders]  # [group, day]
        self._held = stages.choices_of(stages.held)[self.leaders]  # [group, day]
        self.program = program = Program()
        program.add_column(stages.constant, low=1, high=1)
        self._convexity = [program.add_row(len(group), len(group)) for group in groups]
        self._recourse = {part: program.add_column(stages.weight(part)) for part in stages.parts}
        self.tours: dict[Tour, int] = {}  # and their columns
        self.cuts: dict[Cut, int] = {}  # and their rows
        self._tallied: list[tuple[Tally, int]] = []  # every row that holds a tally
        self._limit_rows: dict[Tally, int] = {}
        self._indicators: dict[tuple[Tally, int], int] = {}
        self._slacks: list[int] = []
        self._strain = stages.model.hard_cost
        self._limits: Limits = {}
        self._solution = Solution(math.inf, -math.inf, np.zeros(0), np.zeros(0))
        self._rows_changed = False

    def add_tours(self, tours: Iterable[Tour]) -> int:
        """Return how many were new."""
        new = [tour for tour in dict.fromkeys(tours) if tour not in self.tours]
        slopes = self.slopes(list(self.cuts), new)
        rows = np.array(list(self.cuts.values()), dtype=np.int64)
        for tour, own in zip(new, slopes.T, strict=True):
            terms = [(self._convexity[tour.group], 1.0), *_terms(rows, -own)]
            terms += [(row, 1.0) for tally, row in self._tallied if _counted(tour, tally)]
            self.tours[tour] = self.program.add_column(tour.cost, terms=terms)
        return len(new)

    def add_cuts(self, cuts: Iterable[Cut]) -> None:
        cuts, columns = list(cuts), np.array(list(self.tours.values()), dtype=np.int64)
        for cut, slopes in zip(cuts, self.slopes(cuts, list(self.tours)), strict=True):
            terms = [(self._recourse[cut.part], 1.0), *_terms(columns, -slopes)]
            self.cuts[cut] = self.program.add_row(self.level(cut), terms=terms)
            self._rows_changed = True

    def slopes(self, cuts: Sequence[Cut], tours: Sequence[Tour]) -> Floats:
        """[cut, tour]: how much more each cut claims for a tour than for its group's held one."""
        groups = np.array([tour.group for tour in tours], dtype=np.int64)
        choices = np.array([tour.choices for tour in tours], dtype=np.int64).reshape(-1, self.stages.model.days)
        own, held = self._keys(groups, choices), self._keys(groups, self._held[groups])
        slopes = [cut.slopes.take(own[cut.part.block]) - cut.slopes.take(held[cut.part.block]) for cut in cuts]
        return np.array([by_day.sum(axis=1) for by_day in slopes]).reshape(len(cuts), len(tours))

    def level(self, cut: Cut) -> float:
        """What a cut claims when every group works its held tour."""
        return cut.constant + float(self._sizes @ cut.slopes.take(self._held_keys[cut.part.block]).sum(axis=1))

    @cached_property
    def _held_keys(self) -> list[Ints]:
        return self._keys(np.arange(len(self.groups)), self._held)

    def _keys(self, groups: Ints, choices: Ints) -> list[Ints]:
        """For each block, [tour, day of the block]: where each choice is in a cut's flattened slopes.

        A shift that is not open has no crew. It gets the first place, that of a day off, whose slope is always zero.
        """
        keys, size = self.crew_of[groups] * self.stages.choices + choices, self.stages.choices
        return [np.maximum(keys[:, block.days] - block.crews.start * size, 0) for block in self.stages.blocks]

    def add_integer_cut(self, part: Part, cost: float, levels: Mapping[Tally, int]) -> None:
        """The part costs `cost` if every tally reaches its level, and nothing is said otherwise (5.23)."""
        terms = [(self._indicator(tally, level), -cost) for tally, level in levels.items()]
        self.program.add_row(cost * (1 - len(levels)), terms=[(self._recourse[part], 1.0), *terms])
        self.limit(self._limits)

    def _indicator(self, tally: Tally, level: int) -> int:
        """A column that is 1 where the tally reaches `level`. The thesis makes all of them in advance."""
        if (tally, level) not in self._indicators:
            room = sum(len(self.groups[group]) for group in tally.groups) - level + 1
            row = self._tally_row(tally)
            self.program.bound_row(row, high=level - 1)
            self._indicators[tally, level] = self.program.add_column(high=1, terms=[(row, -room)])
        return self._indicators[tally, level]

    def _tally_row(self, tally: Tally) -> int:
        terms = [(column, 1.0) for tour, column in self.tours.items() if _counted(tour, tally)]
        self._tallied.append((tally, self.program.add_row(terms=terms)))
        return self._tallied[-1][1]

    def limit(self, limits: Limits) -> None:
        """Hold tallies between limits, in place of the last call's. Slacks stand in for tours not yet priced."""
        for tally in self._limits:
            self.program.bound_row(self._limit_rows[tally])
        for tally, (low, high) in limits.items():
            if tally not in self._limit_rows:
                self._limit_rows[tally] = row = self._tally_row(tally)
                self._slacks += [self.program.add_column(self._strain, terms=[(row, sign)]) for sign in (1, -1)]
            self.program.bound_row(self._limit_rows[tally], low, high)
        for (tally, level), column in self._indicators.items():
            self.program.bound_column(column, float(tally in limits and limits[tally][0] >= level), 1)
        self._limits, self._rows_changed = limits, True

    def stiffen(self) -> None:
        """Make it dearer to break a limit."""
        self._strain *= 10
        for column in self._slacks:
            self.program.set_cost(column, self._strain)

    def solve(self, stop: Callable[[], bool]) -> Point | None:
        """`None` if `stop` came first."""
        if (solution := self.program.solve(stop, dual=self._rows_changed)) is None:
            return None
        self._solution, self._rows_changed, values = solution, False, solution.values
        tours = [tour for tour, column in self.tours.items() if values[column] > 1e-9]
        shares, choices = values[[self.tours[tour] for tour in tours]], np.array([tour.choices for tour in tours])
        counts = self.stages.counts(self.leaders[[tour.group for tour in tours]], choices, shares)
        recourse = {part: float(values[column]) for part, column in self._recourse.items()}
        return Point(solution.objective, tours, shares, counts, recourse, values[self._slacks].sum() > TINY)

    @property
    def solved(self) -> bool:
        return bool(len(self._solution.duals))

    def binding(self) -> dict[Cut, float]:
        """The cuts on which the last solution leans, with their duals."""
        duals = self._solution.duals
        return {cut: duals[row] for cut, row in self.cuts.items() if row < len(duals) and duals[row] > 0}

    def price(self) -> tuple[float, list[Tour]]:
        """At the last solution's duals: a bound over all tours, priced or not, and the tours that would help."""
        stages, duals = self.stages, self._solution.duals
        by_crew = np.zeros((len(stages.crews.day) + 1, stages.choices))  # the last row, of zeros, is for held shifts
        for cut, dual in self.binding().items():
            by_crew[stages.blocks[cut.part.block].crews] += dual * cut.slopes
        surcharge = by_crew[self.crew_of]
        surcharge -= np.take_along_axis(surcharge, self._held[:, :, None], axis=2)
        for tally, row in self._tallied:
            if duals[row]:
                surcharge[np.array(tally.groups)[:, None], tally.day, tally.choices] -= duals[row]
        bound, helpful = self._solution.objective, []
        for group, people in enumerate(self.groups):
            tour, cost = stages.cheapest_tour(group, int(people[0]), surcharge[group])
            reduced = cost - duals[self._convexity[group]]
            bound += len(people) * min(0, reduced)
            if reduced < -TINY * stages.model.scale:
                helpful.append(tour)
        return bound, helpful

    def reduced_costs(self) -> dict[Tour, float]:
        """Of every tour at the last solution's duals, including those that were added since."""
        tours, duals = list(self.tours), self.binding()
        own = np.array([tour.cost - self._solution.duals[self._convexity[tour.group]] for tour in tours])
        return dict(zip(tours, own + list(duals.values()) @ self.slopes(list(duals), tours), strict=True))

    def value(self, tours: Sequence[Tour]) -> float:
        """What the cuts say that these tours cost, which is no more than the truth. There is one for each person."""
        cuts, claims = list(self.cuts), dict.fromkeys(self.stages.parts, 0.0)
        for cut, slopes in zip(cuts, self.slopes(cuts, tours), strict=True):
            claims[cut.part] = max(claims[cut.part], self.level(cut) + slopes.sum())
        recourse = sum(self.stages.weight(part) * claim for part, claim in claims.items())
        return self.stages.constant + sum(tour.cost for tour in tours) + recourse

    def by_promise(self) -> list[Tour]:
        reduced = self.reduced_costs()
        return sorted(reduced, key=reduced.__getitem__)

    def multipliers(self) -> Floats:
        """The binding cuts' multipliers, mixed by their duals. They prove at least as much as the cuts do."""
        mixed = np.zeros_like(self.stages.model.penalties.base)
        for cut, dual in self.binding().items():
            mixed[self.stages.cells(cut.part)] += dual / self.stages.weight(cut.part) * cut.multipliers
        return mixed


def _counted(tour: Tour, tally: Tally) -> bool:
    return tour.group in tally.groups and tour.choices[tally.day] in tally.choices


def _terms(places: Ints, coefficients: Floats) -> Iterable[tuple[int, float]]:
    used = np.abs(coefficients) > 1e-11
    return zip(places[used].tolist(), coefficients[used].tolist(), strict=True)
