"""What is inside a `WarmStart`, and how it is carried over to the next model."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from shiftloom_solver.core.pools import ColumnPool, CutPool
from shiftloom_solver.model.model import Model
from shiftloom_solver.options import WarmStart
from shiftloom_solver.pricing.arrays import Floats, Ints, Roster

Layout = tuple[str, date, int, timedelta, int, tuple[str, ...]]


def layout_of(model: Model) -> Layout:
    """What gives periods and letters their numbers."""
    site, timeline = model.problem.site, model.timeline
    return site.timezone, timeline.dates[0], model.days, timeline.step, timeline.periods, tuple(model.rows.names)


@dataclass
class Memory(WarmStart):
    """Nothing here is trusted: any multipliers give a valid bound, and shifts are checked against each new model."""

    layout: Layout
    names: list[str]  # of the people
    columns: ColumnPool
    cuts: CutPool
    multipliers: Floats | None = None
    last: Roster | None = None
    """The last solve's roster. It has each scenario's fillings, which a published schedule lacks."""
    wage_prices: Floats | None = None

    def multipliers_for(self, model: Model) -> Floats:
        fresh, old = np.zeros_like(model.penalties.base), self.multipliers
        if old is not None and old.shape == fresh.shape:
            fresh[:] = old
        elif old is not None:
            fresh[:, : model.rows.letters.jobs] = old[:, : model.rows.letters.jobs].mean(axis=0)
        return fresh


def recall(warm_start: WarmStart | None, model: Model) -> Memory:
    """A memory for this solve to fill. It starts from `warm_start` if that fits, and leaves it as it is."""
    layout, names = layout_of(model), [person.name for person in model.people]
    if not isinstance(warm_start, Memory) or warm_start.layout != layout:
        return Memory(layout, names, ColumnPool.empty(model), CutPool.empty(model))
    number = {name: n for n, name in enumerate(warm_start.names)}
    now = np.array([n for n, name in enumerate(names) if name in number], dtype=np.int64)
    before = np.array([number[names[n]] for n in now], dtype=np.int64)
    return Memory(
        layout,
        names,
        warm_start.columns.carried_to(model, now, before),
        warm_start.cuts.carried_to(model),
        warm_start.multipliers,
        _carried_roster(warm_start.last, model, now, before),
        warm_start.wage_prices,
    )


def _carried_roster(last: Roster | None, model: Model, now: Ints, before: Ints) -> Roster | None:
    """A scenario that the last roster lacks gets the fillings of another."""
    roster = model.roster()
    if last is None or last.word.shape[3] != roster.word.shape[3]:
        return None
    scenarios = np.arange(roster.word.shape[2]) % last.word.shape[2]
    roster.take(now, last._replace(word=last.word[:, :, scenarios]), before)
    return roster
