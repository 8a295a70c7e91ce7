"""A problem in the form that every method works on."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from shiftloom_schemas import Problem
from shiftloom_solver.forecast import Forecast
from shiftloom_solver.model.graphs import Shapes
from shiftloom_solver.model.past import Person
from shiftloom_solver.model.penalties import Heads, first_demand
from shiftloom_solver.model.rows import Rows
from shiftloom_solver.model.tasks import Tasks
from shiftloom_solver.pricing.arrays import (
    FREE,
    OFF,
    REFILL,
    Floats,
    Ints,
    Penalties,
    Prices,
    Roster,
    Rules,
    Staff,
    Workspace,
)
from shiftloom_solver.pricing.calls import add_cover
from shiftloom_solver.pricing.cover import cover_costs
from shiftloom_solver.pricing.workspace import allocate
from shiftloom_solver.timeline import Timeline

SHORTLIST = 3.0  # of `Model.scale`
FLOAT32_RANGE = 1e5  # of `Model.scale`: beside a week of higher prices, float32 cannot tell one period's wage


@dataclass(frozen=True)
class Model:
    """The objective is the schedule's cost, less that of fixed shifts, plus `hard_cost` terms and change prices."""

    problem: Problem
    timeline: Timeline
    forecast: Forecast
    rows: Rows
    people: list[Person]
    shapes: list[Shapes]  # by graph
    rules: Rules
    penalties: Penalties
    heads: Heads
    fixed_cover: Floats  # [row, period], from records and history
    contract_limits: Ints  # `Staff.week_limits` before any minimum was lowered
    scale: float  # the money that one period of one person's work typically moves
    hard_cost: float  # for each head short of a minimum that comes first
    free: int  # the first period that is not fixed

    @cached_property
    def everyone(self) -> Ints:
        return np.arange(len(self.people))

    @property
    def days(self) -> int:
        return len(self.timeline.dates)

    @cached_property
    def classes(self) -> list[Ints]:
        """The people, grouped so that those in a group have the same tours at the same costs."""
        groups: dict[int, list[list[int]]] = {}
        staff = self.rules.staff
        for person in range(len(self.people)):
            alike = groups.setdefault(hash(b"".join(array[person].tobytes() for array in staff)), [])
            own = next((g for g in alike if all(np.array_equal(array[g[0]], array[person]) for array in staff)), None)
            if own is None:
                alike.append(own := [])
            own.append(person)
        return [np.array(group) for alike in groups.values() for group in alike]

    @cached_property
    def tasks(self) -> Tasks:
        return Tasks(self)

    @cached_property
    def capacity(self) -> Floats:
        """How many people could cover each [row, period], at most."""
        able = np.isfinite(self.rules.staff.leaf_cost).sum(axis=0) * self.timeline.open
        starts = self.rules.staff.day_limits[:, :, 0]
        able[:, : starts.min(initial=self.timeline.periods)] = 0
        capacity = np.zeros_like(self.fixed_cover)
        np.add.at(capacity, self.rows.of_letter.ravel(), np.repeat(able, 2, axis=0))
        return np.minimum(capacity, len(self.people))

    def with_staff(self, staff: Staff) -> "Model":
        return replace(self, rules=self.rules._replace(staff=staff))

    def as_charged(self) -> "Model":
        """The model without the cover of those last periods that belong to the next week's cost."""
        periods, charged = self.timeline.periods, self.timeline.charged
        if charged == periods:
            return self
        weight = self.penalties.weight * (np.arange(periods) < charged)
        return replace(self, penalties=self.penalties._replace(weight=weight))

    def lengths(self, roster: Roster) -> Ints:
        """[person, day]: the periods in each shift."""
        return np.where(roster.shell == OFF, 0, self.rules.graphs.shell[self.rules.staff.kind[:, :1], roster.shell, 0])

    def modes(self, mode: int = FREE) -> Ints:
        return np.full((len(self.people), self.days), mode, dtype=np.int64)

    def open_modes(self, roster: Roster) -> Ints:
        """FREE, but REFILL where fixed pieces leave no choice of shell, since pricing that day again is wasted."""
        first_start, last_start, first_end, last_end = np.moveaxis(self.rules.staff.day_limits[:, :, :4], 2, 0)
        given = (first_start == last_start) & (first_end == last_end) & (self.rules.staff.day_cost[:, :, 0] == np.inf)
        given &= np.array([bool(own.fixed) for own in self.shapes])[self.rules.staff.kind[:, :1]]
        return np.where(given & (roster.shell != OFF) & (roster.cost < np.inf), REFILL, FREE)

    def prices(self, cell: Floats | None = None) -> Prices:
        """Exact prices: `cell`, or nothing, with no noise."""
        letters, periods = self.rules.staff.leaf_cost.shape[1:]
        return Prices(np.zeros_like(self.penalties.base) if cell is None else cell, np.zeros(letters * periods))

    def prices_barring_tasks(self) -> Prices:
        """For what must hold of a person whichever tasks they get."""
        prices = self.prices()
        prices.cell[:, self.rows.letters.activities : self.rows.letters.jobs, self.free :] = -np.inf
        return prices

    def roster(self, rows: int | None = None) -> Roster:
        """Everyone off, and nobody's tour yet known to be legal."""
        size = (len(self.people) if rows is None else rows, self.days)
        word = np.zeros((*size, len(self.forecast.weight), self.rules.graphs.shell[:, :, 0].max()), dtype=np.int16)
        starts = np.zeros(size, dtype=np.int64)
        return Roster(starts + OFF, starts, word, np.zeros(size), np.full(size[0], np.inf))

    def workspace(self, dtype: type = np.float32) -> Workspace:
        """In float64 it prices exactly. In float32 it is quicker, and may shortlist shells.

        Where a minimum is priced so high that float32 would lose the other costs, the workspace is always exact.
        """
        if self.has_dear_minima:
            dtype = np.float64
        return allocate(self.rules, self.roster(1), dtype, SHORTLIST * self.scale if dtype is np.float32 else 0.0)

    def cover(self, roster: Roster, people: Ints | None = None) -> Floats:
        """[scenario, row, period], fixed shifts included. `people` names the roster's rows, if not everyone."""
        cover = np.tile(self.fixed_cover, (len(self.forecast.weight), 1, 1))
        add_cover(self.rules, self.everyone if people is None else people, roster, cover)
        return cover

    def expected(self, cells: Floats) -> Floats:
        """Sum a value for each cell over periods, weighted by scenario, into one for each row."""
        return np.asarray(np.einsum("wrt,wt->r", cells, self.penalties.weight))

    def cover_cost(self, cover: Floats) -> Floats:
        """The expected penalty of each row."""
        costs = np.empty_like(cover)
        cover_costs(self.penalties, cover, costs)
        return self.expected(costs)

    @cached_property
    def minima(self) -> Floats | None:
        """[scenario, row, period]: the cover that comes before cost, if any does."""
        first = first_demand(self.problem, self.forecast)
        if not first.any() and not self.heads.least.any():
            return None
        minima = np.tile(self.heads.least, (len(self.forecast.weight), 1, 1))
        minima[:, : self.rows.letters.activities] = first
        return minima

    @property
    def has_dear_minima(self) -> bool:
        """Whether a minimum has to outrank prices that are far above the usual costs of this problem."""
        return self.minima is not None and self.hard_cost > FLOAT32_RANGE * self.scale

    def unmet_cost(self, cover: Floats) -> float:
        """The `hard_cost` terms of the objective."""
        if self.minima is None:
            return 0.0
        return float(self.hard_cost * self.expected(np.maximum(self.minima - cover, 0)).sum())
