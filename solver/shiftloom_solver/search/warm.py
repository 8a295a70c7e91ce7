"""What is inside a `WarmStart`."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

import numpy as np

from shiftloom_solver.model.model import Model
from shiftloom_solver.options import WarmStart
from shiftloom_solver.pricing.arrays import Floats
from shiftloom_solver.search.pool import Pool

Layout = tuple[str, date, int, timedelta, int, tuple[str, ...]]


def layout_of(model: Model) -> Layout:
    """What gives periods and letters their numbers."""
    site, timeline = model.problem.site, model.timeline
    return site.timezone, timeline.dates[0], model.days, timeline.step, timeline.periods, tuple(model.rows.names)


@dataclass
class Memory(WarmStart):
    """Nothing here is trusted: any multipliers give a valid bound, and columns are checked against each new model."""

    layout: Layout
    pool: Pool
    multipliers: Floats | None = None
    kept: dict[str, Any] = field(default_factory=dict)  # what each method wants back next time, by its name

    def multipliers_for(self, model: Model) -> Floats:
        fresh, old = np.zeros_like(model.penalties.base), self.multipliers
        if old is not None and old.shape == fresh.shape:
            fresh[:] = old
        elif old is not None:
            fresh[:, : model.rows.letters.jobs] = old[:, : model.rows.letters.jobs].mean(axis=0)
        return fresh


def recall(warm_start: WarmStart | None, model: Model) -> Memory:
    """A memory for this solve to fill. It starts from `warm_start` if that fits, and leaves it as it is."""
    layout = layout_of(model)
    if isinstance(warm_start, Memory) and warm_start.layout == layout:
        return Memory(layout, warm_start.pool.carried_to(model), warm_start.multipliers, dict(warm_start.kept))
    return Memory(layout, Pool.empty(model))
