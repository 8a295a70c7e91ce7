"""Columns and cuts on their way between a master and the pools that outlive it."""

from collections.abc import Iterator

import numpy as np

from shiftloom_solver.core.pools import ColumnPool, CutPool
from shiftloom_solver.lshaped.cuts import Cut, make_cuts
from shiftloom_solver.lshaped.master import Master
from shiftloom_solver.lshaped.stages import Part, Stages, Tour
from shiftloom_solver.pricing.arrays import Floats, Mask


def pooled_cuts(pool: CutPool, stages: Stages) -> Iterator[list[Cut]]:
    """Layer by layer, the cuts that the pool's prices give in today's model."""
    for prices, filled in zip(pool.prices, pool.filled, strict=True):
        if parts := {part for part in stages.parts if filled[part.scenario, stages.blocks[part.block].days].any()}:
            yield make_cuts(stages, np.minimum(prices, stages.first_prices), parts)


def pooled_tours(pool: ColumnPool, stages: Stages) -> Iterator[Tour]:
    """The legal tours that the pool's shells make. Within a scope, each is the held tour with one day replaced."""
    held, days = stages.held, np.arange(stages.model.days)
    replaced = [days == day for day in days[stages.days]] if stages.scope else [stages.days]
    leaders = [group[0] for group in stages.groups]
    for shell, start, filled in zip(pool.shell, pool.start, pool.filled, strict=True):
        for these in replaced:
            taken = filled & stages.open & these
            roster = held._replace(shell=np.where(taken, shell, held.shell), start=np.where(taken, start, held.start))
            if len(groups := np.flatnonzero(taken[leaders].any(axis=1))):
                yield from stages.legal_tours(stages.choices_of(roster), groups)


def keep_cuts(pool: CutPool, master: Master, best: Floats) -> None:
    """Keep `best`, the multipliers of the best bound, then the cuts that bind the most, and then the newest."""
    stages, duals = master.stages, master.binding()
    kept: dict[Part, list[Floats]] = {part: [best[stages.cells(part)]] for part in stages.parts}
    newest_first = list(master.cuts)[::-1]
    for cut in sorted(newest_first, key=lambda cut: -duals.get(cut, 0)):
        if not np.array_equal(cut.multipliers, kept[cut.part][0]):
            kept[cut.part].append(cut.multipliers)
    for part, cuts in kept.items():
        block = stages.blocks[part.block]
        pool.replace(part.scenario, block.days, block.periods, cuts)


def keep_tours(pool: ColumnPool, master: Master) -> None:
    """Keep the shells of each group's most promising tours."""
    stages = master.stages
    pool.grow_older(stages.days)
    ranked: list[list[Tour]] = [[] for _ in master.groups]
    for tour in master.by_promise():
        ranked[tour.group].append(tour)
    for rank in reversed(range(min(len(pool.age), max(map(len, ranked))))):
        choices = np.zeros_like(stages.crew_of)
        wanted: Mask = np.zeros_like(stages.open)
        for people, tours in zip(master.groups, ranked, strict=True):
            if rank < len(tours):
                choices[people], wanted[people] = tours[rank].choices, stages.open[people]
        pool.add(stages.roster(choices), wanted)
