"""What to branch on when the master's solution is not a roster.

The thesis branches on tours, and splits a day's shells at random. Here a branch limits a tally, which pricing sees
as one more cost on some shells, and which treats interchangeable people alike. Broad tallies come first: who works at
all, who has started by some time, who has left by some time, and only then who works one shell.
"""

import math
from collections.abc import Iterator

import numpy as np

from shiftloom_solver.core.lp import fraction
from shiftloom_solver.lshaped.master import TINY, Limits, Master, Point, Tally
from shiftloom_solver.pricing.arrays import Floats, Ints


def fractional_tally(master: Master, point: Point) -> tuple[Tally, float] | None:
    """A tally that is not whole, and its value: of a crew if there is one, and otherwise of a group."""
    stages = master.stages
    by_group = np.zeros((len(master.groups), stages.model.days, stages.choices))
    for tour, share in zip(point.tours, point.shares, strict=True):
        by_group[tour.group, np.arange(len(tour.choices)), tour.choices] += share
    crews = [(int(day), groups_in(master, n), point.counts[n]) for n, day in enumerate(stages.crews.day)]
    groups = [(day, (group,), own) for group, days in enumerate(by_group) for day, own in enumerate(days)]
    for scopes in (crews, groups):
        found = [candidate for scope in scopes for candidate in _candidates(master, *scope)]
        if found:
            _, day, members, chosen, value = max(found, key=lambda candidate: candidate[0])
            return Tally(day, members, tuple(np.flatnonzero(chosen).tolist())), value
    return None


def _candidates(
    master: Master, day: int, groups: tuple[int, ...], counts: Floats
) -> Iterator[tuple[float, int, tuple[int, ...], Ints, float]]:
    """For each way of ranking choices, the most fractional count of those up to some rank, with a score."""
    if fraction(counts).max() <= TINY:
        return
    stages, rules = master.stages, master.stages.model.rules
    shell, start = np.divmod(np.arange(stages.choices - 1), stages.starts)
    length = rules.graphs.shell_length[rules.staff.graph[master.leaders[groups[0]]], shell]
    for priority, ranks in ((2, 0 * start), (1, start), (1, start + length), (0.1, np.arange(len(start)))):
        totals = np.bincount(ranks, counts[1:]).cumsum()
        best = int(fraction(totals).argmax())
        if (distance := fraction(totals)[best]) > TINY / 2:
            yield priority * distance, day, groups, np.append(False, ranks <= best), float(totals[best])


def groups_in(master: Master, crew: int) -> tuple[int, ...]:
    return tuple(np.flatnonzero(master.crew_of[:, master.stages.crews.day[crew]] == crew).tolist())


def levels_of(master: Master, block: int, counts: Floats) -> dict[Tally, int]:
    """Whole counts of a block, days off included. Any other counts fall below one of these levels."""
    crews = master.stages.blocks[block].crews
    return {
        Tally(int(master.stages.crews.day[crew]), groups_in(master, crew), (choice,)): round(counts[crew, choice])
        for crew in range(crews.start, crews.stop)
        for choice in np.flatnonzero(counts[crew] > 0.5).tolist()
    }


def split(limits: Limits, tally: Tally, level: int) -> list[Limits]:
    """The tally stays below `level`, or reaches it."""
    low, high = limits.get(tally, (0, math.inf))
    return [{**limits, tally: (low, level - 1)}, {**limits, tally: (level, high)}]


def rounded(master: Master, point: Point) -> Ints:
    """[person, day]: each person in turn takes the tour of which their group has the most left."""
    choices = np.zeros_like(master.stages.crew_of)
    group_of = np.array([tour.group for tour in point.tours])
    for group, people in enumerate(master.groups):
        left = np.where(group_of == group, point.shares, -np.inf)
        for person in people:
            taken = int(left.argmax())
            choices[person], left[taken] = point.tours[taken].choices, left[taken] - 1
    return choices
