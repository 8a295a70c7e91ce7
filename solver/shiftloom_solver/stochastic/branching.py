"""What to branch on when the master's solution is not a roster.

The thesis branches on tours, and splits a day's shells at random. Here a branch limits a tally, which pricing sees
as one more cost on some shells, and which treats identical people alike. Broad tallies come first: who works at
all, who has started by some time, who has left by some time, and only then who works one shell.
"""

import math
from collections.abc import Iterator

import numpy as np

from shiftloom_solver.pricing.arrays import Floats, Ints
from shiftloom_solver.stochastic.master import TINY, Limits, Master, Point, Tally


def fractional_tally(master: Master, point: Point) -> tuple[Tally, float] | None:
    """A tally that is not whole, and its value: of a crew if there is one, and otherwise of a team."""
    stages = master.stages
    by_team = np.zeros((len(master.teams), stages.model.days, stages.choices))
    for tour, share in zip(point.tours, point.shares, strict=True):
        by_team[tour.team, np.arange(len(tour.choices)), tour.choices] += share
    crews = [(int(day), crew_teams(master, n), point.counts[n]) for n, (_, day) in enumerate(stages.crews)]
    teams = [(day, (team,), own) for team, days in enumerate(by_team) for day, own in enumerate(days)]
    for scopes in (crews, teams):
        found = [candidate for scope in scopes for candidate in _candidates(master, *scope)]
        if found:
            _, day, members, chosen, value = max(found, key=lambda candidate: candidate[0])
            return Tally(day, members, tuple(np.flatnonzero(chosen).tolist())), value
    return None


def _candidates(
    master: Master, day: int, teams: tuple[int, ...], counts: Floats
) -> Iterator[tuple[float, int, tuple[int, ...], Ints, float]]:
    """For each way of ranking choices, the most fractional count of those up to some rank, with a score."""
    if _distance(counts).max() <= TINY:
        return
    stages, rules = master.stages, master.stages.model.rules
    shell, start = np.divmod(np.arange(stages.choices - 1), stages.starts)
    length = rules.graphs.shell[rules.staff.kind[master.leaders[teams[0]], 0], shell, 0]
    for priority, ranks in ((2, 0 * start), (1, start), (1, start + length), (0.1, np.arange(len(start)))):
        totals = np.bincount(ranks, counts[1:]).cumsum()
        best = int(_distance(totals).argmax())
        if (distance := _distance(totals)[best]) > TINY / 2:
            yield priority * distance, day, teams, np.append(False, ranks <= best), float(totals[best])


def _distance(values: Floats) -> Floats:
    return np.asarray(np.abs(values - values.round()))


def crew_teams(master: Master, crew: int) -> tuple[int, ...]:
    return tuple(np.flatnonzero(master.crew_of[:, master.stages.crews[crew, 1]] == crew).tolist())


def levels_of(master: Master, block: int, counts: Floats) -> dict[Tally, int]:
    """Whole counts of a block, days off included. Any other counts fall below one of these levels."""
    crews = master.stages.blocks[block].crews
    return {
        Tally(int(master.stages.crews[crew, 1]), crew_teams(master, crew), (choice,)): round(counts[crew, choice])
        for crew in range(crews.start, crews.stop)
        for choice in np.flatnonzero(counts[crew] > 0.5).tolist()
    }


def split(limits: Limits, tally: Tally, level: int) -> tuple[Limits, Limits]:
    """The tally stays below `level`, or reaches it."""
    low, high = limits.get(tally, (0, math.inf))
    return {**limits, tally: (low, level - 1)}, {**limits, tally: (level, high)}


def rounded(master: Master, point: Point) -> Ints:
    """[person, day]: each person in turn takes the tour of which their team has the most left."""
    choices = np.zeros_like(master.stages.crew_of)
    team_of = np.array([tour.team for tour in point.tours])
    for team, people in enumerate(master.teams):
        left = np.where(team_of == team, point.shares, -np.inf)
        for person in people:
            taken = int(left.argmax())
            choices[person], left[taken] = point.tours[taken].choices, left[taken] - 1
    return choices
